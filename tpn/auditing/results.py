"""What an audit found. Times are exact, and in the net's unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from tpn.auditing.alignment import Alignment
from tpn.auditing.cases import Cases
from tpn.auditing.deadlines.results import Deadlines
from tpn.auditing.times.results import BoundShare, Timings
from tpn.errors import Diagnostic
from tpn.limits import Limits
from tpn.net.display import Displayed
from tpn.net.model import Net
from tpn.net.questions import Check

if TYPE_CHECKING:
    from pandas import DataFrame

VERDICTS = ("conforms", "mistimed", "unfinished", "deviates", "unknown")

DeviationKind = Literal["missing", "extra", "misplaced"]


@dataclass(frozen=True)
class AuditedCheck:
    """How many cases met a check's deadline. Those `left_out` could not be judged, for the `reasons` given.

    `example` is the case that was latest, or else one that never got there.
    """

    check: Check = field(repr=False)
    name: str
    within: Fraction
    basis: Literal["stamps", "replay"]
    kept: int
    late: int
    never: int
    pending: int
    not_triggered: int
    left_out: int
    example: str | None = None
    reasons: Mapping[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    required: Fraction | None = None  # The share that an estimated check asks for.
    from_first_event: bool = False  # It counts from a start that the log lacks, so `kept` may be too many.

    @property
    def judged(self) -> int:
        return self.kept + self.late + self.never

    @property
    def share(self) -> float | None:
        """Of the judged cases; None without any."""
        return self.kept / self.judged if self.judged else None

    def reaches(self, share: Fraction | float) -> str:
        """`fails` below this share; `unknown` if none was judged, or a start or those left out may matter."""
        share = Fraction(str(share))  # The float 0.9 lies above nine tenths.
        if self.kept < share * self.judged:
            return "fails"
        if self.from_first_event:
            return "unknown"
        return "holds" if self.judged and self.kept >= share * (self.judged + self.left_out) else "unknown"


@dataclass(frozen=True)
class UnjudgedCheck:
    """A check with a deadline that a log cannot answer."""

    check: Check = field(repr=False)
    name: str
    reason: str


@dataclass(frozen=True)
class AuditedBound(BoundShare):
    """`example` is the case that broke the bound by most, and `worst` the time that it took."""

    example: str | None = None
    worst: Fraction | None = None

    @property
    def name(self) -> str:
        return self.bound.name


@dataclass(frozen=True)
class Deviation:
    """A step that so many cases lack, have once too often, or have out of order.

    An extra event that may be one of several steps goes by its activity.
    """

    kind: DeviationKind
    name: str
    cases: int
    example: str


@dataclass(frozen=True)
class AuditedGroup:
    """The cases of one month, or of one value of a column."""

    name: str
    cases: int
    verdicts: Mapping[str, int]
    checks: tuple[AuditedCheck, ...]
    bounds: tuple[AuditedBound, ...]


@dataclass(frozen=True, eq=False)
class Replay:
    """What the pictures are drawn from. `alignments` has one for each variant."""

    cases: Cases
    alignments: tuple[Alignment, ...]
    timings: Timings
    deadlines: Deadlines
    limits: Limits


@dataclass(frozen=True, eq=False)
class Audit(Displayed):
    """How the cases of a log went, set against a model.

    `verdicts` counts the cases, and `unmatched` the events of each activity that is no transition. `silent`
    names the transitions that no activity is. `undecided` counts the `unknown` cases by their reason.
    `repeats` counts the events that `first` dropped, and the `later` ones what came after `as_of`.
    `per_case` has a row for each case: its verdict, cost and cause, and how it met each check.
    """

    net: Net
    log: str
    cases: int
    events: int
    variants: int
    filtered: int
    repeats: int
    later_events: int
    later_cases: int
    verdicts: Mapping[str, int]
    checks: tuple[AuditedCheck, ...]
    bounds: tuple[AuditedBound, ...]
    deviations: tuple[Deviation, ...]
    silent: tuple[str, ...]
    unmatched: Mapping[str, int]
    undecided: Mapping[str, int]
    unjudged: tuple[UnjudgedCheck, ...]
    without_deadline: tuple[str, ...]
    by: str | None
    groups: tuple[AuditedGroup, ...]
    warnings: tuple[Diagnostic, ...]
    per_case: "DataFrame"
    _replay: Replay

    def against(self, share: Fraction | float) -> list[str]:
        """The verdicts of `--at-least`: one for each of `checks`, then `unknown` for each of `unjudged`."""
        return [check.reaches(share) for check in self.checks] + ["unknown"] * len(self.unjudged)

    def __repr__(self) -> str:
        counts = " ".join(f"{verdict}={count}" for verdict, count in self.verdicts.items())
        return f"<Audit of {self.log!r} cases={self.cases} {counts}>"


@dataclass(frozen=True)
class AuditProgress:
    """How much of the present `stage` is `done`, of what is `planned`. Both are 0 where that is not known."""

    stage: str
    done: int
    planned: int
