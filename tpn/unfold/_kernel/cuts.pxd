cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer, Interner

cdef enum:  # The words of a state.
    CUT, NEXT, COVERED, ZONE

@cython.final
cdef class Cuts:
    cdef Interner keys
    cdef Buffer newest, states
    cdef word size, compared
    cdef int add(self, const word* key, word length, const word* zone, word dim) except -1
    cdef word length(self, word cut) noexcept
    cdef word footprint(self) noexcept

cdef bint lies_within(const word* zone, const word* other, word entries) noexcept
