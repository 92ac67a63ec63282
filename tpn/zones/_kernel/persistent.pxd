cimport cython
from libc.stdint cimport int64_t

ctypedef int64_t num

@cython.final
cdef class Meter:
    cdef object check
    cdef num memory, work
    cdef int spend(self, num work) except -1
    cdef void* resize(self, void* block, num old, num new) except NULL

@cython.final
cdef class Ints:
    cdef Meter meter
    cdef num* at
    cdef num size, capacity
    cdef int reserve(self, num size) except -1
    cdef int push(self, num value) except -1
    cdef int pad(self, num size) except -1
    cdef num pop(self) noexcept
    cdef object export(self, num size)

@cython.final
cdef class Lists:
    cdef Ints first, last, length, value, next
    cdef int pad(self, num keys) except -1
    cdef int add(self, num key, num value) except -1

@cython.final
cdef class Maps:
    cdef Meter meter
    cdef int* at
    cdef num size, capacity, frozen
    cdef num get(self, num root, num key) noexcept
    cdef num put(self, num root, num key, num value) except -1
    cdef num _copy(self, num node) except -1
    cdef num _remove(self, num node, num shift, num key) except -1
    cdef bint keys(self, num root, Ints found, num limit) except -1
    cdef bint _keys(self, num node, num shift, num prefix, Ints found, num limit) except -1
    cdef int differences(self, num left, num right, Ints found) except -1
    cdef int _differences(self, num left, num left_shift, num right, num right_shift, Ints found) except -1
