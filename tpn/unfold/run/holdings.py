"""Which conditions lie where during a replay, and since which event a queue or a guard has let a step go."""

from bisect import bisect_left
from collections import Counter, deque
from collections.abc import Mapping

from tpn.net import predicates as p
from tpn.net.model import Net, Transition
from tpn.unfold.run.process import START, Cause


class Queue:
    """The conditions of one queue, head first."""

    def __init__(self) -> None:
        self.line: deque[int] = deque()
        self._tickets: dict[int, int] = {}
        # A ticket, and the event at which it left. A later departure from further ahead replaces it.
        self._departures: list[tuple[int, int]] = []

    def enter(self, condition: int) -> None:
        self._tickets[condition] = len(self._tickets)
        self.line.append(condition)

    def leave(self, condition: int, event: int) -> None:
        self.line.remove(condition)
        self._departures[self._departures_ahead(condition) :] = [(self._tickets[condition], event)]

    def last_advance(self, condition: int) -> int:
        """The last event that removed a token that had entered before this one."""
        count = self._departures_ahead(condition)
        return self._departures[count - 1][1] if count else START

    def _departures_ahead(self, condition: int) -> int:
        return bisect_left(self._departures, (self._tickets[condition], START))


class Guards:
    """Follows the truth of every guard as the marking changes."""

    def __init__(self, net: Net, marking: Counter[str]) -> None:
        self._marking = marking
        self._guards = {t.name: net.guard_on_counts(t) for t in net.transitions if t.guard != p.TRUE}
        self._watchers: dict[str, list[str]] = {}
        for name, guard in self._guards.items():
            for place in p.counted_places(guard):
                self._watchers.setdefault(place, []).append(name)
        self._false = {name for name, guard in self._guards.items() if not p.holds_in(guard, marking)}
        self.opened: dict[str, Cause] = {}
        """For each guard that was ever false, the event that last made it true."""

    def holds(self, transition: Transition) -> bool:
        return transition.name not in self._false

    def update(self, event: int, changes: Mapping[str, int]) -> None:
        touched = {name: place for place in reversed(list(changes)) for name in self._watchers.get(place, ())}
        for name, place in touched.items():
            if not p.holds_in(self._guards[name], self._marking):
                self._false.add(name)
            elif name in self._false:
                self._false.remove(name)
                self.opened[name] = Cause(event, "guard", place)
