"""Decides whether linear inequalities have a solution in non-negative rationals, in exact arithmetic.

It is the dual simplex method. Pivots keep the rows sparse; if that takes long, the least-index rule, which
cannot cycle, takes over. A floating-point solver could not carry a proof, and takes longer to import than
most checks take to run.
"""

import math
from collections import Counter
from collections.abc import Generator
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

ONE = -1
Sum = dict[int, int]
"""The weight of each variable, and under ONE the constant."""

_WORK_OF_A_TERM = 400


class _Row(NamedTuple):
    """`scale` times a basic variable equals `terms`, which hold no basic variable."""

    scale: int
    terms: Sum


class Tableau:
    """Starts with so many free variables. Each sum that must not be negative becomes one more."""

    def __init__(self, variables: int) -> None:
        self._rows: dict[int, _Row] = {}
        self._meanings: list[Sum] = [{variable: 1} for variable in range(variables)]

    def copy(self) -> "Tableau":
        other = Tableau(0)
        other._rows, other._meanings = dict(self._rows), list(self._meanings)
        return other

    def require(self, terms: Sum) -> int:
        """Returns the variable that stands for the sum."""
        row = _Row(1, {variable: weight for variable, weight in terms.items() if weight})
        self._meanings.append(self._expanded(row.terms))
        for variable in [variable for variable in row.terms if variable in self._rows]:
            row = _substituted(row, variable, self._rows[variable])
        self._rows[len(self._meanings) - 1] = row
        return len(self._meanings) - 1

    def value(self, variable: int) -> Fraction:
        """In the solution that `solve` has just found."""
        row = self._rows.get(variable)
        return Fraction(row.terms.get(ONE, 0), row.scale) if row else Fraction(0)

    def solve(self) -> Generator[int, None, bool]:
        """Yields the work of each pivot, and returns whether there is a solution."""
        patience = 2 * len(self._rows)
        while negative := [variable for variable, row in self._rows.items() if row.terms.get(ONE, 0) < 0]:
            patience -= 1
            leaving = min(
                negative, key=lambda variable: (patience > 0 and len(self._rows[variable].terms), variable)
            )
            scale, terms = self._rows.pop(leaving)
            rising = [variable for variable, weight in terms.items() if weight > 0]
            uses = Counter(
                chain.from_iterable(row.terms for row in self._rows.values())
                if patience > 0 and rising[1:]
                else ()
            )
            entering = min(rising, key=lambda variable: (uses[variable], variable), default=None)
            if entering is None:
                # Farkas: non-negative things add up to a negative constant. Check that from the start.
                total = self._expanded({leaving: scale} | {v: -w for v, w in terms.items() if v != ONE})
                assert total == {ONE: terms[ONE]}, "the simplex method gave a false certificate"
                return False
            solved = {variable: -weight for variable, weight in terms.items() if variable != entering}
            pivot = _Row(terms[entering], solved | {leaving: scale})
            touched = (len(self._rows) + uses.total() // 2) // 3
            for variable, row in self._rows.items():
                if entering in row.terms:
                    self._rows[variable] = _substituted(row, entering, pivot)
                    touched += 4 + len(row.terms) + len(terms)
            self._rows[entering] = pivot
            yield touched * _WORK_OF_A_TERM
        return True

    def _expanded(self, terms: Sum) -> Sum:
        """The same sum over the free variables."""
        total = Counter[int]()
        for variable, weight in terms.items():
            for free, share in ({ONE: 1} if variable == ONE else self._meanings[variable]).items():
                total[free] += weight * share
        return {variable: weight for variable, weight in total.items() if weight}


def _substituted(row: _Row, variable: int, definition: _Row) -> _Row:
    terms = {other: weight * definition.scale for other, weight in row.terms.items() if other != variable}
    factor = row.terms[variable]
    for other, weight in definition.terms.items():
        terms[other] = terms.get(other, 0) + factor * weight
    scale = row.scale * definition.scale
    common = math.gcd(scale, *terms.values())
    return _Row(scale // common, {other: weight // common for other, weight in terms.items() if weight})
