"""Puts a log's stamps on the calendar, and measures the time between two of them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tpn.errors import InputError, Location, input_error
from tpn.logs.cells import Status, name_key, shown
from tpn.logs.stamps.column import Floats, Stamps, on_axis, stamps
from tpn.logs.tables.table import Table, table_of

HOUR = 3600.0
DAY = 24 * HOUR
STEP_BACK_OVER_MIDNIGHT = 3 * HOUR
STEP_BACK_IN_REPEATED_HOUR = 300.0
DATE_NAME = re.compile(r"dat[aeou]|\bday\b|\btag\b|fecha|\bjour\b|päivä|pvm|dzień|дата|timestamp")
PROBED_CELLS = 200


def kind_of_stamps(
    table: Table, name: str, formats: Sequence[str] = (), *, is_date: bool = False
) -> str | None:
    """What most of a column's first cells are, or None if they are not stamps."""
    try:
        column = table.column(name).dropna()
        cells = column[column != ""].head(PROBED_CELLS)
        probe = table_of(pd.DataFrame({"cells": cells}))
        found = stamps(probe, ["cells"], formats=formats, dates=["cells"] if is_date else ())["cells"]
    except InputError:
        return None
    return (
        found.kind if (found.status == Status.OK).sum() > (found.status == Status.UNREADABLE).sum() else None
    )


def find_date_column(table: Table, formats: Sequence[str] = ()) -> str | None:
    """The one column that is named like a date and holds dates."""
    named = [name for name in table.names if DATE_NAME.search(name_key(name))]
    found = [
        name for name in named if kind_of_stamps(table, name, formats, is_date=True) in ("date", "datetime")
    ]
    found = [name for name in found if name_key(name) == "date"] or found
    if len(found) > 1:
        raise input_error(
            f"the date of a call could be in {' or '.join(map(shown, found[:5]))}",
            Location(table.file),
            "name its column with --date",
        )
    return found[0] if found else None


def clock_step(start: Floats, end: Floats) -> Floats:
    """Seconds from one time of day to another: past midnight, or negative for a step backwards."""
    step = end % DAY - start % DAY
    step[step < -DAY / 2] += DAY
    step[step > DAY - STEP_BACK_OVER_MIDNIGHT] -= DAY
    return step


@dataclass(frozen=True, eq=False)
class Span:
    """`seconds` is NaN without both stamps. `end` is the true time, if the log has dates."""

    seconds: Floats
    end: Floats | None
    wrapped: np.ndarray | None


@dataclass(frozen=True, eq=False)
class Timeline:
    """One reading of the stamps. `date` is the column that dates the times of day."""

    file: str
    columns: Mapping[str, Stamps]
    date: str | None
    timezone: str | None

    def other(self) -> "Timeline":
        """The month-first reading of dates whose order is open."""
        columns = {name: column.other or column for name, column in self.columns.items()}
        return Timeline(self.file, columns, self.date, self.timezone)

    def timed(self, name: str) -> Stamps:
        column = self.columns[name]
        if column.kind == "date" and (column.status == Status.OK).any():
            raise input_error(
                f"the column {shown(name)} holds dates without a time of day",
                Location(self.file),
                "name a column of times, and give this one as --date; or state its --time-format",
            )
        return column

    def dated(self, name: str, purpose: str) -> Floats:
        """A column's wall-clock seconds since 1970."""
        column = self.columns[name]
        if column.kind != "time":
            return column.local
        if self.date is None:
            raise input_error(
                f"{purpose} needs dates, and {shown(name)} holds only times of day",
                Location(self.file),
                "name the column of dates with --date, or three as --date Day,Month,Year",
            )
        if self.columns[self.date].kind == "time":
            raise input_error(f"the column {shown(self.date)} holds no dates", Location(self.file))
        midnight = self.columns[self.date].local // DAY * DAY
        placed = midnight + self._first_time + clock_step(self._first_time, column.local)
        return np.where(np.isnan(placed), midnight + column.local, placed)

    @cached_property
    def _first_time(self) -> Floats:
        """The time of day that the date belongs to: a row's later stamps may fall on the next day."""
        if self.date is not None and self.columns[self.date].kind == "datetime":
            return self.columns[self.date].local % DAY
        times = [column.local for column in self.columns.values() if column.kind == "time"]

        def lag(time: Floats) -> float:
            steps = clock_step(times[0], time)
            return float(np.nanmedian(steps)) if np.isfinite(steps).any() else np.inf

        return min(times, key=lag)

    def span(self, first: str, second: str) -> Span:
        start, end = self.timed(first), self.timed(second)
        if "time" not in (start.kind, end.kind):
            return _shortest((start.seconds, start.later), (end.seconds, end.later), None)
        step = clock_step(start.local, end.local)
        wrapped = (step > 0) & (end.local % DAY < start.local % DAY)
        if self.timezone is None or (start.kind == end.kind and self.date is None):
            return Span(step, None, wrapped)
        local = end.local - step if end.kind != "time" else self.dated(first, "--timezone")
        span = _shortest(on_axis(local, self.timezone), on_axis(local + step, self.timezone), wrapped)
        return Span(np.where(np.isnan(local), step, span.seconds), span.end, wrapped)


def _shortest(starts: tuple[Floats, Floats], ends: tuple[Floats, Floats], wrapped: np.ndarray | None) -> Span:
    """In the hour that the clocks repeat a stamp has two readings: take the shortest that runs forwards."""
    seconds, end = ends[0] - starts[0], ends[0].copy()
    rows = np.flatnonzero((starts[1] > starts[0]) | (ends[1] > ends[0]))
    finishes = np.array([finish[rows] for finish in ends for _ in starts])
    steps = finishes - np.array([start[rows] for _ in ends for start in starts])
    choice = np.where(steps >= -STEP_BACK_IN_REPEATED_HOUR, steps, np.inf).argmin(axis=0), range(len(rows))
    seconds[rows], end[rows] = steps[choice], finishes[choice]
    return Span(seconds, end, wrapped)
