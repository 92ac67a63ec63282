# cython: infer_types=True, annotation_typing=False
"""The net in flat arrays, and the occurrence net with the histories of its events."""

from typing import Any

from tpn.unfold.full.prefix.tables import Tables
from tpn.zones._kernel.persistent import Ints, Lists, Meter


class FlatNet:
    """A copy of the tables. Only tokens of `tracked` places can come or go and matter to a later event."""

    def __init__(self, meter: Meter, tables: Tables) -> None:
        self.slot_start = Ints(meter, tables.slot_start)
        self.slot_place = Ints(meter, tables.slot_place)
        self.slot_consumed = Ints(meter, tables.slot_consumed)
        self.slot_alike = Ints(meter, tables.slot_alike)
        self.slot_low = Ints(meter, tables.slot_low)
        self.slot_high = Ints(meter, tables.slot_high)
        self.slot_shortest = Ints(meter, tables.slot_shortest)
        self.slot_longest = Ints(meter, tables.slot_longest)
        self.output_start = Ints(meter, tables.output_start)
        self.output_place = Ints(meter, tables.output_place)
        self.output_source = Ints(meter, tables.output_source)
        self.token_place = Ints(meter, tables.token_place)
        self.token_age = Ints(meter, tables.token_age)
        self.effect_start = Ints(meter, tables.effect_start)
        self.effect_place = Ints(meter, tables.effect_place)
        self.effect_count = Ints(meter, tables.effect_count)
        self.effect_hash = Ints(meter, tables.effect_hash)
        self.tracked = Ints(meter, tables.tracked)
        self.contested = Ints(meter, tables.contested)
        self.component = Ints(meter, tables.component)
        self.user_start = Ints(meter, tables.user_start)
        self.user_transition = Ints(meter, tables.user_transition)
        self.blocker_start = Ints(meter, tables.blocker_start)
        self.blocker_place = Ints(meter, tables.blocker_place)
        self.blocker_count = Ints(meter, tables.blocker_count)
        self.prompt = Ints(meter, tables.prompt)
        self.fleeting = Ints(meter, tables.fleeting)
        self.places = len(tables.tracked)
        self.transitions = len(tables.prompt)
        self.until = tables.until
        self.timed = tables.timed
        self.any_contested = any(tables.contested)


class Graph:
    """Events, conditions and histories, a column for each field. Event 0 and history 0 are ⊥.

    A history of an event is a configuration in which everything must fire before that event: its causes,
    and some readers of what it or they consume. It is stored as the histories directly `before` it. In a
    `causal` graph, which has no cut-offs, each event has only its causal past for a history.
    """

    def __init__(self, meter: Meter, net: FlatNet, causal: bool) -> None:
        self.meter = meter
        self.net = net
        self.causal = causal
        self.events = 1
        self.transition = Ints(meter, [-1])
        self.first_input = Ints(meter, [0])
        self.first_output = Ints(meter, [1])
        self.depth = Ints(meter, [0])
        self.earliest = Ints(meter, [0])
        self.latest = Ints(meter, [0])
        self.inputs = Ints(meter)

        self.place = Ints(meter, [0])
        self.producer = Ints(meter, [0])
        self.origin = Ints(meter, [0])
        self.source = Ints(meter, [0])

        self.event = Ints(meter, [0])
        self.first_before = Ints(meter, [0, 0])
        self.before = Ints(meter)
        self.reader_count = Ints(meter, [0])

        # These hold only what has been published.
        self.histories = Lists(meter, 1)  # of an event
        self.readers = Lists(meter, 1)  # the histories that read a condition
        self.offers = Lists(meter, self.net.places)  # the conditions of a place
        self.watchers = Lists(meter, 1)  # the events whose newest consumed condition this is
        for token in range(self.net.token_place.size):
            self._add_condition(self.net.token_place.at[token], 0, 0)
            self.offers.add(self.net.token_place.at[token], token + 1)
        self.conditions = self.place.size
        self.readers.pad(self.conditions)
        self.watchers.pad(self.conditions)

    def _add_condition(self, place: int, producer: int, source: int) -> None:
        self.origin.push(self.origin.at[source] if source else self.place.size)
        self.place.push(place)
        self.producer.push(producer)
        self.source.push(source)

    def add_event(self, transition: int, inputs: Any, depth: int, earliest: int, latest: int) -> int:
        net = self.net
        event = self.events
        self.transition.push(transition)
        self.first_input.push(self.inputs.size)
        self.first_output.push(self.conditions)
        self.depth.push(depth)
        self.earliest.push(earliest)
        self.latest.push(latest)
        for index in range(net.slot_start.at[transition + 1] - net.slot_start.at[transition]):
            self.inputs.push(inputs[index])
        for output in range(net.output_start.at[transition], net.output_start.at[transition + 1]):
            slot = net.output_source.at[output]
            self._add_condition(net.output_place.at[output], event, inputs[slot] if slot >= 0 else 0)
        self.histories.pad(event + 1)
        self.readers.pad(self.place.size)
        self.watchers.pad(self.place.size)
        # Counted last, so that a limit that strikes above leaves no half event in the result.
        self.conditions = self.place.size
        self.events += 1
        return event

    def publish(self, history: int) -> None:
        """Lets later events build on the history."""
        net = self.net
        event = self.event.at[history]
        transition = self.transition.at[event]
        offset = self.first_input.at[event] - net.slot_start.at[transition]
        newest = 0
        for slot in range(net.slot_start.at[transition], net.slot_start.at[transition + 1]):
            condition = self.inputs.at[offset + slot]
            if net.slot_consumed.at[slot]:
                newest = max(newest, condition)
            elif net.contested.at[net.slot_place.at[slot]] and not self.causal:
                self.readers.add(condition, history)
        if self.histories.length.at[event] == 0:
            self.watchers.add(newest, event)
            offset = self.first_output.at[event] - net.output_start.at[transition]
            for output in range(net.output_start.at[transition], net.output_start.at[transition + 1]):
                self.offers.add(net.output_place.at[output], offset + output)
        self.histories.add(event, history)
