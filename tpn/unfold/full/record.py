"""What an unfolder found, as columns of numbers, and its events and conditions made on demand."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cache, lru_cache
from itertools import chain, repeat
from typing import Any, TypeVar, overload

from tpn.unfold.full.layout import Layout
from tpn.unfold.full.occurrence_net import Condition, Event

T = TypeVar("T")

BLOCK = 256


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
    """The items numbered from 1 to `size`. A block of them is made when one is first asked for."""

    def __init__(self, size: int, make: Callable[[slice], list[T]]) -> None:
        self._size, self._make = size, make
        self._blocks: list[list[T] | None] = [None] * -(-size // BLOCK)

    def _block(self, number: int) -> list[T]:
        block = self._blocks[number]
        if block is None:
            numbers = slice(number * BLOCK + 1, min((number + 1) * BLOCK, self._size) + 1)
            block = self._blocks[number] = self._make(numbers)
        return block

    def __len__(self) -> int:
        return self._size

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[T]: ...
    def __getitem__(self, index: int | slice) -> T | Sequence[T]:
        if isinstance(index, slice):
            return tuple(self[i] for i in range(len(self))[index])
        block, at = divmod(range(self._size)[index], BLOCK)
        return (self._blocks[block] or self._block(block))[at]

    def __iter__(self) -> Iterator[T]:
        return chain.from_iterable(map(self._block, range(len(self._blocks))))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __reduce__(self) -> tuple[type, tuple[list[T]]]:
        return tuple, (list(self),)


def _from_columns(kind: Any, size: int, *columns: Iterable[object]) -> list[Any]:
    """Fills the slots of a frozen dataclass a field at a time, several times as fast as its `__init__`."""
    items = list(map(object.__new__, repeat(kind, size)))
    for field, column in zip(fields(kind), columns, strict=True):
        deque(map(getattr(kind, field.name).__set__, items, column), maxlen=0)
    return items


def conditions(layout: Layout, record: Record) -> Rows[Condition]:
    names = [place.name for place in layout.net.places]
    ages = {number: age for number, (_, age) in enumerate(layout.tokens, 1)}

    def make(rows: slice) -> list[Condition]:
        origins = record.origin[rows]
        return _from_columns(
            Condition,
            len(origins),
            range(rows.start, rows.stop),
            map(names.__getitem__, record.place[rows]),
            record.producer[rows],
            map(record.producer.__getitem__, origins),
            map(ages.get, origins, repeat(Fraction(0))),
            [source or None for source in record.source[rows]],
        )

    return Rows(len(record.place) - 1, make)


def events(layout: Layout, record: Record) -> Rows[Event]:
    names = [transition.name for transition in layout.net.transitions]
    outputs = [len(rule.outputs) for rule in layout.rules]
    inputs = record.inputs

    @cache
    def chooser(transition: int, consumed: bool) -> Callable[[int], tuple[int, ...]]:
        """From the first input of an event to those that it consumes, or reads, in the order of the arcs."""
        slots = layout.rules[transition].slots
        order = sorted(range(len(slots)), key=lambda index: slots[index].position)
        match [index for index in order if slots[index].consumed == consumed]:
            case []:
                return lambda first: ()
            case [only]:
                return lambda first: (inputs[first + only],)
            case several:
                return lambda first: tuple([inputs[first + index] for index in several])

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

    def make(rows: slice) -> list[Event]:
        transitions = record.transition[rows]
        starts = list(zip(transitions, record.first_input[rows], record.first_output[rows], strict=True))
        return _from_columns(
            Event,
            len(transitions),
            range(rows.start, rows.stop),
            map(names.__getitem__, transitions),
            [chooser(transition, True)(first) for transition, first, _ in starts],
            [chooser(transition, False)(first) for transition, first, _ in starts],
            [tuple(range(first, first + outputs[transition])) for transition, _, first in starts],
            *zip(*map(window, record.earliest[rows], record.latest[rows]), strict=True),
            map(bool, record.cutoff[rows]),
            record.depth[rows],
        )

    return Rows(len(record.transition) - 1, make)
