"""What an unfolder found, as columns of numbers, and its events and conditions made on demand."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import TypeVar, overload

from tpn.unfold.layout import Layout
from tpn.unfold.process import Condition, Event

T = TypeVar("T")


@dataclass(frozen=True)
class Record:
    """Row 0 of the event columns is ⊥; row 0 of the condition columns is unused.

    Times are in grains, `grains` to a tick; an open bound lies less than a tick inside its value. A `latest`
    of -1 is infinity. An event's inputs follow the slots of its rule. `origin` is the condition as which a
    token was born, and `source` the one that it was moved from, or 0. `pruned` says that some history
    was a cut-off.
    """

    grains: int
    pruned: bool
    transition: Sequence[int]
    first_input: Sequence[int]
    first_output: Sequence[int]
    depth: Sequence[int]
    earliest: Sequence[int]
    latest: Sequence[int]
    cutoff: Sequence[int]
    inputs: Sequence[int]
    place: Sequence[int]
    producer: Sequence[int]
    origin: Sequence[int]
    source: Sequence[int]

    def only(self, kept: Sequence[bool]) -> "Record":
        """Without the other events and what they put. Those that are kept must include ⊥ and their causes."""
        events = [event for event, keep in enumerate(kept) if keep]
        event_number = {event: number for number, event in enumerate(events)}
        conditions = [c for c, producer in enumerate(self.producer) if kept[producer]]
        number = {condition: index for index, condition in enumerate(conditions)}
        return Record(
            grains=self.grains,
            pruned=self.pruned,
            transition=[self.transition[e] for e in events],
            first_input=[self.first_input[e] for e in events],
            first_output=[number.get(self.first_output[e], 0) for e in events],
            depth=[self.depth[e] for e in events],
            earliest=[self.earliest[e] for e in events],
            latest=[self.latest[e] for e in events],
            cutoff=[self.cutoff[e] for e in events],
            inputs=[number.get(c, 0) for c in self.inputs],
            place=[self.place[c] for c in conditions],
            producer=[event_number[self.producer[c]] for c in conditions],
            origin=[number[self.origin[c]] for c in conditions],
            source=[number[self.source[c]] for c in conditions],
        )


class Rows(Sequence[T]):
    """The items numbered from 1 to `size`, each made when it is first asked for."""

    def __init__(self, size: int, make: Callable[[int], T]) -> None:
        self._items: list[T | None] = [None] * size
        self._make = make

    def __len__(self) -> int:
        return len(self._items)

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[T]: ...
    def __getitem__(self, index: int | slice) -> T | Sequence[T]:
        if isinstance(index, slice):
            return tuple(self[i] for i in range(len(self))[index])
        item = self._items[index]
        if item is None:
            item = self._items[index] = self._make(index % len(self._items) + 1)
        return item

    def __iter__(self) -> Iterator[T]:
        items, make = self._items, self._make
        for index, item in enumerate(items):
            if item is None:
                item = items[index] = make(index + 1)
            yield item

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __reduce__(self) -> tuple[type, tuple[list[T]]]:
        return tuple, (list(self),)


def conditions(layout: Layout, record: Record) -> Rows[Condition]:
    newborn = Fraction(0)

    def make(number: int) -> Condition:
        origin = record.origin[number]
        return Condition(
            number,
            layout.net.places[record.place[number]].name,
            record.producer[number],
            record.producer[origin],
            layout.tokens[origin - 1][1] if origin <= len(layout.tokens) else newborn,
            record.source[number] or None,
        )

    return Rows(len(record.place) - 1, make)


def events(layout: Layout, record: Record) -> Rows[Event]:
    inputs = record.inputs

    @cache
    def slots_in_arc_order(transition: int) -> tuple[list[int], list[int]]:
        """The slots that consume, and those that read."""
        slots = layout.rules[transition].slots
        order = sorted(range(len(slots)), key=lambda index: slots[index].position)
        return [i for i in order if slots[i].consumed], [i for i in order if not slots[i].consumed]

    @lru_cache(maxsize=4096)
    def window(first: int, last: int) -> tuple[Fraction, Fraction | None, bool, bool]:
        """The two ends, and whether each is attained."""
        earliest, after = divmod(first, record.grains)
        latest, before = divmod(-last, record.grains)
        end = Fraction(-latest, layout.scale) if last >= 0 else layout.until
        attained = not before if last >= 0 else layout.until is not None
        if layout.until is not None and end is not None and end > layout.until:
            end, attained = layout.until, True
        return Fraction(earliest, layout.scale), end, not after, attained

    def make(number: int) -> Event:
        transition, first_output = record.transition[number], record.first_output[number]
        rule = layout.rules[transition]
        first_input, (taken, read) = record.first_input[number], slots_in_arc_order(transition)
        return Event(
            number,
            layout.net.transitions[transition].name,
            tuple([inputs[first_input + slot] for slot in taken]),
            tuple([inputs[first_input + slot] for slot in read]) if read else (),
            tuple(range(first_output, first_output + len(rule.outputs))),
            *window(record.earliest[number], record.latest[number]),
            bool(record.cutoff[number]),
            record.depth[number],
        )

    return Rows(len(record.transition) - 1, make)
