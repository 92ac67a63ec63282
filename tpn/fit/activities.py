"""Fits a log with one row an event, in which a stage is the time from one activity to another.

The log is turned into a table with one row a case, which is then cleaned and fitted like any other.
"""

from collections.abc import Callable
from dataclasses import replace
from difflib import get_close_matches
from functools import partial

import numpy as np
import pandas as pd

from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.fit.log import fit_table
from tpn.fit.options import Options
from tpn.fit.results import LogFit, Stage
from tpn.fit.stages import splits, stage_columns
from tpn.logs.cells import Counts, Status, column_key, shown, texts
from tpn.logs.events.columns import event_columns, names_events
from tpn.logs.events.history import History, read_history
from tpn.logs.events.moments import microseconds
from tpn.logs.events.options import EventOptions
from tpn.logs.events.records import event_slots
from tpn.logs.periods import PERIODS, period_labels
from tpn.logs.tables.table import Table

_NO_STAMP = "no stamp"  # Not one of the words for a missing value: the event did happen.


def event_options(options: Options) -> EventOptions:
    return EventOptions(
        case=options.case,
        activity=options.activity,
        time=options.time,
        lifecycle=options.lifecycle,
        where=options.where,
        date=options.date,
        date_order=options.date_order,
        time_formats=options.time_formats,
        timezone=options.timezone,
        decimal=options.decimal,
    )


def may_name_activities(table: Table, options: Options) -> bool:
    """Whether the table looks like an event log, and cannot be fitted by its columns."""
    if not names_events(table):
        return False
    try:
        for name, text in options.stages.items():
            stage_columns(table, name, text)
    except InputError:
        return True
    return options.calls is not None and not table.has(options.calls)


def names_activities(table: Table, options: Options) -> bool:
    """A mistyped name is taken for a column where other names are columns, and none is only an activity."""
    ends = [end for text in options.stages.values() for cut in splits(text, "..") for end in cut]
    ends += [options.calls] if options.calls else []
    if not any(map(table.has, ends)):
        return bool(ends)
    try:
        activities = event_slots(table, event_columns(table, event_options(options))).activities
    except InputError:
        return False
    keys = set(map(column_key, activities))
    return any(column_key(name) in keys and not table.has(name) for name in ends)


def fit_events(table: Table, options: Options) -> LogFit:
    for name in ("counts", "first_by"):
        if getattr(options, name) is not None:
            flag = "--" + name.replace("_", "-")
            raise input_error(f"{flag} does not apply to a log with one row an event", Location(table.file))

    def same(one: History, other: History) -> bool:
        mine, theirs = _Cases(one, options).outcome(), _Cases(other, options).outcome()
        return all(np.array_equal(a, b) for a, b in zip(mine, theirs, strict=True))

    history = read_history(table, event_options(options), same)
    cases = _Cases(history, options)
    # The stamps of the new table are in one spelling, and its rows are those that --where keeps.
    rest = replace(
        options,
        stages={name: "..".join(cases.headings[name]) for name in options.stages},
        calls=cases.calls,
        where=(),
        date=None,
        date_order=None,
        time_formats=(),
        timezone=None,
    )
    fitted = fit_table(cases.table(), rest, counted="case")
    return replace(
        fitted,
        rows=len(history.kept),
        filtered={"where": int((~history.kept).sum())} if options.where else {},
        stages=tuple(cases.described(stage) for stage in fitted.stages),
        warnings=tuple(dict.fromkeys([*history.warnings, *fitted.warnings])),
    )


def _loose(activity: str) -> str:
    return column_key(activity).strip(".,;:")


