cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer, Interner, Pool
from tpn.zones._kernel.signature cimport Signer
from tpn.zones._kernel.state cimport State
from tpn.zones._kernel.tables cimport Tables

cdef struct Bucket:
    word entries   # The offset of a block in the pool; the node itself, or -1, where signatures are empty.
    int size
    int room
    word sketches  # The offset of another block, or 0 while the bucket is small.

cdef enum:
    SKETCHED = 8  # The room from which a bucket has sketches.

@cython.final
cdef class Store:
    cdef Tables net
    cdef Signer signer
    cdef readonly Interner keys
    cdef Pool pool
    cdef Buffer key, buckets, nodes, zones, dropped
    cdef Buffer spare_places, spare, spares
    cdef word useful
    cdef readonly word size
    cdef word key_number
    cdef word sketch[2]
    cdef void set_aside(self, State state) noexcept nogil
    cdef void put_back(self, State state, const word* spare) noexcept nogil
    cdef bint has_more(self, word node, word sign) noexcept nogil
    cdef Py_ssize_t find(self, State state, bint by_equality) except -2 nogil
    cdef Py_ssize_t add(self, State state, word parent, word step) except -1 nogil
    cdef word covering(self, Bucket* bucket) noexcept nogil
    cdef int enlarge(self, Bucket* bucket) except -1 nogil
    @cython.locals(sketched=bint)
    cdef int drop_covered(self, Bucket* bucket) except -1 nogil
    cdef void forget_zone(self, word node) noexcept nogil
    cdef bint is_waiting(self, word node) noexcept nogil
    cdef int take(self, word node, State state) except -1 nogil
    cdef word footprint(self) noexcept nogil

cdef void draw_sketch(word* sketch, const word* signature, const word* reference, word words, word guards) noexcept nogil
cdef bint nowhere_greater(const word* small, const word* large, word words, word guards) noexcept nogil
