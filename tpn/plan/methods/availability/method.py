"""The chance of a second call while a crew is out, and the number of crews in use at once."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, xlogy

from tpn.errors import Location, input_error
from tpn.plan.methods.availability.busy_time import BusyTime, Driving, StageSum
from tpn.plan.methods.availability.results import AreaAvailability, Availability, CrewsInUse, SecondCall
from tpn.plan.methods.net.ranking import ranked_stations
from tpn.plan.service.demand import MINUTES_A_YEAR, STAGE_KEYS, crew_shares, crew_warnings, on_scene
from tpn.plan.service.geography import road_warnings
from tpn.plan.service.model import District as Area
from tpn.plan.service.model import Group, Service
from tpn.timing.source import Floats
from tpn.timing.travel import at_speeds, trip

NEGLIGIBLE = 1e-9
MAX_LOAD = 20_000


@dataclass(frozen=True)
class _Stream:
    """The calls of one area and group that need so many crews. `rate` is by the minute."""

    group: Group
    crews: int
    rate: float
    distance: float
    stages: StageSum
    driving: Driving

    @property
    def load(self) -> float:
        """The mean number of such calls that hold crews. No crew is held during dispatch, the first stage."""
        return self.rate * (sum(self.stages.means[1:]) + self.driving.mean)


def availability(service: Service, *, probability: float | None, distance: float | None) -> Availability:
    probability = service.targets.probability if probability is None else probability
    distance = service.settings.distance if distance is None else distance
    if not 0 < probability < 1:
        raise input_error(
            f"the probability must lie between 0 and 1, not {probability:g}", hint="95% is 0.95"
        )
    if distance is not None and not 0 <= distance <= 1e5:
        raise input_error(f"the distance must be from 0 to 100,000 km, not {distance:g}")
    by_area = dict(_streams(service, distance))
    streams = [stream for own in by_area.values() for stream in own]
    if not streams:
        raise input_error("`availability` needs calls, and the service has none", Location(service.file))
    if not sum(stream.load for stream in streams) <= MAX_LOAD:
        message = f"the calls would keep more than the limit of {MAX_LOAD:,} crews in use"
        raise input_error(message, Location(service.file), "calls are by the year, and times in minutes")
    vehicles = dict.fromkeys(group.vehicle for group in service.groups)
    counted = service.has("stations.vehicles")
    return Availability(
        probability=probability,
        areas=tuple(_area(name, own, probability) for name, own in by_area.items() if own),
        crews=_in_use("all", streams, probability),
        by_group=tuple(
            _in_use(group.name, [each for each in streams if each.group is group], probability)
            for group in service.groups
        ),
        by_vehicle=tuple(
            _in_use(
                vehicle,
                [each for each in streams if each.group.vehicle == vehicle],
                probability,
                sum(station.vehicles.get(vehicle, 0) for station in service.stations) if counted else None,
            )
            for vehicle in vehicles
        ),
        warnings=crew_warnings(service) + road_warnings(service),
    )


def _streams(service: Service, distance: float | None) -> Iterator[tuple[str, list[_Stream]]]:
    by_district = service.has("districts.calls") or not service.has("stations.calls") or distance is None
    service.needs(
        "availability",
        "districts.calls" if by_district else "stations.calls",
        *STAGE_KEYS,
        "travel.pace|districts.speed" if by_district and service.districts else "travel.pace|travel.speed",
        "settings.distance|roads|districts.position" if distance is None else "groups",
    )
    areas = service.districts
    if not by_district:
        areas = tuple(Area(s.name, calls=s.calls, speed=service.travel.speed) for s in service.stations)
    groups = [group for group in service.groups if group.share]
    before = [stage for stage in (service.stages.dispatch, service.stages.turnout) if stage]
    stages = {key: StageSum([*before, *key]) for key in {on_scene(group) for group in groups}}
    nearest = {} if distance is not None else ranked_stations(service, "availability", 1)
    for area in areas:
        streams = []
        for group in groups if area.calls else ():
            length = nearest[area.name, group.vehicle][0][1] if distance is None else distance
            driving = _there_and_back(service, area, length)
            rate = (area.calls or 0) * (group.share or 0) / MINUTES_A_YEAR
            streams += [
                _Stream(group, crews, rate * share, length, stages[on_scene(group)], driving)
                for crews, share in crew_shares(group).items()
                if share
            ]
        yield area.name, streams


def _there_and_back(service: Service, area: Area, length: float) -> Driving:
    if service.travel.pace is not None:
        return Driving(trip(2 * length, service.travel.pace))
    return Driving(at_speeds(2 * length, [speed / 60 for speed in area.speed or ()]))


def _area(name: str, streams: Sequence[_Stream], probability: float) -> AreaAvailability:
    def cases(first: int | None, *seconds: int | None) -> Iterator[SecondCall]:
        parts = tuple((s.rate, s.stages, s.driving) for s in streams if first in (None, s.crews))
        if not parts:
            return
        busy = BusyTime(parts)
        longest = busy.quantile(probability)
        for second in seconds:
            rate = math.fsum(stream.rate for stream in streams if second in (None, stream.crews))
            yield SecondCall(
                first=first,
                second=second,
                busy_mean=busy.mean(),
                busy_quantile=longest,
                cautious=abs(math.expm1(-rate * longest)),
                exact=busy.chance_of_call(rate),
            )

    total = math.fsum(stream.rate for stream in streams)
    return AreaAvailability(
        name=name,
        calls=total * MINUTES_A_YEAR,
        distance=math.fsum(stream.rate * stream.distance for stream in streams) / total,
        any_call=next(cases(None, None)),
        cases=(*cases(1, 1, 2), *cases(2, 1, 2)),
        crews=_in_use(name, streams, probability),
    )


def _in_use(
    name: str, streams: Sequence[_Stream], probability: float, vehicles: int | None = None
) -> CrewsInUse:
    """Calls that hold one crew, and calls that hold two, are independent Poisson counts."""
    singles, pairs = (math.fsum(s.load for s in streams if s.crews == crews) for crews in (1, 2))
    doubled = np.stack([(each := _poisson(pairs)), np.zeros(len(each))], axis=1).ravel()
    chances = np.convolve(_poisson(singles), doubled)
    at_least = chances[::-1].cumsum()[::-1]
    return CrewsInUse(
        name=name,
        mean=singles + 2 * pairs,
        most=int((at_least[1:] > 1 - probability).sum()),
        chances=tuple(chances[at_least >= NEGLIGIBLE].tolist()),
        vehicles=vehicles,
        all_busy=None if vehicles is None else min(float(chances[vehicles:].sum()), 1.0),
    )


def _poisson(mean: float) -> Floats:
    counts = np.arange(int(mean + 10 * math.sqrt(mean)) + 20)
    chances: Floats = np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))
    return chances
