"""Decides from whole columns whether dates are day first, month first or year first.

pandas guesses from the first cell, or from each alone: 01/02 beside 13/02 then falls in January.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from tpn.errors import Diagnostic, input_error
from tpn.logs.cells import shown
from tpn.logs.stamps.digit_forms import DAY, full_year
from tpn.logs.stamps.spellings import Fields, Form
from tpn.logs.tables.table import Table

Days = NDArray[np.float32]  # Exact for whole days, in half the room.

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_DUMMY_DATES = (19010101, 19040101, 19691231, 19700101, 20991231)
_HINT = "give --date-order dmy or --date-order mdy"
_MONTH_STARTS = (
    np.arange("1900-01", "2101-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int32)
)


def days_of(fields: Fields, order: str) -> tuple[Days, NDArray[np.bool_]]:
    """Days since 1970, NaN where there is no such date; and which dates stand for "none"."""
    day, month, year = fields.parts.astype(np.int32)
    short = fields.form == Form.SHORT
    if order == "mdy":
        swapped = fields.form >= Form.OPEN
        day, month = np.where(swapped, month, day), np.where(swapped, day, month)
    elif order == "ymd":
        day, year = np.where(short, year, day), np.where(short, day, year)
    if short.any():
        year = np.where(short, full_year(year), year)
    placeholder = (fields.form > 0) & ((year <= 1970) | (year >= 2099) | (day == 0))
    rare = np.flatnonzero(placeholder)
    placeholder[rare] = (
        np.isin(year[rare], (0, 1, 100, 1601, 1753, 1800, 1899, 1900, 2999, 9999))
        | np.isin(year[rare] * 10000 + month[rare] * 100 + day[rare], _DUMMY_DATES)
        | ((day[rare] == 0) & (month[rare] == 0))
    )
    valid = (fields.form > 0) & (year > 1900) & (year <= 2100) & (month >= 1) & (month <= 12) & (day >= 1)
    at = np.where(valid, (year - 1900) * 12 + month - 1, 0)
    days = _MONTH_STARTS[at] + day - 1
    return np.where(
        valid & ~placeholder & (days < _MONTH_STARTS[at + 1]), days.astype(np.float32), np.nan
    ), placeholder


def decide_order(table: Table, columns: Mapping[str, Fields]) -> tuple[str | None, Diagnostic | None]:
    """The order and a note on how it was found; or None and the doubt."""
    columns = {name: fields for name, fields in columns.items() if (fields.form >= Form.OPEN).any()}
    if not columns:
        return "dmy", None
    names = list(columns)
    first, second = (
        np.array([days_of(each, order)[0] for each in columns.values()]) for order in ("dmy", "mdy")
    )

    def example(cells: NDArray[np.bool_]) -> tuple[str, int]:
        at, row = divmod(int(cells.argmax()), len(table))
        return shown(str(table.column(names[at]).iloc[row])), row

    marks = set().union(*(fields.marks for fields in columns.values()))
    if not any((fields.form == Form.OPEN).any() for fields in columns.values()):
        third = np.array([days_of(fields, "ymd")[0] for fields in columns.values()])
        if _fits_better(third, first) and _fits_better(third, second):
            cell, row = example(np.isfinite(third))
            message = f"dates such as {cell} were read year first"
            return "ymd", Diagnostic(message, table.location(row), "if that is wrong, " + _HINT)
    for_first, for_second = np.isfinite(first) & np.isnan(second), np.isfinite(second) & np.isnan(first)
    if for_first.any() or for_second.any():
        if for_first.sum() > 20 * for_second.sum():
            return "dmy", None
        if for_second.sum() > 20 * for_first.sum():
            return "mdy", None
        (cell, row), (rival, rival_row) = example(for_first), example(for_second)
        message = f"{cell} is day first, but {rival} on line {table.lines[rival_row]} is month first"
        raise input_error(message, table.location(row), "write the dates in one order, or " + _HINT)
    differing = np.isfinite(first) & (first != second)
    if not differing.any() or marks == {"."}:  # No country writes the month first with dots.
        return "dmy", None
    cell, row = example(differing)
    links = {"dmy": _midnights(first, columns), "mdy": _midnights(second, columns)}
    for order, other in (("dmy", "mdy"), ("mdy", "dmy")):
        if links[order] >= 2 and not links[other]:
            message = (
                f"dates such as {cell} were read {ORDERS[order]}: only so does the log run on past midnight"
            )
            return order, Diagnostic(
                message, table.location(row), f"if that is wrong, give --date-order {other}"
            )
    return None, Diagnostic(f"{cell} can be day first or month first", table.location(row), _HINT)


def turn_named_dates(table: Table, columns: Mapping[str, Fields]) -> Diagnostic | None:
    """Reads dates such as 24-Mar-15 year first, if they bear that out."""
    columns = {name: each for name, each in columns.items() if each.turnable.any() and not each.stated}
    if not columns:
        return None

    def turn() -> Days:
        for fields in columns.values():
            day, _, year = fields.parts[:, fields.turnable]
            fields.parts[0, fields.turnable], fields.parts[2, fields.turnable] = year % 100, full_year(day)
        return np.concatenate([days_of(fields, "dmy")[0][fields.turnable] for fields in columns.values()])

    year_first, day_first = turn(), turn()
    # Dates that only the unusual reading explains, such as the placeholder 01-Jan-70, are no evidence.
    if np.isfinite(year_first).sum() > np.isfinite(day_first).sum():
        year_first = np.where(np.isfinite(day_first), year_first, np.nan)
    if not _fits_better(year_first, day_first):
        return None
    turn()
    name, fields = next(iter(columns.items()))
    row = int(fields.turnable.argmax())
    message = f"dates such as {shown(str(table.column(name).iloc[row]))} were read year first"
    return Diagnostic(message, table.location(row), "if that is wrong, give --date-order dmy")


def _fits_better(days: Days, rival: Days) -> bool:
    """Whether a reading explains more dates, or keeps together those that its rival spreads over years."""
    days, rival = days[np.isfinite(days)], rival[np.isfinite(rival)]
    if abs(len(days) - len(rival)) > len(days) / 50 or not len(days):
        return len(days) > len(rival)
    return float(np.ptp(rival)) > max(3 * float(np.ptp(days)), 360)


def _midnights(days: Days, columns: Mapping[str, Fields]) -> int:
    """How many midnights have a stamp within two hours before and another within two hours after."""
    evenings, mornings = set(), set()
    for column, fields in zip(days, columns.values(), strict=True):
        dated = np.isfinite(column)
        evenings.update(np.unique(column[dated & (fields.clock >= DAY - 7200)]).tolist())
        mornings.update(np.unique(column[dated & (fields.clock < 7200)]).tolist())
    return sum(day + 1 in mornings for day in evenings)
