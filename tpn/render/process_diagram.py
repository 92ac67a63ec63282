"""A branching timed process as a diagram: conditions are circles, events boxes with their windows."""

import os
import struct
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import graphviz

from tpn.errors import InputError
from tpn.net.model import Place, Transition
from tpn.render import diagram as look
from tpn.render.diagram import diagram_format, html_text, new_graph, plain_label, wrapped, write_diagram
from tpn.render.process_text import Captions, caveats, extent_text
from tpn.unfold.process import START, BranchingProcess, Condition, Event

MOST_EVENTS = 300
"""In a picture. DOT has no limit."""
MOST_EVENTS_WITH_LABELS = 40
MOST_DEPTH_ACROSS = 8
MOST_SEPARATE_DEPTHS = 2
MOST_READERS = 10
CIRCLE_POINTS = 28
SETTINGS = 10
"""Lines of a graph that count against its limit, but are neither nodes nor arrows."""
AMBER, PALE_AMBER = "#b45309", "#fde9b8"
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
    highlight: Collection[int] = (),
) -> Drawing:
    """Writes the diagram, if there is a path. `highlight` holds the numbers of the events to stand out."""
    whole = path is None or diagram_format(path) == "dot"
    events = process.events if whole else _first_events(process)
    conditions = _conditions_around(process, events)
    reasons = [process.incomplete.message] if process.incomplete else []
    if len(events) < len(process.events):
        reasons.append(f"only the first {len(events)} of {len(process.events):,} events are drawn; {ADVICE}")
    captions = captions or ("both" if len(events) <= MOST_EVENTS_WITH_LABELS else "names")
    painter = _Painter(process, events, captions, frozenset(highlight))
    graph = painter.paint(conditions, reasons)
    if path is not None:
        try:
            write_diagram(graph, path)
        except InputError as error:
            # Only a fault of the layout comes with advice, and that is meant for nets.
            faults = (replace(fault, hint=fault.hint and ADVICE) for fault in error.diagnostics)
            raise InputError(*faults) from None
    return Drawing(graph, "; ".join(reason.rstrip(".") for reason in reasons) or None)


def was_shrunk(path: str) -> bool:
    """Whether the written picture is a PNG that met the limit on its sides."""
    if diagram_format(path) != "png" or not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        sides: tuple[int, int] = struct.unpack(">16xII", file.read(24))
    return max(sides) >= look.PNG_DPI * look.PNG_INCHES - 1


def _first_events(process: BranchingProcess) -> list[Event]:
    """As many as a picture holds, the shallowest first, so that each comes with its causes."""
    events = sorted(process.events, key=lambda event: event.depth)[:MOST_EVENTS]
    room = look.MAX_ELEMENTS - SETTINGS - sum(condition.producer == START for condition in process.conditions)
    while events and _elements(events) > room:
        events.pop()
    return sorted(events, key=lambda event: event.id)


def _elements(events: Sequence[Event]) -> int:
    """The most nodes and arrows that the events add to a picture."""
    own = sum(1 + len(event.takes) + 2 * len(event.reads + event.puts) for event in events)
    return own + 2 * sum(map(len, _trunks(events).values()))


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


def _trunks(events: Sequence[Event]) -> dict[tuple[int, bool], list[int]]:
    """The depths at which a condition is read (True) or taken (False), where they are many.

    Such arcs branch off one line. A long line for each would bury the picture and stall the layout.
    """
    depths: dict[tuple[int, bool], set[int]] = {}
    much_read = _much_read(events)
    for event in events:
        for reads, conditions in ((False, event.takes), (True, set(event.reads) - much_read)):
            for condition in conditions:
                depths.setdefault((condition, reads), set()).add(event.depth)
    return {arc: sorted(found) for arc, found in sorted(depths.items()) if len(found) > MOST_SEPARATE_DEPTHS}


