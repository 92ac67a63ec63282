"""The full process of nets with stays, queues and guards, against brute force on the token game."""

import re
from fractions import Fraction
from functools import cache

import pytest

import tpn
from tests.support.unfoldings import Names, case_net, firing_times
from tests.unfold.full.test_against_token_game import window_around, windows
from tpn.net.trace import replay
from tpn.unfold.full.unfolder import unfold

NETS = 80
OPEN = re.compile(r"\(\d|, \d\)|< \d")
UNTIL = Fraction(3)


@cache
def small():
    """Random nets with a process of a few events, and that process."""
    found = []
    for seed in range(NETS):
        text = case_net(seed)
        process = unfold(tpn.parse(text), until=UNTIL, max_events=7 if OPEN.search(text) else 14)
        if process.events and process.incomplete is None:
            found.append((text, process))
    assert len(found) > NETS / 6
    return found


def test_until_gives_the_events_and_windows_of_the_token_game():
    for text, process in small():
        names, step = Names(process.net), Fraction(1, 4) if OPEN.search(text) else Fraction(1)
        times = firing_times(process.net, names, UNTIL, step)
        assert process.exact
        assert windows(process, names) == {event: window_around(at) for event, at in times.items()}, text


def test_a_depth_errs_only_by_showing_too_much_and_says_so():
    for text, exact in small():
        loose, names = unfold(exact.net, depth=3, max_events=2000), Names(exact.net)
        if loose.incomplete is None:
            wide, named = windows(loose, names), names.of_process(exact)
            for event in exact.events:
                assert event.depth > 3 or event.window & wide[named[event.id]] == event.window, text
            early = {name for name, window in wide.items() if window.low < UNTIL}
            assert not loose.exact or early <= set(named.values()), text


def test_runs_replay_and_hold_every_event():
    for text, process in small():
        runs = process.runs(max_runs=500).runs
        assert {e for run in runs for e in run.events} == {event.id for event in process.events}, text
        for run in runs[:4]:
            replay(process.net, run.trace)
            assert process.is_run(run.events), text
            assert len(process.events_of(run.trace)) == len(run.events), text


def test_a_prefix_that_is_called_complete_reaches_all_that_the_net_does():
    judged = 0
    for text, process in small()[::2]:
        net, limits = process.net, tpn.Limits(max_states=2000, max_tokens=8)
        for prefix in (unfold(net, complete=each, max_events=40, limits=limits) for each in (False, True)):
            if prefix.complete and len(prefix.events) < 12:
                judged += 1
                runs = prefix.runs(max_runs=500).runs
                assert {e for run in runs for e in run.events} == {e.id for e in prefix.events}, text
                assert {e.transition for e in process.events}.isdisjoint(prefix.lacking), text
    assert judged > NETS / 15


def test_a_stay_is_a_constraint_on_the_time_since_the_token_entered():
    process = tpn.branching_process(
        tpn.parse("""place a tokens {1}; place b; place c
        transition carry { move a aged [2, 4] to b }
        transition use { move b aged [0, 6] stayed [3, 9] to c }""")
    )
    assert process.exact
    assert list(map(str, process.constraints(process.event(2)))) == [
        "0 ≤ θ(e2) − θ(e0) ≤ 5",
        "3 ≤ θ(e2) − θ(e1) ≤ 9",
    ]
    assert str(process.event(2).window) == "[4, 5]"


def test_a_queue_leaves_one_choice_of_tokens_unless_they_enter_together():
    def served(start):
        text = f"place a tokens {{0, 1, 2}}\n{start}\ntransition serve {{ take q; take s lasting [1, 1]; put s }}"
        process = tpn.branching_process(tpn.parse(text + "\nplace s tokens 1"), until=5)
        return sum(event.transition == "serve" for event in process.events), process

    assert served("place q queue tokens {0, 2, 1}")[0] == 3
    count, process = served("place q queue\ntransition join urgent { move 3 of a to q }")
    assert count == 3 + 3 * 2 + 3 * 2
    firsts = {replay(process.net, run.trace)[1].by_place["q"] for run in process.runs().runs}
    assert len(firsts) == 6


@pytest.mark.parametrize(
    ("text", "feature"),
    [
        ("place p tokens 1; transition t { take p lasting [1, 2] }", "stay limits"),
        ("place p queue tokens 2; transition t { take p }", "queues"),
        ("place p tokens 2; transition t { take p; when p > 1 }", "guards"),
    ],
)
def test_the_prefix_names_what_makes_it_inexact_and_huge_times_are_refused(text, feature):
    assert tpn.branching_process(tpn.parse(text)).inexact[0].startswith(f"with {feature}, ")
    with pytest.raises(tpn.InputError, match="stays, queues or guards"):
        tpn.branching_process(tpn.parse(text), until=10**20)
