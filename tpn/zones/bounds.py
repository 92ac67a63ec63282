"""Which ages matter in which place. Anything that these bounds leave out is what the search abstracts."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import assert_never

from tpn.budget import checkpoint
from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Net

WATCH = ""
"""The name of the place that holds the search's stopwatch. No net can have such a place."""

NONE = Fraction(-1)


@dataclass
class AgeBounds:
    """The largest lower and upper bounds that a token of one place can still meet, or NONE."""

    lower: Fraction = NONE
    upper: Fraction = NONE

    @property
    def largest(self) -> Fraction:
        return max(self.lower, self.upper)

    def widen(self, lower: Fraction, upper: Fraction) -> bool:
        changed = lower > self.lower or upper > self.upper
        self.lower, self.upper = max(self.lower, lower), max(self.upper, upper)
        return changed

    def note(self, ages: Interval, *, inside: bool = True, outside: bool = False) -> None:
        """Makes room for a test that an age is inside an interval, or outside it, or for both."""
        if ages is ANY_AGE:  # Most arcs, and comparing fractions is slow.
            return
        low = ages.low if ages.low > 0 or ages.low_open else NONE
        high = NONE if ages.high is None else ages.high
        if inside:
            self.widen(low, high)
        if outside:
            self.widen(high, low)


@dataclass(frozen=True)
class AgedAndStayed(p.Aged):
    """One token has both such an age and such a stay. Only `formulas.lowered` makes these."""

    stays: Interval


def times_tested(atom: p.Atom) -> tuple[Interval, Interval]:
    """The ages and the stays of the token that an atom looks for."""
    if isinstance(atom, p.Aged):
        return atom.interval, atom.stays if isinstance(atom, AgedAndStayed) else ANY_AGE
    return ANY_AGE, atom.interval if isinstance(atom, p.Stayed) else ANY_AGE


def age_bounds(net: Net, goals: Iterable[p.Predicate]) -> dict[str, AgeBounds]:
    return age_and_stay_bounds(net, goals)[0]


def age_and_stay_bounds(
    net: Net, goals: Iterable[p.Predicate]
) -> tuple[dict[str, AgeBounds], dict[str, AgeBounds]]:
    """Bounds under which a state that simulates another satisfies every goal that the other does.

    Those on stays are given only where there are any. A move ends a stay, so they are not carried back.
    """
    bounds = {name: AgeBounds() for name in (WATCH, *(place.name for place in net.places))}
    stay_bounds: dict[str, AgeBounds] = {}

    def note(place: str, ages: Interval, stays: Interval, *, inside: bool = True, outside: bool) -> None:
        bounds[place].note(ages, inside=inside, outside=outside)
        if stays != ANY_AGE:
            stay_bounds.setdefault(place, AgeBounds()).note(stays, inside=inside, outside=outside)

    exact = False
    for goal in goals:
        for atom, affirmed in dict.fromkeys(p.literals(goal)):
            checkpoint()
            match atom:
                case p.Aged(place_name, _) | p.Stayed(place_name, _):
                    note(place_name, *times_tested(atom), inside=affirmed, outside=not affirmed)
                case p.Enabled(name):
                    for arc in () if affirmed else net.transition(name).inputs:
                        note(arc.place, net.usable_ages(arc), arc.stayed, outside=True)
                case p.Deadlock():
                    # A state that can do more than a deadlock is no deadlock: only a bisimulation will do.
                    exact = True
                case p.Compare() | p.Fired() | p.CanWaitForEver():
                    pass
                case p.Expired() | p.Timelock():
                    pass  # They count in their lowered forms.
                case _:
                    assert_never(atom)
    for place in net.places:
        note(place.name, place.limit, place.stay_limit, outside=exact)
    for transition in net.transitions:
        checkpoint()
        for arc in transition.inputs:
            note(arc.place, net.usable_ages(arc), arc.stayed, outside=exact)
    _carry_back_along_moves(net, bounds)
    return bounds, stay_bounds


def one_bound_for_all(bounds: dict[str, AgeBounds]) -> dict[str, AgeBounds]:
    """The classical abstraction, by the largest constant, for each place whose ages matter at all."""
    largest = max(bound.largest for bound in bounds.values())
    return {
        name: bound if bound.largest == NONE else AgeBounds(largest, largest)
        for name, bound in bounds.items()
    }


def _carry_back_along_moves(net: Net, bounds: dict[str, AgeBounds]) -> None:
    moves: dict[str, list[tuple[str, Fraction | None]]] = {}
    for transition in net.transitions:
        for arc in transition.inputs:
            if arc.target is not None:
                moves.setdefault(arc.target, []).append((arc.place, net.usable_ages(arc).high))
    changed = list(moves)
    while changed:
        checkpoint()
        target = changed.pop()
        lower, upper = bounds[target].lower, bounds[target].upper
        for source, oldest in moves.get(target, ()):
            carried = (lower, upper) if oldest is None else (min(lower, oldest), min(upper, oldest))
            if bounds[source].widen(*carried):
                changed.append(source)


def places_of_one_age(net: Net) -> set[str]:
    """The places in which all tokens, in every state, were there from the start with the same age."""
    origins: dict[str, set[Fraction | None]] = {place.name: set(place.tokens) for place in net.places}
    moves: dict[str, list[str]] = {}
    for transition in net.transitions:
        for arc in transition.arcs:
            if arc.creates:
                origins[arc.place].add(None)
            elif arc.target is not None:
                moves.setdefault(arc.place, []).append(arc.target)
    changed = list(moves)
    while changed:
        checkpoint()
        source = changed.pop()
        for target in moves.get(source, ()):
            if not origins[source] <= origins[target] and None not in origins[target]:
                origins[target] |= origins[source]
                changed.append(target)
    return {name for name, ages in origins.items() if len(ages) == 1 and None not in ages}


def may_timelock(net: Net) -> bool:
    """False if each token that comes to a limit can then leave with no help from any other token."""
    at_age_limit, at_stay_limit = set(), set()
    for transition in net.transitions:
        needs = transition.testing
        if len(needs) == 1 and needs[0].needs and needs[0].count == 1 and transition.guard == p.TRUE:
            arc, place = needs[0], net.place(needs[0].place)
            ages, stays = net.usable_ages(arc) & place.limit, arc.stayed & place.stay_limit
            # The head of a queue has stayed longest, but it need not be the oldest.
            in_reach = arc.anywhere or not place.queue
            if _reaches(ages, place.limit) and stays == place.stay_limit and in_reach:
                at_age_limit.add(place.name)
            if _reaches(stays, place.stay_limit) and ages == place.limit:
                at_stay_limit.add(place.name)
    return any(
        (place.limit != ANY_AGE and place.name not in at_age_limit)
        or (place.stay_limit != ANY_AGE and place.name not in at_stay_limit)
        for place in net.places
    )


def _reaches(times: Interval, limit: Interval) -> bool:
    return not times.is_empty and times.upper_end == limit.upper_end
