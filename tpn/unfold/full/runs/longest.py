"""The longest runs of a net in which an event depends only on its own past.

There the causally closed parts of a run are runs, so a longest one can be grown greedily. Every other longest
run holds an event just outside it, and the search branches on those events alone.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from tpn.net.interval import Interval
from tpn.unfold.full.budget import Budget
from tpn.unfold.full.occurrence_net import START, Event, OccurrenceNet
from tpn.unfold.full.relations import causes
from tpn.unfold.full.runs.timing import Timing


class Longest:
    """With `since`, a run has an anchor: an event that is held at or after that time."""

    def __init__(
        self, process: OccurrenceNet, events: Sequence[Event], since: Fraction | None, budget: Budget
    ) -> None:
        self._since, self._budget = since, budget
        self._seed, self._grown = Timing(process, since), Timing(process, since)
        self._causes = {event.id: causes(process, event) for event in events}
        self._anchors = [
            event.id
            for event in reversed(events)
            if since is not None and not event.window.ends_before(since)
        ]
        self._found: list[frozenset[int]] = []
        self._steps = self._memory = 0

    def __iter__(self) -> Iterator[frozenset[int]]:
        if self._since is None:
            yield from self._search(START)
        for anchor in self._anchors:
            if len(self._found) == 1 and len(self._found[0]) == len(self._causes):
                return
            self._seed.undo(0)
            if self._anchor(self._seed, anchor):
                yield from self._search(anchor)

    def _anchor(self, timing: Timing, event: int) -> bool:
        return timing.include([event]) and timing.require(event, START, Interval(self._since or Fraction(0)))

    def _search(self, anchor: int) -> Iterator[frozenset[int]]:
        seed, tried = self._seed, set[int]()
        stack: list[tuple[int, Iterator[int], list[int]]] = []
        fresh = True
        while fresh or stack:
            if fresh:
                self._steps += 1
                if self._steps > self._budget.states:
                    raise self._budget.out_of("states")
                run = next((run for run in reversed(self._found) if run.issuperset(seed.events)), None)
                if run is None:
                    self._found.append(run := self._grow(anchor))
                    self._memory += 500 * len(run)
                    yield run
                stack.append((seed.mark(), iter([e for e in self._border(run) if e not in tried]), []))
            self._budget.check(self._memory)
            mark, border, done = stack[-1]
            seed.undo(mark)
            tried.update(done[-1:])
            if (event := next(border, None)) is None:
                tried.difference_update(done)
                stack.pop()
                fresh = False
            else:
                done.append(event)
                fresh = seed.include([event]) and tried.isdisjoint(seed.events)

    def _border(self, run: frozenset[int]) -> list[int]:
        return [event for event, needed in self._causes.items() if event not in run and needed <= run]

    def _grow(self, anchor: int) -> frozenset[int]:
        """A longest run that holds the seed. Another anchor may let it grow further."""
        timing = self._grown
        timing.undo(0)
        timing.include(self._seed.events)
        for candidate in [anchor, *self._anchors]:
            self._budget.check(self._memory)
            mark, size = timing.mark(), len(timing.events)
            if size == len(self._causes):
                break
            if self._anchor(timing, candidate):
                self._fill()
            else:
                timing.undo(mark)
            added = list(timing.events)[size:]
            if self._anchors:
                timing.undo(mark)
                timing.include(added)
            if added and not any(self._allows(event) for event in self._border(frozenset(timing.events))):
                break
        return frozenset(timing.events)

    def _allows(self, event: int) -> bool:
        mark = self._grown.mark()
        allowed = self._grown.add(event)
        self._grown.undo(mark)
        return allowed

    def _fill(self) -> None:
        timing = self._grown
        for event, needed in self._causes.items():
            if event not in timing.events and timing.events.keys() >= needed:
                mark = timing.mark()
                if not timing.add(event):
                    timing.undo(mark)
