"""The colour labels of places, arcs and transitions, which PNML and TAPAAL share.

The uncoloured readers get the file without them. What they read is found again by its location.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from math import prod

from tpn.errors import InputError, Location
from tpn.formats.coloured import model as m
from tpn.formats.coloured.evaluation import leaves, multiset
from tpn.formats.coloured.read.declarations import Declarations, Shape, contents, flat, shown, structure
from tpn.formats.coloured.read.guards import joined
from tpn.formats.coloured.read.terms import Terms
from tpn.formats.tapaal.read.values import MAX_COUNT, Values, did_you_mean, quoted
from tpn.formats.xml_file import Element
from tpn.net.model import Place, Transition

_HOLDERS = ("pnml", "net", "page")


def without(element: Element, labels: Mapping[str, Collection[str]]) -> Element:
    """A copy without declarations, and without the `labels` of each kind of element."""
    if element.tag in _HOLDERS:
        children = [without(child, labels) for child in element.children if child.tag != "declaration"]
    else:
        children = [child for child in element.children if child.tag not in labels.get(element.tag, ())]
    return replace(element, attributes=dict(element.attributes), children=children)


def unexpected(child: Element, owner: Element, labels: Mapping[str, Collection[str]]) -> InputError:
    """`labels` has the children of each kind of element."""
    name = owner.get("id") or owner.get("name")
    subject = f"the {owner.tag} {quoted(name)}" if name else f"this `{owner.tag}`"
    if home := next((tag for tag, known in labels.items() if child.tag in known), None):
        message = f"{subject} has {quoted(child.tag)}, which belongs in `{home}`"
        return child.error(message, "move it there, or delete it")
    message = f"{subject} has {quoted(child.tag)}, which tpn does not know and so cannot leave out"
    is_guard = child.tag.lower() == "guard"
    hint = did_you_mean(child.tag, labels.get(owner.tag, ()))
    return child.error(message, "a guard is the `condition` of a transition" if is_guard else hint)


def check_children(owner: Element, labels: Mapping[str, Collection[str]]) -> None:
    """An element that is left out could be a guard or a deadline."""
    for child in contents(owner):
        if child.tag not in labels[owner.tag]:
            raise unexpected(child, owner, labels)
        if child.tag in labels:
            check_children(child, labels)


def most_tokens(tokens: m.Sum) -> int:
    """Their number, if no difference is among them, and else the work that it takes to count them."""
    return sum(
        one.count * prod(len(part.sort.ids) for part in one.parts if isinstance(part, m.All))
        for one in leaves(tokens)
    )


class ColourLabels:
    def __init__(self, root: Element, values: Values, *, by_id: bool) -> None:
        self.declarations = Declarations(root, by_id=by_id)
        self.terms = Terms(self.declarations, values)
        self.shapes: dict[str, Shape] = {}
        self.tokens = 0
        self._elements: dict[Location | None, Element] = {}
        self._index(root)

    def _index(self, holder: Element) -> None:
        for child in holder.children:
            self._elements[child.location] = child
            if child.tag in _HOLDERS:
                self._index(child)

    def element(self, location: Location | None) -> Element:
        """The place, transition or arc that stands there, with its colours."""
        return self._elements[location]

    def place(self, plain: Place, constant: str | None = None) -> m.ColouredPlace:
        """`constant` names the number of its plain tokens."""
        element = self.element(plain.location)
        sort = structure(element, "type")
        shape = self.shapes[plain.name] = self.declarations.shape(sort) if sort else ()
        if term := structure(element, "hlinitialMarking"):
            marking = self.terms.tokens(term, shape, plain.name)
            for key, variable in self.terms.used.items():
                raise variable.error(
                    f"the initial marking of {quoted(plain.name)} has the variable {quoted(key)}"
                )
        else:
            marking = self._plain_tokens(element, "hlinitialMarking", plain.name, len(plain.tokens), constant)
        self.tokens += most_tokens(marking)
        if self.tokens > MAX_COUNT:
            raise element.error(f"the net starts with more than the limit of {MAX_COUNT:,} tokens")
        return m.ColouredPlace(replace(plain, tokens=()), flat(shape), marking)

    def inscription(self, arc: Element, place: str, count: int, constant: str | None = None) -> m.Sum:
        """`count` and its `constant` are those of the arc without colours."""
        if term := structure(arc, "hlinscription"):
            return self.terms.tokens(term, self.shapes[place], place)
        return self._plain_tokens(arc, "hlinscription", place, count, constant)

    def check_unused(self, arc: Element, place: str) -> m.Sum | None:
        """The tokens of an inhibitor arc's inscription, which binds no variable."""
        terms = self.terms
        before = dict(terms.used), dict(terms.derived)
        term = structure(arc, "hlinscription")
        tokens = terms.multiset(term, self.shapes[place]) if term else None
        terms.used, terms.derived = before
        return tokens

    def unused_dots(self, arc: Element, place: str) -> Counter[m.Colour] | None:
        """The same, if they are all `dot`."""
        tokens = self.check_unused(arc, place)
        if tokens is None or flat(self.shapes[place]) or any(one.parts for one in leaves(tokens)):
            return None
        return multiset(tokens, {})

    def transition(
        self, plain: Transition, arcs: Iterable[m.ColouredArc], owners: Iterable[Element]
    ) -> m.ColouredTransition:
        """Call it once its `arcs` are read. Its `owners` are its copies in each component."""
        own = tuple(arcs)
        terms = filter(None, (structure(owner, "condition") for owner in owners))
        guards = list(dict.fromkeys(map(self.terms.guard, terms)))
        if len(guards) > 1:
            message = f"the shared transition {quoted(plain.name)} has different guards in its components"
            raise self.element(plain.location).error(message, "give it one guard in TAPAAL")
        variables, fixing = self.terms.finish()
        plain = replace(plain, arcs=tuple(arc.plain for arc in own))
        return m.ColouredTransition(plain, variables, joined(m.And, [*guards, *fixing]), own)

    def _plain_tokens(
        self, element: Element, label: str, place: str, count: int, constant: str | None
    ) -> m.Sum:
        sorts = flat(self.shapes[place])
        if count and any(len(sort.ids) > 1 for sort in sorts):
            message = (
                f"{quoted(place)} holds the sort {shown(sorts)}, but this `{element.tag}` has no `{label}`"
            )
            raise element.error(message, "a count alone does not say which colours are meant")
        parts = tuple(m.Constant(sort, 0) for sort in sorts)
        return m.Sum((m.Tokens(count, parts, constant),) if count else ())
