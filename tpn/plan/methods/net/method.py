"""What the net of a service holds: whose crews answer which calls, and in what order."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field

from tpn.errors import Diagnostic, Location, input_error
from tpn.plan.methods.net.ranking import Ranking, ranked_stations
from tpn.plan.service.demand import STAGE_KEYS, crew_warnings
from tpn.plan.service.geography import distance_keys, road_warnings
from tpn.plan.service.model import Service

USUAL_DEPTH = 10
MAX_DEPTH = 1000
# Mutual aid goes this deep even where that makes the net slow to read.
WANTED_DEPTH = 3
QUICK_STEPS = 300_000
# Bounds on the steps that the language takes to write out a district's calls of one group: for the calls,
# for each station that is asked, and for each pair of those. They go by the most crews that a call needs.
_STEPS = {1: (150, 200, 10), 2: (250, 490, 37)}
_STEPS_A_POOL = 40
_SHRINK = "join groups, or plan a part of the service at a time"

Crews = Mapping[str, Mapping[str, int]]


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
    crews: Crews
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
    ranking = ranked_stations(service, "net", len(service.stations))
    needed = {group.vehicle for group in groups}
    crews = {
        station.name: own
        for station in service.stations
        if (own := {vehicle: n for vehicle, n in station.vehicles.items() if n and vehicle in needed})
    }
    every = range(1, max(map(len, ranking.values())) + 1)
    deepest = bisect_right(every[:MAX_DEPTH], max_steps, key=lambda each: _steps(service, ranking, each))
    depth = min(depth or _default_depth(service, ranking, crews, deepest), len(every))
    if depth > deepest:
        message = f"at a depth of {depth}, the net would pass the limit of {max_steps:,} statements and terms"
        raise input_error(message, where, f"give --depth {deepest} or less" if deepest else _SHRINK)
    responders = tuple(
        Responders(district, vehicle, tuple(s for s, _ in ways[:depth]), tuple(km for _, km in ways[:depth]))
        for (district, vehicle), ways in ranking.items()
    )
    warnings = crew_warnings(service) + road_warnings(service)
    if idle := _idle(ranking, crews, depth):
        message = f"at a depth of {depth}, no district asks for {idle:,} of the crews, so they never turn out"
        warnings += (Diagnostic(message, where, _idle_hint(ranking, crews, depth, deepest)),)
    elif depth == deepest < min(WANTED_DEPTH, len(every)):
        message = f"only a depth of {depth} fits in a net, so calls queue that a farther station could answer"
        warnings += (Diagnostic(message, where, _SHRINK),)
    return ServiceNet(
        from_fleet=from_fleet,
        depth=max(len(each.stations) for each in responders),
        bounded=any(len(ways) > depth for ways in ranking.values()),
        crews=crews,
        responders=responders,
        warnings=warnings,
    )


def _default_depth(service: Service, ranking: Ranking, crews: Crews, deepest: int) -> int:
    """What is quick to read, or more where that brings crews into use. At least 1, even if none fits."""
    usual = range(1, min(USUAL_DEPTH, deepest) + 1)
    quick = bisect_right(usual, QUICK_STEPS, key=lambda each: _steps(service, ranking, each))
    deep_enough = usual[max(quick, WANTED_DEPTH) - 1 :]
    return min(deep_enough, key=lambda each: _idle(ranking, crews, each), default=max(len(usual), 1))


def _idle(ranking: Ranking, crews: Crews, depth: int) -> int:
    """The crews that no district asks for."""
    asked = {(station, vehicle) for (_, vehicle), ways in ranking.items() for station, _ in ways[:depth]}
    return sum(n for name, own in crews.items() for vehicle, n in own.items() if (name, vehicle) not in asked)


def _idle_hint(ranking: Ranking, crews: Crews, depth: int, deepest: int) -> str:
    """It names only a depth that is accepted."""
    best = min(range(depth, deepest + 1), key=lambda each: _idle(ranking, crews, each))
    if best > depth:
        left = _idle(ranking, crews, best)
        return f"--depth {best} " + (f"leaves {left:,}; for fewer, {_SHRINK}" if left else "asks them all")
    if all(len(ways) <= depth for ways in ranking.values()):
        return "no road leads from their stations to a district with calls"
    return f"no depth that fits in a net asks more of them; {_SHRINK}"


def _steps(service: Service, ranking: Ranking, depth: int) -> int:
    total = _STEPS_A_POOL * sum(len(station.vehicles) for station in service.stations)
    for group in service.groups:
        calls, station, pair = _STEPS[2 if group.two_crews else 1]
        for (_, vehicle), ways in ranking.items():
            if group.share and vehicle == group.vehicle:
                asked = min(len(ways), depth)
                total += calls + station * asked + pair * asked * (asked - 1) // 2
    return total
