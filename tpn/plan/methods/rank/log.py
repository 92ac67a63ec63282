"""The preparatory step of `rank`: speeds by district and hour, and mean stage times, from a log."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tpn.errors import Location, input_error
from tpn.fit.cleaning import USED
from tpn.fit.extraction import Extract, Extraction, column_picker
from tpn.fit.options import Options
from tpn.fit.results import REASONS
from tpn.logs.cells import column_key, name_key, shown
from tpn.logs.numbers import numbers
from tpn.logs.periods import NO_GROUP
from tpn.logs.stamps.time_formats import time_formats
from tpn.logs.tables.reading import read_table
from tpn.logs.tables.table import Table, labelled
from tpn.plan.methods.rank.results import FEWEST_ROWS, LogEstimates, LoggedSpeed, LoggedStage
from tpn.plan.service.model import Log, Service
from tpn.timing.source import Floats

STAGES = ("dispatch", "turnout", "travel", "deployment")
SLOWEST_KMH, FASTEST_KMH = 1.0, 160.0


def logged_stages(log: Log) -> dict[str, str]:
    """The stages whose columns are named, as `tpn fit` writes them. Travel also needs its distance."""
    stamps = pairwise((log.received, log.assigned, log.left, log.arrived, log.deployed))
    return {
        name: f"{start}..{end}"
        for name, (start, end) in zip(STAGES, stamps, strict=True)
        if start and end and (name != "travel" or log.distance)
    }


def estimate_from_log(service: Service, source: Log, wanted: Mapping[str, str]) -> LogEstimates:
    """`wanted` is a part of `logged_stages`."""
    options = Options(
        stages=wanted,
        by="hour" if "travel" in wanted else None,
        where=(),
        first_by=None,
        longest=None,
        drop_zeros=False,
        counts=None,
        calls=None,
        pace=None,
        statutory=None,
        targets=None,
        date=source.date,
        date_order=source.date_order,
        timezone=source.timezone,
        decimal=source.decimal,
        time_formats=time_formats(source.time_format),
    )
    table = _read(source, options)
    log = Extraction(table, options)
    extract = log.extract()
    stages: list[LoggedStage] = []
    speeds: tuple[LoggedSpeed, ...] = ()
    for name in wanted:
        minutes = _usable(log, extract, name)
        if name == "travel":
            speeds = _speeds(log, extract, source, [district.name for district in service.districts])
            continue
        stages.append(LoggedStage(name, None, float(np.nanmean(minutes)), _count(minutes)))
        if name == "deployment" and source.group and service.groups:
            groups = [group.name for group in service.groups]
            places = _places(log, extract, source.group, groups, "group of calls")
            stages += _by_group(minutes, places, groups, stages[-1])
    return LogEstimates(table.file, len(table), tuple(stages), speeds, tuple(dict.fromkeys(log.warnings)))


def speed_table(
    kilometres: Floats,
    minutes: Floats,
    places: NDArray[np.intp],
    hours: NDArray[np.intp],
    names: Sequence[str],
) -> tuple[LoggedSpeed, ...]:
    """Total distance over total time, which keeps the mean trip right. An unknown place or hour is -1."""
    totals = np.zeros((len(names) + 1, 25, 3))
    np.add.at(totals, (places, hours), np.column_stack([np.ones(len(minutes)), kilometres, minutes]))
    by_district, by_hour, whole = totals.sum(axis=1), totals.sum(axis=0), totals.sum(axis=(0, 1))
    speeds = []
    for place, name in enumerate(names):
        for hour in range(24):
            pools = {"cell": totals[place, hour], "district": by_district[place], "hour": by_hour[hour]}
            basis = next((key for key, pool in pools.items() if pool[0] >= FEWEST_ROWS), "log")
            _, distance, time = pools.get(basis, whole)
            speeds.append(LoggedSpeed(name, hour, float(60 * distance / time), int(pools["cell"][0]), basis))
    return tuple(speeds)


def _read(source: Log, options: Options) -> Table:
    for_stages = column_picker(options)
    others = {column_key(name) for name in (source.district, source.group, source.distance) if name}
    table = read_table(
        source.file,
        columns=lambda name: for_stages(name) or column_key(name) in others,
        encoding=source.encoding,
        separator=source.separator,
        sheet=source.sheet,
    )
    if not len(table):
        raise input_error("the log has no rows", Location(table.file))
    return table


def _count(values: Floats) -> int:
    return int(np.isfinite(values).sum())


def _usable(log: Extraction, extract: Extract, name: str) -> Floats:
    stage = extract.stages[name]
    tally = np.bincount(stage.reasons, minlength=USED + 1)
    dropped = ", ".join(f"{n:,} {reason}" for reason, n in zip(REASONS, tally[:USED], strict=True) if n)
    if tally[USED] < FEWEST_ROWS:
        raise input_error(
            f"the stage {name} can use {tally[USED]} of {len(extract.rows):,} rows, and needs {FEWEST_ROWS}"
            + (f": {dropped}" if dropped else ""),
            Location(log.table.file),
        )
    if dropped:
        log.warn(f"the stage {name} uses {tally[USED]:,} rows and drops {dropped}")
    return stage.usable


def _places(
    log: Extraction, extract: Extract, column: str, names: Sequence[str], noun: str
) -> NDArray[np.intp]:
    """Each row's place in `names`, or -1."""
    column = log.table.name(column)
    codes, labels = labelled(log.table, column)
    codes = codes[extract.rows]
    exact = {name: place for place, name in enumerate(names)}
    loose = {name_key(name): place for name, place in exact.items()}
    places = np.array([exact.get(x, loose.get(name_key(x), -1)) for x in labels], dtype=np.intp)[codes]
    if (places < 0).any():
        strangers = ", ".join(shown(labels[code]) for code in np.unique(codes[places < 0])[:5])
        if (places < 0).all():
            raise input_error(
                f"the column {shown(column)} names no {noun} of the service: it holds {strangers}",
                Location(log.table.file),
                "the service has " + (", ".join(map(shown, names[:5])) or "none"),
            )
        log.warn(
            f"{(places < 0).sum():,} rows name no {noun} of the service in {shown(column)} ({strangers}), "
            "and count only in the pooled figures"
        )
    return places


