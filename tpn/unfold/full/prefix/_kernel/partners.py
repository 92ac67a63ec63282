# cython: infer_types=True, annotation_typing=False
"""Finds the conditions that may be concurrent with a history, without storing a concurrency relation.

They are those of its cut, and whatever published events can make from them. The answer may hold too much,
never too little: the caller still joins each one to its configuration.
"""

from typing import Any

from tpn.unfold.full.prefix._kernel.configuration import Configuration
from tpn.zones._kernel.persistent import Ints

# A place with few conditions is not worth more than a short search.
FEW_OFFERS, SHORT_SEARCH = 4, 48
ENDLESS = 1 << 61


class Partners:
    """An entry of `reached`, `possible`, `waiting_since` or `place_seen` is set if it equals `visit`."""

    def __init__(self, configuration: Configuration) -> None:
        self.configuration = configuration
        meter = self.configuration.meter
        self.graph = self.configuration.graph
        self.net = self.configuration.net
        self.visit = 0
        self.cut = Ints(meter)
        self.ready = Ints(meter)
        self.reached = Ints(meter)
        self.possible = Ints(meter)
        self.waiting_since = Ints(meter)
        self.waiting = Ints(meter)
        self.next_waiting = Ints(meter)
        self.place_seen = Ints(meter)
        self.first_in_place = Ints(meter)
        self.next_in_place = Ints(meter)
        self.place_seen.pad(self.net.places)
        self.first_in_place.pad(self.net.places)
        self.focus(0)

    def focus(self, history: int) -> None:
        self.history = history
        self.tried = False
        self.searched = False

    def collect(self, place: int, found: Ints) -> Any:
        """Appends the conditions of the place, leaving out those that the history's own event puts."""
        offers = self.graph.offers
        if self.history and self.net.tracked.at[place]:
            if not self.searched and offers.length.at[place] > FEW_OFFERS:
                self.searched = self._search(ENDLESS)
            elif not self.searched and not self.tried and offers.length.at[place]:
                self.tried = True
                self.searched = self._search(SHORT_SEARCH)
            if self.searched:
                condition = self.first_in_place.at[place] if self.place_seen.at[place] == self.visit else 0
                while condition:
                    found.push(condition)
                    condition = self.next_in_place.at[condition]
                return 0
        cell = offers.first.at[place]
        while cell:
            condition = offers.value.at[cell]
            if self.history == 0 or self.graph.producer.at[condition] != self.graph.event.at[self.history]:
                found.push(condition)
            cell = offers.next.at[cell]

    def may_join(self, event: int) -> Any:
        """False only if the published event is in the history, or cannot be added to it."""
        return not self.searched or self.possible.at[event] == self.visit

    def _search(self, steps: int) -> bool:
        graph = self.graph
        net = self.net
        if not self.configuration.maps.keys(self.configuration.cut_of(self.history), self.cut, steps):
            return False
        self.visit += 1
        self.reached.pad(graph.conditions)
        self.waiting_since.pad(graph.conditions)
        self.waiting.pad(graph.conditions)
        self.next_in_place.pad(graph.conditions)
        self.possible.pad(graph.events)
        self.next_waiting.pad(graph.events)
        self.ready.size = 0
        for index in range(self.cut.size):
            if graph.producer.at[self.cut.at[index]] != graph.event.at[self.history]:
                self._reach(self.cut.at[index])
        done = 0
        while done < self.ready.size:
            if done > steps:
                return False
            event = self.ready.at[done]
            done += 1
            missing = self._missing(event)
            if missing:
                if self.waiting_since.at[missing] != self.visit:
                    self.waiting.at[missing] = 0
                self.next_waiting.at[event] = self.waiting.at[missing]
                self.waiting.at[missing] = event
                self.waiting_since.at[missing] = self.visit
                continue
            self.possible.at[event] = self.visit
            transition = graph.transition.at[event]
            offset = graph.first_output.at[event] - net.output_start.at[transition]
            for output in range(net.output_start.at[transition], net.output_start.at[transition + 1]):
                self._reach(offset + output)
        graph.meter.spend(done + self.cut.size)
        return True

    def _reach(self, condition: int) -> None:
        place = self.graph.place.at[condition]
        self.reached.at[condition] = self.visit
        if self.place_seen.at[place] != self.visit:
            self.first_in_place.at[place] = 0
        self.next_in_place.at[condition] = self.first_in_place.at[place]
        self.first_in_place.at[place] = condition
        self.place_seen.at[place] = self.visit
        cell = self.graph.watchers.first.at[condition]
        while cell:
            self.ready.push(self.graph.watchers.value.at[cell])
            cell = self.graph.watchers.next.at[cell]
        event = self.waiting.at[condition] if self.waiting_since.at[condition] == self.visit else 0
        while event:
            self.ready.push(event)
            event = self.next_waiting.at[event]

    def _missing(self, event: int) -> Any:
        """An input of the event that has not been reached, or 0."""
        transition = self.graph.transition.at[event]
        offset = self.graph.first_input.at[event] - self.net.slot_start.at[transition]
        for slot in range(self.net.slot_start.at[transition], self.net.slot_start.at[transition + 1]):
            condition = self.graph.inputs.at[offset + slot]
            if (
                self.reached.at[condition] == self.visit
                or not self.net.tracked.at[self.net.slot_place.at[slot]]
            ):
                continue
            if self.net.slot_consumed.at[slot] or not self.graph.causal:
                return condition
            # A causal past may still gain a reader of a condition that it has consumed.
            producer = self.graph.producer.at[condition]
            if producer and not self.configuration.maps.get(
                self.configuration.members_of(self.history), producer
            ):
                return condition
        return 0
