"""From a table to the arrays that are fitted. An open reading of stamps stops here, if it changes any."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.fit import cleaning, groups
from tpn.fit.cleaning import Durations
from tpn.fit.groups import Grouping
from tpn.fit.medians import odd_median
from tpn.fit.options import Options
from tpn.fit.stages import ARRIVAL_NAME, StageColumns, incident_and_arrival, possible_columns, stage_columns
from tpn.logs import selection
from tpn.logs.cells import Counts, Mask, Status, column_key, name_key, shown
from tpn.logs.numbers import durations, numbers
from tpn.logs.periods import PERIODS, months_of
from tpn.logs.stamps.column import Floats, Stamps, stamps
from tpn.logs.stamps.digit_forms import EXCEL, UNIX
from tpn.logs.stamps.split_dates import date_part, find_date_parts, with_joined_date
from tpn.logs.stamps.timeline import DATE_NAME, DAY, Timeline, find_date_column, kind_of_stamps
from tpn.logs.tables.table import Table

MAX_HISTOGRAM_CALLS = 10_000_000


def column_picker(options: Options) -> Callable[[str], bool]:
    """Whether a column may be needed. The others are never kept in memory."""
    texts = [*options.stages.values(), options.first_by, options.pace and options.pace[1]]
    names = {name for text in texts if text for name in possible_columns(text)}
    names |= {name for name in (options.by, options.counts, options.calls, options.date) if name}
    names |= {reading.column for text in options.where for reading in selection.readings(text)}
    names |= set((options.date or "").split(",")) - {""}
    keys = set(map(column_key, names))
    period = name_key(options.by or "") in PERIODS
    dated = period or options.calls or options.statutory or options.timezone or options.where
    patterns = [DATE_NAME] if dated else []
    patterns += [groups.HOUR_NAME] if period else []
    patterns += [ARRIVAL_NAME] if options.first_by else []
    return lambda name: (
        column_key(name) in keys
        or any(each.search(name_key(name)) for each in patterns)
        or (bool(dated) and date_part(name) is not None)
    )


@dataclass(frozen=True, eq=False)
class Extract:
    """`rows` are the table's rows that are kept, and the other arrays follow them."""

    rows: Counts
    filtered: dict[str, int]
    stages: dict[str, Durations]
    groupings: dict[str, Grouping]
    calls: Floats | None
    months: np.ndarray | None

    def same_results(self, other: "Extract") -> bool:
        return all(
            np.array_equal(mine, theirs, equal_nan=mine.dtype.kind in "fM")
            for mine, theirs in zip(self._arrays(), other._arrays(), strict=True)
        )

    def _arrays(self) -> list[np.ndarray]:
        arrays: list[np.ndarray] = [self.rows]
        for stage in self.stages.values():
            arrays += [stage.usable, stage.reasons]
        for grouping in self.groupings.values():
            arrays += [grouping.places, np.array(grouping.labels)]
        if self.calls is not None:
            arrays.append(self.calls - np.fmin.reduce(self.calls, initial=np.inf))
        return arrays if self.months is None else [*arrays, self.months]


