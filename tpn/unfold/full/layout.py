"""A net as the unfolders see it: numbered places, input slots, and times as whole ticks."""

from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import lcm
from typing import NamedTuple, assert_never

from tpn.errors import Diagnostic, InputError
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Arc, Net, Transition

MAX_TOKENS_PER_FIRING = 10_000


class Slot(NamedTuple):
    """One token that a transition needs. `position` is its index among the tokens of a binding.

    Interchangeable slots stand side by side; `alike` counts this one and those that follow it.
    """

    place: int
    consumed: bool
    ages: Interval
    position: int
    alike: int


class Output(NamedTuple):
    """One token that a transition puts. `source` is the slot that it is moved from, or -1."""

    place: int
    source: int


class Rule(NamedTuple):
    """A transition. Each of `blockers` is a place and the count at which it blocks."""

    slots: list[Slot]
    outputs: list[Output]
    blockers: list[tuple[int, int]]
    urgent: bool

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
        self._index = {place.name: index for index, place in enumerate(net.places)}
        self._limits = [ANY_AGE if place.limit.high is None else place.limit for place in net.places]
        self.rules = [self._rule(transition) for transition in net.transitions]
        self.tokens = [(index, age) for index, place in enumerate(net.places) for age in place.tokens]
        intervals = [slot.ages for rule in self.rules for slot in rule.slots] + self._limits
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
            "urgency": any(rule.urgent for rule in self.rules),
            "inhibitors": any(rule.blockers for rule in self.rules),
        }
        return [feature for feature, used in found.items() if used]

    def _ages(self, arc: Arc) -> Interval:
        ages, limit = self.net.usable_ages(arc), self._limits[self._index[arc.place]]
        return ages if limit is ANY_AGE else ages & limit

    def _rule(self, transition: Transition) -> Rule:
        groups: dict[tuple[bool, str, str | None], list[tuple[Interval, list[int]]]] = {}
        moves: list[Output] = []
        size = 0
        for arc in transition.inputs:
            ages, similar = self._ages(arc), groups.setdefault((arc.consumes, arc.place, arc.target), [])
            positions = range(size, size + arc.count)
            size += arc.count
            for other_ages, others in similar:
                if other_ages == ages:
                    others.extend(positions)
                    break
            else:
                similar.append((ages, list(positions)))
        slots: list[Slot] = []
        for (consumes, place, target), similar in groups.items():
            for ages, members in similar:
                for rank, position in enumerate(members):
                    if target is not None:
                        moves.append(Output(self._index[target], len(slots)))
                    slots.append(Slot(self._index[place], consumes, ages, position, len(members) - rank))
        puts: list[Output] = []
        blockers = []
        for arc in transition.arcs:
            match arc.kind:
                case "put":
                    puts += [Output(self._index[arc.place], -1)] * arc.count
                case "unless":
                    blockers.append((self._index[arc.place], arc.count))
                case "take" | "read" | "move":
                    pass  # They have their slots.
                case _:
                    assert_never(arc.kind)
        return Rule(slots, moves + puts, blockers, transition.urgent)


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
