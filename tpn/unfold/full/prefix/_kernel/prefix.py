# cython: infer_types=True, annotation_typing=False
"""The growing prefix: takes in new histories, and hands them back in the order of their size."""

from typing import Any

import cython
from cython.cimports.libc.string import memcmp

from tpn.unfold.full.budget import Budget
from tpn.unfold.full.prefix._kernel.configuration import Configuration
from tpn.unfold.full.prefix._kernel.cutoffs import Cutoffs
from tpn.unfold.full.record import Record
from tpn.zones._kernel.persistent import Ints, Lists

NEVER = 1 << 61


class Prefix:
    def __init__(self, configuration: Configuration, budget: Budget, depth: int | None, safe: bool) -> None:
        self.configuration = configuration
        self.graph = self.configuration.graph
        self.net = self.configuration.net
        self.cutoffs = Cutoffs(configuration, safe)
        self.history_event = self.graph.event  # the graph drops its histories when its windows are widened
        self.budget = budget
        self.max_depth = NEVER if depth is None or depth > NEVER else depth
        self.max_events = budget.events
        self.max_states = budget.states
        self.max_tokens = budget.tokens
        self.known: dict[int, int] = {}
        self.next_known = Ints(self.configuration.meter, [0])
        self.pending = Lists(self.configuration.meter, 1)
        self.size = 0
        self.cell = 0

    def add(self, transition: int, inputs: Any) -> None:
        """Adds the event that fires after the whole configuration, if some schedule allows it."""
        depth = 0
        for index in range(self.net.slot_start.at[transition + 1] - self.net.slot_start.at[transition]):
            depth = max(depth, self.graph.depth.at[self.graph.producer.at[inputs[index]]])
        if depth < self.max_depth:
            self.configuration.save()
            self._add(transition, inputs, depth + 1)
            self.configuration.restore()

    def _add(self, transition: int, inputs: Any, depth: int) -> Any:
        graph = self.graph
        schedule = self.configuration.schedule
        event = self._find_event(transition, inputs)
        if not self.configuration.time(event or graph.events, transition, inputs):
            return 0
        if schedule.earliest > self.net.until:
            return 0
        self.cutoffs.count_tokens(transition)
        if self.cutoffs.blocks(transition):
            return 0
        if self.cutoffs.token_count > self.max_tokens:
            raise self.budget.out_of("tokens")
        if graph.event.size > self.max_states:
            raise self.budget.out_of("states")
        event = event or self._add_event(transition, inputs, depth)
        graph.earliest.at[event] = min(graph.earliest.at[event], schedule.earliest)
        graph.latest.at[event] = max(graph.latest.at[event], schedule.latest)
        history = self._add_history(event, transition, inputs)
        self.configuration.fire(history)
        if self.cutoffs.enter(history):
            self.configuration.keep(history)
            if depth < self.max_depth:
                self.pending.add(self.cutoffs.size.at[history], history)
        return 0

    def _key(self, transition: int, inputs: Any) -> Any:
        """A hash of the transition and its inputs."""
        key = transition
        for index in range(self.net.slot_start.at[transition + 1] - self.net.slot_start.at[transition]):
            mixed = (inputs[index] * 0x5BD1E995) & 0x7FFFFFFF
            key += (mixed * mixed) >> 16
        return key

    def _find_event(self, transition: int, inputs: Any) -> Any:
        """The event's number, or 0. Only readers of consumed conditions give an event a second history."""
        if self.graph.causal or not self.net.any_contested:
            return 0
        event = cython.cast("num", self.known.get(self._key(transition, inputs), 0))
        count = self.net.slot_start.at[transition + 1] - self.net.slot_start.at[transition]
        while event:
            others = self.graph.inputs.at + self.graph.first_input.at[event]
            if self.graph.transition.at[event] == transition and memcmp(inputs, others, 8 * count) == 0:
                break
            event = self.next_known.at[event]
        return event

    def _add_event(self, transition: int, inputs: Any, depth: int) -> int:
        if self.graph.events > self.max_events:
            raise self.budget.out_of("events")
        schedule = self.configuration.schedule
        event = self.graph.add_event(transition, inputs, depth, schedule.earliest, schedule.latest)
        self.configuration.pins.pad(self.graph.conditions)
        if self.net.any_contested and not self.graph.causal:
            key = self._key(transition, inputs)
            self.next_known.push(self.known.get(key, 0))
            self.known[key] = event
            self.graph.meter.memory += 120
        return event

    def _add_history(self, event: int, transition: int, inputs: Any) -> int:
        graph = self.graph
        first = self.net.slot_start.at[transition]
        count = self.net.slot_start.at[transition + 1] - first
        start = graph.before.size
        if not graph.causal:
            for index in range(count):
                if self.net.slot_consumed.at[first + index]:
                    self.configuration.list_readers(inputs[index], graph.before)
        graph.reader_count.push(graph.before.size - start)
        previous = 0
        for index in range(count):
            producer = graph.producer.at[inputs[index]]
            if producer and producer != previous:
                graph.before.push(self.configuration.history_of(producer))
                previous = producer
        graph.first_before.push(graph.before.size)
        graph.event.push(event)
        return graph.event.size - 1

    def take_next(self) -> Any:
        """The smallest waiting history that is no cut-off, or 0. Whatever is added later is larger."""
        while True:
            while self.cell == 0:
                self.size += 1
                if self.size >= self.pending.length.size:
                    return 0
                self.cell = self.pending.first.at[self.size]
            history = self.pending.value.at[self.cell]
            self.cell = self.pending.next.at[self.cell]
            if self.cutoffs.settle(history):
                return history

    def record(self, grains: int) -> Record:
        """An event is a cut-off if all its histories are."""
        graph = self.graph
        events = graph.events
        is_cutoff = self.cutoffs.is_cutoff
        cutoff = bytearray(events)
        for history in range(1, is_cutoff.size):
            cutoff[self.history_event.at[history]] |= is_cutoff.at[history]
        for history in range(1, is_cutoff.size):
            cutoff[self.history_event.at[history]] &= is_cutoff.at[history]
        for event in range(events):
            if graph.latest.at[event] == NEVER:
                graph.latest.at[event] = -1
        return Record(
            grains=grains,
            pruned=any(is_cutoff.export(is_cutoff.size)),
            transition=graph.transition.export(events),
            first_input=graph.first_input.export(events),
            first_output=graph.first_output.export(events),
            depth=graph.depth.export(events),
            earliest=graph.earliest.export(events),
            latest=graph.latest.export(events),
            cutoff=cutoff,
            inputs=graph.inputs.export(graph.inputs.size),
            place=graph.place.export(graph.conditions),
            producer=graph.producer.export(graph.conditions),
            origin=graph.origin.export(graph.conditions),
            source=graph.source.export(graph.conditions),
        )
