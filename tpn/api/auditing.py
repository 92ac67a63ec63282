"""A log's cases, set against a model."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from os import PathLike
from typing import TYPE_CHECKING

from tpn.language import Constants
from tpn.limits import Limits
from tpn.runner.checks.selection import chosen_checks, listed
from tpn.runner.source import Path, Source, as_net

if TYPE_CHECKING:
    from pandas import DataFrame

    from tpn.auditing.results import Audit, AuditProgress


def audit(
    source: Source,
    log: "str | PathLike[str] | DataFrame",
    /,
    *,
    constants: Constants | None = None,
    query: Path | None = None,
    ask: str | Iterable[str] = (),
    only: str | Iterable[str] = (),
    case: str | None = None,
    activity: str | None = None,
    time: str | None = None,
    lifecycle: str | None = None,
    mapping: Mapping[str, str] | None = None,
    events: Mapping[str, str] | None = None,
    start: str | None = None,
    first: bool = False,
    ties: str = "any",
    tolerance: str | timedelta | None = None,
    as_of: str | datetime | None = None,
    unit: str | None = None,
    by: str | None = None,
    where: str | Sequence[str] = (),
    date: str | None = None,
    date_order: str | None = None,
    time_format: str | Sequence[str] | None = None,
    timezone: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    sheet: str | None = None,
    limits: Limits | None = None,
    on_progress: "Callable[[AuditProgress], None] | None" = None,
) -> "Audit":
    """Replay each case of a log, which is a file or a data frame, on a model of one case.

    case, activity, time: the columns of a log with one row an event, where their names do not tell.
    mapping: the transition of each activity that does not bear its name or label.
    events: for a log with one row a case, the column of stamps of each transition.
    start: the column that says when each case began.
    first: keep only the first event of each activity in a case.
    ties: `any` lets events with equal stamps be in any order; `file` keeps the log's.
    tolerance: how far a stamp may be from the true time, such as `30s` or `1min`.
    as_of: later events are not seen, and later deadlines are pending. By default, the log's last stamp.
    unit: `s`, `min`, `h` or `d`, for a model that has times and no unit.
    by: a column, or `month`.

    The other arguments are those of `check` and `fit_log`. Raises InputError, or LimitError if a limit ends
    the audit before the log is read.
    """
    from tpn.auditing.results import AuditProgress
    from tpn.logs.events.options import EventOptions
    from tpn.logs.stamps.time_formats import time_formats
    from tpn.runner.auditing import Request, audited, with_unit

    def advance(stage: str, done: int, planned: int) -> None:
        if on_progress:
            on_progress(AuditProgress(stage, done, planned))

    net = with_unit(as_net(source, constants, query), unit)
    options = EventOptions(
        case=case,
        activity=activity,
        time=time,
        lifecycle=lifecycle,
        events=events or {},
        start=start,
        by=by,
        where=tuple(listed(where)),
        date=date,
        date_order=date_order,
        time_formats=time_formats(time_format),
        timezone=timezone,
        decimal=decimal,
    )
    request = Request(options, mapping or {}, first, ties, tolerance, as_of, encoding, separator, sheet)
    net = replace(net, checks=tuple(chosen_checks(net, ask, only)))
    return audited(net, log, request, limits or Limits(), advance)
