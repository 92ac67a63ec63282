# cython: infer_types=True, annotation_typing=False
"""A symbolic state: a marking, and the exact zone of the ages that still matter.

The tokens of a place are kept oldest first, which makes them interchangeable: births are ordered, so
the order is the same all over a zone. The first ones may be past every bound that they can meet, and
then have no clock. The others have the clocks from `first[place]` up to `first[place + 1]`.

A place here is a lane (see `layout.py`), whose ages may be stays. An `ordered` one keeps the order of entry.
"""

import cython
from cython.cimports.tpn.zones._kernel import dbm
from cython.cimports.tpn.zones._kernel.codes import INF, LE_ZERO, WATCH, plus
from cython.cimports.tpn.zones._kernel.memory import Buffer, Pool
from cython.cimports.tpn.zones._kernel.tables import Tables

from tpn.zones._kernel import Words


class State:
    dim: int
    frozen: bool  # Time may not pass: the state stands for the instant of a firing.

    def __init__(self, net: Tables) -> None:
        self.net = net
        self.storage = Buffer([0] * (self.net.place_count + self.net.timed_count + 1))
        self.count = self.storage.data
        self.first = self.storage.data + self.net.place_count
        self.zone = Buffer()

    def distinct_ages(self, place: int) -> int:
        return min(self.count[place], 1) if self.net.places[place].shared else self.count[place]

    def clock_of(self, place: int, rank: int) -> int:
        """The clock of the place's token of that rank, or 0 if the token is too old to have one."""
        clock = self.first[place + 1] - self.distinct_ages(place) + rank
        return clock if clock >= self.first[place] else 0

    def limited_end(self, place: int) -> int:
        """Of the clocks of a place with tokens, only those before this can be the first to meet its limit."""
        return self.first[place + 1] if self.net.places[place].ordered else self.first[place] + 1

    def tokens(self) -> int:
        total = cython.cast(cython.longlong, 0)
        for place in range(1 + self.net.twin_count, self.net.place_count):
            total += self.count[place]
        return total

    def start(self, with_watch: bool) -> int:
        """Becomes the initial state, at time 0."""
        for place in range(self.net.place_count):
            self.count[place] = self.net.places[place].tokens
        self.count[WATCH] = with_watch
        # The tables list a second age of 0 in front, for the watch.
        skipped = 0 if with_watch and self.net.places[WATCH].lower + self.net.places[WATCH].upper > -2 else 1
        self.first[WATCH] = 1
        for place in range(1, self.net.timed_count + 1):
            self.first[place] = self.net.ages[place] - skipped
        self.dim = self.first[self.net.timed_count]
        ages = self.net.ages + self.net.timed_count + 1 + skipped
        self.zone.reserve(self.dim * self.dim)
        for i in range(self.dim):
            for j in range(self.dim):
                self.zone.data[i * self.dim + j] = 2 * (ages[i] - ages[j]) + 1
        return 0

    def let_time_pass(self) -> None:
        """Adds every delay that urgency and the age limits allow. Needs a zone inside the limits."""
        if self.dim == 1 or self.net.is_urgent(self.count):
            return
        zone = self.zone.data
        dim = self.dim
        for i in range(1, dim):
            zone[i * dim] = INF
        for place in range(self.net.timed_count):
            limit = self.net.places[place].limit
            if limit != INF and self.count[place] > 0:
                # The zone held a point inside the limits on each line of delay, so only column 0 tightens.
                for clock in range(self.first[place], self.limited_end(place)):
                    for i in range(1, dim):
                        zone[i * dim] = min(zone[i * dim], plus(zone[i * dim + clock], limit))

    def cut_to_later(self, zone: Words) -> bool:
        """Cuts a copy of the delayed zone down to the points that a positive delay reaches."""
        if self.net.is_urgent(self.count):
            return False
        for clock in range(1, self.dim):
            if not dbm.constrain(zone, self.dim, 0, clock, self.zone.data[clock] & ~1):
                return False
        return True

    def pack(self, pool: Pool) -> int:
        """Stores the zone in a block that starts with its size. Returns its offset, or -1 for no clock."""
        if self.dim == 1:
            return -1
        zone = self.zone.data
        entries = self.dim * self.dim
        largest = cython.cast(cython.longlong, 0)
        for i in range(entries):
            largest = max(largest, 0 if zone[i] == INF else max(zone[i], -zone[i]))
        if largest > INF >> 3:
            raise OverflowError
        narrow = largest < 0x7FFF
        header = 1 + (self.net.timed_count + 5) // 4
        size = header + ((entries + 3) // 4 if narrow else entries)
        offset: int = pool.allocate(size)
        block = pool.words.data + offset
        block[0] = size
        shorts = cython.cast(cython.p_short, block + 1)
        shorts[0] = narrow
        for place in range(self.net.timed_count + 1):
            shorts[place + 1] = cython.cast(cython.short, self.first[place])
        if narrow:
            shorts = cython.cast(cython.p_short, block + header)
            for i in range(entries):
                shorts[i] = cython.cast(cython.short, min(zone[i], 0x7FFF))
        else:
            dbm.copy(block + header, zone, self.dim)
        return offset

    def unpack(self, pool: Pool, offset: int) -> int:
        if offset == -1:
            for place in range(self.net.timed_count + 1):
                self.first[place] = 1
            self.dim = 1
            self.zone.data[0] = LE_ZERO
            return 0
        shorts = cython.cast(cython.p_short, pool.words.data + offset + 1)
        for place in range(self.net.timed_count + 1):
            self.first[place] = shorts[place + 1]
        self.dim = self.first[self.net.timed_count]
        self.zone.reserve(self.dim * self.dim)
        zone = self.zone.data
        body = pool.words.data + offset + 1 + (self.net.timed_count + 5) // 4
        if shorts[0]:
            shorts = cython.cast(cython.p_short, body)
            for i in range(self.dim * self.dim):
                zone[i] = INF if shorts[i] == 0x7FFF else shorts[i]
        else:
            dbm.copy(zone, body, self.dim)
        return 0
