"""What a log gives. Times are in minutes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from tpn.errors import Diagnostic
from tpn.fit.findings import CallRates, Correlation, StageFit, StatutoryTable, TurnoutAndPace
from tpn.timing.source import Floats, Timing

REASONS = ("missing", "unreadable", "placeholder", "backwards", "zero", "absurd")
"""Why a row gives no duration. A row is counted once, under the first that applies."""


@dataclass(frozen=True)
class DroppedRow:
    """`values` are the cells of the stage's columns, as the log has them."""

    line: int
    stage: str
    reason: str
    values: dict[str, str]


@dataclass(frozen=True, eq=False)
class DroppedRows:
    """The dropped rows of a stage, kept as columns. `reasons` are places in `REASONS`."""

    stage: str
    lines: NDArray[Any]
    reasons: NDArray[Any]
    cells: dict[str, NDArray[Any]]

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[DroppedRow]:
        for row, (line, reason) in enumerate(zip(self.lines, self.reasons, strict=True)):
            values = {column: str(cells[row]) for column, cells in self.cells.items()}
            yield DroppedRow(int(line), self.stage, REASONS[reason], values)


@dataclass(frozen=True)
class Sample:
    """The rows of a stage in one group, or all of them when `group` is None.

    `dropped` has only the reasons that occur. `zeros` counts the zeros among the `used` rows. `fit` is None
    only for a group with too few rows, and `median` for one with none. `minutes` are the durations used.
    In a histogram the counts are of calls, not of the table's rows.
    """

    group: str | None
    used: int
    dropped: dict[str, int]
    zeros: int
    median: float | None
    small: bool
    fit: StageFit | None
    minutes: Floats = field(repr=False, compare=False)


@dataclass(frozen=True)
class Stage:
    """`columns` are two of stamps, or one of durations. Anything over `longest` was dropped as absurd.

    `wrapped` counts the used rows whose times of day pass midnight. Grouped by hour, `groups` are named
    00 to 23, `hourly` has the 24 samples that make up the timing `by_hour`, and `whole` stands in there
    for an hour that is small or has no rows.
    """

    name: str
    columns: tuple[str, ...]
    whole: Sample
    groups: tuple[Sample, ...]
    longest: float
    wrapped: int
    dropped_rows: DroppedRows = field(repr=False, compare=False)
    hourly: tuple[Sample, ...] = field(default=(), repr=False)
    by_hour: Timing | None = field(default=None, repr=False, compare=False)

    @property
    def fit(self) -> StageFit:
        assert self.whole.fit is not None
        return self.whole.fit

    @property
    def timing(self) -> Timing:
        return self.fit.best.timing


@dataclass(frozen=True)
class LogFit:
    """For every stage, used + dropped + filtered = `rows`.

    `filtered` counts the rows left out by `where` and by `first_by`, under those names. `by` is a column,
    or hour, weekday or month. `calls_column`, `pace_stage` and `statutory_stage` say what `calls`, `pace`
    and `statutory` were made from. `warnings` are sentences for the user, and include the `correlations`.
    For an event log `counted` is "case": every count is then of cases, and a stage's columns are activities.
    """

    file: str
    rows: int
    filtered: dict[str, int]
    stages: tuple[Stage, ...]
    by: str | None = None
    correlations: tuple[Correlation, ...] = ()
    calls: CallRates | None = None
    calls_column: str | None = None
    pace: TurnoutAndPace | None = None
    pace_stage: str | None = None
    statutory: StatutoryTable | None = None
    statutory_stage: str | None = None
    warnings: tuple[Diagnostic, ...] = ()
    counted: str = "row"

    def stage(self, name: str) -> Stage:
        return {stage.name: stage for stage in self.stages}[name]

    def dropped_rows(self) -> Iterator[DroppedRow]:
        for stage in self.stages:
            yield from stage.dropped_rows
