"""Units among districts by Rider's model, judged by Kolesar's travel time and by mutual aid."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tpn.errors import Location, input_error
from tpn.plan.methods.allocate.rider import Demand, real_units, whole_units
from tpn.plan.methods.availability.mutual_aid import MutualAid, Stream, mutual_aid, total_aid
from tpn.plan.service.model import HOURS_A_YEAR, District, Kolesar, Service

BETAS = (0.0, 0.5, 1.0, 2.0, 4.0, math.inf)
MOST_UNITS = 20_000
MOST_BETAS = 101
_LOAD_KEYS = ("districts.calls", "groups.share", "groups.hours_per_call")


@dataclass(frozen=True)
class DistrictDemand:
    """Rider's A, λ, h and b."""

    name: str
    area: float
    workload: float
    hazard: float
    busy: float


@dataclass(frozen=True)
class Spread:
    """Units by district, and Kolesar's minutes of travel: infinite where no unit is free on average.

    `mean_travel` weights the districts by workload. Only whole units have `mutual_aid`.
    """

    units: Mapping[str, float]
    travel: Mapping[str, float] | None
    mean_travel: float | None
    longest_travel: float | None
    mutual_aid: MutualAid | None


@dataclass(frozen=True)
class RiderAllocation:
    """`whole` is None if whole units cannot leave every district some free."""

    beta: float
    real: Spread
    whole: Spread | None


@dataclass(frozen=True)
class Allocations:
    """One allocation for each β, and the `present` one if the stations have vehicles and districts."""

    file: str
    units: int
    exponent: float
    districts: tuple[DistrictDemand, ...]
    allocations: tuple[RiderAllocation, ...]
    present: Spread | None
    notes: tuple[str, ...]


def allocate(service: Service, units: int | None, betas: Sequence[float] | None) -> Allocations:
    has_load = all(map(service.has, _LOAD_KEYS))
    service.needs("allocate", "districts.area", *(() if service.has("districts.busy") else _LOAD_KEYS))
    betas = _checked_betas((service.settings.betas or BETAS) if betas is None else betas)
    streams = [_streams(service, district) if has_load else [] for district in service.districts]
    districts = tuple(_demand(service, *pair) for pair in zip(service.districts, streams, strict=True))
    kolesar = service.travel.kolesar
    demand = Demand(
        workload=np.array([district.workload for district in districts], dtype=float),
        hazard=np.array([district.hazard for district in districts], dtype=float),
        area=np.array([district.area for district in districts], dtype=float),
        busy=np.array([district.busy for district in districts], dtype=float),
        exponent=kolesar.exponent if kolesar else Kolesar.exponent,
    )
    total = _total(service, units, float(demand.busy.sum()))
    names = [district.name for district in districts]

    def spread(counts: Sequence[float], *, whole: bool) -> Spread:
        aid = None
        if whole and has_load:
            aid = total_aid([mutual_aid(calls, int(n)) for calls, n in zip(streams, counts, strict=True)])
        placed = dict(zip(names, counts, strict=True))
        if kolesar is None:
            return Spread(placed, None, None, None, aid)
        times = [travel_time(kolesar, each.area, placed[each.name] - each.busy) for each in districts]
        mean = float(np.average(times, weights=demand.workload))
        return Spread(placed, dict(zip(names, times, strict=True)), mean, max(times), aid)

    allocations = []
    for beta in betas:
        real = spread(real_units(demand, total, beta).tolist(), whole=False)
        counts = whole_units(demand, total, beta)
        allocations.append(RiderAllocation(beta, real, spread(counts, whole=True) if counts else None))
    notes = []
    if sum(demand.fewest) > total:
        notes.append(
            f"no whole numbers: it takes {sum(demand.fewest)} units to leave each district some free"
        )
    if kolesar is None:
        notes.append(
            f"no travel times without `travel.kolesar`; the exponent is taken as {demand.exponent:g}"
        )
    if not has_load:
        notes.append(
            "mutual aid needs " + ", ".join(f"`{key}`" for key in _LOAD_KEYS if not service.has(key))
        )
    if len({group.vehicle for group in service.groups}) > 1:
        notes.append("the types of vehicle are pooled: any unit may take any call")
    present = None
    if service.has("stations.vehicles") and service.has("stations.district"):
        held = dict.fromkeys(names, 0)
        for station in service.stations:
            held[station.district or ""] += sum(station.vehicles.values())
        present = spread(list(held.values()), whole=True) if sum(held.values()) <= MOST_UNITS else None
        if present and sum(held.values()) != total:
            notes.append(f"the present allocation has {sum(held.values()):,} units, and the others {total:,}")
    return Allocations(
        service.file, total, demand.exponent, districts, tuple(allocations), present, tuple(notes)
    )


