"""The kernel's log of firings, read one run at a time."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from tpn.net.game import Token
from tpn.net.model import Transition
from tpn.net.trace import Step, Trace
from tpn.simulate.rules import Rules
from tpn.simulate.tables import Tables

Firing = tuple[int, str, list[tuple[str, int]]]
"""The time, the transition, and the place and age of each token that it uses. Times are in ticks."""


class Firings:
    """The firings of a batch of runs."""

    def __init__(self, rules: Rules, tables: Tables, log: NDArray[np.int64], ends: NDArray[np.int64]) -> None:
        net, clock = rules.net, tables.clock
        self.ticks_per_unit = clock.ticks_per_unit
        self._log, self._ends = log, ends
        self._births = {place.name: sorted(-clock.ticks(age) for age in place.tokens) for place in net.places}
        self._effects = [
            _Effect(step, [tables.has_lane(arc, wait) for arc, wait in rules.arcs(step)])
            for step in net.transitions
        ]

    def __len__(self) -> int:
        return len(self._ends)

    def runs(self) -> Iterator[list[Firing]]:
        words = iter(self._log.tolist())
        for _ in self._ends:
            births = {place: held.copy() for place, held in self._births.items()}
            run = []
            while (number := next(words)) >= 0:
                run.append(self._effects[number].fire(next(words), words, births))
            yield run

    def run(self, index: int) -> list[Firing]:
        return next(islice(self.runs(), index, None))

    def traces(self) -> Iterator[Trace]:
        """The runs with exact times, for the token game to replay."""
        return (self.trace(index, run) for index, run in enumerate(self.runs()))

    def trace(self, index: int, run: list[Firing]) -> Trace:
        def exact(ticks: int) -> Fraction:
            return Fraction(ticks, self.ticks_per_unit)

        steps = (
            Step(exact(now), name, tuple(Token(place, exact(age)) for place, age in used))
            for now, name, used in run
        )
        return Trace(tuple(steps), exact(int(self._ends[index])))


class _Effect:
    """What a transition does to the birth times of the tokens."""

    def __init__(self, transition: Transition, laned: list[bool]) -> None:
        slots = [
            (arc, named)
            for arc, named in zip(transition.inputs, laned, strict=True)
            for _ in range(arc.count)
        ]
        self._name, self._any = transition.name, -(transition.picks == "youngest")
        self._named = [(slot, arc.place) for slot, (arc, named) in enumerate(slots) if named]
        self._counted = [(slot, arc.place) for slot, (arc, named) in enumerate(slots) if not named]
        self._kept = [
            (slot, arc.target or arc.place) for slot, (arc, _) in enumerate(slots) if not arc.discards
        ]
        self._puts = [(arc.place, arc.count) for arc in transition.creating]
        self._size = len(slots)

    def fire(self, now: int, words: Iterator[int], births: dict[str, list[int]]) -> Firing:
        """The kernel names the tokens that it chose by age. Where it only counted, any other will do."""
        used = [("", 0)] * self._size
        for slot, place in self._named:
            held = births[place]
            used[slot] = place, now - held.pop(bisect_left(held, next(words)))
        for slot, place in self._counted:
            used[slot] = place, now - births[place].pop(self._any)
        for slot, place in self._kept:
            insort(births[place], now - used[slot][1])
        for place, count in self._puts:
            births[place] += [now] * count
        return now, self._name, used
