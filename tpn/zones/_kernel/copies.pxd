cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer
from tpn.zones._kernel.state cimport State

@cython.final
cdef class Sorter:
    cdef State state, before
    cdef Buffer families, order, origins, clocks
    cdef void reset(self) noexcept nogil
    @cython.locals(moved=bint)
    cdef int sort(self) except -1 nogil
    cdef bint precedes(self, const word* one, const word* other, word size) noexcept nogil
    cdef int permute(self) except -1 nogil
