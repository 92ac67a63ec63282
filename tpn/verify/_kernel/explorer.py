# cython: infer_types=True, annotation_typing=False
"""The one search loop. Strategies differ only in which waiting state comes next.

Place 0 holds a stopwatch token. It either runs from the start, up to any `horizon`, or is there while a
`trigger` waits for its `response`; such a state is pending.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.tpn.verify._kernel.explorer import MOST_PASSED
from cython.cimports.tpn.verify._kernel.goals import Goals
from cython.cimports.tpn.zones._kernel import dbm
from cython.cimports.tpn.zones._kernel.codes import (
    ANY_DELAY,
    EARLIEST_FIRST,
    INF,
    LE_ZERO,
    MOST_TOKENS_FIRST,
    NO_DELAY,
    SOME_DELAY,
    WATCH,
    plus,
)
from cython.cimports.tpn.zones._kernel.copies import Sorter
from cython.cimports.tpn.zones._kernel.firing import Firing
from cython.cimports.tpn.zones._kernel.judge import Judge
from cython.cimports.tpn.zones._kernel.memory import Buffer, Heap, Interner
from cython.cimports.tpn.zones._kernel.state import State
from cython.cimports.tpn.zones._kernel.store import Store
from cython.cimports.tpn.zones._kernel.stubborn import Stubborn
from cython.cimports.tpn.zones._kernel.tables import Tables


class Explorer:
    strategy: int
    max_states: int
    max_tokens: int
    max_clocks: int
    unfired: int  # How many more transitions the search should see fire before it may stop.
    links_markings: bool  # Record the firings between markings.
    links_pending: bool  # Record the steps between pending states.
    by_equality: bool  # Merge pending states only if each simulates the other.
    no_inclusion: bool  # The same for all states.
    started: bool
    peak_tokens: int
    cut_by_tokens: bool
    cut_by_clocks: bool
    cut_by_states: bool
    pruned: int  # Transitions that stubborn sets have left out.
    unstored: int
    cursor: int
    delay: int

    def __init__(
        self,
        net: Tables,
        program: Sequence[int],
        goals: Sequence[tuple[int, int, bool]],
        families: Sequence[Sequence[Sequence[int]]],
        orbits: Sequence[int],
        pairs: Sequence[Sequence[int]] = (),
        is_ring: bool = False,
    ) -> None:
        """`orbits` gives one number to the transitions that are the same step of different copies."""
        self.net = net
        self.current = State(net)
        self.successor = State(net)
        self.firing = Firing(self.current)
        self.judge = Judge(self.successor, program)
        self.goals = Goals(self.judge, goals, self.describe_step)
        self.store = Store(net)
        self.sorter = Sorter(self.successor, families, pairs, is_ring)
        self.heap = Heap()
        self.steps = Interner()
        self.marking_edges = Interner()
        self.edges = Buffer()
        self.step = Buffer([0] * (self.net.most_picks + self.sorter.order.size + 4))
        self.passing = Buffer()
        self.instant = Buffer()
        self.fired = Buffer([0] * self.net.transition_count)
        self.orbits = Buffer(orbits)
        self.node = self.transition = self.trigger = self.response = self.longest_wait = self.previous = -1
        self.horizon = self.first_unexplored = INF
        self.priority = -LE_ZERO

    @property
    def size(self) -> int:
        return self.store.size

    def run(self, work: int) -> bool:
        """Goes on until the net's meter shows that much work. Returns whether the search is over."""
        until = cython.cast(cython.longlong, work)
        with cython.nogil:
            over = self.explore(until)
        self.finished = over and not self.cut_by_states
        return bool(over)

    def reduce(self, tables: object) -> None:
        """Uses stubborn sets. The steps of a real cycle are single firings, so it needs every state."""
        self.stubborn = Stubborn(self.current, tables, True)
        self.ahead = Stubborn(self.successor, tables, True)
        self.reduces = True
        self.passes = not self.by_equality

    def close(self) -> None:
        """Drops the callbacks, whose cycles would keep the memory until the next garbage collection."""
        self.net.poll = self.goals.describe_step = None

    def start(self) -> int:
        self.started = True
        # The watch runs if a goal reads it. A window with no end does so without a horizon.
        largest = max(self.net.places[WATCH].lower, self.net.places[WATCH].upper)
        self.successor.start(self.starts_pending() if self.response >= 0 else largest >= 0)
        if self.response >= 0 and self.trigger < 0 and self.successor.count[WATCH] == 0:
            return 0
        return self.settle()

    def explore(self, until: int) -> int:
        if not self.started:
            self.start()
        while not self.is_done():
            if self.net.work >= until:
                return 0
            self.node = self.next_node()
            if self.node < 0:
                break
            self.store.take(self.node, self.current)
            self.expand()
        return 1

    def starts_pending(self) -> bool:
        self.successor.start(False)
        return self.is_pending(self.trigger < 0, -1)

    def is_done(self) -> bool:
        if self.cut_by_states:
            return True
        if self.strategy == EARLIEST_FIRST:
            return self.heap.pairs.size == 0 or self.heap.pairs.data[0] >= -self.goals.goals[0].best
        return self.goals.length > 0 and self.goals.unsettled == 0 and self.unfired <= 0

    def next_node(self) -> int:
        while self.heap.pairs.size > 0:
            self.priority = self.heap.pairs.data[0]
            node: int = self.heap.pop()
            if self.store.is_waiting(node):
                return node
        while self.cursor < self.store.size:
            self.cursor += 1
            if self.store.is_waiting(self.cursor - 1):
                return self.cursor - 1
        return -1

    def expand(self) -> int:
        self.net.spend(2 * self.net.transition_count)
        if self.reduces and self.stubborn.choose(self.net.transition_count):
            left_out = self.stubborn.left_out()
            self.stubborn.reward(left_out)
            self.pruned += left_out
            for i in range(self.stubborn.chosen.size):
                self.fire(self.stubborn.chosen.data[i])
        else:
            for transition in range(self.net.transition_count):
                if self.net.has_tokens(self.current.count, transition):
                    self.fire(transition)
        while self.passing.size > 0:
            self.go_on()
        self.previous = -1
        self.passed = 0
        return 0

    def fire(self, transition: int) -> int:
        self.transition = transition
        self.firing.begin(transition)
        while not self.cut_by_states and self.firing.advance():
            if not self.fired.data[self.orbits.data[transition]]:
                self.fired.data[self.orbits.data[transition]] = 1
                self.unfired -= 1
            self.firing.count_tokens(self.successor)
            if self.response < 0:
                self.arrive(False, ANY_DELAY)
            else:
                self.observe()
        return 0

    def pass_through(self) -> int:
        """Whether the successor has one way on, and so is not stored but `passing`."""
        if self.node < 0 or self.passed == MOST_PASSED:
            return 0
        if self.successor.count[WATCH] != self.current.count[WATCH] or not self.ahead.choose(1):
            return 0
        tokens = self.successor.tokens()
        if tokens > self.max_tokens or not self.ahead.has_one_choice(self.ahead.chosen.data[0]):
            return 0
        self.ahead.reward(1)
        self.unstored += 1
        self.peak_tokens = max(self.peak_tokens, tokens)
        self.goals.visit(False, -1, self.successor.zone.data)
        marking = self.successor.storage.size
        at = self.passing.extend(marking + self.successor.dim * self.successor.dim)
        memcpy(self.passing.data + at, self.successor.storage.data, marking * 8)
        dbm.copy(self.passing.data + at + marking, self.successor.zone.data, self.successor.dim)
        self.passing.push(at)
        self.passing.push(self.step_number())
        self.passing.push(self.passed + 1)
        self.passing.push(self.ahead.chosen.data[0])
        return 1

    def go_on(self) -> int:
        """Fires on from the last state that is passing. What that leads to is a child of the same node."""
        top = self.passing.data + self.passing.size - 4
        self.passing.size = top[0]
        self.previous = top[1]
        self.passed = top[2]
        marking = self.current.storage.size
        memcpy(self.current.storage.data, self.passing.data + top[0], marking * 8)
        self.current.dim = self.current.first[self.net.timed_count]
        self.current.zone.reserve(self.current.dim * self.current.dim)
        dbm.copy(self.current.zone.data, self.passing.data + top[0] + marking, self.current.dim)
        return self.fire(top[3])

    def observe(self) -> int:
        """Starts and stops the watch. Any delay ends `fired`, so the instant may need its own state."""
        before = self.current.count[WATCH] > 0
        at_once = self.is_pending(before, self.transition)
        later = self.is_pending(at_once, -1)
        if before and not at_once:
            clock = self.current.clock_of(WATCH, 0)
            self.record_wait(self.firing.zone()[clock * self.current.dim] if clock else INF, ANY_DELAY)
        self.successor.count[WATCH] = at_once
        if at_once == later:
            return self.arrive(not before, ANY_DELAY)
        self.arrive(not before, NO_DELAY)
        if self.successor.dim <= self.max_clocks and at_once and not self.net.is_urgent(self.successor.count):
            # The response comes just after this instant, wherever the age limits leave room for a delay.
            zone = self.successor.zone.data
            for place in range(self.net.timed_count):
                limit = self.net.places[place].limit
                if limit != INF and self.successor.count[place] > 0:
                    for clock in range(self.successor.first[place], self.successor.limited_end(place)):
                        if not dbm.constrain(zone, self.successor.dim, clock, 0, limit & ~1):
                            return 0
            clock = self.successor.clock_of(WATCH, 0)
            self.record_wait((zone[clock * self.successor.dim] + 1) & ~1 if clock else INF, SOME_DELAY)
        self.firing.count_tokens(self.successor)  # The copies may have been sorted.
        self.successor.count[WATCH] = later
        return self.arrive(True, SOME_DELAY)

    def is_pending(self, before: bool, fired: int) -> bool:
        return self.judge.is_pending(before, fired, self.trigger, self.response)

    def record_wait(self, wait: int, delay: int) -> int:
        if wait > self.longest_wait:
            self.delay = delay
            self.longest_wait = wait
            self.longest_wait_node = self.node
            self.longest_wait_step = self.step_number()
        return 0

    def arrive(self, restart_watch: bool, delay: int) -> int:
        """Completes the successor, whose tokens are counted."""
        self.delay = delay
        self.sorter.reset()
        self.successor.frozen = delay == NO_DELAY
        if self.response >= 0 and self.trigger < 0 and self.successor.count[WATCH] == 0:
            return 0  # The only wait is over.
        self.firing.list_clocks(self.successor, restart_watch)
        if self.successor.dim > self.max_clocks:
            self.cut_by_clocks = True
            self.first_unexplored = min(self.first_unexplored, -self.firing.zone()[self.current.first[WATCH]])
            self.goals.parent = self.node
            self.goals.delay = delay
            return self.goals.visit(False, -1, cython.NULL) if delay == ANY_DELAY else 0
        self.firing.fill_zone(self.successor)
        return self.settle()

    def settle(self) -> int:
        """Lets time pass in the successor, judges what depends on the step, and keeps the state."""
        dim = self.successor.dim
        zone = self.successor.zone.data
        self.net.spend(40 + self.net.place_count + 4 * dim * dim)
        if self.horizon != INF:
            if self.successor.clock_of(WATCH, 0) == 0 or plus(zone[1], self.horizon) < LE_ZERO:
                return 0
        split = self.goals.any_on_steps and self.node >= 0 and self.net.transitions[self.transition].watched
        if split or self.successor.frozen:
            self.instant.reserve(dim * dim)
            dbm.copy(self.instant.data, zone, dim)
        self.successor.let_time_pass()
        self.goals.parent = self.node
        self.goals.delay = self.delay
        if self.successor.frozen:
            self.goals.visit(False, -1, self.instant.data)
            dbm.copy(zone, self.instant.data, dim)
        elif self.delay == SOME_DELAY and not self.successor.cut_to_later(zone):
            return 0
        elif split:
            self.goals.delay = NO_DELAY
            self.goals.visit(True, self.transition, self.instant.data)
            self.goals.visit_later()
            self.goals.delay = self.delay
        elif self.goals.any_on_steps:
            self.goals.visit(True, -1, zone)
        return self.keep()

    def keep(self) -> int:
        pending = self.successor.count[WATCH] > 0
        self.sorter.sort()
        if self.passes and self.pass_through():
            return 0
        node = self.store.find(self.successor, self.no_inclusion or (self.by_equality and pending))
        if node < 0:
            if not self.successor.frozen:
                self.goals.visit(False, -1, self.successor.zone.data)
            tokens = self.successor.tokens()
            self.peak_tokens = max(self.peak_tokens, tokens)
            if tokens > self.max_tokens or self.store.size >= self.max_states:
                self.cut_by_tokens |= tokens > self.max_tokens
                self.cut_by_states |= tokens <= self.max_tokens
                self.first_unexplored = min(self.first_unexplored, self.start_time())
                return 0
            node = self.store.add(self.successor, self.node, self.step_number())
            self.schedule(node, tokens)
            if self.links_pending and pending:
                for i in range(self.store.dropped.size):
                    self.link(self.store.dropped.data[i], node, -1)
        if self.links_pending and pending and self.node >= 0 and self.current.count[WATCH] > 0:
            if self.delay != SOME_DELAY:  # Otherwise the old wait has ended and a new one has begun.
                self.link(self.node, node, self.step_number() if self.by_equality else -1)
        if self.links_markings and self.node >= 0:
            edge = self.step.data
            edge[0] = self.store.nodes.data[2 * self.node + 1]
            edge[1] = self.transition
            edge[2] = self.store.key_number
            self.marking_edges.intern(edge, 3)
        return 0

    def link(self, source: int, target: int, step: int) -> int:
        self.edges.push(source << 32 | target)
        return self.edges.push(step)

    def schedule(self, node: int, tokens: int) -> int:
        """Nodes that the heap does not hold come after it, in the order of their numbers."""
        if self.strategy == EARLIEST_FIRST:
            self.heap.push(self.start_time(), node)
        elif self.strategy == MOST_TOKENS_FIRST:
            self.heap.push(-(tokens << 32 | node), node)
        elif self.passes:
            # By the number of firings, the zones of a marking tend to meet before any of them is expanded.
            self.heap.push(self.priority + self.passed + 1, node)
        return 0

    def start_time(self) -> int:
        """Sorts states by the time at which they begin, where the watch runs from the start."""
        return -self.successor.zone.data[1] if self.horizon != INF else 0

    def step_number(self) -> int:
        """Numbers the present step: its transition, delay and tokens' ranks, and the order of the copies.

        Last comes the step before it, if that led to a state that was not stored, or else -1.
        """
        ranks = self.firing.length if self.node >= 0 else 0
        self.step.data[0] = self.transition
        self.step.data[1] = self.delay
        memcpy(self.step.data + 2, self.firing.ranks, ranks * 8)
        memcpy(self.step.data + 2 + ranks, self.sorter.order.data, self.sorter.order.size * 8)
        self.step.data[2 + ranks + self.sorter.order.size] = self.previous
        return self.steps.intern(self.step.data, 3 + ranks + self.sorter.order.size)

    def describe_step(self) -> list[int]:
        return self.steps.listed(self.step_number())

    def unfired_transitions(self) -> list[int]:
        return [at for at in range(self.net.transition_count) if not self.fired.data[self.orbits.data[at]]]

    def memory(self) -> int:
        words = self.store.footprint() + self.steps.footprint() + self.marking_edges.footprint()
        return 8 * (
            words + self.passing.capacity + self.heap.pairs.size + 2 * self.edges.size + self.judge.zones.size
        )
