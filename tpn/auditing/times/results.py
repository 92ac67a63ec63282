"""What the times of cases say of a model's bounds. Every time is exact and in the net's unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from tpn.errors import Location
from tpn.net.interval import Interval
from tpn.net.trace import Trace

BoundKind = Literal["age", "stay", "age limit", "stay limit", "urgent", "start"]
TimedVerdict = Literal["conforms", "mistimed", "unknown"]


@dataclass(frozen=True)
class Bound:
    """An arc's interval on `age` or `stay`, a place's limit, or the wait of 0 before an `urgent` step.

    `start` is the rule that no event comes before its case's given start. `name` says which it is, in words.
    """

    name: str
    kind: BoundKind
    interval: Interval
    place: str | None = None
    transition: str | None = None
    location: Location | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Breach:
    """A bound that a case breaks: its `value` is too `late` or too `early`, `by` so much (0 at an open end).

    Unless it is `measured` between two stamps, the value is the nearest to the bound that the case allows.
    The bounds in `shared_with` lie on one chain with it, through unlogged times: any of them may be at fault.
    `transition` is the step at which it showed; None for a token that still waited at the last event.
    """

    bound: Bound
    side: Literal["late", "early"]
    value: Fraction
    by: Fraction
    measured: bool = True
    shared_with: tuple[Bound, ...] = ()
    transition: str | None = None

    @property
    def blamed(self) -> tuple[Bound, ...]:
        return (self.bound, *self.shared_with)


@dataclass(frozen=True)
class BoundShare:
    """How one bound fared. Each of the `cases` that it applied to is in one of the next four counts.

    `kept`: whenever it applied, stamps show that it held. `broken`: it alone is to blame, once or more.
    `suspected`: it shares the blame with others. `unseen`: it may have held, but an end is not logged,
    or the tolerance makes it too close to tell.
    `cover95` and `cover99` are the least upper ends that would cover so many of the `measured` cases.
    """

    bound: Bound
    cases: int
    kept: int
    broken: int
    suspected: int
    unseen: int
    early: int = 0  # Of the broken, those that were too early and never too late.
    measured: int = 0
    cover95: Fraction | None = None
    cover99: Fraction | None = None
    waiting: int = 0  # Unfinished cases that ended with a token in its place, and are not among `cases`.

    @property
    def base(self) -> int:
        """What the share is of. If only failures were counted, those that still wait are in doubt too."""
        return self.cases + self.waiting if 0 < self.cases == self.broken + self.suspected else self.cases

    @property
    def share(self) -> float | None:
        """The share that kept it. None unless the log tells for every case: see `share_range`."""
        return self.kept / self.cases if self.cases and self.kept + self.broken == self.base else None

    @property
    def share_range(self) -> tuple[float, float] | None:
        """The least and the greatest share that the log allows."""
        return (self.kept / self.base, 1 - self.broken / self.base) if self.cases else None


@dataclass(frozen=True, eq=False)
class Timings:
    """`verdicts` has one for each case: None if its order deviates or is unknown. An unfinished case has one
    for the part that it passed, and counts in `bounds`.

    `breaches` has the mistimed cases, by number. `reasons` says why a case is unknown, or why its breaches
    may not be the fewest. `by_group` has `bounds` for each of the log's groups.
    """

    verdicts: tuple[TimedVerdict | None, ...]
    breaches: Mapping[int, tuple[Breach, ...]]
    reasons: Mapping[int, str]
    bounds: tuple[BoundShare, ...]
    by_group: Mapping[str, tuple[BoundShare, ...]]


@dataclass(frozen=True)
class Mark:
    """Where a breach shows: a step of the trace (None: at its end), and that step's token if any."""

    breach: Breach
    step: int | None
    token: int | None


@dataclass(frozen=True)
class CaseRun:
    """A run of a case, with times from its start. With `marks`, only the net without its bounds allows it.

    `events` has each step's event in the case, from 0; None for a silent step, whose time is chosen.
    """

    trace: Trace
    events: tuple[int | None, ...]
    marks: tuple[Mark, ...] = ()
