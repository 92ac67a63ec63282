"""Sources given by a table: observed values, or counts in bins."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise

from tpn.timing.laws import Constant
from tpn.timing.numerics import STEP_TOLERANCE, exact, listed, log, times
from tpn.timing.source import Floats, Generator, Timing, end_of


class _Weights:
    """Running sums from both ends, so that a light tail is not lost beside the rest."""

    def __init__(self, weights: list[float]) -> None:
        self.each = weights
        self.before = [0.0, *accumulate(weights)]
        self.onward = [0.0, *accumulate(reversed(weights))][::-1]
        self.total = self.before[-1]

    def of(self, start: int, stop: int) -> float:
        if self.before[stop] < self.onward[start]:
            return self.before[stop] - self.before[start]
        return self.onward[start] - self.onward[stop]


@dataclass(frozen=True)
class Empirical(Timing):
    """Each value with a chance in proportion to its weight; without weights, all alike."""

    values: tuple[float, ...]
    weights: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", tuple(map(float, self.values)))
        if self.weights is not None:
            object.__setattr__(self, "weights", tuple(map(float, self.weights)))

    def __hash__(self) -> int:
        return hash((len(self.values), self.values[:16], self.values[-16:]))

    @cached_property
    def atoms(self) -> dict[float, float]:
        """The weight of each value that has one, in the order of the values."""
        merged: dict[float, float] = {}
        for value, weight in zip(self.values, self.weights or [1.0] * len(self.values), strict=True):
            if weight:
                merged[value] = merged.get(value, 0.0) + weight
        return dict(sorted(merged.items()))

    @cached_property
    def _points(self) -> list[float]:
        return list(self.atoms)

    @cached_property
    def _sums(self) -> _Weights:
        return _Weights(list(self.atoms.values()))

    @cached_property
    def _arrays(self) -> tuple[Floats, Floats, Floats, Floats]:
        import numpy as np

        sums = self._sums
        return np.array(self.values), np.array(self._points), np.array(sums.before), -np.array(sums.onward)

    def draw(self, generator: Generator, size: int) -> Floats:
        if self.weights is None:
            return self._arrays[0][generator.integers(len(self.values), size=size)]
        return self._quantiles_between(*self.support(), generator.random(size))

    def cdf(self, time: float) -> float:
        return self._sums.before[bisect_right(self._points, float(time))] / self._sums.total

    def quantile(self, share: float) -> float:
        if not 0 < share < 1:
            return end_of(self, share)
        wanted = share * self._sums.total * (1 - STEP_TOLERANCE)
        return self._points[bisect_left(self._sums.before, wanted, 1) - 1]

    def mean(self) -> float:
        return self._mean_between(*self.support())

    def support(self) -> tuple[float, float]:
        return self._points[0], self._points[-1]

    @property
    def fixed(self) -> Fraction | None:
        return exact(self._points[0]) if len(self._points) == 1 else None

    def _range(self, low: float, high: float) -> tuple[int, int]:
        return bisect_left(self._points, low), bisect_right(self._points, high)

    def _log_mass(self, low: float, high: float) -> float:
        return log(self._sums.of(*self._range(low, high)) / self._sums.total)

    def _conditioned(self, low: float, high: float, log_mass: float) -> Timing:
        start, stop = self._range(low, high)
        if stop - start == 1:
            return Constant(exact(self._points[start]))
        return super()._conditioned(self._points[start], self._points[stop - 1], log_mass)

    def _quantiles_between(self, low: float, high: float, shares: Floats) -> Floats:
        start, stop = self._range(low, high)
        _, points, before, onward = self._arrays
        sums = before if before[stop] < -onward[start] else onward
        wanted = sums[start] + shares * ((sums[stop] - sums[start]) * (1 - STEP_TOLERANCE))
        values: Floats = points[start + sums[start + 1 : stop].searchsorted(wanted)]
        return values

    def _mean_between(self, low: float, high: float) -> float:
        start, stop = self._range(low, high)
        moment = math.fsum(point * self.atoms[point] for point in self._points[start:stop])
        return moment / self._sums.of(start, stop)

    def _cells(self, edges: Floats) -> Floats:
        import numpy as np

        cells = np.bincount(edges.searchsorted(self._arrays[1]), self._sums.each, len(edges) + 1)
        return cells / self._sums.total

    def _times(self, factor: Fraction) -> Timing:
        return Empirical(tuple(times(value, factor) for value in self.values), self.weights)

    def __str__(self) -> str:
        weights = "" if self.weights is None else f", weights = {listed(self.weights)}"
        return f"empirical({listed(self.values)}{weights})"


@dataclass(frozen=True)
class Histogram(Timing):
    """Uniform within each bin. There is one edge more than there are counts."""

    edges: tuple[float, ...]
    counts: tuple[float, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "edges", tuple(map(float, self.edges)))
        object.__setattr__(self, "counts", tuple(map(float, self.counts)))

    @cached_property
    def _sums(self) -> _Weights:
        return _Weights(list(self.counts))

    @cached_property
    def _arrays(self) -> tuple[Floats, Floats, Floats]:
        import numpy as np

        return np.array(self.edges), np.array(self._sums.before), -np.array(self._sums.onward)

    @cached_property
    def _support(self) -> tuple[float, float]:
        filled = [index for index, count in enumerate(self.counts) if count]
        return self.edges[filled[0]], self.edges[filled[-1] + 1]

    def draw(self, generator: Generator, size: int) -> Floats:
        return self._quantiles_between(*self.support(), generator.random(size))

    def cdf(self, time: float) -> float:
        return self.mass(-math.inf, time)

    def quantile(self, share: float) -> float:
        if not 0 < share < 1:
            return end_of(self, share)
        wanted = share * self._sums.total
        index = bisect_left(self._sums.before, wanted * (1 - STEP_TOLERANCE), 1) - 1
        inside = min((wanted - self._sums.before[index]) / self.counts[index], 1)
        return self.edges[index] + inside * (self.edges[index + 1] - self.edges[index])

    def mean(self) -> float:
        return self._mean_between(*self.support())

    def support(self) -> tuple[float, float]:
        return self._support

    def _bins(self, low: float, high: float) -> tuple[int, int]:
        return bisect_right(self.edges, low) - 1, bisect_left(self.edges, high) - 1

    def _count(self, index: int, low: float, high: float) -> float:
        start, end = self.edges[index : index + 2]
        return self.counts[index] * (min(high, end) - max(low, start)) / (end - start)

    def _log_mass(self, low: float, high: float) -> float:
        if low == high:
            return -math.inf
        first, last = self._bins(low, high)
        count = self._count(first, low, high)
        if last > first:
            count += self._sums.of(first + 1, last) + self._count(last, low, high)
        return log(count / self._sums.total)

    def _quantiles_between(self, low: float, high: float, shares: Floats) -> Floats:
        import numpy as np

        first, last = self._bins(low, high)
        edges, before, onward = (array[first : last + 2] for array in self._arrays)
        sums = before if before[-1] < -onward[0] else onward
        start, stop = np.interp([low, high], edges, sums)
        result: Floats = np.interp(start + shares * (stop - start), sums, edges)
        return result

    def _mean_between(self, low: float, high: float) -> float:
        first, last = self._bins(low, high)
        counts = [self._count(index, low, high) for index in range(first, last + 1)]
        middles = [(a + b) / 2 for a, b in pairwise([low, *self.edges[first + 1 : last + 1], high])]
        return math.fsum(a * b for a, b in zip(counts, middles, strict=True)) / math.fsum(counts)

    def _times(self, factor: Fraction) -> Timing:
        return Histogram(tuple(times(edge, factor) for edge in self.edges), self.counts)

    def __str__(self) -> str:
        return f"histogram(edges = {listed(self.edges)}, counts = {listed(self.counts)})"
