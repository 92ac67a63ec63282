import json
from fractions import Fraction
from math import ceil, floor
from pathlib import Path

import pytest
from hypothesis import HealthCheck, assume, example, given, settings
from hypothesis import strategies as st

from tests.support.unfoldings import Names, firing_times, random_net, reachable_markings, represented_markings
from tpn.language import parse
from tpn.net.interval import Interval
from tpn.unfold.full.unfolder import unfold

CASES = [
    json.loads(line)
    for line in (Path(__file__).parents[2] / "data/unfoldings.jsonl").read_text().splitlines()
]
seeds = st.integers(0, 2**32)


def examples(count):
    return settings(
        max_examples=count, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
    )


def windows(process, names):
    named = names.of_process(process)
    assert len(set(named.values())) == len(process.events)
    return {named[event.id]: event.window for event in process.events}


def window_around(times):
    first, last = min(times), max(times)
    return Interval(floor(first), ceil(last), first != floor(first), last != ceil(last))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_conformance(case):
    process = unfold(parse(case["net"]), until=Fraction(case["until"]))
    assert process.exact
    assert sorted([event.transition, event.earliest] for event in process.events) == sorted(case["events"])


@pytest.mark.parametrize("outside", [False, True])
@pytest.mark.parametrize("opened", [False, True])
@examples(40)
@given(seed=seeds)
def test_until_gives_the_events_and_windows_of_the_token_game(seed, opened, outside):
    net = parse(random_net(seed, opened=opened, outside=outside))
    until, step = (Fraction(3), Fraction(1, 4)) if opened else (Fraction(4), Fraction(1))
    process = unfold(net, until=until, max_events=7 if opened else 16)
    assume(process.incomplete is None)
    names = Names(net)
    expected = {event: window_around(times) for event, times in firing_times(net, names, until, step).items()}
    assert process.exact
    assert windows(process, names) == expected


@pytest.mark.parametrize("safe", [False, True])
@examples(100)
@given(seed=seeds)
def test_the_prefix_represents_exactly_the_reachable_markings(seed, safe):
    net = parse(random_net(seed, timed=False, conservative=True, safe=safe))
    process = unfold(net, max_events=400)
    assume(process.incomplete is None)
    assert process.exact
    assert represented_markings(process) == reachable_markings(net)


@examples(100)
@given(seed=seeds)
def test_a_net_that_turns_out_not_to_be_safe_keeps_its_markings(seed):
    merge = "transition merge { take m0s2; read m1s2; put m1s0 }"
    net = parse(random_net(seed, safe=True) + "\n" + merge)
    process = unfold(net, max_events=400)
    assume(process.incomplete is None)
    assert represented_markings(process) == reachable_markings(net)


@examples(150)
@given(seed=seeds)
@example(seed=463)  # a cut-off hides the causal past of an event that is in the prefix
def test_the_prefix_is_a_part_of_the_unfolding_with_the_same_windows(seed):
    net = parse(random_net(seed, opened=True, conservative=True))
    prefix, names = unfold(net, max_events=300), Names(net)
    whole = unfold(net, depth=max((event.depth for event in prefix.events), default=1), max_events=2000)
    assume(whole.incomplete is None)
    assert windows(prefix, names).items() <= windows(whole, names).items()


@examples(100)
@given(seed=seeds)
def test_an_inexact_depth_errs_only_by_showing_too_much(seed):
    net = parse(random_net(seed, opened=True, outside=True))
    exact, names = unfold(net, until=Fraction(4), depth=3, max_events=20), Names(net)
    loose = unfold(net, depth=3, max_events=2000)
    assume(exact.incomplete is None and loose.incomplete is None)
    wide = windows(loose, names)
    assert all(window & wide[event] == window for event, window in windows(exact, names).items())
