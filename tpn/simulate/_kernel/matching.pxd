cimport cython
from tpn.simulate._kernel.draws cimport Draws
from tpn.simulate._kernel.rows cimport ArcRow, Heap, LaneRow, Vector, word

@cython.final
cdef class Matching:
    cdef Draws draws
    cdef Vector storage
    cdef word size
    cdef word* chosen
    cdef word* arc_of
    cdef word* visited
    cdef word* candidates
    cdef int begin(self, word tokens, word arcs) except -1 nogil
    cdef int offer(self, word arc, Heap* queue, word* positions, word mask, bint shuffled) except -1 nogil
    cdef bint solve(self, ArcRow* arcs, word count) noexcept nogil
    cdef bint place(self, word slot) noexcept nogil
    cdef word holder(self, word token) noexcept nogil
