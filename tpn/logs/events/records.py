"""Every event that a table records, also those without a usable stamp, from either layout of rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tpn.errors import Diagnostic, Location, input_error
from tpn.logs.cells import INVISIBLE, Mask, Status, name_key, shown
from tpn.logs.events.columns import COMPLETE, START, EventColumns
from tpn.logs.events.log import Ints
from tpn.logs.events.moments import Moments, settle_repeated_hour
from tpn.logs.stamps.column import Floats
from tpn.logs.tables.table import Table, labelled

NO_CASE = "(no case)"
MOST_ROWS_WITHOUT_CASE = 0.2


@dataclass(frozen=True, eq=False)
class Slots:
    """The cells that may hold an event: each of `columns` in each row, with its case and its activity."""

    columns: tuple[str, ...]
    cases: tuple[str, ...]
    case: Ints  # Of each row.
    activities: tuple[str, ...]  # "" stands for an empty cell.
    activity: tuple[Ints, ...]  # For each column, that of each row.
    one_row_a_case: bool
    nameless: int | None = None  # The case that gathers the rows without one.
    warnings: tuple[Diagnostic, ...] = ()
    named_by: str | None = None  # The column that gathers rows into cases.


@dataclass(frozen=True, eq=False)
class Records:
    """Events by case, time and row; those without a time come last in their case.

    `column` indexes the slots' columns. `seconds` is NaN unless `status` is OK.
    """

    slots: Slots
    case: Ints
    activity: Ints
    row: Ints
    column: Ints
    seconds: Floats
    local: Floats
    status: NDArray[np.uint8]
    undated: Mask
    warnings: tuple[Diagnostic, ...] = ()

    def only(self, kept: Mask | Ints) -> "Records":
        names = ("case", "activity", "row", "column", "seconds", "local", "status", "undated")
        return replace(self, **{name: getattr(self, name)[kept] for name in names})

    def first(self, among: Mask) -> Ints:
        """Each case's first event among some, or -1."""
        events = np.flatnonzero(among)
        events = events[np.diff(self.case[events], prepend=-1) != 0]
        firsts = np.full(len(self.slots.cases), -1, np.int64)
        firsts[self.case[events]] = events
        return firsts

    @cached_property
    def rows_in_order(self) -> Ints:
        """Every row of the table, by case and time."""
        return np.arange(len(self.slots.case)) if self.slots.one_row_a_case else self.row


