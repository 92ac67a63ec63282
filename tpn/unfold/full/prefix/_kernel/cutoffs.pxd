cimport cython
from tpn.unfold.full.prefix._kernel.configuration cimport Configuration
from tpn.unfold.full.prefix._kernel.graph cimport FlatNet, Graph
from tpn.zones._kernel.persistent cimport Ints, Maps, num

cdef num HASH_MASK

@cython.final
cdef class Cutoffs:
    cdef FlatNet net
    cdef Graph graph
    cdef Configuration configuration
    cdef Maps maps
    cdef Ints size, level, slot, is_cutoff, markings, hashes, tokens, best, next_slot, changes, counts, touched
    cdef dict slots
    cdef num marking, hash, token_count
    cdef bint safe, relied_on_safety
    cdef int count_tokens(self, num transition) except -1
    cdef int _tally(self, num transition) except -1
    cdef bint blocks(self, num transition) noexcept
    cdef int give_up_safety(self) except -1
    cdef bint enter(self, num history) except -1
    cdef num _find_slot(self, num history) except -1
    cdef bint settle(self, num history) except -1
    cdef num _compare(self, num history, num members, num other) except? -2
    cdef num _compare_counts(self, num level) except? -2
