"""A net as stages: places with a limit, each with a shortest and a longest stay. All else about time is lost.

Why a sweep (`_kernel/sweep.py`) covers every real run that is still waiting:

- A real firing needs the token counts that are asked for here. An urgent transition needs no more, so a
  marking stops time here if it does in the net, and only then.
- Whichever tokens a run picks, the k-th to leave a stage does so between the shortest and the longest stay
  after the k-th entered. So the stage may be taken for a queue, and the bounds on all times grow with those
  before them: a row that is nowhere earlier stands for another, and the maximum of two for both.
- While an urgent transition is enabled, only a stubborn set is fired. It holds whatever can disable that key,
  whatever its enabled members can disable, and enough to keep the others disabled. So a run to a marking in
  which time passes has a member that can come first, at the same instant. A member that brings the goal
  nearer comes with all that undo this, so the reordered run is still waiting. A key that does so also comes
  with all that can fire for ever, so an endless run is not lost either.
- If the sweep ends, no run fires for ever. It fails at a marking that nothing forces on, or whose counts
  allow a timelock.
"""

import math
from collections import Counter
from collections.abc import Generator, Iterable
from fractions import Fraction

from tpn.net import predicates as p
from tpn.net.model import Net, Place, Transition
from tpn.verify.reductions.no_minimums._kernel.rules import Rules
from tpn.verify.reductions.no_minimums._kernel.sweep import Sweep
from tpn.verify.reductions.weakening import at_least, has_short_guard, weakened
from tpn.zones.formulas import lowered

_AT_LEAST, _ALL, _ANY = range(3)
_MOST_TOKENS, _MOST_STAGED = 30_000, 4000
_MOST_TICKS, _LARGEST_WEIGHT, _MOST_FIRINGS = 1 << 30, 1 << 20, 1 << 20
_FIRINGS_A_TOKEN = 50  # How long a run is followed in a net that may have endless ones.
_WORK_OF_A_WORD = 3000
_NEVER = 1 << 62

_Sum = tuple[tuple[str, int], ...]


class Unfit(Exception):
    """The net's numbers are too large for the kernel."""


class Stages:
    """The tables for one wait from the start until `goal`, a predicate on counts. `build` fills them."""

    def __init__(self, net: Net, goal: p.Predicate) -> None:
        self.net, self.goal = net, weakened(net, _first_met(net, goal))
        self._words: list[int] = []
        self._rows: list[int] = []
        self._lists: dict[tuple[int, ...], int] = {}
        self._changing: dict[str, list[tuple[int, int]]] = {}
        self._effects: dict[_Sum, tuple[list[int], list[int]]] = {}

    def build(self) -> Generator[int, None, None]:
        net, steps = self.net, self.net.transitions
        if not all(has_short_guard(net, step) for step in steps):
            raise Unfit
        conditions = []
        for number, step in enumerate(steps):
            conditions.append(weakened(net, _condition(net, step)))
            for place, change in step.changes.items():
                self._changing.setdefault(place, []).append((number, change))
            yield 20 * _WORK_OF_A_WORD * len(step.arcs)
        stuck = p.FALSE if lowered(net, p.Timelock()) == p.FALSE else weakened(net, p.Timelock())
        counted = p.counted_places(p.And((self.goal, stuck, *conditions)))
        self._stages = [place for place in net.places if place.is_limited]
        self._places = self._stages + [at for at in net.places if at.name in counted and not at.is_limited]
        self._number = {place.name: number for number, place in enumerate(self._places)}
        self._time_stages()
        self.endless = _may_repeat(net, self._changing)
        self._goal_at, self._stuck_at = self._formula(self.goal), self._formula(stuck)
        yield from self._add_transitions(conditions)

    def sweep(self, rows: int, *, real: bool, stubborn: bool = True) -> Sweep:
        marking = [len(place.tokens) for place in self._places]
        earliest, latest = [0], [0]
        for place, shortest in zip(self._stages, self._shortest, strict=True):
            for age in sorted(place.tokens, reverse=True):
                earliest.append(0 if age else shortest)
                latest.append(math.ceil(_longest_stay(place, age) / self.tick))
        if max(marking, default=0) > _MOST_TOKENS or len(latest) > _MOST_STAGED:
            raise Unfit
        sweep = Sweep(
            Rules(self._words, self._rows, self._shortest, self._longest), marking, earliest, latest
        )
        sweep.goal, sweep.stuck, sweep.most_rows = self._goal_at, self._stuck_at, rows
        sweep.real, sweep.stubborn = real, stubborn
        parts = sum(marking) + len(self.net.transitions)
        sweep.most_depth = min(_FIRINGS_A_TOKEN * parts, _MOST_FIRINGS) if self.endless else _MOST_FIRINGS
        return sweep

    def _time_stages(self) -> None:
        steps = self.net.transitions
        # Only in a place whose tokens all enter new is a least age a least stay.
        aged = {arc.target for step in steps for arc in step.carrying}
        least: dict[str, list[Fraction]] = {}
        for arc in (arc for step in steps for arc in step.consuming):
            by_age = Fraction(0) if arc.place in aged else arc.interval.low
            least.setdefault(arc.place, []).append(max(arc.stayed.low, by_age))
        shortest = [min(least.get(place.name, ()), default=Fraction(0)) for place in self._stages]
        longest = [_longest_stay(place, Fraction(0)) for place in self._stages]
        initial = (_longest_stay(place, age) for place in self._stages for age in set(place.tokens))
        self.tick = Fraction(1, math.lcm(*(time.denominator for time in (*shortest, *longest, *initial))))
        self._shortest = [int(time / self.tick) for time in shortest]
        self._longest = [int(time / self.tick) for time in longest]
        if max((0, *self._shortest, *self._longest)) > _MOST_TICKS:
            raise Unfit

    def _add_transitions(self, conditions: list[p.Predicate]) -> Generator[int, None, None]:
        users: dict[_Sum, list[int]] = {}
        for number, condition in enumerate(conditions):
            for terms in _sums(condition):
                users.setdefault(terms, []).append(number)
        harmed: list[list[int]] = [[] for _ in conditions]
        for terms, numbers in users.items():
            listed = self._list(numbers)
            for number in self._effect(terms)[1]:
                harmed[number].append(listed)
        nearer = {number for terms in _sums(self.goal) for number in self._effect(terms)[0]}
        undoing = self._list(sorted({n for terms in _sums(self.goal) for n in self._effect(terms)[1]}))
        endless = self._list(self.endless)
        for number, (step, condition) in enumerate(zip(self.net.transitions, conditions, strict=True)):
            size = len(self._words)
            if any(arc.count > _MOST_TOKENS for arc in step.arcs):
                raise Unfit
            harming = [self._list(self._effect(terms)[1]) for terms in _sums(condition) if step.urgent]
            changes = [(self._number[at], n) for at, n in step.changes.items() if at in self._number]
            self._rows += (
                self._formula(condition),
                self._list(word for pair in changes for word in pair),
                self._list(self._flows(step)),
                self._list(harmed[number] + [undoing] * (number in nearer)),
                self._list(harming + [endless] * (number in nearer)),
                step.urgent,
            )
            yield _WORK_OF_A_WORD * (len(self._words) - size)

    def _flows(self, step: Transition) -> Iterable[int]:
        leaving, entering = Counter[str](), Counter[str]()
        for arc in step.consuming:
            leaving[arc.place] += arc.count
        for arc in step.producing:
            entering[arc.target or arc.place] += arc.count
        for place in leaving | entering:
            if self.net.place(place).is_limited:
                yield from (self._number[place], leaving[place], entering[place])

    def _effect(self, terms: _Sum) -> tuple[list[int], list[int]]:
        """The transitions that raise the sum, and those that lower it."""
        if terms not in self._effects:
            total = Counter[int]()
            for place, weight in terms:
                for number, change in self._changing.get(place, ()):
                    total[number] += weight * change
            self._effects[terms] = sorted(+total), sorted(-total)
        return self._effects[terms]

    def _list(self, items: Iterable[int]) -> int:
        if (listed := tuple(items)) not in self._lists:
            self._lists[listed] = len(self._words)
            self._words += (len(listed), *listed)
        return self._lists[listed]

    def _formula(self, predicate: p.Predicate) -> int:
        words = self._encoded(predicate)
        self._words += words
        return len(self._words) - len(words)

    def _encoded(self, predicate: p.Predicate) -> list[int]:
        if isinstance(predicate, p.And | p.Or):
            parts = [word for operand in predicate.operands for word in self._encoded(operand)]
            return [_ALL if isinstance(predicate, p.And) else _ANY, 2 + len(parts), *parts]
        assert isinstance(predicate, p.Compare), "a weakened predicate compares sums"
        terms = _sum_of(predicate)
        if any(abs(weight) > _LARGEST_WEIGHT for _, weight in terms):
            raise Unfit
        pairs = [word for place, weight in terms for word in (self._number[place], weight)]
        least = max(-_NEVER, min(int(-predicate.count.constant), _NEVER))
        return [_AT_LEAST, 4 + len(pairs), least, self._list(self._effect(terms)[0]), *pairs]


