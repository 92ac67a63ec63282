# cython: infer_types=True, annotation_typing=False
"""What schedules and prefixes are kept in: growing arrays, linked lists and persistent maps, on one meter."""

from array import array
from collections.abc import Callable, Iterable
from typing import Any

import cython
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.libc.string import memcpy


class Meter:
    """Counts memory and work, and calls `check` with the bytes in use every few milliseconds."""

    def __init__(self, check: Callable[[int], None]) -> None:
        self.check = check
        self.memory = 0
        self.work = 0

    def spend(self, work: int) -> None:
        self.work += work
        if self.work > 20000:
            self.work = 0
            self.check(self.memory)

    def resize(self, block: Any, old: int, new: int) -> Any:
        self.memory += new - old
        if new > 1 << 20:
            self.check(self.memory)
        block = realloc(block, new)
        if block == cython.NULL:
            raise MemoryError
        return block


class Ints:
    """A growing array. Growing moves `at`."""

    at: Any

    def __init__(self, meter: Meter, values: Iterable[int] = ()) -> None:
        self.meter = meter
        self.size = 0
        self.capacity = 0
        for value in values:
            self.push(value)

    def __dealloc__(self) -> None:
        free(self.at)

    def reserve(self, size: int) -> None:
        if size > self.capacity:
            capacity = size + size // 2 + 16
            self.at = cython.cast("num*", self.meter.resize(self.at, self.capacity * 8, capacity * 8))
            self.capacity = capacity

    def push(self, value: int) -> None:
        if self.size == self.capacity:
            self.reserve(self.size + 1)
        self.at[self.size] = value
        self.size += 1

    def pad(self, size: int) -> None:
        """Adds zeros up to the size."""
        while self.size < size:
            self.push(0)

    def pop(self) -> Any:
        self.size -= 1
        return self.at[self.size]

    def export(self, size: int) -> Any:
        return array("q", cython.cast(cython.p_char, self.at)[: size * 8] if size else b"")


class Lists:
    """A list for each key, in the order of insertion. Cell 0 ends a list."""

    def __init__(self, meter: Meter, keys: int) -> None:
        self.first = Ints(meter)
        self.last = Ints(meter)
        self.length = Ints(meter)
        self.value = Ints(meter, [0])
        self.next = Ints(meter, [0])
        self.pad(keys)

    def pad(self, keys: int) -> None:
        if keys > self.length.size:
            self.first.pad(keys)
            self.last.pad(keys)
            self.length.pad(keys)

    def add(self, key: int, value: int) -> None:
        self.pad(key + 1)
        cell = self.value.size
        self.value.push(value)
        self.next.push(0)
        if self.first.at[key]:
            self.next.at[self.last.at[key]] = cell
        else:
            self.first.at[key] = cell
        self.last.at[key] = cell
        self.length.at[key] += 1


class Maps:
    """Persistent maps from numbers to non-zero numbers: tries of 8 branches that share their nodes.

    A map is its root: the offset of its top node times 64, plus that node's shift. Root 0 is the empty map.
    Nodes below the offset `frozen` may be shared, so they are copied before a change.
    """

    at: Any

    def __init__(self, meter: Meter) -> None:
        self.meter = meter
        self.capacity = 1024
        self.at = cython.cast(cython.p_int, self.meter.resize(cython.NULL, 0, self.capacity * 4))
        for branch in range(8):
            self.at[branch] = 0
        self.size = 8
        self.frozen = 8

    def __dealloc__(self) -> None:
        free(self.at)

    def get(self, root: int, key: int) -> Any:
        node = root >> 6
        shift = root & 63
        if key >> shift > 7:
            return 0
        while shift >= 0:
            node = self.at[node + ((key >> shift) & 7)]
            shift -= 3
        return node

    def put(self, root: int, key: int, value: int) -> int:
        """The map with the key set. A value of 0 removes it."""
        top = root >> 6
        height = root & 63
        if value == 0:
            return root if key >> height > 7 else self._remove(top, height, key) << 6 | height
        if value >> 31:
            raise MemoryError
        while key >> height > 7:
            if top:
                node = self._copy(0)
                self.at[node] = top
                top = node
            height += 3
        if top < self.frozen:
            top = self._copy(top)
        node = top
        shift = height
        while shift:
            branch = node + ((key >> shift) & 7)
            node = self.at[branch]
            if node < self.frozen:
                node = self._copy(node)
                self.at[branch] = node
            shift -= 3
        self.at[node + (key & 7)] = value
        return top << 6 | height

    def _copy(self, node: int) -> int:
        if self.size + 8 > self.capacity:
            capacity = self.capacity + self.capacity // 4
            if capacity >> 31:
                raise MemoryError
            self.at = cython.cast(cython.p_int, self.meter.resize(self.at, self.capacity * 4, capacity * 4))
            self.capacity = capacity
        copy = self.size
        self.size += 8
        memcpy(self.at + copy, self.at + node, 32)
        return copy

    def _remove(self, node: int, shift: int, key: int) -> int:
        """Empty nodes go too, so that listing the keys costs no more than there are keys."""
        branch = (key >> shift) & 7
        child = self._remove(self.at[node + branch], shift - 3, key) if shift else 0
        if child == 0:
            siblings = 0
            for other in range(8):
                siblings |= self.at[node + other] if other != branch else 0
            if siblings == 0:
                return 0
        if node < self.frozen:
            node = self._copy(node)
        self.at[node + branch] = child
        return node

    def keys(self, root: int, found: Ints, limit: int) -> bool:
        """Lists the keys in order; false if there are more than `limit`."""
        found.size = 0
        return self._keys(root >> 6, root & 63, 0, found, limit)

    def _keys(self, node: int, shift: int, prefix: int, found: Ints, limit: int) -> bool:
        for branch in range(8):
            child = self.at[node + branch]
            if child and shift == 0:
                found.push(prefix + branch)
            elif child and not self._keys(child, shift - 3, (prefix + branch) << 3, found, limit):
                return False
        return found.size <= limit

    def differences(self, left: int, right: int, found: Ints) -> None:
        """Lists the left and the right value of each key at which they differ, skipping what is shared."""
        found.size = 0
        self._differences(left >> 6, left & 63, right >> 6, right & 63, found)

    def _differences(self, left: int, left_shift: int, right: int, right_shift: int, found: Ints) -> None:
        shift = max(left_shift, right_shift)
        for branch in range(8):
            one = self.at[left + branch] if left_shift == shift else (0 if branch else left)
            two = self.at[right + branch] if right_shift == shift else (0 if branch else right)
            if one != two and shift == 0:
                found.push(one)
                found.push(two)
            elif one != two:
                self._differences(one, min(left_shift, shift - 3), two, min(right_shift, shift - 3), found)
