"""A net as a `.tapn` file for TAPAAL's editor: one component, with a layout and its queries."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement

from tpn.formats.tapaal_write_layout import MARGIN, Layout, lay_out
from tpn.formats.tapaal_write_names import Names, document
from tpn.formats.tapaal_write_net import Export
from tpn.formats.tapaal_write_queries import Query, query_text, statistical_elements
from tpn.formats.writing import Written
from tpn.net.model import Net

NAMESPACE = "http://www.informatik.hu-berlin.de/top/pnml/ptNetb"
EXTRA_TOKENS = 20
"""A query's capacity where the number of tokens can grow, unless it came from TAPAAL with its own."""
_RADIUS = 15
_ARC_TYPES = {"take": "timed", "unless": "tapnInhibitor"}


def write_editor(net: Net) -> Written:
    export = Export(net, named_constants=True)
    component = Names().fresh(net.name, "Net")
    root = Element("pnml", xmlns=NAMESPACE)
    for name, value in export.constants.items():
        real = {} if value.denominator == 1 and value >= 0 else {"type": "real"}
        SubElement(root, "constant", real, name=name, value=repr(float(value)) if real else str(value))
    page = SubElement(root, "net", active="true", id=component, type="P/T net")
    nodes, arcs = [*export.places(), *export.transitions()], list(_arcs(export))
    layout = lay_out(
        [node.attrib["id"] for node in nodes],
        [(arc.attrib["source"], arc.attrib["target"]) for arc in arcs],
        [export.place_names[place.name] for place in net.places if place.tokens],
    )
    _position(nodes, arcs, layout)
    page.extend([*_legend(export, layout), *nodes, *arcs])
    root.extend(_queries(export, component))
    stochastic = str(export.stochastic).lower()
    SubElement(root, "feature", isColored="false", isGame="false", isStochastic=stochastic, isTimed="true")
    return Written(document(root), (), tuple(export.losses), tuple(export.notes))


def _arcs(export: Export) -> Iterator[Element]:
    def element(kind: str, source: str, target: str, inscription: str, weight: str) -> Element:
        ends = {"id": f"{source} to {target}", "source": source, "target": target}
        return Element("arc", ends, type=kind, inscription=inscription, weight=weight)

    for arc in export.arcs():
        if arc.target is not None:
            # The editor pairs the two halves by their order.
            label = f"{arc.interval}:{arc.group}"
            for source, target in (arc.place, arc.transition), (arc.transition, arc.target):
                half = element("transport", source, target, label, arc.count)
                half.set("transportID", str(arc.group))
                yield half
        elif arc.kind == "put":
            yield element("normal", arc.transition, arc.place, "1", arc.count)
        else:
            yield element(_ARC_TYPES[arc.kind], arc.place, arc.transition, arc.interval, arc.count)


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


def _legend(export: Export, layout: Layout) -> list[Element]:
    """A note beside the net, for the title, the unit and the labels, which TAPAAL has no fields for."""
    net = export.net
    lines = [net.title] if net.title else []
    if net.unit:
        lines.append(f"Unit of time: {'' if export.scale == 1 else f'1/{export.scale} '}{net.unit}")
    lines += [f"{export.place_names[place.name]}: {place.label}" for place in net.places if place.label]
    lines += [f"{export.transition_names[step.name]}: {step.label}" for step in net.transitions if step.label]
    if not lines:
        return []
    export.notes.append("the title, the unit and the labels stand in a note beside the net")
    right = max(
        (x for points in (layout.centres.values(), *layout.corners.values()) for x, _ in points), default=0
    )
    height = 20 + 16 * sum(1 + len(line) // 50 for line in lines)
    note = Element("labels", border="true", width="360", height=str(height))
    note.attrib.update(positionX=str(right + MARGIN), positionY=str(MARGIN))
    note.text = "\n".join(lines)
    return [note]


def _queries(export: Export, component: str) -> list[Element]:
    grows = any(sum(transition.changes.values()) > 0 for transition in export.net.transitions)
    searches = [query for query in export.queries if query.within is None]
    if grows and any(query.capacity is None for query in searches):
        which = "each query" if all(query.capacity is None for query in searches) else "each new query"
        export.notes.append(
            f"{which} allows {EXTRA_TOKENS} extra tokens: raise that in TAPAAL if it finds no answer"
        )
    return [_query(query, export, component, EXTRA_TOKENS if grows else 0) for query in export.queries]


def _query(query: Query, export: Export, component: str, default_capacity: int) -> Element:
    def spell(place: str) -> str:
        return f"{component}.{export.place_names[place]}"

    capacity = default_capacity if query.capacity is None else query.capacity
    element = Element("query", active="true", name=query.name, capacity=str(capacity), traceOption="NONE")
    # Only the engine for dense time takes open intervals, and only the other takes everything else.
    element.set("reductionOption", "VerifyTAPN" if export.has_open_bounds else "VerifyDTAPN")
    element.attrib.update(gcd="false", timeDarts="false", overApproximation="false")
    if query.within is None:
        element.attrib.update(query=query_text(query, spell), searchOption="HEURISTIC", traceOption="SOME")
    else:
        kind = "Quantitative" if query.at_least is None else "Qualitative"
        element.attrib.update(type="SMC", reductionOption="VerifyDTAPN", verificationType=kind)
        element.attrib.update(numberOfTraces="1", smcTraceType="Any")
        element.extend(statistical_elements(query, spell, export.scale))
    return element
