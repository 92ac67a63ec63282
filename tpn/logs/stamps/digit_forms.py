"""The forms in which bare digits can be stamps, and which of them a column's values bear out."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

DAY = 86400
UNIX, EXCEL = "unix", "excel"
_EXCEL_1970 = 25569
_SAMPLED_CELLS = 4000
_ORDERS = {"%Y%m%d": "", "%d%m%Y": "dmy", "%m%d%Y": "mdy", "%y%m%d": "ymd", "%d%m%y": "dmy", "%m%d%y": "mdy"}
_WIDTHS = {"Y": 4, "f": 3}
_CLOCKS = ("%H%M", "%H%M%S")
_LAYOUTS = {date + time: order for date, order in _ORDERS.items() for time in (*_CLOCKS, "%H%M%S%f", "")}
FORMS = (*_LAYOUTS, *_CLOCKS, UNIX, EXCEL)
SELF_EVIDENT = ("%Y%m%d", "%Y%m%d%H%M", "%Y%m%d%H%M%S", EXCEL, UNIX)
"""The forms that a stray cell among stamps of another spelling may have."""
_MONTH_DAYS = np.array([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31, 0])


@dataclass(frozen=True, eq=False)
class Digits:
    """The cells of a column that are numbers. In those that are `clocked`, a time follows the number."""

    rows: NDArray[np.intp]
    whole: NDArray[np.int64]
    fraction: Floats
    lengths: NDArray[np.uint8]
    clocked: Mask

    def only(self, cells: Mask | NDArray[np.intp]) -> "Digits":
        parts = self.rows, self.whole, self.fraction, self.lengths, self.clocked
        return Digits(*(part[cells] for part in parts))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Reading:
    """`sized` cells have the length of the form, and `valid` ones also its values."""

    sized: Mask
    valid: Mask
    parts: NDArray[np.int64] | None = None  # Day, month and year.
    clock: Floats | None = None
    seconds: Floats | None = None  # Since 1970, in place of the other two.


def read_as(form: str, digits: Digits, *, stated: bool = False) -> Reading:
    if form not in (UNIX, EXCEL):
        return _layout(form, digits, stated)
    value, bare = digits.whole + digits.fraction, ~digits.clocked
    if form == EXCEL:
        sized = bare & (digits.lengths < 8) & (value > 1)
        valid = sized & (value >= _EXCEL_1970) & (value < 73051)  # Until 2100.
        return Reading(sized, valid, seconds=np.round((value - _EXCEL_1970) * DAY))
    seconds = value / 1000.0 ** np.clip((digits.lengths.astype(np.int64) - 8) // 3, 0, 3)
    sized = bare & (digits.lengths > 8)
    return Reading(sized, sized & (seconds >= 6e8) & (seconds < 4e9), seconds=seconds)


def _layout(form: str, digits: Digits, stated: bool) -> Reading:
    letters = form[1::2]
    width = sum(_WIDTHS.get(letter, 2) for letter in letters)
    # Whatever took the cell for a number has dropped its leading zeros: up to three in the year 2000.
    lost = 3 if letters[0] == "y" and (stated or letters == "ymdHMS") else letters[0] != "Y"
    sized = ((digits.lengths >= width - lost) & (digits.lengths <= width)) | (form in _CLOCKS)
    if "H" in letters:
        sized &= ~digits.clocked
    valid = sized & (digits.lengths <= width) & ((digits.fraction == 0) | (letters[-1] == "S"))
    rest, field = digits.whole, {}
    for letter in reversed(letters):
        rest, field[letter] = np.divmod(rest, 10 ** _WIDTHS.get(letter, 2))
    parts = clock = None
    if "H" in letters:
        second = field.get("S", 0) + field.get("f", 0) / 1000 + digits.fraction
        clock = field["H"] * 3600 + field["M"] * 60 + second
        valid &= (field["M"] < 60) & (second < 60) & (clock <= DAY)
    if "d" in letters:
        day, month = field["d"], field["m"]
        year = field["Y"] if "Y" in letters else full_year(field["y"])
        valid &= (day >= 1) & (day <= _MONTH_DAYS[np.minimum(month, 13)])
        valid &= ((year >= 1899) & (year < 2100)) | (year == 9999)
        parts = np.array([day, month, year])
    return Reading(sized, valid, parts, clock)


def full_year(year: NDArray[np.generic]) -> NDArray[np.int64]:
    short = year.astype(np.int64)
    return short + np.where(short < 69, 2000, 1900)


def fitting_forms(
    digits: Digits, *, stated: Collection[str], date_order: str | None, is_date: bool, among_dates: bool
) -> tuple[str, ...]:
    """`is_date`: the column is wanted for its dates. `among_dates`: some of its other cells spell one."""
    if len(digits.rows) > _SAMPLED_CELLS:
        digits = digits.only(np.linspace(0, len(digits.rows) - 1, _SAMPLED_CELLS).astype(np.intp))
    filler = (digits.lengths > 2) & (digits.whole == 10.0**digits.lengths - 1)
    digits = digits.only(~filler & ((digits.whole > 0) | (digits.whole == 0).all()))
    readings = {
        form: read_as(form, digits, stated=form in stated)
        for form in FORMS
        if not (among_dates and form in _CLOCKS)
    }

    def suits(form: str) -> bool:
        if is_date:
            return form not in _CLOCKS
        return bool("%H" in form or form == UNIX or digits.clocked.any() or _timed_serials(form, digits))

    given = [
        form
        for form in stated
        if form in readings and suits(form) and readings[form].valid.sum() > len(digits.rows) / 2
    ]
    if given:
        return (max(given, key=lambda form: readings[form].valid.sum()),)
    fits = {form: each.valid for form, each in readings.items() if _borne_out(form, each, digits)}
    most = max((valid.sum() for valid in fits.values()), default=0)
    fits = {form: valid for form, valid in fits.items() if valid.sum() >= 0.7 * most}
    fits = {form: valid for form, valid in fits.items() if suits(form)} or fits
    if date_order and any(_LAYOUTS.get(form) == date_order for form in fits):
        fits = {form: valid for form, valid in fits.items() if _LAYOUTS.get(form, "") in ("", date_order)}
    # A count of seconds or days explains any digits, so it never rules out a form that had to earn its fit.
    judges = [valid for form, valid in fits.items() if form not in (UNIX, EXCEL)]
    left = [form for form, valid in fits.items() if not any(_rules_out(judge, valid) for judge in judges)]
    if any("%Y" in form and form.endswith("%M") for form in left):
        left = [form for form in left if not _splits_the_year(form, readings[form])]
    return tuple(sorted(left, key=lambda form: (form in (UNIX, EXCEL), -fits[form].sum())))


def _splits_the_year(form: str, reading: Reading) -> bool:
    """031520231405 also reads as 23:14:05 in 2020. But in hour after hour, the minutes then stay under 24."""
    if "%y" not in form or not form.endswith("%S") or reading.parts is None or reading.clock is None:
        return False
    clock = reading.clock[reading.valid]
    hours = np.unique(np.vstack([reading.parts[:, reading.valid], clock // 3600]), axis=1).shape[1]
    minutes = np.unique(clock // 60 % 60)
    return bool(hours >= 3 and len(minutes) >= 8 and (clock // 60 % 60 < 24).mean() > 0.98)


def _timed_serials(form: str, digits: Digits) -> bool:
    return form == EXCEL and bool(digits.fraction.any())


def _borne_out(form: str, reading: Reading, digits: Digits) -> bool:
    if form not in _CLOCKS:
        return bool(reading.valid.sum() > reading.sized.sum() / 2)
    # Six in ten of any small numbers look like a time of day, and all do that are under 60.
    with_hours = digits.lengths > len(form) - 2
    return bool(len(with_hours) and reading.valid.mean() >= 0.9 and with_hours.mean() > 0.1)


def _rules_out(valid: Mask, rival: Mask) -> bool:
    """One slip of the pen is no evidence."""
    return bool((valid & ~rival).sum() > max(1, 20 * (rival & ~valid).sum(), len(valid) / 200))
