"""One budget for a question. The clock and the scales are fakes, so nothing here depends on the machine."""

import random
import threading
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

import pytest
from click.testing import CliRunner

import tpn
from tests.support.random_nets import RandomNet
from tpn import budget
from tpn.cli import cli
from tpn.limits import Limits
from tpn.net import game
from tpn.net.playing.playback import last_state
from tpn.net.trace import Step, Trace, replay
from tpn.verify.meter import Meter
from tpn.verify.query import Effort

RING = """
    for i in 1..14 {
      place a[i] tokens 1 age <= 20 + i; place b[i] age < 7 + i; place fork[i] tokens 1
      transition go[i] { take a[i] aged (i, 20 + i]; take fork[i]; take fork[i mod 14 + 1]; put b[i] }
      transition skip[i] { take a[i] aged [20 + i, 20 + i]; put a[i] }
      transition back[i] { take b[i] aged (2, 7 + i); put a[i]; put fork[i]; put fork[i mod 14 + 1] }
    }
    check: whenever fired(go[1]) then fired(back[1]) within 8"""
CROWD = """
    place waiting tokens 1000 age <= 10; place crew tokens 1; place busy age <= 0; place done
    transition start { take waiting aged [1, 10]; take crew; put busy }
    transition finish { take busy; put crew; put done }"""
QUEUE = """
    place city tokens 1; place call
    transition ring { take city after exponential(mean = 1); put city; put call }
    transition send { take call }
    measure wait = age of call at send
    horizon 10000000
    check: mean(wait) <= 3"""


class Clock:
    """A millisecond passes whenever it is read."""

    now = 0.0

    def __call__(self):
        self.now += 0.001
        return self.now


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(budget, "monotonic", fake := Clock())
    return fake


def run(tmp_path, text, command, *flags):
    (tmp_path / "net.tpn").write_text(text)
    return CliRunner().invoke(cli, [command, str(tmp_path / "net.tpn"), *flags])


@pytest.mark.parametrize(
    "line",
    [
        ["check", "--ask", "response(fired(go[1]), fired(back[1]))"],
        ["check", "--ask", "earliest(b[1] and b[2])", "--without", "all"],
        ["runs", "--until", "40"],
        ["unfold", "--complete", "--summary"],
        ["unfold", "--merged", "--until", "40", "--summary"],
    ],
)
def test_a_question_opens_one_budget_and_keeps_it(tmp_path, clock, monkeypatch, line):
    opened, start = [], budget.Budget.__init__
    monkeypatch.setattr(budget.Budget, "__init__", lambda *given: opened.append(start(*given)))
    done = run(tmp_path, RING, *line, "--timeout", "0.2")
    assert done.exit_code == 3, done.output
    assert clock.now < 1.2
    assert len(opened) == 1 + (line[0] == "check")  # The model is built for all its checks.


def test_a_run_that_was_not_replayed_gives_no_verdict_and_spoils_no_other(clock):
    questions = ["possible done >= 1000", "never crew >= 2"]
    cut, other = tpn.check(tpn.parse(CROWD), ask=questions, limits=Limits(timeout=2))
    assert (cut.verdict, cut.trace, other.verdict) == ("unknown", None, "holds")
    assert "found a run" in cut.reason and "--timeout" in cut.reason
    assert clock.now < 3
    assert len(tpn.check(tpn.parse(CROWD), ask=questions[0])[0].trace.steps) == 2000


def test_a_model_that_takes_too_long_to_build_is_not_checked(tmp_path, clock):
    done = run(tmp_path, "for i in 1..20000 { place p[i] }\ncheck: never p[1]", "check", "--timeout", "1")
    assert done.exit_code == 3
    assert "building the model reached the time limit of 1 s" in done.output


