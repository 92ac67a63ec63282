# cython: infer_types=True, annotation_typing=False
"""Markings, and the adequate order that decides which histories are cut-offs.

Histories are ordered by size, then by how often each transition fires, then by their Foata normal form
(Esparza, Römer and Vogler). The last step is adequate only for safe nets, so it is dropped for others.
"""

from typing import Any

import cython

from tpn.unfold.full.prefix._kernel.configuration import Configuration
from tpn.zones._kernel.persistent import Ints

HASH_MASK = (1 << 61) - 1


class NotSafe(Exception):
    """The net is not safe, and a cut-off has been decided as if it were."""


class Cutoffs:
    """Each marking that was met has a slot, with the `best` history that reaches it."""

    def __init__(self, configuration: Configuration, safe: bool) -> None:
        self.configuration = configuration
        meter = self.configuration.meter
        self.graph = self.configuration.graph
        self.net = self.configuration.net
        self.maps = self.configuration.maps
        self.safe = safe
        self.relied_on_safety = False
        self.changes = Ints(meter)
        self.touched = Ints(meter)
        self.counts = Ints(meter)
        self.counts.pad(max(self.net.places, self.net.transitions))
        self.marking = 0
        for token in range(self.net.token_place.size):
            place = self.net.token_place.at[token]
            count = self.maps.get(self.marking, place) + 1
            self.marking = self.maps.put(self.marking, place, count)
            if count > 1 and self.net.tracked.at[place]:
                self.safe = False
        self.configuration.keep(0)

        self.size = Ints(meter, [0])
        self.level = Ints(meter, [0])
        self.slot = Ints(meter, [0])
        self.is_cutoff = Ints(meter, [0])

        self.slots = {0: 0}
        self.markings = Ints(meter, [self.marking])
        self.hashes = Ints(meter, [0])
        self.tokens = Ints(meter, [self.net.token_place.size])
        self.best = Ints(meter, [0])
        self.next_slot = Ints(meter, [-1])

    def count_tokens(self, transition: int) -> None:
        """Finds the marking that the transition leaves if it fires after the configuration."""
        added = self.configuration.added
        slot = self.slot.at[self.configuration.base]
        self.marking = self.markings.at[slot]
        self.hash = self.hashes.at[slot]
        self.token_count = self.tokens.at[slot]
        self._tally(transition)
        for index in range(added.size):
            self._tally(self.graph.transition.at[self.graph.event.at[added.at[index]]])
        while self.touched.size:
            place = self.touched.pop()
            if self.counts.at[place]:
                count = self.maps.get(self.marking, place) + self.counts.at[place]
                self.token_count += self.counts.at[place]
                self.counts.at[place] = 0
                self.marking = self.maps.put(self.marking, place, count)
                if count > 1 and self.net.tracked.at[place]:
                    self.give_up_safety()

    def _tally(self, transition: int) -> None:
        self.hash = (self.hash + self.net.effect_hash.at[transition]) & HASH_MASK
        for effect in range(self.net.effect_start.at[transition], self.net.effect_start.at[transition + 1]):
            self.counts.at[self.net.effect_place.at[effect]] += self.net.effect_count.at[effect]
            self.touched.push(self.net.effect_place.at[effect])

    def blocks(self, transition: int) -> bool:
        """Whether tokens that nothing can remove inhibit the transition, in the marking just found."""
        for row in range(self.net.blocker_start.at[transition], self.net.blocker_start.at[transition + 1]):
            if self.maps.get(self.marking, self.net.blocker_place.at[row]) >= self.net.blocker_count.at[row]:
                return True
        return False

    def give_up_safety(self) -> None:
        if self.relied_on_safety:
            raise NotSafe
        self.safe = False

    def enter(self, history: int) -> bool:
        """Records the configuration as this new history; false if it is a cut-off already."""
        level = 0
        for index in range(self.graph.first_before.at[history], self.graph.first_before.at[history + 1]):
            level = max(level, self.level.at[self.graph.before.at[index]])
        self.level.push(level + 1)
        self.size.push(self.size.at[self.configuration.base] + self.configuration.added.size)
        slot = self._find_slot(history)
        self.slot.push(slot)
        order = 0
        if not self.graph.causal and self.best.at[slot] != history:
            order = self._compare(history, self.configuration.members, self.best.at[slot])
        if order < 0:
            self.best.at[slot] = history
        self.is_cutoff.push(order > 0)
        return order <= 0

    def _find_slot(self, history: int) -> Any:
        first = cython.cast("num", self.slots.get(self.hash, -1))
        slot = first
        while slot >= 0:
            self.maps.differences(self.marking, self.markings.at[slot], self.changes)
            if self.changes.size == 0:
                return slot
            slot = self.next_slot.at[slot]
        self.slots[self.hash] = self.markings.size
        self.graph.meter.memory += 120
        self.markings.push(self.marking)
        self.hashes.push(self.hash)
        self.tokens.push(self.token_count)
        self.best.push(history)
        self.next_slot.push(first)
        return self.markings.size - 1

    def settle(self, history: int) -> bool:
        """Whether the history goes on. Every history up to its size must have been entered."""
        best = self.best.at[self.slot.at[history]]
        if self.graph.causal or best == history:
            return True
        self.is_cutoff.at[history] = self._compare(history, self.configuration.members_of(history), best) > 0
        return not self.is_cutoff.at[history]

    def _compare(self, history: int, members: int, other: int) -> Any:
        """Negative if the history, which has these members, comes before the other; 0 if neither does."""
        if self.size.at[history] != self.size.at[other]:
            return self.size.at[history] - self.size.at[other]
        self.maps.differences(members, self.configuration.members_of(other), self.changes)
        order = self._compare_counts(0)
        if order or not self.safe:
            return order
        level = 0
        while order == 0:
            following = HASH_MASK
            for index in range(self.changes.size):
                if level < self.level.at[self.changes.at[index]] < following:
                    following = self.level.at[self.changes.at[index]]
            if following == HASH_MASK:
                return 0
            level = following
            order = self._compare_counts(level)
        self.relied_on_safety = True
        return order

    def _compare_counts(self, level: int) -> Any:
        """Compares the firings of each transition among `changes`, at one Foata level or (0) at all."""
        self.graph.meter.spend(self.changes.size)
        for index in range(self.changes.size):
            history = self.changes.at[index]
            if history and (level == 0 or self.level.at[history] == level):
                transition = self.graph.transition.at[self.graph.event.at[history]]
                self.counts.at[transition] += 1 if index & 1 else -1
                self.touched.push(transition)
        first = self.net.transitions
        order = 0
        while self.touched.size:
            transition = self.touched.pop()
            if self.counts.at[transition] and transition < first:
                first = transition
                order = self.counts.at[transition]
            self.counts.at[transition] = 0
        return order
