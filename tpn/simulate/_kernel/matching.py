# cython: infer_types=True, annotation_typing=False
"""Gives distinct tokens to arcs that compete for those of one place, by augmenting paths.

A transition that needs n tokens can be served from each arc's n best and the first n of each queue, if it can
be served at all. The heads of queues are pinned first, and the paths leave them alone.
It runs inside a firing, without the GIL, so it cannot call SciPy's or NetworkX's matching.
"""

from typing import Any

import cython
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memset
from cython.cimports.tpn.simulate._kernel.draws import Draws, address
from cython.cimports.tpn.simulate._kernel.rows import (
    EARLY,
    FREE,
    HEAD,
    RANDOM,
    ArcRow,
    Heap,
    LaneRow,
    extend,
    push,
    remove,
)

from tpn.simulate._kernel import Pointer


class Matching:
    storage: Pointer

    def __init__(self, tables: Any, draws: Draws, queues: Any) -> None:
        self.draws = draws
        self.all_arcs = cython.cast(cython.pointer[ArcRow], address(tables.arcs))
        self.lanes = cython.cast(cython.pointer[LaneRow], address(tables.lanes))
        self.queues = cython.cast(cython.pointer[Heap], address(queues))
        self.mask = -tables.stride

    def __dealloc__(self) -> None:
        free(self.storage.data)

    def choose(self, row: Pointer, words: Pointer, final: bool) -> bool:
        """Whether the transition finds its tokens, which are then in `chosen`."""
        self.words = words
        self.arcs = self.all_arcs + row.arcs.start
        self.arc_count = row.arcs.end - row.arcs.start
        self.size = row.matched
        self.storage.size = 0
        self.chosen = extend(cython.address(self.storage), (2 * self.arc_count + 3) * self.size)
        self.arc_of = self.chosen + self.size
        self.visited = self.arc_of + self.size
        self.candidates = self.visited + self.size
        memset(self.chosen, 0xFF, self.storage.size * 8)
        slot = self.arc_of
        for number in range(self.arc_count):
            arc = self.arcs + number
            if arc.turn != HEAD:
                self.offer(2 * number, self.queues + arc.lane, final and self.lanes[arc.lane].order == RANDOM)
            if arc.turn != FREE:
                self.offer(2 * number + 1, self.queues + arc.line, False)
            for i in range(arc.count):
                slot[i] = number
            slot += arc.count
        return self.pin(0)

    def offer(self, row: int, queue: Pointer, shuffled: bool) -> int:
        """Lists a lane's best tokens, by taking them off its queue and putting them back."""
        best = self.candidates + row * self.size
        keys = self.visited
        count = min(self.size, queue.size)
        for i in range(count):
            entry = queue.entries + (self.draws.below(queue.size) if shuffled else 0)
            best[i] = entry.slot
            keys[i] = entry.key
            remove(queue, self.words, best[i])
        for i in range(count):
            push(queue, self.words, keys[i], best[i])
            best[i] &= self.mask
        return 0

    def pin(self, first: int) -> bool:
        """Gives each head arc from this slot on the first token that the arcs before it have left."""
        memset(self.chosen + first, 0xFF, (self.size - first) * 8)
        head = self.candidates
        for slot in range(first, self.size):
            number = self.arc_of[slot]
            if self.arcs[number].turn == EARLY:
                return self.try_each(slot)
            if self.arcs[number].turn == HEAD:
                if slot == first or self.arc_of[slot - 1] != number:
                    head = self.candidates + (2 * number + 1) * self.size
                while head[0] >= 0 and self.holder(head[0]) >= 0:
                    head += 1
                if not self.is_ready(head[0], number):
                    return False
                self.chosen[slot] = head[0]
        return self.solve()

    def try_each(self, slot: int) -> bool:
        number = self.arc_of[slot]
        for i in range(2 * self.size):
            token = self.candidates[2 * number * self.size + i]
            memset(self.chosen + slot, 0xFF, (self.size - slot) * 8)
            if self.is_ready(token, number) and self.holder(token) < 0:
                self.chosen[slot] = token
                if self.pin(slot + 1):
                    return True
        return False

    def is_ready(self, token: int, arc: int) -> bool:
        return token >= 0 and self.words[token + self.arcs[arc].slot] >= 0

    def is_free(self, slot: int) -> bool:
        return self.arcs[self.arc_of[slot]].turn == FREE

    def solve(self) -> bool:
        for slot in range(self.size):
            memset(self.visited, 0, self.size * 8)
            if self.is_free(slot) and not self.place(slot):
                for earlier in range(slot):
                    if self.is_free(earlier):
                        self.chosen[earlier] = -1
                return False
        return True

    def place(self, slot: int) -> bool:
        self.visited[slot] = 1
        best = self.candidates + 2 * self.arc_of[slot] * self.size
        for displace in range(2):
            for i in range(self.size):
                if best[i] < 0:
                    break
                other = self.holder(best[i])
                if other < 0 or (
                    displace and not self.visited[other] and self.is_free(other) and self.place(other)
                ):
                    self.chosen[slot] = best[i]
                    return True
        return False

    def holder(self, token: int) -> int:
        for slot in range(self.size):
            if self.chosen[slot] == token:
                return slot
        return -1
