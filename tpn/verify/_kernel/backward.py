# cython: infer_types=True, annotation_typing=False
"""Gathers, backwards over a zone graph, the points from which a goal can be reached.

The goal is a formula on token counts, or else that one tick passes. For that, each zone here has one more
clock than its node: a stopwatch, the last. A point has a way on if it has one with the stopwatch at 0.
What the graph has not explored counts as a way on, so a point that has none is stranded for certain.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.tpn.verify._kernel.backward import FRESH, NEXT, ZONE, Ways
from cython.cimports.tpn.verify._kernel.zone_graph import BEYOND, START, ZoneGraph, within
from cython.cimports.tpn.zones._kernel import dbm
from cython.cimports.tpn.zones._kernel.codes import INF, LE_ZERO, YES, negated
from cython.cimports.tpn.zones._kernel.judge import Judge
from cython.cimports.tpn.zones._kernel.memory import Buffer, Heap, Pool

from tpn.zones._kernel import Words


class Backward:
    """With no `formula` the goal is that time passes. `stranded` is the first node with a stranded point."""

    size: int  # It adds no states to the graph's.
    stranded: int

    def __init__(self, graph: ZoneGraph, formula: Sequence[int]) -> None:
        self.graph = graph
        self.net = self.graph.net
        self.judge = Judge(self.graph.current, formula)
        self.wants_time = len(formula) == 0
        self.pool = Pool()
        self.queue = Heap()
        self.rows = Buffer()
        self.next_edge = Buffer()
        self.batch = Buffer()
        self.zone = Buffer()
        self.pieces = Buffer()

    def ways(self, node: int) -> Words:
        return cython.cast(cython.pointer[Ways], self.rows.data) + node

    def run(self, work: int) -> bool:
        """Runs to the end, whatever the work."""
        with cython.nogil:
            self.gather()
        return True

    def gather(self) -> int:
        self.link_edges()
        self.make_whole(BEYOND)
        for node in range(START, self.graph.size + 1):
            if self.graph.node(node).cover == 0:
                self.seed(node)
        while self.queue.pairs.size > 0:
            self.spread(self.queue.pop())
        for node in range(self.graph.size, BEYOND, -1):
            if self.graph.node(node).cover == 0 and not self.ways(node).whole:
                self.stranded = node
        return 0

    def link_edges(self) -> int:
        """Lists the edges into each node. A node that covers another takes over its edges."""
        self.rows.extend((self.graph.size + 1) * (cython.sizeof(Ways) // 8))
        memset(self.rows.data, 0, self.rows.size * 8)
        for node in range(self.graph.size, -1, -1):
            self.ways(node).incoming = -1
            cover = self.graph.node(node).cover
            if cover != 0 and self.graph.node(cover).cover != 0:
                self.graph.node(node).cover = self.graph.node(cover).cover
        self.next_edge.extend(self.graph.edge_count)
        for number in range(self.graph.edge_count):
            self.net.spend(20)
            edge = self.graph.edge(number)
            if self.graph.node(edge.source).cover == 0:
                cover = self.graph.node(edge.target).cover
                target = self.ways(cover if cover != 0 else edge.target)
                self.next_edge.data[number] = target.incoming
                target.incoming = number
        return 0

    def seed(self, node: int) -> int:
        if node >= self.graph.cursor:
            return self.make_whole(node)
        self.graph.load(node)
        if not self.wants_time:
            return self.make_whole(node) if self.judge.by_marking(self.judge.program.data) == YES else 0
        if self.net.is_urgent(self.graph.current.count):
            return 0
        watch = self.graph.current.dim
        self.with_stopwatch(self.graph.current.zone.data)
        dbm.constrain(self.zone.data, watch + 1, 0, watch, LE_ZERO - 2)
        return self.add_with_past(node)

    def spread(self, node: int) -> int:
        """Hands what is new in a node on to the nodes before it."""
        ways = self.ways(node)
        entries = cython.cast(cython.longlong, 0)
        self.batch.size = 0
        if not ways.whole:
            self.graph.load(node)
            entries = (self.graph.current.dim + 1) * (self.graph.current.dim + 1)
            ways.whole = not self.find_rest(node)
        ways.queued = False
        block = ways.zones
        while block != 0:
            words = self.pool.words.data + block
            following = words[NEXT]
            if ways.whole:
                self.pool.release(block, ZONE + entries)
            elif words[FRESH]:
                words[FRESH] = 0
                at = self.batch.extend(entries)
                memcpy(self.batch.data + at, words + ZONE, entries * 8)
            block = following
        if ways.whole:
            ways.zones = 0
        number = ways.incoming
        while number >= 0:
            source = self.graph.edge(number).source
            if not self.ways(source).whole:
                self.graph.repeat(number)
                if ways.whole:
                    self.step_back(source, cython.NULL)
                else:
                    self.graph.firing.count_tokens(self.graph.successor)
                    self.graph.firing.list_clocks(self.graph.successor, False)
                    self.graph.firing.clocks.push(self.graph.current.dim)
                    for index in range(self.batch.size // entries):
                        self.step_back(source, self.batch.data + index * entries)
            number = self.next_edge.data[number]
        return 0

    def step_back(self, source: int, after: Words) -> int:
        """Adds the points from which the graph's present firing leads into a zone, or anywhere."""
        self.with_stopwatch(self.graph.firing.zone())
        if after != cython.NULL:
            clocks = self.graph.firing.clocks.data
            dim = self.graph.firing.clocks.size
            for i in range(dim):
                self.net.spend(8 * dim)
                for j in range(dim):
                    if not dbm.constrain(
                        self.zone.data, self.graph.current.dim + 1, clocks[i], clocks[j], after[i * dim + j]
                    ):
                        return 0
        return self.add_with_past(source)

    def with_stopwatch(self, zone: Words) -> int:
        """Copies a zone of the loaded node to `zone`, with a stopwatch that may show any time."""
        watch = self.graph.current.dim
        dim = watch + 1
        self.zone.reserve(dim * dim)
        wider = self.zone.data
        for i in range(watch):
            memcpy(wider + i * dim, zone + i * watch, watch * 8)
            wider[i * dim + watch] = zone[i * watch]
            wider[watch * dim + i] = INF
        wider[watch * dim + watch] = LE_ZERO
        return self.net.spend(50 + 6 * dim * dim)

    def add_with_past(self, node: int) -> int:
        """Adds `zone` to the loaded node, with the points that can wait for it."""
        watch = self.graph.current.dim
        dim = watch + 1
        zone = self.zone.data
        if not self.net.is_urgent(self.graph.current.count):
            dbm.past(zone, dim)
            # A delay changes no difference, so only the node's lower bounds can have been lost.
            for clock in range(1, watch):
                dbm.constrain(zone, dim, 0, clock, self.graph.current.zone.data[clock])
        link = cython.address(self.ways(node).zones)
        while link[0] != 0:
            self.net.spend(40)
            known = self.pool.words.data + link[0]
            if within(zone, known + ZONE, dim * dim):
                return 0
            if within(known + ZONE, zone, dim * dim):
                dropped = link[0]
                link[0] = known[NEXT]
                self.pool.release(dropped, ZONE + dim * dim)
            else:
                link = known + NEXT
        block = self.pool.allocate(ZONE + dim * dim)
        words = self.pool.words.data + block
        words[NEXT] = self.ways(node).zones
        words[FRESH] = 1
        dbm.copy(words + ZONE, zone, dim)
        self.ways(node).zones = block
        return self.enqueue(node)

    def enqueue(self, node: int) -> int:
        """Late nodes come first, so that a node has mostly heard from all its successors by its turn."""
        if not self.ways(node).queued:
            self.ways(node).queued = True
            self.queue.push(-node, node)
        return 0

    def make_whole(self, node: int) -> int:
        self.ways(node).whole = True
        return self.enqueue(node)

    def find_rest(self, node: int) -> int:
        """Whether the node's zones leave a part of the loaded state uncovered. Leaves one in `zone`.

        `pieces` is a stack of zones, each followed by the first block that has yet to be taken from it.
        """
        dim = self.graph.current.dim + 1
        entries = dim * dim
        self.with_stopwatch(self.graph.current.zone.data)
        piece = self.zone.data
        dbm.constrain(piece, dim, dim - 1, 0, LE_ZERO)
        self.pieces.size = 0
        block = self.ways(node).zones
        while block != 0:
            self.net.spend(2 * entries)
            other = self.pool.words.data + block + ZONE
            block = self.pool.words.data[block + NEXT]
            if dbm.is_disjoint(piece, other, dim):
                continue
            for index in range(entries):
                if other[index] < piece[index]:
                    self.net.spend(3 * entries)
                    at = self.pieces.extend(entries + 1)
                    outside = self.pieces.data + at
                    dbm.copy(outside, piece, dim)
                    dbm.constrain(outside, dim, index % dim, index // dim, negated(other[index]))
                    outside[entries] = block
                    if not dbm.constrain(piece, dim, index // dim, index % dim, other[index]):
                        break
            if self.pieces.size == 0:
                return 0
            self.pieces.size -= entries + 1
            dbm.copy(piece, self.pieces.data + self.pieces.size, dim)
            block = self.pieces.data[self.pieces.size + entries]
        return 1

    def stranded_zone(self) -> list[int]:
        """Stranded points that a run reaches. Needs the graph to have followed the path to `stranded`."""
        found = self.find_rest(self.stranded)
        assert found, "only the widening of a zone was stranded"
        watch = self.graph.current.dim
        return [self.zone.data[i * (watch + 1) + j] for i in range(watch) for j in range(watch)]

    def memory(self) -> int:
        lists = self.rows.size + self.next_edge.size + self.queue.pairs.size
        return 8 * (lists + self.pool.words.size + self.batch.size + self.pieces.size)
