import math
from collections import Counter
from fractions import Fraction

import pytest

from tests.support import differential
from tests.support.asking import ask, finished
from tpn.errors import InputError
from tpn.language import parse, parse_question
from tpn.limits import SWITCHES, Limits
from tpn.net.trace import replay
from tpn.verify.checks import verify_with
from tpn.verify.meter import Meter
from tpn.verify.query import Effort
from tpn.verify.reductions.symmetry import Symmetry
from tpn.verify.reductions.whole_steps import WholeSteps

FISCHER = """
    const n = 12; const wait_for = 11
    place lock[0] tokens 1; place inside
    for i in 1..n {
      place idle[i] tokens 1; place ask[i] age <= 10; place wait[i]; place busy[i]; place lock[i]
      transition try[i] { take idle[i]; read lock[0]; put ask[i] }
      transition retry[i] { take wait[i]; read lock[0]; put ask[i] }
      transition enter[i] { take wait[i] aged [wait_for, inf); read lock[i]; put busy[i]; put inside }
      transition leave[i] { take busy[i]; take inside; take lock[i]; put idle[i]; put lock[0] }
      for j in 0..n { if j != i { transition set[i, j] { take ask[i]; take lock[j]; put wait[i]; put lock[i] } } }
    }"""
RING = """
    place s0 tokens {} age <= 3; place s1 age <= 2; place s2 age <= 3
    transition t0 {{ take s0 aged [1, 3]; put s1 }}
    transition t1 {{ take s1 aged [1, 2]; put s2 }}
    transition t2 {{ take s2 aged [1, 3]; put s0 }}"""
NOISE = """
    for i in 1..30 {
      place off[i] tokens 1; place on[i]
      transition up[i] { take off[i] aged [1, 2 + i]; put on[i] }
      transition down[i] { take on[i] aged [1, 3]; put off[i] }
    }"""


def only(reduction):
    return [name for name in SWITCHES["all"][:5] if name != reduction]


def test_random_nets_get_the_same_answers_with_each_reduction_on_and_off():
    seen = sum(map(differential.compare, range(40)), Counter())
    assert all(seen[method] for method in ("zones", "invariants", "untimed", "slicing", "whole-steps"))


def test_invariants_settle_bounds_and_deadlocks_of_a_net_too_large_to_search():
    for question, value in [("always s1 <= 300", None), ("no deadlock", None), ("max(s0)", 300)]:
        result = ask(RING.format(300), question, without=only("invariants"))
        assert (result.settled_by, result.value) == ("invariants", value)
        assert result.verdict in ("holds", "shown")


def test_the_untimed_net_sees_an_inhibitor_that_invariants_miss():
    text = RING.format(9) + "\nplace led\ntransition lead { read s1; unless led; put led }"
    result = ask(text, "always led <= 1", without=["induction", "slicing", "whole-steps"])
    assert (result.verdict, result.settled_by) == ("holds", "untimed")


def test_slicing_leaves_out_what_cannot_matter():
    text = NOISE + "\nplace a tokens 1 age <= 2; place b\ntransition t { take a aged (2, 3]; put b }"
    result = ask(text, "never b", without=only("slicing"))
    assert (result.verdict, result.settled_by) == ("holds", "slicing")


def test_a_slice_that_reaches_the_goal_proves_nothing():
    text = (
        NOISE
        + "\nplace stop tokens 1 age <= 1; place a tokens 1; place b\ntransition t { take a aged [2, 3]; put b }"
    )
    assert ask(text, "possible b", max_states=30_000).verdict in ("fails", "unknown")


def test_a_counter_does_not_make_a_net_unbounded():
    text = RING.format(1).replace("put s0", "put s0; put served") + "\nplace served"
    assert ask(text, "response(s1, s0)").value == 5
    assert ask(text, "response(s1, s0)", without="slicing").verdict == "unknown"
    loop = ask(text + "\nplace end", "eventually end").trace
    assert loop.ending == "loops"
    assert ask(text, "bounded 50").verdict == "fails"


