# cython: infer_types=True, annotation_typing=False
"""Finds a variant's best alignment: a shortest path through pairs of a marking and a position in the case.

Paths are ranked by their deviations, then by the extra events among them. Among equals the one that has come
furthest goes on first, so a case that fits is hardly searched, and deviations come as late as they can.

A group of tied events is kept as runs of one activity. A position is the number of a group, at its start,
or else stands for a group and what is left of each of its runs. Events are only dropped as extra when their
group is left, which spares trying each subset of them.
"""

from typing import Any, Literal

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.tpn.auditing.orders._kernel.markings import Lists, Markings
from cython.cimports.tpn.zones._kernel.memory import Buffer, Heap, Interner

LOGGED = cython.declare(cython.longlong, 0)
SILENT = cython.declare(cython.longlong, 1)
MISSING = cython.declare(cython.longlong, 2)
EXTRA = cython.declare(cython.longlong, 3)

# A priority has three fields of 21 bits: deviations, extra events, and the events still to come.
AN_EXTRA = cython.declare(cython.longlong, 1 << 21)
A_DEVIATION = cython.declare(cython.longlong, 1 << 42)
MOST_EVENTS = MOST_DEVIATIONS = 1_000_000


class TooLong(Exception):
    pass


def coded(kind: int, transition: int, event: int) -> int:
    return (transition << 21 | event) << 2 | kind


def decoded(move: int) -> tuple[Literal["logged", "silent", "missing", "extra"], int, int]:
    """Its kind, transition and event."""
    return ("logged", "silent", "missing", "extra")[move & 3], move >> 23, move >> 2 & AN_EXTRA - 1


def clear(table: Interner) -> None:
    table.size = table.words.size = 0
    table.starts.size = 1
    table.slots.size = min(table.slots.size, 512)
    memset(table.slots.data, 0, 8 * table.slots.size)


