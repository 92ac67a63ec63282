"""The order in which stations are asked for a vehicle."""

import math

from tpn.errors import Location, input_error
from tpn.plan.service.geography import distances
from tpn.plan.service.model import Service

Ranking = dict[tuple[str, str], tuple[tuple[str, float], ...]]


def ranked_stations(service: Service, method: str, depth: int) -> Ranking:
    """For each district with calls and each type that is called for: the nearest stations, with their km.

    Stations without the type are left out, unless the service lists no vehicles at all.
    """
    table, counted = distances(service, method), service.has("stations.vehicles")
    ranking: Ranking = {}
    for vehicle in dict.fromkeys(group.vehicle for group in service.groups if group.share):
        equipped = [(i, s) for i, s in enumerate(service.stations) if not counted or s.vehicles.get(vehicle)]
        if not equipped:
            message = f"calls need a vehicle of the type `{vehicle}`, and no station has one"
            raise input_error(message, Location(service.file), f"give a station `vehicles.{vehicle}`")
        for column, district in enumerate(service.districts):
            if not district.calls:
                continue
            ways = [(station.name, float(table[row][column])) for row, station in equipped]
            ways = sorted((way for way in ways if way[1] < math.inf), key=lambda way: way[1])
            if not ways:
                message = f"no road leads to `{district.name}` from a station with the type `{vehicle}`"
                raise input_error(message, district.location or Location(service.file), "add it to `roads`")
            ranking[district.name, vehicle] = tuple(ways[:depth])
    return ranking
