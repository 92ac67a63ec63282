cimport cython
from tpn.unfold.full.exact._kernel.cuts cimport Cuts
from tpn.unfold.full.exact._kernel.occurrences cimport Occurrences
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer

cdef enum:
    NOW = 1
    POLL = 200000  # The work between two looks at the budget.

cdef enum:  # The kinds of node in a guard.
    ALL, ANY, NONE, WITHIN

cdef struct DemandRow:  # One for each slot.
    word lower     # The bounds on minus the stay, and on the stay.
    word upper
    word foremost  # Its token is among so many at the head of its queue; 0 if any will do.
    word position  # Its index in a binding.

cdef struct PartRow:
    word transitions  # Offsets into `members`: all its transitions, and then again the urgent ones.
    word urgent
    word end
    word unfinished   # How many of its states wait.
    word reach        # The bound on time in all its states so far.

@cython.final
cdef class Search:
    cdef Occurrences table
    cdef Cuts cuts
    cdef object budget, starts
    cdef Buffer part_rows, members, counts, limits, inert
    cdef Buffer cut, used, following, first, count, variable, zones, candidates, chosen
    cdef Buffer after, births, clocks, zone, count_after
    cdef Buffer demand_rows, staying, stay_limits, queues, guard_starts, guards, position
    cdef PartRow* parts
    cdef DemandRow* demands
    cdef word part, dim, transition, until, max_states, max_tokens, work
    cdef bint closed, any_stays, any_queues
    cdef Py_ssize_t number_births(self, Buffer cut) except -1
    cdef word add_birth(self, word dim, word birth) noexcept
    cdef int load(self, word state) except -1
    cdef bint is_unblocked(self, word transition, const word* count) noexcept
    cdef int expand(self) except -1
    cdef int fill_group(self, word slot, word zone) except -1
    cdef int fill_slot(self, word slot, word zone, word start, word end) except -1
    cdef Py_ssize_t within_stay(self, word zone, word top, DemandRow* demand, word condition) except -2
    cdef bint is_at_head(self) noexcept
    cdef void join_cut(self, word size, word condition) noexcept
    cdef int line_up(self, word at, word event, word zone) except -1
    cdef int fire(self, word zone) except -1
    @cython.locals(urgent=bint)
    cdef bint is_urgent(self) noexcept
    cdef int enter(self, word event, word fired) except -1
    cdef int spend(self, word work) except -1

cdef bint holds(const word* node, const word* count) noexcept
cdef word rank(const word* values, word value) noexcept
