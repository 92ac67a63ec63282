"""Joins the components of a TAPAAL file into one net. Its queries are read elsewhere."""

import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import PurePath
from typing import NamedTuple

from tpn.errors import Diagnostic
from tpn.formats.tapaal.read import kinds
from tpn.formats.tapaal.read.arcs import ArcReader, Node, ReadArc
from tpn.formats.tapaal.read.formulas import Vocabulary
from tpn.formats.tapaal.read.timers import Timers, has_own_odds
from tpn.formats.tapaal.read.values import MAX_COUNT, Names, Values, flag, name_of, quoted, setting
from tpn.formats.xml_file import Element
from tpn.net.interval import ANY_AGE, format_number
from tpn.net.model import Net, Place, Role, Transition
from tpn.net.symbols import Symbols, Use

_NODES = ("place", "transition")
_SHARED = ("shared-place", "shared-transition")
_ARCS = ("arc", *kinds.FLAT_ARCS)
_KNOWN = {
    *_SHARED,
    "constant",
    "custom_distribution",
    "declaration",
    "feature",
    "k-bound",
    "queries",
    "query",
}
_DECORATION = {"labels", "name", "graphics", "toolspecific"}
_PARTS = {
    *("id", "initialMarking", "initialMarkingAge", "invariant", "urgent", "placeHolder"),
    *("source", "target", "type", "inscription", "weight", "arcpath"),
    *("hlinitialMarking", "hlinscription", "colorinvariant", "colorinterval", "condition"),
}


class _Component(NamedTuple):
    name: str
    elements: list[Element]
    ends: dict[str, Node]


def _notes(component: _Component) -> list[str]:
    texts = ((label.find("text") or label).text for label in component.elements if label.tag == "labels")
    return [text for text in texts if text]


def _roles_of_nodes(components: list[_Component]) -> dict[Node, str | None]:
    """Each of several components is a role. A node that stands in more than one has none."""
    roles: dict[Node, str | None] = {}
    for component in components if len(components) > 1 else ():
        for node in component.ends.values():
            if roles.setdefault(node, component.name) != component.name:
                roles[node] = None
    return roles


