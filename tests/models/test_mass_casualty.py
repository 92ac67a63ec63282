"""The whole response keeps the promises of its README."""

from pathlib import Path

import tpn
from tpn.net.trace import replay

ROOT = Path(__file__).parents[2]
PROCEDURE = ROOT / "models" / "mass_casualty" / "procedure.tpn"
CERTAIN = "every red casualty is in hospital within the hour"
LIKELY = "the hour is kept with 95% probability"


def test_certainty_needs_more_ambulances_than_a_95_percent_chance():
    found = tpn.sweep(PROCEDURE, over={"ambulances": "1..4"}, only=[CERTAIN, LIKELY])
    least = found.least_by_check
    assert [int(least[name][0].constants["ambulances"]) for name in (CERTAIN, LIKELY)] == [4, 2]


def test_the_worst_case_is_the_sum_of_the_slowest_stages_for_the_trapped_casualty():
    call, fire, cutting, triage, trip = 1 + 2, 11 + 3, 20, 2, 16
    net = tpn.load(PROCEDURE, constants={"casualties": 12, "ambulances": 4})
    [worst] = tpn.check(net, ask="latest(admitted[red, *] == hurt[red])")
    assert worst.value == call + fire + cutting + triage + trip


def test_a_large_incident_is_simulated_to_its_end():
    net = tpn.load(PROCEDURE, constants={"casualties": 100})
    measures = {summary.name: summary for summary in tpn.estimate(net, runs=200).measures}
    assert (measures["closed"].samples, measures["closed"].censored) == (200, 0)
    assert (measures["red_to_hospital"].samples, measures["red_to_hospital"].censored) == (200 * 25, 0)


def test_crews_that_never_wait_leave_a_red_casualty_without_transport():
    net = tpn.load(ROOT / "examples" / "no_idle_crews" / "changed.tpn")
    [result] = tpn.check(net, only=CERTAIN)
    assert (result.verdict, result.trace.ending, result.trace.end) == ("fails", "late", 71)
    stranded = [
        s
        for s in replay(net, result.trace)
        if s.marking["waiting[red]"] and s.marking["aboard[yellow, district]"]
    ]
    assert stranded and not any(state.marking["crew_free"] for state in stranded)
