"""A service as `service.toml` describes it. A field has the name of its key.

Times are in minutes, lengths in km, speeds in km/h, and calls are counted by the year. What the file leaves
out is None or empty; a method states what it cannot do without through `Service.needs`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from tpn.errors import Diagnostic, InputError, Location
from tpn.timing.source import Timing

HOURS_A_YEAR = 8760
EARTH_RADIUS = 6371.0088


@dataclass(frozen=True)
class Position:
    """`x` runs east and `y` north, in km. For `lat` and `lon` they are a projection about the service."""

    x: float
    y: float
    lat: float | None = None
    lon: float | None = None

    def distance(self, other: "Position") -> float:
        """The straight line in km: a great circle between points that were given in degrees."""
        if self.lat is None or self.lon is None or other.lat is None or other.lon is None:
            return math.hypot(self.x - other.x, self.y - other.y)
        north, east = math.radians(other.lat - self.lat), math.radians(other.lon - self.lon)
        widths = math.cos(math.radians(self.lat)) * math.cos(math.radians(other.lat))
        half_chord = math.sqrt(math.sin(north / 2) ** 2 + widths * math.sin(east / 2) ** 2)
        return 2 * EARTH_RADIUS * math.asin(min(half_chord, 1))


@dataclass(frozen=True)
class Station:
    name: str
    position: Position | None = None
    district: str | None = None
    share: float | None = None
    """Of its district's calls: as given, or from its calls, or 1 for a district's only station."""
    calls: float | None = None
    """As given, or its district's times its share."""
    vehicles: Mapping[str, int] = field(default_factory=dict)
    """The present allocation by type. Once any station has vehicles, every station has every type."""
    free: Mapping[str, int] = field(default_factory=dict)
    """Those not out on a call, with the same types; all of them unless the file says otherwise."""
    location: Location | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class District:
    name: str
    position: Position | None = None
    area: float | None = None
    calls: float | None = None
    """As given, or the sum of its stations'."""
    factors: Mapping[str, float] = field(default_factory=dict)
    """What may go with calls, such as population. Every district has the same names."""
    future: Mapping[str, float] = field(default_factory=dict)
    """The values that some of the factors are expected to take."""
    sites: Mapping[str, float] = field(default_factory=dict)
    """Counts of hazardous sites by kind. Every district has the same kinds."""
    hazard: float = 1.0
    town: bool = True
    speed: tuple[float, ...] | None = None
    """For each of the 24 hours from midnight: its own, or else that of `Travel`."""
    workload: float | None = None
    """Stands in for the workload that follows from its calls, as floor area may."""
    busy: float | None = None
    """The mean number of its units that are busy, in place of what follows from its calls."""
    location: Location | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Group:
    """A group of calls. The shares may leave a rest: other calls, which need no vehicle."""

    name: str
    vehicle: str
    """The type that it needs; the group's own name unless the file says otherwise."""
    share: float | None = None
    vehicles_per_call: float = 1.0
    """As given, or 1 + `two_crews`."""
    hours_per_call: float | None = None
    """How long a call keeps a vehicle away."""
    two_crews: float = 0.0
    """The share of calls that need two crews; the rest need one. As given, or `vehicles_per_call` - 1."""
    every_station: bool = False
    """Whether each station must have a vehicle of the type."""
    deployment: Timing | None = None
    """From arrival to the start of work: its own, or else that of `Stages`."""
    work: Timing | None = None
    """On the scene: its own, or else that of `Stages`."""
    location: Location | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Stages:
    """Timings in minutes; `str` gives each in the words of the language."""

    dispatch: Timing | None = None
    turnout: Timing | None = None
    deployment: Timing | None = None
    work: Timing | None = None


@dataclass(frozen=True)
class Kolesar:
    """Travel time in minutes is intercept + slope * (area / free units) ** exponent."""

    slope: float
    intercept: float = 0.0
    exponent: float = 0.5


@dataclass(frozen=True)
class Travel:
    speed: tuple[float, ...] | None = None
    """For each of the 24 hours from midnight."""
    pace: Timing | None = None
    """The minutes that one km of road takes."""
    road_factor: float | None = None
    """Road distance over the straight line."""
    kolesar: Kolesar | None = None


@dataclass(frozen=True)
class Targets:
    """A call is to be reached within so many minutes, with this probability."""

    town: float = 15.0
    elsewhere: float = 20.0
    probability: float = 0.95


