cimport cython
from tpn.unfold.merged._kernel.steps cimport Steps
from tpn.zones._kernel.stubborn cimport Stubborn
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.copies cimport Sorter
from tpn.zones._kernel.judge cimport Judge
from tpn.zones._kernel.memory cimport Buffer, Interner
from tpn.zones._kernel.state cimport State
from tpn.zones._kernel.store cimport Store
from tpn.zones._kernel.tables cimport Tables

@cython.final
cdef class Layers:
    cdef readonly Tables net
    cdef readonly Interner events, arcs
    cdef readonly word size, depth
    cdef readonly bint outran_watch, timelocks, cut_by_states, cut_by_events
    cdef public word max_states, max_events, max_depth
    cdef Steps steps
    cdef State successor
    cdef Judge judge
    cdef Sorter sorter
    cdef Stubborn stubborn
    cdef bint reduces
    cdef Store layer, following
    cdef Buffer counters, tally_starts, tallies, windows, fewest
    cdef word row[3]
    cdef word cursor
    cdef int explore(self, word until) except -1 nogil
    cdef int descend(self) except -1 nogil
    cdef int expand(self) except -1 nogil
    cdef int fire(self, word transition) except -1 nogil
    cdef Py_ssize_t note_event(self, word transition) except -2 nogil
    cdef int widen(self, word event) except -1 nogil
    @cython.locals(ends=bint)
    cdef int keep(self) except -1 nogil
    cdef void note_end(self, State state) noexcept nogil
