"""The times of cases, against the region oracle, the token game and cases worked out on paper."""

import os
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import tpn
from tests.support.auditing import groups_of, is_run
from tests.support.random_nets import CaseNet, Pathway, RandomNet
from tests.support.regions import TooLarge
from tpn.auditing.alignment import Alignment
from tpn.auditing.matching import matched
from tpn.auditing.times.runs import run_of, without_bounds
from tpn.auditing.times.timings import timings
from tpn.limits import Limits
from tpn.logs.events.log import EventLog
from tpn.net import game
from tpn.net.trace import replay

FITS = Alignment("fits", 0)


def cases_of(net, logs, *, start=None, groups=None, unit=10**6, tolerance=0):
    """Each case is a list of (time, transition), in order."""
    events = [event for case in logs for event in case]
    names = sorted({name for _, name in events})
    log = EventLog(
        "log",
        tuple(map(str, range(len(logs)))),
        tuple(names),
        np.cumsum([0, *map(len, logs)]),
        np.array([names.index(name) for _, name in events]),
        np.array([round(time * unit) for time, _ in events]),
        np.arange(len(events)),
        0,
        None if start is None else np.full(len(logs), start * unit),
        groups,
    )
    return matched(net, log, tolerance=tolerance * unit)[0]


def judged(text, *logs, limits=None, **options):
    cases = cases_of(tpn.parse(text), logs, **options)
    return timings(cases, [FITS] * len(cases.variants), limits or Limits())


def said(breaches):
    return [([bound.name for bound in each.blamed], each.side, each.value, each.by) for each in breaches]


def random_case(net, rng):
    """The steps of a random run with time set aside, at random times, and with some transitions hidden."""
    plain = without_bounds(net)
    state, time, case = game.initial_state(plain), rng.randint(0, 2), []
    for _ in range(rng.randint(1, 6)):
        if firings := [(t, b) for t in plain.transitions for b in game.bindings(plain, state, t)]:
            step, binding = rng.choice(firings)
            state, time = game.fire(plain, state, step, binding), time + rng.choice([0, 0, 1, 1, 2, 3])
            case.append((time, step.name))
    hidden = {step.name for step in net.transitions if rng.random() < 0.3}
    return [event for event in case if event[1] not in hidden]


@pytest.mark.parametrize("kind", [RandomNet, CaseNet, Pathway])
def test_verdicts_are_the_oracles_and_runs_replay(kind):
    seen = Counter()
    for seed in range(int(os.environ.get("TPN_EXAMPLES", "50"))):
        rng = random.Random(seed)
        net = tpn.parse(kind(rng).text)
        if not (case := random_case(net, rng)):
            continue
        start, limits = rng.choice([0, None]), Limits(max_states=500, max_tokens=6)
        cases = cases_of(net, [case], start=start)
        found = timings(cases, [FITS], limits)
        if (verdict := found.verdicts[0]) == "unknown":
            continue
        if run := run_of(cases, FITS, 0, limits):
            replay(net if verdict == "conforms" else without_bounds(net), run.trace)
            steps = [step for step, at in zip(run.trace.steps, run.events, strict=True) if at is not None]
            shift = steps[0].time - case[0][0] if start is None else 0
            assert sorted((step.time - shift, step.transition) for step in steps) == sorted(case), seed
            assert bool(run.marks) == (verdict == "mistimed"), seed
            for mark in (mark for mark in run.marks if mark.token is not None):
                token, breach = run.trace.steps[mark.step].tokens[mark.token], mark.breach
                value = token.age if breach.bound.kind.startswith("age") else token.stay
                assert token.place == breach.bound.place and abs(value - breach.value) < 1, seed
        try:
            ends = is_run(net, {name for _, name in case}, groups_of(case), start, most=300)
        except TooLarge:
            continue
        assert verdict == ("conforms" if ends else "mistimed"), seed
        seen[verdict] += 1
    assert min(seen["conforms"], seen["mistimed"]) >= 3


CHAIN = """
place new tokens 1
place one
place two
place three
transition call { take new; put one }
transition send { take one lasting [1, 5]; put two }
transition arrive { take two lasting [2, 10); put three }
transition close { take three lasting [0, 3] }
"""
SEND, ARRIVE, CLOSE = "send: one lasting [1, 5]", "arrive: two lasting [2, 10)", "close: three lasting [0, 3]"


def test_each_broken_bound_is_named_once_with_its_excess():
    found = judged(
        CHAIN, [(0, "call"), (7, "send"), (17, "arrive")], [(0, "call"), (1, "send"), (1, "arrive")]
    )
    assert said(found.breaches[0]) == [([SEND], "late", 7, 2), ([ARRIVE], "late", 10, 0)]
    assert said(found.breaches[1]) == [([ARRIVE], "early", 0, 2)]


def test_a_silent_step_shares_the_blame_and_hides_the_stages_beside_it():
    found = judged(CHAIN, *([(0, "call"), (end, "arrive"), (end + 1, "close")] for end in (3, 14, 18, 2)))
    assert found.verdicts == ("conforms", "conforms", "mistimed", "mistimed")
    assert said(found.breaches[2]) == [([ARRIVE, SEND], "late", 13, 3)]
    assert said(found.breaches[3]) == [([ARRIVE, SEND], "early", 1, 1)]
    send, arrive, close = found.bounds
    for hidden in send, arrive:
        assert (hidden.cases, hidden.kept, hidden.suspected, hidden.unseen) == (4, 0, 2, 2)
        assert hidden.share is None and hidden.cover95 is None
    assert (close.share, close.cover99) == (1, 1)


