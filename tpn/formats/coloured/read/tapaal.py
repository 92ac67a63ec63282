"""TAPAAL's coloured nets, from its editor or for its engines."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from tpn.formats.coloured import model as m
from tpn.formats.coloured.evaluation import leaves, multiset
from tpn.formats.coloured.read.declarations import attribute, flat, shown, structure
from tpn.formats.coloured.read.labels import ColourLabels, check_children, most_tokens, without
from tpn.formats.coloured.read.terms import terms_of
from tpn.formats.tapaal.read import kinds
from tpn.formats.tapaal.read.arcs import Node, ReadArc
from tpn.formats.tapaal.read.net import NetReader
from tpn.formats.tapaal.read.values import Names, did_you_mean, literal, name_of, quoted, setting
from tpn.formats.xml_file import Element
from tpn.net.interval import ANY_AGE, Interval, format_number
from tpn.net.model import Place, Transition
from tpn.net.symbols import Symbols

_PLACES = ("place", "shared-place")
_ARCS = ("arc", *kinds.FLAT_ARCS)
_LABELS = {
    **dict.fromkeys(_PLACES, ("type", "hlinitialMarking", "colorinvariant", "initialMarkingAge")),
    **dict.fromkeys(("transition", "shared-transition"), ("condition",)),
    **dict.fromkeys(_ARCS, ("hlinscription", "colorinterval")),
}
# Older files and those for the engines have children where the editor now has attributes.
_SETTINGS = {
    **dict.fromkeys(_PLACES, ("initialMarking", "invariant")),
    **dict.fromkeys(("transition", "shared-transition"), ("urgent", "placeHolder")),
    **dict.fromkeys(_ARCS, ("source", "target", "type", "inscription", "weight", "arcpath")),
}
_CHILDREN = {
    **{tag: (*labels, *_SETTINGS[tag], "id", "name") for tag, labels in _LABELS.items()},
    **dict.fromkeys(("colorinvariant", "colorinterval"), ("inscription", "colortype")),
    "colortype": ("color",),
    "initialMarkingAge": ("token",),
}


def _check_elements(root: Element) -> None:
    for element in (*root.children, *(one for net in kinds.active_nets(root) for one in kinds.members(net))):
        if element.tag in _LABELS:
            check_children(element, _CHILDREN)
            for label in element.find_all("type") if element.tag in _ARCS else ():
                if label.find("structure"):
                    raise label.error("this arc has a sort as its `type`, which belongs in `place`")


def _without_colours(root: Element) -> Element:
    """A multiset overrules the count beside it, except on an inhibitor arc."""
    bare = without(root, _LABELS)
    originals = (one for one in kinds.all_members(root) if one.tag != "declaration")
    for original, copy in zip(originals, kinds.all_members(bare), strict=True):
        if copy.tag in _PLACES and structure(original, "hlinitialMarking"):
            copy.attributes["initialMarking"] = "0"
        copy.attributes.pop("isColored", None)
        inhibits = copy.tag in _ARCS and "nhibitor" in (setting(copy, "type") or copy.tag)
        if copy.tag in _ARCS and not inhibits and structure(original, "hlinscription"):
            copy.attributes["weight"] = "1"
    return bare


class TapaalReader:
    def __init__(self, root: Element, constants: Mapping[str, object]) -> None:
        _check_elements(root)
        self.bare = NetReader(_without_colours(root), constants)
        self.values = self.bare.values
        self.labels = ColourLabels(root, self.values, by_id=True)
        self.copies: dict[str, list[Element]] = {}
        for net in kinds.active_nets(root):
            for element in kinds.members(net):
                if element.tag == "transition":
                    self.copies.setdefault(name_of(element), []).append(element)

    def coloured(self, *, statistical: bool, played: bool) -> m.ColouredNet:
        plain, vocabulary = self.bare.read(statistical=statistical, played=played)
        # From here on, a constant has the name that it has in the net.
        self.values.renamed = dict(zip(self.values.constants, plain.symbols.constants, strict=True))
        places = tuple(self._place(place, plain.symbols) for place in plain.places)
        nodes = {name: node for node, name in self.bare.spelled.items()}
        transitions = tuple(
            self._transition(step, nodes[step.name], plain.symbols) for step in plain.transitions
        )
        return m.ColouredNet(
            replace(plain, warnings=tuple(dict.fromkeys(self.bare.warnings))),
            tuple(self.labels.declarations.sorts),
            places,
            transitions,
            vocabulary.places,
            vocabulary.transitions,
            self.bare.is_game,
        )

    def _place(self, plain: Place, symbols: Symbols) -> m.ColouredPlace:
        place = self.labels.place(plain, symbols.name_of(plain.name, "tokens"))
        element = self.labels.element(plain.location)
        if structure(element, "hlinitialMarking"):
            self._compare(element, "initialMarking", 0, "hlinitialMarking", place.marking)
        place = replace(place, limits=self._overrides(element, "colorinvariant", plain.name))
        return replace(place, ages=tuple(self._ages(element, place)))

    def _compare(self, element: Element, name: str, unset: int, label: str, tokens: m.Sum) -> None:
        """Warns of a count that the multiset overrules. The editor leaves it `unset` beside any multiset."""
        text = setting(element, name) or str(unset)
        stated = self.values.constants.get(text, literal(text))
        if stated == unset:
            return
        if all(isinstance(one, m.Tokens) for one in tokens.operands):
            count = most_tokens(tokens)
        elif label == "hlinitialMarking":
            count = multiset(tokens, {}).total()
        else:
            return  # The size of a difference depends on the binding.
        if stated != count:
            message = f"`{name}` is {quoted(text)}, but the `{label}` has {count:,} token{'s' * (count != 1)}"
            self.bare.warn(element, message, f"the `{label}` counts, as in TAPAAL")

    def _check_inhibitor(self, element: Element, place: str, weight: int) -> None:
        """The editor writes `1'Sort.all` on every inhibitor arc, whatever its weight."""
        tokens = self.labels.check_unused(element, place)
        for one in leaves(tokens) if tokens else ():
            if one.count not in (1, weight) or any(
                not isinstance(part, m.All) and len(part.sort.ids) > 1 for part in one.parts
            ):
                message = "the `hlinscription` of an inhibitor arc is ignored, as in TAPAAL"
                hint = f"its `weight` counts: {weight:,} or more of any colours in {quoted(place)} block it"
                self.bare.warn(element, message, hint)

    def _overrides(self, owner: Element, tag: str, place: str) -> tuple[m.Override, ...]:
        overrides: dict[m.Colour, m.Override] = {}
        for element in owner.find_all(tag):
            inscription, listed = element.find("inscription"), element.find("colortype")
            if not inscription or not listed:
                raise element.error(f"this `{tag}` needs an `inscription` and a `colortype`")
            for part in ("inscription", "colortype"):
                for second in element.find_all(part)[1:]:
                    message = f"this `{tag}` has a second `{part}`, and TAPAAL reads only the first"
                    raise second.error(message, f"write one `{tag}` for each colour")
            colour = self._colour(
                [attribute(one, "value") for one in listed.find_all("color")], listed, place
            )
            interval, names = self._interval(attribute(inscription, "inscription"), inscription, tag)
            found = m.Override(colour, interval, names.get("low"), names.get("high"), element.location)
            if (first := overrides.setdefault(colour, found)) != found:
                line = first.location.line if first.location else 0
                raise element.error(f"this colour already has another `{tag}`, on line {line}", "delete one")
        return tuple(overrides.values())

    def _interval(self, text: str, element: Element, tag: str) -> tuple[Interval, Names]:
        if tag == "colorinterval":
            return self.values.interval(text.partition(":")[0], element)
        limit, bound = self.values.invariant(text, element)
        return limit, {"high": bound}

    def _colour(self, keys: list[str], where: Element, place: str) -> m.Colour:
        sorts = flat(self.labels.shapes[place])
        parts = keys if len(keys) == len(sorts) else [key for key in keys if key != "dot"]
        colour = [self.labels.declarations.position(*pair) for pair in zip(sorts, parts, strict=False)]
        if len(parts) != len(sorts) or None in colour:
            message = f"{quoted(', '.join(keys))} is no colour of {quoted(place)}, which holds {shown(sorts)}"
            raise where.error(
                message, did_you_mean(parts[0], sorts[0].ids) if len(parts) == len(sorts) == 1 else None
            )
        return tuple(index for index in colour if index is not None)

    def _ages(
        self, element: Element, place: m.ColouredPlace
    ) -> Iterator[tuple[m.Colour, Fraction, str | None]]:
        """As in the editor, a token that names no colour is the first that is left."""
        tokens = [
            token for given in element.find_all("initialMarkingAge") for token in given.find_all("token")
        ]
        left, name = dict(multiset(place.marking, {})) if tokens else {}, place.plain.name
        limits = {override.colour: override.interval for override in place.limits}
        for token in tokens:
            text = (token.get("color") or "").replace("(", "").replace(")", "").strip()
            colour = (
                self._colour([key.strip() for key in text.split(",")], token, name)
                if text
                else next(iter(left), ())
            )
            if colour not in left:
                raise token.error(
                    f"{quoted(name)} has more initial ages than tokens" + " of this colour" * bool(text)
                )
            left[colour] -= 1
            if not left[colour]:
                del left[colour]
            age, constant = self.values.not_negative(token.get("age") or "", token, "the age")
            if age not in limits.get(colour, place.plain.limit):
                message = f"a token of {quoted(name)} starts at age {format_number(age)}, past its invariant"
                raise token.error(message)
            yield colour, age, constant

    def _transition(self, plain: Transition, node: Node, symbols: Symbols) -> m.ColouredTransition:
        element = self.labels.element(plain.location)
        arcs = [
            self._arc(found, symbols.name_of(plain.name, "count", at))
            for at, found in enumerate(self.bare.arcs[node])
        ]
        for arc in arcs if plain.urgent else ():
            if any(override.interval != ANY_AGE for override in arc.intervals):
                source = quoted(arc.plain.place)
                raise element.error(
                    f"{quoted(plain.name)} is urgent, but its arc from {source} has an interval"
                )
        copies = self.copies[node.name] if node.component is None else []
        return self.labels.transition(plain, arcs, [element, *copies])

    def _arc(self, found: ReadArc, constant: str | None) -> m.ColouredArc:
        arc, element = found.arc, self.labels.element(found.arc.location)
        intervals = self._overrides(element, "colorinterval", arc.place)
        if not arc.needs:
            if any(override.interval != ANY_AGE for override in intervals):
                kind = "an inhibitor arc" if arc.inhibits else "an output arc"
                self.bare.warn(element, f"the `colorinterval` of {kind} is ignored, as in TAPAAL")
            intervals = ()
        if arc.inhibits:
            self._check_inhibitor(element, arc.place, arc.count)
            return m.ColouredArc(arc, m.Sum(()))
        tokens = self.labels.inscription(element, arc.place, arc.count, constant)
        if structure(element, "hlinscription"):
            self._compare(element, "weight", 1, "hlinscription", tokens)
        if found.arrival is None:
            return m.ColouredArc(arc, tokens, intervals)
        arrival, target = self.labels.element(found.arrival.location), arc.target or arc.place
        leaving = _one_colour(tokens, element)
        arriving = _one_colour(self.labels.inscription(arrival, target, arc.count), arrival)
        if leaving.count != arriving.count:
            message = f"this transport arc brings {arriving.count:,} tokens, but takes {leaving.count:,}"
            raise arrival.error(message)
        if arc.target is None and leaving.parts == arriving.parts:
            return m.ColouredArc(arc, m.Sum((leaving,)), intervals)
        moved = replace(arc, kind="move", target=target)
        return m.ColouredArc(moved, m.Sum((leaving,)), intervals, terms_of(arriving))


def _one_colour(tokens: m.Sum, where: Element) -> m.Tokens:
    found = [one for one in tokens.operands if isinstance(one, m.Tokens)]
    if len(found) == len(tokens.operands) and len({one.parts for one in found}) == 1:
        parts = tuple(
            m.Constant(part.sort, 0) if isinstance(part, m.All) and len(part.sort.ids) == 1 else part
            for part in found[0].parts
        )
        if not any(isinstance(part, m.All) for part in parts):
            return m.Tokens(sum(one.count for one in found), parts, None if found[1:] else found[0].constant)
    raise where.error("a transport arc must carry tokens of one colour, as in TAPAAL")
