"""Bounds each case's waits by the times of the slots in which its runs begin and end them."""

import math
from dataclasses import dataclass

import numpy as np

from tpn.auditing.cases import Cases, Variant
from tpn.auditing.deadlines import runs as r
from tpn.auditing.deadlines.followers import MOST_LANES, Follower
from tpn.auditing.deadlines.timeline import Flags, Timeline, offsets_of, ranges
from tpn.auditing.deadlines.waits import NO_WAIT, Waits
from tpn.budget import Stop
from tpn.limits import Limits
from tpn.logs.events.log import Ints

DEVIATES = "it deviates from the model"
_OLDEST = 1 << 59


@dataclass(frozen=True, eq=False)
class Slots:
    """The slots of the chosen cases: each instant, from the start on, and the gap after it."""

    cases: Ints
    instants: list[Variant]
    sequences: list[list[int]]  # Of instants.
    sequence_of: Ints  # For each chosen case, as is the next.
    lengths: Ints
    earliest: Ints  # For each slot, as is the next.
    latest: Ints


@dataclass(frozen=True, eq=False)
class Replayed:
    waits: Waits
    left_out: dict[str, Ints]  # The cases that were not replayed, by reason.
    from_start: bool


def slots_of(timeline: Timeline, chosen: Flags, activities: int) -> Slots:
    line = timeline
    # With the file's order for ties, several groups share an instant.
    joins = np.zeros(len(line.case), bool)
    joins[1:] = (line.case[1:] == line.case[:-1]) & (line.earliest[1:] <= line.latest[:-1])
    first = np.flatnonzero(~joins)
    earliest, latest = np.minimum.reduceat(line.earliest, first), np.maximum.reduceat(line.latest, first)
    case, events = line.case[first], np.append(line.first_event[first], len(line.activity))
    codes = 2 * line.activity  # Odd where a group begins.
    codes[line.first_event] += 1
    kinds, instant = r.Numbering[bytes](), line.activity[events[:-1]]
    several = np.flatnonzero((np.diff(events) > 1) & chosen[case])
    instant[several] = activities + 1 + _numbered(codes, events[several], events[several + 1], kinds)
    instants: list[Variant] = [*(((activity,),) for activity in range(activities)), ()]
    for kind in kinds.items:
        groups: list[list[int]] = []
        for code in np.frombuffer(kind, np.int64).tolist():
            if code % 2:
                groups.append([])
            groups[-1].append(code // 2)
        instants.append(tuple(map(tuple, groups)))
    # A start before the first stamp is an instant with no event.
    begins = np.searchsorted(case, np.arange(len(chosen)))
    has_events = np.diff(line.offsets) > 0
    early = np.flatnonzero(~has_events | (line.start < np.append(earliest, 0)[begins]))
    case = np.insert(case, begins[early], early)
    instant = np.insert(instant, begins[early], activities)[chosen[case]]
    earliest = np.insert(earliest, begins[early], line.start[early])[chosen[case]]
    latest = np.insert(latest, begins[early], line.start[early])[chosen[case]]
    offsets = offsets_of(np.bincount(case, minlength=len(chosen))[chosen])
    following = np.roll(earliest, -1)
    following[offsets[1:] - 1] = line.as_of
    sequences = r.Numbering[bytes]()
    sequence_of = _numbered(instant, offsets[:-1], offsets[1:], sequences)
    return Slots(
        np.flatnonzero(chosen),
        instants,
        [np.frombuffer(sequence, np.int64).tolist() for sequence in sequences.items],
        sequence_of,
        2 * np.diff(offsets),
        _in_turn(earliest, latest),
        _in_turn(latest, following),
    )


def _in_turn(even: Ints, odd: Ints) -> Ints:
    return np.stack((even, odd), axis=1).ravel()


def _numbered(values: Ints, starts: Ints, ends: Ints, numbering: r.Numbering[bytes]) -> Ints:
    data = values.astype(np.int64).tobytes()
    spans = zip((8 * starts).tolist(), (8 * ends).tolist(), strict=True)
    return np.fromiter((numbering(data[start:end]) for start, end in spans), np.int64, len(starts))


def replayed(cases: Cases, timeline: Timeline, slots: Slots, follower: Follower, limits: Limits) -> Replayed:
    waits = Waits.none(len(timeline.start))
    try:
        runs = r.Runs(cases, follower, slots.instants, limits)
        from_start = runs.counts_from_start()
    except Stop as stop:
        return Replayed(waits, {str(stop): slots.cases}, from_start=False)
    # Before the slots, one for each initial lane; after them, one for the end.
    prelude, carried = [], 0
    for lane in range(len(follower.ages)):
        bits = carried | r.BEGINS << r.LANE_BITS * lane
        prelude.append(runs.summaries(r.Summary(bits, bits)))
        carried |= r.CARRIES << r.LANE_BITS * lane
    numbers: list[int] = []
    starts, failed = [], dict[str, list[int]]()
    for index, sequence in enumerate(slots.sequences):
        starts.append(len(numbers))
        if isinstance(summed := runs.summed_up(sequence), list):
            numbers += prelude
            numbers += summed
        else:
            failed.setdefault(summed or DEVIATES, []).append(index)
    left_out = {reason: slots.cases[np.isin(slots.sequence_of, own)] for reason, own in failed.items()}
    good = ~np.isin(slots.sequence_of, [index for own in failed.values() for index in own])
    if good.any():
        chosen, lengths = slots.cases[good], slots.lengths[good]
        whole = lengths + len(prelude) + 1
        offsets = offsets_of(whole)
        times = np.full((2, offsets[-1]), timeline.as_of)
        inner, own = ranges(offsets[:-1] + len(prelude), lengths), np.repeat(good, slots.lengths)
        times[0, inner], times[1, inner] = slots.earliest[own], slots.latest[own]
        for lane, age in enumerate(follower.ages):
            for row, rounded in enumerate((math.ceil, math.floor)):
                times[row, offsets[:-1] + lane] = timeline.start[chosen] - min(
                    rounded(age * cases.unit), _OLDEST
                )
        summary = np.array(numbers, np.int64)[ranges(np.array(starts)[slots.sequence_of[good]], whole)]
        found = _bounded(runs.summaries.items, summary, offsets, times[0], times[1])
        waits.triggered[:, chosen], waits.lost[:, chosen] = found.triggered, found.lost
        waits.longest[:, chosen], waits.open_for[:, chosen] = found.longest, found.open_for
    return Replayed(waits, left_out, from_start)


def _bounded(table: list[r.Summary], summary: Ints, offsets: Ints, earliest: Ints, latest: Ints) -> Waits:
    def having(bit: int) -> Flags:
        return np.array([[bool(bits & bit) for bits in own] for own in table]).T

    def raise_to(row: Ints, slots: Ints, times: Ints) -> None:
        np.maximum.at(row, case[slots], np.maximum(times, 0))

    count, ends = len(offsets) - 1, offsets[1:] - 1
    case = np.repeat(np.arange(count), np.diff(offsets))
    waits = Waits.none(count)
    waits.triggered, waits.lost = having(r.TRIGGERED)[:, summary[ends]], having(r.LOST)[:, summary[ends]]
    waits.longest[waits.triggered] = 0
    within = np.flatnonzero(having(r.WITHIN)[1][summary])
    raise_to(waits.longest[1], within, latest[within] - earliest[within])
    youngest = np.full(count, -NO_WAIT)
    # Where every run has a wait that lasts into a slot, though not the same one, the shortest is the bound.
    some_last = np.flatnonzero(having(r.SOME_LASTS)[0][summary])
    shortest = np.full(len(some_last), -NO_WAIT)
    for shift in range(0, r.LANE_BITS * MOST_LANES, r.LANE_BITS):
        may_begin = having(r.BEGINS << shift)[1]
        if not may_begin.any():
            break
        begins = np.flatnonzero(may_begin[summary])
        # A wait began in a slot that may begin one, and not before the last that surely emptied its lane.
        emptied = np.flatnonzero(~having(r.CARRIES << shift)[1][summary])

        def least(slots: Ints, begins: Ints = begins) -> Ints:
            return earliest[slots] - latest[begins[np.searchsorted(begins, slots) - 1]]

        def most(slots: Ints, begins: Ints = begins, emptied: Ints = emptied) -> Ints:
            since = emptied[np.searchsorted(emptied, slots) - 1]
            return latest[slots] - earliest[begins[np.searchsorted(begins, since)]]

        must_last, may_last = having(r.LASTS << shift)
        own = may_last[summary[some_last]]
        shortest[own] = np.minimum(shortest[own], least(some_last[own]))
        lasting = must_last[summary]
        surely, maybe = ends[lasting[ends]], ends[may_last[summary[ends]]]
        lasting[ends] = False
        lasted, ended = np.flatnonzero(lasting), np.flatnonzero(having(r.ENDS << shift)[1][summary])
        raise_to(waits.longest[0], lasted, least(lasted))
        raise_to(waits.longest[1], ended, most(ended))
        raise_to(waits.open_for[0], surely, least(surely))
        raise_to(waits.open_for[1], maybe, most(maybe))
        np.minimum.at(youngest, case[maybe], least(maybe))
    raise_to(waits.longest[0], some_last, shortest)
    # Where every run leaves some wait unmet, though not the same one, the youngest is the bound.
    unmet = ends[having(r.UNMET)[0][summary[ends]] & (youngest != -NO_WAIT)]
    raise_to(waits.open_for[0], unmet, youngest[case[unmet]])
    return waits
