cimport cython
from tpn.auditing.times._kernel.search cimport Search
from tpn.zones._kernel.persistent cimport Ints, num

cdef num NONE, LAST_RESORT
cdef num CHECK, SINCE, UNTIL, SIDE, USE
cdef num FROM, TO, LENGTH, OWNER, GAP

@cython.final
cdef class Ledger:
    cdef Search search
    cdef Ints rows, chains, uses, gaps, stamp, known, tied, slots, spare, distance, owners, via
    cdef num moments, final_uses
    @cython.locals(use=num, side=num, flags=num, value=num, excess=num, row=num, since=num, until=num)
    cpdef int record(self, num case) except -1
    @cython.locals(moment=num, index=num, check=num, link=num, side=num, since=num, each=num)
    cdef int _walk(self) except -1
    cdef int _gap(self, num first, num second, num length, num owner) except -1
    @cython.locals(moment=num, use=num, owner=num)
    cdef int _constrain(self) except -1
    @cython.locals(source=num, goal=num, index=num, length=num, owners=num, changed=bint, excess=num, end=num)
    cdef num _least_excess(self, num* use, num row) except? -1
