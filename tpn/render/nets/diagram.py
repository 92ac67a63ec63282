"""A net as a diagram: places are circles, transitions boxes."""

from collections import Counter
from collections.abc import Sequence
from typing import assert_never

import graphviz
import networkx

from tpn.net.interval import ANY_AGE, format_number
from tpn.net.model import Arc, ArcKind, Net, Place, Transition
from tpn.net.roles import lanes
from tpn.render import diagram as look
from tpn.render.diagram import html_text, new_graph, plain_label, wrapped
from tpn.render.traces import ages_text

MOST_DOTS = 4
FEW_ARCS = 4
LINE_POINTS = 13
CIRCLE_POINTS = 40

ROLE_STYLE = {
    "style": "rounded,filled",
    "color": "#c5ccd3",
    "fillcolor": "#fafbfc",
    "fontsize": "28",
    "fontcolor": look.MUTED,
    "labeljust": "l",
    "margin": "16",
}


def arc_style(kind: ArcKind) -> dict[str, str]:
    match kind:
        case "take" | "put":
            return {}
        case "read":
            return {"dir": "none", "color": look.GREEN, "fontcolor": look.GREEN, "penwidth": "1.3"}
        case "move":
            return {
                "arrowhead": "diamond",
                "arrowsize": "0.9",
                "color": look.PURPLE,
                "fontcolor": look.PURPLE,
            }
        case "unless":
            return {"arrowhead": "odot", "arrowsize": "1", "color": look.RED, "fontcolor": look.RED}
        case _:
            assert_never(kind)


def net_diagram(net: Net, only: Sequence[str] = ()) -> graphviz.Digraph:
    """`only` keeps the frames of the roles of these names."""
    graph = new_graph((net.title or net.name) + (f" (times in {net.unit})" if net.unit else ""))
    graph.attr(nodesep="0.3", ranksep="0.3")
    if only or roles(net):
        _add_roles(graph, net, only)
    else:
        _add_part(graph, net, place_ids(net), dict(enumerate(net.transitions)), {})
    return graph


def place_ids(net: Net) -> dict[str, str]:
    """Each place's node. A repetition adds `_` and a number. A transition's is `t` and its index."""
    # Graphviz breaks cycles in the order of the nodes, so the flow starts at the marked places.
    places = sorted(net.places, key=lambda place: not place.tokens)
    return {place.name: f"p{index}" for index, place in enumerate(places)}


def roles(net: Net) -> dict[str, str]:
    """The title of each role that acts, by its name. Empty if one frame would hold all transitions."""
    found = lanes(net)
    return {lane.role.name: lane.role.title for lane in found if lane.role} if len(found) > 1 else {}


def _add_roles(graph: graphviz.Digraph, net: Net, only: Sequence[str]) -> None:
    """One frame a role. Each repeats the places that it borrows, so that no arc leaves a frame."""
    shown = {lane.role for lane in lanes(net, only)}
    steps = dict(lanes(net))
    titles = {role: role.title if role else net.name.replace("_", " ") for role in steps}
    used = {
        role: {name for step in own for arc in step.arcs for name in (arc.place, arc.target)}
        for role, own in steps.items()
    }
    # A place whose own role has no frame stands with the first that takes from it, or else uses it.
    homes = {name: role for role in reversed(steps) for name in used[role]}
    homes |= {arc.place: role for role in reversed(steps) for step in steps[role] for arc in step.inputs}
    framed = {role.name: role for role in steps if role}
    for place in net.places:
        homes[place.name] = framed.get(place.role or "") or homes.get(place.name, next(reversed(steps)))
    nodes = place_ids(net)
    indices = {transition.name: index for index, transition in enumerate(net.transitions)}
    frames = []
    for number, role in enumerate(role for role in steps if role in shown):
        ids = {
            name: node if homes[name] == role else f"{node}_{number}"
            for name, node in nodes.items()
            if homes[name] == role or name in used[role]
        }
        borrowed = {name: titles[homes[name]] for name in ids if homes[name] != role}
        frame = graphviz.Digraph(f"cluster{number}", graph_attr=ROLE_STYLE)
        frame.attr(label=plain_label(*wrapped(titles[role], 40)))
        _add_part(frame, net, ids, {indices[step.name]: step for step in steps[role]}, borrowed)
        frames.append(frame)
    # The frames are stacked from the bottom. Packing them side by side would lose the arcs' labels.
    graph.attr(nodesep="0.1", ranksep="0.4")
    for frame in reversed(frames):
        graph.subgraph(frame)


