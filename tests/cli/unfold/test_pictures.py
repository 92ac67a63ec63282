import re
import struct
from pathlib import Path
from xml.etree import ElementTree

import pytest

import tpn as api

MODEL = """
place p tokens 1; place q; place r
transition go "$5 <b>$" { take p aged (1, 3]; put q }
transition end { take q aged [2, 2]; put r }
transition quit { take p aged [7, 8] }
check "never" : always r == 0
check "safe" : always r <= 1
"""
LOOP = "place p tokens 1; transition tick { take p aged [1, 2]; put p }"
FAN = "place p tokens 1; for i in 1..60 { place q[i]; transition t[i] { take p; put q[i] } }"


def unfold(tpn, model, *flags):
    Path("m.tpn").write_text(model)
    return tpn("unfold", "m.tpn", *flags)


def texts():
    return [text.text for text in ElementTree.parse("a.svg").iter("{http://www.w3.org/2000/svg}text")]


def times():
    return re.findall(r"\bat ([\d./]+)$", "\n".join(texts()), re.MULTILINE)


def test_a_timeline_gives_each_window(tpn):
    assert unfold(tpn, MODEL, "--timeline", "-o", "a.svg").exit_code == 0
    assert {"(1, 3]", "(3, 5]", "[7, 8]", "only approached", "$5 <b>$ · go  e1"} <= set(texts())


@pytest.mark.parametrize("kind", [(), ("--timeline",)])
def test_a_check_and_its_saved_trace_show_the_same_times(tpn, kind):
    assert unfold(tpn, MODEL, "--check", "never", *kind, "-o", "a.svg").exit_code == 0
    net = api.load("m.tpn")
    [result] = api.check(net, only="never")
    shown = times()
    assert [float(time) for time in shown] == [step.time for step in result.trace.steps]
    api.save_trace(net, result, "t.json")
    assert unfold(tpn, MODEL, "--trace", "t.json", *kind, "-o", "a.svg").exit_code == 0
    assert times() == shown


def test_a_run_is_shown_at_its_earliest_times(tpn):
    unfold(tpn, LOOP, "--until", "3", "--run", "1", "-o", "a.svg")
    assert times() == ["1", "2", "3"]


def test_steps_outside_the_process_are_pointed_out(tpn):
    run = unfold(tpn, MODEL, "--check", "never", "--depth", "1", "-o", "a.svg")
    assert run.exit_code == 3
    assert "only 1 of the run's 2 steps" in run.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--timeline", "is for a picture"),
        ("--timeline -o a.dot", ".svg, .png or .pdf"),
        ("--run 1 -o a.svg", "needs the --until"),
        ("--run 9 --until 9 -o a.svg", "no run 9"),
        ("--run 1 --check safe -o a.svg", "together"),
        ("--check safe -o a.svg", "no run to highlight"),
        ("--check save -o a.svg", 'did you mean "safe"'),
    ],
)
def test_wrong_requests(tpn, flags, message):
    run = unfold(tpn, MODEL, *flags.split())
    assert (run.exit_code, message in run.stderr, list(Path().glob("a.*"))) == (2, True, [])


def test_too_many_events_for_a_timeline(tpn, monkeypatch):
    monkeypatch.setattr("tpn.render.processes.full.timeline.MOST_EVENTS", 4)
    run = unfold(tpn, LOOP, "--depth", "9", "--timeline", "-o", "a.svg")
    assert (run.exit_code, "only 4 of 9 events" in run.stderr) == (3, True)


@pytest.mark.parametrize("model", [LOOP, FAN])
def test_a_long_or_broad_process_fills_a_page_and_loses_no_arc(tpn, model):
    for picture in ("a.png", "a.svg"):
        unfold(tpn, model, "--depth", "60", "-o", picture)
    sides = struct.unpack(">16xII", Path("a.png").read_bytes()[:24])
    assert max(sides) < 4 * min(sides)
    drawn = re.findall(r"<title>(\w\d+)(?:_\d+)?&#45;&gt;(\w\d+)<", Path("a.svg").read_text("utf-8"))
    events = api.branching_process("m.tpn", depth=60).events
    arcs = [arc for e in events for arc in ((f"c{e.takes[0]}", f"e{e.id}"), (f"e{e.id}", f"c{e.puts[0]}"))]
    assert sorted(drawn) == sorted(arcs)


def test_a_step_outside_does_not_shift_the_later_times(tpn):
    late = "place a tokens 1; place b; transition late { take a aged [9, 9]; put b }"
    early = "place p tokens 1; place q; place r; transition one { take p aged [1, 1]; put q }"
    model = f'{late}; {early}; transition two {{ take q aged [1, 1]; put r }}; check "c": possible b + r == 2'
    unfold(tpn, model, "--check", "c", "--depth", "1", "-o", "a.svg")
    assert sorted(times()) == ["1", "9"]