def test_the_memory_of_the_process_counts(clock, monkeypatch):
    monkeypatch.setattr(budget, "resident_memory", lambda: int(clock.now * (1 << 30)))
    [result] = tpn.check(tpn.parse(CROWD), ask="possible done >= 1000", limits=Limits(max_memory=300 << 20))
    assert result.verdict == "unknown" and "300 MB (--max-memory)" in result.reason
    assert budget.resident_memory() < 450 << 20


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_simulation_keeps_to_the_memory(jobs):
    [result] = tpn.check(tpn.parse(QUEUE), runs=1, jobs=jobs, limits=Limits(max_memory=20 << 20))
    assert result.verdict == "unknown" and "20 MB (--max-memory)" in result.reason


def test_a_second_try_has_only_the_time_that_is_left(clock):
    shared = budget.portion(Limits(max_memory=900, timeout=5), jobs=3)
    assert budget.Budget(shared).allowance == 300
    assert budget.Budget(budget.portion(shared, spent=4)).deadline - clock.now == pytest.approx(1)


def test_an_abandoned_worker_stops_at_once():
    nobody_waits = threading.Event()
    nobody_waits.set()
    net = tpn.parse(RING)
    with pytest.raises(budget.Abandoned), budget.abandoned_on(nobody_waits):
        tpn.check(net)


@pytest.mark.parametrize(
    "text",
    [
        "for i in 1..1200 { place p[i] tokens 1 }; transition go { for i in 1..1200 { take p[i] }; put done }",
        "place p tokens 5000; transition go { take 5000 of p; put done }",
    ],
)
def test_nothing_recurses_over_arcs_or_tokens(text):
    results = tpn.check(tpn.parse(f"place done; {text}"), ask=["eventually done", "no deadlock"])
    assert [result.verdict for result in results] == ["fails", "fails"]


def test_a_choice_among_thousands_of_ages():
    net = tpn.parse("place p; transition go { take 1500 of p }")
    state = game.State(tuple(game.Token("p", Fraction(age)) for age in range(1501)))
    assert next(game.bindings(net, state, net.transitions[0])) == state.tokens[:1500]


def outcome(play, net, trace):
    try:
        return play(net, trace)
    except game.IllegalStep:
        return "illegal"


@pytest.mark.parametrize("seed", range(60))
def test_quick_replay_and_bindings_agree_with_their_definitions(seed):
    rng, net = random.Random(seed), tpn.parse(RandomNet(random.Random(seed)).text)
    trace = Trace((), Fraction(0))
    for _ in range(25):
        state = replay(net, trace)[-1]
        time = state.time + rng.choice([0, 0, Fraction(1, 2), 1, 2])
        later = game._aged(state, time - state.time)
        transition = rng.choice(net.transitions)
        arcs, found = game.token_arcs(transition), list(game.bindings(net, later, transition))
        if len(later.tokens) < 7 and not game.blocking_arc(later, transition):
            fitting = {
                tuple(sorted(zip(map(id, arcs), tokens, strict=True)))
                for tokens in permutations(later.tokens, len(arcs))
                if all(
                    t.place == a.place and t.age in net.usable_ages(a)
                    for a, t in zip(arcs, tokens, strict=True)
                )
            }
            assert sorted(tuple(sorted(zip(map(id, arcs), each, strict=True))) for each in found) == sorted(
                fitting
            )
        guess = tuple(game.Token(arc.place, time) for arc in arcs)
        step = Step(time, transition.name, rng.choice([*found, *found, guess]))
        longer = replace(trace, steps=(*trace.steps, step), end=time)
        expected = outcome(lambda *run: replay(*run)[-1], net, longer)
        assert outcome(last_state, net, longer) == expected
        trace = trace if expected == "illegal" else longer


def test_a_search_leaves_time_to_replay_the_runs_found(clock):
    meter = Meter(Effort(Limits(timeout=8)))
    clock.now += 7
    meter.check()
    meter.keep_time_for(0, Trace((None,) * 1500, 0))
    with pytest.raises(budget.OverBudget):
        meter.check()
