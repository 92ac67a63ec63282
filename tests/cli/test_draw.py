from pathlib import Path

import pytest
from pygraphviz import AGraph


@pytest.mark.parametrize(
    ("name", "start"), [("a.svg", b"<?xml"), ("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.dot", b"digraph")]
)
def test_the_ending_picks_the_type_without_graphviz_installed(tpn, monkeypatch, name, start):
    monkeypatch.setenv("PATH", "")
    assert tpn("draw", "dispatcher.tpn", "-o", name).exit_code == 0
    assert Path(name).read_bytes().startswith(start)


def test_an_unknown_ending_is_refused(tpn):
    run = tpn("draw", "dispatcher.tpn", "-o", "a.bmp")
    assert run.exit_code == 2
    assert ".svg" in run.stderr
    assert not Path("a.bmp").exists()


def test_the_dispatcher_is_the_five_state_machine_of_the_paper(tpn):
    graph = AGraph(string=tpn("draw", "dispatcher.tpn", "--states").stdout)
    graph.remove_node("start")
    symbol = {node: node.attr["label"].split()[0] for node in graph}
    assert len(graph) == 5
    assert sorted((symbol[e[0]], e.attr["label"].split()[0], symbol[e[1]]) for e in graph.edges()) == [
        ("P1", "answer", "P2"),
        ("P2", "hang_up", "P3"),
        ("P3", "mass", "P4"),
        ("P3", "ordinary", "P1"),
        ("P4", "hand_over", "P1"),
        ("P4", "lead", "P6"),
        ("P6", "finish", "P1"),
    ]
    assert not any("P5" in node.attr["label"] for node in graph)


def test_a_cut_search_is_drawn_as_incomplete(tpn):
    run = tpn("draw", "grows.tpn", "--states", "--max-tokens", "100", "-o", "a.svg")
    assert run.exit_code == 3
    assert "Incomplete" in Path("a.svg").read_text(encoding="utf-8")
    assert "incomplete" in run.stderr


def test_a_huge_picture_is_refused_but_its_dot_is_written(tpn):
    Path("big.tpn").write_text("for i in 1..3500 { place p[i] }\n")
    run = tpn("draw", "big.tpn", "-o", "a.svg")
    assert run.exit_code == 2
    assert "3,000" in run.stderr
    assert tpn("draw", "big.tpn", "-o", "a.dot").exit_code == 0
