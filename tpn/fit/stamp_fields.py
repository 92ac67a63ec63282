"""Takes the cells of a column of stamps apart. What the parts of a date mean is left open."""

import re
import unicodedata
from enum import IntEnum

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tpn.fit.cells import MISSING_WORDS
from tpn.fit.shapes import Shape, shapes

DAY = 86400
_EXCEL_1970 = 25569

# English, German, Polish, French, Spanish, Italian and Dutch, without accents. A word may be cut short.
_MONTHS = (
    "january januar janner styczen stycznia janvier enero gennaio januari",
    "february februar luty lutego fevrier febrero febbraio februari",
    "march marz maerz mrz marzec marca mars marzo maart mrt",
    "april kwiecien kwietnia avril abril aprile",
    "may mai maj maja mayo maggio mei",
    "june juni czerwiec czerwca juin junio giugno",
    "july juli lipiec lipca juillet julio luglio",
    "august sierpien sierpnia aout agosto augustus",
    "september wrzesien wrzesnia septembre septiembre settembre",
    "october oktober pazdziernik pazdziernika octobre octubre ottobre",
    "november listopad listopada novembre noviembre",
    "december dezember grudzien grudnia decembre diciembre dicembre",
)
_ZONE_HOURS = {
    "z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3,
    "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
}  # fmt: skip
_WORD = r"(?P<name>[^\W\d_]{3,12})\.?"
_DATES = (
    r"(?P<y>0000)(?P<mark>[-/.])\s?(?P<m>00?)[-/.]\s?(?P<d>00?)\.?",
    r"(?P<a>00?)(?P<mark>[-/.\s])\s?(?P<b>00?)[-/.\s]\s?(?P<y>0000|00)\.?",
    rf"(?P<d>00?)(?:st|nd|rd|th)?[-/.\s]*{_WORD}[-/,\s]*(?P<y>0000|00)",
    rf"{_WORD}[-/\s]*(?P<d>00?)(?:st|nd|rd|th)?[-/,\s]+(?P<y>0000|00)",
    rf"(?P<y>0000)[-/\s]{_WORD}[-/\s](?P<d>00?)",
    r"(?P<y>0000)(?P<m>00)(?P<d>00)",
)
_HALF = r"\s*(?P<half>[ap])\.?\s?(?:m\.?)?"
_ZONE = (
    rf"(?:\s*uhr)?\s*(?P<zone>{'|'.join(_ZONE_HOURS)})?"
    r"(?:\s*(?P<sign>[-+−])(?P<zh>00?)(?::?(?P<zm>00))?)?(?:\s*\[[\w/+-]+\])?"
)
_TIMES = (
    rf"(?P<H>00?)[:h](?P<M>00?)(?::(?P<S>00?)(?:[.,:](?P<F>0+))?)?(?:{_HALF})?{_ZONE}",
    rf"(?P<H>00?)\.(?P<M>00)\.(?P<S>00)(?:[.,](?P<F>0+))?(?:{_HALF})?{_ZONE}",
    rf"(?P<H>00?)(?:\.(?P<M>00))?{_HALF}{_ZONE}",
    rf"(?P<H>00?)\.(?P<M>00){_ZONE}",
    rf"(?P<H>00)(?P<M>00)(?:(?P<S>00)(?:[.,](?P<F>0+))?)?{_ZONE}",
)
_WEEKDAY = r"(?:[^\W\d_]{2,12}\.?,?\s+)??"
_PATTERNS = [
    *(
        rf"{_WEEKDAY}{date}(?:\s?r\.?)?(?:,?\s+(?:at\s|um\s|-\s)?|[t_:-]){time}"
        for date in _DATES
        for time in _TIMES
    ),
    *(rf"{_WEEKDAY}{date}(?:\s?r\.?)?" for date in _DATES),
    _TIMES[0],
    _TIMES[2],
    rf"(?:[^\W\d_]{{3}}\s)?{_WORD}\s+(?P<d>00?)\s{_TIMES[0]}\s(?P<y>0000)",
]
_PLAIN = re.compile(r"(?P<whole>0{1,19})(?:[.,](?P<part>0+))?")