def event_slots(table: Table, columns: EventColumns) -> Slots:
    """One row an event. Any state but `complete` is an activity of its own, such as `Triage+start`."""
    case, cases = _names(table, columns.case)
    activity, names = _names(table, columns.activity)
    if columns.lifecycle is not None:
        state, states = labelled(table, columns.lifecycle)
        endings = [_ending(name_key(each)) for each in states]
        activity, pairs = pd.factorize(activity * len(states) + state)
        names = [_joined(names[pair // len(states)], endings[pair % len(states)]) for pair in pairs.tolist()]
    stamped = {columns.time: names}
    if columns.begin is not None:
        stamped = {columns.begin: [_joined(name, "+start") for name in names], **stamped}
    activities = sorted({name for each in stamped.values() for name in each})
    places = {name: at for at, name in enumerate(activities)}
    coded = tuple(np.array([places[name] for name in each], np.int64)[activity] for each in stamped.values())
    nameless = cases.index("") if "" in cases else None
    if nameless is not None:
        _check_nameless(table, columns.case, case == nameless)
        cases[nameless] = NO_CASE
    warnings = _split_cases(table, cases, case)
    return Slots(
        tuple(stamped), tuple(cases), case, tuple(activities), coded, False, nameless, warnings, columns.case
    )


def _split_cases(table: Table, cases: list[str], case: Ints) -> tuple[Diagnostic, ...]:
    """A spreadsheet or a typist may have changed a name in some of its rows."""
    seen: dict[str, int] = {}
    for at, name in enumerate(cases):
        if (other := seen.setdefault(name.casefold().removesuffix(".0").lstrip("0"), at)) != at:
            message = f"{shown(name)} is spelled like {shown(cases[other])}, but counts as another case"
            where = table.location(int((case == at).argmax()))
            return (Diagnostic(message, where, "spell them alike if they are one"),)
    return ()


def _ending(state: str) -> str:
    return "" if state in COMPLETE else "+start" if state in START else f"+{state}"


def _joined(name: str, ending: str) -> str:
    return name and name + ending


def _names(table: Table, column: str) -> tuple[Ints, list[str]]:
    """Only an empty cell is no name: `NA` and `null` are names like any other."""
    places, labels = labelled(table, column)
    labels = [label if label.isascii() else label.translate(INVISIBLE).strip() for label in labels]
    merged, distinct = pd.factorize(np.array(labels, dtype=object))
    places, present = pd.factorize(merged[places])
    return places.astype(np.int64), distinct[present].tolist()


def _check_nameless(table: Table, column: str, rows: Mask) -> None:
    if rows.mean() > MOST_ROWS_WITHOUT_CASE and rows.sum() > 1:
        raise input_error(
            f"{rows.sum():,} of {len(rows):,} rows have no case in {shown(column)}",
            table.location(int(rows.argmax())),
            "name the case in every row, or give another column with --case",
        )


def case_slots(table: Table, events: Sequence[tuple[str, str]], named_by: str | None) -> Slots:
    """One row a case, with an activity for each column. A row without a name of its own goes by its line."""
    events = sorted(events, key=lambda event: table.names.index(event[1]))
    lines, warnings = table.lines.tolist(), []
    if named_by is None:
        cases = [f"line {line}" for line in lines]
    else:
        places, names = _names(table, named_by)
        shared = (np.bincount(places) > 1)[places]
        cases = [
            f"line {line}" if not names[place] else f"{names[place]} (line {line})" if twin else names[place]
            for place, twin, line in zip(places.tolist(), shared.tolist(), lines, strict=True)
        ]
        if (shared := shared & np.array([bool(name) for name in names])[places]).any():
            message = f"{shared.sum():,} rows share their {shown(named_by)} with another; each is a case"
            hint = "remove repeated rows, or keep one row a case with --where"
            warnings.append(Diagnostic(message, table.location(int(shared.argmax())), hint))
    return Slots(
        tuple(column for _, column in events),
        tuple(cases),
        np.arange(len(table)),
        tuple(name for name, _ in events),
        tuple(np.broadcast_to(np.int64(at), len(table)) for at in range(len(events))),
        True,
        warnings=tuple(warnings),
    )


def records_of(table: Table, slots: Slots, times: Sequence[Moments]) -> Records:
    """`times` follow the slots' columns."""
    absent = [np.isin(each.status, (Status.MISSING, Status.PLACEHOLDER)) for each in times]
    if not slots.one_row_a_case:  # A row says that something happened, even without any stamp.
        absent[-1] &= ~np.logical_and.reduce(absent)
    rows = [np.flatnonzero(~each) for each in absent]

    def gathered(columns: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate([values[own] for values, own in zip(columns, rows, strict=True)])

    row = np.concatenate(rows)
    column = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    case, seconds = slots.case[row], gathered([each.seconds for each in times])
    later = gathered([each.later for each in times])
    chosen = settle_repeated_hour(case, seconds, later, lambda: row * len(rows) + column)
    warnings = []
    if len(chosen):
        message = (
            f"the hour that the clocks repeat holds stamps of {len(np.unique(case[chosen])):,} of the cases; "
            "each is read so that it runs forwards, in the file's order, and is shortest"
        )
        where = table.location(int(row[chosen].min()))
        warnings.append(Diagnostic(message, where, "stamps with an offset from UTC leave no doubt"))
    for name, each, gone in zip(slots.columns, times, absent, strict=True):
        if (dummies := gone & (each.status == Status.PLACEHOLDER)).any():
            message = f"{shown(name)} has a placeholder for a date in {dummies.sum():,} of its cells"
            hint = "they count as events that did not happen"
            warnings.append(Diagnostic(message, table.location(int(dummies.argmax())), hint))
    if not len(row):
        raise input_error("the log has no events: its columns of stamps are empty", Location(table.file))
    records = Records(
        slots,
        case,
        gathered(slots.activity),
        row,
        column,
        seconds,
        gathered([each.local for each in times]),
        gathered([each.status for each in times]),
        gathered([each.undated for each in times]),
        tuple(warnings),
    )
    return records.only(np.lexsort((row, seconds, case) if len(rows) > 1 else (seconds, case)))
