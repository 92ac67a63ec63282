"""Proves from the arcs that a net has no timelock at any value of a range.

The token that comes first to a limit must have a way out by then. So each limit needs transitions whose arc
reaches to it at every value, and one of them must have its other tokens whenever the place is marked.
That last part is proved on token counts alone, which no time changes.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import starmap

from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Arc, Net, Place, Transition
from tpn.runner.margins.varying.ranges import ANY, Range, exactly
from tpn.runner.margins.varying.survey import Effects, End, Moved, Survey
from tpn.verify.query import SECOND_OF_WORK
from tpn.verify.reductions import clocks
from tpn.verify.reductions.clocks import Clock

_Bound = tuple[Fraction, End]
Proved = dict[tuple[str, tuple[str, ...]], bool]
"""For a place and its exits, whether one is always open. That is the same for each variable of a model."""


def unproved_limit(survey: Survey, effects: Effects, shifts: Range, proved: Proved) -> str | None:
    """A place whose limit might stop time, when the variable moves by any of the `shifts`."""
    net, ways = survey.net, _Ways(survey, effects, shifts)
    for place, clock in clocks.limits(net):
        key = place.name, tuple(ways.exits(place, clock))
        if key not in proved:
            proved[key] = _one_is_open(net, *key)
        if not proved[key]:
            return place.name
    return None


class _Ways:
    def __init__(self, survey: Survey, effects: Effects, shifts: Range) -> None:
        self._survey, self._net, self._shifts = survey, survey.net, shifts
        self._moved = {id(moved.interval): moved for moved in effects.intervals}
        self._users: dict[str, list[tuple[Transition, Arc]]] = {}
        for step in self._net.transitions:
            for arc in step.inputs:
                self._users.setdefault(arc.place, []).append((step, arc))

    def exits(self, place: Place, clock: Clock) -> Iterator[str]:
        """The transitions that can fire before the place stops time, if the counts allow it.

        Which of several reaches furthest may change with the value, so they are judged together.
        """
        groups = self._groups(place.name, clock)
        usable = [
            (step, times)
            for step, arc in self._users.get(place.name, ())
            if self._asks_only(step, arc, clock)
            for times in [arc.interval if clock == "age" else arc.stayed]
            if all(any(self._opens_by(times, end) for end in group) for group in groups)
        ]
        sure = [
            step.name
            for step, times in usable
            if any(all(self._reaches(times, end) for end in group) for group in groups)
        ]
        free = [(step, times) for step, times in usable if len(step.testing) == 1 and step.guard == p.TRUE]
        if any(all(any(self._reaches(times, end) for _, times in free) for end in group) for group in groups):
            sure += (step.name for step, _ in free)
        yield from sure

    def _groups(self, place: str, clock: Clock) -> list[list[Interval]]:
        groups = self._survey.limit_sources(place, clock)
        return [group for group in groups if all(end.high is not None for end in group)]

    def _asks_only(self, step: Transition, exit: Arc, clock: Clock) -> bool:
        """Whether one token's time on this clock is all that the transition asks of times."""
        others = [arc for arc in step.inputs if arc is not exit]
        if exit.count > 1 or any(arc.place == exit.place for arc in others):
            return False
        # The head of a queue has stayed longest, but need not be the oldest.
        if self._net.place(exit.place).queue and clock == "age" and not exit.anywhere:
            return False
        unasked = [exit.stayed if clock == "age" else exit.interval]
        unasked += (times for arc in others for times in (arc.interval, arc.stayed))
        return all(map(self._is_any, unasked)) and all(map(self._fits_target, step.carrying))

    def _is_any(self, times: Interval) -> bool:
        return times == ANY_AGE and not self._ends(times).low.slope.signs

    def _fits_target(self, arc: Arc) -> bool:
        own = self._groups(arc.place, "age")
        return all(
            any(all(self._reaches(far, end) for end in group) for group in own for far in target)
            for target in self._groups(str(arc.target), "age")
        )

    def _reaches(self, times: Interval, end: Interval) -> bool:
        """Whether the first ends no sooner than the second, which is finite."""
        if times is end or times.high is None:
            return True
        assert end.high is not None
        gap = self._least_gap((end.high, self._ends(end).high), (times.high, self._ends(times).high))
        return gap > 0 or (gap == 0 and (end.high_open or not times.high_open))

    def _opens_by(self, times: Interval, end: Interval) -> bool:
        """Whether the first begins before the second, which is finite, is over."""
        assert end.high is not None
        if times.high is not None and self._reaches(end, times):
            return True  # No valid model has an empty interval.
        low = self._ends(times).low
        if times.low == 0 and not times.low_open and not low.slope.signs:
            return True
        gap = self._least_gap((times.low, low), (end.high, self._ends(end).high))
        return gap > 0 or (gap == 0 and not (times.low_open or end.high_open))

    def _least_gap(self, first: _Bound, second: _Bound) -> Fraction | float:
        (start, one), (end, other) = first, second
        if one.formula is not None and one.formula == other.formula:
            return end - start
        return (exactly(end - start) + (other.slope - one.slope) * self._shifts).low

    def _ends(self, times: Interval) -> Moved:
        unknown = End() if times is ANY_AGE else End(ANY)
        return self._moved.get(id(times)) or Moved(times, unknown, unknown, "")


def _one_is_open(net: Net, place: str, exits: tuple[str, ...]) -> bool:
    """Whether the counts allow one of the exits, or an urgent transition, whenever the place is marked."""
    from tpn.verify.reductions.induction.facts import facts_of

    if not exits:
        return False
    steps = [net.transition(name) for name in exits]
    if any(len(step.testing) == 1 and step.guard == p.TRUE for step in steps):
        return True
    steps += (step for step in net.transitions if step.urgent)
    stuck = p.And((p.marked(place), *(p.Not(_allowed(net, step)) for step in steps)))
    proof, spent = facts_of(net).refutes(stuck), 0
    try:
        while spent < SECOND_OF_WORK // 2:
            spent += next(proof)
    except StopIteration as done:
        return bool(done.value)
    return False


def _allowed(net: Net, step: Transition) -> p.Predicate:
    needed = Counter[str]()
    for arc in step.inputs:
        needed[arc.place] += arc.count
    free = (p.Not(p.at_least(arc.place, arc.count)) for arc in step.inhibitors)
    return p.And((*starmap(p.at_least, needed.items()), *free, net.guard_on_counts(step)))
