"""Where a critical path ends: at the event or the wait that answers a check, or else at the last event."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, assert_never

from tpn.net import measures as m
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.game import satisfies, token_arcs
from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.net.playing.playback import glimpses
from tpn.net.trace import Followed, Trace
from tpn.unfold.run.process import START, RunCondition, RunEvent
from tpn.unfold.run.replay import binding_of


class Ending(NamedTuple):
    """The path goes back from `event`. After it, the run or the token `waiting` waits until `time`.

    `arriving` is the last stay of a followed token that `event` brings to its goal, or loses.
    """

    event: int
    time: Fraction
    waiting: RunCondition | None = None
    arriving: RunCondition | None = None


class _Sought(NamedTuple):
    """A token in the place, whose age, or else stay, lies in `times`."""

    place: str
    times: Interval
    by_age: bool

    def since(self, token: RunCondition) -> Fraction:
        return token.born if self.by_age else token.entered


def ending_of(
    net: Net,
    trace: Trace,
    check: q.Check | None,
    events: Sequence[RunEvent],
    conditions: Sequence[RunCondition],
) -> Ending:
    if trace.followed:
        return _of_followed(net, trace, trace.followed, events, conditions)
    if check is None:
        # A simulated run idles until its horizon, and that wait holds nothing up.
        idle = trace.ending == "reached" and not trace.explanation
        return Ending(len(events), events[-1].time if idle and events else trace.end)
    question = q.subject_of(check.question)
    if isinstance(question, q.Oldest):
        there = (c for c in conditions if c.place in question.places and c.consumer is None)
        if oldest := min(there, key=lambda c: c.born if question.of == "age" else c.entered, default=None):
            return Ending(oldest.producer, trace.end, oldest)
    literals = list(_literals(net, question))
    for sought in _sought(net, literals):
        stays = (c for c in conditions if c.place == sought.place and c.consumer is None)
        if old := [stay for stay in stays if trace.end - sought.since(stay) in sought.times]:
            token = min(old, key=sought.since)
            # A token that was old enough before the last step bearing on the check did not break it.
            turned = max(token.entered, sought.since(token) + sought.times.low)
            counts = [atom for atom, _ in literals if not isinstance(atom, p.Aged | p.Stayed | p.Expired)]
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


def _of_followed(
    net: Net, trace: Trace, followed: Followed, events: Sequence[RunEvent], conditions: Sequence[RunCondition]
) -> Ending:
    """At the token's arrival or loss, with which such a run ends; or else at its wait."""
    for number, slot in reversed(followed.uses):
        event, arcs = events[number], token_arcs(net.transition(events[number].transition))
        if arcs[slot].consumes:
            left = conditions[binding_of(net, event)[slot] - 1]
            moved = [c for put in event.puts if (c := conditions[put - 1]).moved_from == left.id]
            over = event.id == len(events) and event.time == trace.end and trace.ending in ("reached", "late")
            if not moved or (over and number != followed.entered):
                return Ending(event.id, event.time, arriving=left)
            return Ending(event.id, trace.end, moved[0])
    producer = START if followed.entered is None else followed.entered + 1
    there = (c for c in conditions if (c.place, c.producer, c.consumer) == (followed.place, producer, None))
    return Ending(producer, trace.end, next((c for c in there if c.entered - c.born == followed.age), None))


def deadline_of(net: Net, trace: Trace, check: q.Check | None, ending: Ending) -> Fraction | None:
    """When the goal was due, or when the waiting token came to the age or stay that the check forbids."""
    question = check and q.subject_of(check.question)
    match check and check.question:
        case q.Threshold(q.Response(trigger, goal), "<" | "<=", Fraction() as limit):
            question = q.LeadsTo(trigger, goal, limit)
        case q.Threshold(m.Passage() as passage, "<" | "<=", Fraction() as limit):
            question = q.Each(passage, limit)
        case q.Threshold(q.Oldest(of), "<" | "<=", Fraction() as limit) if ending.waiting:
            return max((ending.waiting.born if of == "age" else ending.waiting.entered) + limit, Fraction(0))
    if isinstance(question, q.Each) and question.within is not None and (own := trace.followed):
        entered = Fraction(0) if own.entered is None else trace.steps[own.entered].time
        return max(entered - own.age * question.by_age + question.within, Fraction(0))
    if isinstance(question, q.LeadsTo) and question.within is not None:
        since = Fraction(0) if question.trigger is None else _last_trigger(net, trace, question)
        return None if since is None else since + question.within
    if isinstance(question, q.Reach | q.NoExpiry) and (token := ending.waiting):
        if isinstance(question, q.Reach) and question.kind == "possible":
            return None
        dues = [
            sought.since(token) + sought.times.low
            for sought in _sought(net, list(_literals(net, question)))
            if sought.place == token.place and sought.times.low and sought.times.high is None
        ]
        return max(min(dues), Fraction(0)) if dues else None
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
            | q.Ensure()
            | q.Best()
            | q.Sound()
            | q.NoDeadlock()
            | q.NoTimelock()
            | q.TimeAdvances()
            | q.AlwaysPossible()
            | q.Branching()
            | q.NoDeadTransition()
            | q.Bounded()
            | q.Refused()
        ):
            pass  # The whole run is the answer.
        case q.Each() | q.Oldest() | m.Passage():
            pass  # One token is.
        case m.Probability() | m.Mean() | m.Quantile() | m.Share():
            pass
        case _:
            assert_never(question)


def _sought(net: Net, literals: Sequence[tuple[p.Atom, bool]]) -> Iterator[_Sought]:
    for atom in (atom for atom, affirmed in literals if affirmed):
        if ages := net.ages_sought(atom):
            yield _Sought(*ages, by_age=True)
        if isinstance(atom, p.Stayed):
            yield _Sought(atom.place, atom.interval, by_age=False)
        elif isinstance(atom, p.Expired) and (stays := net.expired_stays(atom.place)):
            yield _Sought(atom.place, stays, by_age=False)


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
            case p.Aged(place, _) | p.Stayed(place, _) | p.Expired(place):
                renewed.add(place)
            case p.Enabled(name):
                renewed.update(arc.place for arc in net.transition(name).testing)
                places.update(_guarding(net, name))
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
        name = unvisited.pop()
        for tested in (*(arc.place for arc in net.transition(name).testing), *_guarding(net, name)):
            new = set(changers.pop(tested, ())) - found
            found |= new
            unvisited += new
    return found


def _guarding(net: Net, transition: str) -> Iterator[str]:
    atoms = p.atoms(net.guard_on_counts(net.transition(transition)))
    return (place for atom in atoms if isinstance(atom, p.Compare) for place, _ in atom.count.terms)


def _last_of(events: Sequence[RunEvent], steps: set[str]) -> int:
    return next((event.id for event in reversed(events) if event.transition in steps), START)
