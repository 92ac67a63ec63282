"""A net as the arrays that the kernel reads (see `_kernel/rows.pxd`)."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, assert_never, get_args

import numpy as np
from numpy.typing import NDArray

from tpn.errors import input_error
from tpn.net.interval import ANY_AGE
from tpn.net.measures import AgeAt, Observed, Passage, TimeUntil
from tpn.net.model import Arc, Picks, Transition
from tpn.net.predicates import TRUE
from tpn.simulate.clock import NEVER, Clock
from tpn.simulate.conditions import Guards
from tpn.simulate.observers import CURVE_POINTS, Fate, Observers, deadline
from tpn.simulate.routes import Route
from tpn.simulate.rules import Rules, Wait, never_negative
from tpn.timing.source import Timing

_BY_AGE, _UNIFORMLY, _CONDITIONED, _REDRAWN, _OVERRUNNING, _AS_BEFORE, _LIMIT = range(7)
_BY_TICKET = 3
_FREE, _HEAD, _EARLY = range(3)
_TAKEN, _READ = -1, -2
_LEVEL_WORDS = 3 + 3 * 256
EXTRA_TOKENS = 200_000
_MOST_EARLY = 4
"""The kernel tries each choice of the tokens that `anywhere` arcs use before a head arc has its turn."""

Words = NDArray[np.int64]


def _rows(rows: Sequence[Any], width: int) -> Words:
    return np.array(rows, dtype=np.int64).reshape(len(rows), width)


def _ranked(step: Transition) -> Iterator[tuple[Arc, int]]:
    """Each arc, with the number of tokens that the arcs before it move and put."""
    rank = 0
    for arc in step.arcs:
        yield arc, rank
        rank += arc.count * arc.produces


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
            n: (age, rules.upstream(set(age.places)))
            for n, age in enumerate(observed)
            if isinstance(age, AgeAt)
        }
        self._routes = {n: Route(rules, each) for n, each in enumerate(observed) if isinstance(each, Passage)}
        self.passages = np.array(list(self._routes), dtype=np.int64)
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
        self._lay_out_tokens()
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
        sizes |= {"chosen": 3 * tokens, "queues": 3 * len(self.lanes)}
        return {name: np.zeros(size + 1, dtype=np.int64) for name, size in sizes.items()}

    def has_lane(self, arc: Arc, wait: Wait) -> bool:
        """Otherwise the kernel only counts the arc's tokens."""
        any_will_do = arc.reads and self._rules.is_plain(wait) and arc.place not in self._rules.net.queues
        return arc.place in self._tracked and not any_will_do

    def _tracked_places(self) -> set[str]:
        rules = self._rules
        timed = {wait.place for waits in rules.waits.values() for wait in waits if not rules.is_plain(wait)}
        limited = {place.name for place in rules.net.places if place.is_limited}
        measured = {place for age, _ in self._ages.values() for place in age.places}
        return rules.upstream(
            timed.union(limited, measured, *(route.places for route in self._routes.values()))
        )

    def _order(self, step: Transition, arc: Arc) -> int:
        return _BY_TICKET if self._rules.uses_head(arc) else get_args(Picks).index(step.picks)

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

    def _wanted_lanes(self) -> dict[str, dict[Wait, dict[int, bool]]]:
        """For each place, wait and order, whether some transition always takes a ready token at once."""
        rules, net = self._rules, self._rules.net
        lanes_of: dict[str, dict[Wait, dict[int, bool]]] = {place.name: {} for place in net.places}
        for name in net.queues & self._tracked:
            lanes_of[name][rules.no_wait(name)] = {_BY_TICKET: False}
        for step in net.transitions:
            lone = len(step.testing) == 1 and step.after is None and step.guard == TRUE
            for arc, wait in rules.arcs(step):
                if self.has_lane(arc, wait):
                    prompt = lone and arc.count == 1 and arc.consumes and not rules.uses_head(arc)
                    orders, order = lanes_of[arc.place].setdefault(wait, {}), self._order(step, arc)
                    orders[order] = orders.get(order, False) or prompt
        return lanes_of

    def _add_places(self) -> None:
        net, clock, lanes_of = self._rules.net, self.clock, self._wanted_lanes()
        self._lane_number: dict[tuple[Wait, int], int] = {}
        places = []
        lanes: list[tuple[int, ...]] = []
        for place in net.places:
            start = len(lanes)
            for wait, orders in lanes_of[place.name].items():
                kind, source, counter = self._readiness(wait)
                expires = not any(orders.values()) and (
                    wait.ages.upper_end < place.limit.upper_end
                    or wait.stays.upper_end < place.stay_limit.upper_end
                )
                for order in orders:
                    self._lane_number[wait, order] = len(lanes)
                    lanes.append(
                        (
                            kind,
                            *clock.span(wait.ages),
                            *clock.span(wait.stays),
                            source,
                            order,
                            expires,
                            counter,
                        )
                    )
                    kind = _AS_BEFORE
            if place.limit != ANY_AGE:
                lanes.append((_LIMIT, clock.span(place.limit)[1] + 1, NEVER, 0, NEVER, -1, 0, False, -1))
            if place.stay_limit != ANY_AGE:
                lanes.append((_LIMIT, 0, NEVER, clock.span(place.stay_limit)[1] + 1, NEVER, -1, 0, False, -1))
            followers = (number for number, (_, upstream) in self._ages.items() if place.name in upstream)
            passages = self._passage_span(route.on_entering(place.name) for route in self._routes.values())
            places.append((start, len(lanes), *self._span(followers), *passages))
        self.places, self.lanes = _rows(places, 6), _rows(lanes, 9)
        self._guards = Guards(net, len(places) + len(lanes))
        self.guards = _rows(self._guards.tests, 5)
        counts = [len(place.tokens) for place in net.places]
        self.cells = np.array(counts + [0] * len(lanes) + self._guards.initial, dtype=np.int64)

    def _passage_span(self, events: Iterable[Iterable[int]]) -> tuple[int, int]:
        return self._pair_span((number, event) for number, own in enumerate(events) for event in own)

    def _lay_out_tokens(self) -> None:
        net = self._rules.net
        words = 2 + 2 * int((self.places[:, 1] - self.places[:, 0]).max(initial=0))
        self.details = words if net.queues or net.timing_stays or self._routes else 0
        if self.details:
            words += 2 + len(self._routes)
        self.stride = 1 << (words - 1).bit_length()
        entering = (sum(arc.count for arc in step.producing) for step in net.transitions)
        self.tickets_a_firing = max(entering, default=0)
        self.births = _rows(self.initial_tokens(self._tracked), 3)

    def initial_tokens(self, places: Container[str] | None = None) -> list[tuple[int, int, int]]:
        """The place, the birth and the ticket of each. Their tickets lie below 0."""
        tokens, ticket = list[tuple[int, int, int]](), 0
        for number, place in enumerate(self._rules.net.places):
            ticket -= len(place.tokens)
            if places is None or place.name in places:
                ages = sorted(place.tokens, reverse=True) if place.queue else place.tokens
                tokens += ((number, -self.clock.ticks(age), n) for n, age in enumerate(ages, ticket))
        return tokens

    def _readiness(self, wait: Wait) -> tuple[int, int, int]:
        """A lane's kind, its source, and its row of cuts."""
        if wait.timing is None:
            return _UNIFORMLY if wait.uniform else _BY_AGE, -1, -1
        if self._rules.varies(wait):
            self.varying.append(wait)
            return _REDRAWN, self._source(wait.timing), len(self.varying) - 1
        if wait.may_overrun or wait.lengths == ANY_AGE:
            return _OVERRUNNING, self._source(wait.timing), -1
        (low, high), (least, most) = wait.span, wait.timing.support()
        whole = wait.stays != ANY_AGE and low <= least and most <= high
        return _CONDITIONED, self._source(wait.timing if whole else wait.timing.between(low, high)), -1

    def _add_transitions(self) -> None:
        steps = self._rules.net.transitions
        self._arcs: list[tuple[int, ...]] = []
        self._needs: list[list[tuple[int, int, int]]] = [[] for _ in self.cells]
        rows = [(self._add_inputs(number, step), step) for number, step in enumerate(steps)]
        self.transitions = _rows([(*inputs, *self._effects(step)) for inputs, step in rows], 14)
        self.arcs = _rows(self._arcs, 11)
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
        rules = self._rules
        ranks = [rank for arc, rank in _ranked(step) if arc.needs]
        laned = [
            (*pair, rank) for pair, rank in zip(rules.arcs(step), ranks, strict=True) if self.has_lane(*pair)
        ]
        # The best of a lane is not the head where only some tokens are ready, or where several are read.
        matched = len({arc.place for arc, _, _ in laned}) < len(laned) or any(
            rules.uses_head(arc) and (not rules.is_plain(wait) or (arc.reads and arc.count > 1))
            for arc, wait, _ in laned
        )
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
        for (arc, wait, rank), turn in zip(
            laned, self._turns(step, [arc for arc, _, _ in laned]), strict=True
        ):
            lane = self._lane_number[wait, self._order(step, arc)]
            self._needs[len(place_number) + lane] += [(number, arc.count, 1), *[(number, 0, 0)] * matched]
            line = -1 if turn == _FREE else self._lane_number[rules.no_wait(arc.place), _BY_TICKET]
            if matched and line not in (-1, lane):
                self._needs[len(place_number) + line].append((number, 0, 0))
            if totals[arc.place] == arc.count:
                del totals[arc.place]
            target = _READ if arc.reads else _TAKEN
            if arc.target in self._tracked:
                target = place_number[arc.target]
            samples = self._pair_span(self._samples(step, arc))
            passages = self._passage_span(route.along(step, arc) for route in self._routes.values())
            slot = 2 + 2 * (lane - self.places[place_number[arc.place], 0])
            self._arcs.append((lane, arc.count, target, *samples, *passages, rank, turn, line, slot))
        for place, tokens in totals.items():
            self._needs[place_number[place]].append((number, tokens, 1))
        for arc in blockers:
            self._needs[place_number[arc.place]].append((number, arc.count, -1))
        for cell in self._guards.cells_of[step.name]:
            self._needs[cell].append((number, 0, 0))
        return first_arc, len(self._arcs), sum(arc.count for arc, _, _ in laned) * matched

    def _turns(self, step: Transition, arcs: list[Arc]) -> list[int]:
        last_head = {arc.place: at for at, arc in enumerate(arcs) if self._rules.uses_head(arc)}
        turns = [
            _HEAD if self._rules.uses_head(arc) else _EARLY if at < last_head.get(arc.place, 0) else _FREE
            for at, arc in enumerate(arcs)
        ]
        early = sum(arc.count for arc, turn in zip(arcs, turns, strict=True) if turn == _EARLY)
        if early > _MOST_EARLY:
            raise input_error(
                f"{step.name} uses {early:,} tokens from `anywhere` in a queue before it uses the head, "
                f"and a simulation allows {_MOST_EARLY}",
                step.location,
                "write the arcs that use the head first",
            )
        return turns

    def _effects(self, step: Transition) -> tuple[int, ...]:
        """A cell that no transition watches is not kept up to date."""
        place_number = self._place_number
        changes = [(place_number[place], change) for place, change in step.changes.items()]
        changes += self._guards.changes(step)
        births = [
            value
            for arc, rank in _ranked(step)
            if arc.creates and arc.place in self._tracked
            for value in (place_number[arc.place], arc.count, rank)
        ]
        sums, goals = self._observers.effects(step)
        return (
            *self._pair_span(change for change in changes if self._needs[change[0]]),
            *self._span(births),
            *self._pair_span(sums.items()),
            *self._span(goals),
            -1 if step.after is None or step.after.fixed == 0 else self._source(step.after),
            sum(change for place, change in step.changes.items() if place in self._counted),
            self._guards.first_test[step.name],
        )

    def _samples(self, step: Transition, arc: Arc) -> Iterable[tuple[int, int]]:
        for number, (age, upstream) in self._ages.items():
            if isinstance(age, AgeAt) and age.covers(arc.place, step.name):
                yield number, Fate.FINISHED
            elif arc.place in upstream and arc.target not in upstream:
                yield number, Fate.LEFT

    def _add_observers(self) -> None:
        observers = self._observers
        self.sums = np.array(observers.sums.initial, dtype=np.int64)
        self.tests, self.goals = _rows(observers.tests, 5), _rows(observers.goals, 5)
        self.levels = np.zeros((len(observers.levels), _LEVEL_WORDS), dtype=np.int64)
        self.levels[:, 0] = observers.levels
