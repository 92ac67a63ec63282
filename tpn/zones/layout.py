"""The lanes of a net, which are the kernel's places, and the tick in which their clocks count.

A lane has one clock for each token. A place is one lane, for its ages or for its stays, whichever matter.
Only where both do, and can differ, do its stays get a second lane: its twin.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from tpn.errors import Location, input_error
from tpn.net import predicates as p
from tpn.net.interval import Interval, format_number
from tpn.net.model import Net, Place
from tpn.zones.bounds import (
    NONE,
    WATCH,
    AgeBounds,
    age_and_stay_bounds,
    one_bound_for_all,
    places_of_one_age,
    times_tested,
)

INF = 1 << 61
MOST_TICKS = 1 << 40


class Layout:
    """`places` are the lanes, each with the limit and the initial values of its clocks, and `bounds` theirs.

    `age_lane` and `stay_lane` give each place's lanes, where those times matter. All clocks of an `alike`
    lane are equal, and in a `shared` one they are one clock. An `ordered` lane stands in order of entry, and
    not oldest first. If it is `paired`, a token has the same rank there and in the twin.
    """

    def __init__(
        self, net: Net, goals: Sequence[p.Predicate], *, halved: bool, sharing: bool, local_bounds: bool
    ) -> None:
        self.net = net
        self.bounds, stays = age_and_stay_bounds(net, goals)
        self.age_lane = {name: name for name, bounds in self.bounds.items() if bounds.largest != NONE}
        self.stay_lane: dict[str, str] = {}
        self.twins: dict[str, str] = {}
        self.alike = places_of_one_age(net)
        moved_into = {arc.target for step in net.transitions for arc in step.carrying}
        entered = moved_into | {arc.place for step in net.transitions for arc in step.creating}
        lanes = {place.name: place for place in net.places}
        for name, bounds in stays.items():
            lane = self._add_stays(lanes[name], bounds, name in moved_into)
            lanes[lane.name] = lane
            if name in entered:
                self.alike.discard(lane.name)
            else:
                self.alike.add(lane.name)
        if not local_bounds:
            self.bounds = one_bound_for_all(self.bounds)
        self.shared = self.alike if sharing else set()
        self.paired = {name for name, twin in self.twins.items() if self.alike.isdisjoint((name, twin))}
        self.ordered = self.paired | ((net.queues & moved_into & self.age_lane.keys()) - self.alike)
        self.keeping = self._feeding_ordered()

        twins = [lanes.pop(twin) for twin in self.twins.values()]
        timed = [Place(WATCH), *twins, *(lane for lane in lanes.values() if self.is_timed(lane.name))]
        self.places = [*timed, *(lane for lane in lanes.values() if not self.is_timed(lane.name))]
        self.timed_count = len(timed)
        self.place_number = {place.name: number for number, place in enumerate(self.places)}
        self.transition_number = {step.name: number for number, step in enumerate(net.transitions)}
        self.tick = self._choose_tick(goals) / (2 if halved else 1)

    def is_timed(self, lane: str) -> bool:
        return self.bounds[lane].largest != NONE

    def tests(self, place: str, ages: Interval, stays: Interval) -> dict[str, Interval]:
        """What each lane of a place must meet for a token to have such an age and stay. Ages come first."""
        tests = {place: ages} if place in self.age_lane else {}
        if (lane := self.stay_lane.get(place)) is not None:
            tests[lane] = tests.get(lane, stays) & stays
        return tests

    def ticks(self, time: Fraction) -> int:
        return -1 if time == NONE else int(time / self.tick)

    def encode(self, ages: Interval) -> tuple[int, int]:
        """The bounds that an interval puts on minus a clock and on the clock."""
        high = INF if ages.high is None else 2 * self.ticks(ages.high) + (not ages.high_open)
        return -2 * self.ticks(ages.low) + (not ages.low_open), high

    def decode(self, bound: int) -> tuple[Fraction, bool]:
        """The value of a bound, and whether it is strict."""
        return (bound >> 1) * self.tick, not bound & 1

    def clocked_ages(self, lane: Place) -> list[Fraction]:
        """The values of the lane's clocks at the start."""
        ages = lane.tokens[:1] if lane.name in self.shared else lane.tokens
        largest = math.inf if lane.name in self.keeping else self.bounds[lane.name].largest
        return [] if largest == NONE else sorted((age for age in ages if age <= largest), reverse=True)

    def _add_stays(self, place: Place, bounds: AgeBounds, moved_into: bool) -> Place:
        """Returns the lane that holds them."""
        name = place.name
        if name in self.age_lane and (moved_into or any(place.tokens)):
            name = self.twins[place.name] = f"{name}\0stays"
        self.stay_lane[place.name] = name
        self.bounds.setdefault(name, AgeBounds()).widen(bounds.lower, bounds.upper)
        limit = place.stay_limit & place.limit if name == place.name else place.stay_limit
        return replace(place, name=name, tokens=(Fraction(0),) * len(place.tokens), limit=limit)

    def _feeding_ordered(self) -> set[str]:
        """The lanes from which a token of any age can get into an ordered one."""
        sources: dict[str | None, list[str]] = {}
        for step in self.net.transitions if self.ordered else ():
            for arc in step.carrying:
                if self.net.usable_ages(arc).high is None:
                    sources.setdefault(arc.target, []).append(arc.place)
        feeding, waiting = set[str](), list(self.ordered)
        while waiting:
            more = set(sources.pop(waiting.pop(), ()))
            feeding |= more
            waiting += more
        return feeding

    def _choose_tick(self, goals: Sequence[p.Predicate]) -> Fraction:
        times = {time: location for time, location in self._times(goals) if time > 0}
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

    def _times(self, goals: Sequence[p.Predicate]) -> Iterator[tuple[Fraction, Location | None]]:
        sought = (times_tested(atom) for goal in goals for atom in p.atoms(goal))
        located: list[tuple[Interval, Location | None]] = [(each, None) for both in sought for each in both]
        arcs = [arc for step in self.net.transitions for arc in step.inputs]
        located += [(place.limit, place.location) for place in self.net.places]
        located += [(arc.interval, arc.location) for arc in arcs]
        if self.stay_lane:
            located += [(place.stay_limit, place.location) for place in self.net.places]
            located += [(arc.stayed, arc.location) for arc in arcs]
        for interval, location in located:
            yield from ((time, location) for time in (interval.low, interval.high) if time is not None)
        for lane in self.places:
            yield from ((age, lane.location) for age in self.clocked_ages(lane))
