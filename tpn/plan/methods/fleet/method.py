"""The size of each group's fleet and its place among the stations (Kovalenko and others, 2019)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tpn.errors import Diagnostic, Location, input_error
from tpn.fit.findings import PoissonTest
from tpn.plan.methods.fleet import spreading
from tpn.plan.service.geography import distance_keys, distances, road_warnings
from tpn.plan.service.model import HOURS_A_YEAR, Group, Service
from tpn.timing.source import Floats

THRESHOLD = 1e-9
LARGEST_LOAD = 10_000


@dataclass(frozen=True)
class Placement:
    """Vehicles by station.

    `variance` is that of calls per vehicle, if every station has one. `arrival` is the mean drive in minutes
    from the nearest equipped station, if the service has the geography for it.
    """

    allocation: Mapping[str, int]
    variance: float | None
    arrival: float | None


@dataclass(frozen=True)
class GroupFleet(Placement):
    """The planned placement. `load` is the mean number of vehicles in use, and `peak` the paper's r.

    `rule` is `least variance`, and then `proved` says whether none is better, or `largest remainder`.
    """

    name: str
    vehicle: str
    load: float
    peak: int
    vehicles: int
    calls: Mapping[str, float]
    rule: str
    proved: bool | None
    present: Placement | None


@dataclass(frozen=True)
class Fleet:
    """`poisson` is the test of the service's log, if it has one."""

    file: str
    calls: float
    threshold: float
    groups: tuple[GroupFleet, ...]
    poisson: PoissonTest | None
    notes: tuple[str, ...]
    warnings: tuple[Diagnostic, ...]


def peak_in_use(load: float, threshold: float) -> int | None:
    """The largest count whose Poisson probability reaches the threshold; None if none does."""
    if load == 0:
        return 0
    count = mode = math.floor(load)
    while count * math.log(load) - load - math.lgamma(count + 1) >= math.log(threshold):
        count += 1
    return count - 1 if count > mode else None


def fleet(service: Service, threshold: float | None, poisson: PoissonTest | None) -> Fleet:
    service.needs("fleet", "stations.calls", "groups.share", "groups.hours_per_call")
    threshold = next(each for each in (threshold, service.settings.threshold, THRESHOLD) if each is not None)
    if not 0 < threshold < 1:
        raise input_error(f"the threshold must lie between 0 and 1, not {threshold:g}")
    wanted = (*distance_keys(service), "districts.calls", "districts.speed|travel.pace")
    lacking = ["`" + key.partition("|")[0] + "`" for key in wanted if not service.has(key)]
    minutes = None if lacking else _drives(service)
    notes = ["arrival times need " + ", ".join(lacking)] if lacking else []
    budget = spreading.MOST_CELLS // len(service.groups)
    groups = tuple(_group(service, group, threshold, minutes, budget) for group in service.groups)
    types = [group.vehicle for group in groups]
    for vehicle in dict.fromkeys(each for each in types if types.count(each) > 1):
        notes.append(f"several groups use `{vehicle}`: each is sized alone, and set against all of that type")
    if not any(group.every_station for group in service.groups):
        notes.append("no group has `every_station = true`, which the paper's method gives to fires")
    if poisson is None:
        notes.append("calls are taken to be Poisson; give `log.file` and `log.received` to test that")
    cautions = []
    if poisson is not None and poisson.verdict in ("clustered", "regular"):
        effect = "too small" if poisson.verdict == "clustered" else "larger than needed"
        cautions.append(f"the calls are not Poisson, so the fleets may be {effect}: {poisson.explanation}")
    warnings = tuple(Diagnostic(text, Location(service.file)) for text in cautions) + road_warnings(service)
    return Fleet(service.file, service.calls or 0.0, threshold, groups, poisson, tuple(notes), warnings)


def _group(
    service: Service, group: Group, threshold: float, minutes: "Floats | None", budget: int
) -> GroupFleet:
    share, names = group.share or 0.0, [station.name for station in service.stations]
    calls = [(station.calls or 0.0) * share for station in service.stations]
    load = sum(calls) / HOURS_A_YEAR * group.vehicles_per_call * (group.hours_per_call or 0.0)
    where = group.location or Location(service.file)
    if load > LARGEST_LOAD:
        message = f"`{group.name}` keeps {load:,.0f} vehicles busy, and the limit is {LARGEST_LOAD:,}"
        raise input_error(message, where, "calls are by the year, and `hours_per_call` is in hours")
    peak = peak_in_use(load, threshold)
    if peak is None:
        message = (
            f"no number of vehicles in use for `{group.name}` has a probability of {threshold:g} or more"
        )
        raise input_error(message, where, "lower the threshold")
    # Rounding first keeps 0.07 · 100 from counting as more than 7.
    total = peak + (len(names) if group.every_station else math.ceil(round(share * len(names), 9)))
    proved: bool | None = None
    if total >= len(names):
        vehicles, proved = spreading.least_variance(calls, total, most_cells=budget)
    else:
        vehicles = spreading.largest_remainder([station.calls or 0.0 for station in service.stations], total)

    def placement(counts: Sequence[int]) -> Placement:
        arrival = None if minutes is None else _mean_arrival(service, minutes, counts)
        return Placement(dict(zip(names, counts, strict=True)), spreading.variance(calls, counts), arrival)

    present = [each.vehicles[group.vehicle] for each in service.stations if group.vehicle in each.vehicles]
    return GroupFleet(
        name=group.name,
        vehicle=group.vehicle,
        load=load,
        peak=peak,
        vehicles=total,
        calls=dict(zip(names, calls, strict=True)),
        rule="largest remainder" if proved is None else "least variance",
        proved=proved,
        **vars(placement(vehicles)),
        present=placement(present) if present else None,
    )


def _drives(service: Service) -> Floats:
    """The mean minutes from each station to each district, over the hours of the day."""
    pace = service.travel.pace
    if pace is not None:
        paces = [float(pace.mean())] * len(service.districts)
    else:
        paces = [float(np.mean(60 / np.array(district.speed))) for district in service.districts]
    minutes: Floats = distances(service, "fleet") * paces
    return minutes


def _mean_arrival(service: Service, minutes: Floats, vehicles: Sequence[int]) -> float | None:
    """Over all calls; infinite if no equipped station has a road to some of them."""
    calls = np.array([district.calls for district in service.districts], dtype=float)
    if not any(vehicles) or not calls.any():
        return None
    nearest = minutes[np.array(vehicles) > 0].min(axis=0)
    return float(np.average(nearest[calls > 0], weights=calls[calls > 0]))
