"""A net in whole ticks and flat arrays, as the kernel reads it (see `_kernel/codes.pxd`)."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import assert_never

from tpn.budget import checkpoint
from tpn.errors import Location, input_error
from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE, Interval, format_number
from tpn.net.model import Arc, Net, Place, Transition
from tpn.zones.bounds import NONE, WATCH, age_bounds, one_bound_for_all, places_of_one_age

INF = 1 << 61
MOST_TICKS = 1 << 40
MOST_CLOCKS = 2000
_TAKEN, _READ = -1, -2


class FlatNet:
    """`goals` are the predicates that the search will judge; `halved` splits each tick in two.

    With `sharing`, the tokens of a place that all have one age have one clock. The counts of the `ignored`
    places never change.
    """

    def __init__(
        self,
        net: Net,
        goals: Sequence[p.Predicate],
        *,
        halved: bool = False,
        sharing: bool = True,
        local_bounds: bool = True,
        ignored: frozenset[str] = frozenset(),
    ) -> None:
        self.net, self.ignored = net, ignored
        self.bounds = age_bounds(net, goals) if local_bounds else one_bound_for_all(age_bounds(net, goals))
        self.shared = places_of_one_age(net) if sharing else set()
        timed = [place for place in net.places if self.is_timed(place.name)]
        self.places = [
            Place(WATCH),
            *timed,
            *(place for place in net.places if not self.is_timed(place.name)),
        ]
        self.timed_count = 1 + len(timed)
        self.place_number = {place.name: number for number, place in enumerate(self.places)}
        self.transition_number = {step.name: number for number, step in enumerate(net.transitions)}

        atoms = [atom for goal in goals for atom in p.atoms(goal)]
        self.exact = p.Deadlock() in atoms
        self.tick = self._choose_tick(atoms) / (2 if halved else 1)
        self.largest_lower = max(0, *(self.ticks(bound.lower) for bound in self.bounds.values()))
        self.largest_upper = max(0, *(self.ticks(bound.upper) for bound in self.bounds.values()))

        self.place_rows = [value for place in self.places for value in self._place_row(place)]
        self.initial_ages = self._initial_ages()
        self.urgent = [number for number, step in enumerate(net.transitions) if step.urgent]
        self.transition_rows: list[int] = []
        self.pairs: list[int] = []
        self.pick_rows: list[int] = []
        self.most_picks = 0
        watched = {atom.transition for atom in atoms if isinstance(atom, p.Fired)}
        for transition in net.transitions:
            checkpoint()
            self._add_transition(transition, transition.name in watched)

    def is_timed(self, place: str) -> bool:
        return self.bounds[place].largest != NONE

    def ticks(self, time: Fraction) -> int:
        return -1 if time == NONE else int(time / self.tick)

    def encode(self, ages: Interval) -> tuple[int, int]:
        """The bounds that an interval puts on minus a clock and on the clock."""
        high = INF if ages.high is None else 2 * self.ticks(ages.high) + (not ages.high_open)
        return -2 * self.ticks(ages.low) + (not ages.low_open), high

    def decode(self, bound: int) -> tuple[Fraction, bool]:
        """The value of a bound, and whether it is strict."""
        return (bound >> 1) * self.tick, not bound & 1

    def picks(self, arc: Arc) -> int:
        """How many tokens the kernel chooses by age for an arc. Any token will do for the others."""
        if not self.is_timed(arc.place) or (arc.reads and arc.interval == ANY_AGE):
            return 0
        # Tokens that share a clock each need their own once they move in among others.
        mingle = arc.target is not None and self.is_timed(arc.target) and arc.target not in self.shared
        return 1 if arc.place in self.shared and not mingle else arc.count

    def _choose_tick(self, atoms: Sequence[p.Atom]) -> Fraction:
        times = {time: location for time, location in self._times(atoms) if time > 0}
        if not times:
            return Fraction(1)
        common = math.lcm(*(time.denominator for time in times))
        tick = Fraction(math.gcd(*(int(time * common) for time in times)), common)
        if max(times) / tick > MOST_TICKS:
            finest = max(times, key=lambda time: time.denominator)
            raise input_error(
                f"the times are too far apart to check exactly: {format_number(max(times))} is more than "
                f"2^40 of the steps of {format_number(tick)} that all bounds are made of",
                times[finest if finest.denominator > max(times) else max(times)]
                or Location(self.net.file or ""),
                "round the finest bound, or write `inf` for the largest",
            )
        return tick

    def _times(self, atoms: Sequence[p.Atom]) -> Iterator[tuple[Fraction, Location | None]]:
        intervals = [(atom.interval, None) for atom in atoms if isinstance(atom, p.Aged)]
        located = [(place.limit, place.location) for place in self.net.places]
        located += [(arc.interval, arc.location) for step in self.net.transitions for arc in step.inputs]
        for interval, location in (*intervals, *located):
            yield from ((time, location) for time in (interval.low, interval.high) if time is not None)
        for place in self.net.places:
            yield from ((age, place.location) for age in self._clocked_ages(place))

    def _clocked_ages(self, place: Place) -> list[Fraction]:
        ages = place.tokens[:1] if place.name in self.shared else place.tokens
        largest = self.bounds[place.name].largest
        return [] if largest == NONE else sorted((age for age in ages if age <= largest), reverse=True)

    def _place_row(self, place: Place) -> tuple[int, ...]:
        checkpoint()
        bounds = self.bounds[place.name]
        limit = self.encode(place.limit)[1]
        return (
            self.ticks(bounds.lower),
            self.ticks(bounds.upper),
            limit,
            place.name in self.shared,
            len(place.tokens),
        )

    def _initial_ages(self) -> list[int]:
        """The first clock of each timed place, the number of clocks, and then the age of each clock."""
        first, ages = [1], [0, 0]
        for place in self.places[1 : self.timed_count]:
            first.append(len(ages))
            ages += map(self.ticks, self._clocked_ages(place))
        self.initial_clocks = len(ages)
        return [*first, len(ages), *ages]

    def _add_transition(self, transition: Transition, watched: bool) -> None:
        needs, puts = Counter[int](), Counter[int]()
        changes = [
            (self.place_number[place], change)
            for place, change in transition.changes.items()
            if place not in self.ignored
        ]
        blocks: list[tuple[int, int]] = []
        first_pick = len(self.pick_rows) // 5
        for arc in transition.arcs:
            place = self.place_number[arc.place]
            match arc.kind:
                case "unless":
                    blocks.append((place, arc.count))
                case "put":
                    if self.is_timed(arc.place):
                        puts[place] = min(puts[place] + arc.count, MOST_CLOCKS)
                case "take" | "read" | "move":
                    needs[place] += arc.count
                    target = _READ if arc.reads else _TAKEN
                    if arc.target is not None:
                        target = self.place_number[arc.target]
                    for index in range(self.picks(arc)):
                        same_arc = index > 0 and arc.place not in self.shared
                        self.pick_rows += (place, *self.encode(self.net.usable_ages(arc)), target, same_arc)
                case _:
                    assert_never(arc.kind)
        for pairs in (needs.items(), blocks, changes, sorted(puts.items())):
            self.transition_rows.append(len(self.pairs))
            self.pairs += (value for pair in pairs for value in pair)
        last_pick = len(self.pick_rows) // 5
        guarded = any(self.net.usable_ages(arc) != ANY_AGE for arc in transition.inputs)
        self.transition_rows += (len(self.pairs), first_pick, last_pick, transition.urgent, guarded, watched)
        self.most_picks = max(self.most_picks, last_pick - first_pick)
