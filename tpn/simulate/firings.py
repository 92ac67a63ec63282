"""The kernel's log of firings, read one run at a time."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from fractions import Fraction
from itertools import count, islice, starmap
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tpn.net.model import Net, Transition
from tpn.net.tokens import Token, token_in
from tpn.net.trace import Step, Trace
from tpn.simulate.rules import Rules
from tpn.simulate.tables import Tables

Used = tuple[str, int] | tuple[str, int, int | None, int | None]
"""A token's place and age. In a net with stays or queues, also its stay and position, where it has them."""

Firing = tuple[int, str, list[Used]]
"""The time, the transition, and the tokens that it uses. Times are in ticks."""


class Firings:
    """The firings of a batch of runs."""

    def __init__(self, rules: Rules, tables: Tables, log: NDArray[np.int64], ends: NDArray[np.int64]) -> None:
        net, clock = rules.net, tables.clock
        self.ticks_per_unit = clock.ticks_per_unit
        self._log, self._ends = log, ends
        self._net, self._initial = net, tables.initial_tokens()
        self._by_ticket, self._tickets_a_firing = bool(tables.details), tables.tickets_a_firing
        self._effects = [
            _Effect(step, [tables.has_lane(arc, wait) for arc, wait in rules.arcs(step)])
            for step in net.transitions
        ]

    def __len__(self) -> int:
        return len(self._ends)

    def runs(self) -> Iterator[list[Firing]]:
        words = iter(self._log.tolist())
        for _ in self._ends:
            tokens = (
                _Tickets(self._net, self._initial, self._tickets_a_firing)
                if self._by_ticket
                else _Births(self._net, self._initial)
            )
            run: list[Firing] = []
            while (number := next(words)) >= 0:
                effect, now = self._effects[number], next(words)
                run.append((now, effect.name, tokens.fire(effect, now, words)))
            yield run

    def run(self, index: int) -> list[Firing]:
        return next(islice(self.runs(), index, None))

    def traces(self) -> Iterator[Trace]:
        """The runs with exact times, for the token game to replay."""
        return (self.trace(index, run) for index, run in enumerate(self.runs()))

    def trace(self, index: int, run: list[Firing]) -> Trace:
        def exact(ticks: int) -> Fraction:
            return Fraction(ticks, self.ticks_per_unit)

        def token(place: str, age: int, stay: int | None = None, position: int | None = None) -> Token:
            return token_in(place, exact(age), None if stay is None else exact(stay), position)

        steps = (Step(exact(now), name, tuple(starmap(token, used))) for now, name, used in run)
        return Trace(tuple(steps), exact(int(self._ends[index])))


class _Effect:
    """What a transition does to the tokens. A slot is the number of a token among those that it uses.

    The kernel names the tokens that it chose. Where it only counted, any other will do.
    """

    def __init__(self, transition: Transition, laned: list[bool]) -> None:
        slots = [
            (arc, named)
            for arc, named in zip(transition.inputs, laned, strict=True)
            for _ in range(arc.count)
        ]
        self.name, self.any, self.size = transition.name, -(transition.picks == "youngest"), len(slots)
        self.named = [(slot, arc.place) for slot, (arc, named) in enumerate(slots) if named]
        self.counted = [(slot, arc.place) for slot, (arc, named) in enumerate(slots) if not named]
        self.read = [(slot, arc.place) for slot, (arc, _) in enumerate(slots) if arc.reads]
        self.entering: list[tuple[int | None, str]] = []
        numbers = count()
        for arc in transition.arcs:
            own = list(islice(numbers, arc.count)) if arc.needs else [None] * arc.count * arc.creates
            self.entering += [(slot, arc.target or arc.place) for slot in own if arc.produces]


class _Births:
    """The tokens of a run in which they differ only by age."""

    def __init__(self, net: Net, initial: list[tuple[int, int, int]]) -> None:
        self._held: dict[str, list[int]] = {place.name: [] for place in net.places}
        for place, birth, _ in sorted(initial):
            self._held[net.places[place].name].append(birth)

    def fire(self, effect: _Effect, now: int, words: Iterator[int]) -> list[Used]:
        births, used = self._held, list[Used]([("", 0)] * effect.size)
        for slot, place in effect.named:
            held = births[place]
            used[slot] = place, now - held.pop(bisect_left(held, next(words)))
        for slot, place in effect.counted:
            used[slot] = place, now - births[place].pop(effect.any)
        for slot, place in effect.read:
            insort(births[place], now - used[slot][1])
        for source, place in effect.entering:
            insort(births[place], now if source is None else now - used[source][1])
        return used


class _Ticketed(NamedTuple):
    rank: int
    """What orders its place before the ticket does: its birth, or 0 in a queue."""
    ticket: int
    birth: int
    entered: int


class _Tickets:
    """The tokens of a run in which the kernel gives each a ticket whenever it enters a place."""

    def __init__(self, net: Net, initial: list[tuple[int, int, int]], tickets_a_firing: int) -> None:
        self._queues, self._stays = net.queues, net.timing_stays
        self._held: dict[str, list[_Ticketed]] = {place.name: [] for place in net.places}
        self._tokens: dict[int, _Ticketed] = {}
        self._first_tickets = count(0, tickets_a_firing)
        for place, birth, ticket in initial:
            self._enter(net.places[place].name, ticket, birth, 0)

    def _enter(self, place: str, ticket: int, birth: int, now: int) -> None:
        token = self._tokens[ticket] = _Ticketed(0 if place in self._queues else birth, ticket, birth, now)
        insort(self._held[place], token)

    def fire(self, effect: _Effect, now: int, words: Iterator[int]) -> list[Used]:
        held, gone, taken = self._held, dict[int, _Ticketed](), dict[str, list[int]]()
        used = list[Used]([("", 0)] * effect.size)
        for at, (slot, place) in enumerate((*effect.named, *effect.counted)):
            queued = place in self._queues
            if at < len(effect.named):
                index = bisect_left(held[place], self._tokens[next(words)])
            else:
                index = 0 if queued else effect.any
            token = gone[slot] = held[place].pop(index)
            del self._tokens[token.ticket]
            position = None
            if queued:
                ahead = taken.setdefault(place, [])
                position = index + bisect_left(ahead, token.ticket)
                insort(ahead, token.ticket)
            used[slot] = (
                place,
                now - token.birth,
                now - token.entered if place in self._stays else None,
                position,
            )
        for slot, place in effect.read:
            self._enter(place, *gone[slot][1:])
        for ticket, (source, place) in enumerate(effect.entering, next(self._first_tickets)):
            self._enter(place, ticket, now if source is None else gone[source].birth, now)
        return used
