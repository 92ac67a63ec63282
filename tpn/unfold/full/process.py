"""A branching timed process: an occurrence net with read arcs, whose events carry time constraints."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from tpn.limits import Limits
from tpn.net.display import Displayed
from tpn.net.game import token_arcs
from tpn.net.interval import ANY_AGE, Interval, format_number
from tpn.net.model import Net
from tpn.net.trace import Trace

if TYPE_CHECKING:
    import networkx as nx

START = 0
"""The number of the first event ⊥, which makes the initial conditions at time 0."""

LimitName = Literal["events", "timeout", "memory", "states", "tokens"]
Relation = Literal["same", "causes", "caused by", "conflict", "concurrent"]

MAX_RUNS = 10

WIDE_WINDOWS = "windows may be too wide"
NARROW_WINDOWS = "windows are those of the runs shown, and may be wider in others"
"""The parts of `inexact` that still matter once a prefix is known to be complete."""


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
class Incomplete:
    """The limit that stopped the unfolding, and a sentence that says so."""

    limit: LimitName
    message: str


@dataclass(frozen=True)
class Run(Displayed):
    """Events in the order of firing, with their earliest times, and the same as a trace of the net.

    `in_span` holds those that some schedule of the run puts at or after `since`; without `since`, all.
    """

    events: tuple[int, ...]
    schedule: Mapping[int, Fraction] = field(hash=False)
    constraints: tuple[Constraint, ...] = field(repr=False)
    trace: Trace = field(repr=False)
    in_span: tuple[int, ...]


@dataclass(frozen=True)
class Runs(Displayed):
    """Longest runs, and whether there are `more`. If `incomplete`, some may be missing or not the longest."""

    process: "BranchingProcess" = field(repr=False)
    runs: tuple[Run, ...]
    more: bool
    since: Fraction | None = None
    incomplete: Incomplete | None = None

    def __repr__(self) -> str:
        return f"<Runs runs={len(self.runs)} more={self.more}{' incomplete' * bool(self.incomplete)}>"

    @property
    def in_span(self) -> tuple[int, ...]:
        """The events that can fall at or after `since` in any run, be it a longest one or not."""
        start = self.since or Fraction(0)
        return tuple(event.id for event in self.process.events if not event.window.ends_before(start))


@dataclass(frozen=True)
class BranchingProcess(Displayed):
    """The events and conditions of an unfolding, without ⊥. With neither `until` nor `depth`, the prefix.

    `inexact` holds a sentence for each way in which the result may differ from what the net can do.
    `lacking` names the transitions that have no event here. A prefix is `complete` where it was shown that
    all its events can occur, and that its runs reach every reachable marking and fire all that can fire.
    """

    net: Net = field(repr=False)
    conditions: Sequence[Condition] = field(repr=False)
    events: Sequence[Event] = field(repr=False)
    until: Fraction | None = None
    depth: int | None = None
    inexact: tuple[str, ...] = ()
    lacking: tuple[str, ...] = ()
    incomplete: Incomplete | None = None
    complete: bool = False

    def __repr__(self) -> str:
        size = f"events={len(self.events)} conditions={len(self.conditions)}"
        return f"<BranchingProcess {self.net.name!r} {size} exact={self.exact}>"

    @property
    def exact(self) -> bool:
        return not self.inexact and self.incomplete is None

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
        """What the event's own arcs, and the age limits of their places, ask of its time θ."""
        takes, reads = iter(event.takes), iter(event.reads)
        gaps: dict[int, Interval] = {}
        for arc in token_arcs(self.net.transition(event.transition)):
            token = self.condition(next(reads if arc.kind == "read" else takes))
            ages = self.net.usable_ages(arc) & self.net.place(arc.place).limit
            gaps[token.born_at] = gaps.get(token.born_at, ANY_AGE) & _shifted(ages, -token.birth_age)
            gaps.setdefault(token.producer, ANY_AGE)
        if len(gaps) > 1 and gaps.get(START) == ANY_AGE:
            del gaps[START]  # Every other constraint implies it.
        return tuple(Constraint(event.id, since, gap) for since, gap in sorted(gaps.items()))

    def relation(self, one: int, other: int, /) -> Relation:
        """How the first event stands to the second, with time set aside."""
        from tpn.unfold.full.relations import relation

        return relation(self, one, other)

    def is_run(self, events: Iterable[int], /) -> bool:
        """Whether the net can fire just these events, by the time `until` if there is one."""
        return self.schedule(events) is not None

    def schedule(self, events: Iterable[int], /) -> dict[int, Fraction] | None:
        """The earliest times of the events, in the order of firing; None if they are not a run."""
        from tpn.unfold.full.runs.runs import schedule

        return schedule(self, events)

    def runs(
        self,
        *,
        since: Fraction | float | None = None,
        max_runs: int = MAX_RUNS,
        limits: Limits | None = None,
    ) -> Runs:
        """Up to `max_runs` runs that no other contains. With `since`, of those with an event from then on."""
        from tpn.unfold.full.runs.runs import longest_runs

        return longest_runs(self, since, max_runs, limits or Limits())

    def events_of(self, trace: Trace, /) -> tuple[int, ...]:
        """The events that a run of the net passes through, in its order, as far as the process holds them."""
        from tpn.unfold.full.relations import events_of

        return events_of(self, trace)

    def to_networkx(self) -> "nx.DiGraph[str]":
        """The graph of the nodes `e0`, `e1`, … and `c1`, …. Each node and edge has a `kind`."""
        from tpn.unfold.full.network import to_networkx

        return to_networkx(self)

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
