"""What the rows of a service must agree on. Each `settle_` function checks, and completes the records."""

import math
from collections import Counter
from collections.abc import Iterable
from statistics import fmean

from tpn.plan.service.model import EARTH_RADIUS, District, Position, Road, Station, SurveyedPoint
from tpn.plan.service.records import Record
from tpn.plan.service.schema import POSITION, folded, nearest, quoted, suggestion

_MISSPELT = 0.8


def settle_names(top: Record) -> None:
    """Names are unique, and a reference gets the spelling of what it names."""
    stations, districts, _ = (_unique(top.rows(key)) for key in ("stations", "districts", "groups"))
    if not top.gives("districts"):
        top.values["districts"] = []
        for row in top.rows("stations"):
            if (name := row.values.get("district")) and folded(name) not in districts:
                districts[folded(name)] = name
                implied = Record(top.findings, row.locate, owner=f"district {quoted(name)}")
                implied.values["name"] = name
                top.values["districts"].append(implied)
    for table, key, plural, known in (
        ("stations", "district", "districts", districts),
        ("survey", "station", "stations", stations),
    ):
        if plural not in top.faulty and not any("name" in row.faulty for row in top.rows(plural)):
            for row in top.rows(table):
                _refer(row, key, known, plural)
    places = districts | stations
    for row in top.rows("roads"):
        for key in ("from", "to"):
            if key in row.values:
                row.values[key] = places.setdefault(folded(row.values[key]), row.values[key])


def _unique(rows: list[Record]) -> dict[str, str]:
    first: dict[str, Record] = {}
    for row in rows:
        if "name" in row.values and (other := first.setdefault(folded(row.values["name"]), row)) is not row:
            row.findings.add(
                row.diagnostic("name", f"is already used on line {other.locate(('name',)).line}")
            )
    return {key: row.values["name"] for key, row in first.items()}


def _refer(row: Record, key: str, known: dict[str, str], plural: str) -> None:
    if (name := row.values.get(key)) is None:
        return
    if folded(name) in known:
        row.values[key] = known[folded(name)]
    else:
        hint = suggestion(name, known.values(), plural)
        row.fault(key, f"is {quoted(name)}, which is not one of the {plural}", hint)


def settle_positions(top: Record) -> None:
    """Coordinates become a `position`, and a surveyed point gets its straight line."""
    rows = [*top.rows("stations"), *top.rows("districts"), *top.rows("survey")]
    planar, spherical = _placed(rows, "x", "y"), _placed(rows, "lat", "lon")
    if planar and spherical:
        row, key = (planar[0], "x") if len(planar) < len(spherical) else (spherical[0], "lat")
        row.fault(key, "mixes km with degrees", "give every position as `x` and `y`, or as `lat` and `lon`")
        return
    for row in planar:
        row.values["position"] = Position(row.values["x"], row.values["y"])
    if spherical:
        _project(spherical)
    stations = {row.values.get("name"): row for row in top.rows("stations")}
    for row in top.rows("survey"):
        _measure(row, stations.get(row.values.get("station", "")), known="stations" not in top.faulty)


def _placed(rows: list[Record], first: str, second: str) -> list[Record]:
    for row in rows:
        for key, other in ((first, second), (second, first)):
            if row.gives(other) and not row.gives(key):
                row.fault(key, f"is missing, though `{other}` is given")
    return [row for row in rows if first in row.values and second in row.values]


def _project(rows: list[Record]) -> None:
    """Equirectangular, about the mean of the points. Longitudes may straddle the date line."""
    first = rows[0].values["lon"]
    easts = [(row.values["lon"] - first + 180) % 360 - 180 for row in rows]
    middle_lat, middle_east = fmean(row.values["lat"] for row in rows), fmean(easts)
    for row, east in zip(rows, easts, strict=True):
        x = EARTH_RADIUS * math.radians(east - middle_east) * math.cos(math.radians(middle_lat))
        y = EARTH_RADIUS * math.radians(row.values["lat"] - middle_lat)
        row.values["position"] = Position(x, y, row.values["lat"], row.values["lon"])


def _measure(row: Record, station: Record | None, *, known: bool) -> None:
    if row.faulty or not known or (station and station.faulty):
        return
    if "straight" not in row.values:
        if not (station and "position" in station.values and "position" in row.values):
            hint = "give it, or the point's position and a `station` that has one"
            return row.fault("straight", "is missing", hint)
        row.values["straight"] = station.values["position"].distance(row.values["position"])
        if not row.values["straight"]:
            return row.fault("station", "lies at the point itself, so the trip has no straight line")
    if row.values["road"] < 0.95 * row.values["straight"]:
        message = f"is shorter than its straight line of {row.values['straight']:.3g} km"
        row.findings.warnings.append(row.diagnostic("road", message))