class _Cases:
    """For each end of a stage, each case's event, or -1."""

    def __init__(self, history: History, options: Options) -> None:
        self.history, self.records, self.options = history, history.records, options
        self.activities = self.records.slots.activities
        self.kept = history.kept.copy()
        self.events: dict[str, Counts] = {}
        self.ends = {name: self._ends(name, text) for name, text in options.stages.items()}
        self.headings = {name: self._stage(*ends) for name, ends in self.ends.items()}
        self.calls = None if options.calls is None else self._first(self._activity(options.calls))
        if (nameless := self.records.slots.nameless) is not None:
            rows = np.flatnonzero(self.records.slots.case == nameless)
            message = f"the case is empty in {len(rows):,} of the rows; they count as one case without events"
            history.warnings.append(Diagnostic(message, history.table.location(int(rows[0]))))
            for events in self.events.values():
                events[nameless] = -1
        if "" in self.activities:
            rows = self.records.row[self.records.activity == self.activities.index("")]
            message = f"the activity is empty in {len(np.unique(rows)):,} of the rows; they are left out"
            history.warnings.append(Diagnostic(message, history.table.location(int(rows.min()))))

    def _matches(self, name: str) -> list[str]:
        exact = [own for own in self.activities if own == name]
        return exact or [own for own in self.activities if own and column_key(own) == column_key(name)]

    def _activity(self, name: str) -> str:
        found, where = self._matches(name), Location(self.history.table.file)
        if len(found) == 1:
            if alike := [own for own in self.activities if own != found[0] and _loose(own) == _loose(name)]:
                message = (
                    f"{shown(alike[0])} is spelled like {shown(found[0])}, but counts as another activity"
                )
                self.history.warnings.append(Diagnostic(message, where, "spell them alike if they are one"))
            return found[0]
        if found:
            raise input_error(f"{shown(name)} could be {' or '.join(map(shown, found[:5]))}", where)
        known = [own for own in self.activities if own]
        if near := get_close_matches(name[:80], known[:3000], 3):
            hint = "did you mean " + " or ".join(map(shown, near)) + "?"
        else:
            hint = "the activities are " + ", ".join(map(shown, known[:40])) + ", ..." * (len(known) > 40)
        raise input_error(f"there is no activity {shown(name)}", where, hint)

    def _ends(self, stage: str, text: str) -> tuple[str, str]:
        if not (cuts := splits(text, "..")):
            message = f"the stage {shown(stage)} is {shown(text)}, which does not name two activities"
            raise input_error(message, hint="write ACTIVITY..ACTIVITY")
        first, second = max(cuts, key=lambda cut: sum(bool(self._matches(name)) for name in cut))
        return self._activity(first), self._activity(second)

    def _of(self, activity: str) -> np.ndarray:
        events: np.ndarray = self.history.counted & (self.records.activity == self.activities.index(activity))
        return events

    def _earliest(self, among: np.ndarray) -> Counts:
        """An event without a time may have been the earliest, so it stands for its case."""
        untimed = self.records.first(among & (self.records.status != Status.OK))
        return np.where(untimed >= 0, untimed, self.records.first(among))

    def _first(self, activity: str) -> str:
        self.events[activity] = self._earliest(self._of(activity))
        return activity

    def _stage(self, first: str, second: str) -> tuple[str, str]:
        """From the first of one activity to the next of the other; without a next, it runs backwards."""
        records, starts = self.records, self.events[self._first(first)]
        own = starts[records.case]
        following = self._of(second) & ((own < 0) | ~(records.seconds < records.seconds[own]))
        ends = self._earliest(following & (np.arange(len(own)) != own))
        if first != second:
            earliest = self._earliest(self._of(second))
            ends = np.where(ends >= 0, ends, earliest)
            if np.array_equal(ends, earliest):
                return first, self._first(second)
        self.events[heading := f"{second} after {first}"] = ends
        return first, heading

    def outcome(self) -> list[np.ndarray]:
        """All that the fit takes from the stamps."""
        options, records = self.options, self.records
        found: list[np.ndarray] = [self.kept, *(events[self.kept] for events in self.events.values())]
        time = microseconds(records.seconds)
        periods = [period for period in PERIODS if period == column_key(options.by or "")]
        for first, second in self.headings.values():
            starts, ends = self.events[first], self.events[second]
            timed = (starts >= 0) & (ends >= 0) & np.isfinite(records.seconds[starts] + records.seconds[ends])
            found.append(np.where(timed, time[ends] - time[starts], 0)[self.kept])
            for period in [*periods, *(["month"] if options.statutory else [])]:
                places, labels = period_labels(records.local[starts[timed & self.kept]], period)
                found.append(np.array(labels)[places])
        if self.calls is not None:
            calls = time[self.events[self.calls][self.kept & (self.events[self.calls] >= 0)]]
            found.append(calls - calls[:1])
        return found

    def table(self) -> Table:
        """The activities' stamps, then the log's own columns with each case's first value."""
        source = self.history.case_table()
        hidden = set(map(column_key, self.events))
        loaders: dict[str, Callable[[], pd.Series]] = {
            name: self._stamps(events[self.kept]).copy for name, events in self.events.items()
        }
        for name, load in zip(source.names, source.loaders.values(), strict=True):
            if column_key(name) not in hidden:
                loaders[name] = partial(lambda load: load()[self.kept].reset_index(drop=True), load)
        return Table(source.file, tuple(loaders), source.lines[self.kept], dict(enumerate(loaders.values())))

    def _stamps(self, events: Counts) -> pd.Series:
        records = self.records
        cells = np.full(len(events), "", dtype=object)
        timed = (events >= 0) & (records.status[events] == Status.OK)
        local, seconds = records.local[events[timed]], records.seconds[events[timed]]
        cells[timed] = np.datetime_as_string(microseconds(local).astype("datetime64[us]"))
        ahead, places = np.unique(np.rint((local - seconds) / 60).astype(np.int64), return_inverse=True)
        offsets = [f"{'-' if n < 0 else '+'}{abs(n) // 60:02}:{abs(n) % 60:02}" for n in ahead.tolist()]
        cells[timed] += np.array(offsets, dtype=object)[places]
        cells[(events >= 0) & ~timed] = _NO_STAMP
        cells[(events >= 0) & (records.status[events] == Status.PLACEHOLDER)] = "0000-00-00 00:00:00"
        return pd.Series(cells, dtype=object)

    def described(self, stage: Stage) -> Stage:
        """With its activities as its columns, and each dropped case with its name and the log's own cells."""
        table, records, dropped = self.history.table, self.records, stage.dropped_rows
        lines = table.lines[self.history.case_rows()]
        order = np.flatnonzero(self.kept)[lines[self.kept].argsort()]
        cases = order[np.searchsorted(lines[order], dropped.lines)]
        title = "case" if "case" not in self.events else "name of the case"
        cells, lines = {title: np.array(records.slots.cases, dtype=object)[cases]}, lines[cases]
        for heading in self.headings[stage.name]:
            events = self.events[heading][cases]
            cells[heading] = np.full(len(cases), "", dtype=object)
            for at, column in enumerate(records.slots.columns):
                own = (events >= 0) & (records.column[events] == at)
                cells[heading][own] = texts(table.column(column).iloc[records.row[events[own]]])
            faulty = (events >= 0) & (records.status[events] != Status.OK)
            lines = np.where(faulty, table.lines[records.row[events]], lines)
        dropped = replace(dropped, lines=lines, cells=cells)
        return replace(stage, columns=self.ends[stage.name], dropped_rows=dropped)
