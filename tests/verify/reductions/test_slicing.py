import math
from collections import Counter

import pytest

from tests.support import methods
from tests.support.asking import ask
from tpn.language import parse, parse_question
from tpn.limits import Limits
from tpn.net.trace import replay
from tpn.verify.checks import verify_with
from tpn.verify.query import Effort
from tpn.verify.reductions.slicing import cones_of

CALL = """
    place call tokens 1; place talk; place done
    transition answer { move call lasting [1, 2] to talk }
    transition close { move talk lasting [2, 3] to done; put on[1] }"""
BUSTLE = """
    for i in 1..12 {
      place off[i] tokens 1; place on[i]
      transition up[i] { take off[i] lasting [1, 2 + i]; put on[i] }
      transition down[i] { take on[i] lasting [1, 3]; put off[i] }
    }"""
SMALL = """
    place call tokens 1 age <= 3; place done
    transition answer { take call aged [2, 3]; put done }
"""


def sliced(text, question):
    net = parse(text)
    limits = Limits(without=methods.all_but("slicing", "inclusion", "local-bounds"), max_states=50_000)
    (result,) = verify_with(net, [parse_question(net, question)], Effort(limits, warm_up=0))
    if result.trace:
        replay(net, result.trace)
    return result


@pytest.mark.parametrize(
    ("question", "answer"),
    [
        ("eventually done", "holds"),
        ("eventually done within 5", "holds"),
        ("eventually done within 4.5", "fails"),
        ("eventually fired(close) within 5", "holds"),
        ("whenever talk then done within 3", "holds"),
        ("whenever fired(answer) then fired(close) within 2", "fails"),
        ("each call reaches done within 5", "holds"),
        ("each talk reaches done by age 4", "fails"),
        ("latest(done)", 5),
        ("response(talk, done)", 3),
        ("passage(talk, done)", 3),
        ("earliest(done)", 3),
        ("max(age of talk)", 5),
    ],
)
def test_a_cone_answers_where_the_net_is_too_large(question, answer):
    result = sliced(CALL + BUSTLE, question)
    assert answer in (result.verdict, result.value)
    assert result.states < 50_000


@pytest.mark.parametrize(
    "rest",
    [
        "place radio tokens 1\ntransition chatter { take radio; put radio }",
        "place a tokens 1; place b\ntransition go { take a; put b }\ntransition back { take b; put a }",
        "place stop tokens 1 age <= 1; place key\ntransition leave { take stop; take key }",
        "place stop tokens 1 age <= 1\ntransition leave { take stop; unless call }",
        "place stop tokens 1 age <= 1\ntransition leave { take stop aged [0, 1) }",
    ],
)
def test_what_is_cut_away_may_not_stop_time_or_loop_in_no_time(rest):
    assert sliced(SMALL + rest, "eventually done within 3").verdict == "fails"
    assert sliced(SMALL + rest, "latest(done)").value == math.inf


def test_a_step_outside_the_cone_can_start_a_wait_for_a_step():
    text = """
        place a tokens 1; place b; place c; place other tokens 1
        transition t urgent { take a; put b }
        transition u urgent { take b; put c }
        transition aside { take other }"""
    assert sliced(text, "whenever b then fired(t)").verdict == "fails"


def test_a_run_of_the_cone_that_the_net_lacks_does_not_count():
    text = SMALL + "place stop tokens 1 age <= 2\ntransition never_ready { take stop aged [5, 6] }"
    assert sliced(text, "never call aged (2, 3]").verdict == "holds"
    assert sliced(text, "max(age of call)").value == 2


def test_a_transition_that_loses_an_arc_loses_its_urgency():
    text = """
        place call tokens 2; place crew tokens 1; place busy
        transition go urgent { take call; take crew; put busy }
        transition back { take busy lasting [5, 5]; put crew }"""
    net = parse(text)
    (cone,) = cones_of(net, [parse_question(net, "never call aged (1, inf)").question.predicate])
    assert not cone.closed and not cone.net.transition("go").urgent
    assert sliced(text, "never call aged (1, inf)").verdict == "fails"


def test_a_cone_need_not_follow_what_only_drains_it():
    text = CALL + BUSTLE + "\ntransition file { take done; for i in 1..12 { read off[i] } }"
    result = sliced(text, "never done between 0 and 2")
    assert (result.verdict, result.settled_by) == ("holds", "slicing")
    assert ask(text, "never done between 0 and 3").verdict == "fails"


def test_random_nets_get_the_same_answers_with_cones():
    seen = sum((methods.compare("slicing", seed) for seed in range(4)), Counter())
    assert seen["slicing"] > 10
