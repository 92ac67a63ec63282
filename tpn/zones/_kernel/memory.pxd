cimport cython
from tpn.zones._kernel.codes cimport word

@cython.final
cdef class Buffer:
    cdef word* data
    cdef readonly word size
    cdef word capacity
    cdef int reserve(self, word capacity) except -1 nogil
    cdef Py_ssize_t extend(self, word words) except -1 nogil
    cdef int push(self, word value) except -1 nogil

@cython.final
cdef class Pool:
    cdef Buffer words
    cdef word free[64]
    cdef Py_ssize_t allocate(self, word size) except -1 nogil
    cdef void release(self, word offset, word size) noexcept nogil

@cython.final
cdef class Interner:
    cdef Buffer words, starts, slots
    cdef readonly word size
    cdef Py_ssize_t intern(self, const word* key, word length) except -1 nogil
    cdef word* get(self, word number) noexcept nogil
    cdef word footprint(self) noexcept nogil

@cython.final
cdef class RowSet:
    cdef Buffer rows, slots, numbers
    cdef readonly word size, width
    cdef int add_all(self, const word* rows, word count) except -1 nogil
    cdef word* get(self, word number) noexcept nogil
    cdef word footprint(self) noexcept nogil

@cython.final
cdef class Heap:
    cdef Buffer pairs
    cdef int push(self, word priority, word item) except -1 nogil
    cdef word pop(self) noexcept nogil

cdef int double_slots(Buffer slots) except -1 nogil
cdef word size_class(word size) noexcept nogil
cdef word hash_words(const word* key, word length) noexcept nogil
cdef bint precedes(const word* pair, word priority, word item) noexcept nogil
