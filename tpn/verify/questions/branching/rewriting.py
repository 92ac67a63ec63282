"""Makes a formula simpler, and finds the parts of it that ask only what is reachable."""

from collections.abc import Iterator, Mapping

from tpn.net import predicates as p
from tpn.net.branching import Formula, Nested, nested

_CONSTANTS = (p.TRUE, p.FALSE)


def is_reachability(formula: Formula) -> bool:
    return (
        isinstance(formula, Nested)
        and formula.operator in ("EF", "AG")
        and not isinstance(formula.operands[0], Nested)
    )


def reachability_parts(formula: Formula, outer: bool = True) -> Iterator[tuple[Nested, bool]]:
    """Each with whether it is `outer`: under no path operator, and so asked of the initial marking alone."""
    if isinstance(formula, Nested):
        if is_reachability(formula):
            yield formula, outer
        for operand in formula.operands:
            yield from reachability_parts(operand, outer and formula.operator in ("not", "and", "or"))


def simplified(formula: Formula, known: Mapping[Formula, bool], outer: bool = True) -> Formula:
    """`known` has the truth of some reachability parts in the initial marking.

    A false `EF` and a true `AG` stay so in all that is reachable. The others count only where they are outer.
    """
    if not isinstance(formula, Nested):
        return formula
    operator = formula.operator
    is_boolean = operator in ("not", "and", "or")
    *others, last = (simplified(operand, known, outer and is_boolean) for operand in formula.operands)
    if operator == "not":
        return _negated(last)
    if operator in ("and", "or"):
        neutral, decisive = _CONSTANTS if operator == "and" else _CONSTANTS[::-1]
        operands = [one for one in (*others, last) if one != neutral]
        return decisive if decisive in operands else nested(operator, *operands)
    if operator in ("EX", "AX"):
        return last if last == (p.FALSE if operator == "EX" else p.TRUE) else Nested(operator, (last,))
    if last in _CONSTANTS or others == [p.FALSE]:
        return last
    if others == [p.TRUE]:
        operator, others = "EF" if operator == "EU" else "AF", []
    is_repeated = not others and isinstance(last, Nested) and last.operator == operator
    result = last if is_repeated else Nested(operator, (*others, last))
    if result in known and (outer or known[result] == (operator == "AG")):
        return p.TRUE if known[result] else p.FALSE
    return result


def _negated(formula: Formula) -> Formula:
    if formula in _CONSTANTS:
        return p.FALSE if formula == p.TRUE else p.TRUE
    if isinstance(formula, Nested) and formula.operator == "not":
        return formula.operands[0]
    if isinstance(formula, Nested) and is_reachability(formula):
        return Nested("AG" if formula.operator == "EF" else "EF", (_negated(formula.operands[0]),))
    return formula.operand if isinstance(formula, p.Not) else nested("not", formula)
