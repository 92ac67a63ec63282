cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer, Interner

@cython.final
cdef class Lists:
    cdef Buffer starts, items
    cdef word* begin(self, word number) noexcept
    cdef word size(self, word number) noexcept

@cython.final
cdef class Markings:
    cdef Lists needs, blocks, changes
    cdef Buffer silent, guarded, counts, key, facts, edges, queue
    cdef Interner known
    cdef object guard_holds, poll
    cdef word places, transitions, finals, home, walks, max_tokens, allowed
    cdef readonly word work
    cdef int spend(self, word work) except -1
    cdef Py_ssize_t number(self) except -1
    cdef int allows(self, word transition) except -1
    cdef void shift(self, word transition, word sign) noexcept
    cdef Py_ssize_t expand(self, word marking) except -1
    cdef word edges_end(self, word marking) noexcept
    cdef int admit(self, word marking) except -1
    cdef int is_finished(self, word marking) except -1
