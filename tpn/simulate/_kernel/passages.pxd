cimport cython
from tpn.simulate._kernel.recorder cimport Recorder
from tpn.simulate._kernel.rows cimport Span, word

@cython.final
cdef class Passages:
    cdef Recorder recorder
    cdef word* pairs
    cdef word* measures
    cdef word count, warmup, horizon
    cdef int born(self, word* details, Span events, word now) except -0x7fffffff nogil
    cdef int step(self, word* details, Span events, word now) except -0x7fffffff nogil
    cdef int finish(self, word* details, word place, word fate, word now) except -1 nogil
    cdef inline bint is_sampled(self, word start) noexcept nogil
