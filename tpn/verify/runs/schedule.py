"""Gives a path of the kernel exact times: the earliest that meet every constraint of the real net."""

import math
from bisect import insort
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from tpn.budget import checkpoint
from tpn.net import game
from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Arc, Transition
from tpn.net.playing.playback import Glimpse
from tpn.net.tokens import token_in
from tpn.net.trace import Step, Trace
from tpn.verify.query import Hit, Move
from tpn.zones.bounds import WATCH
from tpn.zones.flat import INF, SLOT, FlatNet
from tpn.zones.solver import Solver

ANY_DELAY, NO_DELAY, SOME_DELAY = range(3)


class Birth(NamedTuple):
    """A token was born at `moment` (0 is the start, n the n-th step) plus `offset`. Oldest sorts first."""

    moment: int
    offset: Fraction = Fraction(0)


class _Held(NamedTuple):
    """A token in a place, which it entered at a moment."""

    born: Birth
    entered: int


class _Firing(NamedTuple):
    transition: str
    used: list[tuple[str, _Held, int]]  # Each token's place and its rank there.
    order: game.Order


class Schedule:
    """The difference constraints on the times of a path's steps and of its end, the last moment.

    A place's tokens stand as the kernel ranks them: in order of entry if that or their stays matter, and
    else oldest first.
    """

    def __init__(self, flat: FlatNet, path: Sequence[Move]) -> None:
        self._flat, self._net = flat, flat.net
        self.end = len(path) + 1
        self._gaps: list[tuple[int, int, Fraction, bool]] = []
        self._steps: list[_Firing] = []
        self._tokens = {
            place.name: sorted(_Held(Birth(0, -age), 0) for age in place.tokens) for place in flat.net.places
        }
        self._by_entry = flat.net.queues | flat.stay_lane.keys()
        self._urgent = [transition for transition in flat.net.transitions if transition.urgent]
        delay = ANY_DELAY
        for moment, move in enumerate(path, 1):
            checkpoint(game.REPLAY)
            self._wait(moment, delay)
            self._fire(moment, flat.net.transitions[move.transition], iter(move.ranks))
            delay = move.delay
        self._wait(self.end, delay)
        for place, tokens in self._tokens.items():
            if tokens:
                self.require(self.end, min(tokens).born, flat.net.place(place).limit)
                self._require_stay(self.end, tokens[0], flat.net.place(place).stay_limit)

    def require(self, moment: int, birth: Birth, ages: Interval) -> None:
        """A token's age at the moment lies in the interval."""
        self._gaps.append((birth.moment, moment, ages.low + birth.offset, ages.low_open))
        if ages.high is not None:
            self._gaps.append((moment, birth.moment, -ages.high - birth.offset, ages.high_open))

    def end_in(self, hit: Hit, watch_started: int = 0) -> None:
        """The ages at the end lie in the hit's zone."""
        clocks = [Birth(self.end)]
        staying = {lane: place for place, lane in self._flat.stay_lane.items()}
        for lane, live in hit.clocks:
            if live and lane == WATCH:
                clocks.append(Birth(watch_started))
            elif live and lane in staying:
                clocks += (Birth(token.entered) for token in self._tokens[staying[lane]][-live:])
            elif live:
                clocks += (token.born for token in self._tokens[lane][-live:])
        for index, bound in enumerate(hit.zone):
            if bound != INF:
                checkpoint(game.REPLAY)
                older, younger = clocks[index // len(clocks)], clocks[index % len(clocks)]
                value, strict = self._flat.decode(bound)
                self._gaps.append(
                    (younger.moment, older.moment, younger.offset - older.offset - value, strict)
                )

    def solve(self) -> Trace:
        scale = math.lcm(*(gap.denominator for _, _, gap, _ in self._gaps))
        solver = Solver(range(self.end + 1), self.end + 1, scale)
        gaps = ((first, second, solver.in_grains(gap) + strict) for first, second, gap, strict in self._gaps)
        feasible = solver.impose_for_good(gaps, game.REPLAY)
        assert feasible, "the kernel's path has no schedule"
        times = solver.times()
        steps = []
        for moment, (transition, used, order) in enumerate(self._steps, 1):
            checkpoint(game.REPLAY)
            now = times[moment]
            tokens = (
                token_in(
                    place,
                    now - times[born.moment] - born.offset,
                    now - times[entered] if place in self._net.timing_stays else None,
                    rank if place in self._net.queues else None,
                )
                for place, (born, entered), rank in used
            )
            steps.append(Step(now, transition, tuple(tokens), order))
        return Trace(tuple(steps), times[self.end])

    def _require_stay(self, moment: int, token: _Held, stays: Interval) -> None:
        if stays != ANY_AGE:
            self.require(moment, Birth(token.entered), stays)

    def _wait(self, moment: int, delay: int) -> None:
        stopped = delay == NO_DELAY or any(map(self._has_tokens, self._urgent))
        gap = Interval(high=Fraction(0) if stopped else None, low_open=delay == SOME_DELAY)
        self.require(moment, Birth(moment - 1), gap)

    def _has_tokens(self, transition: Transition) -> bool:
        if any(len(self._tokens[arc.place]) >= arc.count for arc in transition.inhibitors):
            return False
        needed = Counter(arc.place for arc in game.token_arcs(transition))
        if any(len(self._tokens[place]) < count for place, count in needed.items()):
            return False
        if transition.guard == p.TRUE:
            return True
        counts = Counter({place: len(tokens) for place, tokens in self._tokens.items()})
        return game.guard_holds(self._net, Glimpse((), counts=counts), transition)

    def _fire(self, moment: int, transition: Transition, numbers: Iterator[int]) -> None:
        arcs = game.token_arcs(transition)
        ranks, slots = self._choose(transition, numbers)
        used = [
            (arc.place, self._tokens[arc.place][rank], rank) for arc, rank in zip(arcs, ranks, strict=True)
        ]
        gone = []
        for arc, (name, token, rank) in zip(arcs, used, strict=True):
            place = self._net.place(name)
            self.require(moment, token.born, self._net.usable_ages(arc) & place.limit)
            self._require_stay(moment, token, arc.stayed & place.stay_limit)
            gone += [(name, rank)] * arc.consumes
        for name, rank in sorted(gone, reverse=True):
            del self._tokens[name][rank]
        entering: list[tuple[str, _Held, int | None]] = []
        unplaced = zip((token.born for _, token, _ in used), slots, strict=True)
        for arc in transition.arcs:
            for born, slot in islice(unplaced, arc.count * arc.needs):
                if arc.target is not None:
                    entering.append((arc.target, _Held(born, moment), slot))
            if arc.creates:
                entering += [(arc.place, _Held(Birth(moment), moment), None)] * arc.count
        self._steps.append(_Firing(transition.name, used, self._enter(entering)))

    def _enter(self, entering: Sequence[tuple[str, _Held, int | None]]) -> game.Order:
        """Adds the tokens that `game.entering` lists, each with its slot if the kernel chose one."""
        order = list(range(len(entering)))
        groups: dict[str, list[int]] = {}
        for index, (place, _, _) in enumerate(entering):
            groups.setdefault(place, []).append(index)
        for place, group in groups.items():
            tokens = self._tokens[place]
            if place in self._net.queues:
                given = {entering[index][2]: index for index in group}
                others = (index for index in group if entering[index][2] is None)
                for slot, index in enumerate(group):
                    order[index] = given[slot] if slot in given else next(others)
                    tokens.append(entering[order[index]][1])
            elif place in self._by_entry:
                tokens += sorted(entering[index][1] for index in group)
            else:
                for index in group:
                    insort(tokens, entering[index][1])
        return () if order == sorted(order) else tuple(order)

    def _choose(self, transition: Transition, numbers: Iterator[int]) -> tuple[list[int], list[int | None]]:
        """The rank and the slot of each token of the binding. Where the kernel did not care, the first."""
        picked: list[tuple[str, int | None]] = []
        slots: list[int | None] = []
        for arc in transition.inputs:
            given_ranks, given_slots = self._given(arc, numbers)
            picked += [(arc.place, rank) for rank in given_ranks or [None] * arc.count]
            slots += given_slots or [None] * arc.count
        taken = set(picked)

        def untaken(place: str) -> Iterator[int]:
            return (rank for rank in range(len(self._tokens[place])) if (place, rank) not in taken)

        free = {place: untaken(place) for place, rank in taken if rank is None}
        return [next(free[place]) if rank is None else rank for place, rank in picked], slots

    def _given(self, arc: Arc, numbers: Iterator[int]) -> tuple[list[int | None], list[int | None]]:
        """The ranks that tell an arc's tokens from others, and their slots. A twin repeats its ranks."""
        ranks: dict[str, list[int | None]] = {}
        slots: list[int | None] = []
        for pick, number in zip(self._flat.picks_of(arc), numbers, strict=False):
            if pick.rule == SLOT:
                slots.append(number)
            elif pick.lane not in self._flat.alike:
                ranks.setdefault(pick.lane, []).append(number)
        return next(iter(ranks.values()), []), slots
