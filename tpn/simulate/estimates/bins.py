"""A distribution in fine logarithmic bins that keeps each run as one cluster, in bounded memory."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# Ten bits of the mantissa are left: 1,024 bins an octave.
_DROPPED_BITS = 42


@dataclass(frozen=True)
class Bins:
    """The bins that hold a sample, in rising order, each with its least and greatest sample.

    Let k be a run's weight up to and including a bin, and n its whole weight. Summed up to that bin, the
    rows of `sums` give Σk, Σk² and Σk·n over the runs, the runs with k > 0 and the runs with k = n.
    """

    keys: Integers
    least: Floats
    greatest: Floats
    sums: Floats

    def __add__(self, other: "Bins") -> "Bins":
        return _gather(
            np.concatenate([self.keys, other.keys]),
            np.concatenate([self.least, other.least]),
            np.concatenate([self.greatest, other.greatest]),
            np.concatenate([self.sums, other.sums], axis=1),
            presorted=True,
        )


def bin_samples(
    run: Integers, value: Floats, weight: Floats, beyond: NDArray[np.bool_], edges: Floats
) -> Bins:
    """Each of the sorted `edges` has a bin to itself. A sample marked `beyond` lies just above its value."""
    if not len(run):
        return Bins(run, value, value, np.zeros((5, 0)))
    keys = _keys(np.where(beyond, np.nextafter(value, np.inf), value) if beyond.any() else value, edges)
    order = np.argsort(
        run * (keys.max() - keys.min() + 1) + keys, kind=None if (weight == 1).all() else "stable"
    )
    run, keys, value, weight = run[order], keys[order], value[order], weight[order]
    first = np.append(True, run[1:] != run[:-1])
    starts = np.flatnonzero(first)
    sizes = np.diff(starts, append=len(run))
    running = np.cumsum(weight)
    running -= np.repeat((running - weight)[starts], sizes)
    whole = np.repeat(np.add.reduceat(weight, starts), sizes)
    sums = np.stack([weight, weight * (2 * running - weight), weight * whole, first, np.roll(first, -1)])
    return _gather(keys, value, value, sums, presorted=False)


def _keys(value: Floats, edges: Floats) -> Integers:
    top = np.abs(value).view(np.int64) >> _DROPPED_BITS
    keys: Integers = np.where(value < 0, -1 - top, top) * 2 + (value > 0)
    if len(edges):
        keys = keys * (2 * len(edges) + 1) + edges.searchsorted(value) + edges.searchsorted(value, "right")
    return keys


def _gather(keys: Integers, least: Floats, greatest: Floats, sums: Floats, *, presorted: bool) -> Bins:
    if not len(keys):
        return Bins(keys, least, greatest, sums)
    order = np.argsort(keys, kind="stable" if presorted else None)
    ordered = keys[order]
    first = np.append(True, ordered[1:] != ordered[:-1])
    starts = np.flatnonzero(first)
    # Adding in the given order keeps the sums the same on processors whose sorts break ties differently.
    index = np.empty_like(order)
    index[order] = np.cumsum(first) - 1
    return Bins(
        ordered[starts],
        np.minimum.reduceat(least[order], starts),
        np.maximum.reduceat(greatest[order], starts),
        np.array([np.bincount(index, row) for row in sums], dtype=np.float64),
    )
