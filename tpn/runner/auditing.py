"""Audits a log that is a file or a data frame."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone
from fractions import Fraction
from functools import partial
from os import PathLike
from zoneinfo import ZoneInfo

from pandas import DataFrame

from tpn.auditing.deadlines.judging import deadlines
from tpn.auditing.matching import SECONDS_IN, has_times, matched, unmatched_among
from tpn.auditing.orders.aligning import alignments
from tpn.auditing.results import Audit, Replay
from tpn.auditing.summary import has_deadline, summarised
from tpn.auditing.times.timings import timings
from tpn.budget import budgeted, checkpoint
from tpn.errors import Location, input_error
from tpn.limits import Limits
from tpn.logs.cells import shown
from tpn.logs.events.columns import wanted_columns
from tpn.logs.events.log import MICROSECONDS_IN_A_SECOND, EventLog
from tpn.logs.events.options import EventOptions
from tpn.logs.events.reading import read_events
from tpn.logs.tables.reading import read_table
from tpn.logs.tables.table import Table, table_of
from tpn.net.model import Net
from tpn.net.wording import counted

OnStage = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Request:
    options: EventOptions
    mapping: Mapping[str, str]
    first: bool
    ties: str
    tolerance: str | timedelta | None
    as_of: str | datetime | None
    encoding: str | None
    separator: str | None
    sheet: str | None


def with_unit(net: Net, unit: str | None) -> Net:
    if unit is not None and unit not in SECONDS_IN:
        raise input_error(f"--unit is s, min, h or d, not {shown(str(unit))}")
    if unit is not None and net.unit not in (None, unit):
        where = Location(net.file or net.name)
        raise input_error(f"the model's unit is {net.unit}, not {unit}", where, "leave out --unit")
    return replace(net, unit=net.unit or unit)


def audited(
    net: Net, log: str | PathLike[str] | DataFrame, request: Request, limits: Limits, on_stage: OnStage | None
) -> Audit:
    """One budget covers all. A stage leaves time for the later ones, so that a cut audit still says much."""
    if net.unit is None and (has_times(net) or any(has_deadline(net, check) for check in net.checks)):
        message = "the model has times but no unit, so they cannot be set against a log's stamps"
        hint = "give --unit s, min, h or d, or write `unit min` in the model"
        raise input_error(message, Location(net.file or net.name), hint)
    tolerance, as_of = _microseconds(request.tolerance), _moment(request.as_of)
    stage = on_stage or (lambda name, done, total: None)
    with budgeted(limits):
        stage("reading the log", 0, 0)
        events = _events(net, _table(log, request), request)
        checkpoint("reading the log")
        if request.first:  # It leaves no repeats to warn of.
            kept = tuple(each for each in events.warnings if "--first" not in (each.hint or ""))
            events = replace(events, warnings=kept)
        end = None if as_of is None else _on_the_logs_clock(as_of, events, request.options.timezone)
        cases, unmatched = matched(
            net,
            events,
            mapping=request.mapping,
            first=request.first,
            ties=request.ties,
            tolerance=tolerance,
            as_of=end,
        )
        del events
        with budgeted(limits, 0.5):
            stage(f"aligning {counted(len(cases.variants), 'variant')}", 0, 0)
            aligned = alignments(cases, limits)
        with budgeted(limits, 0.5):
            stage("judging deadlines", 0, 0)
            judged = deadlines(cases, aligned, end, limits)
        total = sum(aligned[variant].verdict in ("fits", "unfinished") for variant in cases.variant_of)
        timed = timings(cases, aligned, limits, lambda now: stage("timing cases", now.states, total))
    stage("counting", 0, 0)
    return summarised(Replay(cases, aligned, timed, judged, limits), unmatched, request.options.by)


def _events(net: Net, table: Table, request: Request) -> EventLog:
    return read_events(table, request.options, partial(unmatched_among, net, table.file, request.mapping))


def _table(log: str | PathLike[str] | DataFrame, request: Request) -> Table:
    if isinstance(log, DataFrame):
        return table_of(log)
    if not isinstance(log, str | PathLike):
        raise input_error(f"a log is a path or a pandas data frame, not a {type(log).__name__}")
    how = {"encoding": request.encoding, "separator": request.separator, "sheet": request.sheet}
    return read_table(log, columns=wanted_columns(request.options), **how)


def _microseconds(tolerance: str | timedelta | None) -> int:
    """A bare number is refused, since it could as well be seconds as the model's unit."""
    if isinstance(tolerance, timedelta):
        tolerance = f"{tolerance.total_seconds():f}s"
    if tolerance in (None, 0, "0"):
        return 0
    match = re.fullmatch(r"(\d{1,5}(?:\.\d{1,6})?|\.\d{1,6}) *(s|min|h|d)", str(tolerance).strip())
    if not match:
        message = f"--tolerance needs a time with its unit, not {shown(str(tolerance))}"
        raise input_error(message, hint="such as 0.5s, 30s or 1min")
    return int(Fraction(match[1]) * SECONDS_IN[match[2]] * MICROSECONDS_IN_A_SECOND)


def _moment(as_of: str | datetime | None) -> datetime | None:
    try:
        return None if as_of is None else datetime.fromisoformat(str(as_of).strip())
    except ValueError:
        message = f"--as-of needs a date, year first, not {shown(str(as_of))}"
        raise input_error(message, hint="such as 2024-03-31 or '2024-03-31 18:00'") from None


def _on_the_logs_clock(moment: datetime, log: EventLog, zone: str | None) -> int:
    if not log.dated:
        raise input_error(
            "--as-of needs a log with dates", Location(log.file), "name their column with --date"
        )
    if moment.tzinfo is None:
        clock = ZoneInfo(zone) if zone else timezone(timedelta(microseconds=log.utc_offset))
        moment = moment.replace(tzinfo=clock)
    return (moment - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1)
