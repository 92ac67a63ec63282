cimport cython
from tpn.zones._kernel.persistent cimport Ints, Lists, Maps, Meter, num

@cython.final
cdef class FlatNet:
    cdef Ints slot_start, slot_place, slot_consumed, slot_alike, slot_low, slot_high, slot_shortest, slot_longest
    cdef Ints output_start, output_place, output_source, token_place, token_age
    cdef Ints effect_start, effect_place, effect_count, effect_hash
    cdef Ints tracked, contested, component, user_start, user_transition
    cdef Ints blocker_start, blocker_place, blocker_count, prompt, fleeting
    cdef num places, transitions, until
    cdef bint timed, any_contested

@cython.final
cdef class Graph:
    cdef FlatNet net
    cdef Meter meter
    cdef bint causal
    cdef Ints transition, first_input, first_output, depth, earliest, latest, inputs
    cdef Ints place, producer, origin, source
    cdef Ints event, first_before, before, reader_count
    cdef Lists histories, readers, offers, watchers
    cdef num events, conditions
    cdef int _add_condition(self, num place, num producer, num source) except -1
    cdef num add_event(self, num transition, num* inputs, num depth, num earliest, num latest) except -1
    cdef int publish(self, num history) except -1
