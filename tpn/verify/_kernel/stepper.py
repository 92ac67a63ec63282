# cython: infer_types=True, annotation_typing=False
"""Searches the states at whole ticks, breadth first, with every open bound taken as closed.

A state has one byte for each place and age: how many tokens there are that old. The bytes of a place run
from `starts[place]`. The last is its age limit, or else stands for every greater age too. The very first
byte says whether a `trigger` waits for its `response`; the steps from such states are kept as `edges`.

The places are the net's lanes, so an age here may be a stay. None is `ordered`, so a queue is oldest first.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.tpn.verify._kernel.goals import Goals
from cython.cimports.tpn.zones._kernel.codes import AT_HEAD, INF, READ, WATCH
from cython.cimports.tpn.zones._kernel.judge import Judge
from cython.cimports.tpn.zones._kernel.memory import Buffer, RowSet
from cython.cimports.tpn.zones._kernel.state import State
from cython.cimports.tpn.zones._kernel.stubborn import Stubborn
from cython.cimports.tpn.zones._kernel.tables import Tables

from tpn.zones._kernel import Words


def add_tokens(slot: Words, tokens: int) -> int:
    if slot[0] + tokens > 255:
        raise OverflowError
    slot[0] += tokens
    return 0


class Stepper:
    """The goals may speak only of token counts. Raises OverflowError at 256 tokens of one place and age."""

    cursor: int

    def __init__(
        self,
        net: Tables,
        program: Sequence[int],
        goals: Sequence[tuple[int, int, bool]],
        starts: Sequence[int],
        initial: bytes,
    ) -> None:
        self.net = net
        self.marking = State(net)
        self.goals = Goals(Judge(self.marking, program), goals, list)
        self.after = State(net)
        self.observer = Judge(self.after, program)
        self.trigger = self.response = -1
        self.edge_starts = Buffer([0])
        self.edges = Buffer()
        self.starts = Buffer(starts)
        self.current = Buffer(memoryview(initial + bytes(8 - len(initial) % 8)).cast("q"))
        self.ages = Buffer([0] * (self.net.most_picks + 1))
        self.batch = Buffer()
        self.steps = Buffer()
        self.parents = Buffer([0])
        self.states = RowSet(self.current.size)
        self.states.add_all(self.current.data, 1)

    @property
    def size(self) -> int:
        return self.states.size

    def reduce(self, tables: object) -> None:
        self.stubborn = Stubborn(self.marking, tables, False)
        self.reduces = True

    def run(self, work: int) -> bool:
        """Goes on until the net's meter shows that much work. Returns whether the search is over."""
        until = cython.cast(cython.longlong, work)
        with cython.nogil:
            self.explore(until)
        return self.cursor == self.states.size or self.goals.unsettled == 0

    def explore(self, until: int) -> int:
        while self.cursor < self.states.size and self.net.work < until and self.goals.unsettled > 0:
            self.load(self.cursor)
            self.goals.parent = self.cursor
            self.goals.visit(False, -1, cython.NULL)
            self.expand()
            self.states.add_all(self.batch.data, self.batch.size // self.states.width)
            while self.parents.size < self.states.size:
                self.parents.push(self.cursor)
            if self.response >= 0:
                self.link()
            self.cursor += 1
        return 0

    def link(self) -> int:
        if self.marking.count[WATCH]:
            successors = self.batch.size // self.states.width
            for i in range(successors):
                self.edges.push(2 * self.states.numbers.data[i] + (self.waited and i == successors - 1))
            if successors == 0:
                self.edges.push(2 * self.cursor)  # Like a loop, a dead end never brings the response.
        return self.edge_starts.push(self.edges.size)

    def load(self, node: int) -> None:
        memcpy(self.current.data, self.states.get(node), self.states.width * 8)
        slots = cython.cast(cython.p_uchar, self.current.data)
        starts = self.starts.data
        for place in range(self.net.place_count):
            total = cython.cast(cython.longlong, 0)
            for at in range(starts[place], starts[place + 1]):
                total += slots[at]
            self.marking.count[place] = total

    def expand(self) -> int:
        """Leaves the successors of the loaded state in `batch`."""
        self.batch.size = self.steps.size = 0
        self.waited = False
        if self.response >= 0 and self.trigger < 0 and not self.marking.count[WATCH]:
            return 0  # The only wait is over.
        self.net.spend(40 + 2 * self.net.transition_count + 12 * self.states.width)
        if self.reduces and not self.describing and self.stubborn.choose(self.net.transition_count):
            self.stubborn.reward(self.stubborn.left_out())
            for i in range(self.stubborn.chosen.size):
                self.row = self.net.transitions + self.stubborn.chosen.data[i]
                self.choose(0)
            return 0
        for transition in range(self.net.transition_count):
            if self.net.has_tokens(self.marking.count, transition):
                self.row = self.net.transitions + transition
                self.choose(0)
        # Where no age matters a delay changes nothing, but it still lets a wait last for ever.
        if (self.net.timed_count > 1 or self.response >= 0) and not self.net.is_urgent(self.marking.count):
            self.wait()
        return 0

    def choose(self, depth: int) -> int:
        """Tries each age for one pick. The tokens that earlier picks hold are missing from `current`."""
        if self.row.first_pick + depth == self.row.last_pick:
            return self.fire()
        pick = self.net.picks + self.row.first_pick + depth
        start = self.starts.data[pick.place]
        slots = cython.cast(cython.p_uchar, self.current.data) + start
        youngest = self.ages.data[depth - 1] if pick.same_arc else -(pick.low >> 1)
        oldest = min(pick.high >> 1, self.starts.data[pick.place + 1] - start - 1)
        self.net.spend(4)
        if pick.rule == AT_HEAD:
            youngest = self.starts.data[pick.place + 1] - start - 1
            while youngest > 0 and slots[youngest] == 0:
                youngest -= 1
            if youngest < -(pick.low >> 1):
                return 0
        for age in range(youngest, oldest + 1):
            if slots[age] > 0:
                slots[age] -= 1
                self.ages.data[depth] = age
                self.choose(depth + 1)
                slots[age] += 1
        return 0

    def fire(self) -> int:
        slots = self.successor(self.row - self.net.transitions)
        starts = self.starts.data
        pairs = self.net.pairs
        for depth in range(self.row.last_pick - self.row.first_pick):
            pick = self.net.picks + self.row.first_pick + depth
            place = pick.place if pick.target == READ else pick.target
            if 0 <= place < self.net.timed_count:
                add_tokens(slots + min(starts[place] + self.ages.data[depth], starts[place + 1] - 1), 1)
        for at in range(self.row.changes, self.row.puts, 2):
            if pairs[at] >= self.net.timed_count:
                add_tokens(slots + starts[pairs[at]], pairs[at + 1])
        for at in range(self.row.puts, self.row.end, 2):
            add_tokens(slots + starts[pairs[at]], pairs[at + 1])
        if self.response >= 0:
            count = self.after.count
            memcpy(count, self.marking.count, self.net.place_count * 8)
            for at in range(self.row.changes, self.row.puts, 2):
                count[pairs[at]] += pairs[at + 1]
            fired = self.row - self.net.transitions
            slots[0] = self.observer.is_pending(slots[0], fired, self.trigger, self.response)
        return 0

    def wait(self) -> int:
        starts = self.starts.data
        before = cython.cast(cython.p_uchar, self.current.data)
        for place in range(1, self.net.timed_count):
            if self.net.places[place].limit != INF and before[starts[place + 1] - 1] > 0:
                return 0
        slots = self.successor(-1)
        self.waited = True
        for place in range(1, self.net.timed_count):
            slots[starts[place]] = 0
            for at in range(starts[place] + 1, starts[place + 1]):
                slots[at] = before[at - 1]
            add_tokens(slots + starts[place + 1] - 1, before[starts[place + 1] - 1])
        return 0

    def successor(self, transition: int) -> Words:
        """Adds a copy of `current` to the batch."""
        self.net.spend(30 + 3 * self.states.width)
        if self.describing:
            self.steps.push(transition)
            for depth in range(self.net.most_picks):
                self.steps.push(self.ages.data[depth])
        at = self.batch.extend(self.states.width)
        memcpy(self.batch.data + at, self.current.data, self.states.width * 8)
        return cython.cast(cython.p_uchar, self.batch.data + at)

    def path_to(self, last: int) -> list[int]:
        nodes = [last]
        while nodes[len(nodes) - 1] > 0:
            nodes.append(self.parents.data[nodes[len(nodes) - 1]])
        return nodes[::-1]

    def firing(self, source: int, target: int) -> tuple[int, list[int]] | None:
        """The transition of a step and its tokens' ranks, counted from the oldest. None if time passes."""
        self.describing = True
        self.load(source)
        self.expand()
        self.describing = False
        width = self.states.width
        number = self.batch.size // width - 1
        while memcmp(self.batch.data + number * width, self.states.get(target), width * 8):
            number -= 1
        transition = self.steps.data[number * (self.net.most_picks + 1)]
        return (transition, self.ranks_of(number)) if transition >= 0 else None

    def ranks_of(self, number: int) -> list[int]:
        step = self.steps.data + cython.cast(cython.longlong, number) * (self.net.most_picks + 1)
        row = self.net.transitions + step[0]
        slots = cython.cast(cython.p_uchar, self.current.data)
        ranks = []
        picked: list[int] = []
        for depth in range(row.last_pick - row.first_pick):
            place = self.net.picks[row.first_pick + depth].place
            slot = self.starts.data[place] + step[1 + depth]
            older = [slots[at] for at in range(slot + 1, self.starts.data[place + 1])]
            ranks.append(sum(older) + picked.count(slot))
            picked.append(slot)
        return ranks

    def memory(self) -> int:
        edges = self.edges.size + 2 * self.edge_starts.size
        return 8 * (self.states.footprint() + self.parents.size + self.batch.size + edges)
