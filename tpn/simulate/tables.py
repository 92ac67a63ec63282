"""A net as the arrays that the kernel reads (see `_kernel/rows.pxd`)."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, assert_never, get_args

import numpy as np
from numpy.typing import NDArray

from tpn.net.interval import ANY_AGE
from tpn.net.measures import AgeAt, Observed, TimeUntil
from tpn.net.model import Arc, Picks, Transition
from tpn.simulate.clock import NEVER, Clock
from tpn.simulate.observers import CURVE_POINTS, Fate, Observers, deadline
from tpn.simulate.rules import Rules, Wait, never_negative
from tpn.timing.source import Timing

_BY_AGE, _UNIFORMLY, _CONDITIONED, _REDRAWN, _OVERRUNNING, _AS_BEFORE, _AGE_LIMIT = range(7)
_TAKEN, _READ = -1, -2
_LEVEL_WORDS = 3 + 3 * 256
EXTRA_TOKENS = 200_000

Words = NDArray[np.int64]


def _rows(rows: Sequence[Any], width: int) -> Words:
    return np.array(rows, dtype=np.int64).reshape(len(rows), width)


class Tables:
    """A lane is the tokens that are ready after one wait, in one order of picking."""

    def __init__(
        self, rules: Rules, observed: Sequence[Observed], max_tokens: int | None, curve_span: float | None
    ) -> None:
        self._rules, net = rules, rules.net
        self.clock = clock = Clock(net, [deadline(net, each) for each in observed] or [net.horizon])
        self.ticks_per_unit, self.hour = clock.ticks_per_unit, clock.hour
        self.warmup, self.horizon = clock.ticks(net.warmup), clock.ticks(net.horizon)
        goals_only = observed and all(isinstance(each, TimeUntil) for each in observed)
        self.least_end = -1 if goals_only else self.horizon
        self.curve_step = clock.ticks(Fraction(curve_span or net.horizon or 0) / CURVE_POINTS)
        self._ages = {
            n: (age, rules.upstream({age.place})) for n, age in enumerate(observed) if isinstance(age, AgeAt)
        }
        self._place_number = {place.name: number for number, place in enumerate(net.places)}
        self._tracked = self._tracked_places()
        self._counted = self._tracked | {arc.place for step in net.transitions for arc in step.consuming}
        self.initial_total = sum(len(net.place(name).tokens) for name in self._counted)
        self.max_tokens = min(max_tokens or self.initial_total + EXTRA_TOKENS, NEVER)

        self.streams: list[Timing | None] = [None]
        self.varying: list[Wait] = []
        self._sources: dict[Timing, tuple[int, tuple[int, ...]]] = {}
        self._pairs: list[int] = []
        self._add_places()
        self._observers = Observers(net, observed, clock)
        self._add_transitions()
        self._add_observers()
        self.pairs = np.array(self._pairs, dtype=np.int64)
        sources = [row for _, row in self._sources.values()]
        self.sources = _rows(
            [(*row, row[1] if row[0] < 0 and not row[2] else len(self.streams)) for row in sources], 5
        )

    def scratch(self) -> dict[str, Words]:
        """The kernel's working arrays, all zero."""
        steps, tokens = len(self.transitions), int(self.arcs[self.arcs[:, 2] >= 0, 1].sum())
        sizes = {"cells": len(self.cells), "stale": steps, "due": steps, "status": 4 * steps}
        sizes |= {"chosen": 2 * tokens, "queues": 3 * len(self.lanes)}
        return {name: np.zeros(size + 1, dtype=np.int64) for name, size in sizes.items()}

    def has_lane(self, arc: Arc, wait: Wait) -> bool:
        """Otherwise the kernel only counts the arc's tokens."""
        return arc.place in self._tracked and not (arc.reads and self._rules.is_plain(wait))

    def _tracked_places(self) -> set[str]:
        rules = self._rules
        timed = {wait.place for waits in rules.waits.values() for wait in waits if not rules.is_plain(wait)}
        limited = {place.name for place in rules.net.places if place.limit != ANY_AGE}
        return rules.upstream(timed | limited | {age.place for age, _ in self._ages.values()})

    def _span(self, values: Iterable[int]) -> tuple[int, int]:
        start = len(self._pairs)
        self._pairs += values
        return start, len(self._pairs)

    def _pair_span(self, pairs: Iterable[tuple[int, int]]) -> tuple[int, int]:
        return self._span(value for pair in pairs for value in pair)

    def _source(self, timing: Timing) -> int:
        if timing not in self._sources:
            if timing.fixed is not None:
                row = (self.clock.ticks(timing.fixed), 0, 0, 0)
            else:
                row = (-1, len(self.streams), timing.hours is not None, timing.restarts_hourly)
                self.streams += map(never_negative, timing.hours or (timing,))
            self._sources[timing] = len(self._sources), row
        return self._sources[timing][0]

    def _add_places(self) -> None:
        net, clock = self._rules.net, self.clock
        # For each wait and order, whether some transition always takes a ready token at once.
        lanes_of: dict[str, dict[Wait, dict[Picks, bool]]] = {place.name: {} for place in net.places}
        for step in net.transitions:
            needs = step.testing
            for arc, wait in self._rules.arcs(step):
                if self.has_lane(arc, wait):
                    prompt = len(needs) == 1 and arc.count == 1 and arc.consumes and step.after is None
                    orders = lanes_of[arc.place].setdefault(wait, {})
                    orders[step.picks] = orders.get(step.picks, False) or prompt
        self._lane_number: dict[tuple[Wait, Picks], int] = {}
        places = []
        lanes: list[tuple[int, ...]] = []
        for place in net.places:
            start = len(lanes)
            for wait, orders in lanes_of[place.name].items():
                kind, source, counter = self._readiness(wait)
                expires = not any(orders.values()) and wait.ages.upper_end < place.limit.upper_end
                for picks in orders:
                    self._lane_number[wait, picks] = len(lanes)
                    lanes.append(
                        (kind, *clock.span(wait.ages), source, get_args(Picks).index(picks), expires, counter)
                    )
                    kind = _AS_BEFORE
            if place.limit != ANY_AGE:
                lanes.append((_AGE_LIMIT, clock.span(place.limit)[1] + 1, NEVER, -1, 0, False, -1))
            followers = (number for number, (_, upstream) in self._ages.items() if place.name in upstream)
            places.append((start, len(lanes), *self._span(followers)))
        self.places, self.lanes = _rows(places, 4), _rows(lanes, 7)
        self.stride = 1 << (1 + 2 * max((end - start for start, end, _, _ in places), default=0)).bit_length()
        self.cells = np.array([len(place.tokens) for place in net.places] + [0] * len(lanes), dtype=np.int64)
        births = [
            (number, -clock.ticks(age))
            for number, place in enumerate(net.places)
            if place.name in self._tracked
            for age in place.tokens
        ]
        self.births = _rows(births, 2)

    def _readiness(self, wait: Wait) -> tuple[int, int, int]:
        """A lane's kind, its source, and its row of cuts."""
        if wait.timing is None:
            return _UNIFORMLY if wait.uniform else _BY_AGE, -1, -1
        if self._rules.varies(wait):
            self.varying.append(wait)
            return _REDRAWN, self._source(wait.timing), len(self.varying) - 1
        if wait.may_overrun or wait.ages == ANY_AGE:
            return _OVERRUNNING, self._source(wait.timing), -1
        return _CONDITIONED, self._source(wait.timing.between(*wait.span)), -1

    def _add_transitions(self) -> None:
        steps = self._rules.net.transitions
        self._arcs: list[tuple[int, ...]] = []
        self._needs: list[list[tuple[int, int, int]]] = [[] for _ in self.cells]
        rows = [(self._add_inputs(number, step), step) for number, step in enumerate(steps)]
        self.transitions = _rows([(*inputs, *self._effects(step)) for inputs, step in rows], 13)
        self.arcs = _rows(self._arcs, 5)
        self.needs = _rows([need for needs in self._needs for need in needs], 3)
        ends = np.cumsum([0, *map(len, self._needs)], dtype=np.int64)
        self.watchers = np.column_stack([ends[:-1], ends[1:]])
        self.weights = np.array([1.0 if step.weight is None else float(step.weight) for step in steps])
        self.status = _rows([(0, 0, -1, 0)] * len(steps), 4)
        for count, needs in zip(self.cells, self._needs, strict=True):
            for transition, tokens, sign in needs:
                self.status[transition, 0] += sign == (1 if count < tokens else -1)

    def _add_inputs(self, number: int, step: Transition) -> tuple[int, int, int]:
        place_number, first_arc = self._place_number, len(self._arcs)
        laned = [(arc, wait) for arc, wait in self._rules.arcs(step) if self.has_lane(arc, wait)]
        competing = len({arc.place for arc, _ in laned}) < len(laned)
        totals, blockers = Counter[str](), []
        for arc in step.arcs:
            match arc.kind:
                case "take" | "read" | "move":
                    totals[arc.place] += arc.count
                case "unless":
                    blockers.append(arc)
                case "put":
                    pass
                case _:
                    assert_never(arc.kind)
        for arc, wait in laned:
            lane = self._lane_number[wait, step.picks]
            self._needs[len(place_number) + lane] += [(number, arc.count, 1), *[(number, 0, 0)] * competing]
            if totals[arc.place] == arc.count:
                del totals[arc.place]
            target = _READ if arc.reads else _TAKEN
            if arc.target in self._tracked:
                target = place_number[arc.target]
            self._arcs.append((lane, arc.count, target, *self._pair_span(self._samples(step, arc))))
        for place, tokens in totals.items():
            self._needs[place_number[place]].append((number, tokens, 1))
        for arc in blockers:
            self._needs[place_number[arc.place]].append((number, arc.count, -1))
        return first_arc, len(self._arcs), sum(arc.count for arc, _ in laned) * competing

    def _effects(self, step: Transition) -> tuple[int, ...]:
        """A cell that no transition watches is not kept up to date."""
        place_number = self._place_number
        changes = [(place_number[place], change) for place, change in step.changes.items()]
        births = [(place_number[arc.place], arc.count) for arc in step.creating if arc.place in self._tracked]
        sums, goals = self._observers.effects(step)
        return (
            *self._pair_span(change for change in changes if self._needs[change[0]]),
            *self._pair_span(births),
            *self._pair_span(sums.items()),
            *self._span(goals),
            -1 if step.after is None or step.after.fixed == 0 else self._source(step.after),
            sum(change for place, change in step.changes.items() if place in self._counted),
        )

    def _samples(self, step: Transition, arc: Arc) -> Iterable[tuple[int, int]]:
        for number, (age, upstream) in self._ages.items():
            if age == AgeAt(arc.place, step.name):
                yield number, Fate.FINISHED
            elif arc.place in upstream and arc.target not in upstream:
                yield number, Fate.LEFT

    def _add_observers(self) -> None:
        observers = self._observers
        self.sums = np.array(observers.initial_sums(), dtype=np.int64)
        self.tests, self.goals = _rows(observers.tests, 5), _rows(observers.goals, 5)
        self.levels = np.zeros((len(observers.levels), _LEVEL_WORDS), dtype=np.int64)
        self.levels[:, 0] = observers.levels
