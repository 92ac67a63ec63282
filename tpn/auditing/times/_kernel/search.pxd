cimport cython
from tpn.zones._kernel.persistent cimport Ints, Meter, num

cdef num NONE, BY_CHOICE, FARTHEST, WINDOW, MOST_FORKS, COMPARISONS
cdef num NODE, FIRST, DONE, COST, EXCESS, BROKEN, PARENT, VIA, EVENT, NEXT, RANK, PASSED, SIZE, STATE

cdef num plus(num a, num b) noexcept
cdef bint tighten(num* zone, num size, num i, num j, num bound) noexcept

@cython.final
cdef class Search:
    cdef Meter meter
    cdef object expand
    cdef dict expanded
    cdef const num[::1] time, activity, group
    cdef Ints pool, states, heap, table, filled, forks, broken, path
    cdef num tolerance, kinds, begin, end, start, count, compared, haste
    cdef bint strict, started
    cdef public bint cut
    cdef num _edges(self, num node, num kind) except -1
    cpdef int choose(self, num begin, num end, bint started, num start) except -1
    @cython.locals(event=num, previous=num, first=num, done=num)
    cpdef bint find(self, bint strict, num haste, num most) except -1
    @cython.locals(edge=num)
    cdef int _follow(self, num state, num kind, num event) except -1
    @cython.locals(check=num, index=num, width=num)
    cdef int _fire(self, num state, num edge, num event) except -1
    @cython.locals(i=num, j=num, width=num, index=num, word=num)
    cdef int _fork(self, num check, num size, num side) except -1
    @cython.locals(bit=num, i=num, j=num, row=num, size=num, first=num, done=num, rank=num)
    cdef int _enter(self, num parent, num edge, num event, num* fork, num old) except -1
    cdef num _bucket(self, num* state) noexcept
    @cython.locals(index=num, end=num)
    cdef bint _is_covered(self, num* state) noexcept
    cdef bint _before(self, num one, num other) noexcept
    @cython.locals(index=num)
    cdef int _push(self, num state) except -1
    @cython.locals(index=num, child=num)
    cdef num _pop(self) noexcept
    cdef int _keep_path(self, num state) except -1
