"""A net as a diagram: places are circles, transitions boxes."""

import graphviz
import networkx

from tpn.net.interval import ANY_AGE, format_number
from tpn.net.model import Arc, Net, Place, Transition
from tpn.render import diagram as look
from tpn.render.diagram import html_text, new_graph, plain_label, wrapped
from tpn.render.traces import ages_text

MOST_DOTS = 4
LINE_POINTS = 13
CIRCLE_POINTS = 40

ARC_STYLES = {
    "take": {},
    "put": {},
    "read": {"dir": "none", "color": look.GREEN, "fontcolor": look.GREEN, "penwidth": "1.3"},
    "move": {"arrowhead": "diamond", "arrowsize": "0.9", "color": look.PURPLE, "fontcolor": look.PURPLE},
    "unless": {"arrowhead": "odot", "arrowsize": "1", "color": look.RED, "fontcolor": look.RED},
}


def net_diagram(net: Net) -> graphviz.Digraph:
    graph = new_graph((net.title or net.name) + (f" (times in {net.unit})" if net.unit else ""))
    graph.attr(nodesep="0.3", ranksep="0.3")
    # Graphviz breaks cycles in the order of the nodes, so the flow starts at the marked places.
    places = sorted(net.places, key=lambda place: not place.tokens)
    ids = {place.name: f"p{index}" for index, place in enumerate(places)}
    for place in places:
        graph.node(
            ids[place.name],
            _place_label(place),
            shape="circle",
            fixedsize="shape",
            width=f"{CIRCLE_POINTS / 72:.2f}",
            style="filled",
            color=look.BLUE,
            fillcolor=look.PALE_BLUE,
            penwidth="1.4",
            tooltip=plain_label(*wrapped(place.name, 80)),
        )
    order = _flow_order(places, net.transitions)
    for index, transition in enumerate(net.transitions):
        behind = {arc.place for arc in transition.arcs_of("put") if order[arc.place] < order[index]}
        _add_transition(
            graph, f"t{index}", transition, ids, behind - {arc.place for arc in transition.inputs}
        )
    return graph


def _flow_order(places: list[Place], transitions: tuple[Transition, ...]) -> dict[str | int, int]:
    """Places by name and transitions by index, about as Graphviz will set them from left to right."""
    flow = networkx.DiGraph()
    flow.add_nodes_from([*(place.name for place in places), *range(len(transitions))])
    for index, transition in enumerate(transitions):
        for arc in transition.arcs:
            flow.add_edge(*((index, arc.place) if arc.kind == "put" else (arc.place, index)))
            if arc.target is not None:
                flow.add_edge(index, arc.target)
    return {node: -position for position, node in enumerate(networkx.dfs_postorder_nodes(flow))}


def _place_label(place: Place) -> str:
    """The name above the circle, the tokens in it, the rest below. Equal heights keep the tokens centred."""
    above = wrapped(place.name, 20)
    below = wrapped(place.label or "", 16)
    if place.limit.high is not None:
        below += wrapped(f"age {'<' if place.limit.high_open else '≤'} {format_number(place.limit.high)}")
    if any(place.tokens):
        below += wrapped(f"aged {ages_text(place.tokens)}", 18)
    height = LINE_POINTS * max(len(above), len(below)) + 4
    count = len(place.tokens)
    dots = ["●" * (count - count // 2), "●" * (count // 2)] if count > 2 else ["●" * count]
    tokens = html_text(*dots) if count <= MOST_DOTS else f"<B>{count}</B>"
    return (
        '<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0">'
        f'<TR><TD HEIGHT="{height}" VALIGN="BOTTOM"><B>{html_text(*above)}</B></TD></TR>'
        f'<TR><TD HEIGHT="{CIRCLE_POINTS + 6}" WIDTH="{CIRCLE_POINTS}">{tokens}</TD></TR>'
        f'<TR><TD HEIGHT="{height}" VALIGN="TOP">{_small(below)}</TD></TR></TABLE>>'
    )


def _small(lines: list[str]) -> str:
    return f'<FONT POINT-SIZE="10" COLOR="{look.MUTED}">{html_text(*lines)}</FONT>'


def _add_transition(
    graph: graphviz.Digraph, node: str, transition: Transition, ids: dict[str, str], behind: set[str]
) -> None:
    """Arrows back to the places `behind` enter from the right; from below they would cross the label."""
    notes = wrapped(transition.label or "", 18) + (["urgent"] if transition.urgent else [])
    if transition.weight is not None:
        notes += wrapped(f"weight {format_number(transition.weight)}")
    name = f"<B>{html_text(*wrapped(transition.name, 20))}</B>"
    graph.node(
        node,
        f"<{name}<BR/>{_small(notes)}>" if notes else f"<{name}>",
        shape="box",
        style="filled",
        fillcolor=look.PALE_GREY,
        peripheries="2" if transition.urgent else "1",
        height="0.4",
        tooltip=plain_label(*wrapped(transition.name, 80)),
    )
    several_moves = len(transition.arcs_of("move")) > 1
    moves = 0
    for arc in transition.arcs:
        moves += arc.kind == "move"
        pair = f"#{moves}" if several_moves and arc.kind == "move" else ""
        style = ARC_STYLES[arc.kind]
        tail, head = (node, ids[arc.place]) if arc.kind == "put" else (ids[arc.place], node)
        port = "e" if arc.kind == "put" and arc.place in behind else None
        graph.edge(tail, head, _arc_label(arc, pair, interval=True), headport=port, **style)
        if arc.target is not None:
            graph.edge(node, ids[arc.target], _arc_label(arc, pair, interval=False), **style)


def _arc_label(arc: Arc, pair: str, *, interval: bool) -> str | None:
    count = f"{arc.count}×" if arc.count > 1 else ""
    ages = str(arc.interval).replace("inf", "∞") if interval and arc.interval != ANY_AGE else ""
    text = " ".join(filter(None, [count, ages, pair]))
    return plain_label(*wrapped(text, 40)) if text else None
