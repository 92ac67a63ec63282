cimport cython
from tpn.unfold.full.prefix._kernel.configuration cimport Configuration
from tpn.unfold.full.prefix._kernel.graph cimport FlatNet, Graph
from tpn.unfold.full.prefix._kernel.partners cimport Partners
from tpn.unfold.full.prefix._kernel.prefix cimport Prefix
from tpn.zones._kernel.persistent cimport Ints, Meter, num

cdef num MAX_NESTING

cdef int _ascending(const void* left, const void* right) noexcept nogil

@cython.final
cdef class Unfolder:
    cdef FlatNet net
    cdef Graph graph
    cdef Configuration configuration
    cdef Partners partners
    cdef Prefix prefix
    cdef object grains
    cdef Ints candidates, first_candidate, first_other, candidates_end, chosen, inputs, readers, tried, fresh
    cdef num history, transition, first_slot, slots, last_fresh_slot
    cdef int _extend(self, num history) except -1
    cdef int _check_safety(self, num condition) except -1
    cdef int _try_users(self, num condition) except -1
    cdef bint _is_fresh(self, num condition, num slot) noexcept
    cdef int _try(self, num transition) except -1
    cdef bint _list_candidates(self) except -1
    cdef int _choose(self, num index, num start, bint has_fresh) except -1
    cdef int _complete(self) except -1
    cdef int _choose_readers(self, num start, num nesting) except -1
