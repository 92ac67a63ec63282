cimport cython
from tpn.zones._kernel.codes cimport word
from tpn.zones._kernel.memory cimport Buffer, Interner

cdef struct RuleRow:  # Offsets into the other tables; each run ends where that of the next row begins.
    word slots
    word outputs
    word counts

cdef struct SlotRow:
    word place
    word consumed
    word alike
    word lower  # The bounds on minus the age, and on the age.
    word upper

cdef struct EventRow:
    word transition
    word first_input
    word first_output
    word depth
    word lower  # The bounds on minus its time, and on its time; -INF until it has fired.
    word upper
    word goes_on  # An event that is not in the table can use what this one puts.

cdef struct ConditionRow:
    word place
    word producer
    word origin
    word source
    word birth   # The event from which its age counts; 0 where the age does not matter.
    word offset  # Its age at that event, as a term of a bound.

@cython.final
cdef class Occurrences:
    cdef Buffer rule_rows, slot_rows, outputs, aging, event_rows, condition_rows, inputs, numbers, key
    cdef Interner keys
    cdef RuleRow* rules
    cdef SlotRow* slots
    cdef EventRow* events
    cdef ConditionRow* conditions
    cdef readonly word size
    cdef word condition_count, max_events, key_number
    cdef object budget
    cdef Py_ssize_t find(self, word transition, const word* inputs) except -1
    cdef Py_ssize_t add(self, word transition, const word* inputs) except -1
    cdef int add_row(self, word transition, word depth) except -1
    cdef int add_condition(self, word place, word source, word offset) except -1
    cdef word footprint(self) noexcept

cdef void insert_sorted(word* values, word length, word value) noexcept
cdef object column(Buffer rows, word index, word width)
