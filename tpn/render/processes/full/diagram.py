"""A branching timed process as a diagram: conditions are circles, events boxes with their windows."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import graphviz

from tpn.errors import InputError
from tpn.net.interval import format_number
from tpn.net.model import Place, Transition
from tpn.net.wording import caption
from tpn.render import diagram as look
from tpn.render.diagram import (
    AMBER,
    PALE_AMBER,
    diagram_format,
    html_text,
    new_graph,
    plain_label,
    wrapped,
    write_diagram,
)
from tpn.render.processes.full.panels import columns, split
from tpn.render.processes.full.text import Captions, caveats, extent_text
from tpn.runner.processes.highlight import NOTHING, Highlight
from tpn.unfold.full.occurrence_net import START, Condition, Event
from tpn.unfold.full.process import BranchingProcess

MOST_EVENTS = 300
"""In a picture. DOT has no limit."""
MOST_EVENTS_WITH_LABELS = 40
MOST_DEPTH_ACROSS = 8
MOST_SEPARATE_DEPTHS = 2
MOST_READERS = 10
CIRCLE_POINTS = 28
SETTINGS = 10
"""Lines of a graph that count against its limit, but are neither nodes nor arrows."""
ADVICE = "narrow the picture with --until or --depth, or write a .dot file"

READ_STYLE = {"dir": "none", "color": look.GREEN}
HIGHLIGHT_STYLE = {"color": AMBER, "penwidth": "2.4"}


class Drawing(NamedTuple):
    """`reason` says why the graph is incomplete, if it is."""

    graph: graphviz.Digraph
    reason: str | None


def draw_process(
    process: BranchingProcess,
    path: str | os.PathLike[str] | None = None,
    *,
    captions: Captions | None = None,
    highlight: Highlight = NOTHING,
    in_panels: bool = False,
) -> Drawing:
    """Writes the diagram, if there is a path. DOT is one graph, unless it is asked for `in_panels`."""
    whole = not in_panels and (path is None or diagram_format(path) == "dot")
    events = process.events if whole else _first_events(process, highlight)
    conditions = _conditions_around(process, events)
    reasons = [process.incomplete.message] if process.incomplete else []
    if len(events) < len(process.events):
        reasons.append(f"only the first {len(events)} of {len(process.events):,} events are drawn; {ADVICE}")
    captions = captions or ("both" if len(events) <= MOST_EVENTS_WITH_LABELS else "names")
    panels = [events] if whole else split(process, events, _much_read(events))
    painter = _Painter(process, panels, captions, highlight)
    graph = painter.paint(conditions, reasons)
    if path is not None:
        try:
            write_diagram(graph, path)
        except InputError as error:
            # Only a fault of the layout comes with advice, and that is meant for nets.
            faults = (replace(fault, hint=fault.hint and ADVICE) for fault in error.diagnostics)
            raise InputError(*faults) from None
    return Drawing(graph, "; ".join(reason.rstrip(".") for reason in reasons) or None)


def _first_events(process: BranchingProcess, highlight: Highlight) -> list[Event]:
    """As many as a picture holds, each with its causes: the highlighted first, then the shallowest."""
    wanted = set(highlight.times)
    for event in reversed(process.events) if wanted else ():
        if event.id in wanted:
            wanted.update(process.condition(number).producer for number in event.takes + event.reads)
    events = sorted(process.events, key=lambda event: (event.id not in wanted, event.depth))[:MOST_EVENTS]
    room = look.MAX_ELEMENTS - SETTINGS - sum(condition.producer == START for condition in process.conditions)
    while events and _elements(events) > room:
        events.pop()
    return sorted(events, key=lambda event: event.id)


def _elements(events: Sequence[Event]) -> int:
    """The most nodes and arrows that the events add to a picture."""
    own = sum(1 + len(event.takes) + 2 * len(event.reads + event.puts) for event in events)
    return own + 2 * sum(map(len, _trunks(events, _much_read(events)).values()))


def _conditions_around(process: BranchingProcess, events: Sequence[Event]) -> list[Condition]:
    producers = {START, *(event.id for event in events)}
    return [condition for condition in process.conditions if condition.producer in producers]


def _much_read(events: Sequence[Event]) -> set[int]:
    """Lines to these conditions would tie all branches together. Each reader gets a stub that names them.

    Only initial ones qualify: the line from any other keeps its readers after its producer.
    """
    readers = Counter(condition for event in events for condition in event.reads)
    made = {condition for event in events for condition in event.puts}
    return {condition for condition, count in readers.items() if count > MOST_READERS} - made


def _trunks(events: Sequence[Event], much_read: set[int]) -> dict[tuple[int, bool], list[int]]:
    """The depths at which a condition is read (True) or taken (False), where they are many.

    Such arcs branch off one line. A long line for each would bury the picture and stall the layout.
    """
    depths: dict[tuple[int, bool], set[int]] = {}
    for event in events:
        for reads, conditions in ((False, event.takes), (True, set(event.reads) - much_read)):
            for condition in conditions:
                depths.setdefault((condition, reads), set()).add(event.depth)
    return {arc: sorted(found) for arc, found in sorted(depths.items()) if len(found) > MOST_SEPARATE_DEPTHS}


class _Painter:
    def __init__(
        self,
        process: BranchingProcess,
        panels: Sequence[Sequence[Event]],
        captions: Captions,
        highlight: Highlight,
    ) -> None:
        self.process, self.panels, self.captions, self.highlight = process, panels, captions, highlight
        self.events = [event for panel in panels for event in panel]
        self.much_read = _much_read(self.events)
        marked = (event for event in self.events if event.id in highlight.times)
        self.lit = {number for event in marked for number in (*event.takes, *event.reads, *event.puts)}
        breadths = Counter(event.depth for event in self.events)
        # Words are wide, so the picture's longer side runs down the page.
        short = len(breadths) <= max(MOST_DEPTH_ACROSS, 2 * max(breadths.values(), default=0))
        self.across = short or len(panels) > 1
        self.page = new_graph(direction="LR" if self.across else "TB")
        # A condition's home is the panel that makes it, or else the first that uses it.
        self.homes = {c: index for index, panel in enumerate(panels) for e in panel for c in e.puts}
        self.used_in: dict[int, list[int]] = {}
        for index, panel in enumerate(panels):
            for number in {c for e in panel for c in (*e.takes, *set(e.reads) - self.much_read)}:
                self.homes.setdefault(number, index)
                self.used_in.setdefault(number, []).append(index)

    def paint(self, conditions: Sequence[Condition], reasons: Sequence[str]) -> graphviz.Digraph:
        page = self.page
        page.attr(label=self._heading(reasons), labelloc="t", labeljust="l", nslimit="20")
        page.attr(nodesep="0.14" if self.across else "0.25", ranksep="0.3" if self.across else "0.2")
        if self.across and any(len(event.takes) > 1 for event in self.events):
            page.attr(ranksep="0.55")  # Arcs that cross need room between the columns.
        if len(self.panels) == 1:
            self._paint_panel(page, 0, conditions)
            return page
        # Graphviz packs first and turns the picture afterwards: its columns are our rows, from the bottom.
        count = columns(self.panels)
        page.attr(pack="14", packmode=f"array_cirt{count}")
        rows = reversed(range(0, len(self.panels), count))
        for index in (first + column for first in rows for column in range(count)):
            if index >= len(self.panels):
                with page.subgraph(name=f"cluster{index}", graph_attr={"label": "", "style": "invis"}) as gap:
                    gap.node(f"gap{index}", "", style="invis")
                continue
            frame = {"label": f"part {index + 1}", "fontsize": "11", "color": "#c5ccd3", "style": "rounded"}
            panel = graphviz.Digraph(f"cluster{index}", graph_attr=frame)
            self._paint_panel(panel, index, conditions)
            page.body.append("".join(panel.__iter__(subgraph=True)))
        return page

    def _paint_panel(self, graph: graphviz.Digraph, index: int, conditions: Sequence[Condition]) -> None:
        events = self.panels[index]
        self.graph, self.panel, self.trunks = graph, index, _trunks(events, self.much_read)
        graph.attr(
            "node", shape="circle", fixedsize="shape", width=f"{CIRCLE_POINTS / 72:.2f}", style="filled"
        )
        for condition in conditions:
            if index == self.homes.get(condition.id, 0) or index in self.used_in.get(condition.id, ()):
                self._add_condition(condition, condition.id in self.lit)
        graph.attr("node", shape="box", fixedsize="false", width="0.7", height="0.3", margin="0.09,0.06")
        for event in events:
            self._add_event(event)
        for (number, reads), depths in self.trunks.items():
            self._add_trunk(number, reads, depths)
        for event in events:
            self._add_arcs(event)

    def _node(self, condition: int) -> str:
        """The circle for the condition in the panel being painted."""
        at_home = self.homes.get(condition, 0) == self.panel
        return f"c{condition}" if at_home else f"c{condition}_{self.panel}"

    def _elsewhere(self, condition: int) -> list[str]:
        """A line that leads from this circle to the condition's other ones."""
        home = self.homes.get(condition, 0)
        if home != self.panel:
            return [f"part {home + 1} →"]
        others = [str(index + 1) for index in self.used_in.get(condition, ()) if index != home]
        return [f"→ part {', '.join(others[:2])}{'…' if others[2:] else ''}"] if others else []

    def _words(self, part: Place | Transition) -> tuple[list[str], list[str]]:
        """The lines in bold, and those in small print."""
        if self.captions == "labels":
            return wrapped(caption(part.name, part.label), 16), []
        return wrapped(part.name, 20), wrapped(part.label or "", 16) if self.captions == "both" else []

    def _add_condition(self, condition: Condition, lit: bool) -> None:
        """The words stand where no arc runs. Equal cells on both sides keep the number in the circle."""
        place = self.process.net.place(condition.place)
        main, notes = self._words(place)
        notes += self._elsewhere(condition.id)
        repeated = self.homes.get(condition.id, 0) != self.panel
        number = _font(9 if condition.id < 100 else 8, look.MUTED, f"c{condition.id}")
        circle = f'<TD WIDTH="{CIRCLE_POINTS}" HEIGHT="{CIRCLE_POINTS + 2}">{number}</TD>'
        name, label = _font(10, look.BLUE, *main), _font(9, look.MUTED, *notes)
        if self.across:
            cell = f'TD HEIGHT="{12 * max(len(main), len(notes)) + 1}"'
            rows = [f'<{cell} VALIGN="BOTTOM">{name}</TD>', circle, f'<{cell} VALIGN="TOP">{label}</TD>']
        else:
            cell = f'TD WIDTH="{7 * max(map(len, main + notes), default=1) + 8}" CELLPADDING="4"'
            rows = [f'<{cell} ALIGN="RIGHT">{name}</TD>{circle}<{cell} ALIGN="LEFT">{label}</TD>']
        self.graph.node(
            self._node(condition.id),
            f"<{_grid(rows)}>",
            color=AMBER if lit else look.BLUE,
            fillcolor=PALE_AMBER if lit else look.PALE_BLUE,
            margin="0",
            style="dashed" if repeated else None,
            penwidth="2.6" if condition.producer == START and not repeated else "1",
            tooltip=plain_label(*wrapped(place.name, 80), *wrapped(place.label or "", 80)),
        )

    def _add_event(self, event: Event) -> None:
        transition = self.process.net.transition(event.transition)
        main, notes = self._words(transition)
        window = html_text(*wrapped(str(event.window).replace("inf", "∞"), 40))
        rows = [
            f"<B>{html_text(*main)}</B>",
            *([_font(9, look.MUTED, *notes)] if notes else []),
            _font(11, look.MUTED, f"e{event.id}  ") + window,
        ]
        lit = event.id in self.highlight.times
        if (time := self.highlight.times.get(event.id)) is not None:
            rows.append(f"<B>{_font(11, AMBER, *wrapped(f'at {format_number(time)}', 40))}</B>")
        self.graph.node(
            f"e{event.id}",
            f"<{_grid([f'<TD>{row}</TD>' for row in rows])}>",
            style="filled,dashed" if event.cutoff else "filled",
            fillcolor=PALE_AMBER if lit else look.PALE_RED if event.cutoff else look.PALE_GREY,
            tooltip=plain_label(*wrapped(transition.name, 80), *wrapped(transition.label or "", 80)),
            **(HIGHLIGHT_STYLE if lit else {"color": look.RED, "penwidth": "1.4"} if event.cutoff else {}),
        )

    def _add_trunk(self, condition: int, reads: bool, depths: Sequence[int]) -> None:
        colour = look.GREEN if reads else look.MUTED
        tail = self._node(condition)
        for before, depth in pairwise(depths):
            junction = self._tail(condition, reads, depth)
            self.graph.node(junction, "", shape="point", width="0.05", height="0.05", color=colour)
            self.graph.edge(tail, junction, dir="none", color=colour, minlen=str(2 * (depth - before)))
            tail = junction

    def _tail(self, condition: int, reads: bool, depth: int) -> str:
        """The node at which an arc from the condition to an event of this depth starts."""
        depths = self.trunks.get((condition, reads))
        if depths and depth > depths[0]:
            return f"{'read' if reads else 'take'}{condition}_{depth}_{self.panel}"
        return self._node(condition)

    def _add_stub(self, condition: int, reader: Event) -> str:
        node = f"stub{condition}_{reader.id}"
        main, _ = self._words(self.process.net.place(self.process.condition(condition).place))
        label = _font(9, look.GREEN, *main, f"(c{condition})")
        self.graph.node(node, f"<{label}>", shape="plain", style="solid")
        return node

    def _port(self, condition: int) -> dict[str, str]:
        """An arc that left the circle at a slant would cut through a wide label."""
        _, notes = self._words(self.process.net.place(self.process.condition(condition).place))
        return {"tailport": "e"} if notes and self.across and self._drawn_direct(condition) else {}

    def _drawn_direct(self, condition: int) -> bool:
        return (
            condition not in self.much_read
            and not {(condition, True), (condition, False)} & self.trunks.keys()
        )

    def _add_arcs(self, event: Event) -> None:
        node = f"e{event.id}"
        style = HIGHLIGHT_STYLE if event.id in self.highlight.times else {}
        for condition in event.takes:
            tail = self._tail(condition, False, event.depth)
            self.graph.edge(tail, node, weight="4", **self._port(condition), **style)
        for condition in event.reads:
            tail = self._tail(condition, True, event.depth)
            if condition in self.much_read:
                tail = self._add_stub(condition, event)
            self.graph.edge(tail, node, **self._port(condition), **(style | READ_STYLE))
        for condition in event.puts:
            self.graph.edge(node, f"c{condition}", weight="8", **style)

    def _heading(self, reasons: Sequence[str]) -> str:
        net = self.process.net
        parts = [(15, look.INK, net.title or net.name), (11, look.INK, extent_text(self.process))]
        parts += [(11, look.RED, f"Incomplete: {reason}") for reason in reasons]
        parts += [(11, AMBER, f"Note: {self.highlight.outside}")] if self.highlight.outside else []
        parts += [(10, look.MUTED, note) for note in caveats(self.process)]
        rows = [_font(size, colour, line) for size, colour, text in parts for line in wrapped(text, 120)]
        cells = [f'<TD ALIGN="LEFT">{row}</TD>' for row in [*rows, self._legend(), " "]]
        return f"<{_grid(cells, spacing=3)}>"

    def _legend(self) -> str:
        def box(fill: str, border: str, style: str = "") -> str:
            return f'<TD WIDTH="18" BORDER="1" COLOR="{border}" BGCOLOR="{fill}"{style}> </TD>'

        unit = self.process.net.unit
        keys = [
            (f"<TD>{_font(13, look.BLUE, '○')}</TD>", "condition (thick: initial)"),
            (box(look.PALE_GREY, look.INK), "event [earliest, latest]" + (f" in {unit}" if unit else "")),
        ]
        if any(event.cutoff for event in self.events):
            keys.append((box(look.PALE_RED, look.RED, ' STYLE="dashed"'), "cut-off"))
        if any(event.reads for event in self.events):
            meaning = "read arc" + (" (a short one names its condition)" if self.much_read else "")
            keys.append((f"<TD>{_font(14, look.GREEN, '—')}</TD>", meaning))
        if any(len({self.homes[number], *panels}) > 1 for number, panels in self.used_in.items()):
            keys.append((f"<TD>{_font(13, look.BLUE, '◌')}</TD>", "condition repeated from another part"))
        if self.highlight.times:
            keys.append((box(PALE_AMBER, AMBER), " ".join(wrapped(self.highlight.name))))
        cells = "".join(f"{sign}<TD>{_font(9, look.MUTED, f'{meaning}   ')}</TD>" for sign, meaning in keys)
        flow = _font(9, look.MUTED, "time →" if self.across else "time ↓")
        return _grid([f"{cells}<TD>{flow}</TD>"], spacing=3).replace("<TABLE", '<TABLE ALIGN="LEFT"', 1)


def _font(size: int, colour: str, *lines: str) -> str:
    return f'<FONT POINT-SIZE="{size}" COLOR="{colour}">{html_text(*lines)}</FONT>'


def _grid(rows: Sequence[str], spacing: int = 0) -> str:
    body = "".join(f"<TR>{row}</TR>" for row in rows)
    return f'<TABLE BORDER="0" CELLSPACING="{spacing}" CELLPADDING="0">{body}</TABLE>'