def _by_group(
    minutes: Floats, places: NDArray[np.intp], groups: Sequence[str], whole: LoggedStage
) -> list[LoggedStage]:
    stages = []
    for place, group in enumerate(groups):
        own = minutes[places == place]
        pooled = _count(own) < FEWEST_ROWS
        mean = whole.mean if pooled else float(np.nanmean(own))
        stages.append(LoggedStage(whole.stage, group, mean, _count(own), pooled))
    return stages


def _speeds(
    log: Extraction, extract: Extract, source: Log, districts: Sequence[str]
) -> tuple[LoggedSpeed, ...]:
    name = log.table.name(source.distance or "")
    column = numbers(log.table, name, decimal=log.options.decimal)
    log.warnings += column.warnings
    kilometres, minutes = column.values[extract.rows], extract.stages["travel"].usable
    with np.errstate(all="ignore"):
        speeds = 60 * kilometres / minutes
    kept = (speeds >= SLOWEST_KMH) & (speeds <= FASTEST_KMH)
    plausible = f"a speed from {SLOWEST_KMH:g} to {FASTEST_KMH:g} km/h"
    hint = f"{shown(name)} must hold km"
    if kept.sum() < max(FEWEST_ROWS, _count(speeds) / 2):
        raise input_error(
            f"only {kept.sum():,} of {_count(minutes):,} trips have {plausible}",
            Location(log.table.file),
            hint,
        )
    if dropped := _count(minutes) - int(kept.sum()):
        log.warn(f"the speeds leave out {dropped:,} trips without a distance, or without {plausible}")
    if not log.period:
        raise input_error(
            f"the column {shown(str(log.by))} must hold hours from 0 to 23", Location(log.table.file)
        )
    grouping = extract.groupings["travel"]
    hours = np.array([-1 if x == NO_GROUP else int(x) for x in grouping.labels], dtype=np.intp)
    places = np.full(len(minutes), -1, dtype=np.intp)
    if source.district is not None:
        places = _places(log, extract, source.district, districts, "district")
    return speed_table(kilometres[kept], minutes[kept], places[kept], hours[grouping.places][kept], districts)
