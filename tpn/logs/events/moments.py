"""Columns of stamps as exact times on one axis, under each reading that the cells allow."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from tpn.errors import Diagnostic, Location, input_error
from tpn.logs.cells import Status, shown
from tpn.logs.events.log import MICROSECONDS_IN_A_SECOND, Ints
from tpn.logs.events.options import EventOptions
from tpn.logs.stamps.column import Floats, Stamps, on_axis, stamps
from tpn.logs.stamps.split_dates import find_date_parts, with_joined_date
from tpn.logs.stamps.timeline import (
    DAY,
    STEP_BACK_IN_REPEATED_HOUR,
    Timeline,
    clock_step,
    find_date_column,
    kind_of_stamps,
)
from tpn.logs.tables.table import Table


@dataclass(frozen=True, eq=False)
class Moments:
    """Seconds since 1970, as in `Stamps`. `undated` marks the times of day whose date is at fault."""

    seconds: Floats
    later: Floats
    local: Floats
    status: NDArray[np.uint8]
    undated: NDArray[np.bool_]


def with_date(table: Table, names: Sequence[str], options: EventOptions) -> tuple[Table, str | None]:
    """The column that dates times of day. One is looked for only where it is needed."""
    date, formats = options.date, options.time_formats
    if date is None and any(kind_of_stamps(table, name, formats) == "time" for name in names):
        date = find_date_column(table, formats) or find_date_parts(table)
    if date is not None and "," in date and not table.has(date):
        table = with_joined_date(table, date)
    return table, date and table.name(date)


def timelines(
    table: Table, names: Sequence[str], others: Sequence[str], date: str | None, options: EventOptions
) -> Iterator[tuple[Timeline, Diagnostic | None]]:
    """The likeliest reading, then each rival with the error to raise if it gives another log."""
    dates = [name for name in (*others, date) if name and name not in names]

    def read(prefer: str | None) -> Timeline:
        columns = stamps(
            table,
            [*names, *dates],
            date_order=options.date_order,
            timezone=options.timezone,
            formats=options.time_formats,
            dates=dates,
            prefer=prefer,
        )
        return Timeline(table.file, columns, date, options.timezone)

    timeline = read(None)
    columns = list(timeline.columns.values())
    for text in options.time_formats:
        if not any(text in column.forms and (column.status == Status.OK).any() for column in columns):
            row, cell = _first_cell(table, columns[0])
            message = f"--time-format {shown(text)} fits none of the columns of stamps"
            raise input_error(message, table.location(row), f"{shown(columns[0].name)} has {cell}")
    for column in columns:
        if (column.status == Status.UNREADABLE).any() and not (column.status == Status.OK).any():
            row, cell = _first_cell(table, column)
            message = f"the column {shown(column.name)} holds no stamp that can be read, such as {cell}"
            raise input_error(message, table.location(row), "state how they are written with --time-format")
    yield timeline, None
    if doubt := next((column.doubt for column in columns if column.doubt), None):
        yield timeline.other(), doubt
    rivals = {form: column for column in columns for form in column.forms[1:]}
    for form, column in rivals.items():
        row, cell = _first_cell(table, column)
        hint = "give " + " or ".join(f"--time-format {each}" for each in column.forms)
        message = f"{cell} in {shown(column.name)} can be read in several ways"
        yield read(form), Diagnostic(message, table.location(row), hint)


def _first_cell(table: Table, column: Stamps) -> tuple[int, str]:
    row = int((column.status != Status.MISSING).argmax())
    return row, shown(str(table.column(column.name).iloc[row]))


def moments(timeline: Timeline, names: Sequence[str]) -> dict[str, Moments]:
    """A row's date is that of its earliest column; its other times of day may fall on the next day."""
    columns = {name: timeline.columns[name] for name in names}
    found = {
        name: Moments(each.seconds, each.later, each.local, each.status, np.zeros(len(each.status), bool))
        for name, each in columns.items()
    }
    clocks = [name for name, column in columns.items() if column.kind == "time"]
    if clocks:
        anchor = _anchor(timeline, list(columns.values()))
        for name in clocks:
            column = columns[name]
            local = anchor + clock_step(anchor, column.local)
            seconds, later = on_axis(local, timeline.timezone)
            lost = (column.status == Status.OK) & np.isnan(seconds)
            fault = np.where(np.isnan(local), Status.UNREADABLE, Status.NONEXISTENT)
            status = np.where(lost, fault, column.status).astype(np.uint8)
            found[name] = Moments(seconds, later, local, status, lost & np.isnan(local))
    return found


def _anchor(timeline: Timeline, columns: list[Stamps]) -> Floats:
    """Each row's earliest wall-clock time, from the first column that it has filled."""
    fullest = max(columns, key=lambda column: np.isfinite(column.local).sum())

    def lag(column: Stamps) -> float:
        steps = (column.local - fullest.local + DAY / 2) % DAY - DAY / 2
        return float(np.nanmedian(steps)) if np.isfinite(steps).any() else np.inf

    date = timeline.columns[timeline.date] if timeline.date else None
    if date is not None and date.kind == "time":
        raise input_error(f"the column {shown(date.name)} holds no dates", Location(timeline.file))
    ordered = sorted(columns, key=lag)
    stamped = [column.local for column in (date, *ordered) if column and column.kind == "datetime"]
    if date is None and stamped:
        return reduce(_filled, stamped)
    midnight = 0.0 if date is None else date.local // DAY * DAY
    clocks = [midnight + column.local for column in ordered if column.kind == "time"]
    return reduce(_filled, [*stamped, *clocks] if date and date.kind == "datetime" else clocks + stamped)


def _filled(values: Floats, others: Floats) -> Floats:
    return np.where(np.isnan(values), others, values)


def settle_repeated_hour(case: Ints, seconds: Floats, later: Floats, rank: Callable[[], Ints]) -> Ints:
    """Choose, in `seconds`, between the two times that a stamp of the repeated hour can mean.

    A case's events, in the order of `rank`, are to run forwards and take the shortest time. Gives the events
    whose time was chosen.
    """
    doubtful = np.flatnonzero(later > seconds)
    if not len(doubtful):
        return doubtful
    events = np.flatnonzero(np.isin(case, case[doubtful]) & np.isfinite(seconds))
    events = events[np.lexsort((rank()[events], case[events]))]
    for own in np.split(events, np.flatnonzero(np.diff(case[events])) + 1):
        if seconds[own[0]] - seconds[own[-1]] > (later[own] - seconds[own]).max():  # The newest come first.
            own = own[::-1]
        early, late = seconds[own], later[own]
        # The clocks go back once: at the greatest step back, or else before or after all these stamps.
        open_ones = np.flatnonzero(late > early)
        steps = np.diff(early[open_ones])
        if len(steps) and steps.min() < -STEP_BACK_IN_REPEATED_HOUR:
            seconds[own] = np.where(np.arange(len(own)) > open_ones[steps.argmin()], late, early)
        elif np.ptp(late) < np.ptp(early):
            seconds[own] = late
    return doubtful


def microseconds(seconds: Floats) -> Ints:
    """Whole seconds are split off first, since the product would round. 0 where there is no time."""
    seconds = np.nan_to_num(seconds)
    whole = np.floor(seconds)
    parts = np.rint((seconds - whole) * MICROSECONDS_IN_A_SECOND)
    exact: Ints = whole.astype(np.int64) * MICROSECONDS_IN_A_SECOND + parts.astype(np.int64)
    return exact
