"""Conditioning for laws without atoms, from the logarithms of their two tails."""

import math
from abc import abstractmethod
from dataclasses import fields
from typing import Any

from tpn.timing.numerics import LOG_HALF, log_difference
from tpn.timing.source import Floats, Timing, end_of


class Continuous(Timing):
    """The hooks get only times strictly inside the support, and shares strictly between 0 and 1."""

    def __post_init__(self: Any) -> None:
        for field in fields(self):
            if field.type is float:
                object.__setattr__(self, field.name, float(getattr(self, field.name)))

    @abstractmethod
    def _log_tail(self, time: float, upper: bool) -> float:
        """The logarithm of the chance of a wait above `time` if `upper`, else below it."""

    @abstractmethod
    def _at_log_tail(self, logs: Floats, upper: bool) -> Floats:
        """The inverse of `_log_tail`."""

    def _quantile(self, share: float) -> float:
        import numpy as np

        upper = share > 0.5
        return float(self._at_log_tail(np.log([1 - share if upper else share]), upper)[0])

    def cdf(self, time: float) -> float:
        return math.exp(self._tail(float(time), False))

    def quantile(self, share: float) -> float:
        return self._quantile(float(share)) if 0 < share < 1 else end_of(self, share)

    def _tail(self, time: float, upper: bool) -> float:
        least, most = self.support()
        if least < time < most:
            return self._log_tail(time, upper)
        return 0.0 if (time <= least) == upper else -math.inf

    def _tails(self, low: float, high: float) -> tuple[bool, float, float]:
        """Which tail tells the two ends apart best, and its logarithm at each."""
        above = self._tail(low, True)
        if above < LOG_HALF or high == math.inf:
            return True, above, self._tail(high, True)
        return False, self._tail(low, False), self._tail(high, False)

    def _log_mass(self, low: float, high: float) -> float:
        upper, first, last = self._tails(low, high)
        return log_difference(first, last) if upper else log_difference(last, first)

    def _quantiles_between(self, low: float, high: float, shares: Floats) -> Floats:
        import numpy as np

        upper, first, last = self._tails(low, high)
        top = max(first, last)
        logs = np.log((1 - shares) * math.exp(first - top) + shares * math.exp(last - top)) + top
        return self._at_log_tail(np.minimum(logs, -1e-300), upper)

    def _cells(self, edges: Floats) -> Floats:
        import numpy as np

        split = int(edges.searchsorted(self.quantile(0.5)))
        below = np.exp([-math.inf, *(self._tail(edge, False) for edge in edges[:split].tolist())])
        above = np.exp([*(self._tail(edge, True) for edge in edges[split:].tolist()), -math.inf])
        return np.concatenate([np.diff(below), [1 - below[-1] - above[0]], -np.diff(above)]).clip(0)
