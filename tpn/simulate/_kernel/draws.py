# cython: infer_types=True, annotation_typing=False
"""Waits in ticks, from the blocks of draws that Python supplies. Stream 0 is uniform on [0, 1)."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.tpn.simulate._kernel.rows import NEVER, SourceRow, Stream, in_ticks, word

from tpn.simulate._kernel import Pointer


def address(array: Any) -> Pointer:
    """The data of a NumPy array, which the caller must keep alive."""
    return cython.cast(cython.pointer[word], cython.cast(cython.size_t, array.ctypes.data))


class Draws:
    def __init__(self, tables: Any, supply: Any) -> None:
        self.supply = supply
        self.blocks = [None] * len(tables.streams)
        self.streams = cython.cast(
            cython.pointer[Stream], calloc(len(self.blocks) + 1, cython.sizeof(Stream))
        )
        if self.streams == cython.NULL:
            raise MemoryError
        self.sources = cython.cast(cython.pointer[SourceRow], address(tables.sources))
        self.cuts = address(supply.cuts)
        self.ticks = tables.ticks_per_unit
        self.hour = tables.hour

    def __dealloc__(self) -> None:
        free(self.streams)

    def take(self, stream: int) -> float:
        block = self.streams + stream
        if block.next == block.end:
            self.refill(stream)
        draw = block.next[0]
        block.next += 1
        return draw

    def refill(self, stream: int) -> int:
        block = self.supply.block(stream)
        self.blocks[stream] = block
        self.streams[stream].next = cython.cast(cython.p_double, address(block))
        self.streams[stream].end = self.streams[stream].next + len(block)
        return 0

    def wait(self, source: int, now: int) -> int:
        row = self.sources + source
        if row.fixed >= 0:
            return row.fixed
        if not row.hourly:
            return in_ticks(self.take(row.stream), self.ticks)
        start = now
        while start < NEVER:
            hours = start // self.hour
            end = start + in_ticks(self.take(row.stream + hours % 24), self.ticks)
            start = (hours + 1) * self.hour
            if end < start or not row.restarts:
                return min(end - now, NEVER)
        return NEVER

    def wait_between(self, lane: Pointer, now: int, shortest: int, longest: int) -> int:
        """Draws again while that is cheap, and then has Python condition the source. NEVER if it cannot."""
        row = self.sources + lane.source
        counts = self.cuts + 3 * lane.counter
        counts[0] += 1
        tries = 0 if longest < shortest else 1 if row.fixed >= 0 else 100_000 if row.restarts else 100
        for attempt in range(tries):
            wait = self.wait(lane.source, now)
            if shortest <= wait <= longest:
                counts[1] += attempt > 0
                return wait
        wait = NEVER
        if tries == 100:
            stream = row.stream + (now // self.hour % 24 if row.hourly else 0)
            with cython.gil:
                drawn = self.supply.between(stream, shortest, None if longest >= NEVER // 2 else longest)
                if drawn is not None:
                    wait = max(shortest, min(in_ticks(drawn, self.ticks), longest))
        counts[1] += 1
        counts[2] += wait == NEVER
        return wait

    def below(self, count: int) -> int:
        """A uniform whole number from 0 to `count` - 1."""
        return min(cython.cast(word, self.take(0) * count), count - 1)

    def by_weight(self, due: Pointer, count: int, weights: Pointer) -> int:
        """Breaks a tie. Infinite weights go first, and weights of zero last, each with equal odds."""
        total = 0.0
        heaviest = 0.0
        for i in range(count):
            total += weights[due[i]]
            heaviest = max(heaviest, weights[due[i]])
        while heaviest == 0 or heaviest == INFINITY:
            transition = due[self.below(count)]
            if weights[transition] == heaviest:
                return transition
        mark = self.take(0) * total
        transition = due[0]
        for i in range(count):
            if weights[due[i]] > 0:
                transition = due[i]
                mark -= weights[transition]
                if mark < 0:
                    break
        return transition
