"""Whole vehicles over stations: with the least variance of calls per vehicle, or by largest remainder."""

import heapq
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tpn.timing.source import Floats

Counts = NDArray[np.int64]

# The search is limited by table cells rather than by time, so that every machine gives the same answer.
MOST_CELLS = 1_000_000_000
_CELLS_A_STEP = 10_000
_MOST_CELLS_A_TABLE = 16_000_000
_TOLERANCE = 1e-9


def variance(calls: Sequence[float], vehicles: Sequence[int]) -> float | None:
    """The sample variance of calls per vehicle; None unless every station has a vehicle."""
    if min(vehicles) < 1:
        return None
    return _squares(np.asarray(calls, dtype=float), np.asarray(vehicles)) / max(len(calls) - 1, 1)


def largest_remainder(calls: Sequence[float], total: int) -> tuple[int, ...]:
    """Each station's whole quota, then one more for the largest fractions. The earlier station wins a tie."""
    weights = [Fraction(each) for each in calls] if any(calls) else [Fraction(1)] * len(calls)
    whole = sum(weights)
    quotas = [total * weight / whole for weight in weights]
    vehicles = [math.floor(quota) for quota in quotas]
    by_remainder = sorted(range(len(calls)), key=lambda i: vehicles[i] - quotas[i])
    for station in by_remainder[: total - sum(vehicles)]:
        vehicles[station] += 1
    return tuple(vehicles)


def least_variance(
    calls: Sequence[float], total: int, *, most_cells: int = MOST_CELLS
) -> tuple[tuple[int, ...], bool]:
    """The allocation with a vehicle or more at each station, and whether it is proved best.

    The squares about the mean are the least of F(m) = min Σ(cᵢ/nᵢ − m)² over m. A dynamic programme gives
    F(m) exactly. F(m) − k·m² is a minimum of straight lines, so it lies above its chords: that bounds F
    between any two values of m, and a stretch whose bound is no better than the best so far is dropped.
    """
    stations, spare = len(calls), total - len(calls)
    scaled = np.asarray(calls, dtype=float) / (max(calls) or 1)
    best = _exchanged(scaled, _busiest_first(scaled, spare))
    if spare == 0 or stations == 1 or not scaled.any():
        return tuple(best.tolist()), True
    table = (spare + 1) ** 2
    solves = most_cells // (stations * (table + _CELLS_A_STEP))
    if solves < 2 or table > _MOST_CELLS_A_TABLE:
        return tuple(best.tolist()), False
    least = _squares(scaled, best)
    stretches: list[tuple[float, float, float, float, float]] = []

    def solve(mean: float) -> float:
        nonlocal best, least, solves
        solves -= 1
        value, vehicles = _nearest(scaled, spare, mean)
        if _squares(scaled, vehicles) < least * (1 - _TOLERANCE):
            best, least = vehicles, _squares(scaled, vehicles)
        return value

    def keep(low: float, high: float, at_low: float, at_high: float) -> None:
        sag = stations * (high - low) ** 2
        part = min(max(0.5 - (at_high - at_low) / (2 * sag), 0), 1) if sag else 0
        bound = at_low + part * (at_high - at_low) - sag * part * (1 - part)
        heapq.heappush(stretches, (max(bound, 0), low, high, at_low, at_high))

    def proved() -> bool:
        return stretches[0][0] >= least * (1 - _TOLERANCE) - 1e-20

    low, high = float(scaled.mean()) / (spare + 1), float(scaled.mean())
    keep(low, high, solve(low), solve(high))
    while solves > 0 and not proved():
        _, low, high, at_low, at_high = heapq.heappop(stretches)
        middle = (low + high) / 2
        at_middle = solve(middle)
        keep(low, middle, at_low, at_middle)
        keep(middle, high, at_middle, at_high)
    return tuple(best.tolist()), proved()


def _squares(calls: Floats, vehicles: Counts) -> float:
    each = calls / vehicles
    return float(((each - each.mean()) ** 2).sum())


def _nearest(calls: Floats, spare: int, mean: float) -> tuple[float, Counts]:
    """The least Σ(cᵢ/nᵢ − mean)² and its allocation. The terms are not convex, so greed would not do."""
    extra = np.arange(spare + 1)
    costs = (calls[:, None] / (extra + 1) - mean) ** 2
    padded = np.full(2 * spare + 1, np.inf)
    padded[spare] = 0
    # Row s, column j: the least cost of the earlier stations when they share s − (spare − j) spare vehicles.
    earlier = sliding_window_view(padded, spare + 1)
    choices = []
    for cost in costs:
        sums = earlier + cost[::-1].copy()
        chosen = sums.argmin(axis=1)
        padded[spare:] = sums[extra, chosen]
        choices.append(spare - chosen)
    vehicles, left = np.ones(len(calls), dtype=np.int64), spare
    for station in reversed(range(len(calls))):
        vehicles[station] += choices[station][left]
        left -= choices[station][left]
    return float(padded[-1]), vehicles


def _busiest_first(calls: Floats, spare: int) -> Counts:
    vehicles = np.ones(len(calls), dtype=np.int64)
    for _ in range(spare):
        vehicles[(calls / (vehicles + 0.5) - 1e-15 * vehicles).argmax()] += 1
    return vehicles


def _exchanged(calls: Floats, vehicles: Counts) -> Counts:
    """Moves one vehicle at a time for as long as that lowers the variance."""
    stations = len(calls)
    for _ in range(min(10 * stations, 200_000_000 // stations**2)):
        now = calls / vehicles
        off = now - now.mean()
        giving, taking = calls / np.maximum(vehicles - 1, 1) - now, calls / (vehicles + 1) - now
        given = np.where(vehicles > 1, giving * (giving + 2 * off), np.inf)
        change = given[:, None] + taking * (taking + 2 * off) - (giving[:, None] + taking) ** 2 / stations
        np.fill_diagonal(change, np.inf)
        giver, taker = divmod(int(change.argmin()), stations)
        if change[giver, taker] >= -1e-15:
            break
        vehicles[giver] -= 1
        vehicles[taker] += 1
    return vehicles
