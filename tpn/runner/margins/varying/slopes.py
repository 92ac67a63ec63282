"""Bounds the slope of an expression in one constant, over a whole range of that constant.

A slope bounds every quotient (f(y) - f(x)) / (y - x) in the range, so steps such as `floor` are covered.
Whatever has no rule here may have any slope.
"""

from fractions import Fraction
from typing import NamedTuple

from tpn.language.expressions import CHOICE, ROUNDINGS
from tpn.language.values import SECONDS, Number
from tpn.runner.margins.varying.ranges import ANY, ANY_SIZE, FLAT, Range, exactly
from tpn.runner.margins.varying.readings import Reading, Recorder
from tpn.timing.source import Timing

_LAW_ENDS = {
    "constant": ("value", "value"),
    "uniform": ("low", "high"),
    "triangular": ("low", "high"),
    "pert": ("optimistic", "pessimistic"),
}
"""The laws whose whole range runs from one argument to another."""


class Curve(NamedTuple):
    values: Range
    slope: Range

    def plus(self, other: "Curve") -> "Curve":
        return Curve(self.values + other.values, self.slope + other.slope)

    def times(self, other: "Curve") -> "Curve":
        return Curve(self.values * other.values, self.slope * other.values + self.values * other.slope)

    def inverse(self) -> "Curve":
        values = self.values.inverse()
        return Curve(values, -self.slope * values * values) if values else _UNKNOWN


_UNKNOWN = Curve(ANY, ANY)


def _fixed(value: Fraction | int) -> Curve:
    return Curve(exactly(value), FLAT)


class Slopes:
    """`curve` is that of the constant `name` itself. A duration is in seconds, as in the language."""

    def __init__(self, recorder: Recorder, name: str, curve: Curve) -> None:
        self._recorder, self._name = recorder, name
        self._numbers = {name: curve}
        self._timings: dict[str, tuple[Range, Range]] = {}
        for other, definition in recorder.definitions.items():
            if name in definition.needs and other in recorder.scope.timings:
                self._timings[other] = self.of_ends(definition)
            elif name in definition.needs:
                self._numbers[other] = self._curve(definition)

    def of_time(self, reading: Reading) -> Range:
        """In the unit of the net."""
        unit = self._recorder.scope.unit
        return self._in_dimension(reading, 1).slope * exactly(Fraction(1, SECONDS[unit or "s"]))

    def of_ends(self, reading: Reading) -> tuple[Range, Range]:
        """The signs of the slopes of both ends of a timing's whole range."""
        if self._name not in reading.needs:
            return FLAT, FLAT
        if not isinstance(reading.value, Timing):
            slope = self._curve(reading).slope * ANY_SIZE
            return slope, slope
        kind, parts = reading.node.kind, reading.parts
        moving = [part for part in parts if self._name in part.needs]
        if kind == "name" and not moving:
            return self._timings[reading.names[0]]
        if kind in ("group", "product") and all(isinstance(part.value, Timing) for part in moving):
            return self.of_ends(moving[0])  # A timing's factor is above 0.
        if terms := self._terms(reading):
            low, high = FLAT, FLAT
            for sign, term in terms:
                first, last = self.of_ends(term)
                low, high = low + exactly(sign) * first, high + exactly(sign) * last
            return low, high
        if ends := _LAW_ENDS.get(reading.function or ""):
            given = {parameter.name: part for parameter, part in self._recorder.arguments(reading)}
            return self.of_ends(given[ends[0]])[0], self.of_ends(given[ends[1]])[1]
        return ANY, ANY

    def _curve(self, reading: Reading) -> Curve:
        value, kind, parts = reading.value, reading.node.kind, reading.parts
        if not isinstance(value, Number):
            return _UNKNOWN
        if self._name not in reading.needs:
            return _fixed(value.value)
        if kind == "name" and len(reading.names) == 1 and all(self._name not in one.needs for one in parts):
            return self._numbers[reading.names[0]]
        if kind == "group":
            return self._curve(parts[0])
        if reading.function == CHOICE and all(self._name not in one.needs for one in parts[:-1]):
            return self._curve(parts[-1])
        if terms := self._terms(reading):
            total = _fixed(0)
            for sign, term in terms:
                total = total.plus(self._in_dimension(term, value.dimension).times(_fixed(sign)))
            return total
        if kind == "product":
            return self._product(reading)
        if reading.function in ROUNDINGS:
            values, slope = self._curve(parts[0])
            rounding = ROUNDINGS[reading.function]
            ends = (
                end if isinstance(end, float) else Fraction(rounding(end))
                for end in (values.low, values.high)
            )
            return Curve(Range(*ends), slope * ANY_SIZE)
        return _UNKNOWN

    def _terms(self, reading: Reading) -> list[tuple[int, Reading]]:
        """The terms of a sum with their signs, unless the constant has a say in which they are."""
        others = set(reading.parts).difference(term for _, term in signed_terms(reading))
        return [] if any(self._name in part.needs for part in others) else signed_terms(reading)

    def _product(self, reading: Reading) -> Curve:
        product = _fixed(1)
        for operator, factor in factors(reading):
            if operator == "mod":
                return _UNKNOWN
            curve = self._curve(factor)
            product = product.times(curve.inverse() if operator == "/" else curve)
        return product

    def _in_dimension(self, reading: Reading, dimension: int) -> Curve:
        curve = self._curve(reading)
        if not isinstance(reading.value, Number) or reading.value.dimension == dimension:
            return curve
        unit = reading.context.unit or self._recorder.scope.unit
        return curve.times(_fixed(Fraction(SECONDS[unit or "s"]) ** dimension))


def signed_terms(reading: Reading) -> list[tuple[int, Reading]]:
    """Empty for what is no sum."""
    node = reading.node
    if reading.function == "sum":
        return [(1, part) for part in reading.parts if part.node is node.parts[1].children[-1]]
    if node.kind not in ("sum", "signed"):
        return []
    signs = (
        ["+", *(sign.kind for sign in node.children[1::2])] if node.kind == "sum" else [node.children[0].kind]
    )
    return [(-1 if sign == "-" else 1, part) for sign, part in zip(signs, reading.parts, strict=True)]


def factors(product: Reading) -> list[tuple[str, Reading]]:
    operators = ["*", *(operator.kind for operator in product.node.children[1::2])]
    return list(zip(operators, product.parts, strict=True))
