# cython: infer_types=True, annotation_typing=False
"""The longest path of a graph that should have no cycle."""

import cython
from cython.cimports.libc.string import memset
from cython.cimports.tpn.verify._kernel.longest import OPEN, UNSEEN
from cython.cimports.tpn.zones._kernel.memory import Buffer


class Paths:
    """A node's edges stand from `starts[node]` on. An edge is twice its target, plus its length of 0 or 1."""

    def __init__(self, starts: Buffer, edges: Buffer) -> None:
        self.starts = starts
        self.edges = edges
        self.lengths = Buffer()
        self.stack = Buffer()

    def longest(self) -> tuple[int, list[int]] | None:
        """The length and the nodes of a longest path to a node with no edge; None if there is a cycle."""
        self.lengths.extend(self.starts.size - 1)
        memset(self.lengths.data, 0xFF, self.lengths.size * 8)
        node = cython.cast(cython.longlong, -1)
        for root in range(self.lengths.size):
            if self.lengths.data[root] == UNSEEN and not self.measure(root):
                return None
            if self.starts.data[root] < self.starts.data[root + 1]:
                if node < 0 or self.lengths.data[root] > self.lengths.data[node]:
                    node = root
        nodes = []
        while node >= 0:
            nodes.append(node)
            node = self.best_edge(node) >> 1
        return self.lengths.data[nodes[0]] if nodes else 0, nodes

    def measure(self, root: int) -> int:
        """Searches depth first, and returns 0 on a cycle. The stack holds each node with its next edge."""
        lengths = self.lengths.data
        lengths[root] = OPEN
        self.stack.push(root)
        self.stack.push(self.starts.data[root])
        while self.stack.size > 0:
            top = self.stack.data + self.stack.size - 2
            if top[1] == self.starts.data[top[0] + 1]:
                edge = self.best_edge(top[0])
                lengths[top[0]] = lengths[edge >> 1] + (edge & 1) if edge >= 0 else 0
                self.stack.size -= 2
                continue
            target = self.edges.data[top[1]] >> 1
            top[1] += 1
            if lengths[target] == OPEN:
                return 0
            if lengths[target] == UNSEEN:
                lengths[target] = OPEN
                self.stack.push(target)
                self.stack.push(self.starts.data[target])
        return 1

    def best_edge(self, node: int) -> int:
        """Needs the lengths of all its targets. Returns -1 for a node with no edge."""
        best = cython.cast(cython.longlong, -1)
        length = cython.cast(cython.longlong, -1)
        for at in range(self.starts.data[node], self.starts.data[node + 1]):
            edge = self.edges.data[at]
            if self.lengths.data[edge >> 1] + (edge & 1) > length:
                length = self.lengths.data[edge >> 1] + (edge & 1)
                best = edge
        return best
