"""Nets on which an argument that looked only at ages and arcs would be wrong, or would miss its chance."""

import pytest

from tests.support.asking import ask
from tests.support.differential import REDUCTIONS
from tpn.language import parse, parse_question
from tpn.limits import Limits
from tpn.net import predicates as p
from tpn.verify.checks import verify_with
from tpn.verify.query import Effort
from tpn.verify.questions.assumptions import unchecked_limits
from tpn.verify.questions.progress import structure
from tpn.verify.reductions.symmetry import Symmetry

HELD_BY_THE_HEAD = """
place new tokens 1 age <= 0; place old tokens {2}; place line queue age <= 3; place one_in
transition first { move new to line; put one_in }
transition second urgent { take one_in; put go }
transition behind { take go; move old to line }
transition serve { take line aged [3, 3] }
place go age <= 0
"""
HELD_BY_A_GUARD = "place a tokens 1; place b\ntransition t { take a lasting [1, 2]; when b }"
HELD_BY_ITS_AGE = "place a tokens 1 stay <= 2\ntransition t { take a aged [0, 1] stayed [0, 2] }"
HELD_BY_ITS_STAY = "place a tokens 1 age <= 2\ntransition t { take a aged [0, 2] stayed [0, 1] }"
STAGES = "place a tokens 2; place b\ntransition t { move a lasting [1, 2] to b }\n"
STAGES += "transition u { move b lasting [1, 3] to a }"


def alone(text, question, reduction):
    net = parse(text)
    effort = Effort(Limits(without=[name for name in REDUCTIONS if name != reduction]), warm_up=0)
    return verify_with(net, [parse_question(net, question)], effort)[0]


@pytest.mark.parametrize("reduction", ["invariants", "untimed", "slicing", "whole-steps"])
@pytest.mark.parametrize("text", [HELD_BY_THE_HEAD, HELD_BY_A_GUARD, HELD_BY_ITS_AGE, HELD_BY_ITS_STAY])
def test_a_way_out_that_can_be_shut_does_not_rule_out_a_timelock(text, reduction):
    for question in ("no timelock", "time advances"):
        assert alone(text, question, reduction).verdict == "fails"


def test_the_arcs_show_that_stages_let_time_advance():
    assert not structure.may_loop_in_no_time(parse(STAGES).transitions)
    assert structure.obstacle_to_waiting(parse(STAGES)) == p.FALSE


def test_whole_steps_serve_stays_and_queues():
    text = """
    place line queue tokens 3; place done; place late
    transition serve { move line lasting [2, 3] to done }
    transition gripe { take line stayed [4, 5]; put late }"""
    result = alone(text, "never late", "whole-steps")
    assert (result.verdict, result.settled_by) == ("holds", "whole-steps")


def test_slicing_keeps_what_a_guard_looks_at():
    text = """
    place a tokens 1; place b; place c tokens 1; place d; place e tokens 1; place spare tokens 1
    transition t { take a; put b; when enabled(peek) }
    transition peek { read e; when d }
    transition u { take c; put d }
    transition v { take spare }"""
    assert alone(text, "possible b", "slicing").verdict == "holds"


def families(text):
    symmetry = Symmetry(parse(text), [])
    list(symmetry.find())
    return [len(family) for family in symmetry.families]


WARDS = """
set Ward = {{east, west, north}}
place line[Ward] queue tokens 2; place busy[Ward]; place crew tokens 1
transition call[w in Ward] urgent {{ move line[w] to busy[w]; take crew; when {guard} }}
transition treat[w in Ward] {{ take busy[w] lasting [1, 2]; put crew }}
transition leave[w in Ward] {{ take line[w] anywhere stayed [5, 6]; when not enabled(call[w]) }}"""


