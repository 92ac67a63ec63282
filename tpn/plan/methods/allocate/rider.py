"""Rider's allocation of units among districts, which minimises Σ λ·[h·(A/(n − b))^α]^β."""

import heapq
import math
from dataclasses import dataclass

import numpy as np

from tpn.timing.source import Floats


@dataclass(frozen=True)
class Demand:
    """λ, h, A and b of each district, all but b above zero, and the exponent α of travel time."""

    workload: Floats
    hazard: Floats
    area: Floats
    busy: Floats
    exponent: float

    @property
    def fewest(self) -> list[int]:
        """The whole units that leave each district some free."""
        return [math.floor(busy) + 1 for busy in self.busy]


def real_units(demand: Demand, total: int, beta: float) -> Floats:
    """The closed formula, in logarithms so that any β up to infinity will do."""
    nu = 1 / (1 + demand.exponent * beta)
    logs = nu * np.log(demand.workload) + (1 - nu) * _log_need(demand)
    weights = np.exp(logs - logs.max())
    units: Floats = demand.busy + (total - demand.busy.sum()) * weights / weights.sum()
    return units


def whole_units(demand: Demand, total: int, beta: float) -> tuple[int, ...] | None:
    """The best whole numbers; None if there are too few to leave each district some free.

    Each district's term is convex, so giving each unit to where it gains most is exact. At β = 0 the sum
    is its limit, −Σ λ·log(n − b), and at infinity the longest weighted travel time.
    """
    units = demand.fewest
    if sum(units) > total:
        return None
    power = demand.exponent * beta
    nu = 1 / (1 + power)
    workloads, needs, busy = (
        np.log(demand.workload).tolist(),
        _log_need(demand).tolist(),
        demand.busy.tolist(),
    )

    def entry(district: int) -> tuple[float, int]:
        """The logarithm of the next unit's gain, times ν to keep it finite, and negated for the heap."""
        free = units[district] - busy[district]
        step = math.log1p(1 / free)
        cut = step if power < 1e-12 else -math.expm1(-power * step)
        gain = nu * (workloads[district] + math.log(cut)) + (1 - nu) * (needs[district] - math.log(free))
        return -gain, district

    gains = sorted(map(entry, range(len(units))))
    for _ in range(total - sum(units)):
        district = gains[0][1]
        units[district] += 1
        heapq.heapreplace(gains, entry(district))
    return tuple(units)


def _log_need(demand: Demand) -> Floats:
    """The logarithm of h^(1/α)·A, to which free units are proportional when travel times are even."""
    logs: Floats = np.log(demand.hazard) / demand.exponent + np.log(demand.area)
    return logs
