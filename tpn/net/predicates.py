"""Statements about one state of a net."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any, assert_never

from tpn.net.interval import Interval
from tpn.records import Record

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


class Count(Record):
    """A weighted sum of token counts, plus a constant. Each place stands in `terms` once."""

    terms: tuple[tuple[str, Fraction], ...]
    constant: Fraction = Fraction(0)

    def value(self, marking: Mapping[str, int]) -> Fraction:
        return sum((weight * marking.get(place, 0) for place, weight in self.terms), self.constant)

    def whole_weights(self) -> tuple[tuple[tuple[str, int], ...], Fraction]:
        """The terms with coprime whole weights, and the positive factor that gives the real ones back."""
        common = math.lcm(*(weight.denominator for _, weight in self.terms))
        factor = Fraction(math.gcd(*(int(weight * common) for _, weight in self.terms)) or 1, common)
        return tuple((place, int(weight / factor)) for place, weight in self.terms), factor


class Compare(Record):
    """`count OPERATOR 0`, the operator being a key of COMPARISONS."""

    count: Count
    operator: str

    def whole_range(self, largest: int) -> tuple[int, int]:
        """The least and greatest sum, in whole weights, for which this holds (for `!=`, fails)."""
        threshold = -self.count.constant / self.count.whole_weights()[1]
        up, down = math.ceil(threshold), math.floor(threshold)
        ranges = {
            "<": (-largest, up - 1),
            "<=": (-largest, down),
            ">=": (up, largest),
            ">": (down + 1, largest),
        }
        low, high = (max(-largest, min(end, largest)) for end in ranges.get(self.operator, (up, down)))
        return low, high


class Fired(Record):
    transition: str


class Aged(Record):
    place: str
    interval: Interval


class Stayed(Record):
    place: str
    interval: Interval


class Enabled(Record):
    transition: str


class Expired(Record):
    place: str


class Deadlock(Record):
    pass


class Timelock(Record):
    pass


class CanWaitForEver(Record):
    """No age limit or urgent transition stops time. The verifier asks this; the language cannot."""


class Not(Record):
    operand: "Predicate"


class And(Record):
    operands: tuple["Predicate", ...]


class Or(Record):
    operands: tuple["Predicate", ...]


Atom = Compare | Fired | Aged | Stayed | Enabled | Expired | Deadlock | Timelock | CanWaitForEver
Predicate = Atom | Not | And | Or

TRUE = And(())
FALSE = Or(())


def marked(*places: str) -> Compare:
    """True when one of the places holds a token."""
    return Compare(Count(tuple((place, Fraction(1)) for place in places), Fraction(-1)), ">=")


def at_least(place: str, tokens: int) -> Compare:
    return Compare(Count(((place, Fraction(1)),), Fraction(-tokens)), ">=")


def literals(predicate: Predicate, affirmed: bool = True) -> Iterator[tuple[Atom, bool]]:
    """Each atom, and whether it stands under an even number of negations."""
    match predicate:
        case Not(operand):
            yield from literals(operand, not affirmed)
        case And(operands) | Or(operands):
            for operand in operands:
                yield from literals(operand, affirmed)
        case atom:
            yield atom, affirmed


def rewritten(predicate: Predicate, rewrite: Callable[[Atom], Predicate]) -> Predicate:
    """The predicate with each atom replaced."""
    match predicate:
        case Not(operand):
            return Not(rewritten(operand, rewrite))
        case And(operands) | Or(operands):
            return type(predicate)(tuple(rewritten(operand, rewrite) for operand in operands))
        case atom:
            return rewrite(atom)


def atoms(predicate: Predicate) -> Iterator[Atom]:
    return (atom for atom, _ in literals(predicate))


def counted_places(guard: Predicate) -> set[str]:
    """The places whose token counts the predicate compares."""
    return {place for atom in atoms(guard) if isinstance(atom, Compare) for place, _ in atom.count.terms}


def holds_in(guard: Predicate, marking: Mapping[str, int]) -> bool:
    """For a predicate of token counts alone."""
    match guard:
        case Not(operand):
            return not holds_in(operand, marking)
        case And(operands):
            return all(holds_in(operand, marking) for operand in operands)
        case Or(operands):
            return any(holds_in(operand, marking) for operand in operands)
    assert isinstance(guard, Compare)
    return COMPARISONS[guard.operator](guard.count.value(marking), 0)


def lapses_into(predicate: Predicate) -> bool:
    """Whether a delay alone can make the predicate true, because it ends `fired`."""
    return any(_lapses(atom) and not affirmed for atom, affirmed in literals(predicate))


def _lapses(atom: Atom) -> bool:
    match atom:
        case Fired():
            return True
        case (
            Compare() | Aged() | Stayed() | Enabled() | Expired() | Deadlock() | Timelock() | CanWaitForEver()
        ):
            return False
        case _:
            assert_never(atom)
