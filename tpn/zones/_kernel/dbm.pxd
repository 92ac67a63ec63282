from tpn.zones._kernel.codes cimport word

cdef void copy(word* target, const word* source, word dim) noexcept nogil
cdef bint constrain(word* zone, word dim, word i, word j, word bound) noexcept nogil
cdef bint restrict_age(word* zone, word dim, word clock, word low, word high) noexcept nogil
cdef bint intersect(word* zone, const word* other, word dim) noexcept nogil
cdef bint is_disjoint(const word* zone, const word* other, word dim) noexcept nogil
cdef void past(word* zone, word dim) noexcept nogil
cdef void gather(word* target, word dim, const word* source, word source_dim, const word* clocks) noexcept nogil
