import json

import pytest


def test_the_text_gives_schedules_and_constraints(tpn):
    result = tpn("runs", "dispatcher.tpn", "--until", "20")
    assert result.exit_code == 0
    assert "By time 20: 3 longest runs" in result.stdout
    assert "10  5 ≤ θ(e2) − θ(e1) ≤ 15" in result.stdout
    assert "nothing can happen" in tpn("runs", "dispatcher.tpn", "--until", "4").stdout


def test_a_span_holds_an_event_back(tpn):
    found = json.loads(
        tpn("runs", "dispatcher.tpn", "--from", "11", "--until", "12", "--format", "json").stdout
    )
    [run] = found["runs"]
    assert [(e["time"], e["in_span"]) for e in run["events"]] == [(5, False), (11, True)]


@pytest.mark.parametrize("limit", ["--max-runs", "--max-events"])
def test_a_limit_shows_what_was_found(tpn, limit):
    result = tpn("runs", "dispatcher.tpn", "--until", "20", limit, "2")
    assert result.exit_code == 3 and "Run 1" in result.stdout and "warning" in result.stderr


@pytest.mark.parametrize("flags", [[], ["--until", "soon"], ["--until", "5", "--from", "6"]])
def test_a_bad_span_is_refused(tpn, flags):
    assert tpn("runs", "dispatcher.tpn", *flags).exit_code == 2
