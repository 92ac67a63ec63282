"""Reads a place/transition net from PNML (ISO/IEC 15909-2) and its dialects."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from tpn.errors import Diagnostic
from tpn.formats.pnml.labels import Labels, described, label, quoted, refusal, text_of
from tpn.formats.pnml.stochastic.mined import mined_sections, read_mined
from tpn.formats.pnml.stochastic.pipe import Pipe, rate_sections
from tpn.formats.xml_file import Element
from tpn.net.arcs import EFFECTS
from tpn.net.bounds import MAX_TOKENS
from tpn.net.model import Arc, ArcKind, Marking, Net, Place, Transition

_OTHER_NETS = {
    "a coloured or high-level net": r"symmetric|high-?level|hlpn|hlcore|colou?red",
    "a continuous or hybrid net": r"continuous|hybrid",
}
_ARC_KINDS: dict[str, ArcKind] = {
    **dict.fromkeys(("", "normal", "regular", "standard", "ordinary", "default"), "take"),
    **dict.fromkeys(("inhibitor", "inhibitory", "inhibition", "inhibit", "tapninhibitor"), "unless"),
    **dict.fromkeys(("read", "test"), "read"),
}
_REFERENCES = {"referencePlace": "place", "referenceTransition": "transition"}


def read_pnml(root: Element, path: str | os.PathLike[str]) -> Net:
    """The one net under `root`, which is a `pnml` or a `net` element. Raises InputError."""
    nets = [root] if root.tag == "net" else root.find_all("net")
    if not nets:
        raise root.error("the file holds no `<net>`")
    if len(nets) > 1:
        message = f"the file holds {len(nets):,} nets, and tpn reads one at a time"
        raise nets[1].error(message, f"move {described(nets[1])} to a file of its own, or make it a page")
    return _Reader(root, nets[0]).net(os.fspath(path))


class _Reader:
    def __init__(self, root: Element, net: Element) -> None:
        self.source = net
        self.mined, self.parameters = mined_sections(net), rate_sections(net)
        self.labels = Labels({*self.mined, *self.parameters})
        self.warnings: list[Diagnostic] = []
        self.nodes: dict[str, Element] = {}
        self.arcs: list[Element] = []
        for kind, words in _OTHER_NETS.items():
            if found := re.search(words, label(net, "type"), re.IGNORECASE):
                raise refusal(net, f"the net's type says `{found[0]}`", kind)
        self.is_yasper = bool(re.search("yasper|epnml", label(net, "type"), re.IGNORECASE)) or any(
            section.get("tool") == "Yasper" for section in net.find_all("toolspecific")
        )
        self.labels.check(root)
        self._gather(net)
        self.names = _names([node for node in self.nodes.values() if node.tag not in _REFERENCES])
        if not self.names:
            raise net.error("the net has no place and no transition")
        for node in list(self.nodes.values()):
            self._resolve(node)

    def net(self, file: str) -> Net:
        places = tuple(self._places())
        capacities = {
            name: capacity for node, name in self.names.items() if (capacity := self._capacity(node))
        }
        arcs: dict[Element, list[Arc]] = {node: [] for node in self.names if node.tag == "transition"}
        for element in self.arcs:
            node, arc = self._arc(element)
            arcs[node].append(arc)
        transitions = []
        for node, own in arcs.items():
            name = self.names[node]
            transition = Transition(
                name,
                _joined(own),
                _caption(node, name),
                location=node.location,
                invisible=_is_invisible(node),
            )
            transitions.append(self._within(capacities, transition))
        finals = self._final_markings()
        given = label(self.source, "name")
        name = given if given.isidentifier() else Path(file).stem
        warnings = (*self.labels.warnings, *self.warnings)
        net = Net(name, places, tuple(transitions), title=_caption(self.source, name), file=file)
        net = replace(net, warnings=warnings, final_markings=finals)
        if self.mined:
            return read_mined(net, self.source, self.names)
        return Pipe(net, self.names, capacities, self.parameters, self.labels.colour).read()

    def _final_markings(self) -> tuple[Marking, ...]:
        """ProM lists every place, most with 0, and all with 0 if the net has no final marking."""
        markings = []
        for section in self.source.find_all("finalmarkings"):
            for marking in section.find_all("marking"):
                counts = Counter[str]()
                for entry in marking.find_all("place"):
                    node = self._node(entry, "idref")
                    if node.tag != "place":
                        raise entry.error(f"the final marking names {described(node)}, which is not a place")
                    counts[self.names[node]] += self.labels.count(entry, "final marking", "text") or 0
                markings.append(tuple(sorted((+counts).items())))
        return tuple(dict.fromkeys(filter(None, markings)))

    def _gather(self, page: Element) -> None:
        self.labels.check(page)
        for child in page.children:
            if child.tag == "page":
                self._gather(child)
            elif child.tag == "arc":
                self.labels.check(child)
                self.arcs.append(child)
            elif child.tag in ("place", "transition", *_REFERENCES):
                self.labels.check(child)
                if not (identifier := label(child, "id")):
                    raise child.error(f"this `<{child.tag}>` has no `id`")
                if (first := self.nodes.setdefault(identifier, child)) is not child:
                    message = f"the id {quoted(identifier)} is already used on line {first.location.line}"
                    raise child.error(message, "ids must differ, even on different pages")

    def _node(self, element: Element, attribute: str) -> Element:
        if not (identifier := label(element, attribute)):
            raise element.error(f"{described(element)} has no `{attribute}`")
        if identifier not in self.nodes:
            message = f"the {attribute} of {described(element)} is {quoted(identifier)}"
            raise element.error(f"{message}, which is not the id of a place or a transition")
        return self.nodes[identifier]

    def _resolve(self, node: Element) -> None:
        """Lets the id of each reference on the way from this one stand for the node at the end."""
        chain: dict[Element, None] = {}
        while node.tag in _REFERENCES:
            if node in chain:
                raise node.error(f"{described(node)} is part of a cycle of references")
            chain[node] = None
            node = self._node(node, "ref")
        for reference in chain:
            if node.tag != _REFERENCES[reference.tag]:
                raise reference.error(f"{described(reference)} refers to {described(node)}")
            self.nodes[label(reference, "id")] = node

    def _marking(self, node: Element) -> int:
        return self.labels.count(node, "initial marking", "initialMarking") or 0

    def _places(self) -> Iterator[Place]:
        total = 0
        for node, name in self.names.items():
            if node.tag == "place":
                total += (tokens := self._marking(node))
                if total > MAX_TOKENS:
                    raise node.error(f"the net starts with more than the limit of {MAX_TOKENS:,} tokens")
                yield Place(name, _caption(node, name), (Fraction(0),) * tokens, location=node.location)

    def _capacity(self, node: Element) -> int | None:
        """PIPE writes 0 for no limit."""
        capacity = self.labels.count(node, "capacity", "capacity")
        if capacity and self._marking(node) > capacity:
            raise node.error(f"{described(node)} starts with more tokens than its capacity of {capacity}")
        return capacity

    def _arc(self, element: Element) -> tuple[Element, Arc]:
        spelling = label(element, "type", "arctype", "arcType")
        word = re.sub(r"[-_ ]?arc$", "", spelling.lower())
        if word == "reset":
            raise element.error(f"{described(element)} is a reset arc, and those are not supported")
        if word not in _ARC_KINDS:
            message = f"{described(element)} has the unknown type {quoted(spelling)}"
            raise element.error(message, "the types are normal, inhibitor, and read or test")
        kind = _ARC_KINDS[word]
        source, target = self._node(element, "source"), self._node(element, "target")
        if source.tag == target.tag:
            raise element.error(f"{described(element)} joins two {source.tag}s")
        if source.tag == "transition":
            if EFFECTS[kind].inhibits and not self.is_yasper:  # Yasper writes them this way round.
                message = f"{described(element)} is an inhibitor arc that starts at a transition"
                raise element.error(message, "swap its `source` and `target`")
            source, target, kind = target, source, "put" if kind == "take" else kind
        count = self.labels.count(element, "weight", "inscription", "weight")
        if count == 0:
            raise element.error(
                f"the weight of {described(element)} is 0", "write 1 or more, or delete the arc"
            )
        return target, Arc(kind, self.names[source], count or 1, location=element.location)

    def _within(self, capacities: dict[str, int], transition: Transition) -> Transition:
        """A transition that would leave a place over its capacity is blocked."""
        guards = []
        for place, change in transition.changes.items():
            if change > 0 and place in capacities:
                room = capacities[place] - change
                guards.append(
                    Arc("unless", place, room + 1) if room >= 0 else Arc("read", place, room + change + 1)
                )
        taken = {arc.place for arc in transition.discarding if arc.place in capacities}
        for arc in transition.creating:
            if arc.place in taken:
                message = f"{transition.name} takes from and puts into {arc.place}, which has a capacity"
                hint = (
                    "the capacity is tested after the firing; some tools test it before the tokens are taken"
                )
                self.warnings.append(Diagnostic(message, arc.location, hint))
        if not guards:
            return transition
        return replace(transition, arcs=_joined([*transition.arcs, *guards], reads_own_tokens=True))


def _names(nodes: list[Element]) -> dict[Element, str]:
    """A node is known by its name if no other has it, and else by its id."""
    given = {node: " ".join((_own(node, "name") or label(node, "name")).split()) for node in nodes}
    uses = Counter(given.values())
    names = {node: name for node, name in given.items() if name and uses[name] == 1}
    taken = set(names.values())
    for node in nodes:
        if node not in names:
            name = stem = " ".join(label(node, "id").split())
            while name in taken:
                uses[stem] += 1
                name = f"{stem}_{uses[stem]}"
            names[node] = name
            taken.add(name)
    return {node: names[node] for node in nodes}


def _own(element: Element, tag: str) -> str | None:
    """What tpn wrote in its own section."""
    for section in element.find_all("toolspecific"):
        if section.get("tool") == "tpn" and (own := section.find(tag)):
            return text_of(own)
    return None


def _caption(element: Element, name: str) -> str | None:
    if (own := _own(element, "label")) is not None:
        return own
    given = " ".join(label(element, "name").split())
    return given if given not in ("", name) else None


def _is_invisible(node: Element) -> bool:
    marked = any(section.get("activity") == "$invisible$" for section in node.find_all("toolspecific"))
    return marked or label(node, "invisible").lower() == "true"


def _joined(arcs: list[Arc], reads_own_tokens: bool = False) -> tuple[Arc, ...]:
    """Parallel arcs as one. PNML's read arc may count a token that is also taken, and tpn's may not."""
    joined: dict[tuple[str, str], Arc] = {}
    for arc in arcs:
        if first := joined.get((arc.kind, arc.place)):
            counts = first.count, arc.count
            count = min(counts) if arc.inhibits else max(counts) if arc.reads else sum(counts)
            arc = replace(first, count=count)
        joined[arc.kind, arc.place] = arc
    for (kind, place), arc in joined.items():
        if arc.reads and not reads_own_tokens and (taken := joined.get(("take", place))):
            joined[kind, place] = replace(arc, count=arc.count - taken.count)
    return tuple(sorted((arc for arc in joined.values() if arc.count > 0), key=lambda arc: arc.creates))
