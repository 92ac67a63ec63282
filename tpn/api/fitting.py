"""Timing sources from an incident log."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING

from tpn.render.fits import saving

if TYPE_CHECKING:
    from pandas import DataFrame

    from tpn.fit.results import LogFit


def fit_log(
    log: "str | PathLike[str] | DataFrame",
    /,
    *,
    stages: Mapping[str, str] | None = None,
    by: str | None = None,
    where: str | Sequence[str] = (),
    first_by: str | None = None,
    longest: float | str | None = None,
    drop_zeros: bool = False,
    counts: str | None = None,
    calls: str | None = None,
    pace: tuple[str, str] | None = None,
    statutory: str | None = None,
    targets: str | Sequence[float] | None = None,
    date: str | None = None,
    date_order: str | None = None,
    time_format: str | Sequence[str] | None = None,
    timezone: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    sheet: str | None = None,
    case: str | None = None,
    activity: str | None = None,
    time: str | None = None,
    lifecycle: str | None = None,
) -> "LogFit":
    """Clean a log and fit each of its stages. Results are in minutes.

    stages: each name's `FROM..TO` (two columns of stamps) or `COLUMN:UNIT` (durations).
        In a log with one row an event, `FROM..TO` are two activities.
    by: a column, or hour, weekday or month.
    where: `COLUMN=A`, `COLUMN=A,B`, `COLUMN!=A`, `COLUMN<3` and the like; a row must meet all.
    first_by: the column that names the incident; only its first arrival is kept. `INCIDENT:ARRIVAL`
        also names the column of arrivals.
    longest: a longer duration is absurd. Minutes, or text such as `90s`, `6h` or `inf`.
    counts: for a histogram, the column that holds each row's count.
    calls: the column with the time of each call, for call rates by hour.
    pace: a stage that is turnout and travel together, and its distance as `COLUMN:m`, `:km` or `:mi`.
    statutory: the stage that is the response time.
    targets: `town`, `elsewhere`, or a median, a third quartile and a maximum, also as text `8,12,15`.
    date: the column of dates that goes with times of day, or three columns as `Day,Month,Year`.
    date_order: `dmy`, `mdy` or `ymd`.
    time_format: how stamps are written, such as `%y%m%d%H%M`, `unix` or `excel`; or several of these.
    case, activity, time, lifecycle: the columns of a log with one row an event, where names do not tell.
    """
    from tpn.fit.options import Options, minutes_of, targets_of
    from tpn.logs.stamps.time_formats import time_formats
    from tpn.runner.fitting import fitted_log

    options = Options(
        stages=stages or {},
        by=by,
        where=(where,) if isinstance(where, str) else tuple(where),
        first_by=first_by,
        longest=None if longest is None else minutes_of(longest, "--longest"),
        drop_zeros=drop_zeros,
        counts=counts,
        calls=calls,
        pace=pace,
        statutory=statutory,
        targets=None if targets is None else targets_of(targets),
        date=date,
        date_order=date_order,
        timezone=timezone,
        decimal=decimal,
        time_formats=time_formats(time_format),
        case=case,
        activity=activity,
        time=time,
        lifecycle=lifecycle,
    )
    return fitted_log(log, options, encoding=encoding, separator=separator, sheet=sheet)


def timings_text(fitted: "LogFit", /) -> str:
    """The `.tpn` text that `tpn fit -o` writes: a timing for each stage and group, in minutes."""
    return saving.timings_text(fitted)


def save_fit(fitted: "LogFit", /, path: str | PathLike[str]) -> None:
    """Write the timings to a `.tpn` file, or the pictures to an SVG, PNG or PDF file; whole or not at all."""
    saving.save_fit(fitted, path)
