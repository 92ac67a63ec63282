"""Places, arcs, transitions and the net that holds them. Every time is exact and in the net's unit."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Literal, assert_never

from tpn.errors import Diagnostic, Location
from tpn.net import predicates as p
from tpn.net.arcs import Arc as Arc
from tpn.net.arcs import ArcKind as ArcKind
from tpn.net.display import Displayed
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.measures import Measure
from tpn.net.questions import Check
from tpn.net.symbols import Symbols
from tpn.net.wording import caption
from tpn.timing.source import Timing

Picks = Literal["oldest", "youngest", "random"]


@dataclass(frozen=True)
class Role:
    """Who acts: a person, a crew or a service. Places and transitions name theirs. It changes no answer."""

    name: str
    label: str | None = None

    @property
    def title(self) -> str:
        """What people are shown."""
        return caption(self.name, self.label) if self.label else self.name.replace("_", " ")


@dataclass(frozen=True)
class Place:
    """`tokens` holds the age of each initial token.

    `limit` is the age limit in force; `limit_assumed` says that it came from `assume deadlines`.
    """

    name: str
    label: str | None = None
    tokens: tuple[Fraction, ...] = ()
    limit: Interval = ANY_AGE
    limit_assumed: bool = False
    location: Location | None = field(default=None, compare=False, repr=False)
    role: str | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Transition:
    name: str
    arcs: tuple[Arc, ...] = ()
    label: str | None = None
    urgent: bool = False
    weight: Fraction | float | None = None
    picks: Picks = "oldest"
    location: Location | None = field(default=None, compare=False, repr=False)
    after: Timing | None = None
    role: str | None = field(default=None, compare=False)

    def arcs_of(self, *kinds: ArcKind) -> tuple[Arc, ...]:
        return tuple(arc for arc in self.arcs if arc.kind in kinds)

    @cached_property
    def inputs(self) -> tuple[Arc, ...]:
        """The arcs that need tokens, in the order in which they were written."""
        return tuple(arc for arc in self.arcs if arc.needs)

    @cached_property
    def consuming(self) -> tuple[Arc, ...]:
        return tuple(arc for arc in self.arcs if arc.consumes)

    @cached_property
    def producing(self) -> tuple[Arc, ...]:
        return tuple(arc for arc in self.arcs if arc.produces)

    @cached_property
    def inhibitors(self) -> tuple[Arc, ...]:
        return tuple(arc for arc in self.arcs if arc.inhibits)

    @cached_property
    def testing(self) -> tuple[Arc, ...]:
        return tuple(arc for arc in self.arcs if arc.tests)

    @cached_property
    def reading(self) -> tuple[Arc, ...]:
        return tuple(arc for arc in self.arcs if arc.reads)

    @cached_property
    def carrying(self) -> tuple[Arc, ...]:
        return tuple(arc for arc in self.arcs if arc.carries)

    @cached_property
    def discarding(self) -> tuple[Arc, ...]:
        return tuple(arc for arc in self.arcs if arc.discards)

    @cached_property
    def creating(self) -> tuple[Arc, ...]:
        return tuple(arc for arc in self.arcs if arc.creates)

    @cached_property
    def changing(self) -> tuple[Arc, ...]:
        """The arcs along which tokens leave or enter a place."""
        return tuple(arc for arc in self.arcs if arc.consumes or arc.produces)

    @cached_property
    def changes(self) -> Mapping[str, int]:
        """What a firing adds to the token count of each place whose count it changes."""
        changes = Counter[str]()
        for arc in self.changing:
            changes[arc.place] += -arc.count if arc.consumes else arc.count
            if arc.target is not None:
                changes[arc.target] += arc.count
        return {place: change for place, change in changes.items() if change}


@dataclass(frozen=True)
class Net(Displayed):
    """A net with its checks. `scope` holds the file's named values, for questions that are asked later."""

    name: str
    places: tuple[Place, ...] = ()
    transitions: tuple[Transition, ...] = ()
    checks: tuple[Check, ...] = ()
    title: str | None = None
    unit: str | None = None
    file: str | None = field(default=None, compare=False)
    warnings: tuple[Diagnostic, ...] = field(default=(), compare=False, repr=False)
    scope: Mapping[str, object] = field(default_factory=dict, compare=False, repr=False)
    measures: tuple[Measure, ...] = ()
    horizon: Fraction | None = None
    warmup: Fraction = Fraction(0)
    symbols: Symbols = field(default_factory=Symbols, compare=False, repr=False)
    roles: tuple[Role, ...] = field(default=(), compare=False, repr=False)

    def __repr__(self) -> str:
        return f"<Net {self.name!r} places={len(self.places)} transitions={len(self.transitions)}>"

    def place(self, name: str) -> Place:
        return self._places[name]

    def transition(self, name: str) -> Transition:
        return self._transitions[name]

    def place_title(self, name: str) -> str:
        """The place's caption; with its name, where the caption would not tell it from another place."""
        label = self.place(name).label
        said = caption(name, label)
        return f"{label} ({name})" if label and self._caption_uses[said] > 1 else said

    def usable_ages(self, arc: Arc) -> Interval:
        """The ages at which a token can pass along an arc: a moved one must also fit its target."""
        return arc.interval if arc.target is None else arc.interval & self.place(arc.target).limit

    def expired_ages(self, place: str) -> Interval | None:
        """The ages past the upper bound of every arc from the place; None if there are none."""
        last = max(self._input_intervals.get(place, ()), key=lambda ages: ages.upper_end, default=ANY_AGE)
        return None if last.high is None else Interval(last.high, low_open=not last.high_open)

    def ages_sought(self, atom: p.Atom) -> tuple[str, Interval] | None:
        """The place and the ages of the token that an atom looks for, if it looks for one."""
        match atom:
            case p.Aged(place, ages):
                return place, ages
            case p.Expired(place):
                expired = self.expired_ages(place)
                return None if expired is None else (place, expired)
            case p.Compare() | p.Fired() | p.Enabled() | p.Deadlock() | p.Timelock() | p.CanWaitForEver():
                return None
            case _:
                assert_never(atom)

    @cached_property
    def _caption_uses(self) -> Counter[str]:
        return Counter(caption(place.name, place.label) for place in self.places)

    @cached_property
    def _places(self) -> dict[str, Place]:
        return {place.name: place for place in self.places}

    @cached_property
    def _transitions(self) -> dict[str, Transition]:
        return {transition.name: transition for transition in self.transitions}

    @cached_property
    def _input_intervals(self) -> dict[str, list[Interval]]:
        intervals: dict[str, list[Interval]] = {}
        for transition in self.transitions:
            for arc in transition.inputs:
                intervals.setdefault(arc.place, []).append(arc.interval)
        return intervals
