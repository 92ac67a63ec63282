from collections import Counter

import pytest

from tests.support import methods
from tests.support.asking import ask
from tpn.language import parse, parse_question
from tpn.limits import Limits
from tpn.verify.checks import verify_with
from tpn.verify.query import Effort

LINE = """
    place sender tokens 1 age <= 3; place line; place heard
    transition send { take sender aged [2, 3]; put sender; put line }
    transition lose { take line }
    transition hear { take 2 of line aged [0, 1]; put heard }
"""
CREWS = """
    place crew tokens 3; place late
    transition off_duty { take crew }
"""


def answer(text, question, *kept, **limits):
    net = parse(text)
    limits = Limits(without=methods.all_but("inclusion", "local-bounds", *kept), **limits)
    return verify_with(net, [parse_question(net, question)], Effort(limits, warm_up=0))[0]


def test_messages_that_are_too_old_to_use_do_not_make_a_search_endless():
    assert answer(LINE, "never heard", max_tokens=22).verdict == "unknown"
    result = answer(LINE, "never heard", "more-tokens", max_tokens=22)
    assert result.verdict == "holds" and result.states < 10


def test_a_cut_by_the_token_limit_stays_unknown():
    text = LINE.replace("2 of line aged [0, 1]", "30 of line")
    assert answer(text, "never heard", "more-tokens", max_tokens=22).verdict == "unknown"
    assert answer(text, "never heard", "more-tokens", max_tokens=40).verdict == "fails"
    assert answer(LINE, "always line <= 30", "more-tokens", max_tokens=22).verdict == "unknown"


@pytest.mark.parametrize(
    ("rest", "question"),
    [
        ("transition t { unless crew; put late }", "possible late"),
        ("transition t { when crew < 2; put late }", "possible late"),
        ("transition t { when not enabled(off_duty); put late }", "possible late"),
        ("place c tokens 1\ntransition t urgent { read crew; read c }", "possible c aged [1, 2]"),
        ("", "possible crew == 1"),
        ("", "possible not crew"),
        ("", "possible not enabled(off_duty)"),
        ("", "possible deadlock"),
    ],
)
def test_fewer_tokens_can_allow_more(rest, question):
    assert answer(CREWS + rest, question, "more-tokens").verdict == "holds"


def test_spare_crews_are_found_in_the_markings_of_a_search():
    text = """
        for i in 1..4 { place crew[i] tokens 40; transition off_duty[i] { take crew[i] } }
        place call tokens 2; place out age <= 5; place done
        transition go { take call; for i in 1..4 { take crew[i] }; put out }
        transition back { take out aged [4, 5]; put done }"""
    without = methods.all_but("inclusion", "local-bounds", "more-tokens")
    assert ask(text, "never done between 0 and 3", without=without, max_states=200_000).verdict == "holds"


def test_random_nets_get_the_same_answers_with_fewer_states():
    seen = sum((methods.compare("more_tokens", seed) for seed in range(1, 4)), Counter())
    assert seen["more-tokens"]
