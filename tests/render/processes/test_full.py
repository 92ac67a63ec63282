import json
from dataclasses import replace
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from pygraphviz import AGraph

from tpn.net.model import Arc, Net, Place, Transition
from tpn.render.processes.full import diagram as process_diagram
from tpn.render.processes.full.diagram import AMBER, draw_process
from tpn.render.processes.full.json import process_json
from tpn.render.processes.full.text import process_lines
from tpn.runner.processes.highlight import Highlight
from tpn.unfold.full.occurrence_net import Condition, Event
from tpn.unfold.full.process import BranchingProcess


def chain(length, label="Go round"):
    """One token goes round, and reads another each time. The last event is a cut-off."""
    step = Transition("step", (Arc("take", "p"), Arc("read", "r"), Arc("put", "p")), label)
    net = Net("chain", (Place("r", label), Place("p")), (step,), title=label)
    conditions = [Condition(1, "r", 0, 0), *(Condition(n + 2, "p", n, n) for n in range(length + 1))]
    events = [
        Event(n, "step", (n + 1,), (1,), (n + 2,), Fraction(n, 3), None, False, cutoff=n == length, depth=n)
        for n in range(1, length + 1)
    ]
    return BranchingProcess(net, conditions, events)


def svg_texts(path):
    return [text.text for text in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def test_the_symbols():
    graph = AGraph(string=draw_process(chain(2), highlight=Highlight({1: None})).graph.source)
    assert [graph.get_node(node).attr["shape"] for node in ("c1", "e1")] == ["circle", "box"]
    assert [edge for edge in graph.edges() if edge.attr["dir"] == "none"] == [("c1", "e1"), ("c1", "e2")]
    assert [node for node in graph if "dashed" in node.attr["style"]] == ["e2"]
    assert sorted(node for node in graph if node.attr["color"] == AMBER) == ["c1", "c2", "c3", "e1"]
    assert "(1/3, ∞)" in graph.get_node("e1").attr["label"]


def test_every_reader_hangs_on_the_line_of_its_condition():
    graph = AGraph(string=draw_process(chain(6)).graph.source)
    reached = {"c1"}
    for _ in range(6):
        reached |= {edge[1] for edge in graph.edges() if edge[0] in reached and edge.attr["dir"] == "none"}
    assert {node for node in reached if node[0] == "e"} == {f"e{n}" for n in range(1, 7)}


def test_a_much_read_condition_is_drawn_once_and_named_at_each_reader():
    graph = AGraph(string=draw_process(chain(30)).graph.source)
    reads = [edge for edge in graph.edges() if edge.attr["dir"] == "none"]
    assert {head for tail, head in reads if "(c1)" in tail.attr["label"]} == {f"e{n}" for n in range(1, 31)}
    assert sum(node.attr["shape"] == "circle" for node in graph) == 32


def test_too_large_a_picture_shows_the_first_events_and_says_how_to_narrow_it(tmp_path, monkeypatch):
    monkeypatch.setattr(process_diagram, "MOST_EVENTS", 5)
    assert "--until or --depth" in draw_process(chain(9), tmp_path / "a.svg").reason
    texts = svg_texts(tmp_path / "a.svg")
    assert texts.count("step") == 5
    assert any("first 5 of 9 events" in text for text in texts)
    assert draw_process(chain(9), tmp_path / "a.dot").reason is None


@pytest.mark.parametrize("label", ["<b>&amp;\"\\N'", "]]></TD>", "Łódź 救急"])
def test_users_text_stays_text(tmp_path, label):
    draw_process(chain(1, label), tmp_path / "a.svg")
    assert svg_texts(tmp_path / "a.svg").count(label) == 3


def test_the_table_spells_out_control_characters():
    assert "  a\\tb\\x1b[2J  c2 " in "\n".join(process_lines(chain(1, "a\tb\x1b[2J")))


def test_every_form_gives_the_caveats():
    process = replace(chain(1), inexact=("ages may differ",), lacking=("rescue",))
    dot = draw_process(process).graph.source
    for text in ("\n".join(process_lines(process)), "\n".join(process_json(process)), dot):
        assert "ages may differ" in text
        assert "rescue" in text


@pytest.mark.parametrize("length", [0, 1, 3])
def test_the_json_is_whole_and_keeps_open_ends(length):
    found = json.loads("\n".join(process_json(chain(length), constraints=True)))
    ends = [(event["earliest"], event["earliest_attained"], event["latest"]) for event in found["events"]]
    assert ends == [(n / 3, False, "inf") for n in range(1, length + 1)]
    assert len(found["conditions"]) == length + 2
