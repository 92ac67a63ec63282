"""The law of the time from a call's receipt until its crew is back."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from tpn.timing.laws import Gamma
from tpn.timing.numerics import least_time
from tpn.timing.source import Floats, Timing

DRAWS = 1 << 19
STAGE_POINTS = 512
TRIP_POINTS = 256


class StageSum:
    """The stages other than driving. A negative wait is drawn again, as in a simulation."""

    def __init__(self, stages: Sequence[Timing]) -> None:
        generator = np.random.default_rng(1)
        total = np.zeros(DRAWS)
        self.means: list[float] = []
        self._points: list[Floats] = []
        for stage in stages:
            law = stage.between(0, math.inf)
            draws = law.draw(generator, DRAWS)
            total += draws
            self.means.append(law.mean())
            self._points.append(_with_mean(np.sort(draws).reshape(STAGE_POINTS, -1).mean(axis=1), law.mean()))
        self.sample = np.sort(total)

    def quiet(self, rate: float) -> float:
        """E[exp(-rate * sum)], which is the product of that of the stages."""
        return math.prod(float(np.exp(-rate * points).mean()) for points in self._points)


class Driving:
    """A trip, which is fixed or gamma in each hour, as times with their chances."""

    def __init__(self, trip: Timing) -> None:
        hours = Counter(trip.hours or (trip,))
        points = [_trip_points(law) for law in hours]
        self.times = np.concatenate(points)
        shares = (count / hours.total() for count in hours.values())
        self.chances = np.concatenate(
            [np.full(len(each), share / len(each)) for each, share in zip(points, shares, strict=True)]
        )
        self.mean = float(self.times @ self.chances)


@dataclass(frozen=True)
class BusyTime:
    """A mixture: each part is a weight, the stages and the way there and back."""

    parts: tuple[tuple[float, StageSum, Driving], ...]

    def _average(self, values: Sequence[float]) -> float:
        weights = [weight for weight, _, _ in self.parts]
        return math.fsum(weight * value for weight, value in zip(weights, values, strict=True)) / sum(weights)

    def mean(self) -> float:
        return self._average([sum(stages.means) + way.mean for _, stages, way in self.parts])

    def cdf(self, time: float) -> float:
        return self._average(
            [
                float(stages.sample.searchsorted(time - way.times, "right") @ way.chances) / DRAWS
                for _, stages, way in self.parts
            ]
        )

    def quantile(self, share: float) -> float:
        longest = max(float(stages.sample[-1] + way.times.max()) for _, stages, way in self.parts)
        return round(least_time(lambda time: self.cdf(time) >= share - 1e-12, 0, longest), 9)

    def chance_of_call(self, rate: float) -> float:
        """1 - E[exp(-rate * busy time)]."""
        quiet = [s.quiet(rate) * float(np.exp(-rate * way.times) @ way.chances) for _, s, way in self.parts]
        return max(1 - self._average(quiet), 0.0) if rate else 0.0


def _trip_points(law: Timing) -> Floats:
    if not isinstance(law, Gamma):
        return np.array([law.mean()])
    points = gammaincinv(law.shape, (np.arange(TRIP_POINTS) + 0.5) / TRIP_POINTS)
    return _with_mean(np.asarray(points, dtype=float), law.mean())


def _with_mean(points: Floats, mean: float) -> Floats:
    """Scaled to the law's own mean, which takes the first-order error out of every figure."""
    return points * (mean / float(points.mean())) if points.any() else points
