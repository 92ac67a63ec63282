"""Finds the names in a syntax tree, and the kinds of thing that each may stand for where it is.

Nothing is evaluated, so names count in an `if` that is false and in a loop without rounds too.
"""

from collections.abc import Mapping
from typing import NamedTuple

from tpn.language.expressions import NEIGHBOURS
from tpn.language.syntax.tree import Node, Source
from tpn.net.arcs import ARC_KINDS
from tpn.net.wording import RESERVED

Kinds = tuple[str, ...]
"""In the order in which the builder tries them."""

VALUE: Kinds = ("variable", "constant", "member", "set")
TIMED: Kinds = ("variable", "timing", "constant", "member", "set")
COUNTED: Kinds = ("variable", "place", "constant", "member", "set")
PLACE: Kinds = ("place",)
TRANSITION: Kinds = ("transition",)
MEASURE: Kinds = ("measure",)
GOAL: Kinds = ("place", "transition")

_DECLARES = {"const": "constant", "file_role": "role"} | {
    kind: kind for kind in ("place", "transition", "timing", "measure", "role")
}
_NAMES = {"refine": TRANSITION, "rule": TRANSITION} | dict.fromkeys(ARC_KINDS, PLACE)

# What the parts of a node, or the arguments of a call, want. The last entry goes for all further ones.
_PARTS: dict[str, list[Kinds]] = {
    **{kind: [COUNTED] for kind in ("check", "show", "when", "time_until", "level_of")},
    **{kind: [VALUE] for kind in ("within", "by_age", "between", "bounded", "interval", "count", "range")},
    "after": [TIMED],
    "lasting": [TIMED],
    "setting": [("constant", "timing"), TIMED],
    "aged": [PLACE, VALUE],
    "stayed": [PLACE, VALUE],
    "no_expiry": [PLACE],
    "clock_of": [PLACE],
    "age_of": [PLACE, TRANSITION],
    "passage": [PLACE, GOAL],
    "each": [PLACE, GOAL, VALUE],
}
_ARGUMENTS: dict[str, list[Kinds]] = {
    "fired": [TRANSITION],
    "enabled": [TRANSITION],
    "expired": [PLACE],
    "passage": [PLACE, GOAL],
    "span": [TIMED, VALUE],
    **{function: [MEASURE, VALUE] for function in ("mean", "median", "quantile", "share")},
    **{function: [VALUE] for function in NEIGHBOURS},
}


class Word(NamedTuple):
    """One name in a text. `node` is the name with its indices, and `variables` are those in scope.

    `declares` is the statement, binder or series that declares it here. `beside` is the name on the
    other side of a `share`, since only one of the two is the measure.
    """

    source: Source
    leaf: Node
    node: Node
    kinds: Kinds
    variables: Mapping[str, Node]
    declares: Node | None = None
    beside: str | None = None

    @property
    def text(self) -> str:
        return self.leaf.text

    @property
    def indices(self) -> list[Node]:
        return list(self.node.children[2::2])


def words_of(source: Source, tree: Node) -> list[Word]:
    finder = _Finder(source)
    finder.visit(tree, VALUE, {})
    return sorted(finder.words, key=lambda word: word.leaf.start)


def is_plain_name(node: Node) -> bool:
    return node.kind == "name" and len(node.children) == 1


class _Finder:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.words: list[Word] = []

    def visit(self, node: Node, kinds: Kinds, variables: Mapping[str, Node]) -> None:
        if node.kind == "name":
            self._name(node, kinds, variables)
        elif node.kind in _DECLARES or node.kind in _NAMES:
            self._statement(node, variables)
        elif node.kind == "set":
            self._set(node, variables)
        elif node.kind in ("for", "series"):
            self.visit(node.children[-1], kinds, self._bind(node, variables))
        elif node.kind == "binder":
            self._bind(node, variables)
        elif node.kind == "call":
            self._each(node.parts[1:], _ARGUMENTS.get(node.children[0].text, [kinds]), variables)
        elif node.kind == "comparison" and kinds == MEASURE:
            self._share(node, variables)
        else:
            self._each(node.parts, _PARTS.get(node.kind, [kinds]), variables)

    def _each(self, parts: list[Node], wanted: list[Kinds], variables: Mapping[str, Node]) -> None:
        for position, part in enumerate(parts):
            self.visit(part, wanted[min(position, len(wanted) - 1)], variables)

    def _name(
        self, node: Node, kinds: Kinds, variables: Mapping[str, Node], beside: str | None = None
    ) -> None:
        leaf = node.children[0]
        is_built_in = "constant" in kinds and leaf.text in RESERVED and not self.source.is_backticked(leaf)
        if is_built_in and leaf.text in ("deadlock", "timelock") and leaf.text in variables:
            is_built_in = False
        if not (is_built_in and is_plain_name(node)):
            self.words.append(Word(self.source, leaf, node, kinds, variables, beside=beside))
        self._each(node.parts[1:], [VALUE], variables)

    def _bind(self, node: Node, variables: Mapping[str, Node]) -> Mapping[str, Node]:
        leaf, domain = node.parts[:2]
        self.visit(domain, ("set", "constant", "variable") if is_plain_name(domain) else VALUE, variables)
        inner = {**variables, leaf.text: leaf}
        self.words.append(Word(self.source, leaf, leaf, ("variable",), inner, node))
        return inner

    def _statement(self, node: Node, variables: Mapping[str, Node]) -> None:
        """A variable among the name's indices holds in the whole statement, even before the name."""
        name = next(part for part in node.parts if part.kind == "name")
        for index in name.parts[1:]:
            if index.kind == "binder":
                variables = self._bind(index, variables)
        self._each([index for index in name.parts[1:] if index.kind != "binder"], [VALUE], variables)
        kinds, declares = _NAMES.get(node.kind), None
        if kinds is None:
            kinds, declares = (_DECLARES[node.kind],), node
        self.words.append(Word(self.source, name.children[0], name, kinds, variables, declares))
        wanted = {"move": PLACE, "timing": TIMED}.get(node.kind, VALUE)
        self._each([part for part in node.parts if part is not name], [wanted], variables)

    def _set(self, node: Node, variables: Mapping[str, Node]) -> None:
        leaf, body = node.parts
        self.words.append(Word(self.source, leaf, leaf, ("set",), variables, node))
        for item in body.parts:
            if body.kind == "members" and is_plain_name(item):
                self.words.append(Word(self.source, item.children[0], item, ("member",), variables, node))
            else:
                self.visit(item, VALUE, variables)

    def _share(self, node: Node, variables: Mapping[str, Node]) -> None:
        left, right = node.parts
        either = (*MEASURE, *VALUE)
        is_passage = left.kind == "call" and left.children[0].text == "passage"
        self.visit(left, either if left.kind == "name" else VALUE, variables)
        if right.kind == "name" and not is_passage:
            self._name(right, either, variables, left.children[0].text if left.kind == "name" else None)
        else:
            self.visit(right, VALUE, variables)
