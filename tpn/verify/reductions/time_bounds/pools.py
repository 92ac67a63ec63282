"""How long an urgent transition can wait for a shared resource: the busy window of real-time scheduling.

A pool has a fixed number of units. Each is free or with one token, which gives it back within a known time. A
job is a firing that takes a unit. Its release is the last time at which anything but the pool can enable it.

If a job is enabled after its release, then it has waited since, so all units have been in use since some
start `s` that is no later. Just before `s` a unit was free, so no job waited. Hence the units have served
only jobs that are released at `s` or later, and fewer than one older job each. The job waits no longer than
the unit with the least of that work. That end never falls as `s` grows between two releases, so only these
count.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from tpn.net import predicates as p
from tpn.verify.reductions.time_bounds.stages import Stages, Time, entry_of


class Pool(NamedTuple):
    """`holds` says how long each transition that takes a unit keeps it."""

    place: str
    units: int
    holds: dict[int, int]


class Job(NamedTuple):
    release: Time
    hold: int
    times: int
    first_start: Time
    last_start: Time


def pool_at(stages: Stages, place: str) -> Pool | None:
    """The place holds the free units, or else counts those in use, against an inhibitor."""
    sign, units = (1, stages.tokens[place]) if stages.tokens[place] else (-1, 0)
    takers = stages.changers(place, -sign)
    if not takers or not stages.changers(place, sign):
        return None
    for step in (stages.steps[taker] for taker in takers):
        needed = sum(arc.count for arc in step.inputs if arc.place == place)
        blocks = [arc.count for arc in step.inhibitors if arc.place == place]
        units = units or min(blocks, default=0)
        fits = (needed, blocks) == ((1, []) if sign > 0 else (0, [units]))
        if not fits or step.changes[place] != -sign:
            return None
        if place in p.counted_places(stages.net.guard_on_counts(step)):
            return None
    holds, holders = _holds(stages, place, sign), set[str]()
    unvisited = list(takers)
    while unvisited:
        outputs = [entry_of(arc) for arc in stages.steps[unvisited.pop()].producing]
        if (holder := min(filter(holds.__contains__, outputs), key=holds.__getitem__, default=None)) is None:
            return None
        if holder not in holders:
            holders.add(holder)
            unvisited += [step for step, _ in stages.exits[holder] if step not in stages.changes[place]]
    if not _keeps_units(stages, place, sign, holders):
        return None
    kept = {step: holds[holder] for holder in holders for step, _ in stages.entries[holder]}
    return Pool(place, units, {taker: kept[taker] for taker in takers})


def _holds(stages: Stages, pool: str, sign: int) -> dict[str, int]:
    """The places whose tokens surely lead to the return of a unit, and within what time."""
    holds: dict[str, int] = {}
    rest = dict.fromkeys(stages.changers(pool, sign), 0)
    unvisited = list(rest)
    while unvisited:
        for arc in stages.steps[unvisited.pop()].consuming:
            exits, stay = stages.exits[arc.place], _longest_stay(stages, arc.place)
            if arc.place in holds or stay == math.inf or any(step not in rest for step, _ in exits):
                continue
            holds[arc.place] = int(stay) + max(rest[step] for step, _ in exits)
            for step, _ in stages.entries[arc.place]:
                if step not in rest and step not in stages.changes[pool]:
                    rest[step] = holds[arc.place]
                    unvisited.append(step)
    return holds


def _longest_stay(stages: Stages, place: str) -> Time:
    for number, arc in stages.exits[place]:
        step = stages.steps[number]
        if step.urgent and arc.count == len(step.testing) == 1 and step.guard == p.TRUE:
            return 0
    return stages.longest_stay.get(place, math.inf)


def _keeps_units(stages: Stages, pool: str, sign: int, holders: set[str]) -> bool:
    """Whether each firing passes on one unit at most, from the pool or a holder to the pool or a holder."""
    given, taken = Counter[int](), Counter[int]()
    for step, change in stages.changes[pool].items():
        (given if change * sign > 0 else taken)[step] += abs(change)
    for holder in holders:
        for counts, arcs in ((given, stages.entries[holder]), (taken, stages.exits[holder])):
            for step, arc in arcs:
                counts[step] += arc.count
    return given == taken and max(taken.values()) == 1 and not any(map(stages.tokens.get, holders))


def last_start(job: Job, others: Sequence[Job], units: int) -> Time:
    """The last time at which the job can be enabled. `others` are sorted by release, the latest first."""
    if job.release == math.inf or job.times < 1:
        return job.release
    rivals = [other for other in others if other.first_start <= job.last_start and other.times]
    rivals.insert(0, job._replace(times=job.times - 1))
    carried = (units - 1) * max(rival.hold for rival in rivals)
    windows, work = {job.release: 0}, 0
    for rival in rivals:
        work += rival.hold * rival.times
        windows[min(rival.release, job.release)] = work
    estimates = sorted((start + (work + carried) // units, start) for start, work in windows.items())
    latest = job.release
    while estimates and estimates[-1][0] > latest:
        start = estimates.pop()[1]
        latest = max(latest, start + _least_load(rivals, start, units))
    return latest


def _least_load(rivals: Sequence[Job], start: Time, units: int) -> int:
    """The most work that the unit with the least can have, in a busy window that starts then.

    Either the older jobs that are still served began by their releases. Or one had to wait for as many others
    as there are units, and then two jobs are over, since a unit is free.
    """
    fresh, prompt, delayed = Counter[int](), Counter[int](), Counter[int]()
    for rival in rivals:
        if rival.release >= start:
            fresh[rival.hold] += rival.times
        elif units > 1:
            for older, begun in ((prompt, rival.release), (delayed, rival.last_start)):
                older[int(max(0, min(rival.hold, begun + rival.hold - start)))] += rival.times
    jobs = sum(rival.times for rival in rivals)
    return max(_shared(fresh, prompt, jobs, units), _shared(fresh, delayed, jobs - 2, units))


def _shared(fresh: Counter[int], older: Counter[int], most_jobs: int, units: int) -> int:
    carried = _largest(older, units - 1)
    pieces = _largest(fresh + carried, most_jobs)
    if pieces.total() < units:
        return 0
    # As if all jobs were as long as the longest: then they go round the units.
    rounds, extra = divmod(fresh.total(), units)
    behind = next(islice(carried.elements(), units - 1 - extra, None), 0)
    least = min(rounds * max(pieces) + behind, pieces.total() // units * max(pieces))
    # The work is shared evenly at best, also among the units that have none of the longest pieces.
    work, grain = sum(piece * times for piece, times in pieces.items()), math.gcd(*pieces) or 1
    for aside, piece in enumerate(_largest(pieces, units).elements()):
        least = min(least, work // (units - aside) // grain * grain)
        work -= piece
    return least


def _largest(pieces: Counter[int], most: int) -> Counter[int]:
    """So many of them, the largest first."""
    kept = Counter[int]()
    for piece in sorted(pieces, reverse=True):
        if (times := min(pieces[piece], most)) > 0:
            kept[piece] = times
            most -= times
    return kept
