# cython: infer_types=True, annotation_typing=False
"""Containers of 64-bit words. Each grows by reallocation, so hold offsets into it rather than pointers."""

from collections.abc import Sequence

import cython
from cython.cimports.libc.stdlib import calloc, free, realloc
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.tpn.zones._kernel.codes import prefetch

from tpn.zones._kernel import Words


class Buffer:
    data: Words
    size: int
    capacity: int

    def __init__(self, values: Sequence[int] = ()) -> None:
        self.reserve(max(len(values), 8))
        for value in values:
            self.push(value)

    def __dealloc__(self) -> None:
        free(self.data)

    def reserve(self, capacity: int) -> int:
        if capacity > self.capacity:
            capacity = max(capacity, 2 * self.capacity)
            data = cython.cast(cython.p_longlong, realloc(self.data, capacity * 8))
            if data == cython.NULL:
                raise MemoryError
            self.data = data
            self.capacity = capacity
        return 0

    def extend(self, words: int) -> int:
        """Appends words of no set value, and returns the offset of the first."""
        self.reserve(self.size + words)
        self.size += words
        return self.size - words

    def push(self, value: int) -> int:
        self.reserve(self.size + 1)
        self.data[self.size] = value
        self.size += 1
        return 0


def size_class(size: int) -> int:
    bits = cython.cast(cython.longlong, 0)
    while size > 1:
        size = (size + 1) >> 1
        bits += 1
    return bits


class Pool:
    """Blocks that can be given back, with one free list for each power of two. No block has offset 0."""

    free: Words

    def __init__(self) -> None:
        self.words = Buffer([0])

    def allocate(self, size: int) -> int:
        bits = size_class(size)
        offset: int = self.free[bits]
        if offset == 0:
            return self.words.extend(cython.cast(cython.longlong, 1) << bits)
        self.free[bits] = self.words.data[offset]
        return offset

    def release(self, offset: int, size: int) -> None:
        bits = size_class(size)
        self.words.data[offset] = self.free[bits]
        self.free[bits] = offset


def hash_words(key: Words, length: int) -> int:
    mixed = cython.cast(cython.ulonglong, length)
    for i in range(length):
        mixed = (mixed ^ cython.cast(cython.ulonglong, key[i])) * cython.cast(
            cython.ulonglong, 0x5851F42D4C957F2D
        )
        mixed ^= mixed >> 29
    mixed *= cython.cast(cython.ulonglong, 0x5851F42D4C957F2D)
    return cython.cast(cython.longlong, mixed >> 33)


def double_slots(slots: Buffer) -> int:
    """Doubles a hash table. A slot holds a hash in its upper half and a number, plus one, in its lower."""
    mask = 2 * slots.size - 1
    larger = cython.cast(cython.p_longlong, calloc(mask + 1, 8))
    if larger == cython.NULL:
        raise MemoryError
    for old in range(slots.size):
        if slots.data[old] != 0:
            slot = slots.data[old] >> 32 & mask
            while larger[slot] != 0:
                slot = (slot + 1) & mask
            larger[slot] = slots.data[old]
    free(slots.data)
    slots.data = larger
    slots.size = slots.capacity = mask + 1
    return 0


class Interner:
    """Numbers distinct strings of words from 0. A hash finds a string; its words decide."""

    size: int

    def __init__(self) -> None:
        self.words = Buffer()
        self.starts = Buffer([0])
        self.slots = Buffer([0] * 16)

    def intern(self, key: Words, length: int) -> int:
        hashed = hash_words(key, length)
        mask = self.slots.size - 1
        slot = hashed & mask
        while self.slots.data[slot] != 0:
            if self.slots.data[slot] >> 32 == hashed:
                number: int = (self.slots.data[slot] & 0x7FFFFFFF) - 1
                stored = self.starts.data[number + 1] - self.starts.data[number]
                if stored == length and memcmp(self.get(number), key, length * 8) == 0:
                    return number
            slot = (slot + 1) & mask
        start = self.words.extend(length)
        memcpy(self.words.data + start, key, length * 8)
        self.starts.push(self.words.size)
        self.size += 1
        self.slots.data[slot] = hashed << 32 | self.size
        if 8 * self.size > 5 * self.slots.size:
            double_slots(self.slots)
        return self.size - 1

    def get(self, number: int) -> Words:
        return self.words.data + self.starts.data[number]

    def footprint(self) -> int:
        return self.words.size + self.starts.size + self.slots.size

    def listed(self, number: int) -> list[int]:
        return [self.words.data[i] for i in range(self.starts.data[number], self.starts.data[number + 1])]


class RowSet:
    """Distinct rows of one width, in the order in which they came. A batch shares its cache misses."""

    size: int

    def __init__(self, width: int) -> None:
        self.width = width
        self.rows = Buffer()
        self.numbers = Buffer()
        self.slots = Buffer([0] * 16)

    def add_all(self, rows: Words, count: int) -> int:
        """Leaves the number of each row in `numbers`, which holds its hash until then."""
        width = self.width
        while 8 * (self.size + count) > 5 * self.slots.size:
            double_slots(self.slots)
        self.numbers.reserve(count)
        self.rows.reserve((self.size + count) * width)
        hashes = self.numbers.data
        slots = self.slots.data
        mask = self.slots.size - 1
        for i in range(count):
            hashes[i] = hash_words(rows + i * width, width)
            prefetch(slots + (hashes[i] & mask))
        for i in range(count):
            slot = hashes[i] & mask
            while slots[slot] != 0:
                if slots[slot] >> 32 == hashes[i]:
                    if memcmp(self.get((slots[slot] & 0x7FFFFFFF) - 1), rows + i * width, width * 8) == 0:
                        break
                slot = (slot + 1) & mask
            if slots[slot] == 0:
                memcpy(self.get(self.size), rows + i * width, width * 8)
                self.size += 1
                slots[slot] = hashes[i] << 32 | self.size
            self.numbers.data[i] = (slots[slot] & 0x7FFFFFFF) - 1
        return 0

    def get(self, number: int) -> Words:
        return self.rows.data + number * self.width

    def footprint(self) -> int:
        return self.size * self.width + self.slots.size


def precedes(pair: Words, priority: int, item: int) -> bool:
    return pair[0] < priority or (pair[0] == priority and pair[1] < item)


class Heap:
    """Pairs of a priority and an item; the least pair comes out first."""

    def __init__(self) -> None:
        self.pairs = Buffer()

    def push(self, priority: int, item: int) -> int:
        at = self.pairs.extend(2) // 2
        pairs = self.pairs.data
        while at > 0 and not precedes(pairs + (at - 1) // 2 * 2, priority, item):
            memcpy(pairs + 2 * at, pairs + (at - 1) // 2 * 2, 16)
            at = (at - 1) // 2
        pairs[2 * at] = priority
        pairs[2 * at + 1] = item
        return 0

    def pop(self) -> int:
        pairs = self.pairs.data
        least: int = pairs[1]
        self.pairs.size -= 2
        last = pairs + self.pairs.size
        hole = pairs
        child = pairs + 2
        while child < last:
            if child + 2 < last and precedes(child + 2, child[0], child[1]):
                child += 2
            if not precedes(child, last[0], last[1]):
                break
            memcpy(hole, child, 16)
            hole = child
            child = pairs + 2 * (hole - pairs) + 2
        hole[0] = last[0]
        hole[1] = last[1]
        return least
