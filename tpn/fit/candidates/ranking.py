"""Fits every source to a stage, measures how far each is off, and chooses one."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tpn.errors import input_error
from tpn.fit.candidates.laws import Law, fitted_laws
from tpn.fit.candidates.sample import Curve, Sample
from tpn.fit.candidates.table import empirical_source
from tpn.fit.findings import SHARES, Fit, Offset, StageFit
from tpn.timing.source import Floats, Timing

FEWEST_FOR_A_LAW = 20
LONGEST = 1e12
# A gap this small does not matter, however large the sample; below that size, chance decides.
HARMLESS_DISTANCE = 0.02
CHANCE_DISTANCE = 0.9
MOST_FASTER = (0.05, 0.05, 0.10, 0.10)
MOST_SLOWER = (0.10, 0.10, 0.20, 0.25)
PARAMETER_COST = 4
_PLACES = ("the median", "the third quartile", "95%", "99%")


def fit_durations(minutes: ArrayLike, *, resolution: float = 0.0, from_stamps: bool = True) -> StageFit:
    """`resolution` is the step of the stamps or durations in minutes, 0 if exact. NaN is left out."""
    times = np.asarray(minutes, dtype=float)
    values, counts = np.unique(times[~np.isnan(times)].round(9), return_counts=True)
    if not len(values):
        raise input_error("there are no durations to fit")
    _check_times(values)
    if not 0 <= resolution < LONGEST:
        raise input_error(f"the resolution must be 0 or more minutes, and is {resolution}")
    return _ranked(Sample(values + 0.0, counts.astype(float), float(resolution), from_stamps))


def fit_histogram(values: ArrayLike, counts: ArrayLike) -> StageFit:
    """`values` are the middles of the bins, or their edges if there is one more of them than of counts."""
    points, weights = np.asarray(values, dtype=float), np.asarray(counts, dtype=float)
    if points.ndim != 1 or weights.ndim != 1 or len(points) - len(weights) not in (0, 1):
        raise input_error("a histogram needs one count for each value, or for each bin between two edges")
    if not (np.isfinite(weights).all() and (weights >= 0).all() and weights.any()):
        raise input_error("the counts of a histogram must be 0 or more, and not all 0")
    _check_times(points)
    if len(points) == len(weights):
        points, places = np.unique(points, return_inverse=True)
        weights = np.bincount(places, weights).astype(float)
        if len(points) == 1:
            return _ranked(Sample(points, weights))
        around = np.concatenate([[2 * points[0] - points[1]], points, [2 * points[-1] - points[-2]]])
        edges = ((around[1:] + around[:-1]) / 2).clip(0)
    elif (np.diff(points) > 0).all():
        edges, points = points, (points[1:] + points[:-1]) / 2
    else:
        raise input_error("each edge of a histogram must be above the one before")
    filled = weights > 0
    return _ranked(
        Sample(
            points[filled],
            weights[filled],
            float(np.diff(points).min(initial=np.ptp(edges))),
            bins=(edges, weights),
        )
    )


def _check_times(values: Floats) -> None:
    wrong = values[~((values >= 0) & (values <= LONGEST))]
    if len(wrong):
        raise input_error(f"a duration must be from 0 to {LONGEST:g} minutes, and one is {wrong[0]:g}")


def _ranked(sample: Sample) -> StageFit:
    table = _table_fit(sample)
    laws = list(fitted_laws(sample)) if len(sample.values) > 1 else []
    costs = {law.family: PARAMETER_COST * law.size for law in laws}
    judged = sorted(
        (_law_fit(law, sample) for law in laws), key=lambda fit: (fit.aic or 0) + costs[fit.family]
    )
    fits = (*(fit for fit in judged if not fit.objection), table, *(fit for fit in judged if fit.objection))
    notes = []
    if not judged:
        notes.append("every duration is the same" if sample.bins is None else "only one bin is filled")
    elif fits[0] is table:
        notes.append(f"no law fits; the likeliest is {judged[0].family}: {judged[0].objection}")
    elif fits[0].zero_share:
        notes.append(f"{fits[0].zero_share:.1%} of the durations are zeros that rounding does not explain")
    elif sample.zeros and sample.step:
        notes.append("rounding explains the durations of zero")
    mean, variance = sample.moments
    return StageFit(
        count=round(sample.count),
        mean=mean,
        sd=math.sqrt(variance),
        minimum=float(sample.values[0]),
        maximum=float(sample.values[-1]),
        quantiles=tuple(map(sample.interpolated, SHARES)),
        zeros=round(sample.zeros),
        resolution=sample.step,
        fits=fits,
        notes=tuple(notes),
    )


def _table_fit(sample: Sample) -> Fit:
    timing = empirical_source(sample)
    zero_share = sample.zeros / sample.count
    if timing.fixed is not None:
        value = float(timing.fixed)
        offsets = tuple(Offset(share, value, value) for share in SHARES)
        return Fit("constant", {"value": value}, timing, 0.0, offsets, zero_share)
    # The table holds the durations as recorded, so it is not rounded a second time.
    distance, offsets = _compare(sample, timing, lambda cuts: np.array([timing.cdf(cut) for cut in cuts]))
    return Fit("empirical", {}, timing, distance, offsets, zero_share)


def _law_fit(law: Law, sample: Sample) -> Fit:
    timing = law.timing()
    drawn = timing.between(0, math.inf) if law.kind == "normal" else timing
    distance, offsets = _compare(sample, drawn, lambda cuts: sample.as_recorded(law.cdf, cuts))
    aic = 2 * law.size - 2 * law.log_likelihood(sample)
    fit = Fit(law.family, law.parameters, timing, distance, offsets, law.spike, aic)
    return replace(fit, objection=_objection(fit, law, sample))


def _compare(sample: Sample, timing: Timing, shares_at: Curve) -> tuple[float, tuple[Offset, ...]]:
    distance = float(abs(shares_at(sample.cuts) - sample.shares(sample.cuts)).max())
    offsets = (
        Offset(
            share,
            round(sample.smoothed(share, float(sample.recorded([share])[0]), sample.shares), 9),
            round(sample.smoothed(share, timing.quantile(share), shares_at), 9),
        )
        for share in SHARES
    )
    return distance, tuple(offsets)


def _objection(fit: Fit, law: Law, sample: Sample) -> str | None:
    if sample.count < FEWEST_FOR_A_LAW:
        return f"fewer than {FEWEST_FOR_A_LAW} durations cannot confirm a law"
    if len(sample.values) <= law.size + 1:
        return "there are too few different durations to confirm it"
    for offset, place, faster, slower in zip(fit.offsets, _PLACES, MOST_FASTER, MOST_SLOWER, strict=True):
        if offset.relative < -faster:
            return f"it is {-offset.relative:.0%} too fast at {place}"
        # Only on the cautious side does a small sample get the benefit of the doubt.
        noise = 2 * math.sqrt(offset.share * (1 - offset.share) / sample.count)
        beyond_chance = sample.shares(np.array([offset.fitted]))[0] > offset.share + noise
        if offset.relative > (slower if beyond_chance else 4 * slower):
            return f"it is {offset.relative:.0%} too slow at {place}"
    if fit.distance > max(HARMLESS_DISTANCE, CHANCE_DISTANCE / math.sqrt(sample.count)):
        return f"its shape is off by {fit.distance:.1%} of the durations"
    return None
