cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer

# A formula starts with its kind and its size. AT_LEAST goes on with the least sum, the list of the
# transitions that raise the sum, and pairs of a place and its weight. A list starts with its length.
cdef enum:
    AT_LEAST = 0
    ALL = 1
    ANY = 2

# A transition's row. FLOWS has a stage, the tokens that leave it and those that enter. HARMED and HARMING
# are lists of lists of transitions.
cdef enum:
    CONDITION = 0
    CHANGES = 1
    FLOWS = 2
    HARMED = 3
    HARMING = 4
    URGENT = 5
    ROW = 6

cdef enum:
    MOST_TOKENS = 30000

cdef bint reaches(const word* atom, const short* marking) noexcept nogil

@cython.final
cdef class Rules:
    cdef Buffer words, rows, urgent, shortest, longest, chosen, members, found, seen
    cdef word transitions, stages, stamp
    cdef readonly word work
    @cython.locals(wanted=bint)
    cdef bint holds(self, word formula, const short* marking) noexcept nogil
    cdef bint is_enabled(self, word transition, const short* marking) noexcept nogil
    cdef bint is_urgent(self, const short* marking) noexcept nogil
    cdef bint fire(self, word transition, short* marking) noexcept nogil
    cdef int choose_all(self, const short* marking) except -1 nogil
    cdef int choose_stubborn(self, const short* marking, const word* unripe) except -1 nogil
    cdef int close(self, word key, const short* marking, const word* unripe, word most) except -1 nogil
    cdef bint is_unripe(self, word transition, const short* marking, const word* unripe) noexcept nogil
    @cython.locals(total=word, price=word)
    cdef word price(self, word formula, const short* marking) noexcept nogil
    cdef void keep_false(self, word formula, const short* marking) noexcept nogil
    cdef void add(self, word listed) noexcept nogil
    cdef void add_each(self, word lists) noexcept nogil
