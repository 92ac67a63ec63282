"""The arcs of one component of a TAPAAL file, in the editor's, the legacy and the flat form."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from tpn.errors import Diagnostic
from tpn.formats.tapaal.read.kinds import plain_tokens
from tpn.formats.tapaal.read.values import Names, Values, did_you_mean, quoted, setting
from tpn.formats.xml_file import Element
from tpn.net.arcs import EFFECTS
from tpn.net.interval import ANY_AGE
from tpn.net.model import Arc, ArcKind

_FLAT_TYPES = {"inputArc": "timed", "inhibitorArc": "inhibitor", "transportArc": "transport"}
_TYPES = ("normal", "timed", "transport", "inhibitor", "tapnInhibitor")


class Node(NamedTuple):
    """A place or a transition: its component, which is None if it is shared, and its name there."""

    kind: str
    component: str | None
    name: str


class ReadArc(NamedTuple):
    transition: Node
    arc: Arc
    names: Names
    arrival: Element | None = None
    """Of a transport arc, the element that leads into its target."""


class _Half(NamedTuple):
    element: Element
    place: Node
    inward: bool

    @property
    def group(self) -> str:
        label = (setting(self.element, "inscription") or "").partition(":")[2].strip()
        return label or self.element.get("transportID") or ""


class ArcReader:
    """`ends` holds the component's nodes by id, and `spelled` gives the name of a place in the net."""

    def __init__(
        self,
        ends: Mapping[str, Node],
        spelled: Mapping[Node, str],
        values: Values,
        warnings: list[Diagnostic],
    ) -> None:
        self.ends, self.spelled, self.values, self.warnings = ends, spelled, values, warnings
        self.halves: dict[Node, list[_Half]] = {}

    def read(self, elements: list[Element]) -> Iterator[ReadArc]:
        yield from filter(None, map(self._element, elements))
        for transition, halves in self.halves.items():
            for half in halves:
                side = "out of" if half.inward else "into"
                raise half.element.error(
                    f"this transport arc lacks its half {side} {quoted(transition.name)}"
                )

    def _element(self, element: Element) -> ReadArc | None:
        kind = setting(element, "type") or _FLAT_TYPES.get(element.tag, "normal")
        if kind not in _TYPES:
            raise element.error(f"this is a {quoted(kind)} arc, which tpn cannot read in a TAPAAL file")
        source, target = self._end(element, "source"), self._end(element, "target")
        if kind == "transport" and element.get("transition"):
            transition = self._end(element, "transition")
            if (source.kind, transition.kind, target.kind) != ("place", "transition", "place"):
                raise element.error("a transport arc must lead from a place through a transition to a place")
            return self._transport(element, source, transition, target)._replace(arrival=element)
        if source.kind == target.kind:
            raise element.error(
                f"this arc joins two {source.kind}s, {quoted(source.name)} and {quoted(target.name)}"
            )
        inward = source.kind == "place"
        place, transition = (source, target) if inward else (target, source)
        if kind == "transport":
            return self._paired(_Half(element, place, inward), transition)
        if kind != "normal" and not inward:
            raise element.error(f"an arc of type `{kind}` must lead from a place to a transition")
        if element.tag == "outputArc" and inward:
            raise element.error("an `outputArc` must lead from a transition to a place")
        return self._arc(
            "unless" if "nhibitor" in kind else "take" if inward else "put", element, place, transition
        )

    def _end(self, element: Element, attribute: str) -> Node:
        given = setting(element, attribute)
        if given is None:
            raise element.error(f"this arc has no `{attribute}`")
        if given not in self.ends:
            message = (
                f"the {attribute} of this arc, {quoted(given)}, is no place or transition of its component"
            )
            raise element.error(message, did_you_mean(given, self.ends))
        return self.ends[given]

    def _count(self, element: Element) -> tuple[int, str | None]:
        """The engines also take a count from an `inscription` element, but never from the attribute."""
        label = "" if element.get("inscription") else setting(element, "inscription") or ""
        text = setting(element, "weight") or plain_tokens(element, "hlinscription")
        text = text or (label if label.isdecimal() else "1")
        count, constant = self.values.count(text, element, "the weight of an arc", 1)
        return int(count), constant

    def _arc(self, kind: ArcKind, element: Element, place: Node, transition: Node) -> ReadArc:
        count, constant = self._count(element)
        inscription = (setting(element, "inscription") or "[0,inf)").partition(":")[0]
        interval, names = ANY_AGE, Names()
        if not inscription.isdecimal():
            interval, names = self.values.interval(inscription, element)
        elif inscription not in ("1", str(count)) and setting(element, "weight") is None:
            self._warn(
                element, f"the inscription {quoted(inscription)} is ignored", "an arc's count is its `weight`"
            )
        if not EFFECTS[kind].needs:
            if interval != ANY_AGE:
                arc = "an inhibitor arc" if EFFECTS[kind].inhibits else "an output arc"
                self._warn(element, f"the interval {interval} of {arc} is ignored")
            interval, names = ANY_AGE, {}
        read = Arc(kind, self.spelled[place], count, interval, location=element.location)
        return ReadArc(transition, read, {**names, "count": constant})

    def _transport(self, element: Element, source: Node, transition: Node, target: Node) -> ReadArc:
        """A token that is carried back into its own place keeps its age and its place: it is only read."""
        if source == target:
            return self._arc("read", element, source, transition)
        found = self._arc("move", element, source, transition)
        return found._replace(arc=replace(found.arc, target=self.spelled[target]))

    def _paired(self, half: _Half, transition: Node) -> ReadArc | None:
        """The editor pairs halves in their order. Their numbers decide only where several are waiting."""
        waiting = self.halves.setdefault(transition, [])
        if not waiting or waiting[0].inward == half.inward:
            waiting.append(half)
            return None
        other = next((one for one in waiting if one.group == half.group), waiting[0])
        waiting.remove(other)
        where = f"its other half, on line {other.element.location.line}"
        if self._count(other.element)[0] != self._count(half.element)[0]:
            raise half.element.error(f"this transport arc has another weight than {where}")
        if other.group != half.group:
            message = f"this transport arc has another number than {where}; the two are paired by their order"
            self._warn(half.element, message)
        first, second = (half, other) if half.inward else (other, half)
        found = self._transport(first.element, first.place, transition, second.place)
        return found._replace(arrival=second.element)

    def _warn(self, element: Element, message: str, hint: str | None = None) -> None:
        self.warnings.append(Diagnostic(f"{message}, as in TAPAAL", element.location, hint))
