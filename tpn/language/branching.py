"""Reads formulas of CTL, whose path operators are written as calls: `AG(EF(p))`."""

from tpn.language.expressions import Evaluator
from tpn.language.scope import Context, each
from tpn.language.syntax.tree import Node
from tpn.net.branching import PATH_OPERATORS, Formula, Operator, nested

_JUNCTIONS: dict[str, Operator] = {"and": "and", "or": "or", "all": "and", "any": "or"}


def has_path_operator(node: Node) -> bool:
    if node.kind == "call" and node.children[0].text in PATH_OPERATORS:
        return True
    return any(map(has_path_operator, node.children))


def read_formula(reader: Evaluator, node: Node, context: Context) -> Formula:
    if not has_path_operator(node):
        return reader.predicate(node, context)
    reader.scope.spend(node, context)

    def read(part: Node) -> Formula:
        return read_formula(reader, part, context)

    if node.kind == "group":
        return read(node.children[1])
    if node.kind == "not":
        return nested("not", read(node.children[1]))
    if node.kind in ("and", "or"):
        return nested(_JUNCTIONS[node.kind], *each(read, node.children[::2]))
    function = node.children[0].text if node.kind == "call" else None
    if function in PATH_OPERATORS:
        arguments = reader.arguments(node, context, "P, Q" if function in ("EU", "AU") else "P")
        return nested(function, *each(read, arguments))
    if function in ("all", "any"):
        (series,) = reader.arguments(node, context, "i in 1..n: EF(done[i])")
        if series.kind == "series":
            rounds = reader.rounds(series, context)
            operands = (read_formula(reader, series.children[-1], inner) for inner in rounds)
            return nested(_JUNCTIONS[function], *operands)
    return reader.predicate(node, context)  # It reports the operator that is out of place.
