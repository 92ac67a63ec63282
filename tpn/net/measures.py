"""What a simulation samples, and the quantities that it estimates."""

from dataclasses import field
from fractions import Fraction

from tpn.errors import Location
from tpn.net.predicates import Count, Predicate
from tpn.records import Record


class AgeAt(Record):
    """The age of each token that the transition takes or moves from the place, or any of several."""

    place: str
    transition: str
    other_places: tuple[str, ...] = ()
    other_transitions: tuple[str, ...] = ()

    @property
    def places(self) -> tuple[str, ...]:
        return self.place, *self.other_places

    @property
    def transitions(self) -> tuple[str, ...]:
        return self.transition, *self.other_transitions

    def covers(self, place: str, transition: str) -> bool:
        return place in self.places and transition in self.transitions


class TimeUntil(Record):
    """One sample a run. A run is followed up to `within`, or else up to the net's horizon."""

    predicate: Predicate
    within: Fraction | None = None


class Level(Record):
    count: Count


class Passage(Record):
    """A token's time from entering one of `sources` until it is moved into one of `places`, or is taken or
    moved by one of `transitions`. On its own it is the longest such time; as a measure, a sample a token."""

    sources: tuple[str, ...]
    places: tuple[str, ...] = ()
    transitions: tuple[str, ...] = ()


Observed = AgeAt | TimeUntil | Level | Passage


class Measure(Record):
    name: str
    observed: Observed
    location: Location | None = field(default=None, compare=False, repr=False)


class Probability(Record):
    """That a run meets the predicate by `within`; with `always`, that it keeps to it until then."""

    predicate: Predicate
    within: Fraction
    always: bool = False


class Mean(Record):
    """A passage that is written in the question is `inline`, and `measure` is then its text."""

    measure: str
    inline: Passage | None = None


class Quantile(Record):
    """`median(M)` is the quantile of one half."""

    measure: str
    share: Fraction
    inline: Passage | None = None


class Share(Record):
    """The share of the samples for which `sample OPERATOR value`."""

    measure: str
    operator: str
    value: Fraction
    inline: Passage | None = None


Estimated = Probability | Mean | Quantile | Share
