"""Sources made of others: mixtures, multiples, and a source clamped at zero."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

from tpn.timing.affine import Affine
from tpn.timing.laws import Constant
from tpn.timing.numerics import STEP_TOLERANCE, least_time, listed, log_sum, words
from tpn.timing.source import BadTiming, Derived, Floats, Generator, Timing, end_of, refuse_streams, simplest


@dataclass(frozen=True)
class Mixture(Timing):
    """One of the parts, chosen with a chance in proportion to its weight."""

    parts: tuple[Timing, ...]
    weights: tuple[float, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "parts", tuple(self.parts))
        object.__setattr__(self, "weights", tuple(map(float, self.weights)))
        refuse_streams(self.parts, "a mixture")

    @cached_property
    def chances(self) -> list[tuple[Timing, float]]:
        """Each distinct part that can be chosen, with its chance."""
        merged: dict[Timing, float] = {}
        for part, weight in zip(self.parts, self.weights, strict=True):
            merged[part] = merged.get(part, 0.0) + weight
        total = math.fsum(self.weights)
        return [(part, weight / total) for part, weight in merged.items() if weight / total]

    def draw(self, generator: Generator, size: int) -> Floats:
        import numpy as np

        steps = np.array(list(accumulate(chance for _, chance in self.chances[:-1])))
        choices = steps.searchsorted(generator.random(size), "right")
        draws = np.empty(size)
        for index in np.bincount(choices).nonzero()[0].tolist():
            chosen = (choices == index).nonzero()[0]
            draws[chosen] = self.chances[index][0].draw(generator, len(chosen))
        return draws

    def cdf(self, time: float) -> float:
        return min(math.fsum(chance * part.cdf(time) for part, chance in self.chances), 1.0)

    def quantile(self, share: float) -> float:
        if not 0 < share < 1:
            return end_of(self, share)
        slack = STEP_TOLERANCE * min(share, 1 - share)
        ends = [part.quantile(share) for part, chance in self.chances if chance > slack / len(self.chances)]
        wanted = share - slack
        return least_time(lambda time: self.cdf(time) >= wanted, min(ends), max(ends))

    def mean(self) -> float:
        return sum(chance * part.mean() for part, chance in self.chances)

    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(part.support() for part, _ in self.chances), strict=True)
        return min(lows), max(highs)

    @property
    def fixed(self) -> Fraction | None:
        values = {part.fixed for part, _ in self.chances}
        return values.pop() if len(values) == 1 else None

    @cached_property
    def hours(self) -> tuple[Timing, ...] | None:
        hourly = by_hour(self.parts)
        return tuple(Mixture(parts, self.weights) for parts in hourly) or None

    def _logs(self, low: float, high: float) -> list[float]:
        return [math.log(chance) + part._clipped_log_mass(low, high) for part, chance in self.chances]

    def _log_mass(self, low: float, high: float) -> float:
        return log_sum(self._logs(low, high))

    def _conditioned(self, low: float, high: float, log_mass: float) -> Timing:
        weights = [math.exp(each - log_mass) for each in self._logs(low, high)]
        kept = [part for (part, _), weight in zip(self.chances, weights, strict=True) if weight]
        parts = tuple(part.between(low, high) for part in kept)
        return parts[0] if len(parts) == 1 else Mixture(parts, tuple(filter(None, weights)))

    def _cells(self, edges: Floats) -> Floats:
        import numpy as np

        cells = (chance * simplest(part)._cells(edges) for part, chance in self.chances)
        return sum(cells, np.zeros(len(edges) + 1))

    def _times(self, factor: Fraction) -> Timing:
        return Mixture(tuple(Scaled(part, factor) for part in self.parts), self.weights)

    def __str__(self) -> str:
        return f"mixture([{', '.join(map(str, self.parts))}], weights = {listed(self.weights)})"


@dataclass(frozen=True)
class Scaled(Derived):
    """One draw of the source times a positive number."""

    source: Timing
    factor: Fraction

    def __post_init__(self) -> None:
        if isinstance(self.source, Scaled):
            object.__setattr__(self, "factor", Fraction(self.factor) * self.source.factor)
            object.__setattr__(self, "source", self.source.source)
        if not 1e-100 <= self.factor <= 1e100:
            raise BadTiming("a timing can only be multiplied by a positive number, from 1e-100 to 1e100")
        object.__setattr__(self, "factor", Fraction(self.factor))

    def _simplify(self) -> Timing:
        law = simplest(self.source)
        return law._times(self.factor) or Affine(law, self.factor, Fraction(0))

    @property
    def fixed(self) -> Fraction | None:
        value = self.source.fixed
        return None if value is None else value * self.factor

    @cached_property
    def hours(self) -> tuple[Timing, ...] | None:
        return tuple(Scaled(hour, self.factor) for hour in self.source.hours or ()) or None

    @property
    def restarts_hourly(self) -> bool:
        return self.source.restarts_hourly

    def __str__(self) -> str:
        return f"{words(self.factor)} * {self.source._as_factor()}"


@dataclass(frozen=True)
class Clamped(Derived):
    """A draw of the source, or 0 if that is negative."""

    source: Timing

    def _simplify(self) -> Timing:
        if self.source.support()[1] <= 0 or not self.source.has_mass(0, math.inf):
            return Constant(Fraction(0))
        chances = self.source.mass(-math.inf, -math.ulp(0)), self.source.mass(0, math.inf)
        return Mixture((Constant(Fraction(0)), self.source.between(0, math.inf)), chances)

    def draw(self, generator: Generator, size: int) -> Floats:
        return self.source.draw(generator, size).clip(0)

    def support(self) -> tuple[float, float]:
        low, high = self.source.support()
        return max(low, 0.0), max(high, 0.0)

    @cached_property
    def hours(self) -> tuple[Timing, ...] | None:
        return tuple(map(Clamped, self.source.hours or ())) or None

    def __str__(self) -> str:
        return f"clamped({self.source})"


def by_hour(parts: tuple[Timing, ...]) -> list[tuple[Timing, ...]]:
    """The parts as they are in each hour; nothing if none follows the clock."""
    if not any(part.hours for part in parts):
        return []
    return list(zip(*(part.hours or (part,) * 24 for part in parts), strict=True))
