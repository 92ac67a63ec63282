"""What the timeline of a merged process holds: a band for each role, and a row for each step or family."""

import math
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from tpn.net.model import Net, Transition
from tpn.net.roles import Lane
from tpn.net.wording import caption
from tpn.render.plots import plain_text
from tpn.render.processes.families import by_family, family_label, family_name, indices
from tpn.render.processes.full.text import Captions
from tpn.unfold.merged.deadlines import Deadline
from tpn.unfold.merged.overview import Overview
from tpn.unfold.merged.process import MergedEvent

LANE_LETTERS, ROW_LETTERS = 16, 64

Firings = Mapping[str, Sequence[MergedEvent]]


class Row(NamedTuple):
    """`height` counts in rows of a step that happens once. `members` says what a family's row stands for."""

    words: str
    height: float
    events: Sequence[MergedEvent] = ()
    deadline: Deadline | None = None
    members: str = ""


class Band(NamedTuple):
    title: Sequence[str]
    rows: Sequence[Row]

    @property
    def height(self) -> float:
        return max(sum(row.height for row in self.rows), 0.95 * len(self.title)) + 0.3


def timeline_bands(overview: Overview, lanes: Sequence[Lane], captions: Captions) -> list[Band]:
    """Lanes, and the steps in each, go by the time at which they first act."""
    process, pooled = overview.process, overview.pooled
    events: dict[str, list[MergedEvent]] = {step.name: [] for step in process.net.transitions}
    for event in sorted(process.events, key=lambda event: event.number):
        events[event.transition].append(event)

    def start(members: Sequence[Transition]) -> float:
        return min((event.id for step in members for event in events[step.name][:1]), default=math.inf)

    families = [sorted(by_family(lane.transitions), key=start) for lane in lanes]
    uses = Counter(map(_said, by_family(process.net.transitions)))
    bands: list[tuple[float, Band]] = []
    for lane, own in zip(lanes, families, strict=True):
        rows = [row for each in own for row in _rows(each, _words(each, captions, uses), events, pooled)]
        title = lane.role.title if lane.role else "Others" * (len(lanes) > 1)
        band = Band(textwrap.wrap(plain_text(title, 48), LANE_LETTERS), rows)
        bands.append((start(lane.transitions), band))
    named = sum(lane.role is not None for lane in lanes)
    bands[:named] = sorted(bands[:named], key=lambda pair: pair[0])
    marks = _deadline_rows(process.net, overview.deadlines)
    return [band for _, band in bands] + [Band(["Deadlines"], marks)] * bool(marks)


def _agree(members: Sequence[Transition], events: Firings) -> bool:
    return len({tuple((event.window, event.certain) for event in events[step.name]) for step in members}) == 1


def _said(members: Sequence[Transition]) -> str:
    if len(members) == 1:
        return caption(members[0].name, members[0].label)
    return family_label(members) or family_name(members)


def _words(members: Sequence[Transition], captions: Captions, uses: Counter[str]) -> str:
    name, said = members[0].name if len(members) == 1 else family_name(members), _said(members)
    both = said if said == name else f"{members[0].label} · {name}"
    return {"names": name, "labels": said if uses[said] <= 1 else both, "both": both}[captions]


def _rows(members: Sequence[Transition], words: str, events: Firings, pooled: Firings) -> list[Row]:
    def row(own: Sequence[MergedEvent], words: str, ending: str = "", members: str = "") -> Row:
        text = plain_text(words, ROW_LETTERS - len(ending)) + ending
        return Row(text, min(max(1, 0.28 * len(own)), 6), own, None, members)

    first, count = members[0].name, len(members)
    if count == 1:
        return [row(events[first], words)]
    if _agree(members, events):
        return [row(events[first], words, f" (each of {count})", "each")]
    if first in pooled:
        return [row(pooled[first], words, f" (any of {count})", "in all")]
    return [
        row(events[step.name], "…" if at else words, " " + plain_text(indices(step), 30))
        for at, step in enumerate(members)
    ]


def _deadline_rows(net: Net, deadlines: Sequence[Deadline]) -> list[Row]:
    """The deadlines of one loop are one row if they agree in all that is shown."""
    loops = {check.name: (check.location, check.round.name) for check in net.checks if check.round}
    sizes, kinds = Counter(loops.values()), dict[object, list[Deadline]]()
    for deadline in deadlines:
        kinds.setdefault(loops.get(deadline.name, id(deadline)), []).append(deadline)
    rows = []
    for own in kinds.values():
        loop = loops.get(own[0].name)
        if loop and 1 < len(own) == sizes[loop] and len({replace(each, name="") for each in own}) == 1:
            ending = f" (each of {len(own)})"
            rows.append(Row(plain_text(loop[1], ROW_LETTERS - len(ending)) + ending, 1.1, deadline=own[0]))
        else:
            rows += (Row(plain_text(each.name, ROW_LETTERS), 1.1, deadline=each) for each in own)
    return rows
