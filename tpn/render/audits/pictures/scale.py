"""A time axis on which a long gap is cut short, so that a step days later does not hide the first hour."""

from collections.abc import Iterable
from itertools import accumulate, pairwise

import numpy as np

MOST_CUTS = 3
TOO_LONG = 4
"""A gap is cut if it is so many times as long as all the shorter ones together."""
CUT_SHARE = 0.14


class Scale:
    """Maps times to the range from `left` to `right`. `cuts` has the two ends of each gap that is cut."""

    def __init__(self, times: Iterable[float], left: float, right: float) -> None:
        self._times = sorted({0.0, *times})
        if len(self._times) == 1:
            self._times.append(1.0)
        gaps = [later - earlier for earlier, later in pairwise(self._times)]
        ranked, longest = sorted(gaps, reverse=True), max(gaps)
        for count in range(1, min(MOST_CUTS, len(ranked) - 3) + 1):
            if ranked[count - 1] > TOO_LONG * sum(ranked[count:]):
                longest = ranked[count]
        self.cuts = [pair for pair, gap in zip(pairwise(self._times), gaps, strict=True) if gap > longest]
        self._whole = sum(gap for gap in gaps if gap <= longest)
        widths = [gap if gap <= longest else CUT_SHARE * self._whole for gap in gaps]
        self._places = [left + (right - left) * at / sum(widths) for at in accumulate(widths, initial=0.0)]

    def __call__(self, time: float) -> float:
        return float(np.interp(time, self._times, self._places))

    def ticks(self) -> list[float]:
        """Round times outside the cuts. A part that holds none shows its first time."""
        from matplotlib.ticker import MaxNLocator

        first, second, *_ = MaxNLocator(8, steps=[1, 2, 3, 5, 6, 10]).tick_values(0, self._whole)
        step, found = float(second - first), list[float]()
        ends = [self._times[0], *(time for cut in self.cuts for time in cut), self._times[-1]]
        for low, high in zip(ends[::2], ends[1::2], strict=True):
            own = np.arange(np.ceil(low / step), np.floor(high / step + 1e-9) + 1) * step
            found += own.tolist() or [low]
        return found
