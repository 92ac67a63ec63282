"""What is known of a model's constants, whatever its format: where each goes, and how it moves the bounds."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.records import Record
from tpn.runner.margins.varying.ranges import FLAT, Range
from tpn.verify.reductions.clocks import Clock


class Variable(Record):
    """A constant, or with a `timing` an end of its span. A time is in the net's unit.

    It is not varied below `least` or above `most`.
    """

    name: str
    value: Fraction
    kind: Literal["time", "min", "max", "number"]
    timing: str | None = None
    least: Fraction | None = None
    most: Fraction | None = None


class End(NamedTuple):
    """How an end of an interval moves. Two with the same `formula` are equal at every value."""

    slope: Range = FLAT
    formula: Hashable = None


class Moved(NamedTuple):
    """An interval or a limit as it was written. `where` reads like "at line 3"."""

    interval: Interval
    low: End
    high: End
    where: str


class Effects(Record):
    """What raising one variable does to the net, over some range.

    `otherwise` says what it changes besides `intervals`. With `on_odds` it changes waits or weights.
    """

    intervals: Sequence[Moved]
    otherwise: str | None
    on_odds: bool
    on_check: Callable[[Check], "CheckEffects"]


class CheckEffects(Record):
    """The slopes of the start of a check's window, and of its deadline or other bound."""

    start: Range = FLAT
    bound: Range = FLAT
    in_condition: bool = False


class Survey(ABC):
    """`variables` has every number and span end, and `used` the names of those that something needs."""

    net: Net
    variables: dict[str, Variable]
    used: set[str]

    @abstractmethod
    def at(self, variable: Variable, value: Fraction) -> Net: ...

    @abstractmethod
    def effects(self, variable: Variable, values: Range) -> Effects: ...

    @abstractmethod
    def limit_sources(self, place: str, clock: Clock) -> list[list[Interval]]:
        """The limit is the least, over these groups, of the last upper end in the group."""
