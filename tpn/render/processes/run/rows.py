"""What the timeline of one run holds: a lane for each role, and in it a row for each place."""

import heapq
from collections import Counter
from itertools import accumulate
from typing import Literal, NamedTuple

from tpn.net.interval import ANY_AGE
from tpn.net.model import Place
from tpn.render.processes.families import by_family, family_label, family_name
from tpn.render.processes.run import words
from tpn.unfold.run.process import Link, RunCondition, RunEvent, RunProcess

MOST_TRACKS = 6
"""A place that holds more tokens at once is drawn as their number."""
MOST_MEMBERS = 3
"""A family shares one row if more of its places would have one."""

Kind = Literal["busy", "idle", "tie", "followed", "critical"]


class Bar(NamedTuple):
    condition: int
    start: float
    end: float
    track: int
    kind: Kind


class Row(NamedTuple):
    """A crowded row has `counts`, each a time and the tokens from then on, and only its marked bars."""

    title: str
    tracks: int
    bars: list[Bar]
    counts: list[tuple[float, int]]
    timed: bool
    shared: bool = False


class RunLane(NamedTuple):
    title: str
    events: list[RunEvent]
    rows: list[Row]


def stays_of(process: RunProcess, link: Link) -> list[int]:
    """The conditions in which a link's time was spent: several, if its token was moved meanwhile."""
    stays, number = [], link.cause.condition
    while number is not None:
        stays.append(number)
        condition = process.condition(number)
        number = condition.moved_from if condition.producer != link.cause.event else None
    return stays[::-1]


def run_lanes(process: RunProcess, end: float) -> list[RunLane]:
    net = process.net
    marked: dict[int, Kind] = {}
    for event in process.critical:
        marked.update(
            {c.condition: "tie" for c in process.event(event).causes if c.condition and c.kind == "wait"}
        )
    marked.update(dict.fromkeys(process.followed, "followed"))
    for link in process.links:
        marked.update(dict.fromkeys(stays_of(process, link) if link.length else (), "critical"))
    leaving = [(step, arc) for step in net.transitions for arc in step.consuming]
    timed = {
        arc.place
        for step, arc in leaving
        if arc.after or step.after or {arc.interval, arc.stayed} != {ANY_AGE}
    }
    passed = {arc.place for _, arc in leaving}
    stays: dict[str, list[RunCondition]] = {}
    for condition in process.conditions:
        lasts = (end if condition.left is None else float(condition.left)) > float(condition.entered)
        # A place that nothing leaves is a flag or a tally, in which no time is spent.
        if lasts and (condition.place in passed or condition.id in marked):
            stays.setdefault(condition.place, []).append(condition)
    lanes = {role.name: RunLane(role.title, [], []) for role in net.roles}
    other = RunLane("Other" if net.roles else "Steps", [], [])
    places: dict[str, list[Place]] = {}
    for place in map(net.place, stays):
        if words.is_shown(process, place):
            places.setdefault(place.role or "", []).append(place)
    for role, own in places.items():
        for family in by_family(own):
            for members in [family] if len(family) > MOST_MEMBERS else [[place] for place in family]:
                held = sorted((stay for place in members for stay in stays[place.name]), key=lambda c: c.id)
                title = net.place_title(members[0].name)
                if shared := len(members) > 1:
                    title = f"{family_label(members) or family_name(members)} ({len(members)} together)"
                row = _row(title, held, marked, end, any(place.name in timed for place in members))
                lanes.get(role, other).rows.append(row._replace(shared=shared))
    for step in process.events:
        if words.is_shown(process, transition := net.transition(step.transition)):
            lanes.get(transition.role or "", other).events.append(step)
    return [lane for lane in (*lanes.values(), other) if lane.events or lane.rows]


def _row(title: str, stays: list[RunCondition], marked: dict[int, Kind], end: float, timed: bool) -> Row:
    bars = [
        Bar(
            stay.id,
            float(stay.entered),
            end if stay.left is None else float(stay.left),
            0,
            marked.get(stay.id, "busy" if timed else "idle"),
        )
        for stay in stays
    ]
    stacked, tracks = _stacked(bars)
    if tracks <= MOST_TRACKS:
        return Row(title, tracks, stacked, [], timed)
    changes = Counter(bar.start for bar in bars)
    changes.subtract(bar.end for bar in bars)
    times = sorted(changes)
    counts = list(zip(times, accumulate(changes[time] for time in times), strict=True))
    stacked, tracks = _stacked([bar for bar in bars if bar.kind in ("critical", "followed")])
    return Row(title, tracks, stacked, counts, timed)


def _stacked(bars: list[Bar]) -> tuple[list[Bar], int]:
    """Each bar on the first track that is free, and the number of tracks. The bars come in order of start."""
    free: list[int] = []
    busy: list[tuple[float, int]] = []
    placed = []
    for bar in bars:
        while busy and busy[0][0] <= bar.start:
            heapq.heappush(free, heapq.heappop(busy)[1])
        track = heapq.heappop(free) if free else len(busy)
        heapq.heappush(busy, (bar.end, track))
        placed.append(bar._replace(track=track))
    return placed, len(free) + len(busy)