def _add_part(
    graph: graphviz.Digraph,
    net: Net,
    ids: dict[str, str],
    transitions: dict[int, Transition],
    borrowed: dict[str, str],
) -> None:
    """The places of `ids` and these transitions. `borrowed` names the home of each repeated place."""
    places = [net.place(name) for name in ids]
    for place in places:
        graph.node(
            ids[place.name],
            _place_label(place, borrowed.get(place.name)),
            shape="circle",
            fixedsize="shape",
            width=f"{CIRCLE_POINTS / 72:.2f}",
            style="filled,dashed" if place.name in borrowed else "filled",
            color=look.BLUE,
            fillcolor="white" if place.name in borrowed else look.PALE_BLUE,
            penwidth="1.4",
            tooltip=plain_label(*wrapped(place.name, 80)),
        )
    order = _flow_order(places, transitions)
    for index, transition in transitions.items():
        behind = {arc.place for arc in transition.creating if order[arc.place] < order[index]}
        sides = dict.fromkeys(behind - {arc.place for arc in transition.arcs if arc.tests}, "e")
        if len(transition.arcs) > FEW_ARCS:  # The outer arcs of a fan are steep.
            ends = Counter(name for arc in transition.arcs for name in (arc.place, arc.target) if name)
            sides |= {name: "e" if order[name] < order[index] else "w" for name in ends if ends[name] == 1}
        _add_transition(graph, f"t{index}", transition, ids, sides)


def _flow_order(places: list[Place], transitions: dict[int, Transition]) -> dict[str | int, int]:
    """Places by name and transitions by index, about as Graphviz will set them from left to right."""
    flow = networkx.DiGraph()
    flow.add_nodes_from([*(place.name for place in places), *transitions])
    for index, transition in transitions.items():
        for arc in transition.arcs:
            flow.add_edge(*((index, arc.place) if arc.creates else (arc.place, index)))
            if arc.target is not None:
                flow.add_edge(index, arc.target)
    return {node: -position for position, node in enumerate(networkx.dfs_postorder_nodes(flow))}


def _place_label(place: Place, home: str | None) -> str:
    """The name above the circle, the tokens in it, the rest below. Equal heights keep the tokens centred."""
    above = wrapped(place.name, 20)
    below = wrapped(place.label or "", 16 if len(place.label or "") < 24 else 24)
    if home is not None:
        below += wrapped(f"({home})", 24)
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
    graph: graphviz.Digraph, node: str, transition: Transition, ids: dict[str, str], sides: dict[str, str]
) -> None:
    """`sides` says where arcs meet some places: from above or below they would cross the labels."""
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
    several_moves = len(transition.carrying) > 1
    moves = 0
    for arc in transition.arcs:
        moves += arc.carries
        pair = f"#{moves}" if several_moves and arc.carries else ""
        style = arc_style(arc.kind)
        tail, head = (node, ids[arc.place]) if arc.creates else (ids[arc.place], node)
        port = {"headport" if arc.creates else "tailport": sides.get(arc.place)}
        graph.edge(tail, head, _arc_label(arc, pair, interval=True), **port, **style)
        if arc.target is not None:
            label = _arc_label(arc, pair, interval=False)
            graph.edge(node, ids[arc.target], label, headport=sides.get(arc.target), **style)


def _arc_label(arc: Arc, pair: str, *, interval: bool) -> str | None:
    count = f"{arc.count}×" if arc.count > 1 else ""
    ages = str(arc.interval).replace("inf", "∞") if interval and arc.interval != ANY_AGE else ""
    text = " ".join(filter(None, [count, ages, pair]))
    return plain_label(*wrapped(text, 40)) if text else None
