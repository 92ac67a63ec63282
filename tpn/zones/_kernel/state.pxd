cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer, Pool
from tpn.zones._kernel.tables cimport Tables

@cython.final
cdef class State:
    cdef Tables net
    cdef Buffer storage, zone
    cdef word* count
    cdef word* first
    cdef word dim
    cdef bint frozen
    cdef word distinct_ages(self, word place) noexcept nogil
    cdef word clock_of(self, word place, word rank) noexcept nogil
    cdef word limited_end(self, word place) noexcept nogil
    cdef word tokens(self) noexcept nogil
    cdef int start(self, bint with_watch) except -1 nogil
    cdef void let_time_pass(self) noexcept nogil
    cdef bint cut_to_later(self, word* zone) noexcept nogil
    @cython.locals(narrow=bint)
    cdef Py_ssize_t pack(self, Pool pool) except -2 nogil
    cdef int unpack(self, Pool pool, word offset) except -1 nogil
