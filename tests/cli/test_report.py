import html
import json
import re
from fractions import Fraction
from pathlib import Path

import pytest

import tpn as api
from tpn.render.nets.diagram import net_diagram
from tpn.render.report import pictures as report_pictures
from tpn.runner.report import runs as report_runs

ROOT = Path(__file__).parents[2]
LATE = ROOT / "examples" / "missed_deadline" / "late.tpn"
TIMED = """unit min
const limit = 90s
timing drive = uniform(0, 10)
place road "On the road" tokens 1
place there "Arrived"
transition arrive "Arrives" { take road aged span(drive, 80%) after drive; put there }
assume deadlines
measure trip = time until there
horizon 20
check "surely there": eventually there within 9
check "likely there": probability(there within 8) >= 50%
"""


def words(section=None, page="out.html"):
    text = Path(page).read_text("utf-8")
    if section:
        text = re.search(rf'<(section|ul)[^>]* id="{section}".*?</\1>', text, re.DOTALL)[0]
    text = re.sub(r"<(script|style).*?</\1>", "", text, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", text)).split())


def report(tpn, model, *flags):
    Path("model.tpn").write_text(model)
    return tpn("report", "model.tpn", "-o", "out.html", *flags)


def test_a_failure_is_told_in_the_authors_words(tpn):
    done = tpn("report", str(LATE))
    assert (done.exit_code, done.stdout) == (1, "late.html: 1 holds, 1 fails, 1 shown\n")
    assert "1 of 2 checks fails. on scene within 15 minutes" in words(page="late.html")
    failure = words("failures", "late.html")
    assert "At 16.5 min, “Crew on scene” is met: 1.5 min late." in failure
    assert re.search("7.5 min Crew leaves after.* 15 min The deadline passes 16.5 min Crew arrives", failure)


def test_proofs_estimates_and_assumptions_stand_apart(tpn):
    assert report(tpn, TIMED, "--set", "limit=2h", "--seed", "7", "--runs", "500").exit_code == 0
    assert "surely there" in words("proved") and "likely there" not in words("proved")
    assert "likely there" in words("estimated") and "From 500 runs" in words("estimated")
    for fact in ["limit set for this report 120 min", "1 to 9 min 80%", "9 min assumed deadlines", "seed 7"]:
        assert fact in words("assumptions")
    assert "The proofs leave out unusual durations" in words() and "does not check time advances" in words(
        "warnings"
    )
    assert "1 to 9 min covers 80% of uniform(0, 10)" in words("stages")
    assert "The time until “Arrived”: 500 samples" in words("measures")


def test_python_returns_what_check_does(tpn):
    net = api.parse(TIMED)
    assert api.report(net, "out.html", seed=3) == api.check(net, seed=3)


def test_an_unknown_check_gets_its_report(tpn):
    assert tpn("report", "grows.tpn", "-o", "out.html", "--max-states", "50").exit_code == 3
    assert "The only check could not be decided." in words() and "limited to 50 states" in words()
    assert "is not drawn. The transition add consumes nothing" in words("process")


def test_a_process_that_is_cut_or_refused_gives_what_it_can(tpn, monkeypatch):
    assert report(tpn, "place a\ntransition t { put a }\ncheck: never a == 3").exit_code == 1
    assert "This is the process of one run" in words("process")
    monkeypatch.setattr(report_runs, "MOST_EVENTS", 3)
    assert tpn("report", "dispatcher.tpn", "-o", "out.html", "--only", "one thing at a time").exit_code == 0
    assert "This is only the first part" in words("process")


def test_a_refused_simulation_keeps_the_proofs(tpn):
    model = "place a tokens 1\ntransition t { take a after uniform(1, 2); put a }\n"
    done = report(tpn, model + 'measure m = age of a at t\ncheck "one": always a == 1\nshow: mean(m)\n')
    assert done.exit_code == tpn("check", "model.tpn").exit_code == 2
    assert "Holds one" in words("proved")
    assert "Unknown" in words("estimated") and "horizon" in words("estimated")
    assert "This report lacks the measures" in words()


def test_a_refused_diagram_loses_nothing_else(tpn, monkeypatch):
    monkeypatch.setattr(report_pictures, "MAX_ELEMENTS", 3)
    done = tpn("report", "dispatcher.tpn", "-o", "out.html", "--only", "can direct by 20")
    assert done.exit_code == 0 and "the report lacks the drawn net" in done.stderr
    assert "The net is not drawn" in words("net") and "20 T6 lead" in words("examples")
    assert "leaves out 2 questions" in words()


def test_a_fault_in_a_picture_is_owned_up_to(tpn, monkeypatch):
    monkeypatch.setattr(report_pictures, "laid_out", None)
    assert tpn("report", "dispatcher.tpn", "-o", "out.html").exit_code == 70
    assert "Both checks hold." in words() and "A fault in tpn" in words("net")


@pytest.mark.parametrize("page", ["dispatcher.tpn", "out.pdf", "nowhere/out.html", ""])
def test_a_bad_name_is_refused(tpn, page):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert tpn("report", "dispatcher.tpn", "-o", page).exit_code == 2
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_tapaal_file_gets_a_report(tpn):
    api.convert(
        api.parse("place a tokens 1\nplace b\ntransition t { take a; put b }\ncheck: never b"), "n.tapn"
    )
    assert tpn("report", "n.tapn", "-o", "out.html").exit_code == 1
    assert "The only check fails." in words()


def test_notes_keep_their_paragraphs(tpn):
    net = api.parse(
        'place a "One" tokens 1\nplace b "Two"\ntransition t { take a; put b }\ncheck: possible b'
    )
    api.convert(net, "n.tapn")
    assert tpn("report", "n.tapn", "-o", "out.html").exit_code == 0
    assert re.findall(r">(\w: \w+)</p>", Path("out.html").read_text("utf-8")) == ["a: One", "b: Two"]
    assert "It can happen. This does not say that it must." in words("proved")


def test_a_long_run_is_cut_and_says_so(tpn, monkeypatch):
    monkeypatch.setattr(report_runs, "MOST_EVENTS", 5)
    model = (
        "place a tokens 1\nplace b\ntransition t { take a aged [1, 1]; put a; put b }\ncheck: never b == 500"
    )
    assert report(tpn, model).exit_code == 1
    assert "50 steps left out" in words("failures") and "ends after 400 of the 500" in words("failures")
    assert "cut after 5 of its 500 steps" in words("process")
    frames = json.loads(
        re.search(r'<script type="application/json">(.*?)</', Path("out.html").read_text("utf-8"))[1]
    )
    assert frames[3]["tokens"] == {"p0": [1, "0"], "p1": [3, "2, 1, 0"]}


def test_the_process_of_a_run_is_the_unfolders_where_the_net_has_one_run():
    net = api.parse(
        "place a tokens {2}\nplace b\nplace c\nplace key tokens 1\n"
        "transition t { move a aged [3, 3] to b; read key }\n"
        "transition u { take b aged [5, 5]; read key; put 2 of c }\ncheck: never c"
    )
    ours, theirs = report_runs.process_of_run(net, api.check(net)[0].trace), api.branching_process(net)
    assert list(ours.events) == list(theirs.events)
    assert ours.schedule([1, 2]) == {1: Fraction(1), 2: Fraction(3)}


def test_each_role_is_drawn_with_its_own_arcs():
    from pygraphviz import AGraph

    net = api.load(ROOT / "benchmarks" / "response" / "procedure.tpn")
    graph = AGraph(string=net_diagram(net).source)
    frames = [frame for frame in graph.subgraphs() if frame.graph_attr["label"]]
    assert len(frames) == 9 and sum(len(frame) for frame in graph.subgraphs()) == len(graph)
    arcs = sum(1 + (arc.kind == "move") for step in net.transitions for arc in step.arcs)
    assert sum(len(frame.edges()) for frame in frames) == arcs
    drawn = report_pictures.inline_diagram(net_diagram(net), "net")
    timed = [arc for step in net.transitions for arc in step.inputs if arc.interval.high]
    assert timed and all(str(arc.interval) in drawn.svg for arc in timed) and len(drawn.sheets) == 9
    assert sum(bool(re.fullmatch(r"p\d+", node)) for node in graph) == len(net.places)


def test_a_check_names_its_target(tpn):
    assert report(tpn, TIMED + 'check "soon": earliest(there) < 0.5', "--runs", "100").exit_code == 1
    assert "The check asks for at least 50%." in words("estimated")
    assert "soon 1 min The check asks for under 0.5 min." in words("proved")


def test_a_stuck_step_goes_by_its_label(tpn):
    model = (
        'place a tokens 1\nplace b "Crew ready"\ntransition t "Send" { take a; take b }\ncheck: no deadlock'
    )
    assert report(tpn, model).exit_code == 1
    assert "“Send” needs a token in “Crew ready”, which is empty." in words("proved")


def test_a_loop_numbers_the_steps_that_it_speaks_of(tpn):
    model = (
        "place a tokens 1 age <= 1\nplace b\ntransition t { take a aged [1, 1]; put a }\ncheck: eventually b"
    )
    assert report(tpn, model).exit_code == 1
    assert "Step 1 repeats" in words("failures") and "t step 1" in words("failures")


def test_a_folder_is_refused_before_any_search(tpn, monkeypatch):
    monkeypatch.setattr("tpn.api.reporting.write_report", None)
    Path("out.html").mkdir()
    done = tpn("report", "dispatcher.tpn", "-o", "out.html")
    assert done.exit_code == 2 and "a folder has this name" in done.stderr
    monkeypatch.setattr("os.access", lambda *_: False)
    assert "its folder is read-only" in tpn("report", "dispatcher.tpn", "-o", "new.html").stderr
