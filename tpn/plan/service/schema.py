"""The keys of `service.toml`, and the values that each may have."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from difflib import get_close_matches
from typing import TypeAlias

from tpn.plan.service.model import Log

FORMAT = 1
MAX_ROWS = 200_000
LARGEST = 1e12
SMALLEST = 1e-12
MAX_COUNT = 1_000_000


class BadValue(Exception):
    """The message goes on from the name of the key."""

    def __init__(self, message: str, hint: str | None = None) -> None:
        super().__init__(message)
        self.message, self.hint = message, hint


@dataclass(frozen=True)
class Number:
    """`wanted` describes the range. Where `high` is small, `1,234` cannot be a thousand."""

    wanted: str
    low: float = 0
    high: float = LARGEST
    whole: bool = False
    percent: bool = False

    def read(self, value: object) -> float:
        number = value
        if self.percent and isinstance(value, str) and (match := re.fullmatch(r"(\d+\.?\d*)\s*%", value)):
            number = float(match[1] + "e-2")
        if isinstance(number, bool) or not isinstance(number, int | float):
            quoted = isinstance(value, str) and re.fullmatch(r"\s*-?[\d.,]+\s*", value)
            raise unwanted(self.wanted, value, "write it without quotes, as in 1234.5" if quoted else None)
        if not self.low <= number <= self.high or (self.whole and number != int(number)):
            hint = None
            if self.percent and 1 < number <= 100:
                hint = f'write {number / 100:g} or "{number:g}%"'
            elif self.high < number < math.inf and self.high > 1000:
                hint = f"the limit is {self.high:,.0f}"
            raise unwanted(self.wanted, value, hint)
        return int(number) if self.whole else float(number)


@dataclass(frozen=True)
class Text:
    """A name, which may be written as a whole number, or `verbatim` text."""

    verbatim: bool = False

    def read(self, value: object) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise unwanted("text in quotes", value)
        text = str(value) if self.verbatim else " ".join(unicodedata.normalize("NFC", str(value)).split())
        if not text:
            raise BadValue("is empty")
        return text


@dataclass(frozen=True)
class Flag:
    def read(self, value: object) -> bool:
        if not isinstance(value, bool):
            raise unwanted("true or false", value)
        return value


@dataclass(frozen=True)
class TimingText:
    def read(self, value: object) -> str:
        if isinstance(value, str):
            return Text(verbatim=True).read(value.strip())
        return repr(Number('a number of minutes, or a timing such as "lognormal(1.2, 0.7)"').read(value))


@dataclass(frozen=True)
class Speeds:
    """One speed, 24 from midnight, or a table from each starting hour to its speed."""

    def read(self, value: object) -> tuple[float, ...]:
        if isinstance(value, list):
            if len(value) != 24:
                hint = "or give each from its hour on: { 7 = 30, 22 = 45 }"
                raise BadValue(f"must list 24 speeds, not {len(value)}", hint)
            return tuple(map(SPEED.read, value))
        if not isinstance(value, dict) or not value:
            return (SPEED.read(value),) * 24
        starts: dict[int, float] = {}
        for hour, speed in value.items():
            if not re.fullmatch(r"[01]?[0-9]|2[0-3]", hour):
                raise BadValue(f"has {quoted(hour)}, which is not an hour from 0 to 23")
            if int(hour) in starts:
                raise BadValue(f"has two speeds for hour {int(hour)}")
            starts[int(hour)] = SPEED.read(speed)
        return tuple(starts[max((h for h in starts if h <= hour), default=max(starts))] for hour in range(24))


@dataclass(frozen=True)
class Several:
    item: Number

    def read(self, value: object) -> tuple[float, ...]:
        if value == []:
            raise BadValue("is empty")
        return tuple(map(self.item.read, value if isinstance(value, list) else [value]))


@dataclass(frozen=True)
class ByName:
    """Numbers under names of the user's choice, such as `vehicles.engine`."""

    item: Number
    example: str


@dataclass(frozen=True)
class Section:
    keys: Mapping[str, "Kind"]
    required: tuple[str, ...] = ()


@dataclass(frozen=True)
class Rows:
    """Inline, or in a CSV or xlsx file."""

    noun: str
    row: Section


Kind: TypeAlias = Number | Text | Flag | TimingText | Speeds | Several | ByName | Section | Rows

AMOUNT = Number("a number, 0 or more")
POSITIVE = Number("a number above 0", SMALLEST)
COUNT = Number("a whole number, 0 or more", high=MAX_COUNT, whole=True)
SHARE = Number("a share from 0 to 1", high=1, percent=True)
OPEN_SHARE = Number("a share above 0 and below 1", 1e-300, math.nextafter(1, 0), percent=True)
SPEED = Number("a speed from 0.1 to 999 km/h", 0.1, 999)
LENGTH = Number("a length from 0 to 999 km", 0, 999)
POSITIVE_LENGTH = Number("a length above 0, up to 999 km", SMALLEST, 999)
COORDINATE = Number("a number of km", -40_000, 40_000)
FACTOR = Number("a number above 0, up to 999", SMALLEST, 999)
FIGURE = Number("a number, 0 or more", high=1e15)
NAME, VERBATIM, TIMING = Text(), Text(verbatim=True), TimingText()

