cimport cython
from tpn.simulate._kernel.draws cimport Draws
from tpn.simulate._kernel.rows cimport ArcRow, Heap, LaneRow, TransitionRow, Vector, word

@cython.final
cdef class Matching:
    cdef Draws draws
    cdef Vector storage
    cdef LaneRow* lanes
    cdef Heap* queues
    cdef ArcRow* all_arcs
    cdef ArcRow* arcs
    cdef word size, arc_count, mask
    cdef word* words
    cdef word* chosen
    cdef word* arc_of
    cdef word* visited
    cdef word* candidates  # Two rows for each arc: the best of its lane, and the first of its queue.
    cdef bint choose(self, TransitionRow* row, word* words, bint final) except -1 nogil
    cdef inline int offer(self, word row, Heap* queue, bint shuffled) except -1 nogil
    cdef bint pin(self, word first) noexcept nogil
    cdef bint try_each(self, word slot) noexcept nogil
    cdef inline bint is_ready(self, word token, word arc) noexcept nogil
    cdef inline bint is_free(self, word slot) noexcept nogil
    cdef inline bint solve(self) noexcept nogil
    cdef bint place(self, word slot) noexcept nogil
    cdef word holder(self, word token) noexcept nogil
