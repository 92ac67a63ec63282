"""Laws that tie the checks to each other. The verifier replays each run that it returns."""

import math
import re
from fractions import Fraction

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.support.asking import ask_all
from tests.support.random_nets import lopsided_nets, random_nets
from tpn.language import parse
from tpn.net import game
from tpn.net.trace import replay

LIMITS = {"max_tokens": 6, "max_states": 3000}
HAIR = Fraction(1, 100)


def answers(text, questions):
    results = ask_all(text, questions, **LIMITS)
    assume(all(result.verdict != "unknown" for result in results))
    return results


def outcomes(text, questions):
    return [
        result.value if result.verdict == "shown" else result.verdict for result in answers(text, questions)
    ]


def timed_questions(case):
    state, trigger, goal = case.predicate(ages=True), *(case.predicate(ages=False, depth=1) for _ in range(2))
    return [f"earliest({state})", f"latest({goal})", f"response({trigger}, {goal})"]


@settings(max_examples=150)
@given(random_nets)
def test_a_deadline_holds_exactly_from_the_worst_time_on(case):
    trigger, goal = (case.predicate(ages=False, negated_fired=False, depth=1) for _ in range(2))
    for quantity, check in [
        (f"latest({goal})", f"eventually {goal}"),
        (f"response({trigger}, {goal})", f"whenever {trigger} then {goal}"),
    ]:
        (worst,) = outcomes(case.text, [quantity])
        if worst == math.inf:
            assert outcomes(case.text, [check, f"{check} within 20"]) == ["fails", "fails"]
        else:
            assert outcomes(case.text, [check, f"{check} within {worst}"]) == ["holds", "holds"]
            assert worst == 0 or outcomes(case.text, [f"{check} within {worst - HAIR}"]) == ["fails"]


@settings(max_examples=150)
@given(random_nets)
def test_the_delays_of_a_fastest_run_add_up_to_the_earliest_time(case):
    goal = case.predicate(ages=True)
    (result,) = answers(case.text, [f"earliest({goal})"])
    if result.value == math.inf:
        assert outcomes(case.text, [f"possible {goal}"]) == ["fails"]
        return
    elapsed = replay(parse(case.text), result.trace)[-1].time
    assert elapsed == result.value if result.attained else result.value < elapsed < result.value + 2
    bounds = [result.value - HAIR, result.value, result.value + HAIR][result.value == 0 :]
    wanted = ["fails", "holds" if result.attained else "fails", "holds"][result.value == 0 :]
    assert outcomes(case.text, [f"possible {goal} within {bound}" for bound in bounds]) == wanted


def scaled(text, factor):
    spans = r"aged [\[(][^\])]*[\])]|age <=? \d+|tokens \{[^}]*\}"
    return re.sub(spans, lambda span: re.sub(r"\d+", rf"\g<0> * {factor}", span[0]), text)


@settings(max_examples=100)
@given(random_nets)
def test_scaling_all_times_scales_the_answers(case):
    questions = timed_questions(case)
    thirds = outcomes(scaled(case.text, "1/3"), [scaled(question, "1/3") for question in questions])
    assert thirds == [value / 3 for value in outcomes(case.text, questions)]


@settings(max_examples=100)
@given(random_nets | lopsided_nets, st.integers(1, 34), st.integers(1, 6), st.integers(-1, 1))
def test_times_of_any_width_give_the_same_answers(case, bits, multiple, offset):
    """Zones and signatures are packed by the size of their bounds, so these lie around the powers of two."""
    factor = max(1, 2**bits // multiple + offset)
    keeps_the_tick = "\nplace unused\ntransition never_fires { take unused aged [1, 1] }"
    timed = timed_questions(case)
    others = ["no deadlock", "no timelock", "max(p1)", f"always {case.predicate(ages=True)}"]
    plain = outcomes(case.text, timed + others)
    wide = outcomes(scaled(case.text, factor) + keeps_the_tick, [scaled(q, factor) for q in timed + others])
    assert wide == [value * factor for value in plain[: len(timed)]] + plain[len(timed) :]


@settings(max_examples=100)
@given(random_nets)
def test_the_order_of_statements_does_not_matter(case):
    questions = [
        *timed_questions(case),
        "no deadlock",
        "no timelock",
        "no expiry",
        "no dead transition",
        "max(p1)",
    ]
    before = outcomes(case.text, questions)
    case.rng.shuffle(case.lines)
    assert outcomes(case.text, questions) == before


@settings(max_examples=150)
@given(random_nets)
def test_every_counterexample_replays_and_ends_as_it_says(case):
    trigger, goal = (case.predicate(ages=False, depth=1) for _ in range(2))
    net = parse(case.text)
    questions = [f"eventually {goal}", f"whenever {trigger} then {goal} within 1", "no deadlock", "bounded 2"]
    for result in ask_all(net, questions, **LIMITS):
        assert (result.trace is not None) == (result.verdict == "fails")
        if trace := result.trace:
            states = replay(net, trace)
            assert trace.ending != "stuck" or game.is_deadlock(net, states[-1])
            assert trace.ending != "waits" or not game.why_no_delay(net, states[-1], Fraction(10**6))
            assert trace.ending != "loops" or states[trace.loop_start].marking == states[-1].marking


@settings(max_examples=100)
@given(random_nets)
def test_a_cut_search_gives_the_true_answer_with_a_run_or_none(case):
    goal = case.predicate(ages=False, depth=1)
    questions = [
        *timed_questions(case),
        "max(p1)",
        "min(p0)",
        "no deadlock",
        f"never {goal}",
        f"eventually {goal}",
    ]
    cut = ask_all(case.text, questions, max_states=case.rng.randint(1, 5))
    for whole, part in zip(answers(case.text, questions), cut, strict=True):
        if part.verdict != "unknown":
            assert (part.verdict, part.value) == (whole.verdict, whole.value)
        elif whole.verdict == "shown":
            assert part.interval[0] <= whole.value <= part.interval[1]
