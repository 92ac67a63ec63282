"""The markings that satisfy a formula, in a graph that may be incomplete."""

from collections.abc import Mapping
from typing import Any

from tpn.net import predicates as p
from tpn.net.branching import Formula, Nested
from tpn.verify.questions.branching._kernel.paths import Paths

Nodes = bytearray
"""A byte for each marking: 1 if it is in the set."""

_FLIPPED = bytes.maketrans(b"\0\1", b"\1\0")
_DUAL = {"AX": "EX", "AG": "EF", "EG": "AF"}
_MOST_KEPT_BYTES = 32 << 20


def complement(nodes: Nodes) -> Nodes:
    return nodes.translate(_FLIPPED)


def common(first: Nodes, second: Nodes) -> Nodes:
    both = int.from_bytes(first, "little") & int.from_bytes(second, "little")
    return bytearray(both.to_bytes(len(first), "little"))


class Labelling:
    """It serves until the graph grows."""

    def __init__(self, graph: Any, entry_of: Mapping[p.Predicate, int]) -> None:
        self.paths: Any = Paths(graph)
        self.everywhere = bytearray([1]) * int(graph.size)
        self._graph, self._entry_of = graph, entry_of
        self._is_complete = graph.expanded == graph.size and not graph.cut_by_tokens
        self._kept: dict[tuple[Formula, bool], Nodes] = {}

    def truth(self, formula: Formula) -> bool | None:
        """In the initial marking. None if it depends on what the graph lacks."""
        return next((truth for truth in (True, False) if self.surely(formula, truth)[0]), None)

    def surely(self, formula: Formula, truth: bool) -> Nodes:
        """Where the formula has this truth value, whatever the graph lacks."""
        return self._nodes(formula, False) if truth else complement(self._nodes(formula, True))

    def _nodes(self, formula: Formula, hopeful: bool) -> Nodes:
        """Where it must hold or, if `hopeful`, where it may."""
        key = formula, hopeful and isinstance(formula, Nested) and not self._is_complete
        if key not in self._kept:
            nodes = self._labelled(*key)
            if len(self._kept) * len(nodes) > _MOST_KEPT_BYTES:
                del self._kept[next(iter(self._kept))]
            self._kept[key] = nodes
        return self._kept[key]

    def _labelled(self, formula: Formula, hopeful: bool) -> Nodes:
        if not isinstance(formula, Nested):
            return bytearray(self._graph.satisfying(self._entry_of[formula]))
        operator, operands = formula.operator, formula.operands
        if operator == "not":
            return complement(self._nodes(operands[0], not hopeful))
        if operator in ("and", "or"):
            nodes = self.everywhere
            for operand in operands:
                own = self._nodes(operand, hopeful)
                nodes = common(nodes, own if operator == "and" else complement(own))
            return nodes if operator == "and" else complement(nodes)
        goal = self._nodes(operands[-1], hopeful)
        before = self._nodes(operands[0], hopeful) if operands[1:] else self.everywhere
        if operator in _DUAL:
            return complement(self._reaching(_DUAL[operator], before, complement(goal), not hopeful))
        return self._reaching(operator, before, goal, hopeful)

    def _reaching(self, operator: str, before: Nodes, goal: Nodes, hopeful: bool) -> Nodes:
        if operator == "EX":
            return bytearray(self.paths.some_next(goal, hopeful))
        return bytearray(self.paths.until(before, goal, operator[0] == "A", hopeful))