class Extraction:
    """Reads each column once, however many readings its dates have."""

    def __init__(self, table: Table, options: Options, counted: str = "row") -> None:
        self.table, self.options, self.counted = table, options, counted
        self.warnings: list[Diagnostic] = list(table.warnings)
        self.stages = [stage_columns(table, name, text) for name, text in options.stages.items()]
        self.conditions = selection.conditions_of(table, options.where)
        self.calls = None if options.calls is None else table.name(options.calls)
        self.by, self.period, self.hours = self._grouped_by()
        self.incident = self.arrival = None
        if options.first_by is not None:
            self.incident, self.arrival, guessed = incident_and_arrival(
                table, options.first_by, self.stages, options.time_formats
            )
            if guessed:
                self.warn(
                    f"an incident's first arrival is taken to be its earliest {shown(str(self.arrival))}",
                    "name another column with --first-by INCIDENT:ARRIVAL",
                )
        self.weights = None if options.counts is None else self._counts(options.counts)

    def warn(self, message: str, hint: str | None = None) -> None:
        self.warnings.append(Diagnostic(message, Location(self.table.file), hint))

    def count(self, rows: Counts | slice = slice(None)) -> int:
        """How many calls some rows stand for."""
        return len(self.table.lines[rows]) if self.weights is None else int(self.weights[rows].sum())

    def extract(self) -> Extract:
        timeline = self._timeline()
        extract = self._extract(timeline)
        doubt = next((column.doubt for column in timeline.columns.values() if column.doubt), None)
        if doubt and not extract.same_results(self._extract(timeline.other())):
            raise InputError(doubt)
        self._try_other_forms(timeline, extract)
        if not len(extract.rows):
            nothing = f"--where keeps none of the {self.count():,} rows"
            raise InputError(Diagnostic(nothing, Location(self.table.file)), *self._matching[1])
        self.warnings += self._matching[1]
        weights = None if self.weights is None else self.weights[extract.rows]
        for stage in self.stages:
            if odd := odd_median(stage, extract.stages[stage.name], weights, self.options.longest):
                self.warn(*odd)
        return extract

    def _try_other_forms(self, timeline: Timeline, extract: Extract) -> None:
        """Digits that fit several forms stop the fit, unless all give the same results."""
        rivals = {
            form: column for column in reversed(list(timeline.columns.values())) for form in column.forms[1:]
        }
        for form, column in rivals.items():
            columns = self._stamps(list(timeline.columns), timeline.date, form)
            try:
                same = extract.same_results(self._extract(replace(timeline, columns=columns)))
            except InputError:
                same = False
            if not same:
                row = int((column.status == Status.OK).argmax())
                cell = shown(str(self.table.column(column.name).iloc[row]))
                words = {UNIX: "time since 1970", EXCEL: "a spreadsheet's serial number"}
                raise input_error(
                    f"{cell} in {shown(column.name)} can be read as "
                    + " or as ".join(words.get(each, each) for each in column.forms),
                    self.table.location(row),
                    "give " + " or ".join(f"--time-format {each}" for each in column.forms),
                )

    def _stamps(self, names: list[str], date: str | None, prefer: str | None = None) -> dict[str, Stamps]:
        options = self.options
        timed = {self.calls, self.arrival, *(column for stage in self.stages for column in stage.stamps)}
        return stamps(
            self.table,
            names,
            date_order=options.date_order,
            timezone=options.timezone,
            formats=options.time_formats,
            dates=[name for name in names if name == date or name not in timed],
            prefer=prefer,
        )

    def _check_formats(self, columns: dict[str, Stamps]) -> None:
        for text in self.options.time_formats:
            if any(text in each.forms and (each.status == Status.OK).any() for each in columns.values()):
                continue
            if not columns:
                self.warn("--time-format changes nothing, as no column of stamps is in use")
                return
            name, column = next(iter(columns.items()))
            row = int((column.status != Status.MISSING).argmax())
            raise input_error(
                f"--time-format {shown(text)} fits none of the columns of stamps",
                self.table.location(row),
                f"{shown(name)} has {shown(str(self.table.column(name).iloc[row]))}",
            )

    def _grouped_by(self) -> tuple[str | None, bool, Floats | None]:
        """A column of the log wins over a period of the same name."""
        by = self.options.by
        if by is None:
            return None, False, None
        if name_key(by) in PERIODS and not self.table.has(by):
            return name_key(by), True, None
        if name_key(by) == "hour" and (hours := groups.hour_column(self.table, [by])) is not None:
            return "hour", True, hours
        return self.table.name(by), False, None

    def _counts(self, name: str) -> Counts:
        if stamped := [stage for stage in self.stages if stage.stamps]:
            raise input_error(
                f"with --counts, the stage {shown(stamped[0].name)} must be a column of durations",
                hint="write COLUMN:min",
            )
        column = numbers(self.table, name, decimal=self.options.decimal)
        self.warnings += column.warnings
        counts = np.where(column.status == Status.MISSING, 0, column.values)
        if len(bad := np.flatnonzero(~((counts >= 0) & (counts == counts.round())))):
            cell = shown(str(self.table.column(name).iloc[bad[0]]))
            raise input_error(f"{cell} in {shown(column.name)} is not a count", self.table.location(bad[0]))
        if counts.sum() > MAX_HISTOGRAM_CALLS:
            raise input_error(
                f"the counts add up to more than the limit of {MAX_HISTOGRAM_CALLS:,}",
                Location(self.table.file),
            )
        return counts.astype(np.int64)

    def _timeline(self) -> Timeline:
        table, options = self.table, self.options
        names = [column for stage in self.stages for column in stage.stamps]
        names += [self.calls] if self.calls else []
        names += [self.arrival] if self.arrival and self.arrival not in self._duration_columns else []
        names += [condition.column for condition in self.conditions if condition.on_dates]
        date = self._date_column(names)
        names = list(dict.fromkeys([*names, date] if date else names))
        columns = self._stamps(names, date)
        self._check_formats(columns)
        self.warnings += [warning for column in columns.values() for warning in column.warnings]
        if options.timezone and date is None and any(column.kind == "time" for column in columns.values()):
            self.warn("--timezone changes nothing for times of day without a date", "name it with --date")
        return Timeline(table.file, columns, date, options.timezone)

    def _date_column(self, names: list[str]) -> str | None:
        """One is looked for only where the stamps lack a date that something needs."""
        options = self.options
        if options.date is not None:
            if "," in options.date and not self.table.has(options.date):
                self.table = with_joined_date(self.table, options.date)
            return self.table.name(options.date)
        unstamped = not self.calls and not any(stage.stamps for stage in self.stages)
        by_hour = self.period and self.by == "hour"
        if by_hour and unstamped and self.hours is None:
            self.hours = groups.hour_column(self.table, list(self.table.names))
        calendar = options.statutory is not None or (self.period and not by_hour)
        if unstamped and (calendar or (by_hour and self.hours is None)):
            return self._found_date()
        needed = calendar or self.calls or options.timezone or any(each.on_dates for each in self.conditions)
        if needed and any(kind_of_stamps(self.table, name, options.time_formats) == "time" for name in names):
            return self._found_date()
        return None

    def _found_date(self) -> str | None:
        found = find_date_column(self.table, self.options.time_formats)
        if found is None and (found := find_date_parts(self.table)):
            self.table = with_joined_date(self.table, found)
        return found

    @cached_property
    def _duration_columns(self) -> set[str]:
        return {stage.columns[0] for stage in self.stages if not stage.stamps}

    @cached_property
    def _recorded(self) -> dict[str, Durations]:
        found = {}
        for stage in self.stages:
            if stage.unit is not None:
                seconds = durations(self.table, stage.columns[0], stage.unit, decimal=self.options.decimal)
                self.warnings += seconds.warnings
                found[stage.name] = cleaning.recorded(seconds, stage.unit, histogram=self.weights is not None)
        return found

    @cached_property
    def _matching(self) -> tuple[Mask, list[Diagnostic]]:
        return selection.matching(self.table, self.conditions, self.options.decimal)

    def _extract(self, timeline: Timeline) -> Extract:
        options = self.options
        stages = {
            stage.name: self._recorded.get(stage.name) or cleaning.between_stamps(timeline, *stage.columns)
            for stage in self.stages
        }
        rows, filtered = self._kept(timeline, stages)
        weights = None if self.weights is None else self.weights[rows]
        for name, stage in stages.items():
            stages[name] = cleaning.without_extremes(
                stage.of_rows(rows), options.longest, options.drop_zeros, weights
            )
        calls = months = None
        if self.calls is not None:
            timeline.timed(self.calls)
            calls = timeline.dated(self.calls, "--calls")[rows]
        for each in self.stages:
            if each.name == options.statutory:
                months = months_of(self._start(timeline, each, "--statutory")[rows])
        return Extract(rows, filtered, stages, self._groupings(timeline, rows), calls, months)

    def _kept(self, timeline: Timeline, stages: dict[str, Durations]) -> tuple[Counts, dict[str, int]]:
        kept = self._matching[0]
        for condition in self.conditions:
            if condition.on_dates:
                kept = kept & selection.in_period(timeline, condition)
        rows = np.flatnonzero(kept)
        filtered = {"where": self.count() - self.count(rows)} if self.conditions else {}
        if self.incident is not None:
            incidents = selection.incidents_of(self.table, self.incident)[rows]
            arrivals, times_of_day = self._arrivals(timeline, stages)
            firsts = selection.first_arrivals(incidents, arrivals[rows], times_of_day=times_of_day)
            filtered["first_by"], rows = len(rows) - len(firsts), rows[firsts]
        return rows, filtered

    def _arrivals(self, timeline: Timeline, stages: dict[str, Durations]) -> tuple[Floats, bool]:
        """When each row arrived, and whether that is a time of day. A faulty arrival is none."""
        if self.arrival is None:
            return np.zeros(len(self.table)), False
        ending = [stages[stage.name] for stage in self.stages if stage.columns[-1] == self.arrival]
        if self.arrival in self._duration_columns:
            return ending[0].usable, False
        column = timeline.timed(self.arrival)
        times, times_of_day = column.seconds, column.kind == "time"
        for stage in ending:
            if stage.end is not None and not times_of_day:
                times = np.where(np.isnan(stage.end), times, stage.end)
            times = np.where(
                np.isin(stage.reasons, (cleaning.BACKWARDS, cleaning.PLACEHOLDER)), np.nan, times
            )
        return times, times_of_day

    def _groupings(self, timeline: Timeline, rows: Counts) -> dict[str, Grouping]:
        if self.by is None:
            return {}
        if not self.period:
            return dict.fromkeys(self.options.stages, groups.by_column(self.table, self.by, rows))
        found = {}
        for stage in self.stages:
            if self.hours is not None:
                local = self.hours
            elif self.by == "hour":
                local = timeline.timed(self._start_column(timeline, stage, "--by hour")).local % DAY
            else:
                local = self._start(timeline, stage, f"--by {self.by}")
            found[stage.name] = groups.by_period(local[rows], self.by, self.table.file)
        return found

    def _start(self, timeline: Timeline, stage: StageColumns, purpose: str) -> Floats:
        return timeline.dated(self._start_column(timeline, stage, purpose), purpose)

    def _start_column(self, timeline: Timeline, stage: StageColumns, purpose: str) -> str:
        """A column of durations has no stamp of its own, and takes that of the call."""
        date = timeline.date
        timed_date = date if date and timeline.columns[date].kind != "date" else None
        others = [each.stamps[0] for each in self.stages if each.stamps]
        for column in (*stage.stamps, timed_date, self.calls, *others, date):
            if column is not None and (column != date or timed_date or purpose != "--by hour"):
                return column
        raise input_error(
            f"{purpose} needs to know when the stage {shown(stage.name)} began",
            Location(self.table.file),
            "name a column of stamps with --date",
        )
