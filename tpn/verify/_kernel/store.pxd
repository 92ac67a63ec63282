cimport cython
from tpn.verify._kernel.codes cimport word
from tpn.verify._kernel.memory cimport Buffer, Interner, Pool
from tpn.verify._kernel.signature cimport Signer
from tpn.verify._kernel.state cimport State
from tpn.verify._kernel.tables cimport Tables

@cython.final
cdef class Store:
    cdef Tables net
    cdef Signer signer
    cdef Interner keys
    cdef Pool pool
    cdef Buffer key, buckets, nodes, zones, dropped
    cdef readonly word size, covered
    cdef word key_number
    cdef bint covered_expanded
    cdef Py_ssize_t find(self, State state, bint by_equality) except -2 nogil
    cdef Py_ssize_t add(self, State state, word parent, word step) except -1 nogil
    cdef int drop_covered(self, word* bucket) except -1 nogil
    cdef void forget_zone(self, word node) noexcept nogil
    cdef bint is_waiting(self, word node) noexcept nogil
    cdef int take(self, word node, State state) except -1 nogil
    cdef word footprint(self) noexcept nogil

cdef bint nowhere_greater(const word* small, const word* large, word words, word guards) noexcept nogil
