# cython: infer_types=True, annotation_typing=False
"""Difference-bound matrices (Bengtsson and Yi, "Timed Automata: Semantics, Algorithms and Tools").

Entry `i * dim + j` bounds clock i minus clock j, and clock 0 is always zero. Every operation needs a
canonical, non-empty zone and leaves one, unless it returns False for an empty result.
"""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.tpn.zones._kernel.codes import LE_ZERO, plus

from tpn.zones._kernel import Words


def copy(target: Words, source: Words, dim: int) -> None:
    memcpy(target, source, dim * dim * cython.sizeof(cython.longlong))


def constrain(zone: Words, dim: int, i: int, j: int, bound: int) -> bool:
    """Adds one bound on clock i minus clock j, and closes the matrix in quadratic time."""
    if bound >= zone[i * dim + j]:
        return True
    if plus(bound, zone[j * dim + i]) < LE_ZERO:
        return False
    from_j = zone + j * dim
    for a in range(dim):
        row = zone + a * dim
        to_j = plus(row[i], bound)
        if to_j < row[j]:
            for b in range(dim):
                row[b] = min(row[b], plus(to_j, from_j[b]))
    return True


def restrict_age(zone: Words, dim: int, clock: int, low: int, high: int) -> bool:
    """Keeps the points at which minus the clock meets `low` and the clock meets `high`."""
    return constrain(zone, dim, 0, clock, low) and constrain(zone, dim, clock, 0, high)


def intersect(zone: Words, other: Words, dim: int) -> bool:
    for i in range(dim):
        for j in range(dim):
            if not constrain(zone, dim, i, j, other[i * dim + j]):
                return False
    return True


def is_disjoint(zone: Words, other: Words, dim: int) -> bool:
    """A quick test: True proves that the zones share no point, False proves nothing."""
    for i in range(dim):
        for j in range(dim):
            if plus(zone[i * dim + j], other[j * dim + i]) < LE_ZERO:
                return True
    return False


def past(zone: Words, dim: int) -> None:
    """Adds every point from which a delay leads into the zone."""
    for j in range(1, dim):
        zone[j] = LE_ZERO
        for i in range(1, dim):
            zone[j] = min(zone[j], zone[i * dim + j])


def gather(target: Words, dim: int, source: Words, source_dim: int, clocks: Words) -> None:
    """Makes clock i of the target a copy of the source's `clocks[i]`. A copy of clock 0 is a reset."""
    for i in range(dim):
        row = source + clocks[i] * source_dim
        for j in range(dim):
            target[i * dim + j] = row[clocks[j]]
