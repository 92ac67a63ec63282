"""Turnout and pace from their sum and the distance, by grouping trips by whole kilometres."""

from dataclasses import astuple, replace

import numpy as np
from numpy.typing import ArrayLike

from tpn.errors import input_error
from tpn.fit.candidates.laws import pert_moments
from tpn.fit.candidates.sample import Sample, short
from tpn.fit.findings import DistanceGroup, PaceFigures, TurnoutAndPace
from tpn.timing import builders
from tpn.timing.source import Floats, Timing

FEWEST_TRIPS = 50
# The share of a normal law's variance that lies between its 5th and 95th percentiles.
VARIANCE_LEFT = 0.6230
# A time this many interquartile ranges above the third quartile is left out of the corrected mean.
FENCE = 6
_NAMES = ("mean of turnout", "variance of turnout", "mean of pace", "variance of pace")


def turnout_and_pace(minutes: ArrayLike, kilometres: ArrayLike) -> TurnoutAndPace:
    """Rows with NaN or a negative value are left out. Raises InputError without two groups of 50 trips."""
    times, distances = np.asarray(minutes, dtype=float), np.asarray(kilometres, dtype=float)
    usable = np.isfinite(times) & np.isfinite(distances) & (times >= 0) & (distances >= 0)
    times, distances = times[usable], distances[usable]
    whole = np.floor(distances + 0.5)
    labels, sizes = np.unique(whole, return_counts=True)
    labels = labels[sizes >= FEWEST_TRIPS]
    if len(labels) < 2:
        raise input_error(
            f"turnout and pace need two whole kilometres with {FEWEST_TRIPS} trips or more each, "
            f"and the {len(times)} usable trips give {len(labels)}",
            hint="check the unit of the distances, or use a longer log",
        )
    trips = [(times[whole == label], distances[whole == label]) for label in labels]
    trimmed = [_trimmed(time) for time, _ in trips]
    groups = tuple(
        DistanceGroup(int(label), len(way), float(way.mean()), float(kept.mean()), float(kept.var(ddof=1)))
        for label, (_, way), kept in zip(labels, trips, trimmed, strict=True)
    )
    moments = _by_differences(labels, [(group.mean, group.variance) for group in groups])
    pert = _by_differences(labels, [_by_pert(kept) for kept in trimmed])
    corrected, total_variance = _corrected(trips)
    notes = [
        f"the {name} {method} is negative ({value:.3g})"
        for method, figures in (("by moments", moments), ("by PERT", pert), ("after correction", corrected))
        for name, value in zip(_NAMES, astuple(figures), strict=True)
        if value < -1e-9
    ]
    used = corrected
    if corrected.pace_variance < -1e-9:
        used = replace(corrected, turnout_variance=total_variance, pace_variance=0.0)
        notes.append("the timings give all the variance to turnout")
    elif corrected.turnout_variance < -1e-9:
        mean_distance = float(np.concatenate([way for _, way in trips]).mean())
        used = replace(corrected, turnout_variance=0.0, pace_variance=total_variance / mean_distance)
        notes.append("the timings give all the variance to pace")
    turnout, pace = (
        _timing(used.turnout_mean, used.turnout_variance),
        _timing(used.pace_mean, used.pace_variance),
    )
    count = sum(group.count for group in groups)
    return TurnoutAndPace(count, groups, moments, pert, corrected, turnout, pace, tuple(notes))


def _trimmed(times: Floats) -> Floats:
    low, high = np.quantile(times, [0.05, 0.95])
    kept: Floats = times[(times >= low) & (times <= high)]
    return kept


def _by_pert(trimmed: Floats) -> tuple[float, float]:
    values, counts = np.unique(trimmed, return_counts=True)
    step = float(np.diff(values).min()) if len(values) > 1 else 0.0
    mode = Sample(values, counts.astype(float), step).peak[0]
    mean, sd = pert_moments(values[0], np.clip(mode, values[0], values[-1]), values[-1])
    return mean, sd**2


def _by_differences(labels: Floats, figures: list[tuple[float, float]]) -> PaceFigures:
    means, variances = np.array(figures).T
    pace = float((np.diff(means) / np.diff(labels)).mean())
    variance = float(abs(np.diff(variances) / np.diff(labels)).mean())
    turnout = float((means - labels * pace).mean())
    return PaceFigures(turnout, float((variances - labels * variance).mean()), pace, variance)


def _corrected(trips: list[tuple[Floats, Floats]]) -> tuple[PaceFigures, float]:
    """Lines through the groups at their mean distances, and the variance of an average trip."""
    sizes = np.array([len(time) for time, _ in trips])
    centres = []
    for time, way in trips:
        first, third = np.quantile(time, [0.25, 0.75])
        kept = time <= third + FENCE * max(third - first, third / 4)
        centres.append((way[kept].mean(), time[kept].mean()))
    distances, means = np.array(centres).T
    pace, turnout = np.polyfit(distances, means, 1, w=sizes**0.5)
    # The spread of distances inside a group is no part of the variance of a trip.
    variances = np.array([_trimmed(time - pace * way).var(ddof=1) for time, way in trips]) / VARIANCE_LEFT
    # The error of a variance grows with it, so that a few wild long trips must not tilt the line.
    errors = (variances + variances.mean() * 1e-3 + 1e-12) / sizes**0.5
    slope, level = np.polyfit(distances, variances, 1, w=1 / errors)
    figures = PaceFigures(float(turnout), float(level), float(pace), float(slope))
    return figures, float(np.average(variances, weights=sizes))


def _timing(mean: float, variance: float) -> Timing | None:
    if mean <= 1e-9:
        return None
    if variance <= 1e-9:
        return builders.constant(short(mean))
    return builders.gamma(short(mean**2 / variance), short(variance / mean))
