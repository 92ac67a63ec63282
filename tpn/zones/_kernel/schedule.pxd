cimport cython
from tpn.zones._kernel.persistent cimport Ints, Maps, Meter, num

cdef num NEVER
cdef num EARLIEST, LATEST, EDGES
cdef num OTHER, LOW, HIGH, LATER, NEXT

@cython.final
cdef class Schedule:
    cdef Meter meter
    cdef Maps maps
    cdef Ints cells, gaps, queue, seen
    cdef num root, frozen, earliest, latest, visit
    cdef int begin(self) except -1
    cdef num latest_of(self, num event) noexcept
    cdef int require(self, num other, num low, num high) except -1
    cdef bint add(self, num event) except -1
    cdef num _edge(self, num other, num low, num high, bint later, num following) except -1
    cdef num _writable(self, num event) except -1
    cdef bint _raise_earliest(self, num event) except -1
    cdef int _lower_latest(self, num event) except -1
    cdef bint precedes_itself(self, num event) except -1
