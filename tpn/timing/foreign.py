"""Sources made from the objects of Python users: SciPy distributions, and anything that draws."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from tpn.timing.continuous import Continuous
from tpn.timing.source import BadTiming, Floats, Generator, Timing, end_of
from tpn.timing.tabulated import Empirical

SAMPLE_SIZE = 200_000
_LOG_TINY = -600.0


def as_timing(source: Any, text: str, registration: str) -> Timing:
    """`text` is how a model writes the source. Equal texts of one registration are equal sources."""
    if isinstance(source, Timing):
        own = type(source).__module__.startswith("tpn.")
        return source if own else _Subclassed(text, registration, source)
    if hasattr(source, "draw"):
        return _Sampled(text, registration, source)
    if not is_scipy(source):
        raise BadTiming(
            f"`{text}` is a {type(source).__name__}, which is no timing source",
            hint="give a Timing, a frozen SciPy distribution, or an object with draw(generator, size)",
        )
    if getattr(source, "numargs", 0):
        raise BadTiming(f"`{text}` is a SciPy family: freeze it by calling it with its parameters")
    ends = source.support()
    if any(getattr(end, "ndim", 0) or math.isnan(end) for end in ends):
        raise BadTiming(f"the parameters of `{text}` must be single numbers that SciPy allows")
    family = getattr(source, "dist", source)
    if hasattr(family, "xk"):
        return Empirical(family.xk + (ends[0] - family.xk[0]), family.pk)
    discrete = any(kind.__name__ in ("rv_discrete", "DiscreteDistribution") for kind in type(family).__mro__)
    return (_ScipyDiscrete if discrete else _Scipy)(text, registration, source)


def is_scipy(source: Any) -> bool:
    return not isinstance(source, type) and (hasattr(source, "rvs") or hasattr(source, "iccdf"))


@dataclass(frozen=True)
class _Foreign(Timing):
    text: str
    registration: str = field(repr=False)
    source: Any = field(compare=False, repr=False)

    def _raw_draws(self, generator: Generator, size: int) -> Any:
        return self.source.draw(generator, size)

    def draw(self, generator: Generator, size: int) -> Floats:
        import numpy as np

        try:
            draws = np.array(self._raw_draws(generator, size), dtype=np.float64)
        except Exception as error:
            raise BadTiming(f"`{self}` failed to draw: {type(error).__name__}: {error}") from error
        if draws.shape != (size,):
            raise BadTiming(f"`{self}` was asked for {size} draws, and gave an array of shape {draws.shape}")
        if np.isnan(draws).any():
            raise BadTiming(f"`{self}` drew NaN, which is no time")
        return draws

    def __str__(self) -> str:
        return self.text


class _Subclassed(_Foreign):
    def cdf(self, time: float) -> float:
        return float(self.source.cdf(time))

    def quantile(self, share: float) -> float:
        return float(self.source.quantile(share))

    def mean(self) -> float:
        return float(self.source.mean())

    def support(self) -> tuple[float, float]:
        low, high = self.source.support()
        return float(low), float(high)

    def _log_mass(self, low: float, high: float) -> float:
        mass = self.source.mass(low, high)
        return math.log(mass) if mass > 0 else -math.inf

    @property
    def fixed(self) -> Fraction | None:
        return self._timing.fixed

    @property
    def hours(self) -> tuple[Timing, ...] | None:
        return self._timing.hours

    @property
    def restarts_hourly(self) -> bool:
        return self._timing.restarts_hourly

    @property
    def _timing(self) -> Timing:
        timing: Timing = self.source
        return timing


class _Sampled(_Foreign):
    """Known only by its draws, so a fixed sample stands in for its law."""

    @cached_property
    def _sample(self) -> Empirical:
        import numpy as np

        return Empirical(tuple(self.draw(np.random.default_rng(0), SAMPLE_SIZE).tolist()))

    def cdf(self, time: float) -> float:
        return self._sample.cdf(time)

    def quantile(self, share: float) -> float:
        return self._sample.quantile(share) if 0 < share < 1 else end_of(self, share)

    def mean(self) -> float:
        return self._sample.mean()

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _log_mass(self, low: float, high: float) -> float:
        return self._sample._clipped_log_mass(low, high)

    def _quantiles_between(self, low: float, high: float, shares: Floats) -> Floats:
        return self._sample._quantiles_between(low, high, shares)

    def _mean_between(self, low: float, high: float) -> float:
        return self._sample._mean_between(low, high)

    def _cells(self, edges: Floats) -> Floats:
        return self._sample._cells(edges)


class _Scipy(_Foreign, Continuous):
    def _method(self, classic: str, modern: str) -> Any:
        return getattr(self.source, classic if hasattr(self.source, "rvs") else modern)

    def _raw_draws(self, generator: Generator, size: int) -> Any:
        if hasattr(self.source, "rvs"):
            return self.source.rvs(size=size, random_state=generator)
        return self.source.sample(size, rng=generator)

    def mean(self) -> float:
        return float(self.source.mean())

    @cached_property
    def _support(self) -> tuple[float, float]:
        low, high = self.source.support()
        return float(low), float(high)

    def support(self) -> tuple[float, float]:
        return self._support

    def _log_tails(self, times: Any, upper: bool) -> Any:
        import numpy as np

        with np.errstate(all="ignore"):
            return (self._method("logsf", "logccdf") if upper else self.source.logcdf)(times)

    def _log_tail(self, time: float, upper: bool) -> float:
        return float(self._log_tails(time, upper))

    def _quantile(self, share: float) -> float:
        return float(self._method("ppf", "icdf")(share))

    def _at_log_tail(self, logs: Floats, upper: bool) -> Floats:
        import numpy as np

        inverse = self._method("isf", "iccdf") if upper else self._method("ppf", "icdf")
        return np.asarray(inverse(np.exp(logs)), dtype=np.float64)

    def _quantiles_between(self, low: float, high: float, shares: Floats) -> Floats:
        import numpy as np

        upper, first, last = self._tails(low, high)
        top = max(first, last)
        if top > _LOG_TINY:
            result = super()._quantiles_between(low, high, shares)
            if np.isfinite(result).all():
                return result
        # SciPy's inverses take no logarithms, and some give up far sooner: bisect instead.
        wanted = np.log((1 - shares) * math.exp(first - top) + shares * math.exp(last - top)) + top
        near, far = (low, high) if upper else (high, low)
        reach = 1e-3 * abs(near) + 1e-9
        while math.isinf(far) and reach < 1e300:
            end = near + math.copysign(reach, far)
            far, reach = (end if self._tail(end, upper) < wanted.min(initial=0) else far), reach * 4
        inner, outer = np.full(len(shares), near), np.full(len(shares), far)
        for _ in range(60):
            middle = (inner + outer) / 2
            short = self._log_tails(middle, upper) > wanted
            inner, outer = np.where(short, middle, inner), np.where(short, outer, middle)
        return outer if upper else inner

    def _cells(self, edges: Floats) -> Floats:
        import numpy as np

        split = int(edges.searchsorted(self.quantile(0.5)))
        below = np.exp([-math.inf, *self._log_tails(edges[:split], False)])
        above = np.exp([*self._log_tails(edges[split:], True), -math.inf])
        return np.concatenate([np.diff(below), [1 - below[-1] - above[0]], -np.diff(above)]).clip(0)


class _ScipyDiscrete(_Scipy):
    """Its values are a whole number apart."""

    @cached_property
    def _offset(self) -> float:
        return self._quantile(0.5) % 1

    def _floor(self, times: Any) -> Any:
        import numpy as np

        return np.floor(times - self._offset + 1e-9) + self._offset

    def _log_tails(self, times: Any, upper: bool) -> Any:
        return super()._log_tails(self._floor(times), upper)

    def _tail(self, time: float, upper: bool) -> float:
        at_least = math.isfinite(time) and time == self._support[0]
        return self._log_tail(time, upper) if at_least else super()._tail(time, upper)

    def _tails(self, low: float, high: float) -> tuple[bool, float, float]:
        return super()._tails(float(self._floor(low - 2e-9)), high)

    def _quantiles_between(self, low: float, high: float, shares: Floats) -> Floats:
        values: Floats = self._floor(super()._quantiles_between(low, high, shares))
        return values.clip(self._floor(low - 2e-9) + 1, self._floor(high))

    def _mean_between(self, low: float, high: float) -> float:
        import numpy as np

        first, last = self._quantiles_between(low, high, np.array([1e-13, 1 - 1e-13]))
        if last - first > 1e6:
            return super()._mean_between(low, high)
        values = np.arange(first, last + 0.5)
        logs = self.source.logpmf(values)
        return float(np.average(values, weights=np.exp(logs - logs.max())))