@dataclass(frozen=True)
class SurveyedPoint:
    """One trip, measured both ways. The file gives `straight`, or a station and a position."""

    straight: float
    road: float
    station: str | None = None
    position: Position | None = None
    location: Location | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Road:
    """Its ends, `from` and `to` in the file, are stations, districts or junctions of any other name."""

    start: str
    end: str
    length: float
    one_way: bool = False
    location: Location | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Log:
    """An incident log, not yet read: its path, the names of its columns, and how to read it."""

    file: str
    received: str | None = None
    assigned: str | None = None
    left: str | None = None
    arrived: str | None = None
    deployed: str | None = None
    district: str | None = None
    group: str | None = None
    distance: str | None = None
    """The column of km by road."""
    date: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    time_format: str | None = None


@dataclass(frozen=True)
class Settings:
    """Defaults for the methods' options. None leaves the choice to the method."""

    factor: str | None = None
    """forecast: the factor that the trends follow."""
    survey_error: float | None = None
    """forecast: the error that a survey may have, as a share."""
    threshold: float | None = None
    """fleet: the probability that is negligible."""
    units: int | None = None
    """allocate: how many units there are to share out."""
    betas: tuple[float, ...] | None = None
    """allocate: the values of Rider's beta, from 0 to infinity."""
    distance: float | None = None
    """availability: the km by road to a typical call."""
    clusters: int | None = None
    """districts: how many groups to form."""


@dataclass(frozen=True)
class Service:
    """A checked description: names are unique, what they refer to exists, and shares add up."""

    file: str
    name: str = ""
    calls: float | None = None
    """The sum of the stations' calls, or else of the districts'."""
    stations: tuple[Station, ...] = ()
    districts: tuple[District, ...] = ()
    groups: tuple[Group, ...] = ()
    stages: Stages = Stages()
    travel: Travel = Travel()
    targets: Targets = Targets()
    survey: tuple[SurveyedPoint, ...] = ()
    roads: tuple[Road, ...] = ()
    log: Log | None = None
    settings: Settings = Settings()
    inputs: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """The paths of this file and of every file that it names."""
    warnings: tuple[Diagnostic, ...] = field(default=(), compare=False, repr=False)

    def has(self, key: str) -> bool:
        """Whether `needs` would accept the key."""
        return any(self._lack(choice.strip()) is None for choice in key.split("|"))

    def needs(self, method: str, *keys: str) -> None:
        """Raise one InputError for all the keys that are missing.

        A key is a path of fields: `roads`, `stages.dispatch`, or `stations.calls`, which every station must
        have. `travel.pace|travel.speed` asks for either.
        """
        faults = [self._missing(method, key) for key in keys if not self.has(key)]
        if faults:
            raise InputError(*faults)

    def _missing(self, method: str, key: str) -> Diagnostic:
        choices = [choice.strip() for choice in key.split("|")]
        message = f"`{method}` needs " + " or ".join(f"`{choice}`" for choice in choices)
        hint = "; ".join(_HOW_TO_GIVE[choice] for choice in choices if choice in _HOW_TO_GIVE) or None
        for choice in choices:
            rows = self._lack(choice) or []
            if rows and len(rows) < len(getattr(self, choice.partition(".")[0])):
                names = ", ".join(f"`{row.name}`" for row in rows[:5])
                more = f" and {len(rows) - 5} more" if len(rows) > 5 else ""
                where = rows[0].location or Location(self.file)
                return Diagnostic(f"{message}, which is missing for {names}{more}", where, hint)
        return Diagnostic(f"{message}, which the service does not give", Location(self.file), hint)

    def _lack(self, key: str) -> list[Station | District | Group] | None:
        """None if the key is there; otherwise the named rows that lack it, if it belongs to rows."""
        value: object = self
        for part in key.split("."):
            if isinstance(value, tuple):
                return [row for row in value if _is_absent(getattr(row, part))] or None
            value = getattr(value, part)
            if _is_absent(value):
                return []
        return None


def _is_absent(value: object) -> bool:
    return value is None or (isinstance(value, tuple | Mapping) and not value)


_HOW_TO_GIVE = {
    "calls": "give `calls` for every station or every district",
    "stations.position": "a position is `x` and `y` in km, or `lat` and `lon`",
    "districts.position": "a position is `x` and `y` in km, or `lat` and `lon`",
    "stations.calls": "give each station `calls`, or a `share` of its district's",
    "stations.vehicles": "give stations vehicles by type, such as `vehicles.engine = 2`",
    "districts.factors": "give each district factors, such as `factors.population = 52000`",
    "districts.sites": "give each district counts, such as `sites.chemical = 3`",
    "districts.speed": "give each district a `speed`, or give `travel.speed`",
}
