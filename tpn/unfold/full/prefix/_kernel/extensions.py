# cython: infer_types=True, annotation_typing=False
"""The unfolder's main loop: finds every history that a new one makes possible.

A history is a choice of conditions for a transition, of a history for each of their producers, and of
histories that read what it consumes (Baldan, Corradini, König and Schwoon). It is found exactly once, when
the last of these is published.
"""

from typing import Any

import cython
from cython.cimports.libc.stdlib import qsort
from cython.cimports.libc.string import memcpy

from tpn.unfold.full.budget import Budget
from tpn.unfold.full.prefix._kernel.configuration import Configuration
from tpn.unfold.full.prefix._kernel.graph import FlatNet, Graph
from tpn.unfold.full.prefix._kernel.partners import Partners
from tpn.unfold.full.prefix._kernel.prefix import Prefix
from tpn.unfold.full.prefix._kernel.windows import widen_windows
from tpn.unfold.full.prefix.tables import Tables
from tpn.unfold.full.record import Record
from tpn.zones._kernel.persistent import Ints, Meter

MAX_NESTING = 20000


def _ascending(left: Any, right: Any) -> Any:
    difference = cython.cast("num*", left)[0] - cython.cast("num*", right)[0]
    return (difference > 0) - (difference < 0)


class Unfolder:
    """A `fresh` condition is one that the newest history puts or reads: each new event needs one.

    The candidates of the slot `index` run from `first_candidate[index]` to `candidates_end[index]`, the fresh
    ones before `first_other[index]`.
    """

    def __init__(
        self, tables: Tables, budget: Budget, *, causal: bool, depth: int | None, safe: bool
    ) -> None:
        meter = Meter(budget.check)
        self.grains = tables.grains
        self.net = FlatNet(meter, tables)
        self.graph = Graph(meter, self.net, causal)
        self.configuration = Configuration(self.graph)
        self.partners = Partners(self.configuration)
        self.prefix = Prefix(self.configuration, budget, depth, safe and not causal)
        self.candidates = Ints(meter)
        self.first_candidate = Ints(meter)
        self.first_other = Ints(meter)
        self.candidates_end = Ints(meter)
        self.chosen = Ints(meter)
        self.inputs = Ints(meter)
        self.readers = Ints(meter)
        self.fresh = Ints(meter)
        self.tried = Ints(meter)
        self.tried.pad(self.net.transitions)
        self.history = 0

    def run(self) -> None:
        """Raises LimitReached or MemoryError, after which `record` still gives what was built."""
        for condition in range(1, self.graph.conditions):
            place = self.graph.place.at[condition]
            if (
                self.net.tracked.at[place]
                and self.graph.offers.value.at[self.graph.offers.first.at[place]] == condition
            ):
                self.configuration.start(self.net.component.at[place])
                self._try_users(condition)
        history = self.prefix.take_next()
        while history:
            self._extend(history)
            history = self.prefix.take_next()
        if self.net.timed and self.net.any_contested and not self.graph.causal:
            widen_windows(self.graph)

    def record(self) -> Record:
        return self.prefix.record(self.grains)

    def _extend(self, history: int) -> None:
        net = self.net
        graph = self.graph
        self.history = history
        graph.publish(history)
        self.configuration.load(history)
        self.partners.focus(history)
        event = graph.event.at[history]
        transition = graph.transition.at[event]
        self.fresh.size = 0
        for index in range(net.output_start.at[transition + 1] - net.output_start.at[transition]):
            condition = graph.first_output.at[event] + index
            if net.tracked.at[graph.place.at[condition]]:
                self.fresh.push(condition)
                if self.prefix.cutoffs.safe:
                    self._check_safety(condition)
        for slot in range(net.slot_start.at[transition], net.slot_start.at[transition + 1]):
            if (
                not graph.causal
                and not net.slot_consumed.at[slot]
                and net.contested.at[net.slot_place.at[slot]]
            ):
                self.fresh.push(
                    graph.inputs.at[graph.first_input.at[event] + slot - net.slot_start.at[transition]]
                )
        for index in range(self.fresh.size):
            self._try_users(self.fresh.at[index])

    def _check_safety(self, condition: int) -> None:
        """Looks for a second token in the place. One in the history's own cut has shown in its marking."""
        histories = self.graph.histories
        self.candidates.size = 0
        self.partners.collect(self.graph.place.at[condition], self.candidates)
        for index in range(self.candidates.size):
            producer = self.graph.producer.at[self.candidates.at[index]]
            cell = 0 if self.configuration.history_of(producer) else histories.first.at[producer]
            while cell:
                self.configuration.save()
                if self.configuration.join(histories.value.at[cell], False):
                    self.prefix.cutoffs.give_up_safety()
                self.configuration.restore()
                cell = histories.next.at[cell]

    def _try_users(self, condition: int) -> None:
        place = self.graph.place.at[condition]
        for user in range(self.net.user_start.at[place], self.net.user_start.at[place + 1]):
            transition = self.net.user_transition.at[user]
            if self.tried.at[transition] != self.history + 1:
                self.tried.at[transition] = self.history + 1
                self._try(transition)

    def _is_fresh(self, condition: int, slot: int) -> Any:
        """Whether using the condition in the slot makes the newest history a part of the new one."""
        if self.graph.place.at[condition] != self.net.slot_place.at[slot]:
            return False
        return (
            self.net.slot_consumed.at[slot] != 0
            or self.graph.producer.at[condition] == self.graph.event.at[self.history]
        )

    def _try(self, transition: int) -> None:
        self.transition = transition
        self.first_slot = self.net.slot_start.at[transition]
        self.slots = self.net.slot_start.at[transition + 1] - self.first_slot
        self.graph.meter.spend(self.slots)
        if self.slots > self.inputs.size:
            self.first_candidate.pad(self.slots)
            self.first_other.pad(self.slots)
            self.candidates_end.pad(self.slots)
            self.chosen.pad(self.slots)
            self.inputs.pad(self.slots)
        if self._list_candidates():
            self._choose(0, self.first_candidate.at[0], self.history == 0)

    def _list_candidates(self) -> bool:
        """False if some slot has too few."""
        candidates = self.candidates
        fresh_slots = 0
        index = 0
        while index < self.slots:
            alike = self.net.slot_alike.at[self.first_slot + index]
            if self.graph.offers.length.at[self.net.slot_place.at[self.first_slot + index]] < alike:
                return False
            for position in range(self.fresh.size):
                if self._is_fresh(self.fresh.at[position], self.first_slot + index):
                    fresh_slots += alike
                    self.last_fresh_slot = index
                    break
            index += alike
        if self.history and fresh_slots == 0:
            return False
        candidates.size = 0
        index = 0
        while index < self.slots:
            slot = self.first_slot + index
            start = candidates.size
            for position in range(self.fresh.size):
                if self._is_fresh(self.fresh.at[position], slot):
                    candidates.push(self.fresh.at[position])
            others = candidates.size
            if fresh_slots > 1 or others == start:
                self.partners.collect(self.net.slot_place.at[slot], candidates)
                end = others
                for position in range(others, candidates.size):
                    twin = start
                    while twin < others and candidates.at[twin] != candidates.at[position]:
                        twin += 1
                    if twin == others:
                        candidates.at[end] = candidates.at[position]
                        end += 1
                candidates.size = end
            if candidates.size - start < self.net.slot_alike.at[slot]:
                return False
            for _ in range(self.net.slot_alike.at[slot]):
                self.first_candidate.at[index] = start
                self.first_other.at[index] = others
                self.candidates_end.at[index] = candidates.size
                index += 1
        return True

    def _choose(self, index: int, start: int, has_fresh: bool) -> Any:
        """Fills the slots from `index` on. Interchangeable slots take their candidates in order."""
        if index == self.slots:
            return self._complete()
        configuration = self.configuration
        histories = self.graph.histories
        slot = self.first_slot + index
        alike = self.net.slot_alike.at[slot]
        end = self.candidates_end.at[index] - alike + 1
        if not has_fresh and index == self.last_fresh_slot:
            end = min(end, self.first_other.at[index])
        for position in range(start, end):
            self.graph.meter.spend(1)
            condition = self.candidates.at[position]
            if configuration.pins.at[condition]:
                continue
            fresh = cython.cast(cython.bint, has_fresh or position < self.first_other.at[index])
            following = position + 1
            if alike == 1 and index + 1 < self.slots:
                following = self.first_candidate.at[index + 1]
            self.chosen.at[index] = condition
            configuration.pins.at[condition] = 1 + self.net.slot_consumed.at[slot]
            producer = self.graph.producer.at[condition]
            if producer == 0 or configuration.history_of(producer):
                if configuration.holds(condition):
                    self._choose(index + 1, following, fresh)
            else:
                cell = histories.first.at[producer]
                while cell:
                    configuration.save()
                    if configuration.join(histories.value.at[cell], False):
                        self._choose(index + 1, following, fresh)
                    configuration.restore()
                    cell = histories.next.at[cell]
            configuration.pins.at[condition] = 0
        return 0

    def _complete(self) -> None:
        """Puts the chosen conditions in their one order, and lists the readers that could come first."""
        readers = self.graph.readers
        memcpy(self.inputs.at, self.chosen.at, 8 * self.slots)
        index = 0
        while index < self.slots:
            alike = self.net.slot_alike.at[self.first_slot + index]
            if alike > 1:
                qsort(self.inputs.at + index, alike, 8, _ascending)
            index += alike
        self.readers.size = 0
        for index in range(self.slots):
            cell = (
                readers.first.at[self.inputs.at[index]]
                if self.net.slot_consumed.at[self.first_slot + index]
                else 0
            )
            while cell:
                event = self.graph.event.at[readers.value.at[cell]]
                if self.partners.may_join(event) and not self.configuration.history_of(event):
                    self.readers.push(readers.value.at[cell])
                cell = readers.next.at[cell]
        if self.readers.size > 1:
            qsort(self.readers.at, self.readers.size, 8, _ascending)
        self._choose_readers(0, 0)

    def _choose_readers(self, start: int, nesting: int) -> None:
        """Adds a history for each set of readers. Each is built in one way only: oldest reader first."""
        if nesting > MAX_NESTING:
            raise MemoryError
        self.prefix.add(self.transition, self.inputs.at)
        for position in range(start, self.readers.size):
            self.graph.meter.spend(1)
            reader = self.readers.at[position]
            if position and reader == self.readers.at[position - 1]:
                continue
            if not self.configuration.history_of(self.graph.event.at[reader]):
                self.configuration.save()
                if self.configuration.join(reader, True):
                    self._choose_readers(position + 1, nesting + 1)
                self.configuration.restore()
