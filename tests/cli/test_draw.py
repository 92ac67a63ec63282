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
    run = tpn("draw", "big.tpn", "--members", "-o", "a.svg")
    assert run.exit_code == 2
    assert "3,000" in run.stderr
    assert tpn("draw", "big.tpn", "--members", "-o", "a.dot").exit_code == 0


RELAY = """
role desk "Desk <b>&" { place call tokens 1; transition send { take call; put order } }
role crew { place order; place done; transition drive { take order; put done } }
role fire_service { place hose tokens 1; transition spray { take hose; read done } }
transition close { take done }
"""


def frames(tpn, *options):
    """Each frame's label, with the names of its nodes. A repeated place is in brackets."""
    Path("relay.tpn").write_text(RELAY)
    graph = AGraph(string=tpn("draw", "relay.tpn", *options).stdout)
    return {
        frame.graph_attr["label"].replace("&amp;", "&"): {
            ("({})" if "dashed" in node.attr["style"] else "{}").format(node.attr["tooltip"])
            for node in frame
        }
        for frame in graph.subgraphs()
    }


def test_each_role_has_a_frame_with_its_label(tpn):
    assert frames(tpn) == {
        "Desk <b>&": {"call", "send", "(order)"},
        "crew": {"order", "drive", "done"},
        "fire service": {"hose", "spray", "(done)"},
        "relay": {"close", "(done)"},
    }


def test_a_repeated_place_names_its_owner_and_keeps_its_age_limit(tpn):
    Path("beds.tpn").write_text(
        "role crew { transition load { take bed } }\n"
        'role ward "The ward" { place bed age <= 9; place staff; transition open { put staff } }'
    )
    dot = tpn("draw", "beds.tpn", "--role", "crew").stdout
    assert "(The ward)" in dot and "age ≤ 9" in dot and "staff" not in dot


def test_role_keeps_only_those_frames(tpn):
    assert frames(tpn, "--role", "fire_service") == {"fire service": {"hose", "spray", "(done)"}}
    assert frames(tpn, "--role", "crew", "--role", "desk").keys() == {"crew", "Desk <b>&"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["relay.tpn", "--role", "crow"], "its roles are desk, crew, fire_service"),
        (["relay.tpn", "--role", "crew", "--states"], "a state belongs to no role"),
        (["dispatcher.tpn", "--role", "crew"], "declare one"),
    ],
)
def test_a_role_that_cannot_be_drawn_is_refused(tpn, arguments, words):
    Path("relay.tpn").write_text(RELAY)
    run = tpn("draw", *arguments, "-o", "a.svg")
    assert run.exit_code == 2 and words in run.stderr
    assert not Path("a.svg").exists()