def travel_time(kolesar: Kolesar, area: float, free: float) -> float:
    if free <= 0:
        return math.inf
    with np.errstate(over="ignore"):
        return float(kolesar.intercept + kolesar.slope * np.power(area / free, kolesar.exponent))


def _checked_betas(betas: Sequence[float]) -> list[float]:
    if not 1 <= len(betas) <= MOST_BETAS:
        raise input_error(f"give from 1 to {MOST_BETAS} values of beta, not {len(betas):,}")
    for beta in betas:
        if not beta >= 0:
            raise input_error(f"beta must be zero or more, not {beta:g}")
    return sorted(set(map(float, betas)))


def _total(service: Service, asked: int | None, busy: float) -> int:
    total, source = asked, "--units"
    if total is None:
        total, source = service.settings.units, "`settings.units`"
    if total is None:
        service.needs("allocate", "settings.units|stations.vehicles")
        total = sum(sum(station.vehicles.values()) for station in service.stations)
        source = "`stations.vehicles`"
    where = Location(service.file)
    if total > MOST_UNITS or total % 1:
        raise input_error(f"{source} must give a whole number of units, at most {MOST_UNITS:,}", where)
    if total <= busy:
        message = f"too few units: {source} gives {total}, and {busy:,.2f} are busy on average"
        raise input_error(message, where, "there must be more units than are busy")
    return int(total)


def _streams(service: Service, district: District) -> list[Stream]:
    """A stated `busy` stretches the hours of all calls alike, so that every figure has the same load."""
    groups = service.groups
    hours = sum((each.share or 0) * each.vehicles_per_call * (each.hours_per_call or 0) for each in groups)
    load = (district.calls or 0) * hours / HOURS_A_YEAR
    stretch = district.busy / load if district.busy is not None and load else 1.0
    streams = []
    for group in groups:
        fewer, more = divmod(group.vehicles_per_call, 1)
        sizes = (*[0.0] * int(fewer), 1 - more, more)[1:]
        calls = (district.calls or 0) * (group.share or 0)
        streams.append(Stream(calls, (group.hours_per_call or 0) * stretch, sizes))
    return streams


def _demand(service: Service, district: District, streams: list[Stream]) -> DistrictDemand:
    load = sum(
        stream.calls / HOURS_A_YEAR * stream.hours * size * share
        for stream in streams
        for size, share in enumerate(stream.sizes, 1)
    )
    busy = load if district.busy is None else district.busy
    if any(each.workload is not None for each in service.districts):
        # A stand-in such as floor area has its own scale, and cannot be mixed with loads.
        service.needs("allocate", "districts.workload")
    workload = busy if district.workload is None else district.workload
    for key, value in (("workload", workload), ("area", district.area), ("hazard", district.hazard)):
        if not value or not math.isfinite(value):
            message = f"`allocate` needs the {key} of `{district.name}` to be above zero"
            hint = "give it some calls, or join it to a neighbour" if key == "workload" else None
            raise input_error(message, district.location or Location(service.file), hint)
    return DistrictDemand(district.name, district.area or 0.0, workload, district.hazard, busy)
