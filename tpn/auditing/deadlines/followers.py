"""Follows the waits of one check along a run, with time set aside.

A wait knows no time, only its *origin*: NEW if it began in the present slot of the case, or else a *lane*,
which it shares with the waits that began in the same slot. Lanes are used again, so states repeat.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product
from math import comb
from typing import NamedTuple, Protocol

from tpn.auditing.deadlines.demands import Journey
from tpn.budget import Stop
from tpn.net import predicates as p
from tpn.net.model import Arc, Net, Transition
from tpn.net.questions import Response

Marking = tuple[int, ...]

NO_ORIGIN, NEW, FIRST_LANE = range(3)
TRIGGERED, LOST = 1, 2
MOST_LANES, _MOST_TOKENS, _MOST_CHOICES, _MOST_IN_ANY_ORDER = 32, 1000, 10_000, 7
TOO_MANY_TOKENS = "it has too many tokens to follow"


def ended(origin: int) -> int:
    """The mark of a wait's end. Marks are bits, like TRIGGERED and LOST."""
    return 2 << origin


class Followed(NamedTuple):
    origin: int
    waiting: bool


Held = tuple[tuple[Followed, ...], ...]
Change = tuple[Held, int]
"""The followed tokens of each followed place, and the marks of the step that led there."""


class Follower(Protocol):
    ages: tuple[Fraction, ...]
    """How long before the start each of the first lanes began, the oldest first."""

    def initial(self, marking: Marking) -> Change: ...

    def fired(self, held: Held, transition: Transition, marking: Marking) -> Iterator[Change]:
        """Each way that it can go. `marking` is that after the firing."""

    def delayed(self, held: Held, marking: Marking) -> Change: ...

    def tidy(self, held: Held) -> Held:
        """One form for all that mean the same."""


class ResponseFollower:
    """Only the oldest open wait matters, since a goal ends them all."""

    ages: tuple[Fraction, ...] = (Fraction(0),)

    def __init__(self, net: Net, wait: Response) -> None:
        names = [place.name for place in net.places]

        @cache
        def truths(marking: Marking, fired: str | None) -> tuple[bool, bool]:
            counts = dict(zip(names, marking, strict=True))
            return _holds(wait.trigger or p.FALSE, counts, fired), _holds(wait.goal, counts, fired)

        self._truths, self._from_start = truths, wait.trigger is None

    def initial(self, marking: Marking) -> Change:
        trigger, goal = self._truths(marking, None)
        if not (trigger or self._from_start):
            return ((),), 0
        return ((),) if goal else ((Followed(FIRST_LANE, True),),), TRIGGERED

    def fired(self, held: Held, transition: Transition, marking: Marking) -> Iterator[Change]:
        yield self._seeing(held, *self._truths(marking, transition.name))

    def delayed(self, held: Held, marking: Marking) -> Change:
        return self._seeing(held, *self._truths(marking, None))

    def tidy(self, held: Held) -> Held:
        return held

    @staticmethod
    def _seeing(held: Held, trigger: bool, goal: bool) -> Change:
        marks = TRIGGERED * trigger
        if goal:
            return ((),), marks | sum(ended(wait.origin) for wait in held[0])
        return ((Followed(NEW, True),),) if trigger and not held[0] else held, marks


def _holds(predicate: p.Predicate, counts: Mapping[str, int], fired: str | None) -> bool:
    def settled(atom: p.Atom) -> p.Predicate:
        return (p.TRUE if atom.transition == fired else p.FALSE) if isinstance(atom, p.Fired) else atom

    return p.holds_in(p.rewritten(predicate, settled), counts)


