"""A net as the bounds on time see it: who fills and empties each place, and how long a token can stay.

Times are even whole numbers, so that an odd one can stand for "just after". Transitions go by their numbers.
"""

import math
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property

from tpn.net import predicates as p
from tpn.net.arcs import Arc
from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.verify.reductions.time_bounds import sums
from tpn.verify.reductions.time_bounds.sums import Formula, Sum
from tpn.verify.reductions.weakening import has_short_guard, weakened

Time = float
"""An `int`, or else infinite."""


class Agenda:
    """Transitions to look at again, each listed once."""

    def __init__(self, steps: Iterable[int]) -> None:
        self._line = deque(steps)
        self._listed = set(self._line)

    def add(self, steps: Iterable[int]) -> None:
        for step in steps:
            if step not in self._listed:
                self._listed.add(step)
                self._line.append(step)

    def __iter__(self) -> Iterator[int]:
        while self._line:
            self._listed.remove(step := self._line.popleft())
            yield step


def entry_of(arc: Arc) -> str:
    return arc.target or arc.place


class Stages:
    def __init__(self, net: Net) -> None:
        self.net, self.steps = net, net.transitions
        self.numbers = {step.name: number for number, step in enumerate(self.steps)}
        self.tokens = {place.name: len(place.tokens) for place in net.places}
        self.changes: dict[str, dict[int, int]] = {name: {} for name in self.tokens}
        self.entries: dict[str, list[tuple[int, Arc]]] = {name: [] for name in self.tokens}
        self.exits: dict[str, list[tuple[int, Arc]]] = {name: [] for name in self.tokens}
        self.users: dict[str, list[int]] = {name: [] for name in self.tokens}
        intervals = [limit for place in net.places for limit in (place.limit, place.stay_limit)]
        for number, step in enumerate(self.steps):
            for name, change in step.changes.items():
                self.changes[name][number] = change
            for arc in step.producing:
                self.entries[entry_of(arc)].append((number, arc))
            for arc in step.consuming:
                self.exits[arc.place].append((number, arc))
            for arc in step.inputs:
                self.users[arc.place].append(number)
                intervals += arc.interval, arc.stayed
        times = [end for interval in intervals for end in (interval.low, interval.high) if end]
        times += [age for place in net.places for age in place.tokens]
        self.scale = 2 * math.lcm(*{time.denominator for time in times})
        self.longest_stay = {
            place.name: min(self.high(place.limit), self.high(place.stay_limit))
            for place in net.places
            if place.is_limited
        }
        self._lacking: dict[int, Formula] = {}

    def time(self, value: Fraction, just_after: bool = False) -> int:
        """A value between two of the net's times counts as just after the earlier one."""
        whole, rest = divmod(value.numerator * self.scale, 2 * value.denominator)
        return 2 * whole + bool(just_after or rest)

    def high(self, interval: Interval) -> Time:
        return math.inf if interval.high is None else self.time(interval.high)

    def after(self, start: Time, interval: Interval) -> Time:
        """The first time at which a clock that started then, or later, can be in the interval."""
        if start == math.inf:
            return start
        low = self.time(interval.low, interval.low_open)
        return start + low - (int(start) & low & 1)

    def changers(self, place: str, sign: int) -> list[int]:
        return [step for step, change in self.changes[place].items() if change * sign > 0]

    def count(self, place: str) -> Sum:
        return Sum(self.changes[place], self.tokens[place])

    def entered(self, places: Iterable[str]) -> Sum:
        """How many tokens have entered the places, initial ones included."""
        return sums.added(
            part
            for place in places
            for part in [(Sum({}, self.tokens[place]), 1), *_along(self.entries[place])]
        )

    def left(self, places: Iterable[str]) -> Sum:
        return sums.added(part for place in places for part in _along(self.exits[place]))

    def implied(self, predicate: p.Predicate, *, since: bool = False) -> Formula:
        """What holds of the firings so far in a state that meets it; with `since`, in later states too."""
        match predicate:
            case p.And(operands) | p.Or(operands):
                join = sums.all_of if isinstance(predicate, p.And) else sums.any_of
                return join(self.implied(operand, since=since) for operand in operands)
            case p.Fired(name):
                counts = self._formula(weakened(self.net, predicate), since)
                return sums.all_of([Sum({self.numbers[name]: 1}).at_least(1), counts])
        return self._formula(weakened(self.net, predicate), since)

    def _formula(self, predicate: p.Predicate, since: bool) -> Formula:
        if isinstance(predicate, p.Compare):
            total = sums.added(
                (self._extreme(place, weight > 0) if since else self.count(place), int(weight))
                for place, weight in predicate.count.terms
            )
            return total.at_least(-int(predicate.count.constant))
        assert isinstance(predicate, p.And | p.Or)
        join = sums.all_of if isinstance(predicate, p.And) else sums.any_of
        return join(self._formula(operand, since) for operand in predicate.operands)

    def _extreme(self, place: str, most: bool) -> Sum:
        """The place has never held more tokens, or else fewer."""
        changes = {step: change for step, change in self.changes[place].items() if (change > 0) == most}
        return Sum(changes, self.tokens[place])

    def enabled(self, step: int) -> Formula:
        return self.implied(p.Enabled(self.steps[step].name))

    def lacking(self, number: int) -> Formula:
        """The counts disable the transition. A guard that is not short may do so at any time."""
        if number not in self._lacking:
            step, needs = self.steps[number], Counter[str]()
            for arc in step.inputs:
                needs[arc.place] += arc.count
            reasons = [self.count(place).at_most(count - 1) for place, count in needs.items()]
            reasons += [self.count(arc.place).at_least(arc.count) for arc in step.inhibitors]
            if step.guard != p.TRUE:
                short = has_short_guard(self.net, step)
                reasons.append(self.implied(p.Not(self.net.guard_on_counts(step))) if short else sums.TRUE)
            self._lacking[number] = sums.any_of(reasons)
        return self._lacking[number]

    @cached_property
    def possible(self) -> Formula:
        """The state equation."""
        counts = [*map(self.count, self.tokens), *(Sum({step: 1}) for step in range(len(self.steps)))]
        return sums.all_of(count.at_least(0) for count in counts)

    @cached_property
    def resting(self) -> Formula:
        """Holds while time passes."""
        return sums.all_of(self.lacking(number) for number, step in enumerate(self.steps) if step.urgent)

    @cached_property
    def fuel(self) -> dict[int, str]:
        """For each transition that fires only so often, a place that it drains and only earlier ones fill."""
        filling = {place: len(self.changers(place, 1)) for place in self.tokens}
        finite = [place for place, fillers in filling.items() if not fillers]
        # A stock that many share, such as beds, says less about each than its own input does.
        finite.sort(key=self.tokens.__getitem__, reverse=True)
        fuel: dict[int, str] = {}
        while finite:
            for step in self.changers(place := finite.pop(), -1):
                if step not in fuel:
                    fuel[step] = place
                    for filled, change in self.steps[step].changes.items():
                        filling[filled] -= change > 0
                        if change > 0 and not filling[filled]:
                            finite.append(filled)
        return fuel

    @property
    def runs_down(self) -> bool:
        """Whether every run has finitely many firings."""
        return len(self.fuel) == len(self.steps)

    def most_firings(self, step: int) -> Time:
        """Prices each token at the most firings of the step that it pays for, and sums the initial ones."""
        if step not in self.fuel:
            return math.inf
        cone, unvisited = {step}, [step]
        while unvisited:
            new = set(self.changers(self.fuel[unvisited.pop()], 1)) - cone
            cone |= new
            unvisited += new
        prices: dict[str, Fraction] = {}
        for each in sorted(cone, key=self._fuel_order.__getitem__, reverse=True):
            changes, place = self.steps[each].changes, self.fuel[each]
            gain = sum(prices.get(name, 0) * change for name, change in changes.items() if change > 0)
            prices[place] = max(
                prices.get(place, Fraction(0)), Fraction(gain + (each == step), -changes[place])
            )
        return math.floor(sum(price * self.tokens[place] for place, price in prices.items()))

    @cached_property
    def _fuel_order(self) -> dict[int, int]:
        return {step: order for order, step in enumerate(self.fuel)}


def _along(arcs: list[tuple[int, Arc]]) -> list[tuple[Sum, int]]:
    return [(Sum({step: 1}), arc.count) for step, arc in arcs]
