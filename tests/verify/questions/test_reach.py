from fractions import Fraction
from pathlib import Path

import pytest

from tests.support.asking import ask, ask_all
from tpn.language import load
from tpn.verify.markings import marking_graph

DISPATCHER = load(Path(__file__).parents[3] / "models" / "dispatcher.tpn")


def test_the_dispatcher_can_direct_by_20_and_no_sooner():
    found = ask(DISPATCHER, "possible direct within 20")
    assert found.verdict == "holds"
    assert [(step.time, step.transition) for step in found.trace.steps] == [
        (5, "answer"), (10, "hang_up"), (15, "mass"), (20, "lead"),
    ]  # fmt: skip
    assert ask(DISPATCHER, "possible direct within 19.5").verdict == "fails"


def test_the_dispatcher_is_the_five_state_machine_of_the_paper():
    graph = marking_graph(DISPATCHER)
    assert (len(graph.markings), len(graph.edges), graph.reason) == (5, 7, None)


@pytest.mark.parametrize("tokens", [3, 12, 13, 20])
def test_many_tokens_in_a_place_leave_one_a_minute(tokens):
    text = f"""place source tokens {tokens}; place gate tokens 1 age <= 1; place waiting; place done
        transition enter {{ take source; take gate aged [1, 1]; put gate; put waiting }}
        transition close {{ take gate aged [1, 1]; unless source }}
        transition leave {{ take {tokens} of waiting aged (2, inf); put done }}"""
    result = ask(text, "earliest(done)")
    assert (result.value, result.attained) == (tokens + 2, False)


def test_hundreds_of_tokens_of_one_age_share_a_clock():
    text = """place scene tokens 300; place ward; place crew tokens 1
        transition carry { move scene aged [0, 500] to ward; take crew aged [2, 3]; put crew }"""
    assert ask(text, "max(ward)").value == 250


def test_a_witness_between_open_bounds_has_exact_times():
    text = """place a tokens 1; place b; place c
        transition s { take a aged (0, 1); put b }; transition t { take b aged (0, 1); put c }"""
    first, second = ask(text, "possible c within 1/3").trace.steps
    assert 0 < first.time < second.time <= Fraction(1, 3)


def test_checks_on_one_net_share_a_search():
    results = ask_all(DISPATCHER, ["possible talk", "max(direct)", "no dead transition"])
    assert len({result.states for result in results}) == 1


def test_a_window_may_have_no_end():
    text = "place a tokens 1 age <= 3; place b\ntransition t { take a aged [1, 3]; put b }"
    late = ask(text, "never b between 5 and inf")
    assert (late.verdict, late.trace.end) == ("fails", 5)
    assert ask(text, "possible a between 3 and inf").verdict == "holds"
    assert ask(text, "always b between 3 and inf").verdict == "fails"
    assert ask(text, "always b between 3.5 and inf").verdict == "holds"
