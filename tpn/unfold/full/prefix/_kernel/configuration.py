# cython: infer_types=True, annotation_typing=False
"""The configuration that the unfolder is looking at: its events, its cut and its schedule.

It is made of persistent maps. So going to any kept history takes constant time, and joining another to it
costs only what that one adds.
"""

from typing import Any

import cython

from tpn.unfold.full.prefix._kernel.graph import Graph
from tpn.zones._kernel.persistent import Ints, Maps
from tpn.zones._kernel.schedule import Schedule

NEVER = 1 << 61
# The cut maps a condition to the list of the histories that have read it. The empty list is the cell UNREAD.
READER, FOLLOWING, LENGTH = 0, 1, 2
UNREAD = 1


class Configuration:
    """The history `base` and the histories `added` to it.

    `members` maps an event to its history here, and `spent` a contested condition to its consumer. `pins`
    marks the conditions that the event being built will read (1) or consume (2).
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.net = self.graph.net
        self.meter = self.graph.meter
        self.maps = Maps(self.meter)
        self.cells = Ints(self.meter, [0, 0, 0, 0])
        self.schedule = Schedule(self.meter, self.maps, self.cells)
        self.scheduled = self.net.timed or (self.graph.causal and self.net.any_contested)
        self.added = Ints(self.meter)
        self.saved = Ints(self.meter)
        self.stack = Ints(self.meter)
        self.pins = Ints(self.meter)
        self.pins.pad(self.graph.conditions)
        self.kept = Ints(self.meter)
        self.initial_cuts = Ints(self.meter)
        self.initial_cuts.pad(self.net.places)
        for condition in range(1, self.net.token_place.size + 1):
            place = self.graph.place.at[condition]
            if self.net.tracked.at[place]:
                part = self.net.component.at[place]
                self.initial_cuts.at[part] = self.maps.put(self.initial_cuts.at[part], condition, UNREAD)
        self.start(0)

    def start(self, component: int) -> None:
        """Goes to the empty configuration. The cut holds only one component, since no history leaves it."""
        self.base = self.members = self.spent = self.schedule.root = self.added.size = 0
        self.cut = self.initial_cuts.at[component] if self.net.places else 0

    def load(self, history: int) -> None:
        self.base = history
        self.added.size = 0
        self.members = self.kept.at[4 * history]
        self.cut = self.kept.at[4 * history + 1]
        self.spent = self.kept.at[4 * history + 2]
        self.schedule.root = self.kept.at[4 * history + 3]

    def keep(self, history: int) -> None:
        """Stores the present configuration as the history, and guards its nodes from `restore`."""
        self.kept.pad(4 * history)
        self.kept.push(self.members)
        self.kept.push(self.cut)
        self.kept.push(self.spent)
        self.kept.push(self.schedule.root)
        self.kept_nodes = self.maps.frozen = self.maps.size
        self.kept_cells = self.schedule.frozen = self.cells.size

    def members_of(self, history: int) -> Any:
        return self.kept.at[4 * history]

    def cut_of(self, history: int) -> Any:
        return self.kept.at[4 * history + 1]

    def save(self) -> None:
        self.saved.reserve(self.saved.size + 7)
        frame = self.saved.at + self.saved.size
        self.saved.size += 7
        frame[0] = self.members
        frame[1] = self.cut
        frame[2] = self.spent
        frame[3] = self.schedule.root
        frame[4] = self.added.size
        frame[5] = self.maps.frozen = self.maps.size
        frame[6] = self.schedule.frozen = self.cells.size

    def restore(self) -> None:
        self.saved.size -= 7
        frame = self.saved.at + self.saved.size
        self.members = frame[0]
        self.cut = frame[1]
        self.spent = frame[2]
        self.schedule.root = frame[3]
        self.added.size = frame[4]
        self.maps.frozen = self.maps.size = max(frame[5], self.kept_nodes)
        self.schedule.frozen = self.cells.size = max(frame[6], self.kept_cells)

    def history_of(self, event: int) -> Any:
        """0 if the event is not here."""
        return self.maps.get(self.members, event)

    def holds(self, condition: int) -> Any:
        return (
            not self.net.tracked.at[self.graph.place.at[condition]] or self.maps.get(self.cut, condition) != 0
        )

    def list_readers(self, condition: int, found: Ints) -> None:
        cell = self.maps.get(self.cut, condition)
        while cell > UNREAD:
            found.push(self.cells.at[cell + READER])
            cell = self.cells.at[cell + FOLLOWING]

    def join(self, history: int, sole_reader: bool) -> bool:
        """Adds the history; false if it does not fit, which leaves the configuration to be restored.

        With `sole_reader`, nothing else that is added may read a condition that is pinned to be consumed.
        """
        graph = self.graph
        stack = self.stack
        stack.size = 0
        current = history
        position = graph.first_before.at[current]
        while True:
            if position < graph.first_before.at[current + 1]:
                earlier = graph.before.at[position]
                position += 1
                present = self.history_of(graph.event.at[earlier])
                if present == 0:
                    self.meter.spend(1)
                    stack.push(current)
                    stack.push(position)
                    current = earlier
                    position = graph.first_before.at[current]
                elif present != earlier:
                    return False
                continue
            if not self._admits(current, current == history or not sole_reader):
                return False
            event = graph.event.at[current]
            if not self.time(
                event, graph.transition.at[event], graph.inputs.at + graph.first_input.at[event]
            ):
                return False
            self.fire(current)
            if stack.size == 0:
                return True
            position = stack.pop()
            current = stack.pop()

    def _admits(self, history: int, may_read: bool) -> Any:
        """Whether the event can fire here, and would have this very history."""
        event = self.graph.event.at[history]
        transition = self.graph.transition.at[event]
        offset = self.graph.first_input.at[event] - self.net.slot_start.at[transition]
        readers = 0
        for slot in range(self.net.slot_start.at[transition], self.net.slot_start.at[transition + 1]):
            condition = self.graph.inputs.at[offset + slot]
            if self.net.slot_consumed.at[slot]:
                cell = self.maps.get(self.cut, condition)
                if cell == 0 or self.pins.at[condition]:
                    return False
                readers += self.cells.at[cell + LENGTH]
            elif not self.graph.causal and (
                not self.holds(condition) or (self.pins.at[condition] == 2 and not may_read)
            ):
                return False
        return self.graph.causal or readers == self.graph.reader_count.at[history]

    def time(self, event: int, transition: int, inputs: Any) -> bool:
        """Adds the constraints of an event that is about to fire; false if no schedule meets them."""
        if not self.scheduled:
            return True
        net = self.net
        graph = self.graph
        schedule = self.schedule
        schedule.begin()
        overtaken = cython.cast(cython.bint, False)
        for slot in range(net.slot_start.at[transition], net.slot_start.at[transition + 1]):
            condition = inputs[slot - net.slot_start.at[transition]]
            place = net.slot_place.at[slot]
            origin = graph.origin.at[condition]
            age = net.token_age.at[origin - 1] if origin <= net.token_age.size else 0
            high = net.slot_high.at[slot]
            longest = min(net.slot_longest.at[slot], 0 if net.fleeting.at[place] else NEVER)
            schedule.require(graph.producer.at[condition], net.slot_shortest.at[slot], longest)
            schedule.require(
                graph.producer.at[origin], net.slot_low.at[slot] - age, high - age if high < NEVER else NEVER
            )
            if not net.contested.at[place]:
                continue
            cell = self.maps.get(self.cut, condition)
            if cell == 0:
                schedule.require(self.maps.get(self.spent, condition), -NEVER, 0)
                overtaken = True
            while cell > UNREAD and net.slot_consumed.at[slot]:
                schedule.require(graph.event.at[self.cells.at[cell + READER]], 0, NEVER)
                cell = self.cells.at[cell + FOLLOWING]
        if net.prompt.at[transition]:
            self._hasten(transition, inputs)
        return schedule.add(event) and not (overtaken and schedule.precedes_itself(event))

    def _hasten(self, transition: int, inputs: Any) -> None:
        """An urgent event fires when its last token arrives. With several producers that is only a bound."""
        sole = 0
        latest = 0
        for index in range(self.net.slot_start.at[transition + 1] - self.net.slot_start.at[transition]):
            producer = self.graph.producer.at[inputs[index]]
            latest = max(latest, self.schedule.latest_of(producer))
            if producer and producer != sole:
                sole = -1 if sole else producer
        if sole >= 0:
            self.schedule.require(sole, 0, 0)
        else:
            self.schedule.require(0, 0, latest)

    def fire(self, history: int) -> None:
        net = self.net
        event = self.graph.event.at[history]
        transition = self.graph.transition.at[event]
        self.members = self.maps.put(self.members, event, history)
        self.added.push(history)
        offset = self.graph.first_output.at[event] - net.output_start.at[transition]
        for output in range(net.output_start.at[transition], net.output_start.at[transition + 1]):
            if net.tracked.at[net.output_place.at[output]]:
                self.cut = self.maps.put(self.cut, offset + output, UNREAD)
        offset = self.graph.first_input.at[event] - net.slot_start.at[transition]
        for slot in range(net.slot_start.at[transition], net.slot_start.at[transition + 1]):
            condition = self.graph.inputs.at[offset + slot]
            contested = net.contested.at[net.slot_place.at[slot]]
            if net.slot_consumed.at[slot]:
                self.cut = self.maps.put(self.cut, condition, 0)
                if contested and self.graph.causal:
                    self.spent = self.maps.put(self.spent, condition, event)
            elif contested:
                cell = self.maps.get(self.cut, condition)
                if cell:
                    self.cut = self.maps.put(self.cut, condition, self.cells.size)
                    self.cells.push(history)
                    self.cells.push(cell)
                    self.cells.push(self.cells.at[cell + LENGTH] + 1)
