"""A net as a diagram: places are circles, transitions boxes."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import assert_never

import graphviz
import networkx

from tpn.net.model import ArcKind, Net, Place, Transition
from tpn.net.roles import lanes
from tpn.render import diagram as look
from tpn.render.diagram import html_text, new_graph, plain_label, wrapped
from tpn.render.families import grouped
from tpn.render.nets.folding import Folded, Mark, Words, folded

MOST_DOTS = 4
FEW_ARCS = 4
LINE_POINTS = 13
CIRCLE_POINTS = 40

UNCONTROLLED = {"style": "filled", "fillcolor": look.PALE_GREY}
CONTROLLED = {"style": "filled,rounded", "fillcolor": "#fdf3d0"}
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


def net_diagram(
    net: Net,
    only: Sequence[str] = (),
    *,
    members: bool = False,
    mark: Callable[[list[str]], Mark] | None = None,
) -> graphviz.Digraph:
    """`only` keeps the frames of the roles of these names. `members` draws a family's one by one.

    `mark` is asked for each box, with the names of the transitions that it stands for.
    """
    drawn = folded(net, members=members, keep_roles=bool(only))
    if mark:
        for names in grouped(drawn.transitions, drawn.transitions.__getitem__):
            drawn.transition_words[names[0]] = drawn.transition_words[names[0]]._replace(mark=mark(names))
    net = drawn.net
    graph = new_graph((net.title or net.name) + (f" (times in {net.unit})" if net.unit else ""))
    graph.attr(nodesep="0.3", ranksep="0.3")
    if only or roles(net):
        _add_roles(graph, drawn, only)
    else:
        _add_part(graph, drawn, place_ids(net), dict(enumerate(net.transitions)), {})
    return graph


def place_ids(net: Net) -> dict[str, str]:
    """Each place's node. A repetition adds `_` and a number. A transition's is `t` and its index."""
    # Graphviz breaks cycles in the order of the nodes, so the flow starts at the marked places.
    places = sorted(net.places, key=lambda place: not place.tokens)
    return {place.name: f"p{index}" for index, place in enumerate(places)}


def node_ids(net: Net) -> tuple[dict[str, str], dict[str, str]]:
    """The node that stands for each place, and for each transition, in the diagram of the whole net."""
    drawn = folded(net)
    places = place_ids(drawn.net)
    steps = {step.name: f"t{index}" for index, step in enumerate(drawn.net.transitions)}
    return (
        {name: places[first] for name, first in drawn.places.items()},
        {name: steps[first] for name, first in drawn.transitions.items()},
    )


def roles(net: Net) -> dict[str, str]:
    """The title of each role that acts, by its name. Empty if one frame would hold all transitions."""
    found = lanes(net)
    return {lane.role.name: lane.role.title for lane in found if lane.role} if len(found) > 1 else {}


def _add_roles(graph: graphviz.Digraph, drawn: Folded, only: Sequence[str]) -> None:
    """One frame a role. Each repeats the places that it borrows, so that no arc leaves a frame."""
    net = drawn.net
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
        _add_part(frame, drawn, ids, {indices[step.name]: step for step in steps[role]}, borrowed)
        frames.append(frame)
    # The frames are stacked from the bottom. Packing them side by side would lose the arcs' labels.
    graph.attr(nodesep="0.1", ranksep="0.4")
    for frame in reversed(frames):
        graph.subgraph(frame)


def _add_part(
    graph: graphviz.Digraph,
    drawn: Folded,
    ids: dict[str, str],
    transitions: dict[int, Transition],
    borrowed: dict[str, str],
) -> None:
    """The places of `ids` and these transitions. `borrowed` names the home of each repeated place."""
    places = [drawn.net.place(name) for name in ids]
    for place in places:
        words = drawn.place_words[place.name]
        graph.node(
            ids[place.name],
            _place_label(place, words, borrowed.get(place.name)),
            shape="circle",
            fixedsize="shape",
            width=f"{CIRCLE_POINTS / 72:.2f}",
            style="filled,dashed" if place.name in borrowed else "filled",
            color=look.BLUE,
            fillcolor="white" if place.name in borrowed else look.PALE_BLUE,
            penwidth="1.4",
            tooltip=plain_label(*wrapped(words.title, 80)),
            peripheries="2" if place.queue else None,
        )
    order = _flow_order(places, transitions)
    for index, transition in transitions.items():
        behind = {arc.place for arc in transition.creating if order[arc.place] < order[index]}
        sides = dict.fromkeys(behind - {arc.place for arc in transition.arcs if arc.tests}, "e")
        if len(transition.arcs) > FEW_ARCS:  # The outer arcs of a fan are steep.
            ends = Counter(name for arc in transition.arcs for name in (arc.place, arc.target) if name)
            sides |= {name: "e" if order[name] < order[index] else "w" for name in ends if ends[name] == 1}
        _add_transition(graph, f"t{index}", transition, drawn.transition_words[transition.name], ids, sides)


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


def _place_label(place: Place, words: Words, home: str | None) -> str:
    """The name above the circle, the tokens in it, the rest below. Equal heights keep the tokens centred."""
    label, *notes = words.notes
    above = _title_lines(words.title)
    below = wrapped(label, 16 if len(label) < 24 else 24)
    if home is not None:
        below += wrapped(f"({home})", 24)
    below += [line for note in notes for line in wrapped(note, 18 if note.startswith("aged") else 24)]
    height = LINE_POINTS * max(len(above), len(below)) + 4
    room, count = CIRCLE_POINTS + (14 if place.queue else 6), len(place.tokens)
    dots = ["●" * (count - count // 2), "●" * (count // 2)] if count > 2 else ["●" * count]
    tokens = html_text(*dots) if count <= MOST_DOTS else f"<B>{count}</B>"
    return (
        '<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0">'
        f'<TR><TD HEIGHT="{height}" VALIGN="BOTTOM"><B>{html_text(*above)}</B></TD></TR>'
        f'<TR><TD HEIGHT="{room}" WIDTH="{CIRCLE_POINTS}">{tokens}</TD></TR>'
        f'<TR><TD HEIGHT="{height}" VALIGN="TOP">{_small(below)}</TD></TR></TABLE>>'
    )


def _title_lines(title: str) -> list[str]:
    """A long name with indices breaks before them."""
    name, bracket, indices = title.partition("[")
    return wrapped(title, 20) if len(title) <= 20 else wrapped(name, 20) + wrapped(bracket + indices, 20)


def _small(lines: list[str]) -> str:
    return f'<FONT POINT-SIZE="10" COLOR="{look.MUTED}">{html_text(*lines)}</FONT>'


def _add_transition(
    graph: graphviz.Digraph,
    node: str,
    transition: Transition,
    words: Words,
    ids: dict[str, str],
    sides: dict[str, str],
) -> None:
    """`sides` says where arcs meet some places: from above or below they would cross the labels."""
    caption, *others = words.notes
    columns = 44 if transition.controlled else 24  # Rules are long.
    notes = wrapped(caption, 18) + [line for note in others for line in wrapped(note, columns)]
    name = f"<B>{html_text(*_title_lines(words.title))}</B>"
    marks = [f'<FONT COLOR="{colour}"><B>{html_text(text)}</B></FONT>' for text, colour in words.mark.lines]
    graph.node(
        node,
        f"<{'<BR/>'.join([name, *[_small(notes)] * bool(notes), *marks])}>",
        shape="box",
        **((CONTROLLED if transition.controlled else UNCONTROLLED) | dict(words.mark.look)),
        peripheries="2" if transition.urgent else "1",
        height="0.4",
        tooltip=plain_label(*wrapped(words.title, 80)),
    )
    several_moves = len(transition.carrying) > 1
    moves = 0
    for arc, said in zip(transition.arcs, words.arcs, strict=True):
        moves += arc.carries
        pair = f"#{moves}" if several_moves and arc.carries else ""
        style = arc_style(arc.kind)
        if words.mark.width and (arc.consumes or arc.produces):
            style["penwidth"] = f"{words.mark.width:.1f}"
        tail, head = (node, ids[arc.place]) if arc.creates else (ids[arc.place], node)
        port = {"headport" if arc.creates else "tailport": sides.get(arc.place)}
        label = _arc_label(said.place, f"{said.times} {said.asks} {pair}", said.only)
        graph.edge(tail, head, label, **port, **style)
        if arc.target is not None:
            label = _arc_label(said.target, f"{said.times} {pair}")
            graph.edge(node, ids[arc.target], label, headport=sides.get(arc.target), **style)


def _arc_label(*texts: str) -> str | None:
    lines = [line for text in texts for line in wrapped(" ".join(text.split()), 40)]
    return plain_label(*lines) if lines else None