class Form(IntEnum):
    """How a cell writes its date."""

    NONE = 0
    FIXED = 1  # The parts are day, month and year.
    OPEN = 2  # Day and month in either order, then the year.
    SHORT = 3  # The same with a year of two digits, which may also come first.


class Fields:
    """The parts of every cell of a column. `clock` and `offset` are seconds, NaN where not written."""

    def __init__(self, column: pd.Series) -> None:
        count = len(column)
        self.missing = column.isna().to_numpy(copy=True)
        self.zero = np.zeros(count, bool)  # A bare 0 among stamps.
        self.form = np.zeros(count, np.uint8)
        self.parts = np.zeros((3, count), np.int16)
        self.clock = np.full(count, np.nan)
        self.offset = np.full(count, np.nan, np.float32)
        self.marks: set[str] = set()  # What separates the parts of dates whose order is open.
        if column.dtype.kind == "M":
            self._from_datetimes(column)
        elif column.dtype.kind == "m":
            seconds = column.dt.total_seconds().to_numpy(float, na_value=np.nan)
            self.clock = np.where(seconds >= 0, seconds, np.nan)
        else:
            self._from_text(column)

    def _from_datetimes(self, column: pd.Series) -> None:
        local = _seconds(column.dt.tz_localize(None))
        if column.dt.tz is not None:
            self.offset[:] = np.round(local - _seconds(column.dt.tz_convert(None)))
        self._set(~self.missing, local)

    def _from_text(self, column: pd.Series) -> None:
        plain = np.full(len(column), np.nan)
        lengths = np.zeros(len(column), np.uint8)
        matches: dict[str, re.Match[str] | None] = {}
        for shape in shapes(column):
            if shape.text.casefold() in MISSING_WORDS or not shape.text.strip(" :/.-_"):
                self.missing[shape.rows] = True
            elif match := _PLAIN.fullmatch(shape.text):
                plain[shape.rows] = shape.digits(match, "whole") + shape.fraction(match, "part")
                lengths[shape.rows] = len(match["whole"])
            elif "00" in shape.text:
                if shape.text not in matches:
                    matches[shape.text] = _match(shape.text)
                if match := matches[shape.text]:
                    self._from_match(shape, match)
        if lengths.any():
            self._from_numbers(plain, lengths)

    def _from_match(self, shape: Shape, match: re.Match[str]) -> None:
        found, rows = match.groupdict(), shape.rows

        def part(group: str) -> NDArray[np.float64]:
            return shape.digits(match, group) if found.get(group) else np.zeros(len(rows))

        valid = np.ones(len(rows), bool)
        if found.get("H"):
            hour, minute, second = part("H"), part("M"), part("S")
            if found.get("half"):
                afternoon = found["half"].lower() == "p"
                valid &= hour <= (23 if afternoon else 12)
                hour = hour % 12 + 12 * afternoon
            clock = hour * 3600 + minute * 60 + second + (shape.fraction(match, "F") if found.get("F") else 0)
            valid &= (minute < 60) & (second <= 60) & (clock <= DAY)
            self.clock[rows] = np.where(valid, clock, np.nan)
            if found["zone"] or found["sign"]:
                shift = (part("zh") * 3600 + part("zm") * 60) * (1 if found["sign"] == "+" else -1)
                valid &= abs(shift) <= 14 * 3600
                self.offset[rows] = shift + 3600 * _ZONE_HOURS[(found["zone"] or "z").lower()]
        if found.get("a"):
            self.parts[:, rows] = part("a"), part("b"), part("y")
            self.form[rows] = valid * (Form.OPEN if len(found["y"]) == 4 else Form.SHORT)
            self.marks.add(found["mark"])
        elif found.get("y"):
            month = np.full(len(rows), _month(found["name"])) if found.get("name") else part("m")
            year = part("y") if len(found["y"]) == 4 else full_year(part("y"))
            self.parts[:, rows] = part("d"), month, year
            self.form[rows] = valid * Form.FIXED
        self.clock[rows[~valid]] = np.nan

    def _from_numbers(self, plain: NDArray[np.float64], lengths: NDArray[np.uint8]) -> None:
        """Compact digits, spreadsheet serials and times since 1970 each have a range of their own."""
        written = plain[lengths > 0]
        whole = bool(np.all(written % 1 == 0))
        if not self.form.any() and np.all(written <= 1) and not whole:
            self.clock = np.where(lengths > 0, np.round(plain * DAY), self.clock)
            return
        if whole and not self.form.any() and (lengths.max() == 6 or set(lengths[lengths > 0]) == {4}):
            clock = _compact_clock(plain * (100 if lengths.max() == 4 else 1))
            if np.isfinite(clock).sum() >= 0.95 * len(written):
                self.clock = np.where(lengths > 0, clock, self.clock)
            return
        self.zero = plain == 0
        serial = (plain >= _EXCEL_1970) & (plain < 73051)  # Until 2100.
        if serial.sum() > ((plain > 1) & (lengths < 8)).sum() / 2:
            self._set(serial, np.round((plain - _EXCEL_1970) * DAY))
        compact = np.zeros(len(plain), bool)
        for digits in (8, 12, 14):
            date, time = np.divmod(np.nan_to_num(plain), 10.0 ** (digits - 8))
            rows = (lengths == digits) & (((date >= 1899e4) & (date < 2100e4)) | (date == 99991231))
            compact |= rows
            clock = _compact_clock(time[rows] * 10.0 ** (14 - digits))
            self.parts[:, rows] = date[rows] % 100, date[rows] // 100 % 100, date[rows] // 10000
            self.form[rows] = np.isfinite(clock) * Form.FIXED
            self.clock[rows] = clock if digits > 8 else np.nan
        for scale in (1, 1e3, 1e6, 1e9):
            rows = (plain >= 6e8 * scale) & (plain < 4e9 * scale) & ~compact
            self._set(rows, plain / scale)
            self.offset[rows] = 0

    def _set(self, rows: NDArray[np.bool_], seconds: NDArray[np.float64]) -> None:
        days, clock = np.divmod(seconds[rows], DAY)
        dates = days.astype(np.int64).astype("datetime64[D]")
        months = dates.astype("datetime64[M]")
        years, month = np.divmod(months.astype(np.int64), 12)
        self.parts[:, rows] = (dates - months).astype(np.int64) + 1, month + 1, years + 1970
        self.form[rows] = Form.FIXED
        self.clock[rows] = clock if clock.any() else np.nan


def full_year(year: NDArray[np.generic]) -> NDArray[np.int64]:
    short = year.astype(np.int64)
    return short + np.where(short < 69, 2000, 1900)


def _seconds(column: pd.Series) -> NDArray[np.float64]:
    return np.asarray(column.to_numpy("datetime64[us]").astype(np.int64) / 1e6)


def _compact_clock(digits: NDArray[np.float64]) -> NDArray[np.float64]:
    minute, second = digits // 100 % 100, digits % 100
    clock = digits // 10000 * 3600 + minute * 60 + second
    return np.where((minute < 60) & (second < 60) & (clock <= DAY), clock, np.nan)


def _match(shape: str) -> re.Match[str] | None:
    for pattern in _PATTERNS:
        match = re.fullmatch("'?" + pattern, shape, re.IGNORECASE)
        if match and ("name" not in match.groupdict() or _month(match["name"])):
            return match
    return None


def _month(word: str) -> int:
    """0 if the word names no month, or several."""
    start = unicodedata.normalize("NFKD", word.lower()).encode("ascii", "ignore").decode()
    found = [number for number, names in enumerate(_MONTHS, 1) if f" {start}" in f" {names}"]
    return found[0] if len(found) == 1 and len(start) >= 3 else 0
