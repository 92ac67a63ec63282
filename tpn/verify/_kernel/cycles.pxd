cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer

@cython.final
cdef class Graph:
    cdef Buffer edges, starts, order, marks, queue
    cdef word nodes
    cdef int index(self) except -1 nogil
    cdef Py_ssize_t node_on_cycle(self) except -2 nogil
    cdef Py_ssize_t closing_edge(self, word node) except -2 nogil
    cdef word target(self, word edge) noexcept nogil
