import math
from fractions import Fraction
from pathlib import Path

import pytest

from tests.support.asking import ask
from tpn.language import parse
from tpn.net.trace import replay
from tpn.verify.questions.assumptions import unchecked_limits

DISPATCHER = (Path(__file__).parents[3] / "models" / "dispatcher.tpn").read_text()
PUNCTUAL = DISPATCHER + "\nassume deadlines\n"


def test_the_dispatcher_can_get_stuck_on_a_token_that_is_too_old():
    result = ask(DISPATCHER, "no deadlock")
    assert (result.verdict, result.trace.ending) == ("fails", "stuck")
    assert "the token in watch" in result.trace.explanation
    assert "too old" in result.trace.explanation


def test_the_punctual_dispatcher():
    assert ask(PUNCTUAL, "no deadlock").verdict == "holds"
    assert ask(PUNCTUAL, "latest(fired(hang_up))").value == 75
    assert ask(PUNCTUAL, "response(fired(answer), watch)").value == 215
    assert ask(PUNCTUAL, "latest(direct)").value == math.inf


def test_a_late_run_is_the_worst_one():
    trace = ask(PUNCTUAL, "whenever fired(answer) then watch within 200").trace
    assert trace.ending == "late"
    assert trace.steps[-1].time - trace.steps[0].time == 215
    assert "15 late" in trace.explanation


def test_a_loop_is_shown():
    trace = ask(PUNCTUAL, "eventually direct").trace
    assert trace.ending == "loops"
    assert [step.transition for step in trace.steps[trace.loop_start :]] == ["answer", "hang_up", "ordinary"]


@pytest.mark.parametrize(
    ("arcs", "ending"),
    [
        ("place a tokens 1; transition t { take a; put b }", "waits"),
        ("place a tokens 1; place c; transition t { take a; take c; put b }", "stuck"),
        ("place a tokens 1 age <= 1; transition t { take a aged [2, 3]; put b }", "stuck"),
        ("place a tokens 1 age <= 1; transition t { take a; put b }; transition u { read a }", "loops"),
        ("place a tokens 1; transition t urgent { take a; put b }; transition u { take a; put a }", "loops"),
    ],
)
def test_each_kind_of_maximal_run_is_a_counterexample(arcs, ending):
    for question in ("eventually b", "eventually b within 100", "latest(b) <= 100"):
        result = ask(f"place b; {arcs}", question)
        assert (result.verdict, result.trace.ending) == ("fails", ending)


def test_a_loop_that_a_deadline_ends_is_no_counterexample():
    text = """place tick tokens 1 age <= 2; place job tokens 1 age <= 50; place done
        transition beat { take tick aged [1, 2]; put tick }
        transition work { take job aged [40, 50]; put done }"""
    assert ask(text, "eventually done").verdict == "holds"
    assert ask(text, "latest(done)").value == 50


def test_a_loop_whose_delays_must_shrink_is_found():
    text = """place a tokens 1 age < 1; place b tokens 1 age < 1; place done
        transition end { take a; put done }
        transition again { take b aged (0, 1); put b }"""
    trace = ask(text, "eventually done").trace
    assert trace.ending == "loops"
    assert 0 < trace.end < 1


@pytest.mark.parametrize(
    ("interval", "limit", "earliest", "latest"),
    [("[2, 5]", "<=", True, True), ("(2, 5]", "<=", False, True), ("[2, 5)", "<", True, False)],
)
def test_a_bound_is_reached_by_its_run_or_said_to_be_approached(interval, limit, earliest, latest):
    text = f"place a tokens 1 age {limit} 5; place b; transition t {{ take a aged {interval}; put b }}"
    for question, value, attained in (("earliest(b)", 2, earliest), ("latest(b)", 5, latest)):
        result = ask(text, question)
        assert (result.value, result.attained) == (value, attained)
        assert (result.trace.end == value) == attained
        assert abs(result.trace.end - value) <= Fraction(1, 2)


