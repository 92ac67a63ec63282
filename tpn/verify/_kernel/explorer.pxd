cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.copies cimport Sorter
from tpn.zones._kernel.firing cimport Firing
from tpn.verify._kernel.goals cimport Goals
from tpn.zones._kernel.stubborn cimport Stubborn
from tpn.zones._kernel.judge cimport Judge
from tpn.zones._kernel.memory cimport Buffer, Heap, Interner
from tpn.zones._kernel.state cimport State
from tpn.zones._kernel.store cimport Store
from tpn.zones._kernel.tables cimport Tables

cdef enum:
    MOST_PASSED = 32  # States in a row that are not stored. So every loop is seen, and ways that meet are merged.

@cython.final
cdef class Explorer:
    cdef readonly Tables net
    cdef readonly Store store
    cdef readonly Goals goals
    cdef readonly Interner steps, marking_edges
    cdef readonly Buffer edges
    cdef State current, successor
    cdef Firing firing
    cdef Judge judge
    cdef Sorter sorter
    cdef Heap heap
    cdef Stubborn stubborn, ahead
    cdef Buffer passing
    cdef word previous, passed
    cdef bint reduces, passes
    cdef readonly word pruned, unstored
    cdef Buffer step, instant, fired, orbits
    cdef word node, transition, delay, cursor
    cdef public word strategy, max_states, max_tokens, max_clocks, horizon, unfired, trigger, response
    cdef public bint links_markings, links_pending, by_equality, no_inclusion
    cdef readonly word peak_tokens, longest_wait, longest_wait_node, longest_wait_step, first_unexplored, priority
    cdef bint started
    cdef readonly bint finished, cut_by_tokens, cut_by_clocks, cut_by_states
    cdef int start(self) except -1 nogil
    cdef int explore(self, word until) except -1 nogil
    cdef int starts_pending(self) except -1 nogil
    cdef bint is_done(self) noexcept nogil
    cdef word next_node(self) noexcept nogil
    cdef int expand(self) except -1 nogil
    cdef int fire(self, word transition) except -1 nogil
    cdef int pass_through(self) except -1 nogil
    cdef int go_on(self) except -1 nogil
    @cython.locals(before=bint, at_once=bint, later=bint)
    cdef int observe(self) except -1 nogil
    cdef bint is_pending(self, bint before, word fired) noexcept nogil
    cdef int record_wait(self, word wait, word delay) except -1 nogil
    cdef int arrive(self, bint restart_watch, word delay) except -1 nogil
    @cython.locals(split=bint)
    cdef int settle(self) except -1 nogil
    @cython.locals(pending=bint)
    cdef int keep(self) except -1 nogil
    cdef int link(self, word source, word target, word step) except -1 nogil
    cdef int schedule(self, word node, word tokens) except -1 nogil
    cdef word start_time(self) noexcept nogil
    cdef Py_ssize_t step_number(self) except -1 nogil
