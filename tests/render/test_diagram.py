from fractions import Fraction
from xml.etree import ElementTree

import pytest
from pygraphviz import AGraph

import tpn
from tpn.net.model import Arc, Place, Transition
from tpn.net.results import MarkingGraph
from tpn.render import diagram
from tpn.render.nets.diagram import net_diagram
from tpn.render.nets.states import state_diagram

AWKWARD = [
    "<b>x</b>",
    "&amp;",
    "&#65;",
    "a\\Nb",
    "\\G\\l",
    "end\\",
    'say "hi"',
    'a\\"b',
    "a:b",
    "]]>",
    "żółć",
]


def svg_texts(graph, tmp_path):
    diagram.write_diagram(graph, tmp_path / "a.svg")
    return [text.text for text in ElementTree.parse(tmp_path / "a.svg").findall(".//{*}text")]


@pytest.fixture
def awkward_net():
    places = tuple(Place(text, text) for text in AWKWARD)
    transitions = tuple(Transition(text, (Arc("take", text),), text) for text in AWKWARD)
    return tpn.Net("n", places, transitions, title="<i>&lt;\\N")


def test_text_stays_text_in_a_net(awkward_net, tmp_path):
    texts = svg_texts(net_diagram(awkward_net), tmp_path)
    assert {text: texts.count(text) for text in AWKWARD} == dict.fromkeys(AWKWARD, 4)
    assert awkward_net.title in texts


def test_text_stays_text_in_a_state_machine(awkward_net, tmp_path):
    markings = MarkingGraph(tuple(((text, 1),) for text in AWKWARD), ())
    assert {awkward_net.title, *AWKWARD} <= set(svg_texts(state_diagram(awkward_net, markings), tmp_path))


def test_control_characters_and_long_or_blank_text_are_drawn(tmp_path):
    net = tpn.Net("n", (Place("a", "x\x00\x1by"), Place("b", "w" * 50_000), Place(" ", "\n")))
    assert "x\\x00\\x1by" in svg_texts(net_diagram(net), tmp_path)


def test_each_kind_of_arc_has_its_own_head():
    arcs = (
        Arc("take", "a", 2, tpn.Interval(Fraction(1), Fraction(5, 2))),
        Arc("read", "b"),
        Arc("move", "c", target="a"),
        Arc("unless", "d"),
    )
    net = tpn.Net("n", tuple(map(Place, "abcd")), (Transition("t", arcs),))
    graph = AGraph(string=net_diagram(net).source)
    take, read, move, unless = (graph.get_edge(f"p{i}", "t0").attr for i in range(4))
    assert take["label"] == "2× [1, 2.5]"
    assert read["dir"] == "none"
    assert len({take["arrowhead"], move["arrowhead"], unless["arrowhead"]}) == 3


def test_a_slow_layout_is_stopped_and_the_old_file_stays(monkeypatch, tmp_path):
    monkeypatch.setattr(diagram, "LAYOUT_SECONDS", 0.001)
    (tmp_path / "a.svg").write_text("old")
    with pytest.raises(tpn.InputError, match="layout took"):
        diagram.write_diagram(diagram.new_graph("title"), tmp_path / "a.svg")
    assert (tmp_path / "a.svg").read_text() == "old"


def test_places_that_share_a_label_are_told_apart():
    net = tpn.Net("n", (Place("a", "Crew"), Place("b", "Crew")))
    graph = AGraph(string=state_diagram(net, MarkingGraph(((("a", 1),), (("b", 2),)), ())).source)
    assert [graph.get_node(node).attr["label"] for node in ("s0", "s1")] == ["a (Crew)", "2 × b (Crew)"]