class JourneyFollower:
    """Follows the tokens of each place that a waiting token, or one whose age will count, can be in."""

    def __init__(self, net: Net, journey: Journey) -> None:
        self._net, self._passage, self._by_age = net, journey.passage, journey.by_age
        self._leaving = not (journey.passage.places or journey.passage.transitions)
        moves = [(arc.place, str(arc.target)) for step in net.transitions for arc in step.carrying]
        sources = set(journey.passage.sources)
        self._dated = _reached(sources, [(to, of) for of, to in moves]) if journey.by_age else sources
        onward = [move for move in moves if not self._leaving and move[1] not in journey.passage.places]
        followed = sorted(self._dated | _reached(sources, onward))
        self._index = {place: index for index, place in enumerate(followed)}
        ages = {age for place in self._dated for age in net.place(place).tokens} if journey.by_age else ()
        self.ages = tuple(sorted(ages, reverse=True)) or (Fraction(0),)

    def initial(self, marking: Marking) -> Change:
        places = [self._net.place(name) for name in self._index]
        if len(self.ages) > MOST_LANES or sum(len(place.tokens) for place in places) > _MOST_TOKENS:
            raise Stop(TOO_MANY_TOKENS)
        lanes = {age: FIRST_LANE + lane for lane, age in enumerate(self.ages)}
        held = tuple(
            tuple(self._born(place.name, lanes.get(age, FIRST_LANE)) for age in sorted(place.tokens)[::-1])
            for place in places
        )
        return self.tidy(held), TRIGGERED * any(token.waiting for tokens in held for token in tokens)

    def fired(self, held: Held, transition: Transition, marking: Marking) -> Iterator[Change]:
        if sum(map(len, held)) + self._most_put(transition) > _MOST_TOKENS:
            raise Stop(TOO_MANY_TOKENS)
        arcs = [arc for arc in transition.inputs if arc.place in self._index]
        for uses in self._choices(held, arcs):
            kept = [dict(enumerate(tokens)) for tokens in held]
            entering: list[list[Followed]] = [[] for _ in held]
            marks = 0
            for arc, positions in zip(arcs, uses, strict=True):
                for position in positions if arc.consumes else ():
                    token, mark = self._used(kept[self._index[arc.place]].pop(position), transition, arc)
                    marks |= mark
                    if arc.target in self._index:
                        entering[self._index[arc.target]].append(token)
            for arc in transition.producing:
                if (place := arc.target or arc.place) in self._index and (arc.creates or arc not in arcs):
                    entering[self._index[place]] += [self._born(place, NEW)] * arc.count
            marks |= TRIGGERED * any(token.waiting for tokens in entering for token in tokens)
            for orders in product(*map(self._entry_orders, self._index, entering)):
                after = tuple((*old.values(), *new) for old, new in zip(kept, orders, strict=True))
                yield self.tidy(after), marks

    def delayed(self, held: Held, marking: Marking) -> Change:
        return held, 0

    def tidy(self, held: Held) -> Held:
        return tuple(
            tokens if place in self._net.queues else tuple(sorted(tokens))
            for place, tokens in zip(self._index, held, strict=True)
        )

    def _most_put(self, transition: Transition) -> int:
        return sum(arc.count for arc in transition.producing if (arc.target or arc.place) in self._index)

    def _born(self, place: str, origin: int) -> Followed:
        return Followed(origin if place in self._dated else NO_ORIGIN, place in self._passage.sources)

    def _used(self, token: Followed, transition: Transition, arc: Arc) -> tuple[Followed, int]:
        """The token as it is in the arc's target, and the marks of its leaving."""
        passage, marks = self._passage, 0
        if token.waiting:
            if self._leaving or transition.name in passage.transitions or arc.target in passage.places:
                marks = ended(token.origin)
            elif arc.target is None:
                marks = LOST
            else:
                return token, 0
        return self._born(arc.target or arc.place, token.origin if self._by_age else NEW), marks

    def _choices(self, held: Held, arcs: list[Arc]) -> list[tuple[tuple[int, ...], ...]]:
        """For each choice of tokens, the positions of those that each arc uses."""
        choices: list[tuple[tuple[int, ...], ...]] = [()]
        for arc in arcs:
            tokens, longer = held[self._index[arc.place]], choices[:0]
            for chosen in choices:
                used = {
                    at
                    for other, own in zip(arcs, chosen, strict=False)
                    if other.place == arc.place
                    for at in own
                }
                free = [at for at in range(len(tokens)) if at not in used]
                if arc.place not in self._net.queues:
                    # Equal tokens stand together, and more of them than the arc uses add no choice.
                    count = arc.count
                    free = [
                        at for n, at in enumerate(free) if n < count or tokens[free[n - count]] != tokens[at]
                    ]
                elif not arc.anywhere:
                    free = free[: arc.count]
                if len(longer) + comb(len(free), arc.count) > _MOST_CHOICES:
                    raise Stop(TOO_MANY_TOKENS)
                longer += [(*chosen, own) for own in combinations(free, arc.count)]
            choices = longer
        return choices

    def _entry_orders(self, place: str, tokens: list[Followed]) -> list[tuple[Followed, ...]]:
        if place not in self._net.queues or len(set(tokens)) < 2:
            return [tuple(tokens)]
        if len(tokens) > _MOST_IN_ANY_ORDER:
            raise Stop(TOO_MANY_TOKENS)
        return list(dict.fromkeys(permutations(tokens)))


def _reached(places: set[str], moves: list[tuple[str, str]]) -> set[str]:
    reached = set(places)
    while more := {to for of, to in moves if of in reached} - reached:
        reached |= more
    return reached
