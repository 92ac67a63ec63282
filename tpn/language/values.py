"""The values of expressions, and exact arithmetic on them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import field
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

from tpn.net import predicates as p
from tpn.net.bounds import MAX_DIGITS
from tpn.records import Record
from tpn.timing.source import Timing

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
_TOO_LARGE = 10**MAX_DIGITS
_LITERAL = re.compile(r"([\d.]+)(?:[eE]([-+]?\d+))?(.*)")


class Number(NamedTuple):
    """`dimension` is 0 for a bare number, 1 for a duration in seconds and -1 for a rate per second.

    `origins` has, for each unit, a constant that went into this bare number and was declared under that unit.
    """

    value: Fraction
    dimension: int = 0
    origins: tuple[tuple[str, str], ...] = ()


class Infinity:
    pass


class Member(Record):
    """A named member of a set. Those of a set of numbers are plain numbers.

    A variable's value belongs to one set. The bare name also belongs to the `other_sets` that list it.
    """

    name: str
    set_name: str = field(compare=False)
    other_sets: tuple[str, ...] = field(default=(), compare=False)

    @property
    def homes(self) -> tuple[str, ...]:
        return self.set_name, *self.other_sets

    def __str__(self) -> str:
        return self.name


Index = int | Member


class Domain(Record):
    """What a variable runs over. `text` is the name of the set, or the range as it was written.

    A difference such as `S - x` is part of the `whole` set S.
    """

    text: str
    members: Sequence[Index]
    whole: "Domain | None" = None

    def __str__(self) -> str:
        return self.text

    @property
    def size(self) -> int:
        members = self.members  # `len` overflows on a huge range.
        return max(0, members.stop - members.start) if isinstance(members, range) else len(members)

    def position(self, member: Index) -> int | None:
        if isinstance(self.members, range):
            return member - self.members.start if isinstance(member, int) and member in self.members else None
        return self._positions.get(member)

    def beside(self, member: Index, step: int) -> Index:
        position = self.position(member)
        assert position is not None
        return self.members[(position + step) % self.size]

    @cached_property
    def _positions(self) -> dict[Index, int]:
        return {member: position for position, member in enumerate(self.members)}


class Tally(NamedTuple):
    """A weighted sum of token counts. `places` is set when it is just a place, or a family."""

    weights: dict[str, Fraction]
    constant: Fraction = Fraction(0)
    places: tuple[str, ...] = ()

    @property
    def as_count(self) -> p.Count:
        return p.Count(tuple(term for term in self.weights.items() if term[1]), self.constant)


Junction = type[p.And] | type[p.Or]
Value = Number | Infinity | Tally | Timing | Member | Domain | p.Predicate


class BadValue(Exception):
    """Its arguments are a message and a hint. Whoever catches it knows the place."""


def describe(value: Value) -> str:
    if isinstance(value, Number):
        return {0: "a number", 1: "a duration", -1: "a rate"}.get(value.dimension, "a product of durations")
    if isinstance(value, Infinity):
        return "infinite"
    if isinstance(value, Timing):
        return "a timing"
    if isinstance(value, Member):
        return f"a member of `{value.set_name}`"
    if isinstance(value, Domain):
        return "a set"
    return "a token count" if isinstance(value, Tally) else "a condition"


@lru_cache(maxsize=1024)
def literal(text: str) -> Number:
    match = _LITERAL.fullmatch(text)
    assert match
    digits, exponent, suffix = match[1], match[2] or "0", match[3]
    if len(digits) > MAX_DIGITS + 1 or len(exponent) > 4:
        raise _too_many_digits()
    value = Fraction(digits) * Fraction(10) ** int(exponent)
    if suffix in SECONDS:
        return Number(_checked(value * SECONDS[suffix]), 1)
    if suffix not in ("", "%"):
        raise BadValue(
            f"`{suffix[:40]}` is not a unit", "the units are s, min, h and d; to multiply, write `*`"
        )
    return Number(_checked(value / 100 if suffix else value))


def add(operands: Sequence[tuple[int, Value]], unit: str | None) -> Number | Tally:
    """The sum of the operands, each with its sign."""
    terms = [(sign, _arithmetic(value)) for sign, value in operands]
    dimension = _common_dimension([term for _, term in terms])
    weights: dict[str, Fraction] = {}
    total = Fraction(0)
    whole = 0  # Most terms are whole, and Python adds these far faster.
    for sign, term in terms:
        if isinstance(term, Tally):
            for place, weight in term.weights.items():
                weights[place] = _checked(weights.get(place, 0) + sign * weight)
        amount = term.constant if isinstance(term, Tally) else _in_dimension(term, dimension, unit)
        if amount.denominator == 1:
            whole += sign * amount.numerator
        else:
            total = _checked(total + sign * amount)
    total = _checked(total + whole)
    return Tally(weights, total) if weights else derived(total, dimension, [term for _, term in terms])


def multiply(first: Value, operator: str, second: Value, unit: str | None) -> Number | Tally:
    """The operator is `*`, `/` or `mod`."""
    left, right = _arithmetic(first), _arithmetic(second)
    if operator == "*" and isinstance(right, Tally):
        left, right = right, left
    if isinstance(right, Tally) or (isinstance(left, Tally) and operator == "mod"):
        raise BadValue(
            f"`{operator}` cannot be used on token counts in this way",
            "counts can be added, subtracted, and multiplied or divided by a number",
        )
    if operator != "*" and right.value == 0:
        raise BadValue("division by zero", "make the divisor something other than 0")
    factor = 1 / right.value if operator == "/" else right.value
    if isinstance(left, Tally):
        _common_dimension([left, right])
        weights = {place: _checked(weight * factor) for place, weight in left.weights.items()}
        return Tally(weights, _checked(left.constant * factor))
    if operator == "mod":
        dimension = _common_dimension([left, right])
        remainder = _in_dimension(left, dimension, unit) % _in_dimension(right, dimension, unit)
        return derived(_checked(remainder), dimension, [left, right])
    dimension = left.dimension + (right.dimension if operator == "*" else -right.dimension)
    if abs(dimension) > MAX_DIGITS:
        raise _too_many_digits()
    return derived(_checked(left.value * factor), dimension, [left, right])


def derived(value: Fraction, dimension: int, operands: Sequence[Value]) -> Number:
    """The result of arithmetic. A bare one keeps the origins of its operands."""
    if dimension:
        return Number(value, dimension)
    origins = dict(pair for operand in operands if isinstance(operand, Number) for pair in operand.origins)
    return Number(value, 0, tuple(origins.items()))


def compare(left: Value, operator: str, right: Value, unit: str | None) -> p.Predicate:
    holds = p.COMPARISONS[operator]
    if isinstance(left, Member) or isinstance(right, Member):
        raise incomparable(left, right)
    if isinstance(left, Number) and isinstance(right, Number) and left.dimension == right.dimension:
        return truth(holds(left.value, right.value))
    if isinstance(left, Infinity) or isinstance(right, Infinity):
        ranks = [isinstance(side, Infinity) or not _arithmetic(side) for side in (left, right)]
        return truth(holds(*ranks))
    difference = add([(1, left), (-1, right)], unit)
    if isinstance(difference, Number):
        return truth(holds(difference.value, 0))
    count = difference.as_count
    return p.Compare(count, operator) if count.terms else truth(holds(count.constant, 0))


def incomparable(left: Value, right: Value) -> BadValue:
    message = f"{describe(left)} cannot be compared with {describe(right)}"
    return BadValue(message, "compare a member with another of its own set")


@lru_cache(maxsize=4096)
def _whole_number(index: int) -> Number:
    return Number(Fraction(index))


def of_index(index: Index) -> Number | Member:
    return index if isinstance(index, Member) else _whole_number(index)


def truth(value: bool) -> p.Predicate:
    return p.TRUE if value else p.FALSE


def joined(junction: Junction, operands: Iterable[p.Predicate]) -> p.Predicate:
    """Flat, and without `true` and `false` among its operands."""
    flat: list[p.Predicate] = []
    for operand in operands:
        if isinstance(operand, junction):
            flat += operand.operands
        elif operand in (p.TRUE, p.FALSE):
            return operand
        else:
            flat.append(operand)
    return flat[0] if len(flat) == 1 else junction(tuple(flat))


def negated(operand: p.Predicate) -> p.Predicate:
    return truth(operand == p.FALSE) if operand in (p.TRUE, p.FALSE) else p.Not(operand)


def _arithmetic(value: Value) -> Number | Tally:
    if isinstance(value, Infinity):
        raise BadValue("there is no arithmetic on `inf`", "write `inf` by itself")
    if isinstance(value, Timing):
        raise BadValue("a timing cannot be used in this way", "write A + B, 2 * A or A / 2")
    if isinstance(value, Member):
        raise BadValue(
            f"`{value}` is {describe(value)}, not a number", "its neighbours are next(x) and previous(x)"
        )
    if isinstance(value, Domain):
        raise BadValue(f"`{value.text}` is a set, not a number", f"its size is sum(x in {value.text}: 1)")
    if not isinstance(value, Number | Tally):
        raise BadValue("a condition is not a number", "join conditions with `and`, `or` and `not`")
    return value


def _common_dimension(terms: list[Number | Tally]) -> int:
    dimensions = {term.dimension for term in terms if isinstance(term, Number)} - {0}
    if dimensions and any(isinstance(term, Tally) for term in terms):
        raise BadValue(
            "a duration stands where a count belongs", "for a token's age, write PLACE aged [a, b]"
        )
    if len(dimensions) > 1:
        raise BadValue("these terms are not of one kind", "add durations to durations, and rates to rates")
    return max(dimensions, default=0)


def _in_dimension(number: Number, dimension: int, unit: str | None) -> Fraction:
    """Beside a duration, a bare number is a time in the file's unit."""
    if number.dimension == dimension:
        return number.value
    return number.value * Fraction(SECONDS[unit or "s"]) ** dimension


def _checked(value: Fraction) -> Fraction:
    if abs(value.numerator) >= _TOO_LARGE or value.denominator >= _TOO_LARGE:
        raise _too_many_digits()
    return value


def _too_many_digits() -> BadValue:
    return BadValue(
        f"this number has more than the limit of {MAX_DIGITS} digits", "for no bound, write `inf`"
    )
