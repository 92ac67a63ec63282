"""The help that a district needs from outside, when its own units are a loss system."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class MutualAid:
    """In a year: `units` sent across districts, `calls` that need them, and `hours` that they work."""

    units: float
    calls: float
    hours: float


@dataclass(frozen=True)
class Stream:
    """Poisson `calls` a year, where the share `sizes[i]` needs i + 1 units, each for a mean of `hours`."""

    calls: float
    hours: float
    sizes: tuple[float, ...]


def mutual_aid(streams: Sequence[Stream], units: int) -> MutualAid:
    """A call takes the district's free units and borrows the rest, which stay until their work is done.

    Units come free independently. The number in use then obeys j·p(j) = Σ a(l)·p(j − l), where a(l) is the
    load of the calls that need l units or more; for calls of one unit that is Erlang's loss formula.
    """
    largest = max((len(stream.sizes) for stream in streams), default=1)
    at_least = np.zeros((len(streams), largest))
    for row, stream in zip(at_least, streams, strict=True):
        row[: len(stream.sizes)] = stream.calls * np.cumsum(stream.sizes[::-1])[::-1]
    calls = at_least.sum(axis=0)
    hours = np.array([stream.hours for stream in streams]) @ at_least
    free = _chances_of_free((hours / 8760).tolist(), units)
    # The l-th unit of a call is borrowed when fewer than l are free.
    short = np.cumsum(free)
    return MutualAid(float(calls @ short), float(calls @ free), float(hours @ short))


def total_aid(parts: Sequence[MutualAid]) -> MutualAid:
    return MutualAid(
        *(math.fsum(getattr(part, name) for part in parts) for name in ("units", "calls", "hours"))
    )


def _chances_of_free(loads: list[float], units: int) -> list[float]:
    """The chances that 0, 1, ... units are free, as many as there are loads. Each step adds a unit."""
    chances = [1.0] + [0.0] * (len(loads) - 1)
    for count in range(1, units + 1):
        full = sum(load * chance for load, chance in zip(loads, chances, strict=True)) / count
        chances = [chance / (1 + full) for chance in (full, *chances[:-1])]
    return chances