class _Painter:
    def __init__(
        self,
        process: BranchingProcess,
        events: Sequence[Event],
        captions: Captions,
        highlight: frozenset[int],
    ) -> None:
        self.process, self.events, self.captions, self.highlight = process, events, captions, highlight
        self.trunks, self.much_read = _trunks(events), _much_read(events)
        breadths = Counter(event.depth for event in events)
        # Words are wide, so the picture's longer side runs down the page.
        self.across = len(breadths) <= max(MOST_DEPTH_ACROSS, 2 * max(breadths.values(), default=0))
        self.graph = new_graph(direction="LR" if self.across else "TB")

    def paint(self, conditions: Sequence[Condition], reasons: Sequence[str]) -> graphviz.Digraph:
        graph = self.graph
        graph.attr(label=self._heading(reasons), labelloc="t", labeljust="l", nslimit="20")
        graph.attr(nodesep="0.14" if self.across else "0.25", ranksep="0.3" if self.across else "0.2")
        lit = {c for e in self.events if e.id in self.highlight for c in (*e.takes, *e.reads, *e.puts)}
        graph.attr(
            "node", shape="circle", fixedsize="shape", width=f"{CIRCLE_POINTS / 72:.2f}", style="filled"
        )
        for condition in conditions:
            self._add_condition(condition, condition.id in lit)
        graph.attr("node", shape="box", fixedsize="false", width="0.7", height="0.3", margin="0.09,0.06")
        for event in self.events:
            self._add_event(event)
        for (number, reads), depths in self.trunks.items():
            self._add_trunk(number, reads, depths)
        for event in self.events:
            self._add_arcs(event)
        return graph

    def _words(self, part: Place | Transition) -> tuple[list[str], list[str]]:
        """The lines in bold, and those in small print."""
        if self.captions == "labels":
            return wrapped(part.label or part.name, 16), []
        return wrapped(part.name, 20), wrapped(part.label or "", 16) if self.captions == "both" else []

    def _add_condition(self, condition: Condition, lit: bool) -> None:
        """The words stand where no arc runs. Equal cells on both sides keep the number in the circle."""
        place = self.process.net.place(condition.place)
        main, notes = self._words(place)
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
            f"c{condition.id}",
            f"<{_grid(rows)}>",
            color=AMBER if lit else look.BLUE,
            fillcolor=PALE_AMBER if lit else look.PALE_BLUE,
            margin="0",
            penwidth="2.6" if condition.producer == START else "1",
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
        lit = event.id in self.highlight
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
        tail = f"c{condition}"
        for before, depth in pairwise(depths):
            junction = self._tail(condition, reads, depth)
            self.graph.node(junction, "", shape="point", width="0.05", height="0.05", color=colour)
            self.graph.edge(tail, junction, dir="none", color=colour, minlen=str(2 * (depth - before)))
            tail = junction

    def _tail(self, condition: int, reads: bool, depth: int) -> str:
        """The node at which an arc from the condition to an event of this depth starts."""
        depths = self.trunks.get((condition, reads))
        if depths and depth > depths[0]:
            return f"{'read' if reads else 'take'}{condition}_{depth}"
        return f"c{condition}"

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
        style = HIGHLIGHT_STYLE if event.id in self.highlight else {}
        for condition in event.takes:
            tail = self._tail(condition, False, event.depth)
            self.graph.edge(tail, node, weight="4", **self._port(condition), **style)
        for condition in event.reads:
            tail = self._tail(condition, True, event.depth)
            if condition in self.much_read:
                tail = self._add_stub(condition, event)
            self.graph.edge(tail, node, **self._port(condition), **(READ_STYLE | style))
        for condition in event.puts:
            self.graph.edge(node, f"c{condition}", weight="8", **style)

    def _heading(self, reasons: Sequence[str]) -> str:
        net = self.process.net
        parts = [(15, look.INK, net.title or net.name), (11, look.INK, extent_text(self.process))]
        parts += [(11, look.RED, f"Incomplete: {reason}") for reason in reasons]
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
        if self.highlight:
            keys.append((box(PALE_AMBER, AMBER), "highlighted"))
        cells = "".join(f"{sign}<TD>{_font(9, look.MUTED, f'{meaning}   ')}</TD>" for sign, meaning in keys)
        flow = _font(9, look.MUTED, "time →" if self.across else "time ↓")
        return _grid([f"{cells}<TD>{flow}</TD>"], spacing=3).replace("<TABLE", '<TABLE ALIGN="LEFT"', 1)


def _font(size: int, colour: str, *lines: str) -> str:
    return f'<FONT POINT-SIZE="{size}" COLOR="{colour}">{html_text(*lines)}</FONT>'


def _grid(rows: Sequence[str], spacing: int = 0) -> str:
    body = "".join(f"<TR>{row}</TR>" for row in rows)
    return f'<TABLE BORDER="0" CELLSPACING="{spacing}" CELLPADDING="0">{body}</TABLE>'
