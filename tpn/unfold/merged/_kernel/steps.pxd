cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.firing cimport Firing
from tpn.zones._kernel.state cimport State
from tpn.zones._kernel.tables cimport Tables

@cython.final
cdef class Steps:
    cdef Tables net
    cdef State current, successor
    cdef Firing firing
    cdef word horizon
    cdef readonly word max_tokens, max_clocks
    cdef readonly bint cut_by_tokens, cut_by_clocks
    cdef int start(self) except -1 nogil
    cdef int arrive(self, word uncounted) except -1 nogil
    cdef bint cut_at_horizon(self) noexcept nogil
