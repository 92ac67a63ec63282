cimport cython
from tpn.zones._kernel.codes cimport Pick, TransitionRow, word
from tpn.zones._kernel.memory cimport Buffer
from tpn.zones._kernel.state cimport State
from tpn.zones._kernel.tables cimport Tables

@cython.final
cdef class Firing:
    cdef Tables net
    cdef State source
    cdef Buffer storage, zones, clocks, gone
    cdef TransitionRow* row
    cdef Pick* picks
    cdef word* ranks
    cdef word* picked
    cdef word* zone_at
    cdef word length, depth
    cdef void begin(self, word transition) noexcept nogil
    cdef int advance(self) except -1 nogil
    cdef int choose(self, word depth) except -1 nogil
    cdef word only_rank(self, word depth) noexcept nogil
    cdef int choose_slot(self, word depth) except -1 nogil
    cdef bint enters_like_previous(self, word depth) noexcept nogil
    cdef bint is_like_previous(self, word place, word rank) noexcept nogil
    cdef bint are_alike(self, word one, word other, word place) noexcept nogil
    cdef bint is_picked(self, word depth, word rank) noexcept nogil
    cdef word* zone_before(self, word depth) noexcept nogil
    cdef word* zone(self) noexcept nogil
    cdef void count_tokens(self, State target) noexcept nogil
    cdef int list_clocks(self, State target, bint restart_watch) except -1 nogil
    cdef int admit(self, word clock, word place, word start) except -1 nogil
    cdef void sort_in(self, word clock, word start, word at) noexcept nogil
    cdef int line_up(self, word place, word puts) except -1 nogil
    cdef int fill_zone(self, State target) except -1 nogil
