cimport cython
from tpn.unfold.full.prefix._kernel.configuration cimport Configuration
from tpn.unfold.full.prefix._kernel.graph cimport FlatNet, Graph
from tpn.zones._kernel.persistent cimport Ints, Maps, num

cdef num FEW_OFFERS, SHORT_SEARCH, ENDLESS

@cython.final
cdef class Partners:
    cdef FlatNet net
    cdef Graph graph
    cdef Configuration configuration
    cdef num history, visit
    cdef bint tried, searched
    cdef Ints cut, ready, reached, possible, waiting_since, waiting, next_waiting, place_seen, first_in_place, next_in_place
    cdef void focus(self, num history) noexcept
    cdef int collect(self, num place, Ints found) except -1
    cdef bint may_join(self, num event) noexcept
    cdef bint _search(self, num steps) except -1
    cdef int _reach(self, num condition) except -1
    cdef num _missing(self, num event) noexcept
