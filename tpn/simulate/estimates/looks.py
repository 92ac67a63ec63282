"""The stopping rule: after how many runs the checks are looked at, and with what error rate each time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

FIRST_LOOK_FIRINGS = 2_000_000
FIRST_LOOK_RUNS = (40, 10_000)
LAST_LOOK_FIRINGS = 64_000_000
LAST_LOOK_RUNS = 1_280_000
CHUNK_FIRINGS = 200_000
RARE_EVENTS = 12
"""A check on a rare share starts with enough runs to expect this many events at its threshold."""

# Setting a run up and tallying it cost about as much as this many firings.
_RUN_COST = 10


@dataclass(frozen=True)
class Look:
    runs: int
    alpha: float


def plan_looks(firings_per_run: float, alpha: float, rarest: float = 1.0) -> tuple[Look, ...]:
    """Doubling counts. The last look has half of the error rate, and the others share the rest."""
    cost = firings_per_run + _RUN_COST
    fewest, most = FIRST_LOOK_RUNS
    last = max(min(int(LAST_LOOK_FIRINGS / cost), LAST_LOOK_RUNS), fewest)
    usual = min(max(int(FIRST_LOOK_FIRINGS / cost), fewest), most)
    counts = [_rounded(min(max(usual, math.ceil(min(RARE_EVENTS / rarest, last))), last))]
    while 2 * counts[-1] <= last:
        counts.append(2 * counts[-1])
    if len(counts) == 1:
        return (Look(counts[0], alpha),)
    early = alpha / 2 / (len(counts) - 1)
    return (*(Look(runs, early) for runs in counts[:-1]), Look(counts[-1], alpha / 2))


def _rounded(runs: int) -> int:
    step = int(10 ** (len(str(runs)) - 2))
    return runs // step * step


def chunk_sizes(looks: tuple[Look, ...], firings_per_run: float) -> Iterator[int]:
    """The runs of each task. A chunk ends at every look."""
    size = max(1, int(CHUNK_FIRINGS / (firings_per_run + _RUN_COST)))
    done = 0
    for look in looks:
        while done < look.runs:
            runs = min(size, look.runs - done)
            done += runs
            yield runs
