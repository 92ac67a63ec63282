# cython: infer_types=True, annotation_typing=False
"""What the store keeps of a state: a key for its marking, and a signature for its zone.

Herbreteau, Srivathsan and Walukiewicz ("Better abstractions for timed automata") show that Z lies
outside the LU-abstraction of Z' exactly when, for some clocks x and y,

    Z[0, x] >= (<=, -U(x))   and   Z'[y, x] < Z[y, x]   and   Z'[y, x] + (<, -L(y)) < Z[0, x].

The signature holds, for each y and x, the least Z'[y, x] that escapes this test. So Z' simulates Z
exactly when Z's signature is nowhere greater than that of Z'. The entries are small, only clocks with
a lower bound need a row, and only those with an upper bound need a column.
"""

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.tpn.zones._kernel.codes import FEW_TOKENS
from cython.cimports.tpn.zones._kernel.memory import Buffer
from cython.cimports.tpn.zones._kernel.state import State

from tpn.zones._kernel import Words


def write_number(at: Words, number: int) -> Words:
    if number < 255:
        at[0] = number
        return at + 1
    at[0] = 255
    memcpy(at + 1, cython.address(number), 8)
    return at + 9


def write_key(state: State, key: Buffer) -> int:
    """Writes the marking, and whatever else sets the shape of the signature."""
    key.reserve(2 * (state.net.place_count + state.net.timed_count) + 2)
    start = cython.cast(cython.p_uchar, key.data)
    count = state.count
    at = write_number(start, state.frozen)
    for place in range(state.net.place_count):
        at = write_number(at, count[place])
    for place in range(state.net.timed_count):
        if count[place] > FEW_TOKENS and not state.net.places[place].shared:
            at = write_number(at, state.first[place + 1] - state.first[place])
    memset(at, 0, 8)
    key.size = (at - start + 7) // 8
    return 0


def read_key(key: Words, state: State) -> None:
    at = cython.cast(cython.p_uchar, key)
    state.frozen = at[0]
    for place in range(state.net.place_count):
        at += 1
        state.count[place] = at[0]
        if at[0] == 255:
            memcpy(state.count + place, at + 1, 8)
            at += 8


class Signer:
    """Leaves the signature in `words`, in lanes whose top bit is spare for comparing a word at a time."""

    def __init__(self) -> None:
        self.rows = Buffer()
        self.columns = Buffer()
        self.words = Buffer()

    def list_clocks(self, state: State) -> int:
        """Lists (clock, bound) pairs. A token without a clock stands as -1, unless its place is crowded."""
        self.rows.size = self.columns.size = 2
        self.rows.data[0] = self.rows.data[1] = self.columns.data[0] = self.columns.data[1] = 0
        for place in range(state.net.timed_count):
            if state.count[place] == 0:
                continue
            row = state.net.places + place
            end = state.first[place + 1]
            tokens = state.distinct_ages(place)
            for clock in range(state.first[place] if tokens > FEW_TOKENS else end - tokens, end):
                if row.lower >= 0:
                    at = self.rows.extend(2)
                    self.rows.data[at] = clock if clock >= state.first[place] else -1
                    self.rows.data[at + 1] = row.lower
                if row.upper >= 0:
                    at = self.columns.extend(2)
                    self.columns.data[at] = clock if clock >= state.first[place] else -1
                    self.columns.data[at + 1] = row.upper
        return 0

    def sign(self, state: State) -> int:
        self.list_clocks(state)
        self.words.size = 0
        if self.rows.size == 2 and self.columns.size == 2:
            return 0
        self.words.reserve(self.rows.size * self.columns.size // 4 + 1)
        zone = state.zone.data
        rows = self.rows.data
        dim = state.dim
        bits = state.net.lane_bits
        offset = state.net.lane_offset
        out = self.words.data
        packed = cython.cast(cython.longlong, 0)
        shift = cython.cast(cython.longlong, 0)
        for column in range(0, self.columns.size, 2):
            x = self.columns.data[column]
            matters = x >= 0 and zone[x] > -2 * self.columns.data[column + 1]
            ceiling = (zone[x] + 1) & ~1 if matters else 0
            for row in range(0, self.rows.size, 2):
                if shift + bits > 63:
                    out[0] = packed
                    out += 1
                    packed = shift = 0
                if matters:
                    entry = ceiling + 2 * rows[row + 1]
                    if rows[row] >= 0:
                        entry = min(entry, zone[rows[row] * dim + x])
                    packed |= (entry + offset) << shift
                shift += bits
        out[0] = packed
        self.words.size = out - self.words.data + 1
        return 0
