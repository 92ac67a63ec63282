cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.firing cimport Firing
from tpn.zones._kernel.memory cimport Buffer, Interner
from tpn.zones._kernel.state cimport State
from tpn.zones._kernel.tables cimport Tables

cdef struct Node:
    word key
    word zone     # An offset into `zones`.
    word sibling  # The next node with this key, or 0.
    word cover    # A later node that includes this one, or 0.
    word parent   # The edge that led here first.

cdef struct Edge:
    word source
    word target
    int transition
    int choice  # Which of the transition's choices of tokens, counted from 0.

cdef enum:
    BEYOND = 0  # The node that stands for all that a limit keeps out.
    START = 1

@cython.final
cdef class ZoneGraph:
    cdef readonly Tables net
    cdef State current, successor
    cdef Firing firing
    cdef Interner keys
    cdef Buffer key, buckets, nodes, edges, zones, largest
    cdef word cursor, edge_count
    cdef readonly word size
    cdef public word max_states, max_tokens, max_clocks
    cdef public bint no_inclusion
    cdef readonly bint cut_by_tokens, cut_by_clocks, cut_by_states
    cdef Node* node(self, word number) noexcept nogil
    cdef Edge* edge(self, word number) noexcept nogil
    cdef int explore(self, word until) except -1 nogil
    cdef int expand(self, word source) except -1 nogil
    cdef Py_ssize_t arrive(self) except -1 nogil
    @cython.locals(changed=bint)
    cdef int extrapolate(self) except -1 nogil
    @cython.locals(clocks=word)
    cdef Py_ssize_t keep(self) except -1 nogil
    cdef int load(self, word number) except -1 nogil
    cdef int repeat(self, word number) except -1 nogil
    cdef int step_exactly(self) except -1 nogil

cdef bint within(const word* zone, const word* other, word entries) noexcept nogil
