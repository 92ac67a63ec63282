"""Searches that let time pass only in whole ticks, or not at all.

A net whose bounds are all closed reaches the same markings in whole ticks as in dense time (Henzinger, Manna
and Pnueli; Mateo, Srba and Sørensen). Closing a bound, or dropping it, only adds runs.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from tpn.net import game
from tpn.net.interval import ANY_AGE
from tpn.net.model import Net, Place
from tpn.net.questions import Response
from tpn.verify._kernel.longest import Paths
from tpn.verify._kernel.stepper import Stepper
from tpn.verify.meter import Meter, Stop, run_kernel
from tpn.verify.query import UNREACHED, Goal, Hit, Move, Query
from tpn.verify.reductions.clocks import loosened
from tpn.verify.reductions.stubborn import scope
from tpn.verify.runs.schedule import ANY_DELAY
from tpn.zones import formulas
from tpn.zones._kernel.tables import Tables
from tpn.zones.flat import FlatNet

MOST_AGES = 400
"""Of all timed places together. With more, zones are all but sure to be faster."""


class WholeSteps:
    """A search for goals on token counts. It is `over` from the start if the net's states do not fit.

    A state only counts the tokens of each age, so it holds neither an order nor whose stay is whose.
    """

    def __init__(
        self,
        net: Net,
        goals: Sequence[Goal],
        meter: Meter,
        ignored: frozenset[str],
        observer: Response | None = None,
    ) -> None:
        self._meter, self._flat = meter, FlatNet(net, [], sharing=False, ignored=ignored)
        self._ages = {place.name: self._ages_of(place) for place in self._flat.places[1:]}
        self.complete = False
        self.over = (
            bool(self._flat.ordered)
            or sum(self._ages.values()) > len(net.places) + MOST_AGES
            or any(len(place.tokens) > 255 for place in net.places)
        )
        self._stepper = None if self.over else self._make_stepper(goals, observer)

    def work_for(self, marking: Mapping[str, int]) -> int:
        """About the most that the states of one marking can cost."""
        ways = (math.comb(marking.get(name, 0) + ages - 1, ages - 1) for name, ages in self._ages.items())
        return math.prod(ways) * (300 + 4 * sum(self._ages.values()))

    def advance(self, work: int) -> None:
        if not self.over:
            self.over, cut = run_kernel(self._stepper, work, self._poll)
            self.complete = self.over and not cut

    def best(self, goal: int) -> int:
        found = self._stepper and self._stepper.goals.hits[goal]
        return found[3] if found else UNREACHED

    def hit(self, goal: int) -> Hit:
        """Needs a goal that was reached. The path is a real one if the net `is_closed`."""
        assert self._stepper
        return self._along(self._stepper.path_to(self._stepper.goals.hits[goal][0]), self.best(goal))

    def longest_wait(self) -> Hit | None:
        """In ticks, from a complete search. With no wait the path is empty; a loop gives None."""
        assert self._stepper
        found = Paths(self._stepper.edge_starts, self._stepper.edges).longest()
        if found is None:
            return None
        ticks, nodes = found
        return self._along(nodes and self._stepper.path_to(nodes[0]) + nodes[1:], ticks)

    def _along(self, nodes: list[int], value: int) -> Hit:
        assert self._stepper
        self._stepper.net.poll = lambda: None
        firings = filter(None, (self._stepper.firing(*step) for step in pairwise(nodes)))
        return Hit(self._flat, [Move(step, ANY_DELAY, ranks) for step, ranks in firings], value)

    def close(self) -> None:
        if self._stepper:
            self._meter.remove(self._stepper)

    def _poll(self) -> None:
        self._meter.check()
        if self._stepper and self._stepper.size > self._meter.max_states:
            raise Stop("too many states")

    def _ages_of(self, place: Place) -> int:
        flat, bounds = self._flat, self._flat.bounds[place.name]
        if place.limit.high is not None:
            return flat.ticks(place.limit.high) + 1
        return max(flat.ticks(bounds.lower), flat.ticks(bounds.upper) + 1) + 1

    def _make_stepper(self, goals: Sequence[Goal], observer: Response | None) -> Stepper:
        flat = self._flat
        starts = [0, *accumulate(self._ages.values(), initial=1)]
        initial = bytearray(starts[-1])
        for number, place in enumerate(flat.places):
            for age in place.tokens:
                initial[min(starts[number] + math.ceil(age / flat.tick), starts[number + 1] - 1)] += 1
        program = formulas.Program(flat, goals)
        offsets = program.add_observer(observer)
        if observer:
            start = game.initial_state(flat.net)
            triggered = observer.trigger is None or game.satisfies(flat.net, start, observer.trigger)
            initial[0] = triggered and not game.satisfies(flat.net, start, observer.goal)
        stepper = Stepper(Tables(flat), program.words, program.rows, starts, bytes(initial))
        stepper.trigger, stepper.response = offsets
        if self._meter.limits.allows("stubborn"):
            _make_stubborn(stepper, flat, goals, observer)
        self._meter.add(stepper)
        return stepper


def _make_stubborn(stepper: Stepper, flat: FlatNet, goals: Sequence[Goal], observer: Response | None) -> None:
    from tpn.verify.reductions.stubborn.tables import StubbornTables

    if scope.is_sound(Query(tuple(goals), observer=observer)) and (
        flat.urgent or scope.is_timeless(flat, goals, observer)
    ):
        stepper.reduce(StubbornTables(flat, goals, observer))


def is_closed(net: Net) -> bool:
    intervals = [
        each for step in net.transitions for arc in step.inputs for each in (arc.interval, arc.stayed)
    ]
    intervals += [limit for place in net.places for limit in (place.limit, place.stay_limit)]
    return not any(ages.low_open or (ages.high_open and ages.high is not None) for ages in intervals)


def untimed(net: Net) -> Net:
    net = loosened(net, stays=net.timing_stays, queues=net.queues)
    steps = (
        replace(step, urgent=False, arcs=tuple(replace(arc, interval=ANY_AGE) for arc in step.arcs))
        for step in net.transitions
    )
    places = (replace(place, limit=ANY_AGE) for place in net.places)
    return replace(net, places=tuple(places), transitions=tuple(steps))
