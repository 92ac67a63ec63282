cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.firing cimport Firing
from tpn.zones._kernel.judge cimport Judge
from tpn.zones._kernel.memory cimport Buffer
from tpn.zones._kernel.state cimport State
from tpn.zones._kernel.tables cimport Tables

cdef enum:  # The lists that each transition has; verify/reductions/stubborn/tables.py has the same order.
    FIRES = 1
    AS_KEY
    FITTERS
    SUPPLIERS
    ENABLERS
    DISABLERS
    PER_TRANSITION

cdef enum:  # The lists that each lane has.
    MORE, FEWER, LEAVERS, PER_LANE

cdef enum:
    EVERYTHING = -1  # As an entry of a list. Goal g is EVERYTHING - 1 - g.
    FIRST_CREDIT = 2000000
    GAIN = 1000      # About the work that one firing less saves.
    ALLOWANCE = 4    # What each state may spend although nothing has been gained.

@cython.final
cdef class Stubborn:
    cdef Tables net
    cdef State state
    cdef Judge judge
    cdef Firing firing
    cdef Buffer goals, starts, entries, followers, keys, marks, tried, waiting, enabled, chosen
    cdef word stamp, turn, most, spent, credit
    cdef bint has_zone, failed
    cdef int choose(self, word most) except -1 nogil
    cdef int find(self) except -1 nogil
    cdef void skip_to_limit(self) noexcept nogil
    cdef bint is_at_limit(self, word lane) noexcept nogil
    cdef int fires_throughout(self, word transition) except -1 nogil
    cdef int try_key(self, word key) except -1 nogil
    cdef int add(self, word node) except -1 nogil
    cdef int follow(self, word node) except -1 nogil
    cdef int add_scapegoat(self, word transition) except -1 nogil
    cdef bint is_too_early(self, word transition) noexcept nogil
    cdef word price(self, word node) noexcept nogil
    cdef Py_ssize_t keep_false(self, const word* formula, bint adding) except -1 nogil
    cdef Py_ssize_t keep_sum(self, const word* formula, bint adding) except -1 nogil
    cdef Py_ssize_t offer(self, word node, bint adding) except -1 nogil
    cdef word of_transition(self, word kind, word transition) noexcept nogil
    cdef word of_lane(self, word kind, word lane) noexcept nogil
    cdef bint has_one_choice(self, word transition) noexcept nogil
    cdef void reward(self, word firings) noexcept nogil
    cdef word left_out(self) noexcept nogil
