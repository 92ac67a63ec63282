"""The sorts, colours, partitions and variables that a file declares."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from tpn.formats.coloured.model import Constant, Sort, Variable
from tpn.formats.tapaal.read import kinds
from tpn.formats.tapaal.read.values import did_you_mean, quoted
from tpn.formats.xml_file import Element

MAX_SORT = 100_000
MAX_COLOURS = 1_000_000
MAX_PARTS = 32
MAX_NESTING = 30

Shape = Sort | tuple["Shape", ...]
"""A sort as the file nests it. `dot` is the empty product."""

_DECORATION = ("graphics", "toolspecific", "text")
_SORTS = "the sorts are dot, bool, cyclicenumeration, finiteenumeration, finiteintrange and productsort"


class Declared(NamedTuple):
    shape: Shape
    parts: tuple[Variable, ...]


def flat(shape: Shape) -> tuple[Sort, ...]:
    return (shape,) if isinstance(shape, Sort) else tuple(sort for part in shape for sort in flat(part))


def shown(sorts: tuple[Sort, ...]) -> str:
    return quoted(" * ".join(sort.name for sort in sorts) or "dot")


def contents(element: Element) -> list[Element]:
    return [child for child in element.children if child.tag not in _DECORATION]


def only_child(element: Element) -> Element:
    inner = contents(element)
    if len(inner) != 1:
        raise element.error(f"this `{element.tag}` must hold one element, but holds {len(inner):,}")
    return inner[0]


def structure(owner: Element, label: str) -> Element | None:
    """What the label means. Its `text` is only a comment."""
    labels = owner.find_all(label)
    if len(labels) > 1:
        raise labels[1].error(f"this `{owner.tag}` has a second `{label}`", "delete one")
    if not labels:
        return None
    inner = contents(labels[0])
    if any(one.tag != "structure" or one.children or one.text for one in inner):
        found = only_child(labels[0])
        return only_child(found) if found.tag == "structure" else found
    if text := (labels[0].find("text") or labels[0]).text:
        message = f"this `{label}` has only the text {quoted(text)}, and no `structure`"
        raise labels[0].error(message, "each tool has its own syntax for that text: export standard PNML")
    return None


def attribute(element: Element, name: str) -> str:
    if text := (element.get(name) or "").strip():
        return text
    raise element.error(f"this `{element.tag}` has no `{name}`")


def whole(element: Element, name: str) -> int:
    text = attribute(element, name)
    if not re.fullmatch(r"[-+]?[0-9]{1,18}", text):
        raise element.error(f"`{name}` is {quoted(text)}, but must be a whole number of up to 18 digits")
    return int(text)


def unused(name: str, taken: set[str]) -> str:
    """Takes the name, with a number after it if need be."""
    found, number = name, 1
    while found in taken:
        number = max(number + 1, len(taken) if number > 9 else 0)
        found = f"{name}_{number}"
    taken.add(found)
    return found


def _entries(root: Element) -> Iterator[Element]:
    for element in kinds.all_members(root):
        if element.tag == "declaration":
            found = structure(Element("net", {}, element.location, [element]), "declaration")
            if found:
                yield from contents(found) if found.tag == "declarations" else [found]


class Declarations:
    """They stand on any page, in any order. With `by_id`, as in TAPAAL, a colour is shown by its id."""

    def __init__(self, root: Element, *, by_id: bool) -> None:
        self.by_id = by_id
        self.sorts: list[Sort] = []
        self.variables: dict[str, Declared] = {}
        self.variable_names: set[str] = set()
        self.constants: dict[str, list[Constant]] = {}
        self.groups: dict[Constant, list[Constant]] = {}
        """For each element of a partition, the colours that it holds."""
        self._sort_names: set[str] = set()
        self._colours = 0
        self._positions: dict[Sort, dict[str, int]] = {}
        self._ranges: dict[tuple[int, int], Sort] = {}
        self._boolean: Sort | None = None
        self._shapes: dict[str, Shape] = {}
        self._open: list[str] = []
        self._named: dict[str, Element] = {}
        variables: dict[str, Element] = {}
        for entry in _entries(root):
            if entry.tag not in ("namedsort", "partition", "variabledecl"):
                hint = "tpn reads namedsort, partition and variabledecl"
                raise entry.error(f"unknown declaration {quoted(entry.tag)}", hint)
            known, key = variables if entry.tag == "variabledecl" else self._named, attribute(entry, "id")
            if (first := known.setdefault(key, entry)) is not entry:
                raise entry.error(f"the id {quoted(key)} is already declared on line {first.location.line}")
        for key, entry in self._named.items():
            self.named(key, entry)
        for key, entry in variables.items():
            self._declare_variable(key, entry)

    def named(self, key: str, where: Element) -> Shape:
        if key in self._shapes:
            return self._shapes[key]
        if key not in self._named:
            if key == "dot":  # TAPAAL declares it by itself.
                return ()
            raise where.error(f"the sort {quoted(key)} is not declared", did_you_mean(key, self._named))
        if key in self._open:
            raise where.error(f"the sort {quoted(key)} is defined by itself")
        entry = self._named[key]
        name = (entry.get("name") or "").strip() or key
        self._enter(key, where)
        shape = (
            self._partition(entry, name) if entry.tag == "partition" else self.shape(only_child(entry), name)
        )
        self._open.pop()
        self._shapes[key] = shape
        return shape

    def shape(self, element: Element, name: str | None = None) -> Shape:
        match element.tag:
            case "usersort":
                return self.named(attribute(element, "declaration"), element)
            case "dot":
                return ()
            case "bool":
                return self.boolean(element, name)
            case "finiteintrange":
                return self._range(element, name)
            case "cyclicenumeration" | "finiteenumeration":
                return self._listed(element, name or "Colour", contents(element), "feconstant")
            case "productsort":
                self._enter("", element)
                parts = tuple(part if flat(part) else () for part in map(self.shape, contents(element)))
                self._open.pop()
                if len(flat(parts)) > MAX_PARTS or len(parts) > MAX_PARTS:
                    raise element.error(f"this product has more than the limit of {MAX_PARTS} parts")
                if _depth(parts) > MAX_NESTING:
                    raise element.error(f"sorts are nested deeper than the limit of {MAX_NESTING}")
                return parts
        raise element.error(f"unknown sort {quoted(element.tag)}", _SORTS)

    def boolean(self, where: Element, name: str | None = None) -> Sort:
        if self._boolean is None:
            self._boolean = self._add(where, name or "Bool", ("false", "true"), ("false", "true"))
        return self._boolean

    def position(self, sort: Sort, key: str) -> int | None:
        """Of the colour with this id."""
        if sort not in self._positions:
            self._positions[sort] = {one: index for index, one in enumerate(sort.ids)}
        return self._positions[sort].get(key)

    def _enter(self, key: str, where: Element) -> None:
        self._open.append(key)
        if len(self._open) > 2 * MAX_NESTING:
            raise where.error(f"sorts are nested deeper than the limit of {MAX_NESTING}")

    def _admit(self, where: Element, name: str, size: int) -> None:
        self._colours += size
        if size < 1:
            raise where.error(f"the sort {quoted(name)} has no colour")
        if size > MAX_SORT:
            message = f"the sort {quoted(name)} has {size:,} colours, more than the limit of {MAX_SORT:,}"
            raise where.error(message)
        if self._colours > MAX_COLOURS:
            message = f"with {quoted(name)}, the sorts have more than the limit of {MAX_COLOURS:,} colours"
            raise where.error(message)

    def _add(
        self,
        where: Element,
        name: str,
        colours: tuple[str, ...],
        ids: tuple[str, ...],
        first: int | None = None,
    ) -> Sort:
        self.sorts.append(Sort(unused(name, self._sort_names), colours, ids, first, where.location))
        return self.sorts[-1]

    def _range(self, element: Element, name: str | None) -> Sort:
        first, last = whole(element, "start"), whole(element, "end")
        if name is None and (first, last) in self._ranges:
            return self._ranges[first, last]
        self._admit(element, name or f"{first}..{last}", last - first + 1)
        numbers = tuple(map(str, range(first, last + 1)))
        sort = self._add(element, name or "Range", numbers, numbers, first)
        self._ranges.setdefault((first, last), sort)
        return sort

    def _listed(self, element: Element, name: str, members: list[Element], tag: str) -> Sort:
        self._admit(element, name, len(members))
        names: dict[str, str] = {}
        for member in members:
            if member.tag != tag:
                raise member.error(f"{quoted(member.tag)} stands where a `{tag}` belongs")
            if (key := attribute(member, "id")) in names:
                raise member.error(f"the sort {quoted(name)} has the colour {quoted(key)} twice")
            names[key] = (member.get("name") or "").strip() or key
        distinct = not self.by_id and len(set(names.values())) == len(names)
        sort = self._add(element, name, tuple(names.values() if distinct else names), tuple(names))
        for index, key in enumerate(names):
            self.constants.setdefault(key, []).append(Constant(sort, index))
        return sort

    def _partition(self, element: Element, name: str) -> Sort:
        inner = contents(element)
        divided = flat(self.shape(inner[0])) if inner else ()
        if len(divided) != 1:
            raise element.error(f"the partition {quoted(name)} must divide one enumeration or range")
        sort, seen = self._listed(element, name, inner[1:], "partitionelement"), set[int]()
        for index, group in enumerate(inner[1:]):
            members = self.groups[Constant(sort, index)] = []
            for member in contents(group):
                member = only_child(member) if member.tag == "subterm" else member
                key = attribute(member, "value" if member.tag == "finiteintrangeconstant" else "declaration")
                position = self.position(divided[0], key)
                if position is None:
                    raise member.error(f"{quoted(key)} is no colour of {shown(divided)}")
                if position in seen:
                    raise member.error(f"the partition {quoted(name)} has the colour {quoted(key)} twice")
                seen.add(position)
                members.append(Constant(divided[0], position))
            if not members:
                raise group.error(f"this element of the partition {quoted(name)} has no colour")
        return sort

    def _declare_variable(self, key: str, entry: Element) -> None:
        shape, name = self.shape(only_child(entry)), (entry.get("name") or "").strip() or key
        sorts = flat(shape)
        names = [name] if len(sorts) == 1 else [f"{name}_{at}" for at in range(1, len(sorts) + 1)]
        parts = (
            Variable(sort, unused(one, self.variable_names), entry.location)
            for sort, one in zip(sorts, names, strict=True)
        )
        self.variables[key] = Declared(shape, tuple(parts))


def _depth(shape: Shape) -> int:
    return 0 if isinstance(shape, Sort) else 1 + max(map(_depth, shape), default=0)
