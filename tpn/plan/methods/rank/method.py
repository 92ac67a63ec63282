"""The stations for one call, quickest first (Kovalenko, Nazarenko and Kryvoshei, 2020)."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from statistics import fmean, harmonic_mean

from tpn.errors import Diagnostic, Location, input_error
from tpn.plan.methods.rank.results import FEWEST_ROWS, LeftOut, LogEstimates, RankedStation, Ranking
from tpn.plan.service.geography import distance_keys, distances, road_warnings
from tpn.plan.service.hours import STANDARD_TURNOUT, at_hour, hours_of
from tpn.plan.service.model import District, Group, Service, Station
from tpn.timing.source import Timing

_KEYS = {
    "dispatch": "stages.dispatch",
    "travel": "districts.speed|travel.speed|travel.pace",
    "deployment": "stages.deployment|groups.deployment",
}
_POOLS = {
    "district": "the district's whole day",
    "hour": "all districts in that hour",
    "log": "the whole log",
}


def rank(
    service: Service,
    district: str,
    hour: int | None,
    group_name: str | None,
    busy: Collection[str],
    from_log: bool,
) -> Ranking:
    hours = hours_of(hour)
    service.needs("rank", "stations", "districts")
    column = _place(service, district, service.districts, "district")
    place = service.districts[column]
    group = (
        None if group_name is None else service.groups[_place(service, group_name, service.groups, "group")]
    )
    marked = {_place(service, name, service.stations, "station") for name in busy}

    timings = {
        "dispatch": service.stages.dispatch,
        "turnout": service.stages.turnout,
        "deployment": (group and group.deployment) or service.stages.deployment,
    }
    minutes = {name: _mean(timing, hours) for name, timing in timings.items() if timing}
    speed = _stated_speed(service, place, hours)
    stated = {*minutes, *(["travel"] if speed else [])}
    log = _estimates(service, stated, from_log)
    warnings = [*road_warnings(service), *(log.warnings if log else ())]
    if log:
        minutes |= _logged_minutes(log, group_name, warnings)
        speed = _logged_speed(log, district, hours, warnings) or speed
    known = {*minutes, *(["travel"] if speed else [])}
    service.needs("rank", *distance_keys(service), *(key for name, key in _KEYS.items() if name not in known))
    if "deployment" not in minutes or speed is None:
        raise input_error("`rank` needs `stages.deployment`, or a --group", Location(service.file))
    minutes.setdefault("turnout", STANDARD_TURNOUT.mean())
    if not math.isfinite(fixed := sum(minutes.values())) or not speed:
        raise input_error("`rank` needs timings with a finite mean", Location(service.file))

    counted = any(station.vehicles for station in service.stations)
    if not counted:
        message = "the service lists no vehicles, so every station is taken to have one free"
        warnings.append(Diagnostic(message, Location(service.file)))
    ranked, left_out = [], []
    for row, kilometres in enumerate(distances(service, "rank")[:, column].tolist()):
        station = service.stations[row]
        owned, free = _vehicles(station, group) if counted else (None, None)
        obstacles = {
            "no_vehicle": owned == 0,
            "busy": row in marked,
            "none_free": free == 0,
            "no_road": kilometres == math.inf,
        }
        if reason := next((reason for reason, holds in obstacles.items() if holds), None):
            left_out.append(LeftOut(station.name, reason))
        else:
            travel = 60 * kilometres / speed
            ranked.append(RankedStation(station.name, kilometres, travel, fixed + travel, free))
    return Ranking(
        district=district,
        hour=hour,
        group=group_name,
        vehicle=group.vehicle if group else None,
        dispatch=minutes["dispatch"],
        turnout=minutes["turnout"],
        deployment=minutes["deployment"],
        speed=speed,
        stations=tuple(sorted(ranked, key=lambda each: round(each.distance, 9))),
        left_out=tuple(left_out),
        log=log,
        warnings=tuple(warnings),
    )


def _place(service: Service, name: str, rows: Sequence[Station | District | Group], noun: str) -> int:
    names = [row.name for row in rows]
    if name in names:
        return names.index(name)
    listed = ", ".join(f"`{each}`" for each in names[:8]) + (", ..." if len(names) > 8 else "")
    close = get_close_matches(str(name)[:60], names, 1)
    hint = f"did you mean `{close[0]}`?" if close else f"it has {listed or 'none'}"
    raise input_error(f"the service has no {noun} `{str(name)[:60]}`", Location(service.file), hint)


def _mean(timing: Timing, hours: Sequence[int]) -> float:
    """A negative wait is drawn again, as in a simulation."""
    laws = Counter(at_hour(timing, hour) for hour in hours)
    return fmean([law.between(0, math.inf).mean() for law in laws], list(laws.values()))


def _stated_speed(service: Service, district: District, hours: Sequence[int]) -> float | None:
    if service.travel.pace is None:
        speeds = district.speed or service.travel.speed
        return harmonic_mean([speeds[hour] for hour in hours]) if speeds else None
    if (pace := fmean(at_hour(service.travel.pace, hour).mean() for hour in hours)) <= 0:
        raise input_error("`travel.pace` needs a positive mean", Location(service.file))
    return 60 / pace


def _vehicles(station: Station, group: Group | None) -> tuple[int, int]:
    """How many it has that would do, and how many of those are free."""
    types = [group.vehicle] if group else list(station.vehicles)
    owned = [station.vehicles.get(name, 0) for name in types]
    return sum(owned), sum(station.free.get(name, count) for name, count in zip(types, owned, strict=True))


def _estimates(service: Service, stated: Collection[str], from_log: bool) -> LogEstimates | None:
    """The log is read if it is asked for, or if the service lacks a figure that has no default."""
    if from_log:
        service.needs("rank --from-log", "log")
    if service.log is None or (not from_log and all(name in stated for name in _KEYS)):
        return None
    from tpn.plan.methods.rank.log import estimate_from_log, logged_stages

    wanted = {
        name: text for name, text in logged_stages(service.log).items() if from_log or name not in stated
    }
    if from_log and not wanted:
        raise input_error(
            "`rank --from-log` needs the columns at both ends of a stage",
            Location(service.file),
            "name `log.received`, `assigned`, `left`, `arrived` and `deployed`, and `distance` for speeds",
        )
    return estimate_from_log(service, service.log, wanted) if wanted else None


def _logged_minutes(log: LogEstimates, group: str | None, warnings: list[Diagnostic]) -> dict[str, float]:
    # A group's own figure comes after that of all calls, and replaces it.
    stages = [stage for stage in log.stages if stage.group in (None, group)]
    for stage in stages:
        if stage.pooled:
            message = f"`{group}` has under {FEWEST_ROWS} deployments, so that of all calls stands in"
            warnings.append(Diagnostic(message, Location(log.file)))
    return {stage.stage: stage.mean for stage in stages}


def _logged_speed(
    log: LogEstimates, district: str, hours: Sequence[int], warnings: list[Diagnostic]
) -> float | None:
    cells = [cell for cell in log.speeds if cell.district == district and cell.hour in hours]
    for basis, pool in _POOLS.items():
        if thin := [str(cell.hour) for cell in cells if cell.basis == basis]:
            when = "in every hour" if len(thin) == 24 else f"at {', '.join(thin)} h"
            message = f"`{district}` has under {FEWEST_ROWS} trips {when}, so the speed of {pool} stands in"
            warnings.append(Diagnostic(message, Location(log.file)))
    return harmonic_mean([cell.speed for cell in cells]) if cells else None
