"""Makes a formula simpler, and finds the parts of it that ask only what is reachable."""

from collections.abc import Iterator, Mapping

from tpn.net import predicates as p
from tpn.net.branching import Formula, Nested, nested

_CONSTANTS = (p.TRUE, p.FALSE)
_IN_A_DEADLOCK: dict[type, p.Predicate] = {p.Deadlock: p.TRUE, p.Enabled: p.FALSE}


def is_reachability(formula: Formula) -> bool:
    return (
        isinstance(formula, Nested)
        and formula.operator in ("EF", "AG")
        and not isinstance(formula.operands[0], Nested)
    )


def reachability_parts(formula: Formula, outer: bool = True) -> Iterator[tuple[Nested, bool]]:
    """Each with whether it is an `outer` part, under no path operator. Any other may be of no help."""
    if isinstance(formula, Nested):
        if is_reachability(formula):
            yield formula, outer
        elif outer and (part := _among_deadlocks(formula)):
            yield part, False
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
    if outer and (part := _among_deadlocks(result)) and known.get(part) == (operator == "EF"):
        return p.TRUE if known[part] else p.FALSE
    return result


def _among_deadlocks(formula: Formula) -> Nested | None:
    """An `EF` or an `AG` that looks only at deadlocks. One that is found may settle the whole formula."""
    if not isinstance(formula, Nested) or formula.operator not in ("EF", "AG") or is_reachability(formula):
        return None
    operand = simplified(_in_a_deadlock(formula.operands[0]), {})
    if formula.operator == "EF":
        return None if operand == p.FALSE else Nested("EF", (nested("and", p.Deadlock(), operand),))
    return None if operand == p.TRUE else Nested("AG", (nested("or", p.Not(p.Deadlock()), operand),))


def _in_a_deadlock(formula: Formula) -> Formula:
    """The predicate that the formula comes to there."""
    if not isinstance(formula, Nested):
        return p.rewritten(formula, lambda atom: _IN_A_DEADLOCK.get(type(atom), atom))
    if formula.operator in ("EX", "AX"):
        return p.TRUE if formula.operator == "AX" else p.FALSE
    if formula.operator in ("not", "and", "or"):
        return nested(formula.operator, *map(_in_a_deadlock, formula.operands))
    return _in_a_deadlock(formula.operands[-1])


def _negated(formula: Formula) -> Formula:
    if formula in _CONSTANTS:
        return p.FALSE if formula == p.TRUE else p.TRUE
    if isinstance(formula, Nested) and formula.operator == "not":
        return formula.operands[0]
    if isinstance(formula, Nested) and is_reachability(formula):
        return Nested("AG" if formula.operator == "EF" else "EF", (_negated(formula.operands[0]),))
    return formula.operand if isinstance(formula, p.Not) else nested("not", formula)
