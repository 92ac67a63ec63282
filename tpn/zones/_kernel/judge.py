# cython: infer_types=True, annotation_typing=False
"""Decides a formula on a symbolic state: by its marking where that is enough, else point by point.

A node of a formula is its kind, its length in words, whether it is affirmed, and its arguments. Only
atoms are negated. `zones` is a stack of zones, and each step narrows those from `start` to the top.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libc.string import memmove
from cython.cimports.tpn.zones._kernel import dbm
from cython.cimports.tpn.zones._kernel.codes import (
    AGED,
    AND,
    AT_MOST,
    DEADLOCK,
    ENABLED,
    FIRED,
    INF,
    MAYBE,
    NO,
    OR,
    WAITS,
    YES,
    negated,
)
from cython.cimports.tpn.zones._kernel.firing import Firing
from cython.cimports.tpn.zones._kernel.memory import Buffer
from cython.cimports.tpn.zones._kernel.state import State

from tpn.zones._kernel import Words


class Judge:
    fired: int  # The transition that has fired at this instant, or -1.

    def __init__(self, state: State, program: Sequence[int]) -> None:
        self.state = state
        self.net = self.state.net
        self.firing = Firing(state)
        self.program = Buffer(program)
        self.zones = Buffer()
        self.other = Buffer()

    def total(self, node: Words) -> int:
        """The weighted sum of an AT_MOST node, whose arguments are a bound and (place, weight) pairs."""
        total = cython.cast(cython.longlong, 0)
        for at in range(4, node[1], 2):
            total += self.state.count[node[at]] * node[at + 1]
        return total

    def by_marking(self, node: Words) -> int:
        if node[0] != AND and node[0] != OR:
            answer = self.atom_by_marking(node)
            return answer if node[2] or answer == MAYBE else YES - answer
        deciding = cython.cast(cython.int, NO if node[0] == AND else YES)
        answer = YES - deciding
        child = node + 3
        while child < node + node[1]:
            part = self.by_marking(child)
            if part == deciding:
                return part
            if part == MAYBE:
                answer = MAYBE
            child += child[1]
        return answer

    def is_pending(self, before: bool, fired: int, trigger: int, response: int) -> bool:
        """Whether a trigger, at that offset or -1, waits for its response."""
        self.fired = fired
        if not before and (trigger < 0 or self.by_marking(self.program.data + trigger) != YES):
            return False
        return self.by_marking(self.program.data + response) != YES

    def atom_by_marking(self, node: Words) -> int:
        count = self.state.count
        if node[0] == AT_MOST:
            return self.total(node) <= node[3]
        if node[0] == FIRED:
            return self.fired == node[3]
        if node[0] == AGED:
            return MAYBE if count[node[3]] else NO
        if node[0] == ENABLED:
            if not self.net.has_tokens(count, node[3]):
                return NO
            return MAYBE if self.net.transitions[node[3]].guarded else YES
        if node[0] == WAITS:
            for place in range(self.net.timed_count):
                if count[place] and self.net.places[place].limit != INF:
                    return NO
            return not self.state.frozen and not self.net.is_urgent(count)
        deadlock = cython.cast(cython.int, YES)
        for transition in range(self.net.transition_count):
            if self.net.has_tokens(count, transition):
                if not self.net.transitions[transition].guarded:
                    return NO
                deadlock = MAYBE
        return deadlock

    def by_zone(self, node: Words, zone: Words) -> int:
        """Leaves in `zones` the points of `zone` that satisfy the formula, and returns how many zones.

        `zone` lies within the state's zone, which must hold every allowed delay.
        """
        self.zones.size = 0
        self.zones.extend(self.state.dim * self.state.dim)
        self.other.reserve(self.zones.size)
        dbm.copy(self.zones.data, zone, self.state.dim)
        self.narrow(node, 0)
        return self.zones.size // (self.state.dim * self.state.dim)

    def narrow(self, node: Words, start: int) -> int:
        answer = self.by_marking(node)
        if answer == NO:
            self.zones.size = start
        if answer == YES or self.zones.size == start:
            return 0
        if node[0] == OR:
            return self.narrow_to_any(node, start)
        if node[0] != AND:
            return self.narrow_to_atom(node, start)
        child = node + 3
        while child < node + node[1]:
            self.narrow(child, start)
            child += child[1]
        return 0

    def narrow_to_any(self, node: Words, start: int) -> int:
        end = self.zones.size
        child = node + 3
        while child < node + node[1]:
            copies = self.zones.extend(end - start)
            memmove(self.zones.data + copies, self.zones.data + start, (end - start) * 8)
            self.narrow(child, copies)
            child += child[1]
        self.drop(start, end)
        return 0

    def narrow_to_atom(self, node: Words, start: int) -> int:
        """Each atom is a union of zones, or for a deadlock the complement of one."""
        end = self.zones.size
        keep = (node[2] != 0) != (node[0] == DEADLOCK)
        if node[0] == AGED:
            # A place and two bounds; then perhaps the same for its twin, which the same token must meet.
            for rank in range(self.state.distinct_ages(node[3])):
                dbm.copy(self.other.data, self.state.zone.data, self.state.dim)
                if self.restrict(node[3], rank, node + 4):
                    if node[1] == 6 or self.restrict(node[6], rank, node + 7):
                        self.apply(keep, start, end)
        elif node[0] == ENABLED:
            self.apply_firings(node[3], False, keep, start, end)
        else:
            for transition in range(self.net.transition_count):
                if self.net.has_tokens(self.state.count, transition):
                    self.apply_firings(transition, True, keep, start, end)
        if keep:
            self.drop(start, end)
        return 0

    def restrict(self, place: int, rank: int, bounds: Words) -> bool:
        """Cuts `other` down to the points at which a token meets a lower and an upper bound."""
        clock = self.state.clock_of(place, rank)
        if clock == 0:
            return bounds[1] == INF
        return dbm.restrict_age(self.other.data, self.state.dim, clock, bounds[0], bounds[1])

    def apply_firings(self, transition: int, or_later: bool, keep: bool, start: int, end: int) -> int:
        self.firing.begin(transition)
        while self.zones.size > start and self.firing.advance():
            dbm.copy(self.other.data, self.firing.zone(), self.state.dim)
            if or_later:
                dbm.past(self.other.data, self.state.dim)
            self.apply(keep, start, end)
        return 0

    def apply(self, keep: bool, start: int, end: int) -> int:
        """Pushes what the zones up to `end` share with `other`, or else takes `other` out of them all."""
        size = self.state.dim * self.state.dim
        self.net.spend((self.zones.size - start) * self.state.dim)
        if not keep:
            return self.subtract(start)
        at = start
        while at < end:
            shared = self.duplicate(at)
            if not dbm.intersect(self.zones.data + shared, self.other.data, self.state.dim):
                self.zones.size = shared
            at += size
        return 0

    def subtract(self, start: int) -> int:
        dim = self.state.dim
        other = self.other.data
        end = self.zones.size
        at = start
        while at < end:
            if dbm.is_disjoint(self.zones.data + at, other, dim):
                self.duplicate(at)
            else:
                for entry in range(dim * dim):
                    if other[entry] < self.zones.data[at + entry]:
                        i = entry // dim
                        j = entry % dim
                        outside = self.duplicate(at)
                        if not dbm.constrain(self.zones.data + outside, dim, j, i, negated(other[entry])):
                            self.zones.size = outside
                        if not dbm.constrain(self.zones.data + at, dim, i, j, other[entry]):
                            break
            at += dim * dim
        self.drop(start, end)
        return 0

    def duplicate(self, offset: int) -> int:
        copy: int = self.zones.extend(self.state.dim * self.state.dim)
        dbm.copy(self.zones.data + copy, self.zones.data + offset, self.state.dim)
        self.net.spend(self.state.dim * self.state.dim)
        return copy

    def drop(self, start: int, end: int) -> None:
        memmove(self.zones.data + start, self.zones.data + end, (self.zones.size - end) * 8)
        self.zones.size -= end - start
