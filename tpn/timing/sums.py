"""A sum of sources, and its law: a closed form where there is one, and a numerical convolution otherwise."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product

from tpn.timing.affine import Affine
from tpn.timing.combined import Mixture, Scaled, by_hour
from tpn.timing.lattice import Lattice
from tpn.timing.laws import Constant, Exponential, Gamma, Normal
from tpn.timing.numerics import exact, words
from tpn.timing.source import BadTiming, Derived, Floats, Generator, Timing, end_of, refuse_streams, simplest
from tpn.timing.tabulated import Empirical, Histogram

_MOST_PAIRS = 1_000_000
_MOST_CASES = 32
_MOST_POINTS = 1000
_CELLS = 4096
_MOST_GRIDS = 40
# The table of a sum leaves out about this much at each end.
_NEGLECTED = 1e-30


def law_of_sum(written: Sequence[Timing]) -> Timing:
    parts = [simplest(part) for part in written]
    shift = sum((part.fixed or Fraction(0) for part in parts), Fraction(0))
    parts = [part for part in parts if part.fixed is None]
    if len(parts) == 1 and isinstance(parts[0], Lattice):
        return replace(parts[0], start=parts[0].start + shift)
    parts = _merged([_tabulated(part) if isinstance(part, Lattice) else part for part in parts])
    if not parts:
        return Constant(shift)
    if len(parts) == 1 and not shift:
        return parts[0]
    cases = [_cases(part, alone=len(parts) == 1) for part in parts]
    # Taking mixtures and short tables apart keeps their atoms and gaps exact.
    if 1 < math.prod(map(len, cases)) <= (_MOST_CASES if len(parts) > 1 else math.inf):
        choices = list(product(*cases))
        sums = tuple(Sum((*(part for part, _ in choice), Constant(shift))) for choice in choices)
        return Mixture(sums, tuple(math.prod(chance for _, chance in choice) for choice in choices))
    law = parts[0] if len(parts) == 1 else Convolution(tuple(parts))
    if isinstance(law, Empirical):
        return Empirical(tuple(float(exact(value) + shift) for value in law.values), law.weights)
    return Affine(law, Fraction(1), shift) if shift else law


def _tabulated(law: Lattice) -> Timing:
    """A table keeps the atoms of a sum exact. An endless law keeps its tail, and so its support."""
    endless = law.size == math.inf
    count = bisect_left(
        range(_MOST_POINTS), True, key=lambda n: law.mass(law.point(n), math.inf) < _NEGLECTED
    )
    if count == _MOST_POINTS:
        return law
    table = Empirical(tuple(map(law.point, range(count))), tuple(map(law.chance_of, range(count))))
    tail = Affine(law, Fraction(1), count * law.step)
    return Mixture((table, tail), (1.0, law.mass(law.point(count), math.inf))) if endless else table


def _cases(part: Timing, alone: bool) -> list[tuple[Timing, float]]:
    if isinstance(part, Empirical) and not alone and len(part.atoms) <= _MOST_CASES:
        total = math.fsum(part.atoms.values())
        return [(Constant(exact(value)), weight / total) for value, weight in part.atoms.items()]
    return part.chances if isinstance(part, Mixture) else [(part, 1.0)]


def _merged(parts: list[Timing]) -> list[Timing]:
    merged: list[Timing] = []
    for part in parts:
        for index, other in enumerate(merged):
            if both := _closed_sum(other, part):
                merged[index] = both
                break
        else:
            merged.append(part)
    return merged


def _closed_sum(first: Timing, second: Timing) -> Timing | None:
    first, second = (
        Gamma(1, 1 / law.rate) if isinstance(law, Exponential) else law for law in (first, second)
    )
    if isinstance(first, Normal) and isinstance(second, Normal):
        return Normal(first.centre + second.centre, math.hypot(first.sd, second.sd))
    if isinstance(first, Gamma) and isinstance(second, Gamma):
        alike = math.isclose(first.scale, second.scale, rel_tol=1e-14)
        return Gamma(first.shape + second.shape, first.scale) if alike else None
    if isinstance(first, Empirical) and isinstance(second, Empirical):
        return _pairs(first, second) if len(first.atoms) * len(second.atoms) <= _MOST_PAIRS else None
    return None


def _pairs(first: Empirical, second: Empirical) -> Empirical:
    import numpy as np

    sums = np.add.outer(list(first.atoms), list(second.atoms)).ravel()
    # 0.1 + 0.2 must be the atom 0.3.
    sums = sums.round(13 - math.ceil(math.log10(np.abs(sums).max())))
    values, where = np.unique(sums, return_inverse=True)
    weights = np.bincount(where, np.outer(list(first.atoms.values()), list(second.atoms.values())).ravel())
    return Empirical(values.tolist(), (weights / weights.sum()).tolist())


@dataclass(frozen=True)
class Convolution(Timing):
    """Draws, mean and support come from the parts, and the rest from a fine histogram."""

    parts: tuple[Timing, ...]

    def draw(self, generator: Generator, size: int) -> Floats:
        draws = self.parts[0].draw(generator, size)
        for part in self.parts[1:]:
            draws = draws + part.draw(generator, size)
        return draws

    def cdf(self, time: float) -> float:
        return self.mass(-math.inf, time)

    def quantile(self, share: float) -> float:
        return self._table.quantile(share) if 0 < share < 1 else end_of(self, share)

    def mean(self) -> float:
        return sum(part.mean() for part in self.parts)

    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(part.support() for part in self.parts), strict=True)
        return math.fsum(lows), math.fsum(highs)

    def _ends(self, low: float, high: float) -> tuple[float, float]:
        least, most = self._table.support()
        return max(low, least), min(high, most)

    def _log_mass(self, low: float, high: float) -> float:
        return self._table._clipped_log_mass(low, high)

    def _quantiles_between(self, low: float, high: float, shares: Floats) -> Floats:
        return self._table._quantiles_between(*self._ends(low, high), shares)

    def _mean_between(self, low: float, high: float) -> float:
        return self._table._mean_between(*self._ends(low, high))

    def _times(self, factor: Fraction) -> Timing:
        return Convolution(tuple(simplest(Scaled(part, factor)) for part in self.parts))

    def __str__(self) -> str:
        return " + ".join(map(str, self.parts))

    @cached_property
    def _table(self) -> Histogram:
        """Grids that all start at the least sum, each four times as wide as the last, joined end to end.

        So a long tail does not blur the short waits.
        """
        starts = [part.quantile(_NEGLECTED) for part in self.parts]
        least, most = math.fsum(starts), self.support()[1]
        width = sum(part.quantile(0.1) for part in self.parts) - least
        width = max(width, 1e-4 * (sum(part.quantile(0.99) for part in self.parts) - least))
        width = width or min(most - least, 1.0)
        if not 1e-10 * abs(least) < width < 1e200:
            raise BadTiming(f"the law of the sum {str(self)[:80]} is too narrow or too wide to compute")
        edges = [least]
        counts: list[float] = []
        for _ in range(_MOST_GRIDS):
            step = min(width, 1.01 * (most - least)) / _CELLS
            first, masses, beyond = self._grid(starts, step)
            for index, mass in enumerate(masses.tolist()):
                end = first + (index + 0.5) * step
                if edges[-1] < min(end, most):
                    counts.append(mass * min((end - edges[-1]) / step, 1) if counts else mass)
                    edges.append(min(end, most))
                elif counts and edges[-1] == most:
                    counts[-1] += mass
            if beyond < _NEGLECTED or edges[-1] == most:
                break
            width *= 4
        return Histogram(tuple(edges), tuple(counts))

    def _grid(self, starts: list[float], step: float) -> tuple[float, Floats, float]:
        """The first point of a grid, the sum's mass at each point, and its mass beyond them.

        It adds only positive terms, which keeps tiny masses accurate; a Fourier transform would not.
        """
        import numpy as np

        points = np.arange(_CELLS) * step
        first, masses, beyond = 0.0, np.ones(1), 0.0
        for part, start in zip(self.parts, starts, strict=True):
            cells = part._cells(start + step / 2 + points)
            cells[cells < 1e-150] = 0  # Their products would be subnormal, and slow.
            # Rounding to the grid must not move the mean of a part that is narrow beside a cell.
            drift = part.mean() - start - float(cells[:-1] @ points) if cells[-1] < 1e-12 else 0.0
            first += start + (drift if abs(drift) <= step / 2 else 0.0)
            both = np.convolve(masses, cells[: max(len(np.trim_zeros(cells[:-1], "b")), 1)])
            beyond += float(masses.sum() * cells[-1] + both[_CELLS:].sum())
            masses = both[:_CELLS]
        return first, masses, beyond


@dataclass(frozen=True)
class Sum(Derived):
    """The sum of one independent draw of each part."""

    parts: tuple[Timing, ...]

    def __post_init__(self) -> None:
        refuse_streams(self.parts, "a sum")
        groups = (part.parts if isinstance(part, Sum) else (part,) for part in self.parts)
        object.__setattr__(self, "parts", tuple(part for group in groups for part in group))

    def _simplify(self) -> Timing:
        return Mixture(self.hours, (1.0,) * 24) if self.hours else law_of_sum(self.parts)

    @property
    def fixed(self) -> Fraction | None:
        values = [value for part in self.parts if (value := part.fixed) is not None]
        return sum(values, Fraction(0)) if len(values) == len(self.parts) else None

    @cached_property
    def hours(self) -> tuple[Timing, ...] | None:
        return tuple(map(Sum, by_hour(self.parts))) or None

    def __str__(self) -> str:
        return " + ".join(map(str, self.parts))

    def _as_factor(self) -> str:
        return f"({self})"


@dataclass(frozen=True)
class Shifted(Derived):
    """A draw of the source plus a time, which may be negative."""

    source: Timing
    by: Fraction

    def _simplify(self) -> Timing:
        return Sum((self.source, Constant(self.by)))

    @cached_property
    def hours(self) -> tuple[Timing, ...] | None:
        return tuple(Shifted(hour, self.by) for hour in self.source.hours or ()) or None

    def __str__(self) -> str:
        return f"shifted({self.source}, {words(self.by)})"
