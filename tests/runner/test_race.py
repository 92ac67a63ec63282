import math
import threading
from dataclasses import replace

import pytest

import tpn
from tpn.budget import checkpoint
from tpn.language import parse_question
from tpn.limits import Limits
from tpn.net.results import Result
from tpn.runner.checks import race, rivals, searches
from tpn.verify.questions.thresholds import joined

NET = "place a tokens 1 age <= 3; place b; transition go { take a aged [1, 3]; put b }"
BITS = "place z; for i in 1..40 { place p[i] tokens 1; place q[i]; transition t[i] { take p[i]; put q[i] } }"


@pytest.fixture
def started(monkeypatch):
    """The processes of the rivals, which start at once."""
    processes, real = [], rivals.subprocess.Popen
    monkeypatch.setattr(race, "SECONDS_ALONE", 0)
    monkeypatch.setattr(
        rivals.subprocess, "Popen", lambda *a, **k: processes.append(real(*a, **k)) or processes[-1]
    )
    return processes


def never_ends(*_):
    while not threading.Event().wait(0.01):
        checkpoint()


def test_a_rival_answers_where_the_first_search_does_not(monkeypatch, started):
    def verify(net, checks, limits, *_):
        with tpn.budget.budgeted(limits):
            never_ends()

    monkeypatch.setattr(searches, "verify", verify)
    [result] = tpn.check(tpn.parse(NET), ask=["latest(b)"], jobs=2, limits=Limits(timeout=60))
    assert (result.value, result.trace.end) == (3, 3)
    assert [process.poll() is None for process in started] == [False]


def test_an_interrupt_leaves_no_rival(started):
    def interrupt(_):
        if started:
            raise KeyboardInterrupt

    net = tpn.parse(BITS)
    tasks = [(net, [parse_question(net, "never z")])]
    with (
        pytest.raises(KeyboardInterrupt),
        searches.searching(tasks, Limits(without="all"), 2, interrupt) as own,
    ):
        own[0]()
    assert [process.poll() is None for process in started] == [False]


def test_there_is_no_rival_without_a_free_core_or_free_memory(started):
    net, plain = tpn.parse(BITS), Limits(without="all", timeout=0.4)
    results = tpn.check(net, ask=["never z", "never z within 1"], jobs=2, limits=replace(plain, timeout=0.05))
    results += tpn.check(net, ask=["never z"], jobs=2, limits=replace(plain, max_memory=30 << 20))
    assert [result.verdict for result in results] == ["unknown"] * 3 and not started


def test_two_unknowns_join_their_bounds():
    net = tpn.parse(NET)
    longest, least = (
        Result(check=parse_question(net, text), verdict="unknown") for text in ("latest(b)", "earliest(b)")
    )
    first, second = {"interval": (1, 9), "trace": "first"}, {"interval": (2, math.inf), "trace": "second"}
    for result, trace in ((longest, "second"), (least, "first")):
        both = joined(replace(result, **first), replace(result, **second))
        assert (both.interval, both.trace) == ((2, 9), trace)
    assert joined(longest, replace(longest, verdict="shown", value=3)).value == 3
