cimport cython
from tpn.unfold.merged._kernel.steps cimport Steps
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer
from tpn.zones._kernel.store cimport Store
from tpn.zones._kernel.tables cimport Tables

@cython.final
cdef class Walk:
    cdef readonly Tables net
    cdef Steps steps
    cdef Store store
    cdef Buffer preference
    cdef word most_steps
    cdef readonly bint loops
    cdef int follow(self) except -1 nogil
    cdef int step(self) except -1 nogil
