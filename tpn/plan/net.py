"""What the net of a service holds: whose crews answer which calls, and in what order."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tpn.errors import Diagnostic, Location, input_error
from tpn.plan.demand import STAGE_KEYS, crew_warnings
from tpn.plan.geography import distance_keys, road_warnings
from tpn.plan.net_ranking import Ranking, ranked_stations
from tpn.plan.service import Service

USUAL_DEPTH = 10
# Mutual aid goes this deep even where that makes the net slow to read.
WANTED_DEPTH = 3
QUICK_STEPS = 300_000
# Bounds on the steps that the language takes to write out a district's calls of one group: for the calls,
# for each station that is asked, and for each pair of those. They go by the most crews that a call needs.
_STEPS = {1: (150, 200, 10), 2: (250, 490, 37)}
_STEPS_A_POOL = 40


@dataclass(frozen=True)
class Responders:
    """The stations that a district asks for a type of vehicle, nearest first, with their km by road."""

    district: str
    vehicle: str
    stations: tuple[str, ...]
    distances: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class ServiceNet:
    """`text` is the model. `crews` and `constants` go by station and then type; a constant holds that count.

    `depth` is the most stations that a call asks. `bounded` says that this leaves some out.
    """

    text: str = field(default="", repr=False)
    from_fleet: bool
    depth: int
    bounded: bool
    crews: Mapping[str, Mapping[str, int]]
    constants: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    responders: tuple[Responders, ...]
    warnings: tuple[Diagnostic, ...] = ()


def require_fields(service: Service, *more: str) -> None:
    places = distance_keys(service)
    service.needs("net", "districts.calls", *STAGE_KEYS, "travel.pace|districts.speed", *places, *more)


def lay_out(service: Service, *, depth: int | None, from_fleet: bool, max_steps: int) -> ServiceNet:
    """All but the text and its constants. Without `depth`, the size of the net decides it."""
    where = Location(service.file)
    groups = [group for group in service.groups if group.share]
    if not groups or not any(district.calls for district in service.districts):
        raise input_error("`net` needs calls, and the service has none", where)
    ranking = ranked_stations(service, "net", (depth or USUAL_DEPTH) + 1)
    if depth is None:
        fitting = (
            each
            for each in range(USUAL_DEPTH, 0, -1)
            if _steps(service, ranking, each) <= (QUICK_STEPS if each > WANTED_DEPTH else max_steps)
        )
        depth = next(fitting, 1)
    if _steps(service, ranking, depth) > max_steps:
        message = f"at a depth of {depth}, the net would pass the limit of {max_steps:,} statements and terms"
        raise input_error(message, where, "give a smaller --depth, or join districts or groups")
    responders = tuple(
        Responders(district, vehicle, tuple(s for s, _ in ways[:depth]), tuple(km for _, km in ways[:depth]))
        for (district, vehicle), ways in ranking.items()
    )
    needed = {group.vehicle for group in groups}
    crews = {
        station.name: own
        for station in service.stations
        if (own := {vehicle: n for vehicle, n in station.vehicles.items() if n and vehicle in needed})
    }
    asked = {(station, each.vehicle) for each in responders for station in each.stations}
    idle = sum(n for name, own in crews.items() for vehicle, n in own.items() if (name, vehicle) not in asked)
    warnings = crew_warnings(service) + road_warnings(service)
    if idle:
        message = f"at a depth of {depth}, no district asks for {idle:,} of the crews, so they never turn out"
        warnings += (Diagnostic(message, where, "give a larger --depth, or smaller districts"),)
    return ServiceNet(
        from_fleet=from_fleet,
        depth=max(len(each.stations) for each in responders),
        bounded=any(len(ways) > depth for ways in ranking.values()),
        crews=crews,
        responders=responders,
        warnings=warnings,
    )


def _steps(service: Service, ranking: Ranking, depth: int) -> int:
    total = _STEPS_A_POOL * sum(len(station.vehicles) for station in service.stations)
    for group in service.groups:
        calls, station, pair = _STEPS[2 if group.two_crews else 1]
        for (_, vehicle), ways in ranking.items():
            if group.share and vehicle == group.vehicle:
                asked = min(len(ways), depth)
                total += calls + station * asked + pair * asked * (asked - 1) // 2
    return total
