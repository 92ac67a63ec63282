"""Confidence intervals that treat each run as one cluster. Each misses on either side with chance alpha/2."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from tpn.simulate.estimates.bins import Bins, Floats
from tpn.simulate.estimates.tally import Ratio

Ends = tuple[float, float]

# A variance below this part of the squares that it was worked out from is rounding.
_NOISE = 1e-13


def binomial_interval(share: ArrayLike, size: ArrayLike, alpha: float) -> tuple[Floats, Floats]:
    """Clopper and Pearson's interval, by Paulson's formula for F: importing SciPy's own takes 0.4 s."""
    p, n, z = np.asarray(share, dtype=float), np.asarray(size, dtype=float), _normal(alpha)
    return _lower_end(p, n, z), 1 - _lower_end(np.asarray(1 - p), n, z)


def _lower_end(share: Floats, size: Floats, z: float) -> Floats:
    hits, misses = np.maximum(share * size, 1e-9), (1 - share) * size + 1
    a, b = 1 / (9 * misses), 1 / (9 * hits)
    room = np.where(b < 1, np.maximum((1 - b) ** 2 - z * z * b, 0), 0)
    root = room / ((1 - a) * np.abs(1 - b) + z * np.sqrt(a * room + b * (1 - a) ** 2))
    return np.asarray(hits * root**3 / (hits * root**3 + misses), dtype=float)


def share_interval(ratio: Ratio, alpha: float) -> Ends:
    k, squares, products = (ratio.powers[at].reshape(1) for at in ((1, 0), (2, 0), (1, 1)))
    low, high = _clustered(
        ratio, k, squares, products, np.array([min(ratio.some, ratio.short)], float), alpha
    )
    return float(low[0]), float(high[0])


def _clustered(
    totals: Ratio, k: Floats, squares: Floats, products: Floats, telling: Floats, alpha: float
) -> tuple[Floats, Floats]:
    """Korn and Graubard's interval: a binomial one on the effective number of samples.

    The variance rests on the `telling` runs, those with a sample on the rarer side. The fewer they are,
    the less the samples count beyond one for each run.
    """
    runs, weight, weight_squares = totals.powers[0, :3]
    share = np.clip(k / weight, 0, 1)
    size = np.full(len(share), runs)
    if not runs == weight == weight_squares:
        spread = np.maximum(
            squares - 2 * share * products + share**2 * weight_squares, _NOISE * weight_squares
        )
        effective = share * (1 - share) * weight**2 / spread
        freedom, index = np.unique(np.clip(telling - 1, 1, 1000), return_inverse=True)
        doubt = (_normal(alpha) / _student(alpha, freedom))[index] ** 2 * (runs - 1) / runs
        size = np.maximum(np.clip(effective, 1, runs), np.where(telling > 1, effective * doubt, 0))
        size[telling == 0] = runs
    return binomial_interval(share, size, alpha)


class Quantiles:
    """Woodruff's intervals: the values whose share cannot be told from the one asked for."""

    def __init__(self, bins: Bins, totals: Ratio, alpha: float) -> None:
        k, squares, products, begun, ended = np.cumsum(bins.sums, axis=1)
        self._bins = bins
        self._shares = k / k[-1]
        self._low, self._high = _clustered(
            totals, k, squares, products, np.minimum(begun, totals.runs - ended), alpha
        )
        self._unseen = float(binomial_interval(0, totals.runs, alpha)[1])

    def value(self, share: float) -> float:
        return float(self._bins.greatest[np.argmax(self._shares >= share * (1 - 1e-12))])

    def at_least(self, share: float) -> float:
        if share > 1:
            return math.inf
        below = np.flatnonzero(self._high[:-1] < share)
        if len(below):
            return float(self._bins.least[below[-1] + 1])
        return float(self._bins.least[0]) if self._unseen < share else -math.inf

    def at_most(self, share: float) -> float:
        above = np.flatnonzero(self._low >= share)
        return float(self._bins.greatest[above[0]]) if len(above) else math.inf


def mean_interval(ratio: Ratio, alpha: float) -> Ends:
    """Student's interval for a ratio, stretched on the side of the long tail by Hall's transformation."""
    runs, mean, sums = ratio.runs, ratio.value, ratio.powers
    if runs < 2:
        return -math.inf, math.inf
    second = sums[2, 0] - 2 * mean * sums[1, 1] + mean**2 * sums[0, 2]
    if not math.isfinite(second):
        return -math.inf, math.inf
    if second <= _NOISE * sums[2, 0]:
        return mean, mean
    third = sums[3, 0] - 3 * mean * sums[2, 1] + 3 * mean**2 * sums[1, 2] - mean**3 * sums[0, 3]
    skew = float(np.clip(third / second**1.5, -1, 1)) / 6 if second > 1e-8 * sums[2, 0] else 0.0
    error = math.sqrt(second * runs / (runs - 1)) / float(sums[0, 1])
    t = float(_student(alpha, np.array(runs - 1.0)))

    def reach(a: float) -> float:
        return t if a < 1e-9 else (1 - math.cbrt(1 - 6 * a * (t + a))) / (2 * a)

    return mean - error * max(t, reach(-skew)), mean + error * max(t, reach(skew))


def _normal(alpha: float) -> float:
    return -NormalDist().inv_cdf(alpha / 2)


def _student(alpha: float, freedom: Floats) -> Floats:
    from scipy.special import stdtrit

    return np.asarray(-stdtrit(freedom, alpha / 2), dtype=float)
