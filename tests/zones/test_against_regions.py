"""The zone engine against the region graph of the plain token game."""

from fractions import Fraction

from hypothesis import given, reject, settings

from tests.support import regions
from tests.support.asking import ask_all
from tests.support.random_nets import LARGEST, lopsided_nets, random_nets
from tpn.language import parse, parse_question
from tpn.net import game
from tpn.net.interval import Interval
from tpn.verify.markings import marking_graph


def compare_reachability(case, window=None):
    net = parse(case.text)
    states = regions.reachable(net, LARGEST, window)
    during = f" between {window.low} and {'inf' if window.high is None else window.high}" if window else ""
    questions = [f"possible {case.predicate(ages=True)}{during}" for _ in range(8)]
    for question in questions:
        predicate = parse_question(net, question).question.predicate
        wanted = any(game.satisfies(net, state, predicate) for state in states)
        assert (question, ask_all(net, [question])[0].verdict) == (question, "holds" if wanted else "fails")
    if window is None:
        markings = {tuple(sorted(state.marking.items())) for state in states}
        assert {tuple(sorted(marking)) for marking in marking_graph(net).markings} == markings


def compare_window(case):
    low, high = sorted(case.rng.randint(0, 4) for _ in range(2))
    compare_reachability(case, Interval(Fraction(low), case.rng.choice([Fraction(high)] * 2 + [None])))


def compare_response(case):
    net = parse(case.text)
    for _ in range(3):
        trigger, goal = (case.predicate(ages=False, negated_fired=False, depth=1) for _ in range(2))
        text = case.rng.choice([f"eventually {goal}", f"whenever {trigger} then {goal}"])
        text += case.rng.choice(["", f" within {case.rng.randint(0, 5)}"])
        question = parse_question(net, text).question
        wanted = regions.leads_to(net, LARGEST, question.trigger, question.goal, question.within)
        assert (text, ask_all(net, [text])[0].verdict) == (text, "holds" if wanted else "fails")


def small_enough(compare, case):
    try:
        compare(case)
    except regions.TooLarge:
        reject()


@settings(max_examples=120)
@given(random_nets | lopsided_nets)
def test_reachable_states_and_markings(case):
    small_enough(compare_reachability, case)


@settings(max_examples=50)
@given(random_nets | lopsided_nets)
def test_states_reachable_in_a_window(case):
    small_enough(compare_window, case)


@settings(max_examples=80)
@given(random_nets | lopsided_nets)
def test_eventually_and_whenever(case):
    small_enough(compare_response, case)
