"""Travel times from a distance in kilometres, or from the density of free units."""

import math
from collections.abc import Sequence
from functools import lru_cache

from tpn.timing import builders
from tpn.timing.builders import Number, not_negative, positive
from tpn.timing.clock import ByHour
from tpn.timing.laws import Gamma, LogNormal, Normal
from tpn.timing.numerics import exact, words
from tpn.timing.source import BadTiming, Floats, Timing, mean_of_quantiles, refuse_streams, simplest
from tpn.timing.tabulated import Empirical


def trip(distance: Number, pace: Timing) -> Timing:
    """The gamma law whose mean and variance are `distance` times those of the time for one kilometre."""
    length = not_negative(distance, "distance")
    refuse_streams([pace], "a trip")
    if pace.hours:
        return ByHour(tuple(trip(distance, hour) for hour in pace.hours))
    if pace.fixed is not None:
        return builders.constant(exact(distance) * pace.fixed)
    mean, variance = _moments(pace)
    if not (0 < mean < math.inf and variance < math.inf):
        raise BadTiming("`pace` needs a positive mean and a finite variance", "pace")
    if not length or variance <= 1e-18 * mean**2:
        return builders.constant(length * mean)
    return Gamma(length * mean**2 / variance, variance / mean)


def at_speed(distance: Number, speed: Number) -> Timing:
    """`speed` is in kilometres per unit of time of the result."""
    not_negative(distance, "distance")
    if speed <= 0:
        raise BadTiming("a speed must be positive", "speed", "write it in km/h, such as 40")
    positive(speed, "speed")
    return builders.constant(exact(distance) / exact(speed))


def at_speeds(distance: Number, speeds: Sequence[Number], starts: Sequence[Number] | None = None) -> Timing:
    """A speed for each of the 24 hours, or for each hour of `starts` until the next."""
    if starts is None and len(speeds) != 24:
        hint = "say at which hour each starts, as in at_speed(3, [25, 40], starts = [7, 22])"
        raise BadTiming(f"there are {len(speeds)} speeds for 24 hours", "speeds", hint)
    if starts is not None and len(starts) != len(speeds):
        raise BadTiming(f"`starts` needs one hour for each speed: {len(speeds)}, not {len(starts)}", "starts")
    if min(speeds, default=0) <= 0:
        raise BadTiming("`speeds` must be positive", "speeds", "write them in km/h, such as [25, 40]")
    return builders.by_hour([at_speed(distance, speed) for speed in speeds], starts)


def kolesar_time(
    area: Number, units: Number, busy: Number, alpha: Number, beta: Number, gamma: Number = 0.5
) -> float:
    """The mean travel time of the nearest free unit: alpha + beta * (area / (units - busy)) ** gamma."""
    free = not_negative(units, "units") - not_negative(busy, "busy")
    if free <= 0:
        message = f"no unit is free: there are {words(units)}, and {words(busy)} are busy"
        raise BadTiming(message, "units", "`units` must be more than `busy`")
    if not_negative(gamma, "gamma") > 2:
        raise BadTiming("`gamma` must be from 0 to 2", "gamma", "0.5 is the square-root law")
    spread = math.pow(positive(area, "area") / free, gamma)
    return not_negative(alpha, "alpha") + not_negative(beta, "beta") * spread


def kolesar(
    area: Number, units: Number, busy: Number, alpha: Number, beta: Number, gamma: Number = 0.5
) -> Timing:
    return builders.constant(kolesar_time(area, units, busy, alpha, beta, gamma))


@lru_cache(maxsize=256)
def _moments(source: Timing) -> tuple[float, float]:
    law, mean = simplest(source), source.mean()
    if isinstance(law, Gamma):
        return mean, law.shape * law.scale**2
    if isinstance(law, Normal):
        return mean, law.sd**2
    if isinstance(law, LogNormal):
        return mean, mean * mean * math.expm1(law.sigma**2) if law.sigma < 26 else math.inf
    import numpy as np

    if isinstance(law, Empirical):
        return mean, float(np.average((np.array(law.values) - mean) ** 2, weights=law.weights))

    def squares(shares: Floats) -> Floats:
        return np.array([(law.quantile(share) - mean) ** 2 for share in shares.tolist()])

    return mean, mean_of_quantiles(squares)
