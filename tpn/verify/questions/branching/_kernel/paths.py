# cython: infer_types=True, annotation_typing=False
"""The path operators on a graph as far as it is built, each in time linear in its size.

A set of nodes has a byte for each. With `hopeful`, an open node has whatever successors suit the operator,
so the set is no smaller than the true one. Without, it has none that do, so the set is no larger.
"""

import cython
from cython.cimports.libc.string import memset
from cython.cimports.tpn.verify.questions.branching._kernel.graph import Graph
from cython.cimports.tpn.zones._kernel.memory import Buffer


def zeros(size: int) -> Buffer:
    words = Buffer()
    words.extend(size)
    memset(words.data, 0, 8 * size)
    return words


class Paths:
    """It serves until the graph grows."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.size = self.graph.markings.size
        self.source_starts = zeros(self.size + 1)
        self.source_words = zeros(self.graph.edges.size // 2 + 1)
        self.sources = cython.cast(cython.p_int, self.source_words.data)
        starts = self.source_starts.data
        for edge in range(self.graph.edges.size):
            starts[self.target(edge)] += 1
        for node in range(self.size):
            starts[node + 1] += starts[node]
        for node in range(self.graph.expanded):
            for edge in range(self.first(node), self.first(node + 1)):
                starts[self.target(edge)] -= 1
                self.sources[starts[self.target(edge)]] = node
            self.graph.spend(20)

    def first(self, node: int) -> int:
        """Its edges end where those of the next node begin."""
        return self.graph.edge_starts.data[min(node, self.graph.expanded)]

    def target(self, edge: int) -> int:
        return self.graph.edges.data[edge] & 0x7FFFFFFF

    def some_next(self, goal: bytearray, hopeful: bool) -> bytearray:
        result = bytearray(self.size)
        flags = cython.cast(cython.p_uchar, result)
        goals = cython.cast(cython.p_uchar, goal)
        hopes = cython.cast(cython.bint, hopeful)
        for node in range(self.size):
            flags[node] = hopes and self.graph.is_open(node)
            for edge in range(self.first(node), self.first(node + 1)):
                flags[node] |= goals[self.target(edge)]
            self.graph.spend(20)
        return result

    def until(self, before: bytearray, goal: bytearray, on_all: bool, hopeful: bool) -> bytearray:
        """Backwards from the goal: a node joins with its first successor or, `on_all` paths, its last."""
        result = bytearray(goal)
        flags = cython.cast(cython.p_uchar, result)
        allowed = cython.cast(cython.p_uchar, before)
        hopes = cython.cast(cython.bint, hopeful)
        needs_all = cython.cast(cython.bint, on_all)
        lacking = zeros(self.size)
        joined = Buffer()
        for node in range(self.size):
            lacking.data[node] = self.first(node + 1) - self.first(node) if needs_all else 1
            if flags[node] or (hopes and allowed[node] and self.graph.is_open(node)):
                flags[node] = 1
                joined.push(node)
        while joined.size:
            joined.size -= 1
            node = joined.data[joined.size]
            for at in range(self.source_starts.data[node], self.source_starts.data[node + 1]):
                source = self.sources[at]
                if allowed[source] and not flags[source]:
                    lacking.data[source] -= 1
                    if lacking.data[source] == 0:
                        flags[source] = 1
                        joined.push(source)
            self.graph.spend(20)
        return result

    def shortest(self, start: int, before: bytearray, goal: bytearray) -> list[tuple[int, int]]:
        """A path of one step or more, as each step's transition and target. Empty if there is none."""
        allowed = cython.cast(cython.p_uchar, before)
        goals = cython.cast(cython.p_uchar, goal)
        seen = zeros(self.size)
        queue = Buffer([start, -1, -1])  # A node, the edge to it, and the offset of that edge's source.
        at = cython.cast(cython.longlong, 0)
        while at < queue.size:
            node = queue.data[at]
            if at and goals[node]:
                path = []
                while at:
                    path.append((self.graph.edges.data[queue.data[at + 1]] >> 32, queue.data[at]))
                    at = queue.data[at + 2]
                path.reverse()
                return path
            for edge in range(self.first(node), self.first(node + 1) if allowed[node] else 0):
                if not seen.data[self.target(edge)]:
                    seen.data[self.target(edge)] = 1
                    queue.push(self.target(edge))
                    queue.push(edge)
                    queue.push(at)
            at += 3
            self.graph.spend(20)
        return []

    def end_of_walk(self, start: int, inside: bytearray) -> int:
        """A node on a cycle within the set, or one with no edge into the set, that the start leads to."""
        allowed = cython.cast(cython.p_uchar, inside)
        seen = zeros(self.size)
        node = cython.cast(cython.longlong, start)
        while not seen.data[node]:
            seen.data[node] = 1
            onward = node
            for edge in range(self.first(node), self.first(node + 1)):
                if allowed[self.target(edge)]:
                    if seen.data[self.target(edge)]:
                        return self.target(edge)
                    if onward == node:
                        onward = self.target(edge)
            node = onward
        return node
