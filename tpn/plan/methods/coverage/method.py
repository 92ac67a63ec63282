"""The radius that a station reaches in time, and the districts inside it."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.plan.methods.coverage.reach import Journey, Preparation, Reach, total_of
from tpn.plan.methods.coverage.results import Coverage, DistrictCover, Radius
from tpn.plan.service.geography import (
    ROAD_FACTOR,
    distance_keys,
    distances,
    road_factor,
    road_warnings,
    surveyed_factor,
)
from tpn.plan.service.hours import STANDARD_TURNOUT, at_hour, hours_of
from tpn.plan.service.model import District, Service
from tpn.timing.source import BadTiming

CURVE_POINTS = 200


class _Reaches:
    """The reach into each district. Districts with the same speeds and limit share the work."""

    def __init__(
        self, service: Service, hours: Sequence[int], speed: float | None, probability: float
    ) -> None:
        self.service, self.hours, self.speed, self.probability = service, hours, speed, probability
        self.pace = service.travel.pace if speed is None else None
        total = cache(total_of)
        self._preparation = cache(lambda stages, limit: Preparation(total(stages), limit))
        self._solve = cache(self._solved)

    def into(self, district: District | None, limit: float) -> tuple[Reach, float | None]:
        """With its radius."""
        speeds = (district and district.speed) or self.service.travel.speed
        return self._solve((self.speed,) * 24 if self.speed else None if self.pace else speeds, limit)

    def _solved(self, speeds: tuple[float, ...] | None, limit: float) -> tuple[Reach, float | None]:
        stages = self.service.stages.dispatch, self.service.stages.turnout or STANDARD_TURNOUT
        journeys: Counter[Journey] = Counter()
        for hour in self.hours:
            preparation = self._preparation(tuple(at_hour(stage, hour) for stage in stages if stage), limit)
            if speeds:
                journeys[Journey(preparation, 60 / speeds[hour])] += 1
            elif self.pace:
                journeys[Journey.at_pace(preparation, at_hour(self.pace, hour))] += 1
        reach = Reach(tuple((journey, count / len(self.hours)) for journey, count in journeys.items()))
        return reach, reach.radius(self.probability)


def coverage(
    service: Service, time: float | None, probability: float | None, hour: int | None, speed: float | None
) -> Coverage:
    probability = service.targets.probability if probability is None else probability
    if not 0 < probability < 1:
        raise input_error(
            f"the probability must lie between 0 and 1, not {probability:g}", hint="such as 0.95"
        )
    for flag, value in (("--time", time), ("--speed", speed)):
        if value is not None and not 1e-6 <= value <= 1e6:
            raise input_error(f"{flag} must be from 0.000001 to 1,000,000, not {value:g}")
    hours = hours_of(hour)
    travel = () if speed else ("travel.pace|travel.speed|districts.speed",)
    service.needs("coverage", "stages.dispatch", *travel)
    if time is not None:
        service = replace(service, targets=replace(service.targets, town=time, elsewhere=time))
    reaches = _Reaches(service, hours, speed, probability)
    factor = road_factor(service) if service.has(ROAD_FACTOR) else None
    equipped = any(station.vehicles for station in service.stations)
    empty = tuple(each.name for each in service.stations if equipped and not any(each.vehicles.values()))
    warnings = list(road_warnings(service))
    if hour is not None and reaches.pace and not reaches.pace.hours:
        message = "`travel.pace` sets the trips, and it is the same in every hour"
        warnings.append(Diagnostic(message, Location(service.file), "without it, speeds by hour are used"))
    try:
        radii = _radii(service, reaches, factor)
        districts = _districts(service, reaches, empty, warnings)
    except BadTiming as error:
        raise input_error(error.message, Location(service.file), error.hint) from None
    return Coverage(
        probability=probability,
        hour=hour,
        travel="pace" if reaches.pace else "speed",
        road_factor=factor,
        surveyed=len(service.survey),
        surveyed_factor=surveyed_factor(service) if service.survey else None,
        radii=radii,
        districts=districts,
        calls_covered=_share_of_calls(districts, [each.covered for each in districts]),
        calls_in_time=_share_of_calls(districts, [each.chance for each in districts]),
        left_out=empty,
        warnings=tuple(warnings),
    )


def _limit(service: Service, district: District) -> float:
    return service.targets.town if district.town else service.targets.elsewhere


def _radii(service: Service, reaches: _Reaches, factor: float | None) -> tuple[Radius, ...]:
    """Where speeds differ, a zone has the radius of its slowest district."""
    town, elsewhere = service.targets.town, service.targets.elsewhere
    zones = {"everywhere": town} if town == elsewhere else {"town": town, "elsewhere": elsewhere}
    radii = []
    for zone, limit in zones.items():
        members: Sequence[District | None] = [
            each for each in service.districts if _limit(service, each) == limit
        ]
        members = members or ([None] if service.travel.speed else service.districts) or [None]
        reach, road = min(
            (reaches.into(each, limit) for each in members),
            key=lambda pair: -1 if pair[1] is None else pair[1],
        )
        if road == math.inf:
            raise input_error("the travel times are too short to set any radius", Location(service.file))
        farthest = 1.1 * max(reach.radius(0.01) or 1, road or 0)
        lengths = np.linspace(0, min(farthest, 1e6), CURVE_POINTS).tolist()
        straight = None if road is None or factor is None else road / factor
        radii.append(Radius(zone, limit, road, straight, tuple((km, reach.chance(km)) for km in lengths)))
    return tuple(radii)


def _districts(
    service: Service, reaches: _Reaches, empty: Sequence[str], warnings: list[Diagnostic]
) -> tuple[DistrictCover, ...]:
    """A service that does not say where things are still gets its radii."""
    try:
        service.needs("coverage", *distance_keys(service))
    except InputError as error:
        warnings += [
            replace(each, message=f"to judge districts, {each.message}") for each in error.diagnostics
        ]
        return ()
    lengths = distances(service)
    lengths[[station.name in empty for station in service.stations]] = math.inf
    covers = []
    for district, column in zip(service.districts, lengths.T, strict=True):
        limit, nearest = _limit(service, district), float(column.min())
        reach, radius = reaches.into(district, limit)
        chance, reachable = reach.chance(nearest), nearest < math.inf
        covers.append(
            DistrictCover(
                name=district.name,
                time=limit,
                radius=radius,
                station=service.stations[int(column.argmin())].name if reachable else None,
                distance=nearest if reachable else None,
                chance=chance,
                covered=reachable and chance >= reaches.probability - 1e-12,
                calls=district.calls,
            )
        )
    return tuple(covers)


def _share_of_calls(districts: Sequence[DistrictCover], parts: Sequence[float]) -> float | None:
    calls = [each.calls for each in districts if each.calls is not None]
    return float(np.average(parts, weights=calls)) if len(calls) == len(districts) and any(calls) else None
