"""What a method is handed when it takes turns with the search over zones.

A method is a generator. In each round it takes its share of the `work` that the zones have been allowed
so far, and then yields True. It ends when it has settled its goals, or can add nothing.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

from tpn.net import predicates as p
from tpn.net.model import Net
from tpn.verify.meter import Stop
from tpn.verify.query import UNREACHED, Goal, Query
from tpn.verify.reductions.weakening import weakened
from tpn.verify.searches.zones import Search

Method = Generator[bool, None, None]
_Found = TypeVar("_Found")

TIMELOCK = -1
"""Stands among the goals' numbers for a lemma: a net that cannot timelock allows a coarser abstraction."""

_HEAD_START = 3
"""How many first rounds an analysis of the net may take before the zones go on."""


class Turns(ABC):
    """`search` is replaced when the `insight` grows, so a method must not keep it."""

    def __init__(self, search: Search) -> None:
        self.search, self.meter, self.query = search, search.meter, search.query
        self.net, self.insight, self.work = search.flat.net, search.insight, 0

    @property
    @abstractmethod
    def over(self) -> bool: ...

    @abstractmethod
    def advance(self, work: int) -> None:
        """One round, in which the zones go on until they have done that much work in all."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def add(self, method: Method) -> None:
        """Gives one more method its turns, from the next round on."""

    @abstractmethod
    def nested(self, net: Net, query: Query, without: tuple[str, ...]) -> "Turns":
        """The zones and the other methods on another net, under the same limits."""

    @cached_property
    def on_counts(self) -> dict[int, Goal]:
        """What each open goal needs of the marking, where it needs anything."""
        query = self.query
        asked = {} if query.observer or query.earliest else dict(enumerate(query.goals))
        atoms = [atom for goal in query.goals if not isinstance(goal, p.Count) for atom in p.atoms(goal)]
        if query.observer and p.Timelock() in atoms and self.search.flat.exact:
            asked[TIMELOCK] = p.Timelock()
        goals = {
            number: goal if isinstance(goal, p.Count) else weakened(self.net, goal)
            for number, goal in asked.items()
            if self.is_open(number)
        }
        return {number: goal for number, goal in goals.items() if goal != p.TRUE}

    def is_open(self, goal: int) -> bool:
        """Goal 0 of a query with an observer stands for its waits."""
        return not (self.insight.timelock_free if goal == TIMELOCK else self.search.is_settled(goal))

    def open_query(self) -> Query:
        goals = (goal if self.is_open(number) else p.FALSE for number, goal in enumerate(self.query.goals))
        return replace(self.query, goals=tuple(goals))

    def cap(self, goal: int, ceiling: int, method: str) -> None:
        """Takes note that no state gives the goal a greater value."""
        if goal == TIMELOCK:
            if ceiling == UNREACHED:
                self.insight = replace(self.insight, timelock_free=True)
        elif ceiling == UNREACHED or isinstance(self.query.goals[goal], p.Count):
            self.search.cap(goal, ceiling, method)

    def cap_waits(self, time: Fraction | float, method: str) -> None:
        """Takes note that every wait ends, within that time or, for inf, within some time.

        So no run that waits gets stuck, stops time, or goes on for ever.
        """
        self.search.waits.cap(time, method)
        self.search.end_if_bounded()

    def paced(
        self, task: Generator[int, None, _Found], ways: int = 1
    ) -> Generator[bool, None, _Found | None]:
        """Gives an analysis, or so many together, half as much work as the zones. Returns None at a limit."""
        spent = 0
        try:
            while True:
                spent += next(task)
                self.meter.check()
                while spent > _HEAD_START * self.meter.effort.first_round + self.work // (2 * ways):
                    yield True
        except StopIteration as end:
            found: _Found = end.value
            return found
        except Stop:
            return None
