"""The shipped models give the answers that their comments promise."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import tpn

ROOT = Path(__file__).parents[2]


def results(path, **constants):
    return {result.check.name: result for result in tpn.check(tpn.load(ROOT / path, constants=constants))}


def test_every_model_passes_its_checks():
    command = [sys.executable, "-m", "tpn", "check", "models"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def test_with_crews_to_spare_the_station_responds_in_the_sum_of_its_stages():
    random, size = np.random.default_rng(1), 400_000
    sums = (
        random.lognormal(1.157305, 0.73649, size)
        + random.triangular(0.5, 1, 1.5, size)
        + random.gamma(4, 0.6, size)
    )
    found = results("models/station.tpn", fleet=20)
    assert found["median"].value == pytest.approx(np.median(sums), rel=0.02)
    assert found["third quartile"].value == pytest.approx(np.quantile(sums, 0.75), rel=0.02)


def test_no_fleet_meets_the_statutory_maximum():
    handling, maximum = results("examples/statutory_maximum.tpn", fleet=20).values()
    assert handling.value == pytest.approx(np.exp(1.157305 + 2.5758 * 0.73649), rel=0.08)
    assert maximum.verdict == "fails"


@pytest.mark.parametrize(("fleet", "verdict", "quartile"), [(4, "holds", 11.6), (3, "fails", 14.7)])
def test_the_example_needs_four_crews(fleet, verdict, quartile):
    (result,) = results("examples/fleet.tpn", fleet=fleet).values()
    assert (result.verdict, result.value) == (verdict, pytest.approx(quartile, rel=0.05))


def test_timings_and_odds_leave_the_dispatchers_net_as_it_is():
    plain, timed = (tpn.load(ROOT / f"models/{name}.tpn") for name in ("dispatcher", "dispatcher_odds"))
    stripped = tuple(
        replace(transition, weight=None, arcs=tuple(replace(arc, after=None) for arc in transition.arcs))
        for transition in timed.transitions
    )
    assert (timed.places, stripped) == (plain.places, plain.transitions)


def test_the_dispatchers_odds_match_a_direct_calculation():
    random, shape = np.random.default_rng(1), (40_000, 32)
    calls = sum(random.triangular(*law, shape) for law in [(5, 15, 60), (5, 8, 15), (5, 7, 15)])
    mass = random.random(shape) < 0.05
    leads = mass & (random.random(shape) < 0.8)
    chance = (leads & ((calls + 5 * mass).cumsum(axis=1) <= 480)).any(axis=1).mean()
    found = results("models/dispatcher_odds.tpn")["most shifts pass without directing"]
    low, high = found.interval
    assert abs(found.value - chance) <= high - low + 0.01
