"""The difference constraints of a growing configuration, with their least solution."""

from collections import deque
from collections.abc import Iterable
from fractions import Fraction

from tpn.net.interval import Interval
from tpn.unfold.full.layout import Layout
from tpn.unfold.full.process import START, BranchingProcess
from tpn.unfold.full.relations import causes, past

END = -1
"""A moment that is no event: the end of a run."""


class Timing:
    """Times are whole grains. An open bound costs one grain, and no path has enough of them to make a tick.

    Age limits, urgency and inhibitors count only as far as `BranchingProcess.constraints` holds them.
    A change that fails leaves the timing fit only for `undo`.
    """

    def __init__(self, process: BranchingProcess, since: Fraction | None = None) -> None:
        self.process = process
        self.layout = Layout(process.net, process.until)
        self.scale = self.layout.scale * (1 if since is None else since.denominator)
        self._grains = len(process.events) + 3
        self.events: dict[int, None] = {}
        self.least = {START: 0, END: 0}
        self._after: dict[int, list[tuple[int, int]]] = {START: [], END: []}
        self._consumer: dict[int, int] = {}
        self._readers: dict[int, list[int]] = {}
        self._trail: list[tuple[str, int, int]] = []
        self._own: dict[int, list[tuple[int, int, int]]] = {}

    def mark(self) -> int:
        return len(self._trail)

    def undo(self, mark: int) -> None:
        while len(self._trail) > mark:
            kind, number, old = self._trail.pop()
            if kind == "time":
                self.least[number] = old
            elif kind == "gap":
                self._after[number].pop()
            else:
                event = self.process.event(number)
                del self.events[number], self.least[number], self._after[number]
                for condition in event.takes:
                    del self._consumer[condition]
                for condition in event.reads:
                    self._readers[condition].pop()

    def include(self, events: Iterable[int]) -> bool:
        """Adds the events with their causes."""
        return all(map(self.add, sorted(past(self.process, events, self.events))))

    def add(self, number: int) -> bool:
        """Adds an event whose causes are in."""
        event = self.process.event(number)
        if any(condition in self._consumer for condition in event.takes):
            return False
        earlier = {reader for condition in event.takes for reader in self._readers.get(condition, ())}
        later = {self._consumer[condition] for condition in event.reads if condition in self._consumer}
        if later and self._precedes(later, earlier | causes(self.process, event)):
            return False
        self._trail.append(("event", number, 0))
        self.events[number], self.least[number], self._after[number] = None, 0, []
        self._consumer.update(dict.fromkeys(event.takes, number))
        for condition in event.reads:
            self._readers.setdefault(condition, []).append(number)
        if number not in self._own:
            own = [(c.since, c.interval) for c in self.process.constraints(event)]
            own.append((START, Interval(high=self.process.until)))
            self._own[number] = [gap for since, ages in own for gap in self._gaps(number, since, ages)]
        order = [(reader, number, 0) for reader in earlier] + [(number, taker, 0) for taker in later]
        return all(self._impose(*gap) for gap in self._own[number] + order)

    def require(self, moment: int, since: int, gap: Interval, age: Fraction = Fraction(0)) -> bool:
        """θ(moment) − θ(since) + age lies in the interval."""
        return all(self._impose(*each) for each in self._gaps(moment, since, gap, age))

    def reaching(self, time: Fraction) -> list[int]:
        """The events that some solution puts at or after the time."""
        before: dict[int, list[tuple[int, int]]] = {}
        for first, gaps in self._after.items():
            for second, gap in gaps:
                before.setdefault(second, []).append((first, gap))
        latest, queue = {START: 0}, deque([START])
        while queue:
            second = queue.popleft()
            for first, gap in before.get(second, ()):
                if first not in latest or latest[second] - gap < latest[first]:
                    latest[first] = latest[second] - gap
                    queue.append(first)
        start = self._in_grains(time)
        return [event for event in self.events if latest.get(event, start) >= start]

    def times(self) -> dict[int, Fraction]:
        """The least solution, with a margin after each open bound: a half tick, or a tenth, and so on."""
        parts = 2
        while True:
            whole = {moment: self._regrained(time, parts) for moment, time in self.least.items()}
            if all(
                whole[second] - whole[first] >= self._regrained(gap, parts)
                for first, gaps in self._after.items()
                for second, gap in gaps
            ):
                return {event: Fraction(whole[event], parts * self.scale) for event in self.events}
            parts = 10 if parts == 2 else parts * 10

    def _regrained(self, grains: int, parts: int) -> int:
        ticks, margins = divmod(grains, self._grains)
        return ticks * parts + margins

    def _in_grains(self, time: Fraction) -> int:
        return time.numerator * (self.scale // time.denominator) * self._grains

    def _gaps(
        self, moment: int, since: int, gap: Interval, age: Fraction = Fraction(0)
    ) -> list[tuple[int, int, int]]:
        offset = self._in_grains(age)
        gaps = [(since, moment, self._in_grains(gap.low) - offset + gap.low_open)]
        if gap.high is not None:
            gaps.append((moment, since, offset - self._in_grains(gap.high) + gap.high_open))
        return gaps

    def _impose(self, first: int, second: int, gap: int) -> bool:
        """θ(second) ≥ θ(first) + gap. It has no solution if it delays ⊥, or comes round to `first`."""
        self._after[first].append((second, gap))
        self._trail.append(("gap", first, 0))
        least = self.least
        queue = deque([(second, least[first] + gap)])
        while queue:
            moment, time = queue.popleft()
            if time > least[moment]:
                if moment in (first, START):
                    return False
                self._trail.append(("time", moment, least[moment]))
                least[moment] = time
                queue.extend((later, time + wait) for later, wait in self._after[moment])
        return True

    def _precedes(self, events: set[int], others: set[int]) -> bool:
        """Whether one of the events is one of the others, or must fire before it."""
        seen, unvisited = set(events), list(events)
        while unvisited:
            event = self.process.event(unvisited.pop())
            following = {self._consumer[c] for c in event.puts + event.reads if c in self._consumer}
            following.update(reader for c in event.puts for reader in self._readers.get(c, ()))
            unvisited += following - seen
            seen |= following
        return not seen.isdisjoint(others)
