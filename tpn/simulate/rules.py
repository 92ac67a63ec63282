"""When a token is ready for an arc: rules 1 to 5 of the manual's page on simulation."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from tpn.net.coverage import stays_drawn
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Arc, Net, Transition
from tpn.timing.source import Timing


@dataclass(frozen=True)
class Wait:
    """Arcs with equal waits see a token ready at one time. `owner` sets apart a draw that is not shared."""

    place: str
    ages: Interval
    timing: Timing | None = None
    uniform: bool = False
    may_overrun: bool = False
    owner: tuple[str, int] | None = None
    stays: Interval = ANY_AGE

    @cached_property
    def lengths(self) -> Interval:
        """How long it may be, for a token that enters at age 0."""
        return self.ages if self.stays is ANY_AGE else self.ages & self.stays

    @property
    def is_random(self) -> bool:
        if self.uniform:
            return self.lengths.low != self.lengths.high
        return self.timing is not None and self.timing.fixed is None

    @property
    def span(self) -> tuple[float, float]:
        lengths = self.lengths
        return float(lengths.low), math.inf if lengths.high is None else float(lengths.high)


def is_uniform_stage(transition: Transition) -> bool:
    consuming = transition.consuming
    untimed = transition.after is None and all(
        arc.after is None and not arc.lasting for arc in transition.arcs
    )
    return untimed and len(consuming) == 1 and (consuming[0].interval & consuming[0].stayed).high is not None


class Rules:
    def __init__(self, net: Net) -> None:
        self.net = net
        self.waits = {
            transition.name: [self._wait(transition, index) for index in range(len(transition.inputs))]
            for transition in net.transitions
        }

    def _wait(self, transition: Transition, index: int) -> Wait:
        arc = transition.inputs[index]
        place = self.net.place(arc.place)
        ages = self.net.usable_ages(arc) & place.limit
        stays = arc.stayed & place.stay_limit if arc.place in self.net.timing_stays else ANY_AGE
        if arc.after is not None:
            owner = (transition.name, index) if transition.weight is None else None
            stays = stays_drawn(self.net, arc)
            return Wait(arc.place, ages, arc.after, may_overrun=arc.may_overrun, owner=owner, stays=stays)
        if arc.lasting:
            return Wait(arc.place, ages, uniform=stays.high is not None, stays=stays)
        return Wait(arc.place, ages, uniform=arc.consumes and is_uniform_stage(transition), stays=stays)

    def arcs(self, transition: Transition) -> list[tuple[Arc, Wait]]:
        return list(zip(transition.inputs, self.waits[transition.name], strict=True))

    def no_wait(self, name: str) -> Wait:
        place = self.net.place(name)
        return Wait(name, place.limit, stays=place.stay_limit)

    def is_plain(self, wait: Wait) -> bool:
        """Every token of the place is ready."""
        return wait == self.no_wait(wait.place)

    def uses_head(self, arc: Arc) -> bool:
        return arc.place in self.net.queues and not arc.anywhere

    @cached_property
    def entered_with_age(self) -> set[str]:
        """The places in which a token's wait can start at an age other than 0."""
        places = {arc.target for step in self.net.transitions for arc in step.inputs if arc.target}
        return places | {place.name for place in self.net.places if any(place.tokens)}

    def varies(self, wait: Wait) -> bool:
        """The cut of the source differs from token to token."""
        if wait.timing is None or wait.may_overrun or wait.lengths == ANY_AGE:
            return False
        by_age = wait.ages != ANY_AGE and wait.place in self.entered_with_age
        return by_age or wait.timing.hours is not None

    def upstream(self, places: set[str]) -> set[str]:
        """The places, and those from which `move` arcs lead there."""
        sources: dict[str | None, set[str]] = {}
        for transition in self.net.transitions:
            for arc in transition.carrying:
                sources.setdefault(arc.target, set()).add(arc.place)
        found, unvisited = set(places), list(places)
        while unvisited:
            new = sources.get(unvisited.pop(), set()) - found
            found |= new
            unvisited += new
        return found


def never_negative(timing: Timing) -> Timing:
    return timing if timing.support()[0] >= 0 else timing.between(0, math.inf)


def exact_times(net: Net) -> list[Fraction]:
    """The bounds and ages that a simulated run must meet exactly."""
    arcs = [arc for step in net.transitions for arc in step.inputs]
    intervals = [place.limit for place in net.places] + [arc.interval for arc in arcs]
    intervals += [net.place(name).stay_limit for name in net.timing_stays]
    intervals += [arc.stayed for arc in arcs if arc.place in net.timing_stays]
    times = [time for interval in intervals for time in (interval.low, interval.high) if time is not None]
    return times + [age for place in net.places for age in set(place.tokens)]
