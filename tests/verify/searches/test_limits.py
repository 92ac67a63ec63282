import math
import signal
import sys
from pathlib import Path

import pytest

from tests.support.asking import ask
from tpn.errors import InputError
from tpn.language import load, parse, parse_question
from tpn.limits import Limits
from tpn.verify.checks import verify
from tpn.verify.markings import marking_graph

DISPATCHER = Path(__file__).parents[3] / "models" / "dispatcher.tpn"
GROWING = """
    place source tokens 1 age <= 2; place pile; place other
    transition make { take source aged [1, 2]; put source; put pile }"""
HUGE = """
    for i in 1..40 {
      place off[i] tokens 1; place on[i]
      transition up[i] { take off[i] aged [1, 2 + i]; put on[i] }
      transition down[i] { take on[i] aged [1, 3]; put off[i] }
    }"""


@pytest.mark.parametrize(
    "question",
    [
        "max(pile) <= 5000",
        "never fired(rare)",
        "no dead transition",
        "whenever pile then fired(make) within 2",
    ],
)
def test_a_net_that_grows_without_bound_is_unknown(question):
    result = ask(GROWING + "\ntransition rare { take 5000 of pile }", question)
    assert (result.verdict, result.value) == ("unknown", None)
    assert "--max-tokens" in result.reason


def test_growth_in_many_timed_places_is_given_up():
    text = (
        GROWING
        + """
        transition pass { move pile aged [0, 9] to other }
        transition back { take other aged [3, 7]; put pile }
        transition burst { read source; put other }"""
    )
    result = ask(text, "max(pile)")
    assert (result.verdict, result.interval[1]) == ("unknown", math.inf)
    assert "--max-tokens" in result.reason


def test_a_witness_counts_although_the_search_is_cut():
    assert ask(GROWING, "possible pile >= 7", max_tokens=8).verdict == "holds"
    assert ask(GROWING, "max(pile) <= 3", max_tokens=8).verdict == "fails"
    assert ask(GROWING, "earliest(pile >= 3)", max_tokens=8).value == 3
    assert ask(GROWING, "never pile >= 9 within 8", max_tokens=9).verdict == "holds"
    assert ask(GROWING, "min(source) >= 1", max_tokens=8).verdict == "unknown"


def test_a_quantity_from_a_cut_search_gives_the_bound_so_far():
    result = ask(GROWING, "max(pile)", max_tokens=8)
    assert (result.verdict, result.value, result.interval) == ("unknown", None, (8, math.inf))


@pytest.mark.parametrize(
    ("limit", "flag"),
    [
        ({"max_states": 100}, "--max-states"),
        ({"timeout": 0.01}, "--timeout"),
        ({"max_memory": 2**21}, "--max-memory"),
    ],
)
def test_each_limit_is_named(limit, flag):
    result = ask(HUGE, "max(sum(i in 1..40: i * on[i]))", **limit)
    assert result.verdict == "unknown"
    assert flag in result.reason


def test_times_that_would_overflow_are_refused():
    text = "place a tokens 1\ntransition t { take a aged [1/1000000007, 1000000009] }"
    with pytest.raises(InputError, match="too far apart") as caught:
        ask(text, "earliest(fired(t))")
    assert caught.value.diagnostics[0].location.line == 2


def test_large_and_fine_times_stay_exact():
    text = "place a tokens 1; place b\ntransition t { take a aged (1000000 + 1/7, 2000000]; put b }"
    assert ask(text, "possible b within 1000000 + 1/7").verdict == "fails"
    assert ask(text, "possible b within 1000000 + 1/7 + 1/1000").verdict == "holds"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_an_interrupt_stops_the_kernel():
    net = parse(HUGE)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.3)
            verify(net, [parse_question(net, "max(sum(i in 1..40: i * on[i]))")])
    finally:
        signal.signal(signal.SIGALRM, previous)


def test_a_cut_marking_graph_says_so():
    graph = marking_graph(load(DISPATCHER), Limits(max_states=2))
    assert (len(graph.markings), len(graph.edges)) == (2, 1)
    assert "--max-states" in graph.reason
