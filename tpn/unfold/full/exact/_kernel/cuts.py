# cython: infer_types=True, annotation_typing=False
"""The states of a search over interleavings, one after another in the order in which they came.

A key is a part of the net, and then the conditions of a cut. Its shelf has an entry for each of its states
that no other covers, with a sketch that settles most comparisons without a look at the zone.
"""

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.tpn.unfold.full.exact._kernel.cuts import COVERED, CUT, FEW, ZONE, Entry, Shelf
from cython.cimports.tpn.zones._kernel.memory import Buffer, Interner, Pool

from tpn.zones._kernel import Words


def lies_within(zone: Words, other: Words, bounds: int) -> bool:
    at = cython.cast(cython.longlong, 0)
    while at < bounds and zone[at] <= other[at]:
        at += 1
    return at == bounds


def sketch(entry: Words, zone: Words, first: Words, bounds: int) -> None:
    """Folds the bounds that lie above those of the first zone into one word, and those below into another."""
    above = cython.cast(cython.ulonglong, 0)
    below = cython.cast(cython.ulonglong, 0)
    for at in range(bounds):
        above |= cython.cast(cython.ulonglong, zone[at] > first[at]) << (at & 63)
        below |= cython.cast(cython.ulonglong, zone[at] < first[at]) << (at & 63)
    entry.above = cython.cast(cython.longlong, above)
    entry.below = cython.cast(cython.longlong, below)


def may_lie_within(entry: Words, other: Words) -> bool:
    return (entry.above & ~other.above) | (other.below & ~entry.below) == 0


class Cuts:
    size: int
    compared: int  # The work of the last `add`.

    def __init__(self) -> None:
        self.keys = Interner()
        self.pool = Pool()
        self.shelves = Buffer()
        self.states = Buffer()

    def add(self, key: Words, length: int, zone: Words, dim: int) -> int:
        """Keeps the state unless a known one includes it, and says whether it did."""
        cut = self.keys.intern(key, length)
        if 3 * cut == self.shelves.size:
            self.shelves.push(self.states.size)
            self.shelves.push(0)
            self.shelves.push(0)
        shelf = cython.cast(cython.pointer[Shelf], self.shelves.data) + cut
        bounds = dim * dim
        entry = cython.declare(Entry)
        new = cython.address(entry)
        memset(new, 0, cython.sizeof(Entry))
        self.compared = shelf.size
        if shelf.size > FEW:
            sketch(new, zone, self.states.data + shelf.first + ZONE, bounds)
        if self.covers(shelf, new, zone, bounds):
            return 0
        if 0 < shelf.size <= FEW:
            sketch(new, zone, self.states.data + shelf.first + ZONE, bounds)
        self.drop_covered(shelf, new, zone, bounds)
        if shelf.size == shelf.room:
            self.enlarge(shelf)
        new.state = self.states.extend(ZONE + bounds)
        state = self.states.data + new.state
        state[CUT] = cut
        state[COVERED] = False
        memcpy(state + ZONE, zone, 8 * bounds)
        cython.cast(cython.pointer[Entry], self.pool.words.data + shelf.entries)[shelf.size] = entry
        shelf.size += 1
        self.size += 1
        return 1

    def covers(self, shelf: Words, new: Words, zone: Words, bounds: int) -> bool:
        entries = cython.cast(cython.pointer[Entry], self.pool.words.data + shelf.entries)
        for at in range(shelf.size - 1, -1, -1):
            if shelf.size <= FEW or may_lie_within(new, entries + at):
                self.compared += 24
                if lies_within(zone, self.states.data + entries[at].state + ZONE, bounds):
                    return True
        return False

    def drop_covered(self, shelf: Words, new: Words, zone: Words, bounds: int) -> None:
        entries = cython.cast(cython.pointer[Entry], self.pool.words.data + shelf.entries)
        for at in range(shelf.size - 1, -1, -1):
            if may_lie_within(entries + at, new):
                self.compared += 24
                state = self.states.data + entries[at].state
                if lies_within(state + ZONE, zone, bounds):
                    state[COVERED] = True
                    shelf.size -= 1
                    entries[at] = entries[shelf.size]

    def enlarge(self, shelf: Words) -> int:
        """A block of the pool is a power of two, and holds as many entries as fit."""
        words = cython.cast(cython.longlong, 4)
        while words // 3 <= shelf.room:
            words *= 2
        entries = self.pool.allocate(words)
        if shelf.room > 0:
            memcpy(self.pool.words.data + entries, self.pool.words.data + shelf.entries, 24 * shelf.size)
            self.pool.release(shelf.entries, words // 2)
        shelf.entries = entries
        shelf.room = words // 3
        return 0

    def length(self, cut: int) -> int:
        return self.keys.starts.data[cut + 1] - self.keys.starts.data[cut]

    def footprint(self) -> int:
        return self.keys.footprint() + self.pool.words.size + self.shelves.size + self.states.size
