"""Takes the cells of a column of stamps apart. What the parts of a date mean is left open.

A new spelling of a date or a time goes here. pandas would settle the order of day and month at once.
"""

import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tpn.logs.cells import MISSING_WORDS
from tpn.logs.shapes import Shape, shapes
from tpn.logs.stamps.digit_forms import DAY, FORMS, SELF_EVIDENT, UNIX, Digits, Reading, full_year, read_as
from tpn.logs.stamps.time_formats import pattern_of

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
    r"(?P<compact>0{8}|0{6})",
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
# A spreadsheet may have grouped the digits. One comma or point alone is a decimal mark.
_PLAIN = re.compile(r"'?(?P<whole>0{1,19}|0{1,3}(?:(?: 000){1,5}|(?:[.,']000){2,5}))(?:[.,](?P<part>0+))?'?")


class Form(IntEnum):
    """How a cell writes its date."""

    NONE = 0
    FIXED = 1  # The parts are day, month and year.
    OPEN = 2  # Day and month in either order, then the year.
    SHORT = 3  # The same with a year of two digits, which may also come first.


class Fields:
    """The parts of every cell of a column. `clock` and `offset` are seconds, NaN where not written.

    Cells that are numbers wait in `digits` for `read_digits`. `stated` is the one of `formats` that was used.
    """

    def __init__(self, column: pd.Series, formats: Sequence[str] = ()) -> None:
        self.digits: Digits | None = None
        self.stated: str | None = None
        count = len(column)
        self.missing = column.isna().to_numpy(copy=True)
        self.zero = np.zeros(count, bool)  # A bare 0 among stamps.
        self.form = np.zeros(count, np.uint8)
        self.parts = np.zeros((3, count), np.int16)
        self.clock = np.full(count, np.nan)
        self.offset = np.full(count, np.nan, np.float32)
        self.turnable = np.zeros(count, bool)  # 24-Mar-15, whose year may be at either end.
        self.marks: set[str] = set()  # What separates the parts of dates whose order is open.
        self._undated = np.full(count, np.nan)  # The times that follow a date in `digits`.
        if column.dtype.kind == "M":
            self._from_datetimes(column)
        elif column.dtype.kind == "m":
            seconds = column.dt.total_seconds().to_numpy(float, na_value=np.nan)
            self.clock = np.where(seconds >= 0, seconds, np.nan)
        else:
            self._from_text(column, formats)

    def _from_datetimes(self, column: pd.Series) -> None:
        local = _seconds(column.dt.tz_localize(None))
        if column.dt.tz is not None:
            self.offset[:] = np.round(local - _seconds(column.dt.tz_convert(None)))
        self._set(np.flatnonzero(~self.missing), local[~self.missing])

    def _from_text(self, column: pd.Series, formats: Sequence[str]) -> None:
        filled = []
        for shape in shapes(column):
            if shape.text.casefold() in MISSING_WORDS or not shape.text.strip(" :/.-_"):
                self.missing[shape.rows] = True
            else:
                filled.append(shape)
        if self._from_format(filled, [each for each in formats if each not in FORMS]):
            return
        whole, fraction = np.zeros(len(column), np.int64), np.zeros(len(column))
        lengths = np.zeros(len(column), np.uint8)
        matches: dict[str, re.Match[str] | None] = {}
        for shape in filled:
            if match := _PLAIN.fullmatch(shape.text):
                whole[shape.rows], lengths[shape.rows] = (
                    shape.integers(match, "whole"),
                    match["whole"].count("0"),
                )
                fraction[shape.rows] = shape.fraction(match, "part")
            elif "00" in shape.text:
                if shape.text not in matches:
                    matches[shape.text] = _match(shape.text)
                if match := matches[shape.text]:
                    self._from_match(shape, match)
                    if date := match.groupdict().get("compact"):
                        whole[shape.rows] = shape.integers(match, "compact")
                        lengths[shape.rows] = len(date) * np.isfinite(self.clock[shape.rows])
                        self._undated[shape.rows] = self.clock[shape.rows]
                        self.clock[shape.rows] = np.nan
        rows = np.flatnonzero(lengths)
        clocked = np.isfinite(self._undated[rows])
        values = whole[rows] + fraction[rows]
        if not self.form.any() and np.all(values <= 1) and fraction.any():  # Parts of a day.
            self.clock[rows] = np.round(values * DAY)
        elif len(rows):
            self.digits = Digits(rows, whole[rows], fraction[rows], lengths[rows], clocked)

    def _from_format(self, filled: list[Shape], formats: Sequence[str]) -> bool:
        """The first format that has the shape of most cells is the only one for the column."""
        for text in formats:
            pattern = pattern_of(text)
            found = [(shape, match) for shape in filled if (match := pattern.fullmatch(shape.text))]
            if sum(len(shape.rows) for shape, _ in found) > (~self.missing).sum() / 2:
                for shape, match in found:
                    if "name" not in pattern.groupindex or _month(match["name"]):
                        self._from_match(shape, match)
                self.stated = text
                return True
        return False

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
            if found.get("zone") or found.get("sign"):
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
            if found.get("name") and len(found["y"]) == len(found["d"]) == 2:
                self.turnable[rows] = match.start("d") < match.start("name") < match.start("y")
        self.clock[rows[~valid]] = np.nan

    def read_digits(self, form: str | None, *, stated: bool) -> None:
        """Read `digits` in one of `FORMS`. Cells of other lengths are read if their form is plain to see."""
        digits, self.digits = self.digits, None
        if digits is None:
            return
        spelled = bool(self.form.any())
        if form is None or not form.startswith("%H"):
            self.zero[digits.rows] = (digits.whole == 0) & (digits.fraction == 0)
        if form is None:
            return
        for each in (form, *SELF_EVIDENT):
            if len(digits.rows) and (each != UNIX or form == UNIX or spelled):
                reading = read_as(each, digits, stated=stated)
                if each == form or reading.valid.sum() > reading.sized.sum() / 2:
                    self._take(digits, reading, utc=each == UNIX)
                    digits = digits.only(~(reading.valid if each == UNIX else reading.sized))

    def _take(self, digits: Digits, reading: Reading, *, utc: bool) -> None:
        rows = digits.rows[reading.valid]
        if reading.seconds is not None:
            self._set(rows, reading.seconds[reading.valid])
            if utc:
                self.offset[rows] = 0
            return
        if reading.parts is not None:
            self.parts[:, rows], self.form[rows] = reading.parts[:, reading.valid], Form.FIXED
        self.clock[rows] = self._undated[rows] if reading.clock is None else reading.clock[reading.valid]

    def _set(self, rows: NDArray[np.intp], seconds: NDArray[np.float64]) -> None:
        days, clock = np.divmod(seconds, DAY)
        dates = days.astype(np.int64).astype("datetime64[D]")
        months = dates.astype("datetime64[M]")
        years, month = np.divmod(months.astype(np.int64), 12)
        self.parts[:, rows] = (dates - months).astype(np.int64) + 1, month + 1, years + 1970
        self.form[rows] = Form.FIXED
        self.clock[rows] = clock if clock.any() else np.nan


def _seconds(column: pd.Series) -> NDArray[np.float64]:
    return np.asarray(column.to_numpy("datetime64[us]").astype(np.int64) / 1e6)


def _match(shape: str) -> re.Match[str] | None:
    for pattern in _PATTERNS:
        match = re.fullmatch(f"'?{pattern}'?", shape, re.IGNORECASE)
        if match and ("name" not in match.groupdict() or _month(match["name"])):
            return match
    return None


def _month(word: str) -> int:
    """0 if the word names no month, or several."""
    start = unicodedata.normalize("NFKD", word.lower()).encode("ascii", "ignore").decode()
    found = [number for number, names in enumerate(_MONTHS, 1) if f" {start}" in f" {names}"]
    return found[0] if len(found) == 1 and len(start) >= 3 else 0
