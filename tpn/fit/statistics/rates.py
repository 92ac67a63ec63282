"""Calls an hour for each hour of the day, and whether they come as a Poisson stream."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from tpn.errors import input_error
from tpn.fit.candidates.sample import short
from tpn.fit.findings import CallRates, PoissonTest
from tpn.timing import builders
from tpn.timing.source import Floats

LEVEL = 0.01
FEWEST_CALLS = 30
SHORTEST_GAP_HOURS = 6
# The chance that a complete Poisson log has a silence that is taken for a missing stretch.
FALSE_GAP = 0.001
SLOTS_AN_HOUR = 12
_STEPS_IN_SECONDS = (86400, 3600, 1800, 900, 600, 300, 60)


def call_rates(times: ArrayLike) -> CallRates:
    """`times` are local wall-clock times: datetime64, or minutes since 1970-01-01 00:00."""
    seconds = _seconds(times)
    if len(seconds) < 2 or seconds[0] == seconds[-1]:
        raise input_error("call rates need calls at two or more different times")
    step = next((step for step in _STEPS_IN_SECONDS if not (seconds % step).any()), 1)
    if step == 86400:
        raise input_error("call rates need the time of day, and every call is stamped at midnight")
    hours = seconds / 3600
    calls = np.bincount((hours % 24).astype(int), minlength=24)
    missing = np.zeros(len(hours) - 1, dtype=bool)
    while True:
        # Leaving a gap out raises the rates, which can show up shorter ones.
        starts, ends = hours[np.append(True, missing)], hours[np.append(missing, True)] + step / 3600
        exposure = (_time_in_each_hour(ends) - _time_in_each_hour(starts)).sum(axis=0)
        seen = exposure > 1e-6
        rates = np.where(seen, calls / exposure.clip(1e-6), len(hours) / exposure.sum())
        found = missing | _unlikely_silences(hours, np.where(seen, rates, 0))
        if (found == missing).all():
            break
        missing = found
    gaps = tuple((_stamp(seconds[place]), _stamp(seconds[place + 1])) for place in missing.nonzero()[0])
    notes = []
    if gaps:
        notes.append(f"stretches without calls that are taken to be missing from the log: {len(gaps)}")
    if not seen.all():
        notes.append(f"the log never covers {(~seen).sum()} of the 24 hours; they get its average rate")
    return CallRates(
        count=len(hours),
        calls=tuple(calls.tolist()),
        exposure=tuple(exposure.tolist()),
        per_hour=tuple(rates.tolist()),
        timing=builders.poisson([short(rate / 60, 3) for rate in rates]),
        test=_poisson_test(seconds, starts, ends, step),
        gaps=gaps,
        notes=tuple(notes),
    )


def _seconds(times: ArrayLike) -> Floats:
    given = np.asarray(times)
    if given.dtype.kind in "MOU":
        given = (given.astype("datetime64[ms]") - np.datetime64(0, "ms")) / np.timedelta64(1, "m")
    return np.sort(np.floor(given[np.isfinite(given)] * 60.0 + 1e-4))


def _stamp(seconds: float) -> str:
    return str(np.datetime64(int(seconds), "s"))


def _time_in_each_hour(hours: Floats) -> Floats:
    """For each moment, how long each hour of the day has lasted since the epoch."""
    days, clock = np.divmod(hours[:, None], 24)
    lasted: Floats = days + (clock - np.arange(24)).clip(0, 1)
    return lasted


def _unlikely_silences(hours: Floats, rates: Floats) -> NDArray[np.bool_]:
    long = np.diff(hours) >= SHORTEST_GAP_HOURS
    expected = (_time_in_each_hour(hours[1:][long]) - _time_in_each_hour(hours[:-1][long])) @ rates
    long[long.nonzero()] = expected > math.log(len(hours) / FALSE_GAP)
    return long


def _poisson_test(seconds: Floats, starts: Floats, ends: Floats, step: int) -> PoissonTest:
    """Compares counts in whole clock hours and in their five-minute slots, which rounding leaves alone."""
    first, last = np.ceil(starts), np.maximum(np.floor(ends + 1e-9), np.ceil(starts))
    days = (_time_in_each_hour(last) - _time_in_each_hour(first)).sum(axis=0)
    hours = seconds // 3600
    stretch = starts.searchsorted(seconds / 3600, "right") - 1
    seconds = seconds[(hours >= first[stretch]) & (hours < last[stretch])]
    if len(seconds) < FEWEST_CALLS:
        return PoissonTest("unknown", None, None, f"the test needs {FEWEST_CALLS} calls in whole hours")
    cells, counts = np.unique(seconds // 3600, return_counts=True)
    clock = (cells % 24).astype(int)
    across = _dispersion(np.bincount(clock, counts, 24), np.bincount(clock, counts**2, 24), days)
    tests = [(across, "from day to day")]
    if 3600 // SLOTS_AN_HOUR % step == 0:
        slots, filled = np.unique(seconds // (3600 // SLOTS_AN_HOUR), return_counts=True)
        squares = np.bincount(cells.searchsorted(slots // SLOTS_AN_HOUR), filled**2)
        tests.append((_dispersion(counts, squares, np.full(len(cells), SLOTS_AN_HOUR)), "within the hour"))
    done = [(*result, where) for result, where in tests if result]
    if not done:
        return PoissonTest("unknown", None, None, "too few calls share an hour for the test")
    least, ratio, where = min(done)
    p_value = min(least * len(done), 1.0)
    dispersion = across[1] if across else None
    if p_value >= LEVEL:
        return PoissonTest("poisson", p_value, dispersion, "the calls agree with a Poisson stream")
    explanation = f"{where}, the number of calls has {ratio:.2f} times the variance of a Poisson stream"
    return PoissonTest("clustered" if ratio > 1 else "regular", p_value, dispersion, explanation)


def _dispersion(totals: ArrayLike, squares: ArrayLike, cells: ArrayLike) -> tuple[float, float] | None:
    """The two-sided p-value and the variance ratio for groups of calls spread over equally likely cells.

    Pearson's statistic is referred to a gamma law with its exact three moments, as most cells may be empty.
    """
    usable = (np.asarray(totals) > 1) & (np.asarray(cells) > 1)
    if not usable.any():
        return None
    n, square, k = (np.asarray(each, dtype=float)[usable] for each in (totals, squares, cells))
    statistic, mean = (k * square / n - n).sum(), (k - 1).sum()
    variance = (2 * (k - 1) * (n - 1) / n).sum()
    third = max((4 * (k - 1) * (n - 1) * (k + 2 * n - 6) / n**2).sum(), 1e-3 * variance**1.5)
    scale = third / (2 * variance)
    shape = variance / scale**2
    place, half_step = shape + (statistic - mean) / scale, np.median(k / n) / scale
    above = special.gammaincc(shape, max(place - half_step, 0))
    below = special.gammainc(shape, max(place + half_step, 0))
    return min(2 * float(min(above, below)), 1.0), float(statistic / mean)
