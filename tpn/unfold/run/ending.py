"""Where a critical path ends: at the event or the wait that answers a check, or else at the last event."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, assert_never

from tpn.net import measures as m
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.game import satisfies
from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.net.playback import glimpses
from tpn.net.trace import Trace
from tpn.unfold.run.process import START, RunCondition, RunEvent


class Ending(NamedTuple):
    """The path goes back from `event`. After it, the run or the token `waiting` waits until `time`."""

    event: int
    time: Fraction
    waiting: RunCondition | None = None


def ending_of(
    net: Net,
    trace: Trace,
    check: q.Check | None,
    events: Sequence[RunEvent],
    conditions: Sequence[RunCondition],
) -> Ending:
    if check is None:
        # A simulated run idles until its horizon, and that wait holds nothing up.
        idle = trace.ending == "reached" and not trace.explanation
        return Ending(len(events), events[-1].time if idle and events else trace.end)
    question = q.subject_of(check.question)
    literals = list(_literals(net, question))
    for place, ages in _ages_sought(net, literals):
        stays = (c for c in conditions if c.place == place and c.consumer is None)
        if old := [stay for stay in stays if trace.end - stay.born in ages]:
            token = min(old, key=lambda stay: stay.born)
            # A token that was old enough before the last step bearing on the check did not break it.
            turned = max(token.entered, token.born + ages.low)
            counts = [atom for atom, _ in literals if not isinstance(atom, p.Aged | p.Expired)]
            last = _last_of(events, _bearing_on(net, counts))
            if not last or events[last - 1].time <= turned:
                return Ending(token.producer, trace.end, token)
    atoms = [atom for atom, _ in literals]
    if not atoms or trace.ending == "loops" or any(isinstance(a, p.Deadlock | p.Timelock) for a in atoms):
        return Ending(len(events), trace.end)
    steps = _bearing_on(net, atoms)
    if isinstance(question, q.LeadsTo | q.Response):
        met = trace.ending in ("reached", "late") and events and events[-1].time == trace.end
        if not (met and events[-1].transition in steps):
            last = _last_of(events, _leading_to(net, steps))
            # Where the run goes on only for steps that cannot bear on the goal, their time explains nothing.
            aside = trace.ending in ("stuck", "waits") and 0 < last < len(events)
            return Ending(last, events[last - 1].time if aside else trace.end)
    return Ending(_last_of(events, steps), trace.end)


def deadline_of(net: Net, trace: Trace, check: q.Check | None, ending: Ending) -> Fraction | None:
    """When the goal was due, or when the waiting token came to the age that the check forbids."""
    question = check and q.subject_of(check.question)
    match check and check.question:
        case q.Threshold(q.Response(trigger, goal), "<" | "<=", Fraction() as limit):
            question = q.LeadsTo(trigger, goal, limit)
    if isinstance(question, q.LeadsTo) and question.within is not None:
        since = Fraction(0) if question.trigger is None else _last_trigger(net, trace, question)
        return None if since is None else since + question.within
    if isinstance(question, q.Reach | q.NoExpiry) and (token := ending.waiting):
        if isinstance(question, q.Reach) and question.kind == "possible":
            return None
        for place, ages in _ages_sought(net, list(_literals(net, question))):
            if place == token.place and ages.low and ages.high is None:
                return max(token.born + ages.low, Fraction(0))
    return None


def _last_trigger(net: Net, trace: Trace, claim: q.LeadsTo) -> Fraction | None:
    """When the run's last wait for the goal began."""
    assert claim.trigger is not None
    states = glimpses(net, trace, (claim.trigger, claim.goal))
    since, pending = None, False
    for state, following in zip(states, [*states[1:], states[-1]], strict=True):
        for seen in (state, replace(state, fired=None))[: 1 + (following.time > state.time)]:
            if satisfies(net, seen, claim.goal):
                pending = False
            elif not pending and satisfies(net, seen, claim.trigger):
                since, pending = state.time, True
    return since


def _literals(net: Net, question: q.Subject) -> Iterator[tuple[p.Atom, bool]]:
    """The atoms of what the run reaches or waits for, each with whether it is to be true."""
    match question:
        case q.Reach(kind, predicate):
            yield from p.literals(predicate, kind != "always")
        case q.Earliest(predicate) | q.LeadsTo(_, predicate) | q.Response(_, predicate):
            yield from p.literals(predicate)
        case q.Extreme(_, count):
            yield p.Compare(count, "=="), True
        case q.NoExpiry(name):
            yield from ((p.Expired(place.name), True) for place in net.places if name in (None, place.name))
        case (
            q.Persists()
            | q.Sound()
            | q.NoDeadlock()
            | q.NoTimelock()
            | q.TimeAdvances()
            | q.AlwaysPossible()
            | q.NoDeadTransition()
            | q.Bounded()
            | q.Refused()
        ):
            pass  # The whole run is the answer.
        case m.Probability() | m.Mean() | m.Quantile() | m.Share():
            pass
        case _:
            assert_never(question)


def _ages_sought(net: Net, literals: Sequence[tuple[p.Atom, bool]]) -> Iterator[tuple[str, Interval]]:
    return (sought for atom, affirmed in literals if affirmed and (sought := net.ages_sought(atom)))


def _bearing_on(net: Net, atoms: Sequence[p.Atom]) -> set[str]:
    """The transitions whose firing can change the truth of an atom."""
    steps: set[str] = set()
    places: set[str] = set()
    renewed: set[str] = set()  # Places in which the ages count too.
    for atom in atoms:
        match atom:
            case p.Fired(name):
                steps.add(name)
            case p.Compare(count, _):
                places.update(place for place, _ in count.terms)
            case p.Aged(place, _) | p.Expired(place):
                renewed.add(place)
            case p.Enabled(name):
                renewed.update(arc.place for arc in net.transition(name).testing)
            case p.Deadlock() | p.Timelock() | p.CanWaitForEver():
                pass
            case _:
                assert_never(atom)
    for step in net.transitions:
        touched = {name for arc in step.changing for name in (arc.place, arc.target)}
        if places & step.changes.keys() or renewed & touched:
            steps.add(step.name)
    return steps


def _leading_to(net: Net, steps: set[str]) -> set[str]:
    """These transitions, and all that can give them a token or take one from them, however far back."""
    changers: dict[str | None, list[str]] = {}
    for step in net.transitions:
        for arc in step.changing:
            for place in (arc.place, arc.target):
                changers.setdefault(place, []).append(step.name)
    found, unvisited = set(steps), list(steps)
    while unvisited:
        for arc in net.transition(unvisited.pop()).testing:
            new = set(changers.pop(arc.place, ())) - found
            found |= new
            unvisited += new
    return found


def _last_of(events: Sequence[RunEvent], steps: set[str]) -> int:
    return next((event.id for event in reversed(events) if event.transition in steps), START)
