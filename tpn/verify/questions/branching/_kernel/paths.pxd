cimport cython
from tpn.verify.questions.branching._kernel.graph cimport Graph
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer

cdef Buffer zeros(word size)

@cython.final
cdef class Paths:
    cdef Graph graph
    cdef Buffer source_starts, source_words
    cdef int* sources
    cdef word size
    cdef word first(self, word node) noexcept
    cdef word target(self, word edge) noexcept