class Aligner:
    """After a search, even a cut one, no alignment has fewer deviations than `cost`, and `replayed` is the
    first node that had taken all events without any, or -1.
    """

    graph: Markings
    cost: int
    replayed: int
    groups: int
    stamp: int

    def __init__(self, rules: Any, graph: Markings) -> None:
        self.graph = graph
        self.activities = Lists(rules.activities)
        self.steps = Lists(rules.steps)
        self.unrivalled = Buffer(rules.unrivalled)
        self.last_group = Buffer([-1] * len(rules.steps))
        self.run_of = Buffer([0] * len(rules.steps))
        self.here = Buffer([0] * (len(rules.steps) + 2))
        self.runs = Buffer()
        self.first_run = Buffer()
        self.first_event = Buffer()
        self.nodes = Buffer()
        self.seen = Interner()
        self.positions = Interner()
        self.heap = Heap()

    def search(self, variant: tuple[tuple[int, ...], ...], states: int) -> int:
        """The node at which a best alignment ends, or -1 if no run finishes."""
        self.cost = 0
        self.replayed = -1
        self.read(variant)
        self.graph.allowed = self.graph.work + states
        clear(self.seen)
        clear(self.positions)
        self.nodes.size = self.heap.pairs.size = 0
        self.reach(-1, 0, 0, 0, 0, 0)
        most = cython.cast(cython.longlong, MOST_DEVIATIONS)
        # Twice a node's number stands for its free moves; one more, for its deviations, which can wait.
        while self.heap.pairs.size:
            penalty = self.heap.pairs.data[0] & ~(AN_EXTRA - 1)
            item = self.heap.pop()
            number = item >> 1
            self.cost = penalty // A_DEVIATION
            if self.cost > most:
                raise TooLong
            if penalty != self.node(number).penalty + (item & 1) * A_DEVIATION:
                continue
            self.stand(self.node(number).position)
            if item & 1:
                self.deviate(number)
                continue
            self.graph.admit(self.node(number).marking)
            if self.group == self.groups:
                if penalty == 0 and self.replayed < 0:
                    self.replayed = number
                if self.graph.is_finished(self.node(number).marking):
                    return number
            if self.follow(number):
                self.heap.push(self.priority(penalty + A_DEVIATION, self.done), item + 1)
        self.cost = max(self.cost, 1)
        return -1

    def moves(self, last: int) -> list[int]:
        """The coded moves that lead to a node."""
        moves = []
        number = cython.cast(cython.longlong, last)
        while number > 0:
            node = self.node(number)
            if node.move == EXTRA:
                self.stand(self.node(node.parent).position)
                for run in range(self.width - 1, -1, -1):
                    end = self.runs.data[3 * (self.first_run.data[self.group] + run) + 2]
                    for back in range(self.here.data[2 + run]):
                        moves.append(coded(EXTRA, 0, end - 1 - back))
            else:
                moves.append(node.move)
            number = node.parent
        moves.reverse()
        return moves

    def read(self, variant: tuple[tuple[int, ...], ...]) -> int:
        """A run is three words: its activity, its length, and the number of the event after it."""
        self.stamp += self.groups + 1  # So `last_group` need not be wiped.
        self.runs.size = self.first_run.size = self.first_event.size = self.events = self.groups = 0
        for group in variant:
            self.first_run.push(self.runs.size // 3)
            self.first_event.push(self.events)
            for event in group:
                activity = cython.cast(cython.longlong, event)
                if self.last_group.data[activity] != self.stamp + self.groups:
                    self.last_group.data[activity] = self.stamp + self.groups
                    self.runs.push(activity)
                    self.runs.push(0)
                    self.runs.push(0)
                self.events += 1
                self.runs.data[self.runs.size - 2] += 1
                self.runs.data[self.runs.size - 1] = self.events
            self.groups += 1
        self.first_event.push(self.events)
        self.first_run.push(self.runs.size // 3)
        self.first_run.push(self.runs.size // 3)
        if self.events > MOST_EVENTS:
            raise TooLong
        return 0

    def node(self, number: int) -> Any:
        return cython.cast("Node *", self.nodes.data) + number

    def stand(self, position: int) -> int:
        """Spells a position out in `here`: its group, the events done, and what is left of each run."""
        here = self.here.data
        self.group = position
        if position > self.groups:
            self.group = self.positions.get(position - self.groups - 1)[0]
        self.width = self.first_run.data[self.group + 1] - self.first_run.data[self.group]
        runs = self.runs.data + 3 * self.first_run.data[self.group]
        here[0] = self.group
        here[1] = self.first_event.data[self.group]
        for run in range(self.width):
            self.run_of.data[runs[3 * run]] = run
            here[2 + run] = runs[3 * run + 1]
        if position > self.groups:
            memcpy(here, self.positions.get(position - self.groups - 1), 8 * (self.width + 2))
        self.done = here[1]
        return 0

    def run_for(self, activity: int) -> int:
        """The run that has an event of the activity left here, or -1."""
        run = self.run_of.data[activity]
        if run < self.width and self.here.data[2 + run] > 0:
            if self.runs.data[3 * (self.first_run.data[self.group] + run)] == activity:
                return run
        return -1

    def priority(self, penalty: int, done: int) -> int:
        return penalty + self.events - done

    def reach(self, parent: int, marking: int, position: int, done: int, more: int, move: int) -> int:
        penalty = more + (self.node(parent).penalty if parent >= 0 else 0)
        key = cython.cast(cython.longlong, marking << 32 | position)
        known = self.seen.size
        number = self.seen.intern(cython.address(key), 1)
        if number == known:
            self.nodes.extend(5)
        elif self.node(number).penalty <= penalty:
            return 0
        node = self.node(number)
        node.marking = marking
        node.position = position
        node.penalty = penalty
        node.parent = parent
        node.move = move
        return self.heap.push(self.priority(penalty, done), 2 * number)

    def take(self, parent: int, edge: int, run: int) -> int:
        """Follows the edge with the next event of the run."""
        here = self.here.data
        event = self.runs.data[3 * (self.first_run.data[self.group] + run) + 2] - here[2 + run]
        position = self.group + 1
        if self.done + 1 < self.first_event.data[position]:
            here[1] += 1
            here[2 + run] -= 1
            position = self.groups + 1 + self.positions.intern(here, self.width + 2)
            here[1] -= 1
            here[2 + run] += 1
        move = coded(LOGGED, self.graph.edges.data[edge], event)
        return self.reach(parent, self.graph.edges.data[edge + 1], position, self.done + 1, 0, move)

    def follow(self, number: int) -> int:
        """Makes the moves that cost nothing. Is there any point in deviating here?"""
        graph = self.graph
        marking = self.node(number).marking
        first = graph.expand(marking)
        for edge in range(first, graph.edges_end(marking), 2):
            transition = graph.edges.data[edge]
            if self.unrivalled.data[transition]:
                for i in range(self.activities.size(transition)):
                    activity = self.activities.begin(transition)[i]
                    run = self.run_for(activity)
                    if run >= 0 and self.steps.size(activity) == 1:
                        self.take(number, edge, run)
                        return 0
        for edge in range(first, graph.edges_end(marking), 2):
            transition = graph.edges.data[edge]
            if graph.silent.data[transition]:
                move = coded(SILENT, transition, 0)
                self.reach(number, graph.edges.data[edge + 1], self.node(number).position, self.done, 0, move)
            for i in range(self.activities.size(transition)):
                run = self.run_for(self.activities.begin(transition)[i])
                if run >= 0:
                    self.take(number, edge, run)
        return 1

    def deviate(self, number: int) -> int:
        graph = self.graph
        marking = self.node(number).marking
        position = self.node(number).position
        first = graph.expand(marking)
        for edge in range(first, graph.edges_end(marking), 2):
            transition = graph.edges.data[edge]
            if self.unrivalled.data[transition]:
                to_come = False
                for i in range(self.activities.size(transition)):
                    if self.last_group.data[self.activities.begin(transition)[i]] >= self.stamp + self.group:
                        to_come = True
                if not to_come:  # It is missing in every alignment from here, so it may as well be now.
                    move = coded(MISSING, transition, 0)
                    return self.reach(
                        number, graph.edges.data[edge + 1], position, self.done, A_DEVIATION, move
                    )
        for edge in range(first, graph.edges_end(marking), 2):
            transition = graph.edges.data[edge]
            at_hand = False  # It is never better to miss a step whose event is here.
            for i in range(self.activities.size(transition)):
                if self.run_for(self.activities.begin(transition)[i]) >= 0:
                    at_hand = True
            if not at_hand and not graph.silent.data[transition]:
                move = coded(MISSING, transition, 0)
                self.reach(number, graph.edges.data[edge + 1], position, self.done, A_DEVIATION, move)
        if self.group < self.groups:
            done = self.first_event.data[self.group + 1]
            self.reach(
                number, marking, self.group + 1, done, (done - self.done) * (A_DEVIATION + AN_EXTRA), EXTRA
            )
        return 0
