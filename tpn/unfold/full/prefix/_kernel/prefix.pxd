cimport cython
from tpn.unfold.full.prefix._kernel.configuration cimport Configuration
from tpn.unfold.full.prefix._kernel.cutoffs cimport Cutoffs
from tpn.unfold.full.prefix._kernel.graph cimport FlatNet, Graph
from tpn.zones._kernel.persistent cimport Ints, Lists, num

cdef num NEVER

@cython.final
cdef class Prefix:
    cdef FlatNet net
    cdef Graph graph
    cdef Configuration configuration
    cdef Cutoffs cutoffs
    cdef object budget
    cdef dict known
    cdef Ints next_known, history_event
    cdef Lists pending
    cdef num max_depth, max_events, max_states, max_tokens, size, cell
    cdef int add(self, num transition, num* inputs) except -1
    cdef int _add(self, num transition, num* inputs, num depth) except -1
    cdef num _key(self, num transition, num* inputs) noexcept
    cdef num _find_event(self, num transition, num* inputs) except -1
    cdef num _add_event(self, num transition, num* inputs, num depth) except -1
    cdef num _add_history(self, num event, num transition, num* inputs) except -1
    cdef num take_next(self) except -1
    cdef object record(self, object grains)
