"""Formulas of CTL: predicates under path operators, nested at will.

A path is maximal: it goes on for ever, or ends in a deadlock. So in a deadlock `EX` is false and `AX` true,
and `EF`, `AF`, `EG` and `AG` say what their operand says.
"""

from collections.abc import Callable, Iterator
from typing import Literal

from tpn.net import predicates as p
from tpn.records import Record

PathOperator = Literal["EX", "AX", "EF", "AF", "EG", "AG", "EU", "AU"]
Operator = PathOperator | Literal["not", "and", "or"]
PATH_OPERATORS: tuple[PathOperator, ...] = ("EX", "AX", "EF", "AF", "EG", "AG", "EU", "AU")


class Nested(Record):
    """A formula with a path operator in it. Build it with `nested`.

    `EU` and `AU` have two operands: the first holds until the second does.
    """

    operator: Operator
    operands: tuple["Formula", ...]


Formula = Nested | p.Predicate
"""Its predicates are over token counts, `enabled` and `deadlock`."""


def nested(operator: Operator, *operands: Formula) -> Formula:
    """The formula in its one form: `and` and `or` are flat, and what has no path operator is a predicate."""
    if operator in PATH_OPERATORS:
        return Nested(operator, operands)
    if operator == "not":
        (operand,) = operands
        return Nested("not", operands) if isinstance(operand, Nested) else p.Not(operand)
    junction = p.And if operator == "and" else p.Or
    flat: list[Formula] = []
    for each in operands:
        if isinstance(each, p.And | p.Or) and isinstance(each, junction):
            flat += each.operands
        else:
            flat += each.operands if isinstance(each, Nested) and each.operator == operator else (each,)
    if len(flat) == 1:
        return flat[0]
    plain = tuple(each for each in flat if not isinstance(each, Nested))
    return junction(plain) if len(plain) == len(flat) else Nested(operator, tuple(flat))


def predicates_of(formula: Formula) -> Iterator[p.Predicate]:
    if isinstance(formula, Nested):
        for operand in formula.operands:
            yield from predicates_of(operand)
    else:
        yield formula


def is_existential(formula: Formula, affirmed: bool = True) -> bool:
    """Whether it asks only that some paths exist, and promises nothing of all."""
    if not isinstance(formula, Nested):
        return True
    if formula.operator in PATH_OPERATORS and formula.operator.startswith("E") != affirmed:
        return False
    return all(is_existential(each, affirmed != (formula.operator == "not")) for each in formula.operands)


def with_predicates(formula: Formula, change: Callable[[p.Predicate], p.Predicate]) -> Formula:
    """The formula with each of its predicates replaced."""
    if isinstance(formula, Nested):
        return nested(formula.operator, *(with_predicates(each, change) for each in formula.operands))
    return change(formula)


def formula_text(formula: Formula, words: Callable[[p.Predicate], str]) -> str:
    if not isinstance(formula, Nested):
        return words(formula)
    if formula.operator in PATH_OPERATORS:
        return f"{formula.operator}({', '.join(formula_text(each, words) for each in formula.operands)})"
    texts = []
    for each in formula.operands:
        is_loose = (
            each.operator in ("and", "or") if isinstance(each, Nested) else isinstance(each, p.And | p.Or)
        )
        texts.append(f"({formula_text(each, words)})" if is_loose else formula_text(each, words))
    return f"not {texts[0]}" if formula.operator == "not" else f" {formula.operator} ".join(texts)
