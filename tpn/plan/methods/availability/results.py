"""What `availability` finds. Times are in minutes."""

from dataclasses import dataclass

from tpn.errors import Diagnostic


@dataclass(frozen=True, kw_only=True)
class SecondCall:
    """The chance that a call for `second` crews comes during one for `first`. None stands for any call.

    `cautious` is 1 - exp(-rate * busy_quantile), and `exact` the mean of that over all busy times.
    """

    first: int | None
    second: int | None
    busy_mean: float
    busy_quantile: float
    cautious: float
    exact: float


@dataclass(frozen=True, kw_only=True)
class CrewsInUse:
    """`chances[n]` is that of n crews at once, were there always enough. `most` suffice with the probability.

    `all_busy` is the chance that as many are in use as the service has `vehicles`, or more.
    """

    name: str
    mean: float
    most: int
    chances: tuple[float, ...]
    vehicles: int | None = None
    all_busy: float | None = None


@dataclass(frozen=True, kw_only=True)
class AreaAvailability:
    """`calls` are those of a year that need a crew, and `distance` their mean trip in km."""

    name: str
    calls: float
    distance: float
    any_call: SecondCall
    cases: tuple[SecondCall, ...]
    crews: CrewsInUse


@dataclass(frozen=True, kw_only=True)
class Availability:
    """Areas without calls are left out, and so are the cases whose first call never occurs."""

    probability: float
    areas: tuple[AreaAvailability, ...]
    crews: CrewsInUse
    by_group: tuple[CrewsInUse, ...]
    by_vehicle: tuple[CrewsInUse, ...]
    warnings: tuple[Diagnostic, ...] = ()
