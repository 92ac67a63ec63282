# cython: infer_types=True, annotation_typing=False
"""The states that a search has met. Only those that still wait keep their zones.

A key's bucket is the offset and the number of its entries; an entry is a node and its signature.
Where signatures are empty, the bucket holds the one node in place of the offset.
"""

import cython
from cython.cimports.libc.string import memcpy, memmove
from cython.cimports.tpn.verify._kernel.memory import Buffer, Interner, Pool
from cython.cimports.tpn.verify._kernel.signature import Signer, read_key, write_key
from cython.cimports.tpn.verify._kernel.state import State
from cython.cimports.tpn.verify._kernel.tables import Tables

from tpn.verify._kernel import Words


def nowhere_greater(small: Words, large: Words, words: int, guards: int) -> bool:
    """Compares all lanes of a word at once: a lane borrows from its guard bit only if it is greater."""
    for i in range(words):
        if ((large[i] | guards) - small[i]) & guards != guards:
            return False
    return True


class Store:
    size: int
    covered: int

    def __init__(self, net: Tables) -> None:
        self.net = net
        self.signer = Signer()
        self.keys = Interner()
        self.pool = Pool()
        self.key = Buffer()
        self.buckets = Buffer()
        self.nodes = Buffer()
        self.zones = Buffer()
        self.dropped = Buffer()

    def find(self, state: State, by_equality: bool) -> int:
        """A node that simulates the state, or -1. `by_equality` asks that the state simulate it too."""
        write_key(state, self.key)
        self.signer.sign(state)
        words = self.signer.words.size
        signature = self.signer.words.data
        if by_equality:
            at = self.key.extend(words)
            memcpy(self.key.data + at, signature, words * 8)
            self.signer.words.size = words = 0
        self.key_number = self.keys.intern(self.key.data, self.key.size)
        if 3 * self.key_number == self.buckets.size:
            self.buckets.push(-1)
            self.buckets.push(0)
            self.buckets.push(0)
        bucket = self.buckets.data + 3 * self.key_number
        if words == 0 or bucket[1] == 0:
            return bucket[0]
        self.net.spend(2 * bucket[1])
        guards = self.net.guard_bits
        entry = self.pool.words.data + bucket[0] + bucket[1] * (words + 1)
        for _ in range(bucket[1]):
            entry -= words + 1
            if nowhere_greater(signature, entry + 1, words, guards):
                return entry[0]
        return -1

    def add(self, state: State, parent: int, step: int) -> int:
        """Stores the state that `find` has just missed. `dropped` lists the waiting nodes that it covers."""
        node = self.size
        self.zones.push(state.pack(self.pool))
        self.nodes.push((parent + 1) << 32 | step)
        self.nodes.push(self.key_number)
        self.size += 1
        self.dropped.size = 0
        self.covered_expanded = False
        bucket = self.buckets.data + 3 * self.key_number
        stride = self.signer.words.size + 1
        if stride == 1:
            bucket[0] = node
            return node
        if bucket[1] > 0:
            self.drop_covered(bucket)
        used = bucket[1] * stride
        if used + stride > bucket[2]:
            room = cython.cast(cython.longlong, 2)
            while room < used + stride:
                room *= 2
            block = self.pool.allocate(room)
            if bucket[2] > 0:
                memcpy(self.pool.words.data + block, self.pool.words.data + bucket[0], used * 8)
                self.pool.release(bucket[0], bucket[2])
            bucket[0] = block
            bucket[2] = room
        entry = self.pool.words.data + bucket[0] + used
        entry[0] = node
        memcpy(entry + 1, self.signer.words.data, (stride - 1) * 8)
        bucket[1] += 1
        return node

    def drop_covered(self, bucket: Words) -> int:
        words = self.signer.words.size
        signature = self.signer.words.data
        guards = self.net.guard_bits
        entry = self.pool.words.data + bucket[0]
        kept = entry
        for _ in range(bucket[1]):
            if nowhere_greater(entry + 1, signature, words, guards):
                bucket[1] -= 1
                self.covered += 1
                if self.is_waiting(entry[0]):
                    self.forget_zone(entry[0])
                    self.dropped.push(entry[0])
                else:
                    self.covered_expanded = True
            else:
                if kept != entry:
                    memmove(kept, entry, (words + 1) * 8)
                kept += words + 1
            entry += words + 1
        return 0

    def forget_zone(self, node: int) -> None:
        offset = self.zones.data[node]
        if offset > 0:
            self.pool.release(offset, self.pool.words.data[offset])
        self.zones.data[node] = 0

    def is_waiting(self, node: int) -> bool:
        return self.zones.data[node] != 0

    def take(self, node: int, state: State) -> int:
        """Loads a waiting node into `state`. It waits no longer."""
        read_key(self.keys.get(self.nodes.data[2 * node + 1]), state)
        state.unpack(self.pool, self.zones.data[node])
        self.forget_zone(node)
        return 0

    def footprint(self) -> int:
        return self.keys.footprint() + self.pool.words.size + self.buckets.size + 3 * self.size

    def steps_to(self, node: int) -> list[int]:
        """The numbers of the steps that lead from the initial state to the node."""
        steps = []
        while node > 0:
            steps.append(self.nodes.data[2 * node] & 0x7FFFFFFF)
            node = (self.nodes.data[2 * node] >> 32) - 1
        return steps[::-1]

    def markings(self) -> list[list[int]]:
        """The token counts of each key."""
        state = State(self.net)
        found = []
        for number in range(self.keys.size):
            read_key(self.keys.get(number), state)
            found.append([state.count[place] for place in range(self.net.place_count)])
        return found
