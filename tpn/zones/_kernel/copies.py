# cython: infer_types=True, annotation_typing=False
"""Sorts the identical copies of a component, so that states that differ only in their names meet.

The order is by token counts and then by age, as in Hendriks and others, "Adding Symmetry Reduction to
Uppaal". Any order is sound, since each permutation of the copies maps the net onto itself.
"""

from collections.abc import Sequence

from cython.cimports.libc.string import memcpy
from cython.cimports.tpn.zones._kernel import dbm
from cython.cimports.tpn.zones._kernel.codes import LE_ZERO
from cython.cimports.tpn.zones._kernel.memory import Buffer
from cython.cimports.tpn.zones._kernel.state import State

from tpn.zones._kernel import Words


class Sorter:
    """A family is its number of copies, their size, and their places. `order` gets each copy's old number.

    A single family may be a ring, which is only rotated. It may have `pairs`: square tables, row by row, of
    the place that two copies share, or -1.
    """

    def __init__(
        self,
        state: State,
        families: Sequence[Sequence[Sequence[int]]],
        pairs: Sequence[Sequence[int]] = (),
        is_ring: bool = False,
    ) -> None:
        self.state = state
        self.before = State(self.state.net)
        words: list[int] = []
        for family in families:
            places: list[int] = []
            for copy in family:
                twins = [self.state.net.places[place].twin for place in copy]
                places += [*copy, *[twin for twin in twins if twin]]
            words += [len(family), len(places) // len(family), *places]
        self.families = Buffer(words)
        self.order = Buffer([number for family in families for number in range(len(family))])
        self.origins = Buffer(range(self.state.net.place_count))
        self.clocks = Buffer()
        self.is_ring = is_ring
        cells: list[int] = []
        for table in pairs:
            cells += table
            twins = [self.state.net.places[place].twin if place >= 0 else 0 for place in table]
            if any(twins):
                cells += [twin if twin else -1 for twin in twins]
        self.pairs = Buffer(cells)

    def reset(self) -> None:
        family = self.families.data
        order = self.order.data
        while family < self.families.data + self.families.size:
            for copy in range(family[0]):
                order[copy] = copy
            order += family[0]
            family += 2 + family[0] * family[1]

    def sort(self) -> int:
        """Needs a `reset` since the last call."""
        family = self.families.data
        order = self.order.data
        moved = False
        while family < self.families.data + self.families.size:
            size = family[1]
            places = family + 2
            if self.is_ring:
                moved = self.rotate(places, family[0], size)
            else:
                for copy in range(family[0]):
                    at = copy
                    while at > 0 and self.precedes(places + copy * size, places + order[at - 1] * size, size):
                        order[at] = order[at - 1]
                        at -= 1
                        moved = True
                    order[at] = copy
            for copy in range(family[0]):
                for i in range(size):
                    self.origins.data[places[copy * size + i]] = places[order[copy] * size + i]
            order += family[0]
            family += 2 + family[0] * size
        if moved and self.pairs.size:
            self.follow_pairs(self.families.data[0])
        return self.permute() if moved else 0

    def rotate(self, places: Words, copies: int, size: int) -> bool:
        """Starts the ring at the copy from which it reads first in order."""
        best = 0
        for start in range(1, copies):
            for step in range(copies):
                one = places + (start + step) % copies * size
                other = places + (best + step) % copies * size
                if self.precedes(one, other, size):
                    best = start
                    break
                if self.precedes(other, one, size):
                    break
        for copy in range(copies):
            self.order.data[copy] = (best + copy) % copies
        return best != 0

    def follow_pairs(self, copies: int) -> None:
        order = self.order.data
        table = self.pairs.data
        while table < self.pairs.data + self.pairs.size:
            for x in range(copies):
                for y in range(copies):
                    if table[x * copies + y] >= 0:
                        self.origins.data[table[x * copies + y]] = table[order[x] * copies + order[y]]
            table += copies * copies

    def precedes(self, one: Words, other: Words, size: int) -> bool:
        count = self.state.count
        first = self.state.first
        zone = self.state.zone.data
        for i in range(size):
            if count[one[i]] != count[other[i]]:
                return count[one[i]] > count[other[i]]
        for i in range(size):
            if one[i] >= self.state.net.timed_count:
                continue
            clocks = first[one[i] + 1] - first[one[i]]
            if clocks != first[other[i] + 1] - first[other[i]]:
                return clocks < first[other[i] + 1] - first[other[i]]
            for rank in range(clocks):
                x = first[one[i]] + rank
                y = first[other[i]] + rank
                if zone[x * self.state.dim + y] != zone[y * self.state.dim + x]:
                    return zone[x * self.state.dim + y] > LE_ZERO
        return False

    def permute(self) -> int:
        dim = self.state.dim
        origins = self.origins.data
        memcpy(self.before.storage.data, self.state.storage.data, self.state.storage.size * 8)
        for place in range(self.state.net.place_count):
            self.state.count[place] = self.before.count[origins[place]]
        self.clocks.size = 0
        self.clocks.push(0)
        for place in range(self.state.net.timed_count):
            self.state.first[place] = self.clocks.size
            for clock in range(self.before.first[origins[place]], self.before.first[origins[place] + 1]):
                self.clocks.push(clock)
        self.before.zone.reserve(dim * dim)
        dbm.copy(self.before.zone.data, self.state.zone.data, dim)
        dbm.gather(self.state.zone.data, dim, self.before.zone.data, dim, self.clocks.data)
        return self.state.net.spend(2 * self.state.net.place_count + dim * dim)
