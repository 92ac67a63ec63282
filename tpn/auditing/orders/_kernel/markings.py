# cython: infer_types=True, annotation_typing=False
"""The markings of a net with time set aside. They are found as searches need them, and shared by all."""

from collections.abc import Callable, Sequence
from typing import Any

import cython
from cython.cimports.libc.string import memset
from cython.cimports.tpn.zones._kernel.memory import Buffer, Interner

from tpn.zones._kernel import Words

# What is known of each marking.
FIRST_EDGE = cython.declare(cython.longlong, 0)
EDGES_END = cython.declare(cython.longlong, 1)
TOKENS = cython.declare(cython.longlong, 2)
FINISHED = cython.declare(cython.longlong, 3)
LAST_WALK = cython.declare(cython.longlong, 4)
FACTS = cython.declare(cython.longlong, 5)


class TooManyStates(Exception):
    pass


class TooManyTokens(Exception):
    pass


class Lists:
    """Numbered lists of words."""

    def __init__(self, lists: Sequence[Sequence[int]]) -> None:
        self.starts = Buffer([0])
        self.items = Buffer()
        for items in lists:
            for item in items:
                self.items.push(item)
            self.starts.push(self.items.size)

    def begin(self, number: int) -> Words:
        return self.items.data + self.starts.data[number]

    def size(self, number: int) -> int:
        return self.starts.data[number + 1] - self.starts.data[number]


class Markings:
    """A marking is kept as pairs of a place and its tokens, and an edge as a transition and its target.

    Marking 0 is the start. No edge leads to it, so that a run that is back is told from one that never left.
    """

    work: int
    allowed: int
    walks: int

    def __init__(self, rules: Any, max_tokens: int, poll: Callable[[], None]) -> None:
        self.needs = Lists(rules.needs)
        self.blocks = Lists(rules.blocks)
        self.changes = Lists(rules.changes)
        self.silent = Buffer(rules.silent)
        self.guarded = Buffer([guard is not None for guard in rules.guards])
        self.guard_holds = rules.guard_holds
        self.places = len(rules.initial)
        self.transitions = len(rules.needs)
        self.max_tokens = max_tokens
        self.poll = poll
        self.known = Interner()
        self.facts = Buffer()
        self.edges = Buffer()
        self.queue = Buffer()
        self.key = Buffer([0] * (2 * self.places + 1))
        self.known.intern(self.key.data, 1)
        for fact in (-1, -1, sum(rules.initial), -1, 0):
            self.facts.push(fact)
        self.counts = Buffer(rules.initial)
        self.home = self.number()
        self.finals = len(rules.finals)
        for final in rules.finals:
            self.counts = Buffer(final)
            marking = self.number()
            self.facts.data[FACTS * marking + FINISHED] = 1
        if self.finals:
            self.facts.data[FINISHED] = self.facts.data[FACTS * self.home + FINISHED]

    def memory(self) -> int:
        return 8 * (self.known.footprint() + self.facts.size + self.edges.size)

    def spend(self, work: int) -> int:
        self.work += work
        if self.work > self.allowed:
            raise TooManyStates
        if self.work >> 12 != (self.work - work) >> 12:
            self.poll()
        return 0

    def number(self) -> int:
        """That of the marking in `counts`."""
        length = tokens = cython.cast(cython.longlong, 0)
        for place in range(self.places):
            if self.counts.data[place] != 0:
                self.key.data[length] = place
                self.key.data[length + 1] = self.counts.data[place]
                tokens += self.counts.data[place]
                length += 2
        marking = self.known.intern(self.key.data, length)
        if FACTS * marking == self.facts.size:
            self.facts.extend(FACTS)
            facts = self.facts.data + FACTS * marking
            facts[FIRST_EDGE] = facts[EDGES_END] = facts[FINISHED] = -1
            facts[TOKENS] = tokens
            facts[LAST_WALK] = 0
            self.work += 1
        return marking

    def allows(self, transition: int) -> int:
        pairs = self.needs.begin(transition)
        for i in range(0, self.needs.size(transition), 2):
            if self.counts.data[pairs[i]] < pairs[i + 1]:
                return 0
        pairs = self.blocks.begin(transition)
        for i in range(0, self.blocks.size(transition), 2):
            if self.counts.data[pairs[i]] >= pairs[i + 1]:
                return 0
        if self.guarded.data[transition]:
            return self.guard_holds(transition, [self.counts.data[place] for place in range(self.places)])
        return 1

    def shift(self, transition: int, sign: int) -> None:
        pairs = self.changes.begin(transition)
        for i in range(0, self.changes.size(transition), 2):
            self.counts.data[pairs[i]] += sign * pairs[i + 1]

    def expand(self, marking: int) -> int:
        """The offset of its first edge."""
        if self.facts.data[FACTS * marking + FIRST_EDGE] < 0:
            if marking & 63 == 0:
                self.poll()
            stored = marking if marking != 0 else self.home
            pairs = self.known.get(stored)
            memset(self.counts.data, 0, 8 * self.places)
            for i in range(0, self.known.starts.data[stored + 1] - self.known.starts.data[stored], 2):
                self.counts.data[pairs[i]] = pairs[i + 1]
            first = self.edges.size
            for transition in range(self.transitions):
                if self.allows(transition):
                    self.shift(transition, 1)
                    self.edges.push(transition)
                    self.edges.push(self.number())
                    self.shift(transition, -1)
            self.facts.data[FACTS * marking + FIRST_EDGE] = first
            self.facts.data[FACTS * marking + EDGES_END] = self.edges.size
        return self.facts.data[FACTS * marking + FIRST_EDGE]

    def edges_end(self, marking: int) -> int:
        return self.facts.data[FACTS * marking + EDGES_END]

    def admit(self, marking: int) -> int:
        if self.facts.data[FACTS * marking + TOKENS] > self.max_tokens:
            raise TooManyTokens
        return self.spend(1)

    def is_finished(self, marking: int) -> int:
        """Without final markings: it is the initial one again, or silent steps lead to no logged step."""
        if self.finals or self.facts.data[FACTS * marking + FINISHED] >= 0:
            return self.facts.data[FACTS * marking + FINISHED] == 1
        if marking == self.home:
            return 1
        # The queue holds pairs of a marking and the offset of the one that led to it.
        self.walks += 1
        self.queue.size = 0
        self.queue.push(marking)
        self.queue.push(-1)
        at = cython.cast(cython.longlong, 0)
        while at < self.queue.size:
            source = self.queue.data[at]
            self.admit(source)
            first = self.expand(source)
            for edge in range(first, self.edges_end(source), 2):
                target = self.edges.data[edge + 1]
                facts = self.facts.data + FACTS * target
                if not self.silent.data[self.edges.data[edge]] or facts[FINISHED] == 0:
                    while at >= 0:
                        if self.queue.data[at] != self.home:
                            self.facts.data[FACTS * self.queue.data[at] + FINISHED] = 0
                        at = self.queue.data[at + 1]
                    return 0
                if facts[FINISHED] < 0 and facts[LAST_WALK] != self.walks:
                    facts[LAST_WALK] = self.walks
                    self.queue.push(target)
                    self.queue.push(at)
            at += 2
        for i in range(0, self.queue.size, 2):
            self.facts.data[FACTS * self.queue.data[i] + FINISHED] = 1
        return 1
