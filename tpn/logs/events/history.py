"""A table's events, and the cases that `where` keeps. An audit and a fit both start from this."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.logs import selection
from tpn.logs.cells import Mask, Status, shown
from tpn.logs.events.columns import case_column, event_columns
from tpn.logs.events.log import Ints
from tpn.logs.events.moments import Moments, moments, timelines, with_date
from tpn.logs.events.options import EventOptions
from tpn.logs.events.records import Records, case_slots, event_slots, records_of
from tpn.logs.stamps.column import Floats
from tpn.logs.stamps.timeline import DAY, Timeline
from tpn.logs.tables.table import Table, labelled


@dataclass(frozen=True, eq=False)
class History:
    """`kept` marks cases. `starts` follows the table's rows. `date` is the column that dates times of day."""

    table: Table
    records: Records
    kept: Mask
    counted: Mask  # The events that `where` keeps, by their activity.
    starts: Moments | None
    date: str | None
    dated: bool
    warnings: list[Diagnostic]

    def case_rows(self, filled: Mask | None = None) -> Ints:
        """Each case's earliest row; the earliest that is `filled`, if it has one."""
        rows, case = self.records.rows_in_order, self.records.slots.case
        chosen: Ints = rows[np.diff(case[rows], prepend=-1) != 0]
        if filled is not None:
            rows = rows[filled[rows]]
            rows = rows[np.diff(case[rows], prepend=-1) != 0]
            chosen[case[rows]] = rows
        return chosen

    def case_values(self, name: str) -> pd.Series:
        """Each case's first value in a column."""
        if self.records.slots.one_row_a_case:
            return self.table.column(name)
        places, labels = labelled(self.table, name)
        filled = places != labels.index("")
        rows, case = self.case_rows(filled), self.records.slots.case
        if (differs := filled & (places != places[rows][case])).any():
            message = f"{shown(name)} changes within {len(np.unique(case[differs])):,} of the cases"
            where = self.table.location(int(differs.argmax()))
            self.warnings.append(Diagnostic(message, where, "each case goes by its earliest value"))
        return self.table.column(name).iloc[rows].reset_index(drop=True)

    def case_table(self) -> Table:
        """The table with one row a case."""
        loaders = {at: partial(self.case_values, name) for at, name in enumerate(self.table.names)}
        return replace(self.table, lines=self.table.lines[self.case_rows()], loaders=loaders, warnings=())


def read_history(table: Table, options: EventOptions, same: Callable[[History, History], bool]) -> History:
    """Where the stamps can be read in several ways, all must give the `same`."""
    if not len(table):
        raise input_error("the log has no rows", Location(table.file))
    reader = _Reader(table, options)
    dates = [condition.column for condition in reader.conditions if condition.on_dates]
    readings = timelines(reader.table, reader.stamped, dates, reader.date, options)
    history = reader.history(next(readings)[0])
    for timeline, doubt in readings:
        assert doubt is not None
        try:
            agree = same(history, reader.history(timeline))
        except InputError:
            agree = False
        if not agree:
            raise InputError(doubt)
    if not history.kept.any() or not history.counted.any():
        nothing = f"--where keeps nothing of the {len(history.kept):,} cases"
        raise InputError(Diagnostic(nothing, Location(table.file)), *history.warnings)
    return history


class _Reader:
    """Reads the names once, however many readings the stamps have."""

    def __init__(self, table: Table, options: EventOptions) -> None:
        self.options = options
        self.of_events: tuple[str | None, ...] = ()  # A condition on these picks events, not cases.
        if options.events:
            events = [(name, table.name(column)) for name, column in options.events.items()]
            self.slots = case_slots(table, events, case_column(table, options))
        else:
            columns = event_columns(table, options)
            self.slots, self.of_events = event_slots(table, columns), (columns.activity, columns.lifecycle)
        self.start = None if options.start is None else table.name(options.start)
        self.stamped = list(dict.fromkeys(name for name in (self.start, *self.slots.columns) if name))
        self.table, self.date = with_date(table, self.stamped, options)
        self.conditions = selection.conditions_of(self.table, options.where)

    def history(self, timeline: Timeline) -> History:
        times = moments(timeline, self.stamped)
        records = records_of(self.table, self.slots, [times[name] for name in self.slots.columns])
        warnings = [*self.table.warnings, *self.slots.warnings, *records.warnings]
        warnings += [warning for column in timeline.columns.values() for warning in column.warnings]
        if not self.slots.one_row_a_case and timeline.columns[self.slots.columns[-1]].kind == "time":
            warnings += self._stale_dates(times[self.slots.columns[-1]].local)
        history = History(
            self.table,
            records,
            np.ones(len(self.slots.cases), bool),
            np.ones(len(records.case), bool),
            times[self.start] if self.start else None,
            self.date,
            self._dated(timeline, warnings),
            warnings,
        )
        return self._filtered(history, timeline) if self.conditions else history

    def _stale_dates(self, local: Floats) -> list[Diagnostic]:
        """Some exports repeat the date of the case in every row, also after midnight."""
        rows = self.slots.case.argsort(kind="stable")
        alike = (np.diff(self.slots.case[rows]) == 0) & (np.diff(local[rows] // DAY) == 0)
        if not len(back := rows[1:][alike & (np.diff(local[rows]) < -DAY / 2)]):
            return []
        message = "this time is over 12 hours before the one above it in its case, and has the same date"
        hint = "each row is taken to have its own date; if midnight has passed, correct it"
        return [Diagnostic(message, self.table.location(int(back.min())), hint)]

    def _dated(self, timeline: Timeline, warnings: list[Diagnostic]) -> bool:
        used = (timeline.columns[name] for name in self.stamped)
        kinds = {column.name: column.kind for column in used if (column.status == Status.OK).any()}
        for name in (name for name, kind in kinds.items() if kind == "date"):
            if set(kinds.values()) != {"date"} and self.slots.one_row_a_case:
                timeline.timed(name)
            named = self.options.time or self.slots.one_row_a_case or name == self.start
            if not (named or "time" in name.casefold()):
                raise input_error(
                    f"the column {shown(name)} holds dates without a time of day",
                    Location(self.table.file),
                    "name the column of times with --time; name this one if whole days are meant",
                )
            message = f"{shown(name)} holds dates without a time of day, so its events count as at midnight"
            warnings.append(Diagnostic(message, Location(self.table.file)))
        if self.date is not None or set(kinds.values()) != {"time"}:
            return True
        if not self.slots.one_row_a_case:
            timeline.dated(next(iter(kinds)), "a log with one row an event")
        return False

    def _filtered(self, history: History, timeline: Timeline) -> History:
        on_events = [each for each in self.conditions if each.column in self.of_events]
        on_cases = [each for each in self.conditions if each.column not in self.of_events]
        rows, notes = selection.matching(self.table, on_events, self.options.decimal)
        kept, more = selection.matching(history.case_table(), on_cases, self.options.decimal)
        for condition in self.conditions:
            if condition.on_dates:
                usable = timeline.columns[condition.column].status == Status.OK
                firsts = history.case_rows(usable)
                # A case whose stamp cannot be read may lie in the period, and stays to be counted.
                unread = ~usable[firsts]
                if self.slots.one_row_a_case or condition.column not in self.stamped:
                    unread &= timeline.columns[condition.column].status[firsts] != Status.MISSING
                kept &= selection.in_period(timeline, condition)[firsts] | unread
        history.warnings.extend([*notes, *more])
        return replace(history, kept=kept, counted=rows[history.records.row])
