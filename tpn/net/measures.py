"""What a simulation samples, and the quantities that it estimates."""

from dataclasses import dataclass, field
from fractions import Fraction

from tpn.errors import Location
from tpn.net.predicates import Count, Predicate


@dataclass(frozen=True)
class AgeAt:
    """The age of each token that the transition takes or moves from the place."""

    place: str
    transition: str


@dataclass(frozen=True)
class TimeUntil:
    """One sample a run. A run is followed up to `within`, or else up to the net's horizon."""

    predicate: Predicate
    within: Fraction | None = None


@dataclass(frozen=True)
class Level:
    count: Count


Observed = AgeAt | TimeUntil | Level


@dataclass(frozen=True)
class Measure:
    name: str
    observed: Observed
    location: Location | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Probability:
    """That a run meets the predicate by `within`; with `always`, that it keeps to it until then."""

    predicate: Predicate
    within: Fraction
    always: bool = False


@dataclass(frozen=True)
class Mean:
    measure: str


@dataclass(frozen=True)
class Quantile:
    """`median(M)` is the quantile of one half."""

    measure: str
    share: Fraction


@dataclass(frozen=True)
class Share:
    """The share of the samples for which `sample OPERATOR value`."""

    measure: str
    operator: str
    value: Fraction


Estimated = Probability | Mean | Quantile | Share
