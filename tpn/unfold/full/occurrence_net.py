"""The events and conditions of a process, with what each asks of time. All that searches one builds on it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from tpn.net.game import token_arcs
from tpn.net.interval import ANY_AGE, Interval, format_number
from tpn.net.model import Net

START = 0
"""The number of the first event ⊥, which makes the initial conditions at time 0."""


@dataclass(frozen=True, slots=True)
class Condition:
    """One token in one place. Conditions are numbered from 1.

    The token had the age `birth_age` at the event `born_at`. That is its `producer`, unless the token was
    moved here: then `moved_from` is the condition that it was before.
    """

    id: int
    place: str
    producer: int
    born_at: int
    birth_age: Fraction = Fraction(0)
    moved_from: int | None = None


@dataclass(frozen=True, slots=True)
class Event:
    """One transition with the conditions that it uses. Events are numbered from 1, causes first.

    `takes` and `puts` include both ends of each `move`. A `latest` of None is infinity. A bound that is not
    attained is only approached. `cutoff` says that the prefix does not go on from this event.
    """

    id: int
    transition: str
    takes: tuple[int, ...]
    reads: tuple[int, ...]
    puts: tuple[int, ...]
    earliest: Fraction
    latest: Fraction | None
    earliest_attained: bool = True
    latest_attained: bool = True
    cutoff: bool = False
    depth: int = 1

    @property
    def window(self) -> Interval:
        return Interval(self.earliest, self.latest, not self.earliest_attained, not self.latest_attained)


@dataclass(frozen=True, slots=True)
class Constraint:
    """θ(event) − θ(since) lies in `interval`."""

    event: int
    since: int
    interval: Interval

    def __str__(self) -> str:
        gap, difference = self.interval, f"θ(e{self.event}) − θ(e{self.since})"
        if gap.low == gap.high:
            return f"{difference} = {format_number(gap.low)}"
        lower = f"{format_number(gap.low)} {'<' if gap.low_open else '≤'} {difference}"
        return (
            lower
            if gap.high is None
            else f"{lower} {'<' if gap.high_open else '≤'} {format_number(gap.high)}"
        )


@dataclass(frozen=True)
class OccurrenceNet:
    net: Net = field(repr=False)
    conditions: Sequence[Condition] = field(repr=False)
    events: Sequence[Event] = field(repr=False)
    until: Fraction | None = None

    def event(self, number: int) -> Event:
        if number < 1:
            raise IndexError(f"there is no event {number}")
        return self.events[number - 1]

    def condition(self, number: int) -> Condition:
        if number < 1:
            raise IndexError(f"there is no condition {number}")
        return self.conditions[number - 1]

    def consumers(self, condition: int) -> tuple[int, ...]:
        """The events that take or move the condition. No run holds two of them."""
        return tuple(self._users[0].get(condition, ()))

    def readers(self, condition: int) -> tuple[int, ...]:
        """The events that read the condition. In a run they fire before its consumer."""
        return tuple(self._users[1].get(condition, ()))

    def constraints(self, event: Event) -> tuple[Constraint, ...]:
        """What the event's own arcs, and the age and stay limits of their places, ask of its time θ."""
        takes, reads = iter(event.takes), iter(event.reads)
        gaps: dict[int, Interval] = {}
        for arc in token_arcs(self.net.transition(event.transition)):
            token = self.condition(next(reads if arc.reads else takes))
            ages = self.net.usable_ages(arc) & self.net.place(arc.place).limit
            gaps[token.born_at] = gaps.get(token.born_at, ANY_AGE) & _shifted(ages, -token.birth_age)
            gaps.setdefault(token.producer, ANY_AGE)
            if arc.place in self.net.timing_stays:
                gaps[token.producer] &= arc.stayed & self.net.place(arc.place).stay_limit
        if len(gaps) > 1 and gaps.get(START) == ANY_AGE:
            del gaps[START]  # Every other constraint implies it.
        return tuple(Constraint(event.id, since, gap) for since, gap in sorted(gaps.items()))

    @cached_property
    def _users(self) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
        consumers: dict[int, list[int]] = {}
        readers: dict[int, list[int]] = {}
        for event in self.events:
            for users, conditions in ((consumers, event.takes), (readers, event.reads)):
                for condition in conditions:
                    users.setdefault(condition, []).append(event.id)
        return consumers, readers


def _shifted(interval: Interval, amount: Fraction) -> Interval:
    high = None if interval.high is None else interval.high + amount
    return Interval(interval.low + amount, high, interval.low_open, interval.high_open)