def settle_vehicles(top: Record) -> None:
    """Every station lists every type, spelt as the groups spell it."""
    needed: dict[str, str] = {}
    for row in top.rows("groups"):
        if name := row.values.get("vehicle", row.values.get("name")):
            row.values["vehicle"] = needed.setdefault(folded(name), name)
    stations = top.rows("stations")
    types = _respell(stations, "vehicles", dict(needed))
    _respell(stations, "free", {folded(name): name for name in types})
    sure = needed and not any(row.faulty & {"name", "vehicle"} for row in top.rows("groups"))
    for name in types:
        if sure and folded(name) not in needed:
            row = next(row for row in stations if name in row.values.get("vehicles", {}))
            hint = suggestion(name, needed.values(), "types of the groups")
            diagnostic = row.diagnostic(("vehicles", name), "is a type that no group needs", hint)
            if nearest(name, needed.values(), _MISSPELT):
                top.findings.add(diagnostic)
                row.faulty.add("vehicles")
            else:
                top.findings.warnings.append(diagnostic)
    for row in stations:
        vehicles = row.values["vehicles"] = dict.fromkeys(types, 0) | row.values.get("vehicles", {})
        free = row.values.get("free", {})
        for name, count in free.items() if "vehicles" not in row.faulty else ():
            if name not in vehicles:
                row.fault(("free", name), "is a type that no station has", suggestion(name, types, "types"))
            elif count > vehicles[name]:
                row.fault(("free", name), f"is {count}, but the station has only {vehicles[name]}")
        row.values["free"] = vehicles | free


def settle_figures(top: Record) -> None:
    """Every district has every factor, and a count for every kind of site."""
    districts = top.rows("districts")
    factors, kinds = _respell(districts, "factors", {}), _respell(districts, "sites", {})
    known = {folded(name): name for name in factors}
    _respell(districts, "future", dict(known))
    common = _without_slips(districts, "factors", factors)
    kinds = _without_slips(districts, "sites", kinds)
    for row in districts:
        if "factors" not in row.faulty:
            for name in [name for name in common if name not in row.values.get("factors", {})]:
                row.fault(("factors", name), "is missing, though other districts have it")
        for name in row.values.get("future", {}):
            if name not in factors:
                row.fault(("future", name), "is not one of the factors", suggestion(name, factors, "factors"))
        for key, names in (("factors", common), ("sites", kinds)):
            row.values[key] = dict.fromkeys(names, 0.0) | row.values.get(key, {})
    if "districts" not in top.faulty:
        _refer(top.section("settings"), "factor", known, "factors")


def _respell(rows: Iterable[Record], key: str, spellings: dict[str, str]) -> list[str]:
    """Gives each name under the key one spelling, and returns the names that are used."""
    used: dict[str, None] = {}
    for row in rows:
        if key in row.values:
            row.values[key] = {spellings.setdefault(folded(n), n): v for n, v in row.values[key].items()}
            used |= dict.fromkeys(row.values[key])
    return list(used)


def _without_slips(rows: list[Record], key: str, names: list[str]) -> list[str]:
    """A name that one row has in place of a like one of the others is a slip."""
    uses = Counter(name for row in rows for name in row.values.get(key, {}))
    common, slips = [name for name in names if uses[name] > 1][:100], set()
    for row in rows:
        own = row.values.get(key, {})
        for name in [name for name in own if uses[name] == 1 and not name[-1].isdigit()]:
            if near := nearest(name, (other for other in common if other not in own), 0.85):
                row.fault(
                    (key, name), "is a name that no other district has", f"did you mean {quoted(near)}?"
                )
                slips.add(name)
    return [name for name in names if name not in slips]


def station(row: Record) -> Station:
    return Station(**{k: v for k, v in row.values.items() if k not in POSITION}, location=row.location)


def district(row: Record, speed: tuple[float, ...] | None) -> District:
    given = {key: value for key, value in row.values.items() if key not in POSITION}
    given.setdefault("speed", speed)
    return District(**given, location=row.location)


def surveyed_point(row: Record) -> SurveyedPoint:
    return SurveyedPoint(**{k: v for k, v in row.values.items() if k not in POSITION}, location=row.location)


def road(row: Record) -> Road:
    given = row.values
    return Road(given["from"], given["to"], given["length"], given.get("one_way", False), row.location)
