"""Sorts the cases of a log into variants."""

from dataclasses import replace
from itertools import compress, pairwise

import numpy as np
from numpy.typing import NDArray

from tpn.auditing.cases import Variant
from tpn.logs.events.log import EventLog, Ints


def with_events(log: EventLog, kept: NDArray[np.bool_]) -> EventLog:
    """All of the cases stay, though some may be left with no event."""
    before = np.concatenate(([0], np.cumsum(kept)))
    return replace(_picked(log, np.flatnonzero(kept)), offsets=before[log.offsets])


def until(log: EventLog, as_of: int) -> EventLog:
    """The log as it stood at that time, without the cases that had not begun."""
    seen = with_events(log, log.time <= as_of)
    begun = np.diff(seen.offsets) > 0
    begun |= np.diff(log.offsets) == 0 if log.starts is None else log.starts <= as_of
    return replace(
        seen,
        cases=tuple(compress(log.cases, begun)),
        offsets=np.append(seen.offsets[:-1][begun], len(seen.time)),
        starts=None if log.starts is None else log.starts[begun],
        groups=None if log.groups is None else tuple(compress(log.groups, begun)),
    )


def first_events(log: EventLog) -> EventLog:
    """Only the first event of each activity in each case."""
    case = np.repeat(np.arange(len(log.cases)), np.diff(log.offsets))
    kept = np.zeros(len(case), bool)
    kept[np.unique(case * len(log.activities) + log.activity, return_index=True)[1]] = True
    return with_events(log, kept)


def variants_of(log: EventLog, *, tied: bool) -> tuple[EventLog, tuple[Variant, ...], tuple[int, ...]]:
    """The log with each group of tied events sorted by activity, its variants, and each case's variant.

    The variants stand in the order of their first cases.
    """
    opens = np.ones(len(log.time) + 1, bool)
    if tied:
        opens[1:-1] = log.time[1:] != log.time[:-1]
        opens[log.offsets] = True
        log = _picked(
            log, np.argsort(np.cumsum(opens[:-1]) * len(log.activities) + log.activity, kind="stable")
        )
    starts = np.flatnonzero(opens)
    # A lone event's group has the number of its activity.
    codes, shared = log.activity[starts[:-1]].astype(np.int64), np.flatnonzero(np.diff(starts) > 1)
    spans = zip(starts[shared].tolist(), starts[shared + 1].tolist(), strict=True)
    larger, numbers = _distinct(log.activity, list(spans))
    codes[shared] = np.array(numbers, np.int64) + len(log.activities)
    groups = [*((activity,) for activity in range(len(log.activities))), *map(tuple, larger)]
    sequences, variant_of = _distinct(codes, list(pairwise(np.searchsorted(starts, log.offsets).tolist())))
    return log, tuple(tuple(map(groups.__getitem__, sequence)) for sequence in sequences), tuple(variant_of)


def _distinct(values: Ints, spans: list[tuple[int, int]]) -> tuple[list[list[int]], list[int]]:
    """The different slices among these, and which of them each span is."""
    packed, known = values.astype(np.intc).tobytes(), dict[bytes, int]()
    width = np.dtype(np.intc).itemsize
    numbers = [known.setdefault(packed[width * start : width * end], len(known)) for start, end in spans]
    return [memoryview(key).cast("i").tolist() for key in known], numbers


def _picked(log: EventLog, events: NDArray[np.intp]) -> EventLog:
    return replace(log, activity=log.activity[events], time=log.time[events], line=log.line[events])
