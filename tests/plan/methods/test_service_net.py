"""The generated net, simulated, against the formulas of queues."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner
from scipy import stats

import tpn
from tests.support.queueing_services import region, service
from tpn.api.plan import plan_fleet
from tpn.cli import cli
from tpn.plan.methods.net.method import lay_out
from tpn.timing import builders

MODELS = Path(__file__).parents[3] / "models"
RIVERTON = str(MODELS / "riverton" / "service.toml")


def simulated(made, *questions, runs=60, **constants):
    found = tpn.estimate(tpn.parse(tpn.plan_net(made).text, constants=constants), ask=questions, runs=runs)
    assert not found.warnings
    return [result.value for result in found.results]


def levels(made, count):
    return simulated(made, *(f"share(in_use == {n})" for n in range(count)))


def test_plenty_of_vehicles_are_poisson_in_use():
    work = builders.lognormal_by_moments(50, 40)
    made = service(work=work, km=3, dispatch=5, turnout=4, pace=builders.gamma(2, 0.5))
    assert levels(made, 7) == pytest.approx(stats.poisson(60 / 30).pmf(range(7)), abs=0.006)


def test_calls_for_two_crews_are_compound_poisson():
    made = service(two_crews=0.4, km=2, dispatch=5)
    assert levels(made, 8) == pytest.approx(tpn.plan_availability(made).crews.chances[:8], abs=0.006)


def test_the_chance_of_a_second_call():
    made = service(gap=100, work=builders.gamma(1.5, 30), km=3, dispatch=4, turnout=2)
    text = tpn.plan_net(made).text + "place rung\nplace back\n"
    text = re.sub(r"(put +handled\[.*\])", r"\1; put rung", text)
    text = re.sub(r"(put +n of free.*)", r"\1; put back", text)
    question = "probability(rung >= 2 and back == 0 within 1500)"
    (found,) = tpn.estimate(tpn.parse(text), ask=question, horizon=1500, runs=20_000).results
    exact = 1 - math.exp(-12 / 100) * (1 + 30 / 100) ** -1.5
    assert found.value == pytest.approx(exact, abs=0.01)
    assert tpn.plan_availability(made).areas[0].any_call.exact == pytest.approx(exact, rel=0.001)


def test_a_queue_follows_erlang_and_its_calls_keep_their_age():
    # M/M/2 with a load of 1: a third of the calls wait, for 20 minutes over all calls.
    made = service(crews=(1,), gap=60, dispatch=3)
    questions = ("share(response > 3)", "mean(response)", "mean(waiting)")
    assert simulated(made, *questions, runs=200, extra=1) == pytest.approx([1 / 3, 23, 1 / 3], rel=0.05)


def test_mutual_aid_goes_in_ranked_order():
    # In an ordered hunt, the share that passes the first n crews is Erlang's loss for n.
    made = service(crews=(1, 1, 30), gap=60, km=0.001)
    found = simulated(made, "share(response > 0.0015)", "share(response > 0.0025)")
    assert found == pytest.approx([1 / 2, 1 / 5], abs=0.01)


def test_a_call_gets_both_its_crews_from_stations_with_one():
    assert simulated(
        service(crews=(1, 1, 1), gap=120, two_crews=1), "mean(in_use)", runs=150
    ) == pytest.approx([1], rel=0.02)


def test_names_stay_text():
    made = service(crews=(1, 2, 3, 4))
    names = ['a" }\nplace `x` \\', "é", "e\u0301", "not"]
    made = replace(
        made,
        name=names[0],
        stations=tuple(
            replace(station, name=name) for station, name in zip(made.stations, names, strict=True)
        ),
        districts=tuple(replace(made.districts[0], name=name) for name in names),
        groups=(replace(made.groups[0], name=names[0]),),
    )
    plan = tpn.plan_net(made)
    assert tpn.format_text(plan.text) == plan.text
    net = tpn.parse(plan.text, constants={plan.constants[names[0]]["engine"]: 7})
    assert [len(net.place(f"free[{i}]").tokens) for i in (1, 2, 3, 4)] == [7, 2, 3, 4]


def test_a_long_timing_is_carried_whole():
    work = builders.empirical([i / 7 for i in range(1, 400)])
    net = tpn.parse(tpn.plan_net(service(work=work)).text)
    assert net.transition("finish[1, 1, 1, 1]").arcs[0].after == work


@pytest.mark.parametrize("two_crews", [0, 0.5])
@pytest.mark.parametrize("depth", [1, 3, 8])
def test_a_net_that_the_language_would_refuse_is_not_written(monkeypatch, depth, two_crews):
    made = region(8)
    made = replace(made, groups=(replace(made.groups[0], two_crews=two_crews),))
    text = tpn.plan_net(made, depth=depth).text
    steps = 1000
    with pytest.raises(tpn.InputError, match="would pass the limit"):
        lay_out(made, depth=depth, from_fleet=False, max_steps=steps)
    while True:
        try:
            lay_out(made, depth=depth, from_fleet=False, max_steps=steps)
            break
        except tpn.InputError:
            steps += steps // 50
    monkeypatch.setattr("tpn.language.scope.MAX_STEPS", steps)
    assert not tpn.parse(text).warnings


def test_the_default_depth_grows_until_every_crew_is_asked(monkeypatch):
    monkeypatch.setattr("tpn.plan.methods.net.method.QUICK_STEPS", 0)
    plan = tpn.plan_net(service(crews=(1,) * 7, km=1))
    assert (plan.depth, plan.warnings) == (7, ())


@pytest.mark.parametrize("steps", range(1000, 4000, 500))
def test_a_hint_names_only_a_depth_that_is_accepted(steps):
    def at(depth):
        return lay_out(service(crews=(1,) * 12, km=1), depth=depth, from_fleet=False, max_steps=steps)

    with pytest.raises(tpn.InputError) as refusal:
        at(12)
    deepest = int(re.search(r"--depth (\d+)", str(refusal.value))[1])
    with pytest.raises(tpn.InputError):
        at(deepest + 1)
    assert "--depth" not in at(deepest).warnings[-1].hint
    assert deepest == 1 or f"--depth {deepest} leaves {12 - deepest};" in at(1).warnings[-1].hint


def test_a_bounded_depth_is_stated():
    plan = tpn.plan_net(service(crews=(1, 1, 5), km=1), depth=2)
    assert (plan.depth, plan.bounded, plan.responders[0].stations) == (2, True, ("S0", "S1"))
    assert "at most 2 of the stations" in plan.text.replace("\n# ", " ")
    assert "5 of the crews" in plan.warnings[0].message


def test_the_fleet_allocation_loads_and_simulates_without_warnings():
    plan = tpn.plan_net(RIVERTON, from_fleet=True)
    for group in plan_fleet(RIVERTON).groups:
        assert sum(own.get(group.vehicle, 0) for own in plan.crews.values()) == group.vehicles
    net = tpn.parse(plan.text)
    found = tpn.estimate(net, runs=3)
    assert not (net.warnings or found.warnings or any(result.warnings for result in found.results))


def test_the_command_keeps_a_model_that_it_did_not_write(tmp_path):
    def run(*arguments):
        return CliRunner().invoke(cli, ["plan", "net", RIVERTON, *map(str, arguments)])

    path = tmp_path / "out.tpn"
    assert [run("-o", path).exit_code for _ in range(2)] == [0, 0]
    assert path.read_text() == run().stdout == json.loads(run("--format", "json").stdout)["text"]
    path.write_text("place mine\n")
    assert run("-o", path).exit_code == run("-o", tmp_path / "a.txt").exit_code == 2
    assert path.read_text() == "place mine\n"
    assert run("--depth", 0).exit_code == 2
    assert run("-o", tmp_path / "a.svg").exit_code == 0
    assert "mutual aid" in (tmp_path / "a.svg").read_text()
