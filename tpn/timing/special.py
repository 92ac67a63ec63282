"""The normal and gamma tails as logarithms, also where the tails themselves are too small for a float."""

import math
from typing import Any

from tpn.timing.numerics import LOG_HALF, log
from tpn.timing.source import Floats

_LOG_TINY = -650.0


def log_complements(logs: Floats) -> Floats:
    import numpy as np

    return np.where(logs > LOG_HALF, np.log(-np.expm1(logs)), np.log1p(-np.exp(np.minimum(logs, LOG_HALF))))


def normal_quantile(share: float) -> float:
    from statistics import NormalDist

    return NormalDist().inv_cdf(share)


def normal_log_tail(score: float, upper: bool) -> float:
    z = score if upper else -score
    if z < 0:
        return math.log1p(-math.erfc(-z / math.sqrt(2)) / 2)
    if z < 35:
        return math.log(math.erfc(z / math.sqrt(2)) / 2)
    fraction = z  # Laplace's continued fraction for the ratio of the density to the tail.
    for depth in range(8, 0, -1):
        fraction = z + depth / fraction
    return -z * z / 2 - math.log(fraction * math.sqrt(2 * math.pi))


def normal_at_log_tail(logs: Floats, upper: bool) -> Floats:
    from scipy.special import ndtri_exp

    scores: Floats = ndtri_exp(logs)
    return -scores if upper else scores


def gamma_log_tail(shape: float, x: float, upper: bool) -> float:
    import scipy.special

    result = log(float((scipy.special.gammaincc if upper else scipy.special.gammainc)(shape, x)))
    if result > _LOG_TINY or not 0 < x < math.inf:
        return result
    return shape * math.log(x) - x - math.lgamma(shape) - math.log(_gamma_slope(shape, x, upper))


def gamma_at_log_tail(shape: float, logs: Floats, upper: bool) -> Floats:
    import numpy as np
    import scipy.special

    inverse = scipy.special.gammainccinv if upper else scipy.special.gammaincinv
    result = np.asarray(inverse(shape, np.exp(np.maximum(logs, _LOG_TINY))), dtype=np.float64)
    far = (logs < _LOG_TINY) & (result > 0)
    if far.any():
        x, wanted = result[far], logs[far]
        # Newton's method, on x above and on log x below: there the logarithm of the tail is nearly straight.
        for _ in range(30):
            slope = _gamma_slope(shape, x, upper)
            step = (shape * np.log(x) - x - math.lgamma(shape) - np.log(slope) - wanted) / slope
            x = x * (1 + step) if upper else np.maximum(x * np.exp(-step), 5e-324)
            if np.abs(step).max() < 1e-10:
                break
        result[far] = x
    return result


def _gamma_slope(shape: float, x: Any, upper: bool) -> Any:
    """Far out, x times the density over the tail."""
    from scipy.special import hyp1f1

    if not upper:
        return shape / hyp1f1(1.0, shape + 1, x)
    fraction = x
    for depth in range(12, 0, -1):
        fraction = x + 2 * depth - 1 - shape - depth * (depth - shape) / fraction
    return fraction
