"""The deadlines among a net's checks, and how near the worst run comes to each."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import assert_never

from tpn.budget import OverBudget, budgeted
from tpn.limits import Limits
from tpn.net import measures as m
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Net
from tpn.net.results import Result, Verdict
from tpn.verify.checks import verify_with
from tpn.verify.query import SECOND_OF_WORK, Effort
from tpn.verify.questions.each.deciding import Passages
from tpn.verify.questions.each.route import Route
from tpn.zones.flat import INF, FlatNet

_MOST_WORK = 5 * SECOND_OF_WORK
"""For each search, unless the user has set a limit."""
_MOST_DOUBLINGS = 4


@dataclass(frozen=True)
class Deadline:
    """A check that something takes at most `limit`. `worst` is None where it was not found.

    It counts `from_start` of the run, or else from a trigger, or a token's birth or entry.
    `assumed` says that an age limit alone makes it hold, and `stops_time` that stopped time may be why.
    """

    name: str
    limit: Fraction
    from_start: bool
    verdict: Verdict
    worst: Fraction | float | None
    assumed: bool = False
    stops_time: bool = False


def deadlines(net: Net, limits: Limits) -> list[Deadline]:
    effort = Effort(limits, most_work=INF if limits.timeout or limits.max_states else _MOST_WORK)
    with budgeted(limits):
        found = [
            each for check in net.checks if (each := _wait(net, check, effort) or _age(net, check, effort))
        ]
        if not any(each.verdict == "holds" for each in found):
            return found
        advancing = _answer(net, q.TimeAdvances(), effort)
    if advancing.verdict == "fails":
        return [replace(each, stops_time=each.verdict == "holds") for each in found]
    if advancing.verdict == "unknown" and _is_spent(advancing):
        # A margin is no comfort while stopped time may be what gives it.
        return [
            replace(each, verdict="unknown", worst=None) if each.verdict == "holds" else each
            for each in found
        ]
    return found


def _is_spent(result: Result) -> bool:
    return "--timeout" in (result.reason or "")


def _answer(net: Net, question: q.Claim | q.Quantity, effort: Effort) -> Result:
    return verify_with(net, [q.Check("", question)], effort)[0]


def _wait(net: Net, check: q.Check, effort: Effort) -> Deadline | None:
    wait: q.Response | q.Oldest | m.Passage
    match check.question:
        case q.LeadsTo(trigger, goal, Fraction() as limit):
            wait = q.Response(trigger, goal)
        case q.Threshold(q.Response() | q.Oldest() as wait, "<" | "<=", Fraction() as limit):
            pass
        case q.Each(passage, Fraction() as limit, by_age):
            return _passage(net, check, passage, limit, by_age, effort)
        case q.Threshold(m.Passage() as passage, "<" | "<=", Fraction() as limit):
            return _passage(net, check, passage, limit, False, effort)
        case (
            q.Reach()
            | q.Each()
            | q.LeadsTo()
            | q.Ensure()
            | q.Persists()
            | q.Sound()
            | q.NoDeadlock()
            | q.NoTimelock()
            | q.TimeAdvances()
            | q.AlwaysPossible()
            | q.Branching()
            | q.NoExpiry()
            | q.NoDeadTransition()
            | q.Bounded()
            | q.Threshold()
            | q.Refused()
        ):
            return None
        case q.Earliest() | q.Response() | q.Extreme() | q.Oldest() | m.Passage() | q.Best():
            return None
        case m.Probability() | m.Mean() | m.Quantile() | m.Share():
            return None
        case _:
            assert_never(check.question)
    result = _answer(net, check.question, effort)
    worst = None if result.verdict == "unknown" else _answer(net, wait, effort).value
    if isinstance(wait, q.Response):
        from_start = wait.trigger is None
    else:
        from_start = wait.of == "age" and _ages_are_times(net, wait.places)
    return Deadline(check.name, limit, from_start, result.verdict, worst, bool(result.warnings))


def _passage(
    net: Net, check: q.Check, passage: m.Passage, limit: Fraction, by_age: bool, effort: Effort
) -> Deadline:
    result, worst = verify_with(net, [check], effort)[0], None
    # Where no token ever sets out, no margin is worth showing.
    if result.verdict == "fails" or (result.verdict == "holds" and not result.reason):
        with suppress(OverBudget):
            worst = Passages(net, check, passage, effort, by_age).measure().value
    from_start = _ages_are_times(net, passage.sources) if by_age else not Route(net, passage).is_entered
    return Deadline(check.name, limit, from_start, result.verdict, worst)


def _age(net: Net, check: q.Check, effort: Effort) -> Deadline | None:
    """`never P aged (T, inf)` or `stayed`, in any combination whose intervals all begin at the same T."""
    claim = check.question
    if not isinstance(claim, q.Reach) or claim.kind == "possible" or claim.window != ANY_AGE:
        return None
    bad = claim.predicate if claim.kind == "never" else p.Not(claim.predicate)
    ages = [(atom, affirmed) for atom, affirmed in p.literals(bad) if isinstance(atom, p.Aged | p.Stayed)]
    limits = {atom.interval.low for atom, _ in ages}
    if len(limits) != 1 or any(atom.interval.high is not None or not affirmed for atom, affirmed in ages):
        return None
    (limit,) = limits
    stays = {atom.place for atom, _ in ages if isinstance(atom, p.Stayed)}
    net = net.watching_stays(stays)
    result = _answer(net, claim, effort)
    worst = None if result.verdict == "unknown" else _oldest(net, bad, limit, effort)
    from_start = not stays and _ages_are_times(net, (atom.place for atom, _ in ages))
    return Deadline(check.name, limit, from_start, result.verdict, worst, bool(result.warnings))


def _oldest(net: Net, bad: p.Predicate, limit: Fraction, effort: Effort) -> Fraction | None:
    """The least age that could stand for the limit, by bisection. It is a whole number of ticks."""
    try:
        tick = FlatNet(net, [bad]).tick
    except OverBudget:
        return None

    def verdict(ticks: int) -> Verdict:
        older = _with_ages(bad, Interval(ticks * tick, low_open=True))
        return _answer(net, q.Reach("never", older), effort).verdict

    fails, holds = -1, max(math.ceil(limit / tick), 1)
    for _ in range(_MOST_DOUBLINGS):
        if (found := verdict(holds)) != "fails":
            break
        fails, holds = holds, 2 * holds
    if found != "holds":
        return None
    while holds - fails > 1:
        middle = (fails + holds) // 2
        if (found := verdict(middle)) == "unknown":
            return None
        fails, holds = (fails, middle) if found == "holds" else (middle, holds)
    return holds * tick


def _with_ages(predicate: p.Predicate, ages: Interval) -> p.Predicate:
    return p.rewritten(
        predicate, lambda atom: replace(atom, interval=ages) if isinstance(atom, p.Aged | p.Stayed) else atom
    )


def _ages_are_times(net: Net, places: Iterable[str]) -> bool:
    return set(places).isdisjoint(_places_with_later_births(net))


def _places_with_later_births(net: Net) -> Iterator[str]:
    """Those in which a token's age need not be the time since the start."""
    targets: dict[str, list[str]] = {}
    for transition in net.transitions:
        for arc in transition.carrying:
            targets.setdefault(arc.place, []).append(str(arc.target))
    pending = [arc.place for transition in net.transitions for arc in transition.creating]
    pending += [place.name for place in net.places if any(place.tokens)]
    while pending:
        yield (place := pending.pop())
        pending += targets.pop(place, [])
