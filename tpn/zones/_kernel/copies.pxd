cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer
from tpn.zones._kernel.state cimport State

@cython.final
cdef class Sorter:
    cdef State state, before
    cdef Buffer families, order, origins, clocks, pairs
    cdef bint is_ring
    cdef void reset(self) noexcept nogil
    @cython.locals(moved=bint)
    cdef int sort(self) except -1 nogil
    @cython.locals(best=word, start=word, step=word, copy=word)
    cdef bint rotate(self, const word* places, word copies, word size) noexcept nogil
    @cython.locals(x=word, y=word)
    cdef void follow_pairs(self, word copies) noexcept nogil
    cdef bint precedes(self, const word* one, const word* other, word size) noexcept nogil
    cdef int permute(self) except -1 nogil
