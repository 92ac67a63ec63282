cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.firing cimport Firing
from tpn.zones._kernel.memory cimport Buffer
from tpn.zones._kernel.state cimport State
from tpn.zones._kernel.tables cimport Tables

@cython.final
cdef class Judge:
    cdef Tables net
    cdef State state
    cdef Firing firing
    cdef Buffer program, zones, other
    cdef word fired
    cdef word total(self, const word* node) noexcept nogil
    cdef int by_marking(self, const word* node) noexcept nogil
    cdef bint is_pending(self, bint before, word fired, word trigger, word response) noexcept nogil
    cdef int atom_by_marking(self, const word* node) noexcept nogil
    cdef Py_ssize_t by_zone(self, const word* node, const word* zone) except -1 nogil
    cdef int narrow(self, const word* node, word start) except -1 nogil
    cdef int narrow_to_any(self, const word* node, word start) except -1 nogil
    cdef bint restrict(self, word place, word rank, const word* bounds) noexcept nogil
    @cython.locals(keep=bint)
    cdef int narrow_to_atom(self, const word* node, word start) except -1 nogil
    cdef int apply_firings(self, word transition, bint or_later, bint keep, word start, word end) except -1 nogil
    cdef int apply(self, bint keep, word start, word end) except -1 nogil
    cdef int subtract(self, word start) except -1 nogil
    cdef Py_ssize_t duplicate(self, word offset) except -1 nogil
    cdef void drop(self, word start, word end) noexcept nogil
