"""The laws that a few parameters define.

A new law is a class here, a function in `builders` that checks its parameters, and a row in `registry`.
They are not SciPy's, since a check builds them too, and importing `scipy.stats` takes 1 s.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from tpn.timing import special
from tpn.timing.continuous import Continuous
from tpn.timing.numerics import call, exact, exp, log, log_complement, times
from tpn.timing.source import Floats, Generator, Timing


@dataclass(frozen=True)
class Constant(Timing):
    value: Fraction

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", exact(self.value))

    def draw(self, generator: Generator, size: int) -> Floats:
        import numpy as np

        return np.full(size, float(self.value))

    def cdf(self, time: float) -> float:
        return float(float(time) >= float(self.value))

    def quantile(self, share: float) -> float:
        return float(self.value)

    def mean(self) -> float:
        return float(self.value)

    def support(self) -> tuple[float, float]:
        return float(self.value), float(self.value)

    @property
    def fixed(self) -> Fraction:
        return self.value

    def _times(self, factor: Fraction) -> Timing:
        return Constant(self.value * factor)

    def __str__(self) -> str:
        return call("constant", self.value)


@dataclass(frozen=True)
class Uniform(Continuous):
    low: float
    high: float

    def draw(self, generator: Generator, size: int) -> Floats:
        return generator.uniform(self.low, self.high, size)

    def mean(self) -> float:
        return (self.low + self.high) / 2

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def _quantile(self, share: float) -> float:
        return self.low + share * (self.high - self.low)

    def _log_tail(self, time: float, upper: bool) -> float:
        return log((self.high - time if upper else time - self.low) / (self.high - self.low))

    def _at_log_tail(self, logs: Floats, upper: bool) -> Floats:
        import numpy as np

        lengths = np.exp(logs) * (self.high - self.low)
        return self.high - lengths if upper else self.low + lengths

    def _conditioned(self, low: float, high: float, log_mass: float) -> Timing:
        return Uniform(low, high)

    def _times(self, factor: Fraction) -> Timing:
        return Uniform(times(self.low, factor), times(self.high, factor))

    def __str__(self) -> str:
        return call("uniform", self.low, self.high)


@dataclass(frozen=True)
class Triangular(Continuous):
    low: float
    mode: float
    high: float

    def draw(self, generator: Generator, size: int) -> Floats:
        return generator.triangular(self.low, self.mode, self.high, size)

    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def _quantile(self, share: float) -> float:
        width = self.high - self.low
        if share * width <= self.mode - self.low:
            return self.low + math.sqrt(share * width * (self.mode - self.low))
        return self.high - math.sqrt((1 - share) * width * (self.high - self.mode))

    def _log_tail(self, time: float, upper: bool) -> float:
        end = self.high if time > self.mode else self.low
        corner = 2 * log(abs(time - end)) - log(abs(self.mode - end)) - log(self.high - self.low)
        return corner if upper == (time > self.mode) else log_complement(corner)

    def _at_log_tail(self, logs: Floats, upper: bool) -> Floats:
        import numpy as np

        below, above = np.exp(logs), -np.expm1(logs)
        if upper:
            below, above = above, below
        width = self.high - self.low
        rising = self.low + np.sqrt(below * width * (self.mode - self.low))
        falling = self.high - np.sqrt(above * width * (self.high - self.mode))
        return np.where(below * width <= self.mode - self.low, rising, falling)

    def _times(self, factor: Fraction) -> Timing:
        return Triangular(times(self.low, factor), times(self.mode, factor), times(self.high, factor))

    def __str__(self) -> str:
        return call("triangular", self.low, self.mode, self.high)


class _Positive(Continuous):
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf


@dataclass(frozen=True)
class Exponential(_Positive):
    rate: float

    def draw(self, generator: Generator, size: int) -> Floats:
        return generator.exponential(1 / self.rate, size)

    def mean(self) -> float:
        return 1 / self.rate

    def _quantile(self, share: float) -> float:
        return -math.log1p(-share) / self.rate

    def _log_tail(self, time: float, upper: bool) -> float:
        return -self.rate * time if upper else log_complement(-self.rate * time)

    def _at_log_tail(self, logs: Floats, upper: bool) -> Floats:
        return -(logs if upper else special.log_complements(logs)) / self.rate

    def _times(self, factor: Fraction) -> Timing:
        return Exponential(times(self.rate, 1 / factor))

    def __str__(self) -> str:
        return call("exponential", self.rate)


@dataclass(frozen=True, init=False)
class Normal(Continuous):
    """Its first field cannot be called `mean`, which is the method."""

    centre: float
    sd: float

    def __init__(self, mean: float, sd: float) -> None:
        object.__setattr__(self, "centre", float(mean))
        object.__setattr__(self, "sd", float(sd))

    def draw(self, generator: Generator, size: int) -> Floats:
        return generator.normal(self.centre, self.sd, size)

    def mean(self) -> float:
        return self.centre

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _quantile(self, share: float) -> float:
        return self.centre + self.sd * special.normal_quantile(share)

    def _log_tail(self, time: float, upper: bool) -> float:
        return special.normal_log_tail((time - self.centre) / self.sd, upper)

    def _at_log_tail(self, logs: Floats, upper: bool) -> Floats:
        return self.centre + self.sd * special.normal_at_log_tail(logs, upper)

    def _times(self, factor: Fraction) -> Timing:
        return Normal(times(self.centre, factor), times(self.sd, factor))

    def __str__(self) -> str:
        return call("normal", self.centre, self.sd)


@dataclass(frozen=True)
class LogNormal(_Positive):
    mu: float
    sigma: float

    def draw(self, generator: Generator, size: int) -> Floats:
        import numpy as np

        draws = generator.normal(self.mu, self.sigma, size)
        np.exp(draws, out=draws)
        return draws

    def mean(self) -> float:
        return exp(self.mu + self.sigma * self.sigma / 2)

    def _quantile(self, share: float) -> float:
        return exp(self.mu + self.sigma * special.normal_quantile(share))

    def _log_tail(self, time: float, upper: bool) -> float:
        return special.normal_log_tail((math.log(time) - self.mu) / self.sigma, upper)

    def _at_log_tail(self, logs: Floats, upper: bool) -> Floats:
        import numpy as np

        return np.exp(self.mu + self.sigma * special.normal_at_log_tail(logs, upper))

    def _times(self, factor: Fraction) -> Timing:
        return LogNormal(self.mu + math.log(factor), self.sigma)

    def __str__(self) -> str:
        return call("lognormal", self.mu, self.sigma)


@dataclass(frozen=True)
class Gamma(_Positive):
    shape: float
    scale: float

    def draw(self, generator: Generator, size: int) -> Floats:
        return generator.gamma(self.shape, self.scale, size)

    def mean(self) -> float:
        return self.shape * self.scale

    def _log_tail(self, time: float, upper: bool) -> float:
        return special.gamma_log_tail(self.shape, time / self.scale, upper)

    def _at_log_tail(self, logs: Floats, upper: bool) -> Floats:
        return self.scale * special.gamma_at_log_tail(self.shape, logs, upper)

    def _times(self, factor: Fraction) -> Timing:
        return Gamma(self.shape, times(self.scale, factor))

    def __str__(self) -> str:
        return call("gamma", self.shape, self.scale)


class Erlang(Gamma):
    """A gamma law whose shape is whole."""

    def __str__(self) -> str:
        return call("erlang", self.shape, self.scale)


@dataclass(frozen=True)
class Weibull(_Positive):
    shape: float
    scale: float

    def draw(self, generator: Generator, size: int) -> Floats:
        return self.scale * generator.standard_exponential(size) ** (1 / self.shape)

    def mean(self) -> float:
        return self.scale * exp(math.lgamma(1 + 1 / self.shape))

    def _quantile(self, share: float) -> float:
        return self.scale * exp(math.log(-math.log1p(-share)) / self.shape)

    def _log_tail(self, time: float, upper: bool) -> float:
        log_hazard = self.shape * log(time / self.scale)
        if upper:
            return -exp(log_hazard)
        return log_hazard if log_hazard < -40 else log_complement(-exp(log_hazard))

    def _at_log_tail(self, logs: Floats, upper: bool) -> Floats:
        import numpy as np

        if upper:
            return self.scale * (-logs) ** (1 / self.shape)
        log_hazards = np.where(logs < -40, logs, np.log(-special.log_complements(logs.clip(-40))))
        return self.scale * np.exp(log_hazards / self.shape)

    def _times(self, factor: Fraction) -> Timing:
        return Weibull(self.shape, times(self.scale, factor))

    def __str__(self) -> str:
        return call("weibull", self.shape, self.scale)
