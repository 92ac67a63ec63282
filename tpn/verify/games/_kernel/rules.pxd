cimport cython
from tpn.verify.games._kernel.rows cimport ArcRow, Group, Pick, PlaceRow, StepRow
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer

@cython.final
cdef class Board:
    cdef Buffer store, pick_store, fixed, marked
    cdef Group* groups
    cdef Pick* picks
    cdef PlaceRow* places
    cdef word* head
    cdef word* count
    cdef word* first
    cdef word size, head_size, picked
    cdef int make_room(self, word groups) except -1 nogil
    cdef int copy(self, Board other, word spare) except -1 nogil
    cdef void add(self, word place, word clocks, word count) noexcept nogil
    cdef void tidy(self) noexcept nogil
    cdef void index(self) noexcept nogil
    cdef Py_ssize_t pack(self, Buffer packed) except -1 nogil
    cdef int unpack(self, word* packed) except -1 nogil

cdef class Rules:
    cdef Buffer place_rows, arc_rows, step_rows, pool_words
    cdef PlaceRow* places
    cdef ArcRow* arcs
    cdef StepRow* steps
    cdef word* pool
    cdef word place_count, age_mask, stay_shift, stay_mask, tries
    cdef Board future
    cdef int fire(self, word step) except -1 nogil
    @cython.final
    cdef int bind(self, Board board, word step, bint firing) except -1 nogil
    @cython.final
    cdef int bind_from(self, Board board, word step, word arc, bint firing) except -1 nogil
    @cython.final
    cdef int pick(self, Board board, word step, word arc, word start, word wanted, bint firing) except -1 nogil
    @cython.final
    cdef int bind_all(self, Board board, bint firing) except -1 nogil
    @cython.final
    cdef int holds(self, Board board, word at) except -1 nogil
    @cython.final
    cdef int is_deadlock(self, Board board) except -1 nogil
    @cython.final
    cdef bint fits(self, word clocks, word* bounds) noexcept nogil
    @cython.final
    cdef bint is_at_limit(self, Board board) noexcept nogil
    @cython.final
    cdef word quiet_steps(self, Board board) noexcept nogil
    @cython.final
    cdef void grow_older(self, Board board, word steps) noexcept nogil

cdef unsigned char* write_number(unsigned char* at, word number) noexcept nogil
cdef unsigned char* read_number(unsigned char* at, word* number) noexcept nogil
cdef word to_next_mark(word* marks, word value) noexcept nogil
