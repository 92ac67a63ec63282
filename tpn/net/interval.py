"""Intervals of ages and times, with exact ends."""

from fractions import Fraction

from tpn.records import Record


def format_number(value: Fraction | float) -> str:
    """The exact value as a person writes it: `5`, `19.5`, `1/3` or `inf`."""
    if isinstance(value, float):
        return f"{value:g}"
    if value.denominator == 1:
        return str(value.numerator)
    for digits in range(1, 7):
        scaled = value * 10**digits
        if scaled.denominator == 1:
            whole, decimals = divmod(abs(scaled.numerator), 10**digits)
            return ("-" if value < 0 else "") + f"{whole}.{decimals:0{digits}}"
    return str(value)


class Interval(Record):
    """The numbers from `low` to `high`. A `high` of None is infinity."""

    low: Fraction = Fraction(0)
    high: Fraction | None = None
    low_open: bool = False
    high_open: bool = False

    def __post_init__(self) -> None:
        if self.high is None:
            object.__setattr__(self, "high_open", True)

    def __contains__(self, age: Fraction) -> bool:
        return not self.starts_after(age) and not self.ends_before(age)

    def starts_after(self, age: Fraction) -> bool:
        return age <= self.low if self.low_open else age < self.low

    def ends_before(self, age: Fraction) -> bool:
        return self.high is not None and (age >= self.high if self.high_open else age > self.high)

    @property
    def is_empty(self) -> bool:
        if self.high is None:
            return False
        return self.high < self.low or (self.high == self.low and (self.low_open or self.high_open))

    @property
    def upper_end(self) -> tuple[Fraction | float, bool]:
        """A key that sorts intervals by how far they reach."""
        return (float("inf") if self.high is None else self.high, not self.high_open)

    def __and__(self, other: "Interval") -> "Interval":
        if self is other:
            return self
        later = max(self, other, key=lambda interval: (interval.low, interval.low_open))
        sooner = min(self, other, key=lambda interval: interval.upper_end)
        return Interval(later.low, sooner.high, later.low_open, sooner.high_open)

    def __str__(self) -> str:
        high = "inf" if self.high is None else format_number(self.high)
        opening, closing = "(" if self.low_open else "[", ")" if self.high_open else "]"
        return f"{opening}{format_number(self.low)}, {high}{closing}"


ANY_AGE = Interval()