class NetReader:
    def __init__(self, root: Element, constants: Mapping[str, object]) -> None:
        self.root = root
        self.flat = kinds.is_flat(root)
        self.warnings: list[Diagnostic] = []
        self.values = Values(root, constants, self.warnings)
        self.declarations: dict[Node, Element] = {}
        self.spelled: dict[Node, str] = {}
        self.roles: dict[Node, str | None] = {}
        self.uses: dict[Use, str] = {}
        self.arcs: dict[Node, list[ReadArc]] = {}
        self.tokens = 0
        self.is_game = False

    def read(self, *, statistical: bool, played: bool) -> tuple[Net, Vocabulary]:
        """A statistical query gives any net timers. With `played`, for a `control` query, it has players."""
        components = self._components()
        shared = [element for element in kinds.all_members(self.root) if element.tag in _SHARED]
        elements = [*shared, *(element for one in components for element in one.elements)]
        if kinds.has_colours(self.root):
            raise self.root.error("this is a coloured net, which tpn cannot read")
        self.is_game = kinds.is_game(self.root, elements)
        self._declare(components, shared)
        self._warn_of_unknown_parts(elements)
        constants = self._name_everything(prefixed=len(components) > 1)
        self.roles = _roles_of_nodes(components)
        places = {self.spelled[node]: self._place(node) for node in self.spelled if node.kind == "place"}
        arcs: dict[Node, list[ReadArc]] = {node: [] for node in self.spelled if node.kind == "transition"}
        for component in components:
            reader = ArcReader(component.ends, self.spelled, self.values, self.warnings)
            for found in reader.read([element for element in component.elements if element.tag in _ARCS]):
                arcs[found.transition].append(found)
        kept = [node for node in arcs if self._is_connected(node, arcs[node])]
        timers = self._timers(kept, statistical)
        transitions = tuple(self._transition(node, arcs[node], places, timers) for node in kept)
        if self.is_game or played:
            transitions = tuple(
                replace(step, controlled=kinds.is_controlled(self.declarations[node]))
                for node, step in zip(kept, transitions, strict=True)
            )
        symbols = Symbols(
            {constants[name]: value for name, value in self.values.constants.items()},
            {use: constants[name] for use, name in self.uses.items()},
            tuple(note for component in components for note in _notes(component)),
        )
        owners = {place.role for place in places.values()} | {step.role for step in transitions}
        file = self.root.location.file
        warnings = tuple(dict.fromkeys(self.warnings))
        net = Net(
            re.sub(r"\W", "_", PurePath(file).stem),
            tuple(places.values()),
            transitions,
            file=file,
            warnings=warnings,
            symbols=symbols,
            roles=tuple(Role(one.name) for one in components if one.name in owners),
        )
        return net, Vocabulary(
            self._spellings("place", components), self._spellings("transition", components)
        )

    def warn(self, element: Element, message: str, hint: str | None = None) -> None:
        self.warnings.append(Diagnostic(message, element.location, hint))

    def _components(self) -> list[_Component]:
        components: dict[str, _Component] = {}
        for element in self.root.children:
            if element.tag != "net":
                self._refuse_unknown(element)
                continue
            name = setting(element, "name") or setting(element, "id") or f"TAPN{len(components) + 1}"
            if flag(element, "active") is False:
                self.warn(element, f"the component {quoted(name)} is inactive, and is left out")
            elif name in components:
                raise element.error(f"there are two components named {quoted(name)}")
            else:
                components[name] = _Component(name, kinds.members(element), {})
        if not components:
            raise self.root.error("the file has no active component", "activate one in TAPAAL")
        return list(components.values())

    def _refuse_unknown(self, element: Element) -> None:
        if element.tag not in _KNOWN and element.tag not in _DECORATION:
            what = "a reset arc" if "reset" in element.tag.lower() else "not expected here"
            raise element.error(f"the element {quoted(element.tag)} is {what}, and tpn cannot read it")

    def _warn_of_unknown_parts(self, elements: list[Element]) -> None:
        """A misspelt part may be a guard or a deadline. Such files have always opened, so it is no error."""
        for element in elements:
            for child in element.children if element.tag in (*_NODES, *_SHARED, *_ARCS) else ():
                if child.tag not in _PARTS and child.tag not in _DECORATION:
                    self.warn(
                        child, f"this {element.tag} has {quoted(child.tag)}, which is unknown and left out"
                    )

    def _declare(self, components: list[_Component], shared: list[Element]) -> None:
        common: dict[Node, Element] = {}
        for element in shared:
            node = Node(element.tag.removeprefix("shared-"), None, name_of(element))
            if common.setdefault(node, element) is not element:
                raise element.error(f"the shared {node.kind} {quoted(node.name)} is declared twice")
        for component in components:
            for element in component.elements:
                if element.tag in _NODES:
                    self._declare_node(element, component, common)
                elif element.tag not in _ARCS:
                    self._refuse_unknown(element)
        for node, element in common.items():
            if node not in self.declarations:
                self.warn(
                    element,
                    f"the shared {node.kind} {quoted(node.name)} is in no active component, and is left out",
                )

    def _declare_node(self, element: Element, component: _Component, common: dict[Node, Element]) -> None:
        name = name_of(element)
        key = setting(element, "id") or name
        node = Node(element.tag, None, name)
        if node not in common:
            node = Node(element.tag, component.name, name)
            if node in self.declarations and self.flat:  # The engines know a node by its id alone.
                node = node._replace(name=key)
            if node in self.declarations:
                line = self.declarations[node].location.line
                raise element.error(
                    f"there is already a {node.kind} named {quoted(node.name)}, on line {line}"
                )
        if key in component.ends:
            raise element.error(f"the id {quoted(key)} is used twice in this component")
        component.ends[key] = node
        self.declarations[node] = common.get(node, element)

    def _name_everything(self, *, prefixed: bool) -> dict[str, str]:
        """Fills `spelled`, and gives the names of the constants. Places have the first pick."""
        wanted = {
            node: f"{node.component}.{node.name}" if prefixed and node.component else node.name
            for node in sorted(
                self.declarations, key=lambda node: (node.kind != "place", bool(node.component))
            )
        }
        wanted.update((Node("constant", None, name), name) for name in self.values.constants)
        taken, owners = set(wanted.values()), dict[str, Node]()
        for node, name in wanted.items():
            if name in owners:
                new = f"{name}_{node.kind}"
                while new in taken:
                    new += "_"
                taken.add(new)
                message = (
                    f"a {owners[name].kind} is named {quoted(name)}, so the {node.kind} becomes {quoted(new)}"
                )
                self.warn(self.declarations.get(node) or self.declarations[owners[name]], message)
                name = new
            owners[name] = node
        self.spelled = {node: name for name, node in owners.items() if node.kind != "constant"}
        return {node.name: name for name, node in owners.items() if node.kind == "constant"}

    def _spellings(self, kind: str, components: list[_Component]) -> dict[str, str]:
        """How a query may name each node: as the editor does, or as it does in files for the engines."""
        exact: dict[str, str] = {}
        loose: dict[str, set[str]] = {}
        for component in components:
            for key, node in component.ends.items():
                if node.kind == kind:
                    name, owner = self.spelled[node], node.component
                    exact[key if self.flat else f"{owner}.{node.name}" if owner else node.name] = name
                    for prefix in (
                        "",
                        f"{component.name}.",
                        f"{owner or 'Shared'}__",
                        f"{owner or 'Shared'}_",
                    ):
                        loose.setdefault(prefix + node.name, set()).add(name)
        return {spelling: min(names) for spelling, names in loose.items() if len(names) == 1} | exact

    def _note(self, owner: str, names: Names, arc: int | None = None) -> None:
        self.uses.update((Use(owner, part, arc), name) for part, name in names.items() if name)

    def _place(self, node: Node) -> Place:
        element, name = self.declarations[node], self.spelled[node]
        limit, bound = self.values.invariant(setting(element, "invariant") or "< inf", element)
        marking = kinds.plain_tokens(element, "hlinitialMarking") or setting(element, "initialMarking") or "0"
        count, constant = self.values.count(marking, element, f"the initial marking of {quoted(name)}", 0)
        self.tokens += int(count)
        if self.tokens > MAX_COUNT:
            raise element.error(f"the net starts with more than the limit of {MAX_COUNT:,} tokens")
        ages: list[Fraction] = []
        for token in (
            token for given in element.find_all("initialMarkingAge") for token in given.find_all("token")
        ):
            age, named = self.values.not_negative(token.get("age") or "", token, "the age")
            self._note(name, {"age": named}, len(ages))
            ages.append(age)
            if age not in limit:
                raise token.error(
                    f"a token of {quoted(name)} starts at age {format_number(age)}, past its invariant"
                )
        if len(ages) > count:
            raise element.error(
                f"{quoted(name)} has {len(ages)} initial ages, but its initial marking is {count}"
            )
        self._note(name, {"limit": bound, "aged tokens" if any(ages) else "tokens": constant})
        tokens = (*ages, *(Fraction(0),) * (int(count) - len(ages)))
        return Place(name, tokens=tokens, limit=limit, location=element.location, role=self.roles.get(node))

    def _is_connected(self, node: Node, arcs: list[ReadArc]) -> bool:
        if not arcs:
            message = (
                f"the transition {quoted(self.spelled[node])} has no arcs, and is left out, as in TAPAAL"
            )
            self.warn(self.declarations[node], message)
        return bool(arcs)

    def _timers(self, transitions: list[Node], statistical: bool) -> Timers | None:
        declared = kinds.feature(self.root, "isStochastic")
        first = next(filter(has_own_odds, map(self.declarations.__getitem__, transitions)), None)
        if statistical or declared or (first and declared is None):
            return Timers(self.root, self.values, "oldest" if self.flat else "random", self.warnings)
        if first:
            self.warn(
                first, "the net is not marked as stochastic, so its distributions and weights are left out"
            )
        return None

    def _transition(
        self, node: Node, arcs: list[ReadArc], places: dict[str, Place], timers: Timers | None
    ) -> Transition:
        element, name = self.declarations[node], self.spelled[node]
        arcs = self.arcs[node] = sorted(arcs, key=lambda found: (found.arc.creates, found.arc.inhibits))
        transition = Transition(
            name, tuple(found.arc for found in arcs), location=element.location, role=self.roles.get(node)
        )
        for index, found in enumerate(arcs):
            self._note(name, found.names, index)
        if flag(element, "urgent"):
            transition = replace(transition, urgent=True)
            for arc in transition.inputs:
                if arc.interval != ANY_AGE:
                    raise element.error(
                        f"{quoted(name)} is urgent, but its arc from {quoted(arc.place)} has an interval"
                    )
                if arc.target and places[arc.target].limit != ANY_AGE:
                    message = (
                        f"{quoted(name)} is urgent, but its target {quoted(arc.target)} has an invariant"
                    )
                    raise element.error(message)
        if timers:
            transition, names = timers.timed(transition, element)
            self._note(name, names)
        return transition
