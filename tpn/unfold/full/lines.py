"""The order of conditions in queues. It is no part of a process, since it differs from run to run."""

from collections.abc import Collection, Iterable, Iterator
from itertools import chain, permutations, product

from tpn.unfold.full.layout import Layout
from tpn.unfold.full.occurrence_net import Condition, Event, OccurrenceNet
from tpn.unfold.full.relations import inputs

Line = tuple[int, ...]
"""The conditions of all queues, one queue after another, each with its head first."""


class Lines:
    def __init__(self, process: OccurrenceNet, layout: Layout) -> None:
        self._process, self._queues = process, process.net.queues
        self._rules = {t.name: rule for t, rule in zip(process.net.transitions, layout.rules, strict=True)}

    def start(self, conditions: Iterable[int]) -> Line:
        queued = (c for c in map(self._process.condition, conditions) if c.place in self._queues)
        return tuple(c.id for c in sorted(queued, key=lambda c: (c.place, -c.birth_age, c.id)))

    def position(self, line: Line, condition: Condition) -> int | None:
        if condition.place not in self._queues:
            return None
        return sum(self._place(other) == condition.place for other in line[: line.index(condition.id)])

    def binding(self, line: Line, event: Event) -> list[Condition] | None:
        """The event's conditions in the order of a binding; None if another stands in the way of one."""
        used = [condition for _, condition in inputs(self._process, event)]
        slots = self._rules[event.transition].slots
        for at, slot in enumerate(slots):
            if used[slot.position].place in self._queues:  # Like arcs get their tokens foremost first.
                alike = (other.position for other in slots[at : at + slot.alike])
                first = min(alike, key=lambda position: line.index(used[position].id))
                used[slot.position], used[first] = used[first], used[slot.position]
        for slot in slots:
            if slot.at_head:
                token, earlier = used[slot.position], {c.id for c in used[: slot.position]}
                ahead = line[: line.index(token.id)]
                if any(self._place(other) == token.place and other not in earlier for other in ahead):
                    return None
        return used

    def after(self, line: Line, event: Event, skipped: Collection[str] = ()) -> Iterator[Line]:
        """One for each order of entry. New tokens are all alike, and keep the order of their numbers."""
        staying = [condition for condition in line if condition not in event.takes]
        entering: dict[str, list[int]] = {}
        for condition in event.puts:
            if (place := self._place(condition)) in self._queues and place not in skipped:
                entering.setdefault(place, []).append(condition)
        for orders in product(*map(self._orders, entering.values())):
            yield tuple(sorted(chain(staying, *orders), key=self._place))

    def _orders(self, conditions: list[int]) -> Iterator[list[int]]:
        moved = [c for c in conditions if self._process.condition(c).moved_from]
        for positions in permutations(range(len(conditions)), len(moved)):
            placed, new = dict(zip(positions, moved, strict=True)), (c for c in conditions if c not in moved)
            yield [placed.get(at) or next(new) for at in range(len(conditions))]

    def _place(self, condition: int) -> str:
        return self._process.condition(condition).place
