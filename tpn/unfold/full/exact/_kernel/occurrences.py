# cython: infer_types=True, annotation_typing=False
"""The events and conditions of a process, numbered as they come. Row 0 is ⊥, or unused."""

from array import array
from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.tpn.unfold.full.exact._kernel.occurrences import ConditionRow, EventRow, RuleRow, SlotRow
from cython.cimports.tpn.zones._kernel.codes import INF, LE_ZERO
from cython.cimports.tpn.zones._kernel.memory import Buffer, Interner

from tpn.unfold.full.budget import Budget
from tpn.unfold.full.exact.zoned import ZonedNet
from tpn.unfold.full.record import Record
from tpn.zones._kernel import Words


def insert_sorted(values: Words, length: int, value: int) -> None:
    while length > 0 and values[length - 1] > value:
        values[length] = values[length - 1]
        length -= 1
    values[length] = value


def column(rows: Buffer, index: int, width: int) -> Any:
    words = array("q", cython.cast(cython.p_char, rows.data)[: 8 * rows.size])
    return words[index::width]


class Occurrences:
    size: int
    condition_count: int
    conditions: Words
    events: Words

    def __init__(self, net: ZonedNet, budget: Budget) -> None:
        self.budget = budget
        self.max_events = budget.events
        self.rule_rows = Buffer(net.rule_rows)
        self.slot_rows = Buffer(net.slot_rows)
        self.outputs = Buffer(net.outputs)
        self.aging = Buffer(net.aging)
        self.rules = cython.cast(cython.pointer[RuleRow], self.rule_rows.data)
        self.slots = cython.cast(cython.pointer[SlotRow], self.slot_rows.data)
        self.event_rows = Buffer()
        self.condition_rows = Buffer()
        self.inputs = Buffer()
        self.numbers = Buffer()
        self.key = Buffer([0] * (net.most_slots + 1))
        self.keys = Interner()
        self.add_row(-1, 0)
        self.events[0].lower = self.events[0].upper = LE_ZERO
        for place, offset in [(0, 0), *net.tokens]:
            self.add_condition(place, 0, offset)

    def find(self, transition: int, inputs: Words) -> int:
        """The event's number, or 0. The order of the conditions in interchangeable slots does not count."""
        slots = self.slots + self.rules[transition].slots
        count = self.rules[transition + 1].slots - self.rules[transition].slots
        key = self.key.data
        key[0] = transition
        group = cython.cast(cython.longlong, 0)
        for slot in range(count):
            insert_sorted(key + 1 + group, slot - group, inputs[slot])
            if slots[slot].alike == 1:
                group = slot + 1
        self.key_number = self.keys.intern(key, count + 1)
        if self.key_number == self.numbers.size:
            self.numbers.push(0)
        return self.numbers.data[self.key_number]

    def add(self, transition: int, inputs: Words) -> int:
        """Adds the event that `find` has just missed."""
        if self.size > self.max_events:
            raise self.budget.out_of("events")
        rule = self.rules + transition
        count = rule[1].slots - rule.slots
        depth = cython.cast(cython.longlong, 0)
        for slot in range(count):
            depth = max(depth, self.events[self.conditions[inputs[slot]].producer].depth)
        # Once there is room for all of it, running out of memory cannot leave half an event.
        self.inputs.reserve(self.inputs.size + count)
        self.condition_rows.reserve(self.condition_rows.size + 6 * (rule[1].outputs - rule.outputs))
        self.conditions = cython.cast(cython.pointer[ConditionRow], self.condition_rows.data)
        self.add_row(transition, depth + 1)
        for slot in range(count):
            self.inputs.push(inputs[slot])
        for output in range(rule.outputs, rule[1].outputs):
            moved = self.outputs.data[2 * output + 1]
            self.add_condition(self.outputs.data[2 * output], inputs[moved] if moved >= 0 else 0, 0)
        self.numbers.data[self.key_number] = self.size - 1
        return self.size - 1

    def add_row(self, transition: int, depth: int) -> int:
        self.event_rows.extend(7)
        self.events = cython.cast(cython.pointer[EventRow], self.event_rows.data)
        row = self.events + self.size
        row.transition = transition
        row.first_input = self.inputs.size
        row.first_output = max(self.condition_count, 1)
        row.depth = depth
        row.lower = row.upper = -INF
        row.goes_on = False
        self.size += 1
        return 0

    def add_condition(self, place: int, source: int, offset: int) -> int:
        self.condition_rows.extend(6)
        self.conditions = cython.cast(cython.pointer[ConditionRow], self.condition_rows.data)
        row = self.conditions + self.condition_count
        row.place = place
        row.producer = self.size - 1
        row.source = source
        row.origin = self.conditions[source].origin if source else self.condition_count
        row.offset = self.conditions[source].offset if source else offset
        row.birth = self.conditions[row.origin].producer if self.aging.data[place] else 0
        self.condition_count += 1
        return 0

    def footprint(self) -> int:
        rows = self.event_rows.size + self.condition_rows.size + self.inputs.size
        return rows + self.numbers.size + self.keys.footprint()

    def include(self, transition: int, inputs: Sequence[int]) -> list[tuple[int, int, int]]:
        """Adds the event unless it is there. Returns the number, place and source of each condition put."""
        chosen = Buffer(inputs)
        event = self.find(transition, chosen.data)
        if event == 0:
            event = self.add(transition, chosen.data)
        rule = self.rules + self.events[event].transition
        first = self.events[event].first_output
        puts = []
        for condition in range(first, first + rule[1].outputs - rule.outputs):
            puts.append((condition, self.conditions[condition].place, self.conditions[condition].source))
        return puts

    def fired(self) -> list[bool]:
        return [self.events[event].upper != -INF for event in range(self.size)]

    def fired_transitions(self) -> set[int]:
        return {self.events[at].transition for at in range(1, self.size) if self.events[at].upper != -INF}

    def record(self) -> Record:
        """Two grains make a tick. `cutoff` marks the events after which the net can do more."""
        return Record(
            grains=2,
            pruned=False,
            transition=column(self.event_rows, 0, 7),
            first_input=column(self.event_rows, 1, 7),
            first_output=column(self.event_rows, 2, 7),
            depth=column(self.event_rows, 3, 7),
            earliest=[1 - lower for lower in column(self.event_rows, 4, 7)],
            latest=[-1 if upper == INF else upper - 1 for upper in column(self.event_rows, 5, 7)],
            cutoff=column(self.event_rows, 6, 7),
            inputs=column(self.inputs, 0, 1),
            place=column(self.condition_rows, 0, 6),
            producer=column(self.condition_rows, 1, 6),
            origin=column(self.condition_rows, 2, 6),
            source=column(self.condition_rows, 3, 6),
        )