def test_covers_are_order_statistics_and_split_by_group():
    logs = [[(0, "call"), (wait, "send")] for wait in range(1, 101)]
    found = judged(CHAIN.replace("[2, 10)", "[2, 10]"), *logs, groups=("a",) * 4 + ("b",) * 96)
    send, arrive, _ = found.bounds
    assert (send.share, send.cover95, send.cover99, arrive.unseen) == (0.05, 95, 99, 100)
    assert [(table[0].cases, table[0].kept) for table in found.by_group.values()] == [(4, 4), (96, 1)]


def test_a_tolerance_is_spent_once_for_each_stamp():
    logs = [[(0, "call"), (7, "send"), (end, "arrive")] for end in (16, 18)]
    found = judged(CHAIN, *logs, tolerance=1)
    assert found.verdicts == ("conforms", "mistimed")
    assert said(found.breaches[1]) == [([ARRIVE, SEND], "late", 11, 1)]


URGENT = """
place new tokens 1
place one
place two
place form age <= 4
transition call { take new; put one; put form }
transition send urgent { take one; put two }
transition arrive { take two aged [0, 2] }
"""


def test_urgency_and_a_token_that_nothing_takes():
    found = judged(URGENT, [(0, "call"), (3, "send"), (5, "arrive")])
    assert said(found.breaches[0]) == [(["send: urgent"], "late", 3, 3), (["form: age <= 4"], "late", 5, 1)]


def test_an_urgent_silent_step_takes_no_blame_and_hides_nothing():
    (breach,) = judged(URGENT, [(0, "call"), (3, "arrive")]).breaches[0]
    assert (breach.bound.transition, breach.by, breach.measured, breach.shared_with) == (
        "arrive",
        1,
        True,
        (),
    )


def test_an_event_before_the_start_is_a_breach():
    found = judged(CHAIN, [(0, "call"), (2, "send")], start=3)
    assert found.verdicts == ("mistimed",)
    assert [(each.bound.kind, each.by) for each in found.breaches[0]] == [("start", 3)]


def test_bounds_finer_than_a_microsecond_are_exact():
    logs = [[(0, "call"), (Fraction(micros, 10**6), "send")] for micros in (333_333, 333_334)]
    assert judged(CHAIN.replace("[1, 5]", "[0, 1/3]"), *logs).verdicts == ("conforms", "mistimed")


def test_a_cut_search_is_unknown():
    found = judged(CHAIN + "place heap\ntransition grow { put heap }", [(0, "call"), (9, "send")])
    assert found.verdicts == ("unknown",) and "--max-tokens" in found.reasons[0]


def test_an_unfinished_case_counts_for_the_stages_that_it_passed():
    cases = cases_of(tpn.parse(CHAIN), [[(0, "call"), (2, "send")]])
    found = timings(cases, [Alignment("unfinished", 1)], Limits())
    assert [(each.kept, each.waiting) for each in found.bounds] == [(1, 0), (0, 1), (0, 0)]


FORK = """
place new tokens 1
place one
place two
transition call { take new; put one; put two }
transition send { take one lasting [0, 5] }
transition note { take two }
"""
SENT, OVERDUE, WAITS = [(0, "call"), (2, "send")], [(0, "call"), (8, "note")], [(0, "call"), (1, "note")]


def rows(text, *logs, finished=False, **options):
    cases = cases_of(tpn.parse(text), logs, **options)
    alignment = FITS if finished else Alignment("unfinished", 1)
    return timings(cases, [alignment] * len(cases.variants), Limits()).bounds


@pytest.mark.parametrize("word", ["lasting", "aged", "stayed"])
def test_a_token_that_waits_too_long_counts_in_its_arcs_row(word):
    (row,) = rows(
        "assume deadlines" * (word != "lasting") + FORK.replace("lasting", word), SENT, OVERDUE, WAITS
    )
    assert (row.bound.transition, row.cases, row.broken, row.waiting, row.share) == ("send", 2, 1, 1, 0.5)


def test_the_ways_out_share_the_blame_for_a_token_that_took_none():
    text = FORK + "transition drop { take one lasting [0, 3] }"
    found = rows(text, SENT, OVERDUE, [(0, "call"), (1, "drop")])
    assert [(row.bound.transition, row.kept, row.suspected) for row in found] == [
        ("send", 1, 1),
        ("drop", 1, 1),
    ]


def test_no_share_rests_on_failures_alone():
    logs = OVERDUE, WAITS, WAITS, WAITS
    (stage,) = rows(FORK, [(0, "call"), (8, "send")], *logs[1:])
    assert (stage.share, stage.share_range) == (None, (0, 0.75))
    never_taken = FORK.replace("place one", "place one age <= 5").replace(
        "take one lasting [0, 5]", "take new"
    )
    (limit,) = rows(never_taken, *logs, finished=True)
    assert (limit.cases, limit.broken, limit.unseen) == (4, 1, 3)
    start = rows(CHAIN, [(0, "call")], [(3, "call")], [(4, "call")], [], start=3)[-1]
    assert (start.bound.kind, start.kept, start.broken) == ("start", 2, 1)


def test_an_urgent_silent_step_is_also_counted_where_it_fired_at_once():
    text = """
    place new tokens 1
    place one
    transition call { take new; put one }
    transition lose urgent { take one }
    transition note { read one }
    transition close { unless one }
    """
    (row,) = rows(text, [(0, "call"), (2, "note")], [(0, "call"), (2, "close")])
    assert (row.bound.name, row.kept, row.broken) == ("lose: urgent", 1, 1)


def test_a_search_among_zones_that_never_cover_each_other_ends():
    text = """
    place new tokens 1
    place clock tokens 1
    transition tick { take clock lasting [1, 1]; put clock }
    transition call { take new }
    """
    assert judged(text, [(20_000, "call")], start=0).verdicts == ("unknown",)
    assert judged(text, [(2_000, "call")], start=0).verdicts == ("conforms",)
