"""Formulas over sums of whole numbers. Variable `n` is how often the net's transition `n` has fired."""

import math
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

_Found = TypeVar("_Found")
Task = Generator[int, None, _Found]
"""Yields the work that it has spent."""

Terms = tuple[tuple[int, int], ...]
Number = int | Fraction


class Range(NamedTuple):
    """`low <= sum <= high`. The terms are sorted and coprime, and the first is positive."""

    terms: Terms
    low: float
    high: float


class Junction(NamedTuple):
    every: bool
    parts: tuple["Formula", ...]


Formula = Range | Junction
TRUE, FALSE = Junction(True, ()), Junction(False, ())


class Sum(NamedTuple):
    weights: Mapping[int, int]
    constant: int = 0

    def at_least(self, least: int) -> Formula:
        return between(self.weights, least - self.constant, math.inf)

    def at_most(self, most: int) -> Formula:
        return between(self.weights, -math.inf, most - self.constant)

    def value(self, values: Sequence[Number]) -> Number:
        return self.constant + sum(weight * values[variable] for variable, weight in self.weights.items())


def added(parts: Iterable[tuple[Sum, int]]) -> Sum:
    weights: dict[int, int] = {}
    constant = 0
    for part, factor in parts:
        constant += factor * part.constant
        for variable, weight in part.weights.items():
            weights[variable] = weights.get(variable, 0) + factor * weight
    return Sum({variable: weight for variable, weight in weights.items() if weight}, constant)


def between(weights: Mapping[int, int], low: float, high: float) -> Formula:
    if not weights:
        return TRUE if low <= 0 <= high else FALSE
    terms, common = sorted(weights.items()), math.gcd(*weights.values())
    if common > 1:
        low = low if low == -math.inf else -(-low // common)
        high = high if high == math.inf else high // common
    if terms[0][1] < 0:
        common, low, high = -common, -high, -low
    if common != 1:
        terms = [(variable, weight // common) for variable, weight in terms]
    return Range(tuple(terms), low, high) if low <= high else FALSE


def parts_of(formula: Formula, every: bool) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, Junction) and formula.every == every else (formula,)


def all_of(formulas: Iterable[Formula]) -> Formula:
    """Ranges of one sum become one."""
    ranges: dict[Terms, Range] = {}
    choices: dict[Formula, None] = {}
    for formula in formulas:
        for part in parts_of(formula, True):
            if isinstance(part, Range):
                if old := ranges.get(part.terms):
                    part = Range(part.terms, max(old.low, part.low), min(old.high, part.high))
                if part.low > part.high:
                    return FALSE
                ranges[part.terms] = part
            elif part.parts:
                choices[part] = None
            else:
                return FALSE
    parts = (*ranges.values(), *choices)
    return parts[0] if len(parts) == 1 else Junction(True, parts)


def any_of(formulas: Iterable[Formula]) -> Formula:
    parts = dict.fromkeys(part for formula in formulas for part in parts_of(formula, False))
    return TRUE if TRUE in parts else next(iter(parts)) if len(parts) == 1 else Junction(False, tuple(parts))


def rewritten(formula: Formula, rewrite: Callable[[Range], Formula]) -> Formula:
    if isinstance(formula, Range):
        return rewrite(formula)
    return (all_of if formula.every else any_of)(rewritten(part, rewrite) for part in formula.parts)


def holds(formula: Formula, value: Callable[[Terms], Number]) -> bool:
    if isinstance(formula, Range):
        return formula.low <= value(formula.terms) <= formula.high
    for part in formula.parts:
        if holds(part, value) != formula.every:
            return not formula.every
    return formula.every


def size(formula: Formula) -> int:
    return 2 + len(formula.terms) if isinstance(formula, Range) else sum(map(size, formula.parts))
