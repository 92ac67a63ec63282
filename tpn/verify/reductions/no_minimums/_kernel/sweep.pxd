cimport cython
from tpn.verify.reductions.no_minimums._kernel.rules cimport Rules
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer, Interner, Pool

cdef enum:
    LAYERS = 16  # One more than the firings that a step may have.
    MOST_STAGED = 4000  # Tokens in stages.

# What a layer knows of a marking: its block, how many rows follow the earliest times there, and their room.
cdef enum:
    BLOCK = 0
    COUNT = 1
    ROOM = 2
    HEAD = 3

@cython.final
cdef class Layer:
    cdef Interner markings
    cdef Buffer heads
    cdef Pool blocks
    cdef word footprint(self) noexcept nogil

@cython.final
cdef class Sweep:
    cdef Rules rules
    cdef list layers
    cdef Layer layer
    cdef Interner steps
    cdef Buffer marking, firsts, step, entered, unripe, sources, earliest, row, trail
    cdef word width, next, own_work, waiting, last
    cdef public word goal, stuck, most_rows, most_depth
    cdef public bint real, stubborn, failed
    cdef readonly word size, depth, longest, rows
    cdef readonly bint merged
    cdef int expand(self, word number) except -1
    cdef int follow(self, const short* before, const word* block, word count, word length) except -1
    cdef int arrive(self, const short* before, const word* rows, word count, word length) except -1
    cdef bint keeps_minimums(self, const short* before, const word* row) noexcept
    cdef bint fire(self, word transition) noexcept
    cdef Py_ssize_t lay_out(self, const short* before) except -1
    cdef word ripe_token(self, const short* before, word stage, word taken) noexcept
    cdef Py_ssize_t entry(self, Layer layer, word length) except -1
    cdef int insert(self, Layer layer, word number, word length) except -1
    cdef void squeeze(self, word* rows, word count, word length) noexcept
