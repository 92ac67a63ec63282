# cython: infer_types=True, annotation_typing=False
"""Every reachable zone and every step between them, kept for a search that then goes backwards.

Zones are widened past each clock's largest bound (Bouyer's Extra_M, which keeps the clocks' order). That adds
only points of regions that the zone meets, and those have the same futures as real ones.
"""

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.tpn.verify._kernel.zone_graph import BEYOND, START, Edge, Node
from cython.cimports.tpn.zones._kernel import dbm
from cython.cimports.tpn.zones._kernel.codes import INF, plus
from cython.cimports.tpn.zones._kernel.firing import Firing
from cython.cimports.tpn.zones._kernel.memory import Buffer, Interner
from cython.cimports.tpn.zones._kernel.state import State
from cython.cimports.tpn.zones._kernel.tables import Tables

from tpn.zones._kernel import Words


def within(zone: Words, other: Words, entries: int) -> bool:
    for i in range(entries):
        if zone[i] > other[i]:
            return False
    return True


class ZoneGraph:
    """The nodes run from START to `size`. Those from `cursor` on have not been expanded."""

    size: int
    cursor: int
    edge_count: int
    max_states: int
    max_tokens: int
    max_clocks: int
    no_inclusion: bool
    cut_by_tokens: bool
    cut_by_clocks: bool
    cut_by_states: bool

    def __init__(self, net: Tables) -> None:
        self.net = net
        self.current = State(net)
        self.successor = State(net)
        self.firing = Firing(self.current)
        self.keys = Interner()
        self.key = Buffer([0] * self.net.place_count)
        self.buckets = Buffer()
        self.nodes = Buffer()
        self.nodes.extend(cython.sizeof(Node) // 8)
        memset(self.nodes.data, 0, cython.sizeof(Node))
        self.edges = Buffer()
        self.zones = Buffer()
        self.largest = Buffer()
        self.cursor = START

    def node(self, number: int) -> Words:
        return cython.cast(cython.pointer[Node], self.nodes.data) + number

    def edge(self, number: int) -> Words:
        return cython.cast(cython.pointer[Edge], self.edges.data) + number

    def run(self, work: int) -> bool:
        """Goes on until the net's meter shows that much work. Returns whether the search is over."""
        until = cython.cast(cython.longlong, work)
        with cython.nogil:
            self.explore(until)
        return self.cursor > self.size or self.cut_by_states

    def explore(self, until: int) -> int:
        if self.size == 0:
            self.successor.start(False)
            self.keep()
        while self.cursor <= self.size and self.net.work < until and not self.cut_by_states:
            if self.node(self.cursor).cover == 0:
                self.expand(self.cursor)
            self.cursor += 1
        return 0

    def expand(self, source: int) -> int:
        self.load(source)
        self.net.spend(2 * self.net.transition_count)
        for transition in range(self.net.transition_count):
            if not self.net.has_tokens(self.current.count, transition):
                continue
            self.firing.begin(transition)
            choice = 0
            while self.firing.advance():
                target = self.arrive()
                self.edges.extend(cython.sizeof(Edge) // 8)
                edge = self.edge(self.edge_count)
                edge.source = source
                edge.target = target
                edge.transition = cython.cast(cython.int, transition)
                edge.choice = cython.cast(cython.int, choice)
                self.edge_count += 1
                choice += 1
        return 0

    def arrive(self) -> int:
        self.firing.count_tokens(self.successor)
        if self.successor.tokens() > self.max_tokens:
            self.cut_by_tokens = True
            return BEYOND
        self.firing.list_clocks(self.successor, False)
        if self.successor.dim > self.max_clocks:
            self.cut_by_clocks = True
            return BEYOND
        self.firing.fill_zone(self.successor)
        return self.keep()

    def extrapolate(self) -> int:
        dim = self.successor.dim
        zone = self.successor.zone.data
        self.largest.reserve(dim)
        largest = self.largest.data
        largest[0] = 0
        for place in range(self.net.timed_count):
            for clock in range(self.successor.first[place], self.successor.first[place + 1]):
                largest[clock] = 2 * max(self.net.places[place].lower, self.net.places[place].upper)
        changed = False
        for i in range(dim):
            for j in range(dim):
                bound = zone[i * dim + j]
                zone[i * dim + j] = INF if bound > largest[i] + 1 else max(bound, -largest[j])
                changed |= zone[i * dim + j] != bound
        for k in range(dim if changed else 0):
            self.net.spend(dim * dim)
            for i in range(dim):
                through = zone[i * dim + k]
                if through != INF:
                    for j in range(dim):
                        zone[i * dim + j] = min(zone[i * dim + j], plus(through, zone[k * dim + j]))
        return 0

    def keep(self) -> int:
        """Lets time pass in the successor. Returns a node that includes it, which may be new."""
        self.extrapolate()
        self.successor.let_time_pass()
        entries = self.successor.dim * self.successor.dim
        zone = self.successor.zone.data
        self.net.spend(200 + 3 * self.net.place_count + 6 * entries)
        self.key.size = 0
        for place in range(self.net.place_count):
            if self.successor.count[place] > 0:
                first = self.successor.first + place
                clocks = first[1] - first[0] if place < self.net.timed_count else 0
                self.key.push(place << 43 | clocks << 31 | self.successor.count[place])
        key = self.keys.intern(self.key.data, self.key.size)
        if key == self.buckets.size:
            self.buckets.push(0)
        other: int = self.buckets.data[key]
        while other != 0:
            self.net.spend(30)
            known = self.zones.data + self.node(other).zone
            if within(zone, known, entries) and (not self.no_inclusion or within(known, zone, entries)):
                return other
            other = self.node(other).sibling
        if self.size >= self.max_states:
            self.cut_by_states = True
            return BEYOND
        self.nodes.extend(cython.sizeof(Node) // 8)
        offset = self.zones.extend(entries)
        memcpy(self.zones.data + offset, zone, entries * 8)
        self.size += 1
        node = self.node(self.size)
        node.key = key
        node.zone = offset
        node.cover = 0
        node.parent = self.edge_count
        node.sibling = self.buckets.data[key]
        self.buckets.data[key] = self.size
        while node.sibling != 0 and not self.no_inclusion:
            older = self.node(node.sibling)
            if within(self.zones.data + older.zone, zone, entries):
                older.cover = self.size
                node.sibling = older.sibling
            else:
                node = older
        return self.size

    def load(self, number: int) -> int:
        """Makes the node the `current` state."""
        key = self.node(number).key
        count = self.current.count
        first = self.current.first
        memset(count, 0, self.current.storage.size * 8)
        first[0] = 1
        for at in range(self.keys.starts.data[key], self.keys.starts.data[key + 1]):
            packed = self.keys.words.data[at]
            count[packed >> 43] = packed & 0x7FFFFFFF
            if packed >> 43 < self.net.timed_count:
                first[(packed >> 43) + 1] = packed >> 31 & 0xFFF
        for place in range(self.net.timed_count):
            first[place + 1] += first[place]
        dim = first[self.net.timed_count]
        self.current.dim = dim
        self.current.zone.reserve(dim * dim)
        dbm.copy(self.current.zone.data, self.zones.data + self.node(number).zone, dim)
        return self.net.spend(100 + self.net.place_count + dim * dim)

    def repeat(self, number: int) -> int:
        """Loads an edge's source, and leaves `firing` at its choice."""
        edge = self.edge(number)
        self.load(edge.source)
        self.firing.begin(edge.transition)
        for _ in range(edge.choice + 1):
            self.firing.advance()
        return 0

    def step_exactly(self) -> int:
        self.firing.count_tokens(self.successor)
        self.firing.list_clocks(self.successor, False)
        self.firing.fill_zone(self.successor)
        self.successor.let_time_pass()
        memcpy(self.current.count, self.successor.count, self.current.storage.size * 8)
        self.current.dim = self.successor.dim
        self.current.zone.reserve(self.current.dim * self.current.dim)
        dbm.copy(self.current.zone.data, self.successor.zone.data, self.current.dim)
        return 0

    def ranks(self) -> list[int]:
        return [self.firing.ranks[pick] for pick in range(self.firing.length)]

    def follow(self, last: int) -> tuple[list[tuple[int, list[int]]], list[int]]:
        """The steps to a node, and each timed place's first clock there.

        `current` becomes the part of the node that those steps really reach.
        """
        path = []
        number = cython.cast(cython.longlong, last)
        while number != START:
            edge = self.edge(self.node(number).parent)
            self.repeat(self.node(number).parent)
            path.append((edge.transition, self.ranks()))
            number = edge.source
        path.reverse()
        self.current.start(False)
        self.current.let_time_pass()
        for transition, ranks in path:
            self.firing.begin(transition)
            while self.firing.advance():
                if self.ranks() == ranks:
                    break
            else:
                raise AssertionError("a step of the widened zones is no real one")
            self.step_exactly()
        return path, [self.current.first[place] for place in range(self.net.timed_count + 1)]

    def memory(self) -> int:
        return 8 * (
            self.keys.footprint() + self.buckets.size + self.nodes.size + self.edges.size + self.zones.size
        )
