cimport cython
from tpn.verify.games._kernel.rules cimport Board
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer

@cython.final
cdef class Copies:
    cdef Buffer copy_of, slot_of, first_of, starts, members, keys, ranks
    cdef void sort(self, Board board) noexcept nogil
