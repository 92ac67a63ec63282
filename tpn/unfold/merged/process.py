"""The merged process of a net, as a result."""

from dataclasses import dataclass, field
from fractions import Fraction

from tpn.net.display import Displayed
from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.unfold.full.budget import Incomplete


@dataclass(frozen=True, slots=True)
class MergedCondition:
    """The `number`-th token to enter the place, the initial ones first. Ids count from 1."""

    id: int
    place: str
    number: int


@dataclass(frozen=True, slots=True)
class MergedEvent:
    """The `number`-th firing of the transition, in whichever run. It is `certain` if every run has it.

    `takes`, `reads` and `puts` hold the conditions that it uses in some run. A `latest` of None is infinity.
    A bound that is not attained is only approached.
    """

    id: int
    transition: str
    number: int
    earliest: Fraction
    latest: Fraction | None
    certain: bool
    takes: tuple[int, ...]
    reads: tuple[int, ...]
    puts: tuple[int, ...]
    earliest_attained: bool = True
    latest_attained: bool = True

    @property
    def window(self) -> Interval:
        return Interval(self.earliest, self.latest, not self.earliest_attained, not self.latest_attained)


@dataclass(frozen=True)
class MergedProcess(Displayed):
    """The events go by their earliest times. `lacking` names the transitions that have none.

    Where a limit cut the search, `incomplete` names it and `inexact` says what may be wrong.
    `stops_time` says that some run ends in a timelock.
    """

    net: Net = field(repr=False)
    conditions: tuple[MergedCondition, ...] = field(repr=False)
    events: tuple[MergedEvent, ...] = field(repr=False)
    until: Fraction | None = None
    inexact: tuple[str, ...] = ()
    lacking: tuple[str, ...] = ()
    incomplete: Incomplete | None = None
    stops_time: bool = False

    def __repr__(self) -> str:
        size = f"events={len(self.events)} conditions={len(self.conditions)}"
        return f"<MergedProcess {self.net.name!r} {size} exact={self.exact}>"

    @property
    def exact(self) -> bool:
        return self.incomplete is None
