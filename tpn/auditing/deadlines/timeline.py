"""The events that had happened by the end of the audit, in groups whose order is not known."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from tpn.auditing.cases import Cases
from tpn.logs.events.log import Ints

Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Timeline:
    activity: Ints  # For each event.
    first_event: Ints  # For each group, as are the next three.
    case: Ints
    earliest: Ints
    latest: Ints
    offsets: Ints  # The groups of case n are those from `offsets[n]` up to `offsets[n + 1]`.
    start: Ints  # For each case, as are the next two. Without a column of starts, its first stamp.
    undated: Flags  # It has neither an event nor a start.
    future: Flags  # It began after `as_of`.
    as_of: int


def timeline_of(cases: Cases, as_of: int) -> Timeline:
    log = cases.log
    lengths = np.fromiter(map(len, cases.variants), np.int64, len(cases.variants))
    sizes = np.fromiter(map(len, chain.from_iterable(cases.variants)), np.int64, lengths.sum())
    variant = np.array(cases.variant_of, np.int64)
    sizes = sizes[ranges(offsets_of(lengths)[variant], lengths[variant])]
    seen = log.time <= as_of
    group = np.repeat(np.arange(len(sizes)), sizes)[seen]
    first_event = np.flatnonzero(np.diff(group, prepend=-1))
    case = np.repeat(np.arange(len(variant)), lengths[variant])[group[first_event]]
    time = log.time[seen]
    earliest, latest = np.minimum.reduceat(time, first_event), np.maximum.reduceat(time, first_event)
    counts = np.bincount(case, minlength=len(variant))
    offsets = offsets_of(counts)
    start = np.full(len(variant), as_of + 1) if log.starts is None else np.minimum(log.starts, as_of + 1)
    begun = counts > 0
    start[begun] = np.minimum(start[begun], earliest[offsets[:-1][begun]])
    undated = (np.diff(log.offsets) == 0) & (log.starts is None)
    future = (start > as_of) & ~undated
    start = np.minimum(start, as_of)
    return Timeline(
        log.activity[seen], first_event, case, earliest, latest, offsets, start, undated, future, as_of
    )


def offsets_of(lengths: Ints) -> Ints:
    return np.concatenate(([0], np.cumsum(lengths))).astype(np.int64)


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The ranges with these starts and lengths, one after the other."""
    offsets = offsets_of(lengths)
    return np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])
