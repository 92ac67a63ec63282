cimport cython
from tpn.simulate._kernel.rows cimport LaneRow, SourceRow, Stream, word

cdef word* address(object array)

@cython.final
cdef class Draws:
    cdef object supply
    cdef list blocks
    cdef Stream* streams
    cdef SourceRow* sources
    cdef word* cuts
    cdef double ticks
    cdef word hour
    cdef double take(self, word stream) except? -1 nogil
    cdef int refill(self, word stream) except -1 with gil
    cdef word wait(self, word source, word now) except -1 nogil
    cdef word wait_between(self, LaneRow* lane, word now, word shortest, word longest) except -1 nogil
    cdef word below(self, word count) except -1 nogil
    cdef word by_weight(self, word* due, word count, double* weights) except -1 nogil
