cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer, Interner

cdef struct Test:
    word if_true
    word if_false
    word low
    word high
    word terms  # So many pairs of a place and its weight follow. -1 asks for a deadlock.

cdef unsigned char* put_number(unsigned char* out, word number) noexcept nogil

@cython.final
cdef class Graph:
    cdef Buffer code, entries, changes, change_starts, users, user_starts
    cdef Buffer counts, marked, enabled, keys, edges, edge_starts, parents, cut
    cdef Interner markings
    cdef object poll
    cdef word places, max_tokens, tokens, most_tokens, work
    cdef readonly word expanded, fullest
    cdef readonly bint cut_by_tokens
    cdef int spend(self, word work) except -1
    cdef void load(self, word node) noexcept
    cdef bint holds(self, word at) noexcept
    cdef word list_enabled(self, word most) noexcept
    cdef int add_key(self, word first, word last) except -1
    cdef int expand(self, word node) except -1
    cdef bint is_open(self, word node) noexcept
