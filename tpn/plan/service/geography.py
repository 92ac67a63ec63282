"""How far it is by road from each station to each district."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from statistics import fmean
from typing import TYPE_CHECKING

from tpn.errors import Diagnostic, Location
from tpn.plan.service.model import District, Service, Station
from tpn.plan.service.schema import nearest

if TYPE_CHECKING:
    from tpn.timing.source import Floats

ROAD_FACTOR = "travel.road_factor|survey"
# Names that are searched for a near one. Each search goes through all the others.
MOST_CUT_OFF = 10
MOST_DEAD_ENDS = 200


def road_factor(service: Service, method: str = "plan") -> float:
    """Road distance over the straight line: as given, or the mean of that ratio over the surveyed points."""
    service.needs(method, ROAD_FACTOR)
    if service.travel.road_factor is not None:
        return service.travel.road_factor
    return surveyed_factor(service)


def surveyed_factor(service: Service) -> float:
    return fmean(point.road / point.straight for point in service.survey)


def distance_keys(service: Service) -> tuple[str, ...]:
    """What `distances` needs, for `Service.needs`."""
    if service.roads:
        return "stations", "districts"
    return "stations.position|roads", "districts.position|roads", ROAD_FACTOR + "|roads"


def distances(service: Service, method: str = "plan") -> "Floats":
    """Km by road, a row for each station and a column for each district. No way there is infinity.

    They are shortest paths if the service has roads, and straight lines times the road factor otherwise.
    `method` is named in the error for a missing field.
    """
    import numpy as np

    service.needs(method, *distance_keys(service))
    if service.roads:
        return np.array(_shortest_paths(service), dtype=float)
    starts = [station.position for station in service.stations if station.position]
    ends = [district.position for district in service.districts if district.position]
    factor = road_factor(service)
    return np.array([[factor * start.distance(end) for end in ends] for start in starts])


def road_warnings(service: Service) -> tuple[Diagnostic, ...]:
    """The stations and districts that no road names, and the junctions that look like a misspelt one."""
    ends = Counter(name for road in service.roads for name in (road.start, road.end))
    kinds: dict[str, Sequence[Station | District]] = {
        "stations": service.stations,
        "districts": service.districts,
    }
    places = dict.fromkeys(row.name for rows in kinds.values() for row in rows)
    warnings = []
    for noun, rows in kinds.items():
        if ends and (names := [f"`{row.name}`" for row in rows if row.name not in ends]):
            listed = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
            hint = "a road's `from` or `to` must spell the name exactly"
            warnings.append(
                Diagnostic(f"no road touches these {noun}: {listed}", Location(service.file), hint)
            )
    where = {name: road.location for road in reversed(service.roads) for name in (road.start, road.end)}
    for junction, place in _misspelt(ends, places).items():
        message = f"`{junction}` is no station or district, so it is taken as a junction"
        warnings.append(
            Diagnostic(message, where[junction] or Location(service.file), f"did you mean `{place}`?")
        )
    return tuple(warnings)


def _misspelt(ends: Mapping[str, int], places: Collection[str]) -> dict[str, str]:
    """Junctions near the name of a place without a road, and dead ends very near that of any place."""
    junctions = [name for name in ends if name not in places]
    cut_off = [name for name in places if name not in ends][:MOST_CUT_OFF]
    found = {near: place for place in cut_off if (near := nearest(place, junctions))}
    for junction in [name for name in junctions if ends[name] == 1][:MOST_DEAD_ENDS]:
        if near := nearest(junction, places, 0.8):
            found.setdefault(junction, near)
    return found


def _shortest_paths(service: Service) -> list[list[float]]:
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(station.name for station in service.stations)
    # Of two roads between the same ends, the shorter is added last and stays.
    for road in sorted(service.roads, key=lambda road: -road.length):
        graph.add_edge(road.start, road.end, weight=road.length)
        if not road.one_way:
            graph.add_edge(road.end, road.start, weight=road.length)
    reached = (nx.single_source_dijkstra_path_length(graph, station.name) for station in service.stations)
    return [[lengths.get(district.name, math.inf) for district in service.districts] for lengths in reached]
