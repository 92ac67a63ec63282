"""The raw outcome of some runs. Times are in the net's unit."""

from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from tpn.simulate.firings import Firings


class Stop(IntEnum):
    """Why a run ended. All but the first leave the rest of the run unknown."""

    DONE = 0
    TIMELOCK = 1
    ENDLESS_INSTANT = 2
    TOKEN_LIMIT = 3


@dataclass(frozen=True)
class Samples:
    """The samples of one measure, in the order of their runs. A level's weight is a time; any other is 1.

    `causes` are those for which a passage lost tokens, as `Route` numbers them.
    """

    run: NDArray[np.int64]
    value: NDArray[np.float64]
    weight: NDArray[np.float64]
    fate: NDArray[np.int64]
    causes: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Batch:
    """`stops` and `ends` have one entry a run; `samples` and `curves` one for each thing observed.

    A level's curve is its integral over each of CURVE_POINTS equal parts of the curve span, summed over the
    runs, and `curve_cover` is the time that the runs spent in each part; other curves are None.
    `cuts` has a row for each of the simulator's `varying_waits`: the waits that were asked for, those whose
    first draw missed the interval, and those for which the source had no mass left.
    """

    firings: int
    stops: NDArray[np.int64]
    ends: NDArray[np.float64]
    samples: tuple[Samples, ...]
    curves: tuple[NDArray[np.float64] | None, ...]
    curve_cover: NDArray[np.float64]
    cuts: NDArray[np.int64]
    log: "Firings | None" = None
    memory: int = 0
