"""What an audit found. Times are exact, and in the net's unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from tpn.auditing.alignment import Alignment
from tpn.auditing.cases import Cases
from tpn.errors import Diagnostic
from tpn.net.display import Displayed
from tpn.net.model import Net
from tpn.net.questions import Check

if TYPE_CHECKING:
    from pandas import DataFrame

VERDICTS = ("conforms", "mistimed", "unfinished", "deviates", "unknown")


@dataclass(frozen=True)
class AuditedCheck:
    """How many cases met a check's deadline. `left_out` could not be judged.

    `example` is the case that was latest, or else one that never got there.
    """

    check: Check = field(repr=False)
    name: str
    kept: int
    late: int
    never: int
    pending: int
    not_triggered: int
    left_out: int
    example: str | None = None

    @property
    def judged(self) -> int:
        return self.kept + self.late + self.never

    @property
    def share(self) -> float | None:
        """Of the judged cases; None without any."""
        return self.kept / self.judged if self.judged else None

    def reaches(self, share: Fraction) -> Literal["holds", "fails", "unknown"]:
        """Whether the kept share is at least this, however the cases that were left out went."""
        if self.kept < share * self.judged:
            return "fails"
        return "holds" if self.judged and self.kept >= share * (self.judged + self.left_out) else "unknown"


@dataclass(frozen=True)
class AuditedBound:
    """How many cases kept an interval or a limit. `example` is the case that broke it by most."""

    name: str
    kept: int
    broken: int
    covers_95: str | None = None
    covers_99: str | None = None
    example: str | None = None

    @property
    def share(self) -> float | None:
        return self.kept / (self.kept + self.broken) if self.kept + self.broken else None


@dataclass(frozen=True)
class Deviation:
    """A step that so many cases lack, or an activity of which they have an event too many."""

    kind: Literal["missing", "extra"]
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


@dataclass(frozen=True, eq=False)
class Audit(Displayed):
    """How the cases of a log went, set against a model.

    `verdicts` counts the cases, and `unmatched` the events of each activity that is no transition. `silent`
    names the transitions that no activity is. `skipped` gives the reason for each check that was not judged.
    `per_case` has a row for each case: its verdict, cost and cause, and how it met each check.
    """

    net: Net
    file: str
    cases: int
    events: int
    variants: int
    verdicts: Mapping[str, int]
    checks: tuple[AuditedCheck, ...]
    bounds: tuple[AuditedBound, ...]
    deviations: tuple[Deviation, ...]
    silent: tuple[str, ...]
    unmatched: Mapping[str, int]
    skipped: Mapping[str, str]
    by: str | None
    groups: tuple[AuditedGroup, ...]
    warnings: tuple[Diagnostic, ...]
    per_case: "DataFrame"
    _replay: Replay

    def __repr__(self) -> str:
        counts = " ".join(f"{verdict}={count}" for verdict, count in self.verdicts.items())
        return f"<Audit of {self.file!r} cases={self.cases} {counts}>"
