"""Sources that follow the hour of the day. Time 0 is midnight."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from tpn.timing.combined import Mixture
from tpn.timing.laws import Exponential
from tpn.timing.numerics import listed
from tpn.timing.source import BadTiming, Derived, Floats, Generator, Timing, refuse_streams


@dataclass(frozen=True)
class Never(Timing):
    """The wait in an hour with a rate of zero."""

    def draw(self, generator: Generator, size: int) -> Floats:
        import numpy as np

        return np.full(size, math.inf)

    def cdf(self, time: float) -> float:
        return float(time == math.inf)

    def quantile(self, share: float) -> float:
        return math.inf

    def mean(self) -> float:
        return math.inf

    def support(self) -> tuple[float, float]:
        return math.inf, math.inf

    def _times(self, factor: Fraction) -> Timing:
        return self

    def __str__(self) -> str:
        return "never"


@dataclass(frozen=True)
class Poisson(Derived):
    """Arrivals at a rate for each of the 24 hours.

    Without a clock it is the hours' exponential laws, each weighted by its share of the day's arrivals.
    """

    rates: tuple[float, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "rates", tuple(map(float, self.rates)))

    def _simplify(self) -> Timing:
        return Mixture(self.hours, self.rates)

    @cached_property
    def hours(self) -> tuple[Timing, ...]:
        return tuple(Exponential(rate) if rate else Never() for rate in self.rates)

    @property
    def restarts_hourly(self) -> bool:
        return True

    def _conditioned(self, low: float, high: float, log_mass: float) -> Timing:
        raise BadTiming("a Poisson stream cannot be cut to an interval", hint="leave out the interval")

    def __str__(self) -> str:
        return f"poisson(rates = {listed(self.rates)})"


@dataclass(frozen=True)
class ByHour(Derived):
    """A source for each of the 24 hours. Without a clock, the wait starts in an hour chosen at random."""

    timings: tuple[Timing, ...]

    def __post_init__(self) -> None:
        refuse_streams(self.timings, "a choice by hour")
        plain = (each.hours[hour] if each.hours else each for hour, each in enumerate(self.timings))
        object.__setattr__(self, "timings", tuple(plain))

    def _simplify(self) -> Timing:
        return Mixture(self.timings, (1.0,) * 24)

    @property
    def fixed(self) -> Fraction | None:
        return self._law.fixed

    @property
    def hours(self) -> tuple[Timing, ...]:
        return self.timings

    def __str__(self) -> str:
        starts = [hour for hour in range(24) if self.timings[hour] != self.timings[hour - 1]] or [0]
        return f"by_hour([{', '.join(str(self.timings[hour]) for hour in starts)}], starts = {starts})"
