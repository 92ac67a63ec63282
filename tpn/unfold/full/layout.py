"""A net as the unfolders see it: numbered places, input slots, and times as whole ticks."""

from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import lcm
from typing import NamedTuple, assert_never

from tpn.errors import Diagnostic, InputError
from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Arc, Net, Transition

MAX_TOKENS_PER_FIRING = 10_000


class Slot(NamedTuple):
    """One token that a transition needs. `position` is its index among the tokens of a binding.

    Interchangeable slots stand side by side; `alike` counts this one and those that follow it.
    With `at_head`, the token must be the first of its queue that no earlier position uses.
    """

    place: int
    consumed: bool
    ages: Interval
    position: int
    alike: int
    stays: Interval
    at_head: bool


class Output(NamedTuple):
    """One token that a transition puts. `source` is the slot that it is moved from, or -1."""

    place: int
    source: int


class Rule(NamedTuple):
    """A transition. Each of `blockers` is a place and the count at which it blocks.

    `counted` holds the places that its guard looks at.
    """

    slots: list[Slot]
    outputs: list[Output]
    blockers: list[tuple[int, int]]
    urgent: bool
    guarded: bool
    counted: list[int]

    def effect(self) -> dict[int, int]:
        change = Counter(output.place for output in self.outputs)
        change.subtract(slot.place for slot in self.slots if slot.consumed)
        return {place: count for place, count in change.items() if count}


class Layout:
    """`scale` ticks make one unit of time, so that every bound and initial age is a whole number of them."""

    def __init__(self, net: Net, until: Fraction | None) -> None:
        _refuse_unfit_transitions(net)
        self.net = net
        self.until = until
        self.index = {place.name: index for index, place in enumerate(net.places)}
        self._limits = [ANY_AGE if place.limit.high is None else place.limit for place in net.places]
        self.stay_limits = {
            index: place.stay_limit
            for index, place in enumerate(net.places)
            if place.stay_limit.high is not None
        }
        self.rules = [self._rule(transition) for transition in net.transitions]
        self.tokens = [(index, age) for index, place in enumerate(net.places) for age in place.tokens]
        intervals = [slot.ages for rule in self.rules for slot in rule.slots] + self._limits
        if net.timing_stays:
            intervals += [
                *(slot.stays for rule in self.rules for slot in rule.slots),
                *self.stay_limits.values(),
            ]
        self.intervals = {ages for ages in intervals if ages is not ANY_AGE} - {ANY_AGE}
        numbers = [end for ages in self.intervals for end in (ages.low, ages.high)]
        numbers += [until, *(age for _, age in self.tokens)]
        self.scale = lcm(*{number.denominator for number in numbers if number is not None})

    def ticks(self, time: Fraction) -> int:
        return time.numerator * (self.scale // time.denominator)

    @property
    def outside_influences(self) -> list[str]:
        """The features in use that make an event depend on tokens outside its past."""
        found = {
            "age limits": any(limit is not ANY_AGE for limit in self._limits),
            "stay limits": bool(self.stay_limits),
            "queues": bool(self.net.queues)
            and any(slot.at_head for rule in self.rules for slot in rule.slots),
            "guards": any(rule.guarded for rule in self.rules),
            "urgency": any(rule.urgent for rule in self.rules),
            "inhibitors": any(rule.blockers for rule in self.rules),
        }
        return [feature for feature, used in found.items() if used]

    def _ages(self, arc: Arc) -> Interval:
        ages, limit = self.net.usable_ages(arc), self._limits[self.index[arc.place]]
        return ages if limit is ANY_AGE else ages & limit

    def _demands(self, arc: Arc) -> tuple[Interval, Interval, bool]:
        """The ages and stays that its tokens may have, and whether they must head their queue."""
        limit = self.stay_limits.get(self.index[arc.place])
        stays = arc.stayed if limit is None else arc.stayed & limit
        return self._ages(arc), stays, arc.place in self.net.queues and not arc.anywhere

    def _rule(self, transition: Transition) -> Rule:
        groups: dict[
            tuple[bool, str, str | None], list[tuple[tuple[Interval, Interval, bool], list[int]]]
        ] = {}
        moves: list[Output] = []
        size = 0
        for arc in transition.inputs:
            demands, similar = (
                self._demands(arc),
                groups.setdefault((arc.consumes, arc.place, arc.target), []),
            )
            positions = range(size, size + arc.count)
            size += arc.count
            for other_demands, others in similar:
                if other_demands == demands:
                    others.extend(positions)
                    break
            else:
                similar.append((demands, list(positions)))
        slots: list[Slot] = []
        for (consumes, place, target), similar in groups.items():
            for (ages, stays, at_head), members in similar:
                for rank, position in enumerate(members):
                    if target is not None:
                        moves.append(Output(self.index[target], len(slots)))
                    alike = len(members) - rank
                    slots.append(Slot(self.index[place], consumes, ages, position, alike, stays, at_head))
        puts: list[Output] = []
        blockers = []
        for arc in transition.arcs:
            match arc.kind:
                case "put":
                    puts += [Output(self.index[arc.place], -1)] * arc.count
                case "unless":
                    blockers.append((self.index[arc.place], arc.count))
                case "take" | "read" | "move":
                    pass  # They have their slots.
                case _:
                    assert_never(arc.kind)
        guarded = transition.guard != p.TRUE
        counted = p.counted_places(self.net.guard_on_counts(transition)) if guarded else ()
        return Rule(
            slots, moves + puts, blockers, transition.urgent, guarded, sorted(self.index[c] for c in counted)
        )


def connected(size: int, groups: Iterable[list[int]]) -> list[int]:
    """For each number below `size`, the leader of all that a chain of overlapping groups links it to."""
    leader = list(range(size))

    def find(member: int) -> int:
        while leader[member] != member:
            leader[member] = leader[leader[member]]
            member = leader[member]
        return member

    for first, *others in groups:
        for member in others:
            leader[find(member)] = find(first)
    return [find(member) for member in range(size)]


def _refuse_unfit_transitions(net: Net) -> None:
    if faults := [fault for transition in net.transitions for fault in _faults(transition)]:
        raise InputError(*faults)


def _faults(transition: Transition) -> Iterator[Diagnostic]:
    if not transition.consuming:
        yield Diagnostic(
            f"the transition {transition.name} consumes nothing, so its firings are not distinct events",
            transition.location,
            "declare `place ready tokens 1`, and add `take ready; put ready` to the transition",
        )
    if sum(arc.count for arc in transition.arcs if not arc.inhibits) > MAX_TOKENS_PER_FIRING:
        yield Diagnostic(
            f"the transition {transition.name} uses more than {MAX_TOKENS_PER_FIRING:,} tokens at once",
            transition.location,
            "an unfolding has one condition for each token: let a token stand for a batch",
        )
