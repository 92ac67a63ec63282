"""Finds the meetings of a net, and the groups that work towards each, from the arcs alone."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import starmap

from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE
from tpn.net.model import Net, Place, Transition
from tpn.verify.query import Goal

_LEAST_WIDTH = 3
"""A meeting waits for so many tokens. The zones interleave two roles as fast as they solve them apart."""

_STARTERS_TRIED = 3

Watcher = str | int
"""A transition, or by its number a conjunction in the question."""


@dataclass(frozen=True)
class Meeting:
    """The `exits` are places that are empty at first, and that only the `watchers` look at, for tokens."""

    watchers: frozenset[Watcher] = frozenset()
    exits: tuple[str, ...] = ()


@dataclass(frozen=True)
class Group:
    """`net` is the group alone, as it starts. Once `rest` holds it can neither fire nor stop time.

    `shared` places, with their initial counts, are used by others too, but only after the meeting.
    """

    net: Net
    rest: p.Predicate
    private: frozenset[str]
    shared: tuple[tuple[str, int], ...]
    exits: tuple[str, ...]


def ageless_places(net: Net) -> set[str]:
    """Those whose tokens are all alike to the net."""
    timed = {
        arc.place for step in net.transitions for arc in step.inputs if arc.interval != ANY_AGE or arc.carries
    }
    timed |= net.timing_stays | net.queues
    return {place.name for place in net.places if place.limit == ANY_AGE and place.name not in timed}


def _tested(step: Transition) -> list[str]:
    return [*(arc.place for arc in step.testing), *sorted(p.counted_places(step.guard))]


def _filled(step: Transition) -> list[str]:
    return [arc.target or arc.place for arc in step.producing]


def _asks_for_tokens(part: p.Predicate) -> bool:
    return (
        isinstance(part, p.Compare)
        and part.operator in (">=", ">", "==")
        and all(weight > 0 for _, weight in part.count.terms)
    )


class Structure:
    """The net's guards must be on counts."""

    def __init__(self, net: Net, subjects: Sequence[Goal]) -> None:
        self._net, self._ageless = net, ageless_places(net)
        self._order = {place.name: number for number, place in enumerate(net.places)}
        self._touching: dict[str, list[Transition]] = defaultdict(list)
        self._producers: dict[str, list[Transition]] = defaultdict(list)
        self._needing: dict[str, list[Transition]] = defaultdict(list)
        self._needs: dict[str, list[tuple[Watcher, p.Compare]]] = defaultdict(list)
        self._barred: set[str] = set()  # Looked at in some other way than for enough tokens.
        self._asked: set[str] = set()
        self._fired: set[str] = set()
        self._conjunctions = 0
        for subject in subjects:
            self._note(subject)
        self._seen = self._asked | {place.name for place in net.places if place.is_limited}
        for step in net.transitions:
            self._seen.update(_tested(step))
            self._barred.update(p.counted_places(step.guard), (arc.place for arc in step.inhibitors))
            for place in dict.fromkeys((*_tested(step), *_filled(step))):
                self._touching[place].append(step)
            for place in _filled(step):
                self._producers[place].append(step)
            for arc in step.inputs:
                self._needing[arc.place].append(step)
                if arc.place in self._ageless:
                    self._needs[arc.place].append((step.name, p.at_least(arc.place, arc.count)))

    def _note(self, subject: Goal) -> None:
        if isinstance(subject, p.Count):
            self._asked.update(place for place, _ in subject.terms)
            self._barred |= self._asked
            return
        self._asked |= p.counted_places(subject)
        parts = [(subject, self._conjunctions)]
        self._conjunctions += 1
        for part, conjunction in parts:
            if isinstance(part, p.And):
                parts += ((operand, conjunction) for operand in part.operands)
            elif isinstance(part, p.Or | p.Not):
                for operand in part.operands if isinstance(part, p.Or) else (part.operand,):
                    parts.append((operand, self._conjunctions))
                    self._conjunctions += 1
            elif isinstance(part, p.Compare):
                if opposite := {"<": ">=", "<=": ">", "!=": "=="}.get(part.operator):
                    parts.append((p.Not(p.Compare(part.count, opposite)), conjunction))
                elif _asks_for_tokens(part):
                    for place, _ in part.count.terms:
                        self._needs[place].append((conjunction, part))
                else:
                    self._barred |= p.counted_places(part)
            elif isinstance(part, p.Aged | p.Stayed):
                self._asked.add(part.place)
                self._barred.add(part.place)
            elif isinstance(part, p.Fired):
                self._fired.add(part.transition)

    def meetings(self) -> list[Meeting]:
        """The earlier ones first."""
        exits: dict[frozenset[Watcher], list[str]] = defaultdict(list)
        for place, needs in self._needs.items():
            if place in self._ageless and place not in self._barred and not self._net.place(place).tokens:
                exits[frozenset(watcher for watcher, _ in needs)].append(place)
        wide = [
            Meeting(watchers, tuple(places))
            for watchers, places in exits.items()
            if len(places) >= _LEAST_WIDTH
            or sum(max(-need.count.constant for _, need in self._needs[place]) for place in places)
            >= _LEAST_WIDTH
        ]
        rank: dict[Watcher, int] = {name: at for at, name in enumerate(self._live(()) if wide else ())}
        return sorted(wide, key=lambda meeting: min(rank.get(each, len(rank)) for each in meeting.watchers))

    def waits_for_all(self, meeting: Meeting, totals: Counter[str]) -> bool:
        """Whether each watcher is false as long as one of these tokens is missing."""
        values: dict[int, Fraction | None] = {}

        def misses(need: p.Compare, place: str) -> bool:
            if id(need) not in values:  # A sum over all exits is worked out once.
                known = all(name in totals for name, _ in need.count.terms)
                values[id(need)] = need.count.value(totals) if known else None
            if (value := values[id(need)]) is None:
                return False
            short = value - dict(need.count.terms)[place]
            return short <= 0 if need.operator == ">" else short < 0

        return all(
            meeting.watchers == {watcher for watcher, need in self._needs[place] if misses(need, place)}
            for place in totals
        )

    def blocks(self, meeting: Meeting) -> Iterator[tuple[str | None, list[Group]]]:
        """Some starters, each with its groups. Without exits, those are the groups that meet nobody."""
        before = self._live(meeting.watchers)
        seeds = [step for place in meeting.exits for step in self._producers[place] if step.name in before]
        seeds = seeds if meeting.exits else list(before.values())
        forks = [step for step in self._upstream(seeds, before) if len(step.creating) > 1]
        forks.sort(key=lambda step: -len(step.creating))
        for starter in (None, *forks[:_STARTERS_TRIED]):
            parts = list(self._parts(seeds, before, set(meeting.exits), starter))
            if len(parts) > 1:
                groups = (self._group(steps, places, meeting, starter) for steps, places in parts)
                yield starter.name if starter else None, [group for group in groups if group]

    def strays(self, meeting: Meeting, groups: Iterable[Group]) -> set[str]:
        """The exits that something besides these groups can fill before the meeting."""
        others = self._live(meeting.watchers).keys() - {
            step.name for group in groups for step in group.net.transitions
        }
        return {
            place for place in meeting.exits if any(step.name in others for step in self._producers[place])
        }

    def _live(self, held_back: Collection[Watcher]) -> dict[str, Transition]:
        """All that may fire while those do not, and perhaps more, in the order in which they become able."""
        missing = {step.name: len(step.inputs) for step in self._net.transitions}
        marked = dict.fromkeys(place.name for place in self._net.places if place.tokens)
        live = {s.name: s for s in self._net.transitions if not s.inputs and s.name not in held_back}
        marked |= dict.fromkeys(place for step in live.values() for place in _filled(step))
        queue = list(marked)
        for place in queue:
            for step in self._needing[place]:
                missing[step.name] -= 1
                if not missing[step.name] and step.name not in held_back:
                    live[step.name] = step
                    for filled in _filled(step):
                        if filled not in marked:
                            marked[filled] = None
                            queue.append(filled)
        return live

    def _upstream(self, seeds: Iterable[Transition], before: Collection[str]) -> list[Transition]:
        found = {step.name: step for step in seeds}
        queue, passed = list(found.values()), set[str]()
        for step in queue:
            for place in (arc.place for arc in step.inputs if arc.place not in passed):
                passed.add(place)
                for earlier in self._producers[place]:
                    if earlier.name in before and earlier.name not in found:
                        found[earlier.name] = earlier
                        queue.append(earlier)
        return queue

    def _parts(
        self, seeds: Iterable[Transition], before: Collection[str], exits: set[str], cut: Transition | None
    ) -> Iterator[tuple[list[Transition], set[str]]]:
        """What hangs together through places other than exits and those that nothing looks at."""
        met = {cut.name} if cut else set()
        for seed in seeds:
            if seed.name in met:
                continue
            met.add(seed.name)
            steps, places = [seed], set[str]()
            for step in steps:
                for place in (*_tested(step), *_filled(step)):
                    if place in self._seen and place not in exits and place not in places:
                        places.add(place)
                        for other in self._touching[place]:
                            if other.name in before and other.name not in met:
                                met.add(other.name)
                                steps.append(other)
            yield steps, places

    def _group(
        self, steps: list[Transition], places: set[str], meeting: Meeting, starter: Transition | None
    ) -> Group | None:
        net, names = self._net, {step.name for step in steps}
        if places & self._asked or names & self._fired:
            return None
        names |= {starter.name} if starter else set()
        shared = {place for place in places if any(step.name not in names for step in self._touching[place])}
        private = places - shared
        limited = sorted(place for place in private if net.place(place).is_limited)
        rest = p.And((*(_blocked(step, private) for step in steps), p.Not(p.marked(*limited))))
        if not shared <= self._ageless or p.FALSE in rest.operands:
            return None
        start = Counter[str]()
        if starter:
            initial = {place: count for place in places if (count := len(net.place(place).tokens))}
            moved = (arc.target for arc in starter.carrying)
            if not places.isdisjoint((*_tested(starter), *moved)) or not initial.keys() <= self._ageless:
                return None
            for arc in (arc for arc in starter.creating if arc.place in places):
                start[arc.place] += arc.count
            if not start or not p.holds_in(rest, initial):
                return None

        def at_start(place: Place) -> Place:
            tokens = place.tokens + (Fraction(0),) * start[place.name] if place.name in places else ()
            return replace(place, tokens=tokens)

        used = sorted(places.union(*map(_filled, steps)), key=self._order.__getitem__)
        return Group(
            Net(net.name, tuple(at_start(net.place(name)) for name in used), tuple(steps)),
            rest,
            frozenset(private),
            tuple((name, len(net.place(name).tokens)) for name in used if name in shared),
            tuple(name for name in used if name in meeting.exits),
        )


def _blocked(step: Transition, private: set[str]) -> p.Predicate:
    """That the counts of these places keep it from firing."""
    needed = Counter[str]()
    for arc in (arc for arc in step.inputs if arc.place in private):
        needed[arc.place] += arc.count
    reasons: list[p.Predicate] = [*map(p.Not, starmap(p.at_least, needed.items()))]
    reasons += (p.at_least(arc.place, arc.count) for arc in step.inhibitors if arc.place in private)
    if step.guard != p.TRUE and p.counted_places(step.guard) <= private:
        reasons.append(p.Not(step.guard))
    return p.Or(tuple(reasons))
