# cython: infer_types=True, annotation_typing=False
"""The states that a search has met. Only those that still wait keep their zones.

Each key has a bucket of entries: a node and its signature. A large bucket also has a block with one
signature for reference and then a sketch of each entry, which settles most comparisons in two words.

Some places may have spare tokens (see `verify/reductions/more_tokens.py`). Keys and signatures leave them
out: each node has its own counts of them, and covers a state only if it has as many of the useful ones.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libc.string import memcpy, memmove
from cython.cimports.tpn.zones._kernel.memory import Buffer, Interner, Pool
from cython.cimports.tpn.zones._kernel.signature import Signer, read_key, write_key
from cython.cimports.tpn.zones._kernel.state import State
from cython.cimports.tpn.zones._kernel.store import SKETCHED, Bucket
from cython.cimports.tpn.zones._kernel.tables import Tables

from tpn.zones._kernel import Words


def nowhere_greater(small: Words, large: Words, words: int, guards: int) -> bool:
    """Compares all lanes of a word at once: a lane borrows from its guard bit only if it is greater."""
    for i in range(words):
        if ((large[i] | guards) - small[i]) & guards != guards:
            return False
    return True


def draw_sketch(sketch: Words, signature: Words, reference: Words, words: int, guards: int) -> None:
    """Folds the lanes above the reference into one word, and those below into another.

    A signature that is nowhere greater than another has no extra bit in the first, nor lacks one in the
    second.
    """
    above = cython.cast(cython.ulonglong, 0)
    below = cython.cast(cython.ulonglong, 0)
    for i in range(words):
        above = (above >> 1 | above << 63) | (guards & ~((reference[i] | guards) - signature[i]))
        below = (below >> 1 | below << 63) | (guards & ~((signature[i] | guards) - reference[i]))
    sketch[0] = cython.cast(cython.longlong, above)
    sketch[1] = cython.cast(cython.longlong, below)


class Store:
    size: int
    sketch: Words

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
        self.spare_places = Buffer()
        self.spare = Buffer()
        self.spares = Buffer()

    def compare_spare_tokens(self, useful: Sequence[int], useless: Sequence[int]) -> None:
        """Takes their places, before any state is stored."""
        self.spare_places = Buffer([*useful, *useless])
        self.spare = Buffer([0] * self.spare_places.size)
        self.useful = len(useful)

    def set_aside(self, state: State) -> None:
        """Moves the state's spare tokens to `spare`."""
        for i in range(self.spare.size):
            place = self.spare_places.data[i]
            clocks = state.first[place + 1] - state.first[place] if place < self.net.timed_count else 0
            self.spare.data[i] = state.count[place] - clocks
            state.count[place] = clocks

    def put_back(self, state: State, spare: Words) -> None:
        for i in range(self.spare.size):
            state.count[self.spare_places.data[i]] += spare[i]

    def has_more(self, node: int, sign: int) -> bool:
        """Whether the node has at least the useful tokens in `spare`; with a sign of -1, at most."""
        for i in range(self.useful):
            if sign * (self.spares.data[node * self.spare.size + i] - self.spare.data[i]) < 0:
                return False
        return True

    def find(self, state: State, by_equality: bool) -> int:
        """A node that simulates the state, or -1. `by_equality` asks that the state simulate it too."""
        self.set_aside(state)
        write_key(state, self.key)
        self.signer.sign(state)
        self.put_back(state, self.spare.data)
        if self.useful > 0 and self.signer.words.size == 0:
            self.signer.words.push(0)  # So that the bucket has room for several nodes.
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
        bucket = cython.cast(cython.pointer[Bucket], self.buckets.data) + self.key_number
        return bucket.entries if words == 0 or bucket.size == 0 else self.covering(bucket)

    def covering(self, bucket: Words) -> int:
        """Tries the newest entries first, and leaves the state's `sketch`."""
        words = self.signer.words.size
        signature = self.signer.words.data
        guards = self.net.guard_bits
        entries = self.pool.words.data + bucket.entries
        at = cython.cast(cython.longlong, bucket.size - 1)
        if bucket.sketches == 0:
            while at >= 0:
                if nowhere_greater(signature, entries + at * (words + 1) + 1, words, guards):
                    if self.has_more(entries[at * (words + 1)], 1):
                        break
                at -= 1
        else:
            draw_sketch(self.sketch, signature, self.pool.words.data + bucket.sketches, words, guards)
            sketches = self.pool.words.data + bucket.sketches + words
            above = self.sketch[0]
            not_below = ~self.sketch[1]
            while at >= 0:
                if (above & ~sketches[2 * at]) | (not_below & sketches[2 * at + 1]) == 0:
                    if nowhere_greater(signature, entries + at * (words + 1) + 1, words, guards):
                        if self.has_more(entries[at * (words + 1)], 1):
                            break
                at -= 1
        self.net.work += (bucket.size - at) * (1 if at >= 0 else 2)
        return entries[at * (words + 1)] if at >= 0 else -1

    def add(self, state: State, parent: int, step: int) -> int:
        """Stores the state that `find` has just missed. `dropped` lists the waiting nodes that it covers."""
        node = self.size
        self.net.spend(150 + state.dim * state.dim)
        self.zones.push(state.pack(self.pool))
        self.nodes.push((parent + 1) << 32 | step)
        self.nodes.push(self.key_number)
        for i in range(self.spare.size):
            self.spares.push(self.spare.data[i])
        self.size += 1
        self.dropped.size = 0
        bucket = cython.cast(cython.pointer[Bucket], self.buckets.data) + self.key_number
        words = self.signer.words.size
        if words == 0:
            bucket.entries = node
            return node
        if bucket.size > 0:
            self.drop_covered(bucket)
        if bucket.size == bucket.room:
            self.enlarge(bucket)
        entry = self.pool.words.data + bucket.entries + bucket.size * (words + 1)
        entry[0] = node
        memcpy(entry + 1, self.signer.words.data, words * 8)
        if bucket.sketches != 0:
            reference = self.pool.words.data + bucket.sketches
            draw_sketch(reference + words + 2 * bucket.size, entry + 1, reference, words, self.net.guard_bits)
        bucket.size += 1
        return node

    def enlarge(self, bucket: Words) -> int:
        """Doubles a full bucket, and sketches it anew against the entry in its middle."""
        words = self.signer.words.size
        length = cython.cast(cython.longlong, 2)
        while length < (bucket.size + 1) * (words + 1):
            length *= 2
        block = self.pool.allocate(length)
        if bucket.room > 0:
            memcpy(
                self.pool.words.data + block,
                self.pool.words.data + bucket.entries,
                bucket.size * (words + 1) * 8,
            )
            self.pool.release(bucket.entries, bucket.room * (words + 1))
        if bucket.sketches != 0:
            self.pool.release(bucket.sketches, words + 2 * bucket.room)
        bucket.entries = block
        bucket.room = cython.cast(cython.int, length // (words + 1))
        if bucket.room >= SKETCHED:
            bucket.sketches = self.pool.allocate(words + 2 * bucket.room)
            entries = self.pool.words.data + block
            reference = self.pool.words.data + bucket.sketches
            memcpy(reference, entries + bucket.size // 2 * (words + 1) + 1, words * 8)
            for at in range(bucket.size):
                signature = entries + at * (words + 1) + 1
                draw_sketch(reference + words + 2 * at, signature, reference, words, self.net.guard_bits)
        return 0

    def drop_covered(self, bucket: Words) -> int:
        """The last entry takes the place of one that goes."""
        words = self.signer.words.size
        entries = self.pool.words.data + bucket.entries
        sketches = self.pool.words.data + bucket.sketches + words
        sketched = bucket.sketches != 0
        not_above = ~self.sketch[0]
        below = self.sketch[1]
        for at in range(cython.cast(cython.longlong, bucket.size - 1), -1, -1):
            if sketched and (not_above & sketches[2 * at]) | (below & ~sketches[2 * at + 1]) != 0:
                continue
            entry = entries + at * (words + 1)
            if not nowhere_greater(entry + 1, self.signer.words.data, words, self.net.guard_bits):
                continue
            if self.has_more(entry[0], -1):
                if self.is_waiting(entry[0]):
                    self.forget_zone(entry[0])
                    self.dropped.push(entry[0])
                bucket.size -= 1
                memmove(entry, entries + bucket.size * (words + 1), (words + 1) * 8)
                if sketched:
                    memmove(sketches + 2 * at, sketches + 2 * bucket.size, 16)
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
        self.put_back(state, self.spares.data + node * self.spare.size)
        state.unpack(self.pool, self.zones.data[node])
        self.forget_zone(node)
        return 0

    def footprint(self) -> int:
        nodes = 3 * self.size + self.spares.size
        return self.keys.footprint() + self.pool.words.size + self.buckets.size + nodes

    def steps_to(self, node: int) -> list[int]:
        """The numbers of the steps that lead from the initial state to the node."""
        steps = []
        while node > 0:
            steps.append(self.nodes.data[2 * node] & 0x7FFFFFFF)
            node = (self.nodes.data[2 * node] >> 32) - 1
        return steps[::-1]

    def first_nodes(self) -> list[int]:
        """The first node of each key, or -1 if a limit kept it out."""
        first = [-1] * self.keys.size
        for node in range(self.size - 1, -1, -1):
            first[self.nodes.data[2 * node + 1]] = node
        return first

    def markings(self, stride: int = 1) -> list[list[int]]:
        """The token counts of each key, or of every so many. Spare tokens are left out."""
        state = State(self.net)
        found = []
        for number in range(0, self.keys.size, stride):
            read_key(self.keys.get(number), state)
            found.append([state.count[place] for place in range(self.net.place_count)])
        return found
