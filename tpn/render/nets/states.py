"""The reachable markings of a net as a state machine."""

from collections import Counter

import graphviz

from tpn.net.model import Net
from tpn.net.results import MarkingGraph
from tpn.net.wording import caption
from tpn.render import diagram as look
from tpn.render.diagram import html_text, new_graph, plain_label, wrapped

MOST_STATES_WHEN_CUT = 60
"""A search that met a limit may have found millions of markings. The first ones show how the net grows."""


def state_diagram(net: Net, markings: MarkingGraph) -> graphviz.Digraph:
    shown = markings.markings[:MOST_STATES_WHEN_CUT] if markings.reason else markings.markings
    steady, names = _steady(markings), _place_names(net)
    unchanging = ", ".join(_held(names, *held) for held in sorted(steady))
    graph = new_graph(direction="TB")
    graph.attr(
        label=_caption(net, markings, len(shown), unchanging), labelloc="t", nodesep="0.5", ranksep="0.4"
    )
    graph.attr("node", shape="box", style="rounded,filled", color=look.BLUE, fillcolor=look.PALE_BLUE)
    graph.attr("node", margin="0.16,0.08", height="0.4")
    for index, marking in enumerate(shown):
        lines = [line for held in marking if held not in steady for line in wrapped(_held(names, *held), 32)]
        empty = "no other tokens" if steady else "no tokens"
        graph.node(f"s{index}", plain_label(*lines or [empty]), penwidth="2.2" if index == 0 else "1")
    if shown:
        graph.node(
            "start", "", shape="point", width="0.14", height="0.14", color=look.INK, fillcolor=look.INK
        )
        graph.edge("start", "s0")
    arrows: dict[tuple[int, int], list[str]] = {}
    for source, transition, target in markings.edges:
        if max(source, target) < len(shown):
            label = net.transition(transition).label
            lines = wrapped(f"{transition} ({label})" if label else transition, 28)
            arrows.setdefault((source, target), []).extend(f" {line} " for line in lines)
    for (source, target), lines in arrows.items():
        graph.edge(f"s{source}", f"s{target}", plain_label(*lines))
    return graph


def _steady(markings: MarkingGraph) -> set[tuple[str, int]]:
    """The places whose count is the same everywhere. A lone marking keeps them as its name."""
    total = len(markings.markings)
    seen = Counter(held for marking in markings.markings for held in marking)
    return {held for held, times in seen.items() if times == total > 1}


def _place_names(net: Net) -> dict[str, str]:
    """A place goes by its label, and by its name too where the label is not its own."""
    said = {place.name: caption(place.name, place.label) for place in net.places}
    uses = Counter(said.values())
    return {
        place.name: f"{place.name} ({place.label})"
        if place.label and uses[said[place.name]] > 1
        else said[place.name]
        for place in net.places
    }


def _held(names: dict[str, str], place: str, count: int) -> str:
    return (f"{count} × " if count > 1 else "") + names[place]


def _caption(net: Net, markings: MarkingGraph, shown: int, unchanging: str) -> str:
    parts = [("15", look.INK, net.title or net.name)]
    if unchanging:
        parts.append(("10", look.MUTED, f"In every state{' shown' if markings.reason else ''}: {unchanging}"))
    if markings.reason:
        parts.append(("11", look.RED, f"Incomplete: {markings.reason}"))
    if shown < len(markings.markings):
        parts.append(("11", look.RED, f"The first {shown} of the {len(markings.markings):,} markings found"))
    rows = (
        f'<TR><TD><FONT POINT-SIZE="{size}" COLOR="{colour}">{html_text(*wrapped(text, 70))}</FONT></TD></TR>'
        for size, colour, text in parts
    )
    return f'<<TABLE BORDER="0">{"".join(rows)}</TABLE>>'
