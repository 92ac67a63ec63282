"""Interval arithmetic, on values and on slopes."""

import math
from fractions import Fraction

from tpn.records import Record

Extended = Fraction | float
"""The only floats are the two infinities."""


class Range(Record):
    low: Extended
    high: Extended

    def __add__(self, other: "Range") -> "Range":
        return Range(self.low + other.low, self.high + other.high)

    def __neg__(self) -> "Range":
        return Range(-self.high, -self.low)

    def __sub__(self, other: "Range") -> "Range":
        return self + -other

    def __mul__(self, other: "Range") -> "Range":
        pairs = ((one, two) for one in (self.low, self.high) for two in (other.low, other.high))
        corners = [one * two if one and two else Fraction(0) for one, two in pairs]
        return Range(min(corners), max(corners))

    def inverse(self) -> "Range | None":
        """None if it has both signs. An end at 0 does no harm, as no valid model divides by 0."""
        if self.low >= 0 and self.high > 0:
            least = Fraction(0) if self.high == math.inf else 1 / self.high
            return Range(least, 1 / self.low if self.low else math.inf)
        mirrored = (-self).inverse() if self.high <= 0 and self.low < 0 else None
        return mirrored and -mirrored

    @property
    def signs(self) -> set[int]:
        """The signs that it holds, besides 0."""
        return {sign for sign, is_held in ((-1, self.low < 0), (1, self.high > 0)) if is_held}


def exactly(value: Fraction | int) -> Range:
    return Range(Fraction(value), Fraction(value))


FLAT = exactly(0)
ANY = Range(-math.inf, math.inf)
ANY_SIZE = Range(Fraction(0), math.inf)
"""A slope times this keeps only its sign."""
