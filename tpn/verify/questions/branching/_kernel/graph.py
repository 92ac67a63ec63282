# cython: infer_types=True, annotation_typing=False
"""The markings of an untimed net, found breadth first. Node 0 is the initial one.

A marking is stored as bytes: for each marked place, its distance from the one before and its tokens, then 0.
An edge is one word, with its transition in the upper half and its target in the lower.
"""

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.libc.string import memset
from cython.cimports.tpn.verify.questions.branching._kernel.graph import Test
from cython.cimports.tpn.zones._kernel.codes import prefetch
from cython.cimports.tpn.zones._kernel.memory import Buffer, Interner, hash_words

from tpn.zones._kernel import Words


def put_number(out: Words, number: int) -> Words:
    """Seven bits to a byte. The eighth says that more follow."""
    while number > 127:
        out[0] = number & 127 | 128
        out += 1
        number >>= 7
    out[0] = number
    return out + 1


class Graph:
    """The first `expanded` nodes have their edges, unless they are `cut` for having too many tokens."""

    expanded: int
    work: int
    most_tokens: int
    cut_by_tokens: bool

    def __init__(self, tables: Any, max_tokens: int, poll: Callable[[], None]) -> None:
        self.code = Buffer(tables.code)
        self.entries = Buffer(tables.entries)
        self.changes = Buffer(tables.changes)
        self.change_starts = Buffer(tables.change_starts)
        self.users = Buffer(tables.users)
        self.user_starts = Buffer(tables.user_starts)
        self.places = len(tables.initial)
        self.max_tokens = max_tokens
        self.poll = poll
        self.counts = Buffer(tables.initial)
        self.marked = Buffer([place for place, tokens in enumerate(tables.initial) if tokens])
        self.marked.reserve(self.places + 1)
        self.enabled = Buffer(tables.entries)
        self.keys = Buffer()
        self.markings = Interner()
        self.edges = Buffer()
        self.edge_starts = Buffer([0])
        self.parents = Buffer([-1])
        self.cut = Buffer()
        self.add_key(0, 0)
        self.markings.intern(self.keys.data + 1, self.keys.data[0])

    @property
    def size(self) -> int:
        return self.markings.size

    def memory(self) -> int:
        """With what a labelling needs."""
        return 8 * (self.markings.footprint() + 7 * self.markings.size) + 12 * self.edges.size

    def spend(self, work: int) -> int:
        self.work += work
        if self.work > 1 << 20:
            self.work = 0
            self.poll()
        return 0

    def load(self, node: int) -> None:
        """Sets `counts`, the `marked` places and their `tokens`."""
        for at in range(self.marked.size):
            self.counts.data[self.marked.data[at]] = 0
        self.marked.size = self.tokens = 0
        byte = cython.cast(cython.p_uchar, self.markings.get(node))
        place = cython.cast(cython.longlong, -1)
        while byte[0]:
            for is_count in range(2):
                number = shift = cython.cast(cython.longlong, 0)
                while byte[0] > 127:
                    number |= cython.cast(cython.longlong, byte[0] & 127) << shift
                    shift += 7
                    byte += 1
                number |= cython.cast(cython.longlong, byte[0]) << shift
                byte += 1
                if is_count:
                    self.counts.data[place] = number
                    self.tokens += number
                else:
                    place += number
            self.marked.data[self.marked.size] = place
            self.marked.size += 1

    def holds(self, at: int) -> bool:
        """Follows the tests from this offset to -1, which is true, or to -2."""
        while at >= 0:
            test = cython.cast(cython.pointer(Test), self.code.data + at)
            total = cython.cast(cython.longlong, 0)
            if test.terms < 0:
                total = self.list_enabled(1)
            pair = cython.cast(cython.p_longlong, test + 1)
            for term in range(test.terms):
                total += self.counts.data[pair[2 * term]] * pair[2 * term + 1]
            self.work += 2 + test.terms
            at = test.if_true if test.low <= total <= test.high else test.if_false
        return at == -1

    def list_enabled(self, most: int) -> int:
        """A transition is among the `users` of one place that it needs, or else of the one after the last."""
        found = cython.cast(cython.longlong, 0)
        self.marked.data[self.marked.size] = self.places
        for at in range(self.marked.size + 1):
            place = self.marked.data[at]
            for user in range(self.user_starts.data[place], self.user_starts.data[place + 1]):
                if self.holds(self.entries.data[self.users.data[user]]):
                    self.enabled.data[found] = self.users.data[user]
                    found += 1
                    if found == most:
                        return found
        return found

    def add_key(self, first: int, last: int) -> int:
        """Appends to `keys` the length and the words of the loaded marking with these `changes`.

        Those are pairs, in the order of the places. The keys of one node share their cache misses.
        """
        self.keys.reserve(self.keys.size + 2 * self.marked.size + last - first + 3)
        key = self.keys.data + self.keys.size + 1
        start = cython.cast(cython.p_uchar, key)
        out = start
        marked = self.marked.data
        marked[self.marked.size] = self.places
        before = cython.cast(cython.longlong, -1)
        while first < last or marked[0] < self.places:
            place = marked[0]
            change = cython.cast(cython.longlong, 0)
            if first < last and self.changes.data[first] <= place:
                place = self.changes.data[first]
                change = self.changes.data[first + 1]
                first += 2
            if place == marked[0]:
                marked += 1
            if self.counts.data[place] + change:
                out = put_number(put_number(out, place - before), self.counts.data[place] + change)
                before = place
        memset(out, 0, 8)
        length = (out - start) // 8 + 1
        self.keys.data[self.keys.size] = length
        self.keys.size += 1 + length
        prefetch(self.markings.slots.data + (hash_words(key, length) & self.markings.slots.size - 1))
        return 0

    def expand(self, node: int) -> int:
        self.load(node)
        if self.tokens > self.most_tokens:
            self.most_tokens = self.tokens
            self.fullest = node
        is_cut = self.tokens > self.max_tokens
        self.cut_by_tokens |= is_cut
        self.cut.push(is_cut)
        found = 0 if is_cut else self.list_enabled(-1)
        self.keys.size = 0
        for at in range(found):
            step = self.enabled.data[at]
            self.add_key(self.change_starts.data[step], self.change_starts.data[step + 1])
        key = self.keys.data
        for at in range(found):
            target = self.markings.intern(key + 1, key[0])
            key += 1 + key[0]
            self.edges.push(self.enabled.data[at] << 32 | target)
            if target == self.parents.size:
                self.parents.push(node)
        self.edge_starts.push(self.edges.size)
        self.expanded += 1
        return self.spend((found + 1) * (self.marked.size + 20))

    def grow(self, size: int) -> None:
        """Until it has more nodes than that, or all of them."""
        most = cython.cast(cython.longlong, size)
        while self.expanded < self.markings.size <= most:
            self.expand(self.expanded)

    def is_open(self, node: int) -> bool:
        """Whether its edges are not known."""
        return node >= self.expanded or self.cut.data[node] != 0

    def satisfying(self, entry: int) -> bytearray:
        """A byte for each node: 1 if it passes the tests."""
        at = cython.cast(cython.longlong, entry)
        if at < 0:
            return bytearray([at == -1]) * self.size
        result = bytearray(self.markings.size)
        flags = cython.cast(cython.p_uchar, result)
        for node in range(self.markings.size):
            self.load(node)
            flags[node] = self.holds(at)
            self.spend(self.marked.size + 1)
        return result

    def marking(self, node: int) -> dict[int, int]:
        self.load(node)
        return {
            self.marked.data[at]: self.counts.data[self.marked.data[at]] for at in range(self.marked.size)
        }

    def parent(self, node: int) -> int:
        """The node from which it was found, or -1."""
        return self.parents.data[cython.cast(cython.longlong, node)]
