cimport cython
from tpn.zones._kernel.codes cimport Pick, PlaceRow, TransitionRow, word
from tpn.zones._kernel.memory cimport Buffer

@cython.final
cdef class Tables:
    cdef list buffers
    cdef PlaceRow* places
    cdef TransitionRow* transitions
    cdef Pick* picks
    cdef word* pairs
    cdef word* urgent
    cdef word* ages
    cdef word* guards
    cdef word place_count, timed_count, twin_count, transition_count, urgent_count, most_picks
    cdef word lane_bits, lane_offset, guard_bits
    cdef bint (*judge_guard)(Tables, const word*, const word*) noexcept nogil
    cdef public object poll
    cdef readonly word work
    cdef word next_poll
    cdef word* keep(self, object values) except NULL
    cdef int spend(self, word work) except -1 nogil
    cdef bint has_tokens(self, const word* count, word transition) noexcept nogil
    cdef bint guard_holds(self, const word* count, const word* node) noexcept nogil
    cdef bint is_urgent(self, const word* count) noexcept nogil
