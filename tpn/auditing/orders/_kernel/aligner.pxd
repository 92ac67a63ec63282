cimport cython
from tpn.auditing.orders._kernel.markings cimport Lists, Markings
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer, Heap, Interner

cdef struct Node:
    word marking
    word position
    word penalty
    word parent
    word move

cdef word coded(word kind, word transition, word event) noexcept
cdef void clear(Interner table) noexcept

@cython.final
cdef class Aligner:
    cdef readonly Markings graph
    cdef Lists activities, steps
    cdef Buffer unrivalled, runs, first_run, first_event, last_group, run_of, here, nodes
    cdef Interner seen, positions
    cdef Heap heap
    cdef word groups, events, group, done, width, stamp
    cdef readonly word cost, replayed
    cdef int read(self, tuple variant) except -1
    cdef Node* node(self, word number) noexcept
    cdef int stand(self, word position) except -1
    cdef word run_for(self, word activity) noexcept
    cdef word priority(self, word penalty, word done) noexcept
    cdef int reach(self, word parent, word marking, word position, word done, word more, word move) except -1
    cdef int take(self, word parent, word edge, word run) except -1
    cdef int follow(self, word number) except -1
    cdef int deviate(self, word number) except -1
