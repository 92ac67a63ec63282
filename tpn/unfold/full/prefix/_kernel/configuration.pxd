cimport cython
from tpn.unfold.full.prefix._kernel.graph cimport FlatNet, Graph
from tpn.zones._kernel.schedule cimport Schedule
from tpn.zones._kernel.persistent cimport Ints, Maps, Meter, num

cdef num NEVER, UNREAD
cdef num READER, FOLLOWING, LENGTH

@cython.final
cdef class Configuration:
    cdef FlatNet net
    cdef Graph graph
    cdef Meter meter
    cdef Maps maps
    cdef Schedule schedule
    cdef Ints cells, added, saved, stack, pins, kept, initial_cuts
    cdef num base, members, cut, spent, kept_nodes, kept_cells
    cdef bint scheduled
    cdef int start(self, num component) except -1
    cdef int load(self, num history) except -1
    cdef int keep(self, num history) except -1
    cdef num members_of(self, num history) noexcept
    cdef num cut_of(self, num history) noexcept
    cdef int save(self) except -1
    cdef void restore(self) noexcept
    cdef num history_of(self, num event) noexcept
    cdef bint holds(self, num condition) noexcept
    cdef int list_readers(self, num condition, Ints found) except -1
    cdef bint join(self, num history, bint sole_reader) except -1
    cdef bint _admits(self, num history, bint may_read) noexcept
    cdef bint time(self, num event, num transition, num* inputs) except -1
    cdef int _hasten(self, num transition, num* inputs) except -1
    cdef int fire(self, num history) except -1
