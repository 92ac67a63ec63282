"""Difference-bound matrices over the times of events, in Python's unbounded integers.

A zone is a square matrix, row after row; entry (i, j) bounds θi − θj. The bound `≤ n` is 2n + 1 and `< n` is
2n. Every zone is non-empty and canonical, and since time ends at the horizon, every bound is finite.

It stands beside `_kernel/dbm.py` because release 0.1.0 unfolded times that 64 bits cannot hold, and found
their runs. It cannot replace it: `fischer_6` by time 2 unfolds in 2.3 s on these, and in 0.02 s compiled.
"""

from math import isqrt

Zone = list[int]

ZERO = 1
"""The bound ≤ 0."""

NOW = 1
"""The variable for the present time. Variable 0 is ⊥, and the births of tokens follow."""


def numbered(births: list[int]) -> dict[int, int]:
    """The variable of each event."""
    return {0: 0} | {event: variable for variable, event in enumerate(births, NOW + 1)}


def bound(ticks: int, strict: bool = False) -> int:
    return 2 * ticks + (not strict)


def _add(one: int, other: int) -> int:
    return one + other - ((one | other) & 1)


def entry(zone: Zone, row: int, column: int) -> int:
    return zone[row * isqrt(len(zone)) + column]


def constrained(zone: Zone, row: int, column: int, limit: int) -> Zone | None:
    """The part of the zone that meets one more bound; None if there is none."""
    size = isqrt(len(zone))
    if zone[row * size + column] <= limit:
        return zone
    if _add(zone[column * size + row], limit) < ZERO:
        return None
    result, onward = zone.copy(), zone[column * size : (column + 1) * size]
    for start in range(0, len(zone), size):
        through = _add(zone[start + row], limit)
        if through < zone[start + column]:
            for index, rest in enumerate(onward, start):
                if (tighter := _add(through, rest)) < result[index]:
                    result[index] = tighter
    return result


def project(zone: Zone, variables: list[int]) -> Zone:
    """The zone over the listed variables. One that is listed twice gives two equal times."""
    size = isqrt(len(zone))
    return [zone[row * size + column] for row in variables for column in variables]


def advance(zone: Zone, now: int, ceilings: dict[int, int]) -> None:
    """Lets `now` grow until `now` − θv meets the ceiling of some variable v. The zone must be within them."""
    size = isqrt(len(zone))
    row: list[int] = []
    for variable, top in ceilings.items():
        if not row or top < row[variable]:  # Otherwise the ceilings so far imply this one.
            through = [_add(top, rest) for rest in zone[variable * size : (variable + 1) * size]]
            row = list(map(min, row, through)) if row else through
    row[now] = ZERO
    zone[now * size : (now + 1) * size] = row
