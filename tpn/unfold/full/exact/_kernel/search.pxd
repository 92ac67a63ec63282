cimport cython
from tpn.unfold.full.exact._kernel.cuts cimport Cuts
from tpn.unfold.full.exact._kernel.occurrences cimport Occurrences
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer

cdef enum:
    NOW = 1
    POLL = 200000  # The work between two looks at the budget.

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
    cdef PartRow* parts
    cdef word part, dim, transition, until, max_states, max_tokens, work
    cdef bint closed
    cdef Py_ssize_t number_births(self, Buffer cut) except -1
    cdef int load(self, word state) except -1
    cdef bint is_unblocked(self, word transition, const word* count) noexcept
    cdef int expand(self) except -1
    cdef int fill_group(self, word slot, word zone) except -1
    cdef int fill_slot(self, word slot, word zone, word start, word end) except -1
    cdef int fire(self, word zone) except -1
    @cython.locals(urgent=bint)
    cdef bint is_urgent(self) noexcept
    cdef int enter(self, word event, word fired) except -1
    cdef int spend(self, word work) except -1

cdef word rank(const word* values, word value) noexcept
