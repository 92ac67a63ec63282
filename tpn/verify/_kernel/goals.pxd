cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.judge cimport Judge
from tpn.zones._kernel.memory cimport Buffer
from tpn.zones._kernel.state cimport State

cdef struct GoalRow:
    word kind
    word formula
    word on_steps  # The formula asks what has just fired, so it is judged at every step, not every new state.
    word best
    word enough    # A best value that settles the goal.
    word settled

@cython.final
cdef class Goals:
    cdef Judge judge
    cdef State state
    cdef Buffer rows, later
    cdef GoalRow* goals
    cdef word length, unsettled
    cdef bint any_on_steps
    cdef readonly list hits
    cdef public object describe_step
    cdef word parent, delay
    cdef int visit(self, bint on_steps, word fired, const word* zone) except -1 nogil
    cdef int visit_later(self) except -1 nogil
    cdef void review(self, word goal) noexcept nogil
    cdef int record(self, word goal, word value, const word* zone) except -1 nogil
