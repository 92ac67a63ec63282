cimport cython
from tpn.simulate._kernel.draws cimport Draws
from tpn.simulate._kernel.matching cimport Matching
from tpn.simulate._kernel.passages cimport Passages
from tpn.simulate._kernel.recorder cimport Recorder
from tpn.simulate._kernel.rows cimport (
    ArcRow, Heap, LaneRow, Need, PlaceRow, Span, Test, TransitionRow, Vector, word,
)

cdef struct Status:
    word missing  # How many of the transition's needs are not met.
    word stale
    word due      # Its position among the transitions that can fire now, or -1.
    word enabled

@cython.final
cdef class Engine:
    cdef object tables, arrays, poll
    cdef Draws draws
    cdef Recorder recorder
    cdef Matching matching
    cdef Passages passages
    cdef PlaceRow* places
    cdef LaneRow* lanes
    cdef ArcRow* arcs
    cdef TransitionRow* transitions
    cdef Span* watchers
    cdef Need* needs
    cdef Test* guards
    cdef double* weights
    cdef word* pairs
    cdef word* births
    cdef word* cells
    cdef word* stale
    cdef word* due
    cdef word* chosen
    cdef Status* status
    cdef word* initial_cells
    cdef Status* initial_status
    cdef Heap* queues
    cdef Heap events
    cdef Vector tokens, log
    cdef word cell_count, place_count, lane_count, transition_count, birth_count, stride, first_token
    cdef word details  # Where those of a token start, or 0 if it has none.
    cdef word initial_total, tickets_a_firing, max_tokens, warmup, horizon, last_call
    cdef word now, total, followed, free_token, stale_count, due_count, first_firing
    cdef readonly word firings
    cdef bint traced
    cdef int play(self) except -1 nogil
    cdef int start(self) except -1 nogil
    cdef int finish(self, word end, bint at_rest) except -1 nogil
    cdef inline bint pass_time(self) except -1 nogil
    cdef inline void change(self, word cell, word amount) noexcept nogil
    cdef inline void mark(self, word transition) noexcept nogil
    cdef inline int refresh(self) except -1 nogil
    cdef inline word wait(self, word source) except -1 nogil
    cdef inline void make_due(self, word transition) noexcept nogil
    cdef inline void disable(self, word transition) noexcept nogil
    cdef bint guard_holds(self, word step) noexcept nogil
    cdef inline int fire(self, word transition) except -1 nogil
    cdef inline int use_tokens(self, TransitionRow* row) except -1 nogil
    cdef inline int create(self, word place, word birth, word rank) except -1 nogil
    cdef inline int enter(self, word token, word place, word rank) except -1 nogil
    cdef inline word ready_time(self, LaneRow* lane, word earliest, word latest) except -1 nogil
    cdef inline int make_ready(self, word number, word slot, word birth) except -1 nogil
    cdef inline void leave(self, word token) noexcept nogil
    cdef inline bint is_followed(self, word* token) noexcept nogil
