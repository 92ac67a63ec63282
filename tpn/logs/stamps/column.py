"""Columns of time stamps, on one time axis."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tpn.errors import Diagnostic, input_error
from tpn.logs.cells import Status, shown
from tpn.logs.stamps.date_order import ORDERS, days_of, decide_order, turn_named_dates
from tpn.logs.stamps.digit_forms import DAY, fitting_forms
from tpn.logs.stamps.spellings import Fields, Form
from tpn.logs.tables.table import Table

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Stamps:
    """One column. Times are seconds since 1970, or since midnight for `kind` "time"; NaN unless OK."""

    name: str
    kind: Literal["datetime", "date", "time"]
    seconds: Floats  # On the true axis; in the hour that the clocks repeat, the earlier candidate.
    later: Floats  # The later candidate; equal to `seconds` outside that hour.
    local: Floats  # What the wall clock showed.
    status: NDArray[np.uint8]  # Values of `Status`.
    resolution: float  # In seconds.
    date_order: str | None = None  # "dmy", "mdy" or "ymd", where the cells needed one.
    other: "Stamps | None" = None  # The month-first reading, where the order stays open; this is day first.
    doubt: Diagnostic | None = (
        None  # With `other`: the error to raise if the readings give different results.
    )
    warnings: tuple[Diagnostic, ...] = ()
    forms: tuple[str, ...] = ()  # The stated format, or each form that its digits fit. The first was used.


def stamps(
    table: Table,
    names: Sequence[str],
    *,
    date_order: str | None = None,
    timezone: str | None = None,
    formats: Sequence[str] = (),
    dates: Collection[str] = (),
    prefer: str | None = None,
) -> dict[str, Stamps]:
    """The named columns, keyed as given. They decide the date order and the form of digits together.

    `dates` are wanted for their dates alone. `prefer` is used where it is one of several forms that fit.
    """
    if date_order is not None and date_order not in ORDERS:
        raise input_error(f"{shown(date_order)} is not a date order", None, "use dmy, mdy or ymd")
    if timezone is not None:
        _zone(timezone)
    columns = {name: Fields(table.column(name), formats) for name in dict.fromkeys(names)}
    forms = _digit_forms(columns, formats, date_order, dates)
    for name, fields in columns.items():
        forms[name] = tuple(sorted(forms.get(name, ()), key=lambda form: form != prefer))
        form = next(iter(forms[name]), None)
        fields.read_digits(form, stated=form in formats)
        if fields.stated:
            forms[name] = (fields.stated,)
    turned = turn_named_dates(table, columns) if date_order in (None, "ymd") else None
    order, note = (date_order, None) if date_order else decide_order(table, columns)
    assumed, caution = (0.0, None) if timezone else _assumed_offset(table, columns)
    found = {}
    for name in list(columns):
        fields = columns.pop(name)  # Frees each column's parts as it goes.
        is_open = bool((fields.form >= Form.OPEN).any())
        reading = _reading(table.name(name), fields, order or "dmy", timezone, assumed)
        if order is None and is_open:
            other = _reading(reading.name, fields, "mdy", timezone, assumed)
            reading = replace(reading, other=other, doubt=note)
        notes = (note if order and is_open else None, turned, caution)
        found[name] = replace(reading, warnings=tuple(each for each in notes if each), forms=forms[name])
    return found


def _digit_forms(
    columns: Mapping[str, Fields], formats: Sequence[str], date_order: str | None, dates: Collection[str]
) -> dict[str, tuple[str, ...]]:
    forms = {
        name: fitting_forms(
            fields.digits,
            stated=formats,
            date_order=date_order,
            is_date=name in dates,
            among_dates=bool(fields.form.any()),
        )
        for name, fields in columns.items()
        if fields.digits is not None
    }
    for name in forms:  # Columns that can share a form are taken to.
        for other in forms.values():
            forms[name] = tuple(form for form in other if form in forms[name]) or forms[name]
    return forms


def on_axis(local: Floats, timezone: str | None) -> tuple[Floats, Floats]:
    """The earlier and the later true time of wall-clock seconds; NaN where the clocks skipped them."""
    if timezone is None:
        return local, local
    known, quarters, codes = _quarters(local)
    candidates = []
    for summer in (True, False):
        zoned = quarters.tz_localize(
            _zone(timezone), ambiguous=np.full(len(quarters), summer), nonexistent="NaT"
        )
        candidate = local.copy()
        candidate[known] += (zoned.tz_convert(None) - quarters).total_seconds().to_numpy()[codes]
        candidates.append(candidate)
    return np.minimum(*candidates), np.maximum(*candidates)


def wall_clock(seconds: Floats, timezone: str) -> Floats:
    """What the clocks of a zone showed at true times."""
    known, quarters, codes = _quarters(seconds)
    shown_there = quarters.tz_localize("UTC").tz_convert(_zone(timezone)).tz_localize(None)
    local = seconds.copy()
    local[known] += (shown_there - quarters).total_seconds().to_numpy()[codes]
    return local


def _quarters(seconds: Floats) -> tuple[NDArray[np.bool_], pd.DatetimeIndex, NDArray[np.intp]]:
    """Clocks change on the quarter hour, so a zone is asked about each quarter only once."""
    known = np.isfinite(seconds)
    codes, distinct = pd.factorize((seconds[known] // 900).astype(np.int64))
    return known, pd.DatetimeIndex((distinct * 900).astype("datetime64[s]")), codes


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
        near = [zone for zone in zones if f"/{zone.lower()}".endswith("/" + name.lower().replace(" ", "_"))]
        near = near or get_close_matches(name[:60], zones, 1)
        hint = f"did you mean {near[0]}?" if near else "name one such as Europe/Dublin"
        raise input_error(f"there is no time zone {shown(name)}", None, hint) from None


def _assumed_offset(table: Table, columns: Mapping[str, Fields]) -> tuple[float, Diagnostic | None]:
    """The offset for stamps that state none, when others do."""
    if not any(np.isfinite(fields.offset).any() for fields in columns.values()):
        return 0.0, None
    offsets: set[float] = set()
    bare = None
    for fields in columns.values():
        timed = np.isfinite(fields.clock) & (fields.form > Form.NONE) & ~days_of(fields, "dmy")[1]
        stated = np.isfinite(fields.offset)
        offsets.update(np.unique(fields.offset[timed & stated]).tolist())
        if bare is None and (timed & ~stated).any():
            bare = table.location(int((timed & ~stated).argmax()))
    if bare is None or not offsets:
        return 0.0, None
    message, hint = "this stamp has no offset from UTC", "name its zone with --timezone"
    if len(offsets) > 1:
        raise input_error(f"{message}, and others have different ones", bare, hint)
    return offsets.pop(), Diagnostic(f"{message}; it was given that of the others", bare, hint)


def _reading(name: str, fields: Fields, order: str, timezone: str | None, assumed: float) -> Stamps:
    days, placeholder = days_of(fields, order)
    clock, dated, timed = fields.clock, np.isfinite(days), np.isfinite(fields.clock)
    # Spreadsheets and databases store a time of day on a dummy date.
    on_dummy_date = not dated.any() and len(np.unique(clock[placeholder & timed])) > 2
    alone = timed & ((fields.form == Form.NONE) | (placeholder & on_dummy_date))
    kind: Literal["datetime", "date", "time"]
    if alone.sum() > dated.sum():
        kind, placeholder = "time", placeholder & ~alone
        local = seconds = later = np.where(alone, clock, np.nan)
    else:
        kind = "datetime" if (clock[dated & timed] > 0).any() or not dated.any() else "date"
        # Some exports leave out a time of 00:00:00. Many dates alone are unknown times instead.
        midnight = kind == "date" or (dated & ~timed).sum() <= max(2, dated.sum() / 50)
        local = days.astype(np.float64) * DAY + (np.nan_to_num(clock) if midnight else clock)
        stated = np.isfinite(fields.offset)
        seconds, later = on_axis(local, timezone) if timezone or not assumed else (local - assumed,) * 2
        if stated.any():
            exact = local - fields.offset
            seconds, later = np.where(stated, exact, seconds), np.where(stated, exact, later)
            if timezone and kind == "datetime":
                local = np.where(stated, wall_clock(exact, timezone), local)
        if kind == "date" and timezone:  # Where clocks change at midnight, the day starts an hour later.
            seconds = later = np.where(np.isnan(seconds), on_axis(local + 3600, timezone)[0], seconds)
    usable = np.isfinite(seconds)
    status = np.select(
        [usable, fields.missing, placeholder | fields.zero, np.isfinite(local)],
        [Status.OK, Status.MISSING, Status.PLACEHOLDER, Status.NONEXISTENT],
        Status.UNREADABLE,
    ).astype(np.uint8)
    if timezone:
        local = np.where(usable, local, np.nan)
    resolution = DAY if kind == "date" else _resolution(local[usable])
    needed = order if (fields.form >= Form.OPEN).any() else None
    return Stamps(name, kind, seconds, later, local, status, float(resolution), needed)


def _resolution(seconds: Floats) -> float:
    """The coarsest step that nearly all the stamps fall on."""
    milliseconds = np.round(seconds * 1000).astype(np.int64)
    for step in (60_000, 1000, 100, 10):
        if np.count_nonzero(milliseconds % step) <= len(seconds) / 50:
            return step / 1000 if len(seconds) else 1.0
    return 0.001
