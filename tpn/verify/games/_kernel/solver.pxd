cimport cython
from tpn.verify.games._kernel.arena cimport Arena
from tpn.verify.games._kernel.rows cimport Link, Node
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer

@cython.final
cdef class Solver:
    cdef Arena arena
    cdef Buffer node_store, link_store, stack, settled, undecided, found
    cdef Node* nodes
    cdef word known, max_tokens, max_states, rounds, paying, cut_status
    cdef bint widens, diverging
    cdef readonly bint cut_by_tokens, cut_by_states
    cdef int explore(self, word root, word nodes) except -1 nogil
    cdef int catch_up(self) except -1 nogil
    cdef Link* link(self, word number) noexcept nogil
    cdef word* edges(self, word node) noexcept nogil
    cdef bint pays(self, word edge) noexcept nogil
    cdef word outcome(self, word node, word edge) noexcept nogil
    cdef bint is_watched(self, Link* link) noexcept nogil
    cdef bint is_needed(self, word node) noexcept nogil
    cdef int open(self, word node) except -1 nogil
    cdef int depend(self, word node, word edge) except -1 nogil
    cdef int choose(self, word node) except -1 nogil
    cdef int widen(self, word node) except -1 nogil
    cdef int settle(self, word node, word status) except -1 nogil
    cdef int lose(self, word node, word edge) except -1 nogil
    cdef int propagate(self) except -1 nogil
    cdef int attract(self) except -1 nogil
    cdef int close(self) except -1 nogil
    cdef bint is_played(self, word node, word edge) noexcept nogil
