"""A source stretched and shifted, for those with no closed form for that."""

import math
from dataclasses import dataclass
from fractions import Fraction

from tpn.timing.numerics import exact, words
from tpn.timing.source import Floats, Generator, Timing


@dataclass(frozen=True)
class Affine(Timing):
    source: Timing
    factor: Fraction
    shift: Fraction

    def _outer(self, time: float) -> float:
        return float(exact(time) * self.factor + self.shift) if math.isfinite(time) else time

    def _inner(self, time: float) -> float:
        return (time - float(self.shift)) / float(self.factor)

    def draw(self, generator: Generator, size: int) -> Floats:
        return self.source.draw(generator, size) * float(self.factor) + float(self.shift)

    def cdf(self, time: float) -> float:
        return self.source.cdf(self._inner(time))

    def quantile(self, share: float) -> float:
        return self._outer(self.source.quantile(share))

    def mean(self) -> float:
        return self._outer(self.source.mean())

    def support(self) -> tuple[float, float]:
        low, high = self.source.support()
        return low * float(self.factor) + float(self.shift), high * float(self.factor) + float(self.shift)

    def _ends(self, low: float, high: float) -> tuple[float, float]:
        least, most = self.source.support()
        return min(max(self._inner(low), least), most), max(min(self._inner(high), most), least)

    def _log_mass(self, low: float, high: float) -> float:
        return self.source._clipped_log_mass(*self._ends(low, high))

    def _quantiles_between(self, low: float, high: float, shares: Floats) -> Floats:
        inner = self.source._quantiles_between(*self._ends(low, high), shares)
        return inner * float(self.factor) + float(self.shift)

    def _mean_between(self, low: float, high: float) -> float:
        return self._outer(self.source._mean_between(*self._ends(low, high)))

    def _cells(self, edges: Floats) -> Floats:
        return self.source._cells((edges - float(self.shift)) / float(self.factor))

    def _times(self, factor: Fraction) -> Timing:
        return Affine(self.source, self.factor * factor, self.shift * factor)

    def __str__(self) -> str:
        return f"{words(self.factor)} * ({self.source}) + constant({words(self.shift)})"
