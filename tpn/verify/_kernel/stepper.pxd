cimport cython
from tpn.zones._kernel.codes cimport TransitionRow, word
from tpn.verify._kernel.goals cimport Goals
from tpn.zones._kernel.stubborn cimport Stubborn
from tpn.zones._kernel.judge cimport Judge
from tpn.zones._kernel.memory cimport Buffer, RowSet
from tpn.zones._kernel.state cimport State
from tpn.zones._kernel.tables cimport Tables

@cython.final
cdef class Stepper:
    cdef readonly Tables net
    cdef readonly Goals goals
    cdef readonly RowSet states
    cdef readonly Buffer edge_starts, edges
    cdef public word trigger, response
    cdef State marking, after
    cdef Judge observer
    cdef Stubborn stubborn
    cdef Buffer starts, parents, current, batch, ages, steps
    cdef TransitionRow* row
    cdef word cursor
    cdef bint describing, waited, reduces
    cdef int explore(self, word until) except -1 nogil
    cdef int link(self) except -1 nogil
    cdef void load(self, word node) noexcept nogil
    cdef int expand(self) except -1 nogil
    cdef int choose(self, word depth) except -1 nogil
    cdef int fire(self) except -1 nogil
    cdef int wait(self) except -1 nogil
    cdef unsigned char* successor(self, word transition) except NULL nogil

cdef int add_tokens(unsigned char* slot, word tokens) except -1 nogil
