"""Writes a net as a place/transition net in PNML (ISO/IEC 15909-2), which has no time."""

from collections import Counter
from collections.abc import Iterator
from typing import assert_never
from xml.etree.ElementTree import Element, SubElement

from tpn.formats.layout import lay_out
from tpn.formats.names import Names, document, listed
from tpn.formats.output import Written
from tpn.net.final import FINAL_CHECK
from tpn.net.interval import ANY_AGE
from tpn.net.model import Net, Place, Transition

_GRAMMAR = "http://www.pnml.org/version-2009/grammar/"


def write_pnml(net: Net) -> Written:
    names = Names()
    nodes: list[Place | Transition] = [*net.places, *net.transitions]
    ids = names.give((node.name for node in nodes), "n")
    arcs = [arc for transition in net.transitions for arc in _arcs(transition)]
    edges = list(dict.fromkeys((ids[source], ids[target]) for source, target, _, _ in arcs))
    layout = lay_out(list(ids.values()), edges, [ids[place.name] for place in net.places if place.tokens])

    root = Element("pnml", xmlns=_GRAMMAR + "pnml")
    whole = SubElement(root, "net", id=names.fresh(net.name, "net"), type=_GRAMMAR + "ptnet")
    _name(whole, net.name, net.title)
    page = SubElement(whole, "page", id=names.fresh("page", "n"))
    activities = _activities(net)
    for node in nodes:
        element = SubElement(page, "place" if isinstance(node, Place) else "transition", id=ids[node.name])
        _name(element, node.name, node.label, activities.get(node.name))
        if isinstance(node, Transition) and node.invisible:
            SubElement(element, "toolspecific", tool="ProM", version="6.4", activity="$invisible$")
        _graphics(element, [layout.centres[ids[node.name]]])
        if isinstance(node, Place) and node.tokens:
            _label(element, "initialMarking", str(len(node.tokens)))
    for source, target, count, inhibits in arcs:
        element = SubElement(page, "arc", id=names.fresh("arc", "n"), source=ids[source], target=ids[target])
        _graphics(element, layout.corners.get((ids[source], ids[target]), []))
        if count > 1:
            _label(element, "inscription", str(count))
        if inhibits:
            # TAPAAL looks for the attribute, and most other tools for the element.
            element.set("type", "inhibitor")
            SubElement(element, "type", value="inhibitor")
    if net.final_markings:
        section = SubElement(whole, "finalmarkings")
        for marking in net.final_markings:
            element = SubElement(section, "marking")
            for place, count in marking:
                SubElement(SubElement(element, "place", idref=ids[place]), "text").text = str(count)
    return Written(document(root), losses=tuple(_losses(net)), notes=tuple(_notes(net)))


def _activities(net: Net) -> dict[str, str]:
    """The labels to write as names, since process-mining tools take a transition's name for its activity."""
    labels = {step.name: step.label for step in net.transitions if step.label}
    if net.final_markings or any(step.invisible for step in net.transitions):
        return labels
    uses = Counter(labels.values())
    return {name: label for name, label in labels.items() if uses[label] > 1 and "[" not in name}


def _arcs(transition: Transition) -> Iterator[tuple[str, str, int, bool]]:
    """The source, target and weight of each arc, and whether it inhibits. No two are parallel."""
    taken, given = Counter[str](), Counter[str]()
    blocking: dict[str, int] = {}
    for arc in transition.arcs:
        match arc.kind:
            case "take":
                taken[arc.place] += arc.count
            case "read" | "move":
                taken[arc.place] += arc.count
                given[arc.target or arc.place] += arc.count
            case "put":
                given[arc.place] += arc.count
            case "unless":
                blocking[arc.place] = min(arc.count, blocking.get(arc.place, arc.count))
            case _:
                assert_never(arc.kind)
    yield from ((place, transition.name, count, False) for place, count in taken.items())
    yield from ((place, transition.name, count, True) for place, count in blocking.items())
    yield from ((transition.name, place, count, False) for place, count in given.items())


def _label(element: Element, tag: str, text: str) -> None:
    SubElement(SubElement(element, tag), "text").text = text


def _name(element: Element, name: str, caption: str | None, activity: str | None = None) -> None:
    _label(element, "name", activity or name)
    if caption:
        own = SubElement(element, "toolspecific", tool="tpn", version="1")
        _label(own, "label", caption)
        if activity:
            _label(own, "name", name)


def _graphics(element: Element, points: list[tuple[int, int]]) -> None:
    if points:
        graphics = SubElement(element, "graphics")
        for x, y in points:
            SubElement(graphics, "position", x=str(x), y=str(y))


def _losses(net: Net) -> Iterator[str]:
    places, transitions = net.places, net.transitions
    lost = {
        "intervals": [t.name for t in transitions if any(arc.interval != ANY_AGE for arc in t.arcs)],
        "age limits": [place.name for place in places if place.limit != ANY_AGE],
        "stays": [place.name for place in places if place.name in net.timing_stays],
        "initial ages": [place.name for place in places if any(place.tokens)],
        "urgency": [t.name for t in transitions if t.urgent],
        "`controlled`": [t.name for t in transitions if t.controlled],
        "timings": [t.name for t in transitions if t.after or any(arc.after for arc in t.arcs)],
        "weights of transitions": [t.name for t in transitions if t.weight is not None],
        "`picks`": [t.name for t in transitions if t.picks != "oldest"],
        "checks": [
            f'"{check.name}"'
            for check in net.checks
            if not (net.final_markings and check.name == FINAL_CHECK)
        ],
        "measures": [measure.name for measure in net.measures],
    }
    yield from (f"PNML cannot hold {what}: {listed(owners)}" for what, owners in lost.items() if owners)
    if net.horizon is not None or net.warmup:
        yield "PNML cannot hold a horizon or a warm-up"


def _notes(net: Net) -> Iterator[str]:
    if net.roles:
        yield "the roles are left out"
    for note, owners in (
        (
            "a `read` or a `move` becomes an arc in and an arc out, which fire alike",
            [step.name for step in net.transitions if step.reading or step.carrying],
        ),
        (
            "inhibitor arcs are an extension of PNML, which some tools take for ordinary arcs",
            [step.name for step in net.transitions if step.inhibitors],
        ),
    ):
        if owners:
            yield f"{note}: {listed(owners)}"
