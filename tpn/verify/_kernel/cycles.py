# cython: infer_types=True, annotation_typing=False
"""Finds a cycle among the steps that a search has recorded, of which there may be many millions."""

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.tpn.zones._kernel.memory import Buffer


class Graph:
    """An edge is two words: its source and target in one, then its step."""

    def __init__(self, edges: Buffer, nodes: int) -> None:
        self.edges = edges
        self.nodes = nodes
        self.starts = Buffer()
        self.order = Buffer()
        self.marks = Buffer()
        self.queue = Buffer()

    def find_cycle(self) -> tuple[int, list[int]] | None:
        """A node, and the steps of a shortest cycle through it."""
        with cython.nogil:
            self.index()
            start = self.node_on_cycle()
        if start < 0:
            return None
        edge = self.closing_edge(start)
        steps = [self.edges.data[2 * edge + 1]]
        while self.edges.data[2 * edge] >> 32 != start:
            edge = self.marks.data[self.edges.data[2 * edge] >> 32]
            steps.append(self.edges.data[2 * edge + 1])
        return start, steps[::-1]

    def listed(self) -> list[tuple[int, int, int]]:
        edges = range(self.edges.size // 2)
        return [(self.edges.data[2 * at] >> 32, self.target(at), self.edges.data[2 * at + 1]) for at in edges]

    def target(self, edge: int) -> int:
        return self.edges.data[2 * edge] & 0x7FFFFFFF

    def index(self) -> int:
        """Sorts the edges by source: those of a node stand in `order` from `starts[node]` on."""
        self.starts.extend(self.nodes + 1)
        self.marks.extend(self.nodes + 1)
        self.order.extend(self.edges.size // 2)
        starts = self.starts.data
        memset(starts, 0, self.starts.size * 8)
        for edge in range(self.order.size):
            starts[(self.edges.data[2 * edge] >> 32) + 1] += 1
        for node in range(self.nodes):
            starts[node + 1] += starts[node]
        free = self.marks.data
        memcpy(free, starts, self.starts.size * 8)
        for edge in range(self.order.size):
            node = self.edges.data[2 * edge] >> 32
            self.order.data[free[node]] = edge
            free[node] += 1
        return 0

    def node_on_cycle(self) -> int:
        """Searches depth first. A node's mark is -1 until it is met, then its next edge, and -2 at last."""
        marks = self.marks.data
        memset(marks, 0xFF, self.nodes * 8)
        for root in range(self.nodes):
            if marks[root] == -1:
                marks[root] = self.starts.data[root]
                self.queue.push(root)
            while self.queue.size > 0:
                node = self.queue.data[self.queue.size - 1]
                if marks[node] == self.starts.data[node + 1]:
                    marks[node] = -2
                    self.queue.size -= 1
                    continue
                target = self.target(self.order.data[marks[node]])
                marks[node] += 1
                if marks[target] >= 0:
                    return target
                if marks[target] == -1:
                    marks[target] = self.starts.data[target]
                    self.queue.push(target)
        return -1

    def closing_edge(self, node: int) -> int:
        """Searches breadth first for the edge that returns to the node. A mark is the edge that led there."""
        memset(self.marks.data, 0xFF, self.nodes * 8)
        self.queue.size = 0
        self.queue.push(node)
        head = cython.cast(cython.longlong, 0)
        while head < self.queue.size:
            source = self.queue.data[head]
            head += 1
            for at in range(self.starts.data[source], self.starts.data[source + 1]):
                target = self.target(self.order.data[at])
                if target == node:
                    return self.order.data[at]
                if self.marks.data[target] == -1:
                    self.marks.data[target] = self.order.data[at]
                    self.queue.push(target)
        return -1
