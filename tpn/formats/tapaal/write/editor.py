"""A net as a `.tapn` file for TAPAAL's editor: its components, with their layouts, and its queries."""

from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from typing import assert_never
from xml.etree.ElementTree import Element, SubElement

from tpn.formats.layout import MARGIN, Layout, lay_out
from tpn.formats.names import document, listed
from tpn.formats.output import Written
from tpn.formats.tapaal.write.components import Component, components_of, local_names
from tpn.formats.tapaal.write.net import Export, WrittenArc
from tpn.formats.tapaal.write.queries import Query, query_text, statistical_elements, untimed_formula
from tpn.net.model import Net
from tpn.net.wording import Spell

NAMESPACE = "http://www.informatik.hu-berlin.de/top/pnml/ptNetb"
EXTRA_TOKENS = 20
"""A query's capacity where the number of tokens can grow, unless it came from TAPAAL with its own."""
_RADIUS = 15


def write_editor(net: Net) -> Written:
    components = components_of(net)
    export = Export(net, named_constants=True, local=local_names(components), one_kind=True)
    root = Element("pnml", xmlns=NAMESPACE)
    for name, value in export.constants.items():
        real = {} if value.denominator == 1 and value >= 0 else {"type": "real"}
        SubElement(root, "constant", real, name=name, value=repr(float(value)) if real else str(value))
    nodes = {node.attrib["id"]: node for node in (*export.places(), *export.transitions())}
    arcs: dict[str, list[WrittenArc]] = {}
    for arc in export.arcs():
        arcs.setdefault(arc.transition, []).append(arc)
    if len(components) > 1:
        root.extend(_shared(node) for name, node in nodes.items() if "." not in name)
    root.extend([_page(export, one, nodes, arcs, is_first=one is components[0]) for one in components])
    export.notes += _notes(export, components, has_legend=root.find("net/labels") is not None)
    prefix = f"{components[0].name}." if len(components) == 1 else ""
    root.extend(_queries(export, lambda place: prefix + export.place_names[place]))
    game, stochastic = str(export.is_game).lower(), str(export.stochastic).lower()
    timed = str(not export.untimed).lower()
    SubElement(root, "feature", isColored="false", isGame=game, isStochastic=stochastic, isTimed=timed)
    return Written(document(root), (), tuple(export.losses), tuple(export.notes))


def _shared(node: Element) -> Element:
    declaration = deepcopy(node)
    declaration.tag = f"shared-{node.tag}"
    del declaration.attrib["id"]
    return declaration


def _page(
    export: Export,
    component: Component,
    all_nodes: dict[str, Element],
    all_arcs: dict[str, list[WrittenArc]],
    *,
    is_first: bool,
) -> Element:
    places = [export.place_names[name] for name in component.places]
    transitions = [export.transition_names[name] for name in component.transitions]
    nodes = [deepcopy(all_nodes[name]) for name in (*places, *transitions)]
    for node in nodes:
        node.attrib.update(id=_inside(node.attrib["id"]), name=_inside(node.attrib["id"]))
    arcs = list(_arcs(arc for name in transitions for arc in all_arcs.get(name, ())))
    layout = lay_out(
        [node.attrib["id"] for node in nodes],
        [(arc.attrib["source"], arc.attrib["target"]) for arc in arcs],
        [node.attrib["id"] for node in nodes if node.get("initialMarking", "0") != "0"],
    )
    _position(nodes, arcs, layout)
    page = Element("net", active="true", id=component.name, type="P/T net")
    page.extend([*_legend(export, component, layout, is_first), *nodes, *arcs])
    return page


def _inside(name: str) -> str:
    """What a node is called in its component."""
    return name.rpartition(".")[2]


def _notes(export: Export, components: Sequence[Component], *, has_legend: bool) -> Iterator[str]:
    if has_legend:
        yield "the title, the unit and the labels stand in a note beside the net"
    kept = {one.role.name: one.name for one in components if one.role}
    if kept:
        yield "each role is a component, and nodes are shared where that keeps their names"
    if renamed := [f"{old} is {new}" for old, new in kept.items() if old != new]:
        yield f"TAPAAL allows fewer names of components: {listed(renamed)}"
    if lost := [role.name for role in export.net.roles if role.name not in kept]:
        yield f"a role that does not act, or acts alone, is left out: {listed(lost)}"


