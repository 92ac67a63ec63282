# cython: infer_types=True, annotation_typing=False
"""The states of a search over interleavings, one after another in the order in which they came.

A key is a part of the net, and then the conditions of a cut. Its states that no other covers form a list.
"""

from cython.cimports.libc.string import memcpy
from cython.cimports.tpn.unfold._kernel.cuts import COVERED, CUT, NEXT, ZONE
from cython.cimports.tpn.zones._kernel.memory import Buffer, Interner

from tpn.zones._kernel import Words


def lies_within(zone: Words, other: Words, entries: int) -> bool:
    for at in range(entries):
        if zone[at] > other[at]:
            return False
    return True


class Cuts:
    size: int
    compared: int

    def __init__(self) -> None:
        self.keys = Interner()
        self.newest = Buffer()
        self.states = Buffer()

    def add(self, key: Words, length: int, zone: Words, dim: int) -> int:
        """Keeps the state unless a known one includes it, and says whether it did."""
        cut = self.keys.intern(key, length)
        if cut == self.newest.size:
            self.newest.push(-1)
        entries = dim * dim
        link = self.newest.data + cut
        while link[0] >= 0:
            self.compared += 1
            state = self.states.data + link[0]
            if lies_within(zone, state + ZONE, entries):
                return 0
            # No zone of a list lies within another, so one that covers any is itself covered by none.
            if lies_within(state + ZONE, zone, entries):
                state[COVERED] = True
                link[0] = state[NEXT]
            else:
                link = state + NEXT
        at = self.states.extend(ZONE + entries)
        state = self.states.data + at
        state[CUT] = cut
        state[NEXT] = self.newest.data[cut]
        state[COVERED] = False
        memcpy(state + ZONE, zone, 8 * entries)
        self.newest.data[cut] = at
        self.size += 1
        return 1

    def length(self, cut: int) -> int:
        return self.keys.starts.data[cut + 1] - self.keys.starts.data[cut]

    def footprint(self) -> int:
        return self.keys.footprint() + self.newest.size + self.states.size