def test_a_goal_that_only_a_delay_brings_comes_just_after_the_firing():
    text = "place a tokens 1 age <= 3; place b tokens 1; transition t { take a; put b }"
    stuck = ask(text, "eventually b == 2 and not fired(t)")
    assert (stuck.verdict, stuck.trace.ending) == ("fails", "stuck")
    text += "; transition u { take 2 of b aged [9, inf) }"
    assert ask(text, "eventually not a and not fired(t) within 3").verdict == "fails"
    assert ask(text, "eventually not a and not fired(t) within 3.001").verdict == "holds"
    result = ask(text, "latest(not a and not fired(t))")
    assert (result.value, result.attained) == (3, False)


def test_a_response_that_lapses_lets_a_lasting_trigger_wait_again():
    text = "place a tokens 1 age <= 3; transition t { take a aged [1, 3]; put a }"
    assert ask(text, "response(a, fired(t))").value == 3
    assert ask(text, "whenever a then fired(t) within 2.9").verdict == "fails"


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("urgent", ["", "urgent"])
def test_an_unless_arc_blocks_a_transition_with_no_other_input(count, urgent):
    def net(tokens):
        arcs = f"unless {count} of a; unless b; put b"
        return f"place a tokens {tokens}; place b; transition t {urgent} {{ {arcs} }}"

    for question, blocked in [
        ("possible b", "fails"), ("possible enabled(t)", "fails"), ("no dead transition", "fails"),
        ("always deadlock", "holds"), ("never not b and enabled(t)", "holds"),
    ]:  # fmt: skip
        assert ask(net(count), question).verdict == blocked
        assert ask(net(count - 1), question).verdict != blocked


@pytest.mark.parametrize(
    ("age", "limit", "deadlock"), [(3, "<= 2", True), (2, "<= 2", False), (2, "< 2", True), (1, "< 2", False)]
)
@pytest.mark.parametrize("company", ["", "take c;", "move c to c;"])
def test_a_move_past_the_targets_age_limit_is_no_step(age, limit, deadlock, company):
    text = f"""place a tokens {{{age}}}; place b age {limit}; place c tokens 1
        transition t {{ {company} move a to b }}"""
    result = ask(text, "never deadlock and a within 0")
    assert result.verdict == ("fails" if deadlock else "holds")
    assert not deadlock or "past the age limit of b" in result.trace.explanation
    assert ask(text, "never deadlock and a").verdict == "fails"


@pytest.mark.parametrize("peak", [2, 5, 1500])
@pytest.mark.parametrize("ages", ["", "aged [1, 2]"])
def test_bounded_is_right_at_the_edge(peak, ages):
    peak = min(peak, 150) if ages else peak
    text = f"place a tokens 1; place b; transition t {{ take a; put {peak} of b }}"
    text += f"; transition u {{ take {peak} of b {ages} }}"
    assert ask(text, f"bounded {peak}").verdict == "holds"
    assert ask(text, f"bounded {peak}", max_tokens=peak).verdict == "holds"
    for limits in ({}, {"max_tokens": peak - 1}):
        result = ask(text, f"bounded {peak - 1}", **limits)
        assert len(replay(parse(text), result.trace)[-1].tokens) == peak
    assert ask(text, f"bounded {peak}", max_tokens=peak - 1).verdict == "unknown"


def test_bounded_counts_the_initial_tokens():
    assert [ask("place a tokens 3", f"bounded {k}").verdict for k in (2, 3)] == ["fails", "holds"]


def test_a_check_that_a_limit_settles_gets_a_warning():
    assert "assume deadlines" in ask(PUNCTUAL, "no expiry").warnings[0].message
    assert ask(PUNCTUAL, "never talk aged (15, inf)").warnings
    assert ask(PUNCTUAL, "always not talk or talk aged [0, 15]").warnings
    assert not ask(PUNCTUAL, "never talk and direct").warnings


def test_age_limits_without_a_timelock_check_get_a_warning():
    def warned(text):
        net = parse(text)
        return bool(unchecked_limits(net, net.checks))

    assert [warned(text) for text in (DISPATCHER, PUNCTUAL, PUNCTUAL + "check: no timelock")] == [
        False,
        True,
        False,
    ]
