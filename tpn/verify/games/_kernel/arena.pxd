cimport cython
from tpn.verify.games._kernel.copies cimport Copies
from tpn.verify.games._kernel.rows cimport ClaimRow, Group
from tpn.verify.games._kernel.rules cimport Board, Rules
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer, Interner

cdef class Arena(Rules):
    cdef Interner positions
    cdef Buffer facts, edge_starts, edges, claim_rows, packed, batch, entering, order
    cdef ClaimRow* claims
    cdef Board now, after
    cdef Copies copies
    cdef word claim_count
    cdef bint is_urgent, describing, follows_tokens, has_goals, folds
    cdef list described
    @cython.final
    cdef word* edges_of(self, word node) except NULL nogil
    @cython.final
    cdef int expand(self, word node, bint leaping) except -1 nogil
    cdef int fire(self, word step) except -1 nogil
    @cython.final
    cdef word entered(self, word clocks, word source, word arc, word place) noexcept nogil
    @cython.final
    cdef int enter(self, word step, word start) except -1 nogil
    @cython.final
    cdef int finish_firing(self, word step) except -1 nogil
    @cython.final
    cdef int wait(self, word steps) except -1 nogil
    @cython.final
    cdef word steps_to_deadline(self) noexcept nogil
    @cython.final
    cdef word timer(self, ClaimRow* claim, Group* group) noexcept nogil
    @cython.final
    cdef word longest_timer(self, Board board, word number) noexcept nogil
    @cython.final
    cdef word ticked(self, word number, word timer, word steps) noexcept nogil
    @cython.final
    cdef int observe(self) except -1 nogil
    @cython.final
    cdef bint settle_debts(self) noexcept nogil
    @cython.final
    cdef int arrive(self, word step, word delay, word flags) except -1 nogil
    @cython.final
    cdef Py_ssize_t judge(self) except -1 nogil
    @cython.final
    cdef Py_ssize_t broken_claim(self, Board board) except -1 nogil
    @cython.final
    cdef int note(self, word step, word delay) except -1
    @cython.final
    cdef int add_edges(self) except -1 nogil
    @cython.final
    cdef bint is_stored(self, word node, word* key, word length) noexcept nogil
