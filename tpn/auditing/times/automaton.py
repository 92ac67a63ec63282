"""The net as a timed automaton, built as far as the cases need it, and shared by all of them.

A node is a marking whose tokens name the moments of their birth and entry by slots, which are rows of a zone.
An edge is one firing with one choice of tokens. `_kernel/codes.pxd` has the layout of its record.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, islice, permutations, product
from typing import NamedTuple

from tpn.auditing.cases import Cases
from tpn.auditing.times.bounds import Key, bounds_of, is_derived, ways_out
from tpn.auditing.times.results import BoundKind
from tpn.budget import checkpoint
from tpn.net.interval import Interval
from tpn.net.model import Arc, Net, Transition
from tpn.net.predicates import TRUE, holds_in

NOW = 1
NONE = 1 << 62
LAST_RESORT = 1 << 20
"""The cost of making an urgent silent step wait. Any other broken bound costs 1."""
MOST_CHOICES = 20_000
SPARE_TOKENS = 50
_LIMITS: tuple[BoundKind, ...] = ("age limit", "stay limit")

Held = tuple[int, int, int]
"""A token: the slot of its birth, its age then, and the slot of its entry. Slot 0 says that none matters."""


class Node(NamedTuple):
    counts: tuple[int, ...]
    held: tuple[tuple[Held, ...], ...]  # For each timed place, in order of entry.
    urgent: tuple[tuple[int, int], ...]  # Each enabled urgent transition, and the slot since which it is.


class Firing(NamedTuple):
    """For each input, the positions of its tokens in their place; and the order in which tokens enter."""

    transition: int
    picks: tuple[tuple[int, ...], ...]
    order: tuple[int, ...]


class Automaton:
    def __init__(self, cases: Cases, ticks: Fraction, max_tokens: int | None) -> None:
        """`ticks` is the number of ticks in the net's unit of time."""
        net = self.net = cases.net
        self.cases, self.ticks = cases, ticks
        named = bounds_of(net)
        self.bounds = list(named.values())
        self._number = {key: number for number, key in enumerate(named)}
        self.ways_out = {
            number: [self._number[key] for key in keys]
            for number, bound in enumerate(self.bounds)
            if (keys := ways_out(net, named, bound))
        }
        self._place = {place.name: number for number, place in enumerate(net.places)}
        self._aged = _aged_places(net)
        timed = [place for place in net.places if place.name in self._aged | net.timing_stays]
        self._timed = {place.name: number for number, place in enumerate(timed)}
        self._silent = frozenset(cases.silent)
        self._needs = [self._needs_of(step) for step in net.transitions]
        self._urgent = [number for number, step in enumerate(net.transitions) if step.urgent]
        self._limits: list[list[Key]] = [
            [(kind, place.name, 0) for kind in _LIMITS if (kind, place.name, 0) in named] for place in timed
        ]
        self._ends: dict[tuple[int, int], tuple[int, int]] = {}
        self._most = max_tokens or sum(len(place.tokens) for place in net.places) + SPARE_TOKENS
        self.nodes: list[Node] = []
        self._known: dict[Node, int] = {}

    def expand(self, node: int, kind: int) -> list[int]:
        """Whether edges were left out, their number, and their records. See `Search` for the kinds."""
        past = kind - len(self.cases.steps)
        if past == 2:
            return [0, 1, *self._beginning()]
        if past == 1:
            checks = [self._check(*limit) for limit in self._limits_in(self.nodes[node])]
            return [0, 1, -1, -1, 0, len(checks), 0, *(word for check in checks for word in check)]
        words = [0, 0]
        for firing, edge in self.edges(node, kind):
            words[1 if firing else 0] += 1
            words += edge
        return words

    def edges(self, node: int, kind: int) -> Iterator[tuple[Firing | None, list[int]]]:
        """Each firing with its record, or None for some that are left out."""
        source, silent = self.nodes[node], kind == len(self.cases.steps)
        for number in self.cases.silent if silent else self.cases.steps[kind]:
            if not self._is_enabled(source.counts, number):
                continue
            step = self.net.transitions[number]
            firings = (
                Firing(number, picks, order)
                for picks in self._picks(source, step)
                for order in self._orders(source, step, picks)
            )
            for firing in islice(firings, 0 if silent and self._overflows(source, number) else MOST_CHOICES):
                checkpoint("the audit of times")
                yield firing, self._edge(source, firing)
            if next(firings, None):
                yield None, []

    def _overflows(self, node: Node, number: int) -> bool:
        changes = self.net.transitions[number].changes.items()
        return any(by > 0 and node.counts[self._place[place]] + by > self._most for place, by in changes)

    def _needs_of(self, step: Transition) -> list[tuple[int, int]]:
        needed = Counter[int]()
        for arc in step.inputs:
            needed[self._place[arc.place]] += arc.count
        return list(needed.items())

    def _is_enabled(self, counts: Sequence[int], number: int) -> bool:
        for place, needed in self._needs[number]:
            if counts[place] < needed:
                return False
        step = self.net.transitions[number]
        if any(counts[self._place[arc.place]] >= arc.count for arc in step.inhibitors):
            return False
        guard = self.net.guard_on_counts(step)
        return guard is TRUE or holds_in(guard, dict(zip(self._place, counts, strict=True)))

    def _picks(self, node: Node, step: Transition) -> Iterator[tuple[tuple[int, ...], ...]]:
        """Depth first, so that a cut costs no more than what it gives."""
        pending: list[Iterator[tuple[tuple[int, ...], ...]]] = [iter([()])]
        while pending:
            if (picks := next(pending[-1], None)) is None:
                pending.pop()
            elif len(picks) == len(step.inputs):
                yield picks
            else:
                pending.append(self._with_next_arc(node, step.inputs, picks))

    def _with_next_arc(
        self, node: Node, arcs: Sequence[Arc], picks: tuple[tuple[int, ...], ...]
    ) -> Iterator[tuple[tuple[int, ...], ...]]:
        arc = arcs[len(picks)]
        if arc.place not in self._timed:
            yield (*picks, ())
            return
        tokens = node.held[self._timed[arc.place]]
        used = {at for other, own in zip(arcs, picks, strict=False) if other.place == arc.place for at in own}
        free = [at for at in range(len(tokens)) if at not in used]
        if arc.place not in self.net.queues:
            alike: dict[Held, list[int]] = {}
            for at in free:
                alike.setdefault(tokens[at], []).append(at)
            choices = _from_groups(list(alike.values()), arc.count)
        else:
            choices = combinations(free if arc.anywhere else free[: arc.count], arc.count)
        yield from ((*picks, choice) for choice in choices)

    def _entering(
        self, node: Node, step: Transition, picks: Sequence[Sequence[int]]
    ) -> list[tuple[str, Held]]:
        """In the order of `game.entering`."""
        tokens, own = [], iter(picks)
        for arc in step.arcs:
            chosen = next(own) if arc.needs else ()
            if arc.produces:
                place = arc.target or arc.place
                entry = NOW if place in self.net.timing_stays else 0
                if place not in self._aged:
                    tokens += [(place, (0, 0, entry))] * arc.count
                elif arc.creates:
                    tokens += [(place, (NOW, 0, entry))] * arc.count
                else:
                    held = node.held[self._timed[arc.place]]
                    tokens += [(place, (held[at][0], held[at][1], entry)) for at in chosen]
        return tokens

    def _orders(
        self, node: Node, step: Transition, picks: Sequence[Sequence[int]]
    ) -> Iterator[tuple[int, ...]]:
        tokens = self._entering(node, step, picks) if self.net.queues else []
        queues = {place for place, _ in tokens} & self.net.queues
        groups = [[at for at, token in enumerate(tokens) if token[0] == queue] for queue in sorted(queues)]
        groups = [group for group in groups if len({tokens[at] for at in group}) > 1]
        if not groups:
            yield ()
            return
        rest = sorted(set(range(len(tokens))).difference(*groups))
        for orders in product(*(islice(permutations(group), MOST_CHOICES + 1) for group in groups)):
            yield (*(at for order in orders for at in order), *rest)

    def _edge(self, node: Node, firing: Firing) -> list[int]:
        step = self.net.transitions[firing.transition]
        checks, leaving, position = [], dict[int, set[int]](), 0
        for index, (arc, chosen) in enumerate(zip(step.inputs, firing.picks, strict=True)):
            for nth, at in enumerate(chosen):
                place = self._timed[arc.place]
                for key in self._tested(step, index, place):
                    checks.append(self._check(*_clock(key, node.held[place][at]), token=position + nth))
                if arc.consumes:
                    leaving.setdefault(place, set()).add(at)
            position += arc.count
        held, counts = list(node.held), list(node.counts)
        for place, gone in leaving.items():
            held[place] = tuple(token for at, token in enumerate(held[place]) if at not in gone)
        entering = self._entering(node, step, firing.picks)
        for name, token in [entering[at] for at in firing.order] or entering:
            if name in self._timed:
                held[self._timed[name]] += (token,)
        for name, change in step.changes.items():
            counts[self._place[name]] += change
        urgent = {number: NOW for number in self._urgent if self._is_enabled(counts, number)}
        for number, slot in node.urgent:
            if number in urgent and number != firing.transition:
                urgent[number] = slot
            else:
                checks.append(self._check(*self._wait(number, slot)))
        return self._record(firing.transition, counts, held, urgent, checks)

    def _tested(self, step: Transition, index: int, place: int) -> Iterator[Key]:
        """A limit is judged once, when its token leaves, and not where it only repeats the arc's own end."""
        arc = step.inputs[index]
        own: tuple[Key, Key] = ("age", step.name, index), ("stay", step.name, index)
        yield from (key for key in own if key in self._number)
        for key in self._limits[place] if arc.consumes else ():
            limit = self.bounds[self._number[key]]
            interval = arc.interval if key[0] == "age limit" else arc.stayed
            if not is_derived(self.net, limit) or interval.upper_end > limit.interval.upper_end:
                yield key

    def _beginning(self) -> list[int]:
        counts = [len(place.tokens) for place in self.net.places]
        held = [
            tuple(
                (NOW, int(age * self.ticks), entry) if name in self._aged else (0, 0, entry)
                for age in sorted(self.net.place(name).tokens, reverse=True)
            )
            for name in self._timed
            for entry in [NOW if name in self.net.timing_stays else 0]
        ]
        urgent = {number: NOW for number in self._urgent if self._is_enabled(counts, number)}
        return self._record(-1, counts, held, urgent, [])

    def _record(
        self,
        transition: int,
        counts: list[int],
        held: list[tuple[Held, ...]],
        urgent: dict[int, int],
        checks: list[tuple[int, ...]],
    ) -> list[int]:
        """Numbers the slots anew, in the order of their first use."""
        slots = {0: 0}

        def slot(old: int) -> int:
            return slots.setdefault(old, len(slots) + 1)

        tokens = tuple(
            [own and tuple([(slot(born), age, slot(at)) for born, age, at in own]) for own in held]
        )
        node = Node(tuple(counts), tokens, tuple([(number, slot(old)) for number, old in urgent.items()]))
        target = self._known.setdefault(node, len(self.nodes))
        if target == len(self.nodes):
            self.nodes.append(node)
        limits = [self._check(*limit)[:3] for limit in self._limits_in(node)]
        words = [transition, target, len(slots) - 1, len(checks), len(limits), *islice(slots, 1, None)]
        for part in (*checks, *limits):
            words += part
        return words

    def _limits_in(self, node: Node) -> Iterator[tuple[Key, int, int, int]]:
        for keys, tokens in zip(self._limits, node.held, strict=True):
            for token in tokens:
                for key in keys:
                    yield _clock(key, token)
        for number, slot in node.urgent:
            yield self._wait(number, slot)

    def _wait(self, number: int, slot: int) -> tuple[Key, int, int, int]:
        key: Key = ("urgent", self.net.transitions[number].name, 0)
        return key, slot, 0, LAST_RESORT if number in self._silent else 1

    def _check(self, key: Key, slot: int, age: int, weight: int, token: int = -1) -> tuple[int, ...]:
        bound = self._number[key]
        if (ends := self._ends.get((bound, age))) is None:
            ends = self._ends[bound, age] = self._in_ticks(self.bounds[bound].interval, age)
        return slot, ends[1], weight, ends[0], bound, age, token

    def _in_ticks(self, interval: Interval, age: int) -> tuple[int, int]:
        """As the entries of a zone, for a token that was this old at its slot's moment."""
        low = 2 * (age - int(interval.low * self.ticks)) + (not interval.low_open)
        if interval.high is None:
            return NONE if low > 0 else low, NONE
        return NONE if low > 0 else low, 2 * (int(interval.high * self.ticks) - age) + (
            not interval.high_open
        )


def _clock(key: Key, token: Held) -> tuple[Key, int, int, int]:
    return (key, token[0], token[1], 1) if key[0] in ("age", "age limit") else (key, token[2], 0, 1)


def _from_groups(groups: list[list[int]], count: int) -> Iterator[tuple[int, ...]]:
    """Each way to take so many tokens, where those of one group are alike."""
    pending: list[tuple[int, tuple[int, ...]]] = [(0, ())]
    while pending:
        first, chosen = pending.pop()
        if (wanted := count - len(chosen)) == 0:
            yield chosen
        elif sum(map(len, groups[first:])) >= wanted:
            group = groups[first]
            pending += [(first + 1, (*chosen, *group[:some])) for some in range(min(wanted, len(group)) + 1)]


def _aged_places(net: Net) -> frozenset[str]:
    """The places whose tokens' ages a bound may yet look at."""
    aged = {place.name for place in net.places if place.limit.high is not None}
    aged |= {arc.place for step in net.transitions for arc in step.inputs if arc.interval != Interval()}
    moves = [arc for step in net.transitions for arc in step.carrying]
    while more := {arc.place for arc in moves if arc.target in aged} - aged:
        aged |= more
    return frozenset(aged)
