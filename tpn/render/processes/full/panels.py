"""Cuts a process that is too long or too broad for one piece into panels that fill a page."""

import math
from collections import Counter
from collections.abc import Sequence

from tpn.unfold.full.occurrence_net import START, Event
from tpn.unfold.full.process import BranchingProcess

MOST_DEPTH_IN_ONE_PIECE = 30
MOST_BREADTH_IN_ONE_PIECE = 24
PANEL_DEPTH = 12
PANEL_BREADTH = 8
EVENT_SHAPE = 3
"""An event with its conditions is about this many times as wide as high."""


def split(process: BranchingProcess, events: Sequence[Event], shared: set[int]) -> list[list[Event]]:
    """The panels in reading order. The `shared` conditions do not tie their readers together."""
    breadths = Counter(event.depth for event in events)
    broadest = max(breadths.values(), default=0)
    if len(breadths) <= MOST_DEPTH_IN_ONE_PIECE and broadest <= MOST_BREADTH_IN_ONE_PIECE:
        return [list(events)]
    band = math.ceil(len(breadths) / math.ceil(len(breadths) / PANEL_DEPTH))
    branches, parts = _branches(process, events), _independent_parts(events, shared)
    # A small part joins its neighbours: a frame around each lone event would be all frames.
    sizes = Counter(parts.values())
    groups = {number: part if sizes[part] > 3 else math.inf for number, part in parts.items()}

    def section(event: Event) -> tuple[float, int]:
        return groups[event.id], (event.depth - 1) // band

    panels: list[list[Event]] = []
    filled: Counter[int] = Counter()
    for event in sorted(events, key=lambda event: (section(event), branches[event.id])):
        if not panels or section(event) != section(panels[-1][0]) or filled[event.depth] == PANEL_BREADTH:
            panels.append([])
            filled.clear()
        panels[-1].append(event)
        filled[event.depth] += 1
    return panels


def columns(panels: Sequence[Sequence[Event]]) -> int:
    """How many panels side by side come nearest to the shape of a page."""
    width = height = 0.0
    for panel in panels:
        circles: Counter[int] = Counter()
        for event in panel:
            circles[event.depth] += max(1, len(event.puts))
        width = max(width, EVENT_SHAPE * (len(circles) + 0.5))
        height += 1.3 * max(circles.values()) + 1
    return max(1, min(len(panels), round(math.sqrt(1.2 * height / width))))


def _branches(process: BranchingProcess, events: Sequence[Event]) -> dict[int, tuple[int, ...]]:
    """Each event's path through its deepest causes. Sorted by it, a branch stays together."""
    paths: dict[int, tuple[int, ...]] = {START: ()}
    for event in events:
        causes = (paths[process.condition(number).producer] for number in event.takes + event.reads)
        paths[event.id] = (*max(causes, key=len), event.id)
    return paths


def _independent_parts(events: Sequence[Event], shared: set[int]) -> dict[int, int]:
    """For each event, the first of those that arcs connect it to."""
    from networkx.utils import UnionFind

    parts = UnionFind()
    for event in events:
        parts.union(event.id, *(-c for c in (*event.takes, *event.puts, *set(event.reads) - shared)))
    first: dict[int, int] = {}
    return {event.id: first.setdefault(parts[event.id], event.id) for event in events}
