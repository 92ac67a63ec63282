# cython: infer_types=True, annotation_typing=False
"""Gives distinct tokens to arcs that compete for those of one place, by augmenting paths.

A transition that needs n tokens can be served from each arc's n best, if it can be served at all.
It runs inside a firing, without the GIL, so it cannot call SciPy's or NetworkX's matching.
"""

import cython
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memset
from cython.cimports.tpn.simulate._kernel.draws import Draws
from cython.cimports.tpn.simulate._kernel.rows import extend, push, remove

from tpn.simulate._kernel import Pointer


class Matching:
    storage: Pointer

    def __init__(self, draws: Draws) -> None:
        self.draws = draws

    def __dealloc__(self) -> None:
        free(self.storage.data)

    def begin(self, tokens: int, arcs: int) -> int:
        self.storage.size = 0
        self.size = tokens
        self.chosen = extend(cython.address(self.storage), (arcs + 3) * tokens)
        self.arc_of = self.chosen + tokens
        self.visited = self.arc_of + tokens
        self.candidates = self.visited + tokens
        memset(self.chosen, 0xFF, self.storage.size * 8)
        return 0

    def offer(self, arc: int, queue: Pointer, positions: Pointer, mask: int, shuffled: bool) -> int:
        """Lists an arc's best tokens, by taking them off its queue and putting them back."""
        best = self.candidates + arc * self.size
        keys = self.visited
        count = min(self.size, queue.size)
        for i in range(count):
            entry = queue.entries + (self.draws.below(queue.size) if shuffled else 0)
            best[i] = entry.slot
            keys[i] = entry.key
            remove(queue, positions, best[i])
        for i in range(count):
            push(queue, positions, keys[i], best[i])
            best[i] &= mask
        return 0

    def solve(self, arcs: Pointer, count: int) -> bool:
        slot = cython.cast(cython.Py_ssize_t, 0)
        for arc in range(count):
            for _ in range(arcs[arc].count):
                self.arc_of[slot] = arc
                memset(self.visited, 0, self.size * 8)
                if not self.place(slot):
                    return False
                slot += 1
        return True

    def place(self, slot: int) -> bool:
        self.visited[slot] = 1
        best = self.candidates + self.arc_of[slot] * self.size
        for displace in range(2):
            for i in range(self.size):
                if best[i] < 0:
                    break
                other = self.holder(best[i])
                if other < 0 or (displace and not self.visited[other] and self.place(other)):
                    self.chosen[slot] = best[i]
                    return True
        return False

    def holder(self, token: int) -> int:
        for slot in range(self.size):
            if self.chosen[slot] == token:
                return slot
        return -1
