"""A stage's duration in each row, or the reason why the row has none."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tpn.fit.results import REASONS
from tpn.logs.cells import Counts, Mask, Status
from tpn.logs.numbers import Numbers
from tpn.logs.stamps.column import Floats, Stamps
from tpn.logs.stamps.timeline import DAY, HOUR, Timeline

USED = len(REASONS)
MISSING, UNREADABLE, PLACEHOLDER, BACKWARDS, ZERO, ABSURD = range(USED)
NEVER_ABSURD_MINUTES = 12 * 60.0
ABSURD_QUARTILES = 100
FILLERS = (-1, -9, -99, 999, -999, 9999, -9999, 99999, -99999, 999999, 9999999, 99999999)
STEPS_IN_SECONDS = (3600, 360, 60, 36, 6, 1, 0.6, 0.1)


@dataclass(frozen=True, eq=False)
class Durations:
    """`reasons` has a place in `REASONS` for each row, or `USED`. `resolution` is in minutes."""

    minutes: Floats
    reasons: NDArray[np.uint8]
    resolution: float
    from_stamps: bool
    wrapped: Mask | None = None
    end: Floats | None = None
    longest: float = np.inf

    @property
    def usable(self) -> Floats:
        """NaN in the rows that are dropped."""
        return np.where(self.reasons == USED, self.minutes, np.nan)

    def of_rows(self, rows: Counts) -> "Durations":
        wrapped = None if self.wrapped is None else self.wrapped[rows]
        return replace(
            self, minutes=self.minutes[rows], reasons=self.reasons[rows], wrapped=wrapped, end=None
        )


def between_stamps(timeline: Timeline, first: str, second: str) -> Durations:
    span = timeline.span(first, second)
    start, end = timeline.columns[first], timeline.columns[second]
    # Seconds since 1970 carry an error near a microsecond, which would split equal durations.
    minutes = span.seconds.round(4) / 60
    resolution = min(start.resolution, end.resolution) / 60
    reasons = _reasons(minutes, start.status, end.status)
    reasons[_false_midnights(minutes, start, end)] = PLACEHOLDER
    return Durations(minutes, reasons, resolution, True, span.wrapped, span.end)


def recorded(seconds: Numbers, unit: float, *, histogram: bool) -> Durations:
    status = seconds.status
    if not histogram:
        status = np.where(_fillers(seconds.values / unit), Status.PLACEHOLDER, status).astype(np.uint8)
    minutes = seconds.values / 60
    reasons = _reasons(minutes, status)
    return Durations(minutes, reasons, _step(seconds.values[reasons == USED], unit) / 60, False)


def without_extremes(
    stage: Durations, longest: float | None, drop_zeros: bool, weights: Counts | None
) -> Durations:
    """Drop the absurd durations, and the zeros if asked."""
    used = stage.reasons == USED
    if longest is None:
        positive = used & (stage.minutes > 0)
        values = stage.minutes[positive]
        values = values if weights is None else values.repeat(weights[positive])
        quartile = float(np.quantile(values, 0.75, method="lower")) if len(values) else 0.0
        longest = max(NEVER_ABSURD_MINUTES, ABSURD_QUARTILES * quartile)
    reasons = stage.reasons.copy()
    reasons[used & (stage.minutes > longest * (1 + 1e-12))] = ABSURD
    if drop_zeros:
        reasons[used & (stage.minutes == 0)] = ZERO
    return replace(stage, reasons=reasons, longest=longest)


def _reasons(minutes: Floats, *statuses: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Later lines overrule earlier ones."""
    reasons = np.full(len(minutes), USED, dtype=np.uint8)
    reasons[minutes < 0] = BACKWARDS
    reasons[~np.isfinite(minutes)] = UNREADABLE
    for status, reason in (
        (Status.PLACEHOLDER, PLACEHOLDER),
        (Status.UNREADABLE, UNREADABLE),
        (Status.MISSING, MISSING),
    ):
        for column in statuses:
            reasons[column == status] = reason
    return reasons


def _fillers(values: Floats) -> Mask:
    """Numbers such as 9999 that recur, and more often than all others within a tenth of them."""
    found = np.zeros(len(values), dtype=bool)
    for filler in FILLERS:
        gaps = np.abs(values - filler)
        equal = gaps < 1e-6
        if equal.sum() > max(1, (~equal & (gaps <= abs(filler) / 10)).sum()):
            found |= equal
    return found


def _false_midnights(minutes: Floats, start: Stamps, end: Stamps) -> Mask:
    """00:00:00 stands for "no time" where it makes long or backward stages far more often than by chance."""
    starts, ends = start.local % DAY == 0, end.local % DAY == 0
    odd = (minutes < 0) | (minutes > 60) | (starts & ends)
    found: Mask = odd & (starts | ends)
    by_chance = odd.sum() * (start.resolution + end.resolution) / DAY
    # Shifts and rotas run from one whole hour to another, and midnight is one of them.
    other_hours = (odd & ~found & (start.local % HOUR == 0) & (end.local % HOUR == 0)).sum()
    found &= found.sum() > max(1, 20 * by_chance, other_hours)
    return found


def _step(seconds: Floats, unit: float) -> float:
    """The step that the durations were rounded to, or 0."""
    distinct = np.unique(seconds)
    for step in STEPS_IN_SECONDS:
        if (
            step <= max(unit, 60)
            and np.abs(distinct / step - (distinct / step).round()).max(initial=0) < 1e-6
        ):
            return step
    return 0.0