def _condition(net: Net, step: Transition) -> p.Predicate:
    needs = Counter[str]()
    for arc in step.inputs:
        needs[arc.place] += arc.count
    free = (p.Not(p.at_least(arc.place, arc.count)) for arc in step.inhibitors)
    return p.And((*(p.at_least(*need) for need in needs.items()), *free, net.guard_on_counts(step)))


def _sum_of(compare: p.Compare) -> _Sum:
    return tuple((place, int(weight)) for place, weight in compare.count.terms)


def _sums(predicate: p.Predicate) -> Iterable[_Sum]:
    return dict.fromkeys(_sum_of(atom) for atom in p.atoms(predicate) if isinstance(atom, p.Compare))


def _longest_stay(place: Place, age: Fraction) -> Fraction:
    by_age = None if place.limit.high is None else place.limit.high - age
    return min(time for time in (by_age, place.stay_limit.high) if time is not None)


def _first_met(net: Net, goal: p.Predicate) -> p.Predicate:
    """A sum that nears a number one at a time cannot pass it, so half of `==` is enough."""
    if not isinstance(goal, p.Compare) or goal.operator != "==":
        return goal
    terms, (low, high) = goal.count.whole_weights()[0], goal.whole_range(_NEVER)
    sign = 1 if sum(weight * len(net.place(place).tokens) for place, weight in terms) <= low else -1
    gains = (sign * sum(weight * step.changes.get(at, 0) for at, weight in terms) for step in net.transitions)
    if low != high or any(gain > 1 for gain in gains):
        return goal
    return at_least([(place, sign * weight) for place, weight in terms], sign * low)


def _may_repeat(net: Net, changing: dict[str, list[tuple[int, int]]]) -> list[int]:
    """The transitions that may fire for ever: not one that drains a place which only such others fill."""
    fillers = {place: sum(change > 0 for _, change in changes) for place, changes in changing.items()}
    dry, finite = [place for place, count in fillers.items() if not count], set[int]()
    while dry:
        for number, change in changing[dry.pop()]:
            if change < 0 and number not in finite:
                finite.add(number)
                for place, gain in net.transitions[number].changes.items():
                    fillers[place] -= gain > 0
                    dry += [place] * (gain > 0 and not fillers[place])
    return [number for number in range(len(net.transitions)) if number not in finite]
