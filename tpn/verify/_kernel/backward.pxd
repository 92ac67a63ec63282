cimport cython
from tpn.verify._kernel.zone_graph cimport ZoneGraph
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.judge cimport Judge
from tpn.zones._kernel.memory cimport Buffer, Heap, Pool
from tpn.zones._kernel.tables cimport Tables

cdef struct Ways:
    word incoming  # The first edge that leads here, or -1.
    word zones     # The first block of a list in the pool, or 0.
    bint whole     # Every point of the node has a way on.
    bint queued

cdef enum:  # The words of a block.
    NEXT, FRESH, ZONE

@cython.final
cdef class Backward:
    cdef readonly Tables net
    cdef ZoneGraph graph
    cdef Judge judge
    cdef Pool pool
    cdef Heap queue
    cdef Buffer rows, next_edge, batch, zone, pieces
    cdef bint wants_time
    cdef readonly word size, stranded
    cdef Ways* ways(self, word node) noexcept nogil
    cdef int gather(self) except -1 nogil
    cdef int link_edges(self) except -1 nogil
    cdef int seed(self, word node) except -1 nogil
    cdef int spread(self, word node) except -1 nogil
    cdef int step_back(self, word source, const word* after) except -1 nogil
    cdef int with_stopwatch(self, const word* zone) except -1 nogil
    cdef int add_with_past(self, word node) except -1 nogil
    cdef int enqueue(self, word node) except -1 nogil
    cdef int make_whole(self, word node) except -1 nogil
    cdef int find_rest(self, word node) except -1 nogil
