cimport cython
from tpn.simulate._kernel.rows cimport Test, TransitionRow, Vector, word

cdef struct GoalRow:
    word measure
    word test
    word deadline
    word lapses  # A delay alone can make it true.
    word met

cdef struct LevelRow:  # Level i watches sum i.
    word measure
    word since
    word used
    word order[256]
    word value[256]
    word time[256]

@cython.final
cdef class Recorder:
    cdef object arrays
    cdef Vector samples
    cdef word* pairs
    cdef word* sums
    cdef word* initial_sums
    cdef double* curves
    cdef Test* tests
    cdef GoalRow* goals
    cdef LevelRow* levels
    cdef word sum_count, goal_count, level_count, warmup, horizon, least_end, curve_step, curve_points
    cdef word run, end
    cdef bint any_lapses
    cdef int begin(self, word run) except -1 nogil
    cdef int add(self, word measure, word fate, word value, word weight) except -1 nogil
    cdef int fired(self, TransitionRow* row, word transition, word now) except -1 nogil
    cdef int lapse(self, word now) except -1 nogil
    cdef int test(self, GoalRow* goal, word fired, word now) except -1 nogil
    cdef void set_end(self) noexcept nogil
    cdef int close_stretch(self, word number, word now) except -1 nogil
    cdef int finish(self, word now, bint at_rest) except -1 nogil
