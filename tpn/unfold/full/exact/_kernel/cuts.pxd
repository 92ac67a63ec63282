cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer, Interner, Pool

cdef enum:  # The words of a state.
    CUT, COVERED, ZONE

cdef enum:
    FEW = 4  # Up to this many zones are compared sooner than a sketch is drawn.

cdef struct Shelf:
    word first    # The cut's first state, against which the others are sketched.
    word entries  # The offset of a block in the pool.
    int size
    int room

cdef struct Entry:
    word state
    word above
    word below

@cython.final
cdef class Cuts:
    cdef Interner keys
    cdef Pool pool
    cdef Buffer shelves, states
    cdef word size, compared
    cdef int add(self, const word* key, word length, const word* zone, word dim) except -1
    cdef bint covers(self, Shelf* shelf, Entry* new, const word* zone, word bounds) noexcept
    cdef void drop_covered(self, Shelf* shelf, Entry* new, const word* zone, word bounds) noexcept
    cdef int enlarge(self, Shelf* shelf) except -1
    cdef word length(self, word cut) noexcept
    cdef word footprint(self) noexcept

cdef bint lies_within(const word* zone, const word* other, word bounds) noexcept
cdef bint may_lie_within(Entry* entry, Entry* other) noexcept
cdef void sketch(Entry* entry, const word* zone, const word* first, word bounds) noexcept
