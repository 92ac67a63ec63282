cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer

cdef enum:
    UNSEEN = -1
    OPEN = -2

@cython.final
cdef class Paths:
    cdef Buffer starts, edges, lengths, stack
    cdef int measure(self, word root) except -1 nogil
    cdef word best_edge(self, word node) noexcept nogil
