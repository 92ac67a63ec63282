"""Splits a stage's rows by a column or by the calendar, and fits each part."""

import re
from dataclasses import dataclass

import numpy as np

from tpn.errors import Location, input_error
from tpn.fit.candidates.ranking import fit_durations, fit_histogram
from tpn.fit.cleaning import USED, Durations
from tpn.fit.results import REASONS, Sample
from tpn.logs.cells import Counts, name_key, shown
from tpn.logs.numbers import numbers
from tpn.logs.periods import HOURS, NO_GROUP, period_labels
from tpn.logs.stamps.column import Floats
from tpn.logs.stamps.timeline import HOUR
from tpn.logs.tables.table import Table, labelled

HOUR_NAME = re.compile(r"hour|stunde|godzina|heure|\bhora\b")
MAX_GROUPS = 200
FEWEST_ROWS = 5
SMALL_BELOW = 30


@dataclass(frozen=True, eq=False)
class Grouping:
    """Each row's place in `labels`, which are in the order in which they are shown."""

    places: Counts
    labels: tuple[str, ...]


def by_column(table: Table, name: str, rows: Counts) -> Grouping:
    places, labels = labelled(table, name)
    present, places = np.unique(places[rows], return_inverse=True)
    _refuse_many(len(present), shown(name), table.file)
    names = [labels[place] for place in present]
    order = sorted(range(len(names)), key=lambda at: _natural(names[at]))
    return Grouping(np.argsort(order)[places], tuple(names[at] or NO_GROUP for at in order))


def _natural(label: str) -> tuple[bool, list[tuple[int, str]], str]:
    """Station 2 comes before Station 10, and the empty label last."""
    parts = re.split(r"(\d+)", label.casefold())
    return (
        not label,
        [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(parts)],
        label,
    )


def by_period(local: Floats, period: str, file: str) -> Grouping:
    """`local` is wall-clock seconds."""
    places, labels = period_labels(local, period)
    _refuse_many(len(labels), period, file)
    return Grouping(places, tuple(labels))


def hour_column(table: Table, names: list[str]) -> Floats | None:
    """Seconds since midnight, if just one of the columns is named like an hour and holds 0 to 23."""
    columns = [numbers(table, name).values for name in names if HOUR_NAME.search(name_key(name))]
    found = [
        hours
        for hours in columns
        if np.isfinite(hours).mean() > 0.5 and np.isin(hours[np.isfinite(hours)], range(24)).all()
    ]
    return found[0] * HOUR if len(found) == 1 else None


def _refuse_many(count: int, what: str, file: str) -> None:
    if count > MAX_GROUPS:
        raise input_error(
            f"--by {what} makes {count:,} groups, and the limit is {MAX_GROUPS}",
            Location(file),
            "group by another column, or keep fewer rows with --where",
        )


def sample_of(stage: Durations, weights: Counts | None, group: str | None = None) -> Sample:
    """`weights` are a histogram's counts."""
    tally = np.bincount(stage.reasons, weights, USED + 1).astype(np.int64)
    dropped = {reason: int(count) for reason, count in zip(REASONS, tally[:USED], strict=True) if count}
    used = stage.reasons == USED
    minutes = stage.minutes[used] if weights is None else stage.minutes[used].repeat(weights[used])
    if len(minutes) < FEWEST_ROWS:
        fit = None
    elif weights is None:
        fit = fit_durations(minutes, resolution=stage.resolution, from_stamps=stage.from_stamps)
    else:
        values, places = np.unique(stage.minutes[used], return_inverse=True)
        fit = fit_histogram(values, np.bincount(places, weights[used]).astype(np.int64))
    median = float(np.median(minutes)) if len(minutes) else None
    minutes.setflags(write=False)
    zeros = int((minutes == 0).sum())
    return Sample(group, len(minutes), dropped, zeros, median, len(minutes) < SMALL_BELOW, fit, minutes)


def samples_of(stage: Durations, weights: Counts | None, grouping: Grouping) -> tuple[Sample, ...]:
    order = grouping.places.astype(np.int16).argsort(kind="stable")
    parts = np.split(order, np.bincount(grouping.places).cumsum()[:-1])
    return tuple(
        sample_of(stage.of_rows(rows), None if weights is None else weights[rows], label)
        for label, rows in zip(grouping.labels, parts, strict=True)
    )


def hourly(groups: tuple[Sample, ...], whole: Sample) -> tuple[Sample, ...]:
    """The sample for each hour from midnight. The whole stands in for an hour with few rows."""
    large = {sample.group: sample for sample in groups if not sample.small}
    return tuple(large.get(hour, whole) for hour in HOURS)
