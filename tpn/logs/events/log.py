"""A log's events, case by case, as flat arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tpn.errors import Diagnostic

Ints = NDArray[np.int64]

MICROSECONDS_IN_A_SECOND = 1_000_000


@dataclass(frozen=True)
class UnreadCase:
    """A case whose events cannot all be placed in time. Nothing can be said of it: it counts as unknown."""

    name: str
    line: int
    cause: str
    group: str | None = None


@dataclass(frozen=True, eq=False)
class EventLog:
    """The events of case n are those from `offsets[n]` up to `offsets[n + 1]`, by time and then by line.

    Times are whole microseconds since 1970, in UTC where the zone is known. `activity` indexes `activities`.
    """

    file: str
    cases: tuple[str, ...]
    activities: tuple[str, ...]
    offsets: Ints
    activity: Ints
    time: Ints
    line: Ints
    last_stamp: int  # Of the whole log.
    starts: Ints | None = None  # When each case began, where a column says so.
    groups: tuple[str, ...] | None = None  # Each case's month, or its value in a column.
    warnings: tuple[Diagnostic, ...] = ()
    unread: tuple[UnreadCase, ...] = ()  # These are not among `cases`.
    filtered: int = 0  # The cases that `where` left out.
    dated: bool = True  # False for times of day alone, which are put on 1 January 1970.
    utc_offset: int = 0  # How far the log's clock was ahead of `time` at its last stamp.
