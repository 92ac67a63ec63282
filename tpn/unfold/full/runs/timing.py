"""The difference constraints of a growing configuration, with their least solution."""

from collections.abc import Iterable
from fractions import Fraction

from tpn.net.interval import Interval
from tpn.unfold.full.layout import Layout
from tpn.unfold.full.occurrence_net import START, OccurrenceNet
from tpn.unfold.full.relations import causes, past
from tpn.zones.solver import Gap, Solver

END = -1
"""A moment that is no event: the end of a run."""


class Timing:
    """Tokens outside an event's past count only as far as `OccurrenceNet.constraints` holds them.
    A change that fails leaves the timing fit only for `undo`.
    """

    def __init__(self, process: OccurrenceNet, since: Fraction | None = None) -> None:
        self.process = process
        self.layout = Layout(process.net, process.until)
        self.scale = self.layout.scale * (1 if since is None else since.denominator)
        self._solver = Solver([START, END], len(process.events) + 2, self.scale)
        self.least = self._solver.least
        self.events: dict[int, int] = {}
        """Each with the mark from just before it came."""
        self._consumer: dict[int, int] = {}
        self._readers: dict[int, list[int]] = {}
        self._own: dict[int, list[Gap]] = {}

    def mark(self) -> int:
        return self._solver.mark()

    def undo(self, mark: int) -> None:
        self._solver.undo(mark)
        while self.events and next(reversed(self.events.values())) >= mark:
            event = self.process.event(self.events.popitem()[0])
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
        self.events[number] = self.mark()
        self._solver.add(number)
        self._consumer.update(dict.fromkeys(event.takes, number))
        for condition in event.reads:
            self._readers.setdefault(condition, []).append(number)
        if number not in self._own:
            own = [(c.since, c.interval) for c in self.process.constraints(event)]
            own.append((START, Interval(high=self.process.until)))
            self._own[number] = [gap for since, ages in own for gap in self._gaps(number, since, ages)]
        order = [(reader, number, 0) for reader in earlier] + [(number, taker, 0) for taker in later]
        return all(self._solver.impose(*gap) for gap in self._own[number] + order)

    def require(self, moment: int, since: int, gap: Interval, age: Fraction = Fraction(0)) -> bool:
        """θ(moment) − θ(since) + age lies in the interval."""
        return all(self._solver.impose(*each) for each in self._gaps(moment, since, gap, age))

    def reaching(self, time: Fraction) -> list[int]:
        """The events that some solution puts at or after the time."""
        latest, start = self._solver.latest(), self._solver.in_grains(time)
        return [event for event in self.events if latest.get(event, start) >= start]

    def times(self) -> dict[int, Fraction]:
        times = self._solver.times()
        return {event: times[event] for event in self.events}

    def _gaps(self, moment: int, since: int, gap: Interval, age: Fraction = Fraction(0)) -> list[Gap]:
        offset = self._solver.in_grains(age)
        gaps = [(since, moment, self._solver.in_grains(gap.low) - offset + gap.low_open)]
        if gap.high is not None:
            gaps.append((moment, since, offset - self._solver.in_grains(gap.high) + gap.high_open))
        return gaps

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