@pytest.mark.parametrize("tokens", [1, 3, 6])
def test_whole_steps_meet_every_way_to_spread_the_tokens_over_the_ages(tokens):
    net, meter = parse(RING.format(tokens)), Meter(Effort())
    steps = WholeSteps(net, [parse_question(net, "max(s1)").question.count], meter, frozenset())
    steps.advance(10**12)
    assert (steps.complete, steps.best(0), meter.states) == (True, tokens, math.comb(tokens + 10, 10))


def test_whole_steps_find_the_longest_wait_and_a_run_that_takes_it():
    result = ask(RING.format(10), "response(s1, s2)", max_states=500_000)
    assert (result.value, result.attained, result.settled_by) == (2, True, "whole-steps")
    assert ask(RING.format(10), "whenever s1 then s2 within 3/2").trace.ending == "late"


@pytest.mark.parametrize("last", ["", "transition last { take b; put goal }"])
def test_whole_steps_see_that_a_net_without_ages_can_wait_for_ever(last):
    net = parse("place a tokens 1; place b; place goal\ntransition t urgent { take a; put b }\n" + last)
    [result] = verify_with(net, [parse_question(net, "eventually goal")], Effort(warm_up=0))
    assert result.verdict == "fails"


def test_whole_steps_give_no_run_where_a_bound_is_open():
    text = RING.format(7) + "\nplace late\ntransition slip { take s1 aged (2, 3]; put late }"
    assert ask(text, "never late", without="shortcuts").verdict == "holds"


def test_a_run_that_needs_fractions_is_not_lost_to_whole_steps():
    text = (
        RING.format(8)
        + """
        place a tokens 1; place b; place c; place clock tokens 1
        transition one { take a aged (0, 1); put b }
        transition two { take b aged (0, 1); read clock aged (0, 1); put c }"""
    )
    assert 0 < ask(text, "possible c and s1 == 8").trace.steps[0].time < Fraction(1)


def test_symmetry_proves_many_copies_in_few_states():
    assert ask(FISCHER, "always inside <= 1", max_states=30_000, without="shortcuts").verdict == "holds"
    assert ask(FISCHER, "always inside <= 1", max_states=30_000, without="symmetry").verdict == "unknown"


def test_a_run_found_among_sorted_copies_is_a_real_one():
    net = parse(FISCHER, constants={"wait_for": 10, "n": 9})
    result = ask(net, "always inside <= 2", max_states=100_000)
    assert replay(net, result.trace)[-1].marking["inside"] == 3


@pytest.mark.parametrize(
    ("more", "goal", "copies"),
    [
        ("", "inside", [5]),
        ("", "busy[2]", [4]),
        ("", "busy[1] + busy[2] >= 2", [2, 3]),
        ("transition odd { take idle[3] }", "fired(enter[1])", [3]),
    ],
)
def test_copies_that_the_net_or_the_question_tells_apart_are_left_out(more, goal, copies):
    net = parse(f"{FISCHER}\n{more}", constants={"n": 5})
    symmetry = Symmetry(net, [parse_question(net, f"possible {goal}").question.predicate])
    finished(symmetry.find())
    assert sorted(map(len, symmetry.families)) == copies


def test_an_unknown_reduction_is_refused():
    with pytest.raises(InputError, match="no reduction is named 'magic'"):
        Limits(without="magic")


def test_tokens_that_shared_a_clock_keep_their_ages_when_they_move_together():
    text = """place depot tokens 2 age <= 1; place road; place scene
        transition leave { move 2 of depot to road }
        transition arrive { take 2 of road aged [0, 3]; put scene }
        transition back { take scene; put road }"""
    assert ask(text, "never scene").verdict == "fails"
    assert ask(text, "earliest(expired(road))").value == 3