POSITION: dict[str, Kind] = {
    "x": COORDINATE,
    "y": COORDINATE,
    "lat": Number("a latitude from -90 to 90", -90, 90),
    "lon": Number("a longitude from -180 to 180", -180, 180),
}
STATION: dict[str, Kind] = {
    "name": NAME,
    **POSITION,
    "district": NAME,
    "share": SHARE,
    "calls": AMOUNT,
    "vehicles": ByName(COUNT, "engine"),
    "free": ByName(COUNT, "engine"),
}
DISTRICT: dict[str, Kind] = {
    "name": NAME,
    **POSITION,
    "area": POSITIVE,
    "calls": AMOUNT,
    "factors": ByName(FIGURE, "population"),
    "future": ByName(FIGURE, "population"),
    "sites": ByName(AMOUNT, "chemical"),
    "hazard": FACTOR,
    "town": Flag(),
    "speed": Speeds(),
    "workload": AMOUNT,
    "busy": Number("a number from 0 to 999", high=999),
}
GROUP: dict[str, Kind] = {
    "name": NAME,
    "vehicle": NAME,
    "share": SHARE,
    "vehicles_per_call": FACTOR,
    "hours_per_call": FACTOR,
    "two_crews": SHARE,
    "every_station": Flag(),
    "deployment": TIMING,
    "work": TIMING,
}
SURVEYED: dict[str, Kind] = {
    "straight": POSITIVE_LENGTH,
    "road": POSITIVE_LENGTH,
    "station": NAME,
    **POSITION,
}
ROAD: dict[str, Kind] = {"from": NAME, "to": NAME, "length": LENGTH, "one_way": Flag()}
KOLESAR = Section({"intercept": AMOUNT, "slope": POSITIVE, "exponent": FACTOR}, ("slope",))
TRAVEL: dict[str, Kind] = {"speed": Speeds(), "pace": TIMING, "road_factor": FACTOR, "kolesar": KOLESAR}
SETTINGS: dict[str, Kind] = {
    "factor": NAME,
    "survey_error": OPEN_SHARE,
    "threshold": OPEN_SHARE,
    "units": Number("a whole number, 1 or more", 1, MAX_COUNT, whole=True),
    "betas": Several(Number("numbers from 0 to inf", high=math.inf)),
    "distance": LENGTH,
    "clusters": Number("a whole number, 1 or more", 1, MAX_COUNT, whole=True),
}
TABLE_FILE = Section(
    dict.fromkeys(["file", "sheet", "decimal", "encoding", "separator"], VERBATIM), ("file",)
)
SERVICE = Section(
    {
        "format": COUNT,
        "name": NAME,
        "calls": AMOUNT,
        "timings": VERBATIM,
        "stations": Rows("station", Section(STATION, ("name",))),
        "districts": Rows("district", Section(DISTRICT, ("name",))),
        "groups": Rows("group", Section(GROUP, ("name",))),
        "survey": Rows("surveyed point", Section(SURVEYED, ("road",))),
        "roads": Rows("road", Section(ROAD, ("from", "to", "length"))),
        "stages": Section(dict.fromkeys(["dispatch", "turnout", "deployment", "work"], TIMING)),
        "travel": Section(TRAVEL),
        "targets": Section({"town": POSITIVE, "elsewhere": POSITIVE, "probability": OPEN_SHARE}),
        "log": Section({field.name: VERBATIM for field in fields(Log)}, ("file",)),
        "settings": Section(SETTINGS),
    }
)


def unwanted(wanted: str, value: object, hint: str | None = None) -> BadValue:
    if isinstance(value, dict | list):
        found = "a table" if isinstance(value, dict) else "a list"
    else:
        found = f"the text {quoted(value)}" if isinstance(value, str) else str(value).lower()[:40]
    return BadValue(f"must be {wanted}, not {found}", hint)


def quoted(text: str) -> str:
    return f"`{text}`" if len(text) <= 60 else f"`{text[:57]}...`"


def folded(name: str) -> str:
    """Equal for names that differ only in case, invisible marks, or spaces for underscores."""
    name = "".join(letter for letter in name if unicodedata.category(letter) != "Cf")
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    spellings = {folded(other)[:60]: other for other in known}
    matches = get_close_matches(folded(name)[:60], spellings, 1, cutoff)
    return spellings[matches[0]] if matches else None


def suggestion(name: str, known: Iterable[str], plural: str) -> str | None:
    known = list(known)
    if near := nearest(name, known[:3000]):
        return f"did you mean {quoted(near)}?"
    listing = ", ".join(map(quoted, known[:20])) + (", ..." if len(known) > 20 else "")
    return f"the {plural} are {listing}" if known else None
