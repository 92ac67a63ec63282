"""PNML's symmetric nets (ISO/IEC 15909-2)."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from tpn.errors import input_error
from tpn.formats.coloured import model as m
from tpn.formats.coloured.read.declarations import contents
from tpn.formats.coloured.read.labels import ColourLabels, unexpected, without
from tpn.formats.coloured.read.terms import added
from tpn.formats.pnml.labels import Labels, label
from tpn.formats.pnml.read import read_pnml
from tpn.formats.tapaal.read import kinds
from tpn.formats.tapaal.read.timers import default_timer
from tpn.formats.tapaal.read.values import Values, quoted
from tpn.formats.xml_file import Element
from tpn.net import predicates as p
from tpn.net.model import Arc, Net, Place, Transition

_LABELS = {"place": ("type", "hlinitialMarking"), "transition": ("condition",), "arc": ("hlinscription",)}
_REFERENCES = ("referencePlace", "referenceTransition")


def read_symmetric(root: Element, constants: Mapping[str, object], statistical: bool) -> m.ColouredNet:
    bare = without(root, _LABELS)
    _refuse_stray_terms(bare)
    for net in bare.find_all("net"):
        net.attributes.pop("type", None)
    for element in kinds.all_members(bare):
        if label(element, "capacity") not in ("", "0") or element.tag == "finalmarkings":
            what = "a final marking" if element.tag == "finalmarkings" else "a capacity"
            raise element.error(f"this is a coloured net with {what}, which tpn cannot read")
    plain = read_pnml(bare, root.location.file)
    _refuse_rewritten(plain, root)
    labels = ColourLabels(root, Values(root, constants, []), by_id=False)
    places = tuple(map(labels.place, plain.places))
    arcs = _Arcs(root, labels)
    transitions = []
    for step in plain.transitions:
        element = labels.element(step.location)
        if statistical and not (step.after or step.urgent):
            step = replace(step, after=default_timer())
        transitions.append(labels.transition(step, map(arcs.coloured, step.arcs), [element]))
    return m.ColouredNet(
        plain,
        tuple(labels.declarations.sorts),
        places,
        tuple(transitions),
        _spellings(plain.places, labels),
        _spellings(plain.transitions, labels),
    )


def _refuse_stray_terms(bare: Element) -> None:
    """The uncoloured reader refuses the other unknown labels, but may judge one by its `text` alone."""
    for element in kinds.all_members(bare):
        for child in contents(element) if element.tag in (*_LABELS, *_REFERENCES) else ():
            if child.tag != "name" and any(one.children for one in child.find_all("structure")):
                raise unexpected(child, element, _LABELS)


def _refuse_rewritten(plain: Net, root: Element) -> None:
    """Priorities, servers and choices become guards and new nodes, which count tokens of any colour."""
    for step in plain.transitions:
        if (
            step.guard != p.TRUE
            or not step.location
            or any(arc.after or not arc.location for arc in step.arcs)
        ):
            what = "a priority, several servers or a choice by weight"
            message = f"{quoted(step.name)} has {what}, which tpn cannot read in a coloured net"
            raise input_error(message, step.location or root.location)


def _spellings(nodes: Iterable[Place | Transition], labels: ColourLabels) -> dict[str, str]:
    """A query names a node by its id, or else by its name in the net."""
    ids = {label(labels.element(node.location), "id"): node.name for node in nodes}
    return {name: name for name in ids.values()} | ids


def _is_ordinary(arc: Element) -> bool:
    return not any(
        word in label(arc, "type", "arctype", "arcType").lower() for word in ("inhibit", "read", "test")
    )


class _Arcs:
    """The uncoloured reader has checked the ends, and has joined parallel arcs into the first of them."""

    def __init__(self, root: Element, labels: ColourLabels) -> None:
        self.labels = labels
        members = kinds.all_members(root)
        self.references = {label(one, "id"): label(one, "ref") for one in members if one.tag in _REFERENCES}
        self.parallel: dict[tuple[str, str, bool], list[Element]] = {}
        for arc in (one for one in members if one.tag == "arc"):
            self.parallel.setdefault(self._key(arc), []).append(arc)
            if not _is_ordinary(arc) and "inhibit" not in label(arc, "type", "arctype", "arcType").lower():
                message = "this is a read arc in a coloured net, which tpn cannot read"
                raise arc.error(message, "write an arc each way")

    def _key(self, arc: Element) -> tuple[str, str, bool]:
        return self._end(label(arc, "source")), self._end(label(arc, "target")), _is_ordinary(arc)

    def _end(self, key: str) -> str:
        chain = []
        while key in self.references:
            chain.append(key)
            key = self.references[key]
        self.references.update(dict.fromkeys(chain, key))
        return key

    def coloured(self, arc: Arc) -> m.ColouredArc:
        elements = self.parallel[self._key(self.labels.element(arc.location))]
        if arc.inhibits:
            return m.ColouredArc(
                replace(arc, count=min(self._bound(one, arc) for one in elements)), m.Sum(())
            )
        sums = (self.labels.inscription(one, arc.place, _count(one) or 1) for one in elements)
        return m.ColouredArc(arc, added(sums))

    def _bound(self, element: Element, arc: Arc) -> int:
        dots, count = self.labels.unused_dots(element, arc.place), _count(element)
        if count or not element.find("hlinscription"):
            return count or 1
        if dots:
            return dots.total()
        message = "this inhibitor arc has colours but no count, and tools differ on what that means"
        raise element.error(
            message, "give it an `inscription`: the number of tokens, of any colours, that block it"
        )


def _count(arc: Element) -> int | None:
    return Labels().count(arc, "weight", "inscription", "weight")
