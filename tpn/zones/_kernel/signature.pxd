cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer
from tpn.zones._kernel.state cimport State

cdef int write_key(State state, Buffer key) except -1 nogil
cdef void read_key(const word* key, State state) noexcept nogil
cdef unsigned char* write_number(unsigned char* at, word number) noexcept nogil

@cython.final
cdef class Signer:
    cdef Buffer rows, columns, words
    cdef int list_clocks(self, State state) except -1 nogil
    @cython.locals(matters=bint)
    cdef int sign(self, State state) except -1 nogil
