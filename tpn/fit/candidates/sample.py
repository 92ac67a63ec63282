"""Durations reduced to distinct values and counts, with the way in which they were recorded."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from tpn.timing.source import Floats

Curve = Callable[[Floats], Floats]

MOST_CUTS = 160
FEW_VALUES = 40
INSTANT = 1e-9
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def short(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")


def spread_shares(count: float, size: int) -> Floats:
    """Shares that cover the body evenly and reach far into both tails."""
    reach = math.log(2 * count + 2)
    return np.union1d(np.linspace(0, 1, size // 2), expit(np.linspace(-reach, reach, size // 2)))


@dataclass(frozen=True, eq=False)
class Sample:
    """`step` is the rounding, 0 if there is none. A histogram has `bins`: its edges and all its counts."""

    values: Floats
    counts: Floats
    step: float = 0.0
    from_stamps: bool = False
    bins: tuple[Floats, Floats] | None = None

    @cached_property
    def _running(self) -> Floats:
        return np.concatenate([[0.0], self.counts.cumsum()])

    @property
    def count(self) -> float:
        return float(self._running[-1])

    @property
    def zeros(self) -> float:
        return float(self.counts[0]) if self.values[0] == 0 else 0.0

    @property
    def exact(self) -> bool:
        return not self.step and self.bins is None

    @cached_property
    def positive(self) -> "Sample":
        start = int(self.values[0] == 0)
        return Sample(self.values[start:], self.counts[start:], self.step, self.from_stamps, self.bins)

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and the variance, as recorded."""
        mean = float((self.values * self.counts).sum() / self.count)
        return mean, float(((self.values - mean) ** 2 * self.counts).sum() / max(self.count - 1, 1))

    @cached_property
    def digits(self) -> int:
        """Significant digits for a time: more where the spread is small beside the size."""
        low, high = self.recorded([0.25, 0.75])
        width = high - low or math.sqrt(self.moments[1])
        return 4 + int(np.clip(math.log10(high / width), 0, 8)) if width and high else 4

    def recorded(self, shares: ArrayLike) -> Floats:
        places = self._running[1:].searchsorted(np.asarray(shares) * self.count * (1 - 1e-12))
        return np.asarray(self.values[places.clip(max=len(self.values) - 1)])

    def interpolated(self, share: float) -> float:
        """The usual sample quantile, between two neighbouring observations."""
        place = share * max(self.count - 1, 0)
        below, above = self.recorded([(math.floor(place) + shift) / self.count for shift in (0.5, 1.5)])
        return float(below + (above - below) * (place % 1))

    def shares(self, times: Floats) -> Floats:
        return self._running[self.values.searchsorted(times, "right")] / self.count

    @cached_property
    def cuts(self) -> Floats:
        """The borders of the cells in which the likelihood counts. Zeros have the first cell alone."""
        if self.bins is not None:
            return self.bins[0][self.bins[0] > 0]
        chosen = self.values
        if len(chosen) > MOST_CUTS:
            chosen = np.unique(self.recorded(spread_shares(self.count, MOST_CUTS)))
        if self.step:
            places = np.rint(chosen / self.step)
            cuts = np.union1d(places - 0.5, places + 0.5) * self.step
        else:
            places = self.values.searchsorted(chosen[:-1])
            cuts = (self.values[places] + self.values[places + 1]) / 2
            if self.zeros:
                cuts = np.union1d(cuts, [min(INSTANT, cuts[0] / 2)])
        return cuts[cuts > 0]

    @cached_property
    def cells(self) -> Floats:
        return np.diff(self.shares(self.cuts), prepend=0, append=1) * self.count

    def as_recorded(self, curve: Curve, cuts: Floats) -> Floats:
        """A distribution function at the cuts. Cutting the first stamp adds a uniform error of one step."""
        if not (self.from_stamps and self.step):
            return curve(cuts)
        return np.asarray(curve((cuts[:, None] + _NODES * self.step / 2).clip(0)) @ _WEIGHTS / 2)

    def smoothed(self, share: float, near: float, shares_at: Curve) -> float:
        """The quantile close to `near`, with each rounded value spread evenly over its step."""
        if self.exact:
            return near
        if self.bins is None:
            cuts = (round(near / self.step) + np.arange(-2.5, 3)) * self.step
        elif self.bins[0][0] <= near <= self.bins[0][-1]:
            cuts = self.bins[0]
        else:
            return near
        cuts = np.unique(cuts.clip(0))
        reached = np.where(cuts > 0, shares_at(cuts), 0)
        after = int(np.clip(reached.searchsorted(share - 1e-12), 1, len(cuts) - 1))
        return float(np.interp(share, reached[after - 1 : after + 1], cuts[after - 1 : after + 1]))

    @cached_property
    def peak(self) -> tuple[float, float]:
        """The place and height of the density's peak: the fullest bin, or that of a kernel estimate."""
        if self.bins is not None:
            edges, counts = self.bins
            widths = np.diff(edges)[counts > 0][-len(self.values) :]
            # A first bin that stands for 0 is cut off there; it is no denser for that.
            if self.zeros and len(widths) > 1:
                widths[0] *= 2
            return self._fullest(self.counts / widths)
        low, first, third, high = self.recorded([0.001, 0.25, 0.75, 0.95])
        width = 0.45 * (third - first) * self.count ** (-1 / 6)
        if self.step > width or not width:
            return self._fullest(self.counts / (self.step or INSTANT))
        edges = np.linspace(max(low - 4 * width, 0), min(high + 4 * width, third + 200 * width), 2049)
        size = edges[1] - edges[0]
        heights = np.histogram(self.values, edges, weights=self.counts)[0] / (self.count * size)
        heights = gaussian_filter1d(heights, width / size)
        top = int(heights.argmax())
        return float(edges[top]), float(heights[top])

    def _fullest(self, heights: Floats) -> tuple[float, float]:
        top = int(heights.argmax())
        return float(self.values[top]), float(heights[top] / self.count)
