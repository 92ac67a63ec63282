"""Laws on evenly spaced times: `start + k * step` for whole k from 0."""

import math
from abc import abstractmethod
from dataclasses import dataclass, field, replace
from fractions import Fraction

from tpn.timing.laws import Constant
from tpn.timing.numerics import STEP_TOLERANCE, call, log_complement, words
from tpn.timing.source import Floats, Generator, Timing, end_of


@dataclass(frozen=True)
class Lattice(Timing):
    """The hooks get a run of `count` neighbouring points; the last count may be infinite."""

    start: Fraction = field(default=Fraction(0), kw_only=True)
    step: Fraction = field(default=Fraction(1), kw_only=True)

    @property
    @abstractmethod
    def size(self) -> float:
        """The number of points."""

    @abstractmethod
    def _log_run(self, first: float, count: float) -> float:
        """The logarithm of the chance of the run."""

    @abstractmethod
    def _offsets(self, count: float, shares: Floats) -> Floats:
        """For each share, how many points of the run it takes to reach it, as a real number."""

    @abstractmethod
    def _mean_offset(self, count: float) -> float: ...

    def point(self, index: float) -> float:
        return float(self.start + int(index) * self.step) if index < math.inf else math.inf

    def chance_of(self, index: int) -> float:
        return math.exp(self._log_run(index, 1))

    def draw(self, generator: Generator, size: int) -> Floats:
        return self._quantiles_between(*self.support(), generator.random(size))

    def cdf(self, time: float) -> float:
        return self.mass(-math.inf, time)

    def quantile(self, share: float) -> float:
        import numpy as np

        if not 0 < share < 1:
            return end_of(self, share)
        wanted = float(share) - STEP_TOLERANCE * float(min(share, 1 - share))
        return float(self._quantiles_between(*self.support(), np.array([wanted]))[0])

    def mean(self) -> float:
        return self._mean_between(*self.support())

    def support(self) -> tuple[float, float]:
        return self.point(0), self.point(self.size - 1)

    def _nearest(self, time: float) -> int:
        return round((Fraction(time) - self.start) / self.step)

    def _run(self, low: float, high: float) -> tuple[int, float]:
        """The first point from `low` to `high`, and how many there are."""
        first = self._nearest(low)
        first += self.point(first) < low
        if high == math.inf:
            return first, math.inf
        last = self._nearest(high)
        return first, last - first + (self.point(last) <= high)

    def _log_mass(self, low: float, high: float) -> float:
        first, count = self._run(low, high)
        return self._log_run(first, count) if count > 0 else -math.inf

    def _conditioned(self, low: float, high: float, log_mass: float) -> Timing:
        first, count = self._run(low, high)
        if count == 1:
            return Constant(self.start + first * self.step)
        return super()._conditioned(self.point(first), self.point(first + count - 1), log_mass)

    def _quantiles_between(self, low: float, high: float, shares: Floats) -> Floats:
        import numpy as np

        first, count = self._run(low, high)
        offsets = self._offsets(count, shares.clip(0, 1 - 2.0**-53))
        indices = float(first) + (np.ceil(offsets) - 1).clip(0, float(count - 1))
        # Rounded once, so that a point that belongs on the end of an interval lands there.
        scale = math.lcm(self.start.denominator, self.step.denominator)
        scale = scale if scale < 2**53 else 1
        points: Floats = (float(self.start * scale) + indices * float(self.step * scale)) / scale
        return points

    def _mean_between(self, low: float, high: float) -> float:
        first, count = self._run(low, high)
        return self.point(first) + float(self.step) * self._mean_offset(count)

    def _times(self, factor: Fraction) -> Timing:
        return replace(self, start=self.start * factor, step=self.step * factor)

    def _placed(self, law: str, start: Fraction) -> str:
        scaled = law if self.step == 1 else f"{words(self.step)} * {law}"
        return f"{scaled} + {call('constant', start)}" if start else scaled


@dataclass(frozen=True)
class DiscreteUniform(Lattice):
    count: int

    @property
    def size(self) -> float:
        return self.count

    def _log_run(self, first: float, count: float) -> float:
        return math.log(count / self.count)

    def _offsets(self, count: float, shares: Floats) -> Floats:
        return shares * count

    def _mean_offset(self, count: float) -> float:
        return (count - 1) / 2

    def __str__(self) -> str:
        low, rest = divmod(self.start, self.step)
        return self._placed(f"discrete_uniform({low}, {low + self.count - 1})", rest)


@dataclass(frozen=True)
class Geometric(Lattice):
    """The number of failures before the first success."""

    success: float

    @property
    def size(self) -> float:
        return math.inf

    @property
    def _log_failure(self) -> float:
        return math.log1p(-self.success)

    def _log_run(self, first: float, count: float) -> float:
        return first * self._log_failure + log_complement(count * self._log_failure)

    def _offsets(self, count: float, shares: Floats) -> Floats:
        import numpy as np

        offsets: Floats = np.log1p(shares * math.expm1(count * self._log_failure)) / self._log_failure
        return offsets

    def _mean_offset(self, count: float) -> float:
        rate = -self._log_failure
        if count * rate < 1e-4:  # The two terms below would cancel.
            return (count - 1) / 2 - (count * count - 1) * rate / 12
        cut = count / math.expm1(count * rate) if count * rate < 700 else 0.0
        return (1 - self.success) / self.success - cut

    def __str__(self) -> str:
        return self._placed(call("geometric", self.success), self.start)
