"""What a sweep found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from tpn.errors import Diagnostic
from tpn.net.display import Displayed
from tpn.net.model import Net
from tpn.net.results import Result, Verdict

PointVerdict = Verdict | Literal["invalid"]


@dataclass(frozen=True, kw_only=True)
class SweepPoint:
    """One setting of the swept constants. `numbers` has those that are numbers, in the net's unit.

    `results` go by the names of the checks, numbered where they repeat. `verdict` is that of all the checks
    together: `shown` where there are only quantities, and `invalid` where there are `errors`.
    """

    constants: Mapping[str, str]
    numbers: Mapping[str, Fraction]
    verdict: PointVerdict
    results: Mapping[str, Result] = field(default_factory=dict)
    errors: tuple[Diagnostic, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    net: Net | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Least:
    """A point that passes, with no other that passes at or below it in every constant.

    `undecided` are the points below it that are `unknown`. Unless there are none, it may not be the least.
    """

    constants: Mapping[str, str]
    undecided: tuple[Mapping[str, str], ...] = ()

    @property
    def certain(self) -> bool:
        return not self.undecided


@dataclass(frozen=True, kw_only=True)
class Sweep(Displayed):
    """`points` are in the order of the grid, where the last constant of `over` changes fastest.

    With one constant, `least` has at most one entry. `least_by_check` judges each check by itself.
    """

    file: str
    over: Mapping[str, tuple[str, ...]]
    seed: int
    confidence: float
    points: tuple[SweepPoint, ...]
    least: tuple[Least, ...]
    least_by_check: Mapping[str, tuple[Least, ...]]

    def __repr__(self) -> str:
        return f"<Sweep over={list(self.over)} points={len(self.points)} passing={len(self.passing)}>"

    @property
    def passing(self) -> tuple[SweepPoint, ...]:
        return tuple(point for point in self.points if point.verdict == "holds")

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the checks and shows, of any point."""
        return tuple(dict.fromkeys(name for point in self.points for name in point.results))


@dataclass(frozen=True)
class SweepProgress:
    """How many `points` are done, of those that are `planned`."""

    points: int
    planned: int