def _arcs(arcs: Iterable[WrittenArc]) -> Iterator[Element]:
    def element(kind: str, source: str, target: str, inscription: str, weight: str) -> Element:
        source, target = _inside(source), _inside(target)
        ends = {"id": f"{source} to {target}", "source": source, "target": target}
        return Element("arc", ends, type=kind, inscription=inscription, weight=weight)

    for arc in arcs:
        match arc.kind:
            case "move" | "read":
                # The editor pairs the two halves by their order.
                label = f"{arc.interval}:{arc.group}"
                for source, target in (arc.place, arc.transition), (arc.transition, arc.target or arc.place):
                    half = element("transport", source, target, label, arc.count)
                    half.set("transportID", str(arc.group))
                    yield half
            case "put":
                yield element("normal", arc.transition, arc.place, "1", arc.count)
            case "take":
                yield element("timed", arc.place, arc.transition, arc.interval, arc.count)
            case "unless":
                yield element("tapnInhibitor", arc.place, arc.transition, arc.interval, arc.count)
            case _:
                assert_never(arc.kind)


def _position(nodes: list[Element], arcs: list[Element], layout: Layout) -> None:
    for node in nodes:
        x, y = layout.centres[node.attrib["id"]]
        node.attrib.update(positionX=str(x - _RADIUS), positionY=str(y - _RADIUS))
        node.attrib.update(displayName="true", nameOffsetX="0", nameOffsetY="0")
        if node.tag == "transition":
            node.set("angle", "90")
    for arc in arcs:
        for index, (x, y) in enumerate(layout.path(arc.attrib["source"], arc.attrib["target"])):
            SubElement(arc, "arcpath", id=str(index), xCoord=str(x), yCoord=str(y), arcPointType="false")


def _legend(export: Export, component: Component, layout: Layout, is_first: bool) -> list[Element]:
    """A note beside the net, for the title, the unit and the labels, which TAPAAL has no fields for."""
    net = export.net
    lines = [net.title] if net.title and is_first else []
    if net.unit:
        lines.append(f"Unit of time: {'' if export.scale == 1 else f'1/{export.scale} '}{net.unit}")
    if component.role and component.role.label:
        lines.append(f"Role: {component.role.label}")
    labels = [(export.place_names[name], net.place(name).label) for name in component.places]
    labels += [(export.transition_names[name], net.transition(name).label) for name in component.transitions]
    lines += [f"{_inside(name)}: {label}" for name, label in labels if label]
    if not lines:
        return []
    right = max(
        (x for points in (layout.centres.values(), *layout.corners.values()) for x, _ in points), default=0
    )
    height = 20 + 16 * sum(1 + len(line) // 50 for line in lines)
    note = Element("labels", border="true", width="360", height=str(height))
    note.attrib.update(positionX=str(right + MARGIN), positionY=str(MARGIN))
    note.text = "\n".join(lines)
    return [note]


def _queries(export: Export, spell: Spell) -> list[Element]:
    grows = any(sum(transition.changes.values()) > 0 for transition in export.net.transitions)
    searches = [query for query in export.queries if query.within is None]
    if grows and any(query.capacity is None for query in searches):
        which = "each query" if all(query.capacity is None for query in searches) else "each new query"
        export.notes.append(
            f"{which} allows {EXTRA_TOKENS} extra tokens: raise that in TAPAAL if it finds no answer"
        )
    return [_query(query, export, spell, EXTRA_TOKENS if grows else 0) for query in export.queries]


def _query(query: Query, export: Export, spell: Spell, default_capacity: int) -> Element:
    capacity = default_capacity if query.capacity is None else query.capacity
    element = Element("query", active="true", name=query.name, capacity=str(capacity), traceOption="NONE")
    # Only the engine for dense time takes open intervals, and only the other takes everything else.
    element.set("reductionOption", "VerifyTAPN" if export.has_open_bounds else "VerifyDTAPN")
    element.attrib.update(gcd="false", timeDarts="false", overApproximation="false")
    if export.untimed:
        element.attrib.update(type="CTL", reductionOption="VerifyPN", algorithmOption="CERTAIN_ZERO")
        element.set("searchOption", "DFS")
        element.append(untimed_formula(query, spell))
    elif query.control:  # The engine has neither traces nor a heuristic for games.
        element.attrib.update(
            query=query_text(query, spell), searchOption="DFS", reductionOption="VerifyDTAPN"
        )
    elif query.within is None:
        element.attrib.update(query=query_text(query, spell), searchOption="HEURISTIC", traceOption="SOME")
    else:
        kind = "Quantitative" if query.at_least is None else "Qualitative"
        element.attrib.update(type="SMC", reductionOption="VerifyDTAPN", verificationType=kind)
        element.attrib.update(numberOfTraces="1", smcTraceType="Any")
        element.extend(statistical_elements(query, spell, export.scale))
    return element
