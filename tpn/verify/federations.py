"""Zones and their unions in plain Python, for the backward search that soundness needs.

They are laid out and encoded as in `_kernel/dbm.py`, and each is canonical and not empty.
"""

from collections.abc import Iterable, Sequence
from math import isqrt
from operator import le

from tpn.zones.flat import INF

Zone = tuple[int, ...]
Bound = tuple[int, int, int]
"""Two clocks, and the bound on the first minus the second."""

LE_ZERO = 1


def _plus(one: int, other: int) -> int:
    return INF if INF in (one, other) else one + other - ((one | other) & 1)


def size_of(zone: Zone) -> int:
    return isqrt(len(zone))


def bounds_of(zone: Zone, clocks: Sequence[int] | None = None) -> list[Bound]:
    """The zone's finite bounds, with its clocks renamed."""
    size = size_of(zone)
    names = clocks or range(size)
    return [(names[at // size], names[at % size], bound) for at, bound in enumerate(zone) if bound != INF]


def constrained(zone: Zone, bounds: Iterable[Bound]) -> Zone | None:
    size, entries = size_of(zone), list(zone)
    for i, j, bound in bounds:
        if bound < entries[i * size + j]:
            if _plus(bound, entries[j * size + i]) < LE_ZERO:
                return None
            _tighten(entries, size, i, j, bound)
    return tuple(entries)


def _tighten(entries: list[int], size: int, i: int, j: int, bound: int, *, always: bool = False) -> None:
    onward = entries[j * size : (j + 1) * size]
    for row in range(0, len(entries), size):
        through = _plus(entries[row + i], bound)
        if through < entries[row + j] or (always and through != INF):
            for at, rest in enumerate(onward, row):
                entries[at] = min(entries[at], _plus(through, rest))


def gathered(zone: Zone, clocks: Sequence[int]) -> Zone:
    size = size_of(zone)
    return tuple(zone[i * size + j] for i in clocks for j in clocks)


def future(zone: Zone) -> Zone:
    size = size_of(zone)
    return tuple(INF if at and at % size == 0 else bound for at, bound in enumerate(zone))


def past(zone: Zone) -> Zone:
    size = size_of(zone)
    return (*(min(LE_ZERO, *zone[size + j :: size]) if j else LE_ZERO for j in range(size)), *zone[size:])


def extrapolated(zone: Zone, largest: Sequence[int]) -> Zone:
    """Forgets what lies past each clock's largest bound (Bouyer's Extra_M), but not the clocks' order."""
    size = size_of(zone)
    entries = [
        INF if bound > 2 * largest[at // size] + 1 else max(bound, -2 * largest[at % size])
        for at, bound in enumerate(zone)
    ]
    if tuple(entries) != zone:
        for clock in range(size):
            _tighten(entries, size, clock, clock, LE_ZERO, always=True)
    return tuple(entries)


def within(zone: Zone, other: Zone) -> bool:
    return all(map(le, zone, other))


def without(zone: Zone, others: Iterable[Zone]) -> list[Zone]:
    pieces = [zone]
    for other in others:
        bounds, outside = bounds_of(other), []
        for piece in pieces:
            if constrained(piece, bounds) is None:
                outside.append(piece)
                continue
            for i, j, bound in bounds:
                if cut := constrained(piece, [(j, i, 1 - bound)]):
                    outside.append(cut)
                    piece = constrained(piece, [(i, j, bound)]) or piece
        pieces = outside
    return pieces
