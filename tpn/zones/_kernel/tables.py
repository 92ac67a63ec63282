# cython: infer_types=True, annotation_typing=False
"""A net as flat arrays, and the meter through which every loop of the kernel can be stopped."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.tpn.zones._kernel.codes import AND, AT_MOST, ENABLED, Pick, PlaceRow, TransitionRow
from cython.cimports.tpn.zones._kernel.memory import Buffer

from tpn.zones._kernel import Words


class Tables:
    """Made from a FlatNet. `poll` is called about once a millisecond, and stops the work by raising."""

    poll: Any
    work: int
    next_poll: int

    def __init__(self, flat: Any) -> None:
        self.buffers: list[Buffer] = []
        self.places = cython.cast(cython.pointer[PlaceRow], self.keep(flat.place_rows))
        self.transitions = cython.cast(cython.pointer[TransitionRow], self.keep(flat.transition_rows))
        self.picks = cython.cast(cython.pointer[Pick], self.keep(flat.pick_rows))
        self.pairs = self.keep(flat.pairs)
        self.urgent = self.keep(flat.urgent)
        self.ages = self.keep(flat.initial_ages)
        self.guards = self.keep(flat.guards)
        # Through a pointer it is not inlined, which would halve the speed of `has_tokens` for every net.
        self.judge_guard = Tables.guard_holds
        self.twin_count = len(flat.twins)
        self.place_count = len(flat.places)
        self.timed_count = flat.timed_count
        self.transition_count = len(flat.net.transitions)
        self.urgent_count = len(flat.urgent)
        self.most_picks = flat.most_picks
        self.lane_offset = 2 * flat.largest_upper
        self.lane_bits = (2 * flat.largest_upper + 2 * flat.largest_lower + 2).bit_length() + 1
        lanes = range(1, 63 // self.lane_bits + 1)
        self.guard_bits = sum([pow(2, int(lane * self.lane_bits - 1)) for lane in list(lanes)])

    def keep(self, values: Sequence[int]) -> Words:
        buffer = Buffer(values)
        self.buffers.append(buffer)
        return buffer.data

    def spend(self, work: int) -> int:
        self.work += work
        if self.work >= self.next_poll:
            self.next_poll = self.work + 1_000_000
            with cython.gil:
                PyErr_CheckSignals()
                self.poll()
        return 0

    def has_tokens(self, count: Words, transition: int) -> bool:
        """Whether the transition is enabled, ages and stays set aside."""
        row = self.transitions + transition
        for at in range(row.needs, row.blocks, 2):
            if count[self.pairs[at]] < self.pairs[at + 1]:
                return False
        for at in range(row.blocks, row.changes, 2):
            if count[self.pairs[at]] >= self.pairs[at + 1]:
                return False
        return row.guard < 0 or self.judge_guard(self, count, self.guards + row.guard)

    def guard_holds(self, count: Words, node: Words) -> bool:
        """Decides a formula (see `judge.py`) that has only counts and `enabled`."""
        if node[0] == ENABLED:
            return self.has_tokens(count, node[3]) == (node[2] != 0)
        if node[0] == AT_MOST:
            total = cython.cast(cython.longlong, 0)
            for at in range(4, node[1], 2):
                total += count[node[at]] * node[at + 1]
            return (total <= node[3]) == (node[2] != 0)
        child = node + 3
        while child < node + node[1]:
            if self.guard_holds(count, child) != (node[0] == AND):
                return node[0] != AND
            child += child[1]
        return node[0] == AND

    def is_urgent(self, count: Words) -> bool:
        for i in range(self.urgent_count):
            if self.has_tokens(count, self.urgent[i]):
                return True
        return False
