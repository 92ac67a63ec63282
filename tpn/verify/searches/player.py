"""Plays one run fast, on a grid of whole grains of time, with each step at an end of its interval.

It tries one choice of tokens for a transition, so it may miss a step. Only the token game judges its runs.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from random import Random
from typing import NamedTuple, assert_never

from tpn.net import game
from tpn.net import predicates as p
from tpn.net.interval import Interval
from tpn.net.model import Arc, Net
from tpn.net.tokens import token_in
from tpn.net.trace import Step, Trace
from tpn.zones.bounds import WATCH

NEVER = 1 << 400
_Token = tuple[int, int]  # When it was born, and when it entered its place.
_Ranks = list[tuple[Arc, int]]  # Each token of a binding: its arc, and its index in its place.


class _Offer(NamedTuple):
    """A transition can fire with these tokens from `first` to `last`."""

    first: int
    last: int
    ranks: _Ranks


class Player:
    """`work` counts the transitions and tokens that it has looked at."""

    def __init__(self, net: Net, watched: Iterable[p.Predicate], rng: Random) -> None:
        self._net, self._rng, self.work = net, rng, 0
        atoms = [atom for predicate in watched for atom in p.atoms(predicate)]
        spans = [atom.interval for atom in atoms if isinstance(atom, p.Aged | p.Stayed)]
        spans += [span for place in net.places for span in (place.limit, place.stay_limit)]
        spans += [span for t in net.transitions for arc in t.inputs for span in (arc.interval, arc.stayed)]
        times = [end for span in spans for end in (span.low, span.high) if end]
        times += [age for place in net.places for age in place.tokens]
        self.grains = 10 * math.lcm(*(time.denominator for time in times))  # An open end is a grain short.
        self._start = {
            place.name: sorted((-int(age * self.grains), 0) for age in place.tokens) for place in net.places
        }
        self._limits = {
            place.name: (self._ends(place.limit)[1], self._ends(place.stay_limit)[1])
            for place in net.places
            if place.is_limited
        }
        self._windows = [[self._window(arc) for arc in t.inputs] for t in net.transitions]
        self._guards = [self.judge(net.guard_on_counts(t)) for t in net.transitions]
        self._watchers: dict[str, list[int]] = {place.name: [] for place in net.places}
        for number, t in enumerate(net.transitions):
            for name in {arc.place for arc in t.testing} | p.counted_places(net.guard_on_counts(t)):
                self._watchers[name].append(number)
        self.restart([0.0] * len(net.transitions), shuffles=False)

    def restart(self, haste: Sequence[float], *, shuffles: bool) -> None:
        """`haste` is each transition's chance to fire as early as it can, and not as late."""
        self._haste, self._shuffles = haste, shuffles
        self._early = [self._rng.random() < chance for chance in haste]
        self._tokens = {name: list(tokens) for name, tokens in self._start.items()} | {WATCH: [(0, 0)]}
        self.now, self.size = 0, sum(map(len, self._start.values()))
        self.fired: str | None = None
        self.log: list[tuple[int, str, list[tuple[str, _Token, int]]]] = []
        self._offers: dict[int, _Offer] = {}
        self._due: dict[str, int] = {}
        self._review(self._start, range(len(haste)))

    def judge(self, predicate: p.Predicate) -> Callable[[], bool]:
        """Tells whether the predicate holds now. Its atoms are on counts, ages, stays and what has fired."""
        match predicate:
            case p.Not(operand):
                inner = self.judge(operand)
                return lambda: not inner()
            case p.And(operands) | p.Or(operands):
                parts, joined = list(map(self.judge, operands)), all if isinstance(predicate, p.And) else any
                return lambda: joined(map(operator.call, parts))
            case p.Compare(count, sign):
                total, (low, high) = self.counter(count), predicate.whole_range(NEVER)
                return lambda: (low <= total() <= high) != (sign == "!=")
            case p.Fired(name):
                return lambda: self.fired == name
            case p.Aged(place, times) | p.Stayed(place, times):
                since, (least, most) = isinstance(predicate, p.Stayed), self._ends(times)
            case p.Enabled() | p.Expired() | p.Deadlock() | p.Timelock() | p.CanWaitForEver():
                raise AssertionError(f"a hunt does not judge {predicate}")
            case _:
                assert_never(predicate)

        def some_token_fits() -> bool:
            self.work += len(self._tokens[place]) // 8
            return any(least <= self.now - token[since] <= most for token in self._tokens[place])

        return some_token_fits

    def counter(self, count: p.Count) -> Callable[[], int]:
        """Gives the count's sum now, in its whole weights."""
        terms = count.whole_weights()[0]
        return lambda: sum([weight * len(self._tokens[place]) for place, weight in terms])

    def deadline(self) -> int:
        """How far time can pass."""
        transitions = self._net.transitions
        if any(transitions[number].urgent for number in self._offers):
            return self.now
        return min(self._due.values(), default=NEVER)

    def choose(self) -> tuple[int, int] | None:
        """The time and the transition of the next step. It takes a late one early only if it must."""
        deadline, now = self.deadline(), self.now
        self.work += 2 + len(self._offers) // 2
        times = {
            number: max(first, now) if self._early[number] or self._net.transitions[number].urgent else last
            for number, (first, last, _) in self._offers.items()
            if first <= deadline
        }
        if not times:
            return None
        time = min(times.values())
        number = self._rng.choice([number for number, due in times.items() if due == time])
        time = min(time, deadline)
        return time if time < NEVER // 2 else max(now, self._offers[number].first), number

    def wait_until(self, time: int) -> None:
        self.now, self.fired = time, None

    def fire(self, number: int) -> None:
        transition, tokens, now = self._net.transitions[number], self._tokens, self.now
        ranks = self._offers[number].ranks
        used = [(arc.place, tokens[arc.place][rank], rank) for arc, rank in ranks]
        self.log.append((now, transition.name, used))
        for place, rank in sorted(((arc.place, rank) for arc, rank in ranks if arc.consumes), reverse=True):
            del tokens[place][rank]
        births, changed = iter(used), {}
        for arc in transition.arcs:
            needed = [next(births)[1][0] for _ in range(arc.count)] if arc.needs else ()
            if arc.target is not None:
                tokens[arc.target] += [(born, now) for born in needed]
                changed[arc.target] = changed[arc.place] = True
            elif arc.creates or arc.consumes:
                tokens[arc.place] += [(now, now)] * (arc.count * arc.creates)
                changed[arc.place] = True
        self.size += sum(transition.changes.values())
        self.work += 4 + 2 * len(transition.arcs) + len(used)
        self.fired, self._early[number] = transition.name, self._rng.random() < self._haste[number]
        self._review(changed, sorted({each for place in changed for each in self._watchers[place]}))

    def trace(self, length: int, end: int) -> Trace:
        """So many first steps of the run, and a wait until the end."""
        net, grains, steps = self._net, self.grains, []
        for now, name, used in self.log[:length]:
            tokens: game.Binding = tuple(
                token_in(
                    place,
                    Fraction(now - born, grains),
                    Fraction(now - entered, grains) if place in net.timing_stays else None,
                    rank if place in net.queues else None,
                )
                for place, (born, entered), rank in used
            )
            steps.append(Step(Fraction(now, grains), name, tokens))
            self.work += 2 + 2 * len(used)
        return Trace(tuple(steps), Fraction(end, grains))

    def _ends(self, span: Interval) -> tuple[int, int]:
        high = NEVER if span.high is None else int(span.high * self.grains) - span.high_open
        return int(span.low * self.grains) + span.low_open, high

    def _window(self, arc: Arc) -> tuple[int, int, int, int]:
        """The ages and the stays at which a token can pass."""
        place = self._net.place(arc.place)
        ages, stays = self._net.usable_ages(arc) & place.limit, arc.stayed & place.stay_limit
        return *self._ends(ages), *self._ends(stays)

    def _review(self, places: Iterable[str], transitions: Iterable[int]) -> None:
        for place in places:
            if (limits := self._limits.get(place)) and (tokens := self._tokens[place]):
                self._due[place] = min(min(tokens)[0] + limits[0], tokens[0][1] + limits[1])
                self.work += len(tokens) // 16
            else:
                self._due.pop(place, None)
        for number in transitions:
            self.work += 1
            if offer := self._offer(number):
                self._offers[number] = offer
            else:
                self._offers.pop(number, None)

    def _offer(self, number: int) -> _Offer | None:
        transition, tokens = self._net.transitions[number], self._tokens
        for arc in transition.inputs:
            if len(tokens[arc.place]) < arc.count:
                return None
        self.work += 2
        if any(len(tokens[arc.place]) >= arc.count for arc in transition.inhibitors):
            return None
        if not self._guards[number]():
            return None
        first, last, ranks = self.now, NEVER, _Ranks()
        taken: dict[str, set[int]] = {}
        for arc, (young, old, brief, long) in zip(transition.inputs, self._windows[number], strict=True):
            held, gone = tokens[arc.place], taken.setdefault(arc.place, set())
            free: Sequence[int] = range(len(held))
            if gone:
                free = [rank for rank in free if rank not in gone]
            if arc.place in self._net.queues and not arc.anywhere:
                free = free[: arc.count]
            elif (young, old, brief, long) == (0, NEVER, 0, NEVER) and len(free) > arc.count:
                free = self._rng.sample(free, arc.count) if self._shuffles else free[: arc.count]
            self.work += 2 + (len(held) if gone else len(free)) // 2
            fitting = sorted(
                (closes, opens, rank)
                for rank in free
                for born, entered in (held[rank],)
                if (opens := max(first, born + young, entered + brief))
                <= (closes := min(last, born + old, entered + long))
            )[: arc.count]
            if len(fitting) < arc.count:
                return None
            for closes, opens, rank in fitting if arc.anywhere else sorted(fitting, key=lambda it: it[2]):
                first, last = max(first, opens), min(last, closes)
                gone.add(rank)
                ranks.append((arc, rank))
        return _Offer(first, last, ranks) if first <= last else None
