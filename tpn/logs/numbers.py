"""Columns of numbers and of durations.

`pandas.to_numeric` knows no decimal comma, no grouped digits and no duration.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tpn.errors import Diagnostic, Location, input_error
from tpn.logs.cells import MISSING_WORDS, Status, shown
from tpn.logs.shapes import Shape, shapes
from tpn.logs.tables.table import Table

Floats = NDArray[np.float64]

_UNITS = {
    **dict.fromkeys(["ms", "millisecond", "milliseconds"], 0.001),
    **dict.fromkeys(["s", "sec", "secs", "sek", "second", "seconds"], 1.0),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
    **dict.fromkeys(["d", "day", "days"], 86400.0),
}
_SIGN = r"'?(?:(?P<minus>[-−–])|\+)?\s?"
_NUMBER = {
    mark: re.compile(
        rf"{_SIGN}(?=[{mark}]?0)(?P<whole>0*|0{{1,3}}(?:[{other}\s'’]000)+|00?(?:[{other}]00)+[{other}]000)"
        rf"(?:[{mark}](?P<part>0*))?(?:[eE](?P<sign>[-+]?)(?P<power>0{{1,3}}))?\s?(?P<unit>[a-zA-Z]*)"
    )
    for mark, other in (".,", ",.")
}
_CLOCK = re.compile(
    rf"{_SIGN}(?:(?P<days>0+)(?: days?,? |\.(?=00:00:)))?(?:(?P<hours>0+):)?(?P<minutes>0+):(?P<seconds>00)"
    r"(?:[.,](?P<part>0+))?"
)


@dataclass(frozen=True, eq=False)
class Numbers:
    """`values` is NaN wherever `status` is not `Status.OK`."""

    name: str
    values: Floats
    status: NDArray[np.uint8]
    warnings: tuple[Diagnostic, ...] = ()


def numbers(table: Table, name: str, *, decimal: str | None = None) -> Numbers:
    """`decimal` is "." or ","; without it the whole column decides."""
    return _read(table, name, decimal, None)


def durations(table: Table, name: str, unit: str | float = "s", *, decimal: str | None = None) -> Numbers:
    """Seconds. `unit` (ms, s, min, h, d, or a number of seconds) is that of plain numbers."""
    if isinstance(unit, str) and unit not in _UNITS:
        raise input_error(f"{shown(unit)} is not a unit of time", None, "use ms, s, min, h or d")
    return _read(table, name, decimal, _UNITS[unit] if isinstance(unit, str) else unit)


def _read(table: Table, name: str, decimal: str | None, unit: float | None) -> Numbers:
    decimal = {"point": ".", "dot": ".", "comma": ","}.get(decimal or "", decimal)
    if decimal not in (None, ".", ","):
        raise input_error(
            f"{shown(str(decimal))} is not a decimal mark", None, "give --decimal . or --decimal ,"
        )
    column, name = table.column(name), table.name(name)
    missing = column.isna().to_numpy(copy=True)
    warnings: list[Diagnostic] = []
    if column.dtype.kind == "m" and unit is not None:
        values = column.dt.total_seconds().to_numpy(float, na_value=np.nan)
    elif column.dtype.kind in "iuf":
        values = column.to_numpy(float, na_value=np.nan) * (unit or 1)
    else:
        readings = {mark: np.full(len(column), np.nan) for mark in ".,"}
        two_parts = len(column)
        for shape in shapes(column):
            if shape.text.casefold() in MISSING_WORDS:
                missing[shape.rows] = True
            elif unit is not None and (match := _CLOCK.fullmatch(shape.text)):
                readings["."][shape.rows] = readings[","][shape.rows] = _clock(shape, match, unit)
                two_parts = two_parts if match["hours"] else min(two_parts, int(shape.rows[0]))
            else:
                for mark, reading in readings.items():
                    reading[shape.rows] = _number(shape, mark, unit)
        if table.file == "<data frame>":
            real = np.array([isinstance(cell, float) for cell in column], dtype=bool)
            readings[","][real] = readings["."][real]
        values = readings[decimal] if decimal else _decide(table, column, readings["."], readings[","])
        if two_parts < len(column):
            parts = "hours and minutes" if (unit or 1) >= 3600 else "minutes and seconds"
            message = f"{shown(str(column.iloc[two_parts]))} in {shown(name)} was read as {parts}"
            warnings.append(Diagnostic(message, table.location(two_parts), "write h:mm:ss to leave no doubt"))
    usable = np.isfinite(values)
    status = np.select([usable, missing], [Status.OK, Status.MISSING], Status.UNREADABLE).astype(np.uint8)
    return Numbers(name, np.where(usable, values, np.nan), status, tuple(warnings))


def _number(shape: Shape, mark: str, unit: float | None) -> Floats | float:
    match = _NUMBER[mark].fullmatch(shape.text)
    if not match or (match["unit"] and (unit is None or match["unit"].lower() not in _UNITS)):
        return np.nan
    whole, scale = shape.digits(match, "whole"), 10.0 ** len(match["part"] or "")
    values = (whole * scale + shape.digits(match, "part")) / scale
    if match["whole"].strip("0"):  # Thousands never start with a zero, so 0.125 is a fraction.
        values[whole < 10.0 ** (match["whole"].count("0") - 1)] = np.nan
    with np.errstate(over="ignore", invalid="ignore"):
        if match["power"]:
            power = 10.0 ** shape.digits(match, "power")
            values = values / power if match["sign"] == "-" else values * power
        return values * _UNITS.get(match["unit"].lower(), unit or 1) * (-1 if match["minus"] else 1)


def _clock(shape: Shape, match: re.Match[str], unit: float) -> Floats:
    days, hours, minutes, seconds = (shape.digits(match, g) for g in ("days", "hours", "minutes", "seconds"))
    total = hours * 3600 + minutes * 60 + seconds + shape.fraction(match, "part")
    total = days * 86400 + total * (60 if unit >= 3600 and not match["hours"] else 1)
    total[(seconds > 59) | ((minutes > 59) & bool(match["hours"]))] = np.nan
    return -total if match["minus"] else total


def _decide(table: Table, column: pd.Series, point: Floats, comma: Floats) -> Floats:
    """Cells that only one mark can explain settle those that both can."""
    for_point = np.flatnonzero(np.isfinite(point) & np.isnan(comma))
    for_comma = np.flatnonzero(np.isfinite(comma) & np.isnan(point))
    doubtful = np.flatnonzero(np.isfinite(point) & np.isfinite(comma) & (point != comma))
    if not len(doubtful):
        return np.where(np.isnan(point), comma, point)
    if len(for_point) > 100 * len(for_comma):
        return point
    if len(for_comma) > 100 * len(for_point):
        return comma
    row = int(doubtful[0])
    raise input_error(
        f"{shown(str(column.iloc[row]))} in {shown(str(column.name))} can be written with a decimal mark "
        "or with a thousands separator, and the column does not show which",
        Location(table.file, int(table.lines[row])),
        "name the decimal mark: --decimal . or --decimal ,",
    )
