"""Places, arcs, transitions and the net that holds them. Every time is exact and in the net's unit."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import field, replace
from fractions import Fraction
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import starmap
from typing import Literal, assert_never

from tpn.errors import Diagnostic, Location
from tpn.net import predicates as p
from tpn.net.arcs import Arc as Arc
from tpn.net.arcs import ArcKind as ArcKind
from tpn.net.display import Displayed
from tpn.net.families import Family, Outline
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.measures import Measure
from tpn.net.questions import Check
from tpn.net.symbols import Symbols
from tpn.net.tokens import Token
from tpn.net.wording import caption
from tpn.records import Record
from tpn.timing.source import Timing

Picks = Literal["oldest", "youngest", "random"]
Marking = tuple[tuple[str, int], ...]
"""Each place that holds tokens, with their number. All other places are empty."""


class Role(Record):
    """Who acts: a person, a crew or a service. Places and transitions name theirs. It changes no answer."""

    name: str
    label: str | None = None

    @property
    def title(self) -> str:
        """What people are shown."""
        return caption(self.name, self.label) if self.label else self.name.replace("_", " ")


class Place(Record):
    """`tokens` holds the age of each initial token.

    `limit` is the age limit in force; `limit_assumed` says that it came from `assume deadlines`.
    `stay_limit` bounds the time since a token entered. With `stay_watched` a question needs stays.
    """

    name: str
    label: str | None = None
    tokens: tuple[Fraction, ...] = ()
    limit: Interval = ANY_AGE
    limit_assumed: bool = False
    location: Location | None = field(default=None, compare=False, repr=False)
    role: str | None = field(default=None, compare=False)
    queue: bool = False
    stay_limit: Interval = ANY_AGE
    stay_limit_from: Literal["place", "lasting", "assumption"] = field(default="place", compare=False)
    stay_watched: bool = field(default=False, repr=False)
    family: Family | None = field(default=None, compare=False, repr=False)

    @property
    def is_limited(self) -> bool:
        """Whether a token in it can stop time."""
        return self.limit.high is not None or self.stay_limit.high is not None


class Transition(Record):
    name: str
    arcs: tuple[Arc, ...] = ()
    label: str | None = None
    urgent: bool = False
    weight: Fraction | float | None = None
    picks: Picks = "oldest"
    location: Location | None = field(default=None, compare=False, repr=False)
    after: Timing | None = None
    role: str | None = field(default=None, compare=False)
    guard: p.Predicate = p.TRUE
    """As written after `when`. Engines ask the net for its `guard_on_counts`."""
    guard_text: str = field(default="", compare=False, repr=False)
    """The guard in its author's words, which are the same for all members of a family."""
    family: Family | None = field(default=None, compare=False, repr=False)
    invisible: bool = field(default=False, compare=False, repr=False)
    """No log records it, whatever its name. Only an audit asks."""
    controlled: bool = False
    """Whether and when it fires is a decision. Only `can ensure`, `best` and `rule` ask."""

    @property
    def is_declined(self) -> bool:
        """Whether it is a decision that is never taken, as when no rule names it."""
        return self.controlled and self.guard == p.FALSE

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


class Net(Displayed, Record):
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
    left_out: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    """The members of families of transitions that a constant `when` rules out. A question may name them."""
    final_markings: tuple[Marking, ...] = field(default=(), compare=False, repr=False)
    """If there are any, a case is finished in exactly these markings. Only an audit asks."""
    has_rules: bool = field(default=False, compare=False, repr=False)
    """Its rules have made the decisions: they are in the guards of its controlled transitions."""
    sifted: tuple[Outline, ...] = field(default=(), compare=False, repr=False)
    """The families that are too large for `left_out` to list."""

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
        return _past_all(arc.interval for arc in self._inputs_from.get(place, ()))

    def expired_stays(self, place: str) -> Interval | None:
        """Likewise for stays."""
        return _past_all(arc.stayed for arc in self._inputs_from.get(place, ()))

    def is_expired(self, token: Token) -> bool:
        """Whether its place has arcs out, and it is too old, or has stayed too long, for each."""
        arcs, stay = self._inputs_from.get(token.place, ()), token.stay or Fraction(0)
        return bool(arcs) and all(
            arc.interval.ends_before(token.age) or arc.stayed.ends_before(stay) for arc in arcs
        )

    def guard_on_counts(self, transition: Transition) -> p.Predicate:
        """Its guard, with each `enabled` written out as comparisons of token counts."""
        return self._guards.get(transition.name, p.TRUE)

    def watching_stays(self, places: Collection[str]) -> "Net":
        """The same net, in which the tokens of these places know their stays."""
        if not (more := set(places) - self.timing_stays):
            return self
        watched = (
            replace(place, stay_watched=True) if place.name in more else place for place in self.places
        )
        return replace(self, places=tuple(watched))

    @cached_property
    def timing_stays(self) -> frozenset[str]:
        """The places whose tokens know their stays."""
        tested = (arc.place for step in self.transitions for arc in step.inputs if arc.stayed != ANY_AGE)
        own = (place.name for place in self.places if place.stay_watched or place.stay_limit != ANY_AGE)
        return frozenset((*tested, *own))

    @cached_property
    def queues(self) -> frozenset[str]:
        return frozenset(place.name for place in self.places if place.queue)

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is a c-TAPN as it stands: it has no stays, queues or guards."""
        return not (self.timing_stays or self.queues or self._guards)

    @cached_property
    def _guards(self) -> dict[str, p.Predicate]:
        guarded = {step.name: step.guard for step in self.transitions if step.guard != p.TRUE}
        needs = {
            name: {atom.transition for atom in p.atoms(guard) if isinstance(atom, p.Enabled)}
            for name, guard in guarded.items()
        }
        written: dict[str, p.Predicate] = {}

        def on_counts(atom: p.Atom) -> p.Predicate:
            if not isinstance(atom, p.Enabled):
                return atom
            step, needed = self.transition(atom.transition), Counter[str]()
            for arc in step.inputs:
                needed[arc.place] += arc.count
            free = (p.Not(p.at_least(arc.place, arc.count)) for arc in step.inhibitors)
            return p.And((*starmap(p.at_least, needed.items()), *free, written.get(step.name, p.TRUE)))

        for name in TopologicalSorter(needs).static_order():
            if name in guarded:
                written[name] = p.rewritten(guarded[name], on_counts)
        return written

    def ages_sought(self, atom: p.Atom) -> tuple[str, Interval] | None:
        """The place and the ages of the token that an atom looks for, if it looks for one."""
        match atom:
            case p.Aged(place, ages):
                return place, ages
            case p.Expired(place):
                expired = self.expired_ages(place)
                return None if expired is None else (place, expired)
            case (
                p.Compare()
                | p.Stayed()
                | p.Fired()
                | p.Enabled()
                | p.Deadlock()
                | p.Timelock()
                | p.CanWaitForEver()
            ):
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
    def _inputs_from(self) -> dict[str, list[Arc]]:
        arcs: dict[str, list[Arc]] = {}
        for transition in self.transitions:
            for arc in transition.inputs:
                arcs.setdefault(arc.place, []).append(arc)
        return arcs


def _past_all(intervals: Iterable[Interval]) -> Interval | None:
    last = max(intervals, key=lambda times: times.upper_end, default=ANY_AGE)
    return None if last.high is None else Interval(last.high, low_open=not last.high_open)
