"""Gives a path of the kernel exact times: the earliest that meet every constraint of the real net."""

import math
from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from tpn.budget import checkpoint
from tpn.net import game
from tpn.net.interval import Interval
from tpn.net.model import Transition
from tpn.net.trace import Step, Trace
from tpn.verify.query import Hit, Move
from tpn.zones.bounds import WATCH
from tpn.zones.flat import INF, FlatNet
from tpn.zones.solver import Solver

ANY_DELAY, NO_DELAY, SOME_DELAY = range(3)


class Birth(NamedTuple):
    """A token was born at `moment` (0 is the start, n the n-th step) plus `offset`. Oldest sorts first."""

    moment: int
    offset: Fraction = Fraction(0)


class Schedule:
    """The difference constraints on the times of a path's steps and of its end, the last moment."""

    def __init__(self, flat: FlatNet, path: Sequence[Move]) -> None:
        self._flat, self._net = flat, flat.net
        self.end = len(path) + 1
        self._gaps: list[tuple[int, int, Fraction, bool]] = []
        self._steps: list[tuple[str, list[tuple[str, Birth]]]] = []
        self._tokens = {
            place.name: sorted(Birth(0, -age) for age in place.tokens) for place in flat.net.places
        }
        self._urgent = [transition for transition in flat.net.transitions if transition.urgent]
        delay = ANY_DELAY
        for moment, move in enumerate(path, 1):
            checkpoint(game.REPLAY)
            self._wait(moment, delay)
            self._fire(moment, flat.net.transitions[move.transition], iter(move.ranks))
            delay = move.delay
        self._wait(self.end, delay)
        for place, births in self._tokens.items():
            for birth in births[:1]:
                self.require(self.end, birth, flat.net.place(place).limit)

    def require(self, moment: int, birth: Birth, ages: Interval) -> None:
        """A token's age at the moment lies in the interval."""
        self._gaps.append((birth.moment, moment, ages.low + birth.offset, ages.low_open))
        if ages.high is not None:
            self._gaps.append((moment, birth.moment, -ages.high - birth.offset, ages.high_open))

    def end_in(self, hit: Hit, watch_started: int = 0) -> None:
        """The ages at the end lie in the hit's zone."""
        clocks = [Birth(self.end)]
        for place, live in hit.clocks:
            if live:
                clocks += [Birth(watch_started)] if place == WATCH else self._tokens[place][-live:]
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
        for moment, (transition, used) in enumerate(self._steps, 1):
            checkpoint(game.REPLAY)
            tokens = (
                game.Token(place, times[moment] - times[born.moment] - born.offset) for place, born in used
            )
            steps.append(Step(times[moment], transition, tuple(tokens)))
        return Trace(tuple(steps), times[self.end])

    def _wait(self, moment: int, delay: int) -> None:
        stopped = delay == NO_DELAY or any(map(self._has_tokens, self._urgent))
        gap = Interval(high=Fraction(0) if stopped else None, low_open=delay == SOME_DELAY)
        self.require(moment, Birth(moment - 1), gap)

    def _has_tokens(self, transition: Transition) -> bool:
        if any(len(self._tokens[arc.place]) >= arc.count for arc in transition.inhibitors):
            return False
        needed = Counter(arc.place for arc in game.token_arcs(transition))
        return all(len(self._tokens[place]) >= count for place, count in needed.items())

    def _fire(self, moment: int, transition: Transition, ranks: Iterator[int]) -> None:
        arcs = game.token_arcs(transition)
        chosen = self._choose(transition, ranks)
        used = [(arc.place, self._tokens[arc.place][rank]) for arc, rank in zip(arcs, chosen, strict=True)]
        self._steps.append((transition.name, used))
        for arc, (place, birth) in zip(arcs, used, strict=True):
            self.require(moment, birth, self._net.usable_ages(arc) & self._net.place(place).limit)
            if arc.consumes:
                del self._tokens[place][bisect_left(self._tokens[place], birth)]
            if arc.target is not None:
                insort(self._tokens[arc.target], birth)
        for arc in transition.creating:
            self._tokens[arc.place] += [Birth(moment)] * arc.count

    def _choose(self, transition: Transition, ranks: Iterator[int]) -> list[int]:
        """The rank of each token of the binding. Where the kernel did not care, the oldest free one."""
        picked: list[tuple[str, int | None]] = []
        for arc in transition.inputs:
            given = [next(ranks) for _ in range(self._flat.picks(arc))]
            by_age = given and arc.place not in self._flat.shared
            picked += [(arc.place, given[index] if by_age else None) for index in range(arc.count)]
        taken = set(picked)

        def untaken(place: str) -> Iterator[int]:
            return (rank for rank in range(len(self._tokens[place])) if (place, rank) not in taken)

        free = {place: untaken(place) for place, rank in taken if rank is None}
        return [next(free[place]) if rank is None else rank for place, rank in picked]
