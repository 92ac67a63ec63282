"""What every timing source offers. Importing this module imports no numerical library."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from tpn.timing.numerics import log, words

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Floats: TypeAlias = "NDArray[np.float64]"
Generator: TypeAlias = "np.random.Generator"

# From this share on, drawing again is cheaper than inverting the distribution function.
_LEAST_KEPT = 0.25


class BadTiming(ValueError):
    """A source that cannot be. Whoever catches it knows the place; `parameter` names the argument."""

    def __init__(self, message: str, parameter: str | None = None, hint: str | None = None) -> None:
        super().__init__(message)
        self.message, self.parameter, self.hint = message, parameter, hint


class Timing(ABC):
    """The law of a wait, in the unit of its net. Immutable, hashable, picklable, and equal by value.

    Its values may be negative; the simulator draws those again. `str` gives it in the words of the language.
    A subclass needs only the five abstract methods. The defaults of the rest take it to be continuous.
    """

    @abstractmethod
    def draw(self, generator: Generator, size: int) -> Floats: ...

    @abstractmethod
    def cdf(self, time: float) -> float:
        """The chance of a wait of at most `time`."""

    @abstractmethod
    def quantile(self, share: float) -> float:
        """The least time whose `cdf` reaches `share`; for 0 and 1, the ends of the support."""

    @abstractmethod
    def mean(self) -> float: ...

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """Bounds on the draws. Cheap: it imports nothing."""

    def mass(self, low: float, high: float) -> float:
        """The chance of a wait from `low` to `high`, ends included. Accurate far out in a tail."""
        return math.exp(self._clipped_log_mass(low, high))

    def has_mass(self, low: float, high: float) -> bool:
        """Whether `between` can work. It may be true where `mass` is too small for a float."""
        return self._clipped_log_mass(low, high) > -math.inf

    def between(self, low: float, high: float) -> "Timing":
        """The source conditioned on `low <= wait <= high`; itself if that cuts nothing. Needs some mass."""
        least, most = self.support()
        if low <= least and most <= high:
            return self
        log_mass = self._clipped_log_mass(low, high)
        if not log_mass > -math.inf:
            raise BadTiming(
                f"{str(self)[:80]} has no mass that can be computed from {float(low):g} to {float(high):g}",
                hint="widen the interval, or choose a timing that reaches it",
            )
        return self._conditioned(max(float(low), least), min(float(high), most), log_mass)

    @property
    def fixed(self) -> Fraction | None:
        """The exact value of a source that has only one."""
        return None

    @property
    def hours(self) -> "tuple[Timing, ...] | None":
        """For a source that follows the clock, the plain source of each of the 24 hours from time 0."""
        return None

    @property
    def restarts_hourly(self) -> bool:
        """True for a Poisson stream: a wait that outlasts its hour goes on with a draw of the next hour."""
        return False

    def _clipped_log_mass(self, low: float, high: float) -> float:
        least, most = self.support()
        if low <= least and most <= high:
            return 0.0
        low, high = max(float(low), least), min(float(high), most)
        return min(self._log_mass(low, high), 0.0) if low <= high else -math.inf

    # In the hooks below, `low` and `high` are in order and inside the support.

    def _log_mass(self, low: float, high: float) -> float:
        return log(self.cdf(high) - self.cdf(low))

    def _conditioned(self, low: float, high: float, log_mass: float) -> "Timing":
        return Between(self, low, high, log_mass)

    def _quantiles_between(self, low: float, high: float, shares: Floats) -> Floats:
        import numpy as np

        first, last = self.cdf(low), self.cdf(high)
        return np.array([self.quantile(first + share * (last - first)) for share in shares.tolist()])

    def _mean_between(self, low: float, high: float) -> float:
        return mean_of_quantiles(lambda shares: self._quantiles_between(low, high, shares))

    def _cells(self, edges: Floats) -> Floats:
        """The masses up to the first edge, from each edge to the next, and beyond the last."""
        import numpy as np

        starts = [-math.inf, *np.nextafter(edges, np.inf).tolist()]
        return np.array(list(map(self.mass, starts, [*edges.tolist(), math.inf])))

    def _as_factor(self) -> str:
        """Its text after `2 *`."""
        return str(self)

    def _times(self, factor: Fraction) -> "Timing | None":
        """The multiple of this source, if it has a closed form."""
        return None


@dataclass(frozen=True)
class Between(Timing):
    """A conditioned source, as `Timing.between` makes it. The language has no words for it."""

    source: Timing
    low: float
    high: float
    log_kept: float

    def draw(self, generator: Generator, size: int) -> Floats:
        kept = math.exp(self.log_kept)
        if kept < _LEAST_KEPT:
            # The offset keeps a share of exactly 0 from an infinite end.
            return self._quantiles_between(self.low, self.high, generator.random(size) + 2.0**-60)
        for attempt in range(1, 20):
            draws = self.source.draw(generator, int((size + 3 * attempt * math.sqrt(size)) / kept) + 4)
            draws = draws[(draws >= self.low) & (draws <= self.high)]
            if len(draws) >= size:
                return draws[:size]
        raise BadTiming(f"the draws of {str(self.source)[:80]} do not follow its distribution function")

    def cdf(self, time: float) -> float:
        return self.mass(-math.inf, time)

    def quantile(self, share: float) -> float:
        import numpy as np

        if not 0 < share < 1:
            return end_of(self, share)
        return float(self._quantiles_between(self.low, self.high, np.array([float(share)]))[0])

    def mean(self) -> float:
        if self.high == math.inf and self.source.mean() == math.inf:
            return math.inf
        return self.source._mean_between(self.low, self.high)

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def _log_mass(self, low: float, high: float) -> float:
        return self.source._log_mass(low, high) - self.log_kept

    def _conditioned(self, low: float, high: float, log_mass: float) -> Timing:
        return self.source.between(low, high)

    def _quantiles_between(self, low: float, high: float, shares: Floats) -> Floats:
        return self.source._quantiles_between(low, high, shares).clip(low, high)

    def __str__(self) -> str:
        return f"({self.source} between {words(self.low)} and {words(self.high)})"


class Derived(Timing):
    """A source that keeps the form in which it was written, and computes with a simpler one."""

    @abstractmethod
    def _simplify(self) -> Timing: ...

    @cached_property
    def _law(self) -> Timing:
        return simplest(self._simplify())

    def draw(self, generator: Generator, size: int) -> Floats:
        return self._law.draw(generator, size)

    def cdf(self, time: float) -> float:
        return self._law.cdf(time)

    def quantile(self, share: float) -> float:
        return self._law.quantile(share)

    def mean(self) -> float:
        return self._law.mean()

    def support(self) -> tuple[float, float]:
        return self._law.support()

    def _log_mass(self, low: float, high: float) -> float:
        return self._law._clipped_log_mass(low, high)

    def _conditioned(self, low: float, high: float, log_mass: float) -> Timing:
        return self._law.between(low, high)


def simplest(source: Timing) -> Timing:
    return source._law if isinstance(source, Derived) else source


def end_of(source: Timing, share: float) -> float:
    """The quantile of a share that is not strictly between 0 and 1."""
    if share not in (0, 1):
        raise ValueError(f"a share is from 0 to 1, not {share}")
    return source.support()[int(share)]


def refuse_streams(parts: Iterable[Timing], whole: str) -> None:
    if any(part.restarts_hourly for part in parts):
        raise BadTiming(
            f"a Poisson stream cannot be part of {whole}", "timings", "give the stream its own transition"
        )


def mean_of_quantiles(quantiles: Callable[[Floats], Floats]) -> float:
    """The integral from 0 to 1 by the tanh-sinh rule, which copes with infinite ends."""
    import numpy as np

    steps = np.linspace(-3.1, 3.1, 801)
    stretched = np.pi / 2 * np.sinh(steps)
    weights = np.cosh(steps) / np.cosh(stretched) ** 2
    return float(quantiles(1 / (1 + np.exp(-2 * stretched))) @ weights / weights.sum())
