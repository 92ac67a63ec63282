import json
from pathlib import Path

import pytest
from pygraphviz import AGraph

import tpn as api

WINDOWS = {
    "answer": (5, 60, False),
    "hang_up": (10, 75, False),
    "ordinary": (15, 90, True),
    "mass": (15, 90, False),
    "hand_over": (20, 95, True),
    "lead": (20, 95, False),
    "finish": (140, 275, True),
}
LOOP = "unit min\nconst step = 1\nplace p tokens 1\ntransition t { take p aged [step, step]; put p }\n"


def unfolded(tpn, *arguments):
    return json.loads(tpn("unfold", *arguments, "--format", "json").stdout)


def test_the_json_holds_the_prefix_of_the_paper(tpn):
    found = unfolded(tpn, "dispatcher.tpn")
    assert (found["format"], len(found["conditions"]), len(found["events"])) == (1, 9, 7)
    assert {e["transition"]: (e["earliest"], e["latest"], e["cutoff"]) for e in found["events"]} == WINDOWS
    [able] = [c["id"] for c in found["conditions"] if c["place"] == "able"]
    assert [(e["transition"], e["reads"]) for e in found["events"] if e["reads"]] == [("lead", [able])]
    assert (found["exact"], found["complete"]) == (False, True)
    assert found["inexact"]


def test_the_table_has_windows_cut_offs_and_constraints(tpn):
    run = tpn("unfold", "dispatcher.tpn", "--constraints")
    rows = {line.split()[1]: line for line in run.stdout.splitlines() if line[:1] == "e"}
    for name, (earliest, latest, cutoff) in WINDOWS.items():
        assert f"[{earliest}, {latest}]" in rows[name]
        assert (" yes " in rows[name]) == cutoff
    assert rows["answer"].endswith("5 ≤ θ(e1) − θ(e0) ≤ 60")
    assert "Complete: " in run.stdout
    assert "Not exact" not in run.stdout
    assert run.exit_code == 0


def test_a_prefix_is_built_on_until_it_is_complete(tpn):
    Path("late.tpn").write_text(
        LOOP + "place c tokens 1; transition late { take p aged [0, 0]; take c aged [3, 3] }"
    )
    before, after = unfolded(tpn, "late.tpn"), unfolded(tpn, "late.tpn", "--complete")
    assert (before["complete"], before["lacking"]) == (False, ["late"])
    assert (after["complete"], after["lacking"]) == (True, [])
    assert "Not exact: " in tpn("unfold", "late.tpn").stdout
    tpn("unfold", "late.tpn", "--complete", "-o", "late.dot")
    assert "Complete: " in Path("late.dot").read_text("utf-8")
    for other in ("--until=3", "--depth=3", "--merged"):
        assert tpn("unfold", "late.tpn", "--complete", other).exit_code == 2


def test_an_unbounded_net_has_no_complete_prefix(tpn):
    Path("pile.tpn").write_text(LOOP.replace("put p", "put 2 of p"))
    run = tpn(
        "unfold", "pile.tpn", "--complete", "--max-events", "50", "--max-tokens", "5", "--format", "json"
    )
    assert (run.exit_code, json.loads(run.stdout)["complete"]) == (3, False)


def test_a_process_that_is_too_large_points_to_the_merged_one(tpn):
    Path("a loop.tpn").write_text(LOOP)
    run = tpn("unfold", "a loop.tpn", "--set", "step=2", "--until", "10min", "--max-events", "2")
    assert run.exit_code == 3
    assert "tpn unfold 'a loop.tpn' --merged --set step=2 --until 10min\n" in run.stderr


@pytest.mark.parametrize(
    ("flags", "times"),
    [(["--until", "150s"], [1, 2]), (["--depth", "3"], [1, 2, 3]), (["--until=5", "--set=step=2"], [2, 4])],
)
def test_the_extent(tpn, flags, times):
    Path("loop.tpn").write_text(LOOP)
    assert [event["earliest"] for event in unfolded(tpn, "loop.tpn", *flags)["events"]] == times


def test_what_a_limit_stopped_is_still_shown(tpn):
    Path("loop.tpn").write_text(LOOP)
    endless = ["loop.tpn", "--set", "step=0", "--until", "1", "--max-events", "20"]
    text, picture = tpn("unfold", *endless), tpn("unfold", *endless, "-o", "a.dot")
    assert (text.exit_code, picture.exit_code) == (3, 3)
    assert "Incomplete: " in text.stdout
    assert "Incomplete: " in Path("a.dot").read_text(encoding="utf-8")
    found = unfolded(tpn, *endless)
    assert (found["exact"], found["incomplete"]["limit"], len(found["events"])) == (False, "events", 20)


@pytest.mark.parametrize(("depth", "shrunk"), [("3", False), ("40", True)])
def test_a_shrunk_png_is_pointed_out(tpn, monkeypatch, depth, shrunk):
    monkeypatch.setattr("tpn.render.diagram.PNG_PIXELS", 1_500_000)
    Path("loop.tpn").write_text(LOOP)
    run = tpn("unfold", "loop.tpn", "--depth", depth, "-o", "a.png")
    assert (run.exit_code, "shrunk" in run.stderr) == (0, shrunk)


def test_output_is_a_diagram_or_the_json(tpn):
    assert tpn("unfold", "dispatcher.tpn", "-o", "a.png").exit_code == 0
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert tpn("unfold", "dispatcher.tpn", "--format", "json", "-o", "a.json").stdout == ""
    assert json.loads(Path("a.json").read_text()) == unfolded(tpn, "dispatcher.tpn")


@pytest.mark.parametrize(
    "flags",
    [
        ["--until", "5", "--depth", "2"],
        ["--until", "soon"],
        ["--until=-1"],
        ["--until", "inf"],
        ["--depth=-1"],
        ["--max-events", "0"],
        ["-o", "a.bmp"],
        ["-o", "dispatcher.tpn", "--format", "json"],
    ],
)
def test_bad_flags_are_refused(tpn, flags):
    assert tpn("unfold", "dispatcher.tpn", *flags).exit_code == 2


def test_a_transition_that_takes_nothing_is_refused(tpn):
    assert "add" in unfolded(tpn, "grows.tpn")["errors"][0]["message"]


def test_from_python(tpn):
    process = api.branching_process("dispatcher.tpn", until=14.5)
    assert [event.transition for event in process.events] == ["answer", "hang_up"]
    graph = AGraph(string=api.draw(process, captions="labels").dot)
    assert "<B>T2</B>" in graph.get_node("e2").attr["label"]
    with pytest.raises(api.InputError, match="together"):
        api.branching_process("dispatcher.tpn", until=1, depth=1)


def test_the_summary_is_the_head_of_the_table(tpn):
    summary = tpn("unfold", "dispatcher.tpn", "--summary").stdout
    assert "7 events, 9 conditions" in summary
    assert tpn("unfold", "dispatcher.tpn").stdout.startswith(summary + "\nevent ")
    assert tpn("unfold", "dispatcher.tpn", "--summary", "--format", "json").exit_code == 2