@pytest.mark.parametrize(
    ("guard", "copies"),
    [
        ("not busy[w]", [3]),
        ("w == east or not line[east]", [2]),
        ("not line[next(w)]", []),
    ],
)
def test_members_of_a_family_are_alike_unless_a_guard_tells_them_apart(guard, copies):
    assert families(WARDS.format(guard=guard)) == copies


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("queue {{ take {0} aged [1, 1]; take {0} }}", "queue {{ take {0}; take {0} aged [1, 1] }}"),
        ("queue {{ take {0} }}", "queue {{ take {0} anywhere }}"),
        ("queue {{ take {0} }}", " {{ take {0} }}"),
        ("stay<=1 {{ take {0} }}", "stay<=2 {{ take {0} }}"),
        (" {{ take {0} stayed [1, 2] }}", " {{ take {0} aged [1, 2] }}"),
    ],
)
def test_queues_and_stays_are_part_of_a_copy(one, other):
    def copy(name, shape):
        kind, body = shape.format(name).split(" ", 1)
        return f"place {name} tokens 2 {kind}\ntransition use_{name} {body}\n"

    assert families(copy("a", one) + copy("b", one)) == [2]
    assert families(copy("a", one) + copy("b", other)) == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HELD_BY_A_GUARD, ["comes to its stay limit from `lasting`", "held back by its guard: `b`"]),
        (HELD_BY_THE_HEAD, ["comes to its age limit", "needs the head of the queue line aged [3, 3]"]),
        (HELD_BY_ITS_STAY, ["needs a stay in [0, 1], and the token in a has stayed"]),
    ],
)
def test_a_stuck_run_says_what_holds_it(text, words):
    explanation = ask(text, "no timelock").trace.explanation
    assert all(each in explanation for each in words), explanation


@pytest.mark.parametrize("question", ["eventually b", "each a reaches b within 9"])
def test_a_timing_without_an_upper_end_is_named(question):
    text = "place a tokens 1; place b\ntransition t { move a lasting exponential(mean=2) to b }"
    assert "no upper end gives no limit" in ask(text, question).trace.explanation


@pytest.mark.parametrize("question", ["no expiry", "never a stayed (2, inf)", "max(stay of a) <= 2"])
def test_a_check_that_a_stay_limit_settles_warns(question):
    (warning,) = ask(STAGES, question).warnings
    assert "`lasting` keeps a token there from staying that long" in warning.message


def test_sorted_copies_keep_their_queues_and_stays():
    text = """
    set Ward = {east, west}
    place door[Ward] tokens {0, 2}; place line[Ward] queue; place seen[Ward]
    transition enter[w in Ward] { move 2 of door[w] lasting [0, 1] to line[w] }
    transition see[w in Ward] { move line[w] aged [0, 4] stayed [1, 2] to seen[w]; when not seen[w] }"""
    for question, verdict in [
        ("possible all(w in Ward: seen[w] and line[w] aged [1, 1])", "holds"),
        ("possible any(w in Ward: seen[w] and line[w] aged [0, 1))", "fails"),
    ]:
        sorted_, plain = alone(text, question, "symmetry"), alone(text, question, None)
        assert (sorted_.verdict, plain.verdict) == (verdict, verdict)
    assert sorted_.states < plain.states


def test_a_family_is_named_once():
    text = WARDS.format(guard="not busy[w]")
    assert ask(text, "no deadlock").trace.explanation.count("call[") == 1
    assert "by assumption in busy:" in ask(text, "no expiry").warnings[0].message


def test_stay_limits_call_for_time_advances_unless_stages_are_sure_to_end():
    assert not unchecked_limits(parse(STAGES), [])
    for text in (HELD_BY_A_GUARD, HELD_BY_ITS_AGE):
        assert "has stay limits but does not check" in unchecked_limits(parse(text), [])[0].message


@pytest.mark.parametrize(("limit", "verdict"), [(2, "holds"), (1, "fails")])
def test_soundness_counts_stays(limit, verdict):
    text = f"""
    place start tokens 1; place work queue stay <= {limit}; place end
    transition begin {{ move start lasting [1, 3] to work }}
    transition finish {{ take work stayed [2, 2]; put end; when not start }}"""
    for question in ("strongly sound", "strongly sound in whole steps"):
        result = ask(text, question)
        assert (result.verdict, result.durations) == (verdict, (3, 5) if verdict == "holds" else None)
