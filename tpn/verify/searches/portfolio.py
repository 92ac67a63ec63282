"""Runs the zone search and the reductions in turns, so that a query costs little more than its best method.

A helper is a generator. In each round it takes its share of the work that the zones have been allowed so far,
and then yields True. It ends when it has settled its goals, or can add nothing.
"""

import math
from collections.abc import Generator
from dataclasses import replace
from typing import TypeVar

from tpn.net import predicates as p
from tpn.net.model import Net
from tpn.verify.meter import Stop
from tpn.verify.query import HUNT, SECOND_OF_WORK, UNREACHED, Goal, Query
from tpn.verify.reductions import invariants, slicing, whole_steps
from tpn.verify.reductions.symmetry import Symmetry
from tpn.verify.reductions.weakening import at_least, weakened
from tpn.verify.searches.hunt import Hunt
from tpn.verify.searches.zones import Insight, Search
from tpn.zones import formulas
from tpn.zones.bounds import WATCH
from tpn.zones.flat import INF

_Found = TypeVar("_Found")
_TIMELOCK = -1
"""Stands among the goals' numbers for a lemma: a net that cannot timelock allows a coarser abstraction."""

_HEAD_START = 3
"""How many first rounds an analysis of the net may take before the zones go on."""

_HUNT_SHARE = 16
"""The zones do so many times the work of a hunt."""


class Portfolio:
    def __init__(self, search: Search, *, cones: bool = True) -> None:
        self.search, self._meter, self._query = search, search.meter, search.query
        self._net, self._work = search.flat.net, 0
        self._insight = search.insight
        allows, query = self._meter.limits.allows, self._query
        self._sliced_for: Query | None = None
        self._on_counts = self._goals_on_counts()
        helpers = []
        if allows("invariants"):
            helpers += [self._by_invariants(number) for number in self._on_counts]
        if allows("untimed") and search.flat.timed_count > 1:
            helpers.append(self._by_steps(timed=False))
        # Sorting the copies could close a loop that the net does not have.
        if allows("symmetry") and not query.by_equality:
            helpers.append(self._by_symmetry())
        if allows("slicing") and cones and not query.observer and not query.earliest:
            helpers.append(self._by_cones())
        if allows("whole-steps"):
            helpers.append(self._by_waiting_in_steps() if query.observer else self._by_steps(timed=True))
        # A search with a cap on its work is after a better answer than some run.
        if allows(HUNT) and query.hunted and self._meter.effort.most_work == INF:
            helpers.append(self._by_hunting())
        self._helpers = helpers

    @property
    def over(self) -> bool:
        """Where the net outgrows the default limit on tokens, the helpers get a little longer."""
        hopeful = self._helpers and self._work < SECOND_OF_WORK and self._is_needed()
        return self.search.over and not (self.search.outgrown and hopeful)

    def finish(self) -> Search:
        work = self._meter.effort.first_round
        while True:
            self.advance(work)
            if self.over:
                self.close()
                return self.search
            work += work // 2

    def advance(self, work: int) -> None:
        self._work = work
        self._ignore_idle_places()
        ended = [helper for helper in self._helpers if self._is_needed() and not next(helper, False)]
        self._helpers = [helper for helper in self._helpers if helper not in ended]
        if self._is_needed():
            self._ignore_idle_places()
            if self._insight != self.search.insight:
                self._restart()
        self.search.advance(work)

    def close(self) -> None:
        for helper in self._helpers:
            helper.close()
        self._helpers = []

    def _is_needed(self) -> bool:
        return self._query.fires_all or not all(map(self.search.is_settled, range(len(self._query.goals))))

    def _open_query(self) -> Query:
        goals = (goal if self._is_open(number) else p.FALSE for number, goal in enumerate(self._query.goals))
        return replace(self._query, goals=tuple(goals))

    def _ignore_idle_places(self) -> None:
        if self._meter.limits.allows("slicing") and (query := self._open_query()) != self._sliced_for:
            self._sliced_for = query
            self._insight = replace(self._insight, ignored=slicing.idle_places(self._net, query.subjects))

    def _restart(self) -> None:
        old, self.search = self.search, Search(self._net, self._open_query(), self._meter, self._insight)
        self.search.inherit(old)
        old.close()

    def _goals_on_counts(self) -> dict[int, Goal]:
        """What each open goal needs of the marking, where it needs anything."""
        query, net = self._query, self._net
        asked = {} if query.observer or query.earliest else dict(enumerate(query.goals))
        atoms = [atom for goal in query.goals if not isinstance(goal, p.Count) for atom in p.atoms(goal)]
        if query.observer and p.Timelock() in atoms and self.search.flat.exact:
            asked[_TIMELOCK] = p.Timelock()
        goals = {
            number: goal if isinstance(goal, p.Count) else weakened(net, goal)
            for number, goal in asked.items()
            if self._is_open(number)
        }
        return {number: goal for number, goal in goals.items() if goal != p.TRUE}

    def _is_open(self, number: int) -> bool:
        return not (self._insight.timelock_free if number == _TIMELOCK else self.search.is_settled(number))

    def _cap(self, number: int, ceiling: int, method: str) -> None:
        if number == _TIMELOCK:
            if ceiling == UNREACHED:
                self._insight = replace(self._insight, timelock_free=True)
        elif ceiling == UNREACHED or isinstance(self._query.goals[number], p.Count):
            self.search.cap(number, ceiling, method)

    def _paced(
        self, task: Generator[int, None, _Found], ways: int = 1
    ) -> Generator[bool, None, _Found | None]:
        """Gives an analysis, or so many together, half as much work as the zones. Returns None at a limit."""
        spent = 0
        try:
            while True:
                spent += next(task)
                self._meter.check()
                while spent > _HEAD_START * self._meter.effort.first_round + self._work // (2 * ways):
                    yield True
        except StopIteration as end:
            found: _Found = end.value
            return found
        except Stop:
            return None

    def _by_hunting(self) -> Generator[bool, None, None]:
        spent = 0
        for work in Hunt(lambda: self.search).runs():
            spent += work
            while spent > self._work // _HUNT_SHARE:
                yield True
            try:
                self._meter.check()
            except Stop:
                return

    def _by_invariants(self, number: int) -> Generator[bool, None, None]:
        yield from self._paced(self._refuting(number), len(self._on_counts))

    def _refuting(self, number: int) -> Generator[int, None, None]:
        goal, tried = self._on_counts[number], UNREACHED
        if not isinstance(goal, p.Count):
            if (yield from invariants.refutes(self._net, goal)):
                self._cap(number, UNREACHED, "invariants")
            return
        while self._is_open(number):
            if (best := self.search.best(number)) > tried:
                tried = best
                if (yield from invariants.refutes(self._net, at_least(goal.whole_weights()[0], best + 1))):
                    self._cap(number, best, "invariants")
            yield self._work // 16

    def _by_symmetry(self) -> Generator[bool, None, None]:
        symmetry = Symmetry(self._net, self._open_query().subjects)
        yield from self._paced(symmetry.find())
        if symmetry.families:
            self._insight = replace(self._insight, symmetry=symmetry)

    def _by_steps(self, *, timed: bool) -> Generator[bool, None, None]:
        goals = {number: goal for number, goal in self._on_counts.items() if self._is_open(number)}
        if not goals:
            return
        net = self._net if timed else whole_steps.untimed(self._net)
        steps = whole_steps.WholeSteps(net, list(goals.values()), self._meter, self._insight.ignored)
        real = timed and whole_steps.is_closed(net)
        try:
            while not steps.over and any(map(self._is_open, goals)):
                steps.advance(
                    self._share_of_steps(steps) if timed else self._work // 8 + self._meter.effort.first_round
                )
                for index, number in enumerate(goals):
                    if steps.complete:
                        self._cap(number, steps.best(index), "whole-steps" if timed else "untimed")
                    if real and self._is_on_counts(number) and steps.best(index) > self.search.best(number):
                        self.search.adopt(number, steps.hit(index))
                if not steps.over:
                    yield True
        finally:
            steps.close()

    def _by_waiting_in_steps(self) -> Generator[bool, None, None]:
        """Whole steps find the longest wait of a closed net. They may miss a timelock, so rule it out."""
        observer = self._query.observer
        assert observer
        if (
            self._query.by_equality
            or not whole_steps.is_closed(self._net)
            or not whole_steps.can_observe(observer)
        ):
            return
        timelock = weakened(self._net, p.Timelock()) if self.search.flat.exact else p.FALSE
        stuck = p.And((p.marked(WATCH), timelock))
        steps = whole_steps.WholeSteps(self._net, [stuck], self._meter, self._insight.ignored, observer)
        try:
            while not steps.over:
                steps.advance(self._share_of_steps(steps))
                if not steps.over:
                    yield True
            if steps.complete and steps.best(0) == UNREACHED and (longest := steps.longest_wait()):
                self.search.adopt_waits(longest)
        finally:
            steps.close()

    def _is_on_counts(self, number: int) -> bool:
        goal = self._query.goals[number]
        on_counts = isinstance(goal, p.Count) or all(isinstance(atom, p.Compare) for atom in p.atoms(goal))
        return number != _TIMELOCK and on_counts

    def _share_of_steps(self, steps: whole_steps.WholeSteps) -> int:
        """Most of the work once the markings that the zones have met could all be searched with it."""
        store, names = self.search.explorer.store, [place.name for place in self.search.flat.places]
        stride = store.keys.size // 50 + 1
        needed = stride * sum(
            steps.work_for(dict(zip(names, row, strict=True))) for row in store.markings(stride)
        )
        if symmetry := self.search.insight.symmetry:
            needed *= math.prod(math.factorial(len(family)) for family in symmetry.families)
        if needed <= 4 * self._work:
            return 8 * self._work
        # The estimate is an upper bound, and can be far too high.
        return self._work // 8 if needed <= 64 * self._work else 0

    def _by_cones(self) -> Generator[bool, None, None]:
        cones: dict[tuple[str, ...], tuple[Net, list[int]]] = {}
        for number, goal in enumerate(self._query.goals):
            if self._is_open(number) and (cone := slicing.cone_of(self._net, goal)):
                names = tuple(part.name for parts in (cone.places, cone.transitions) for part in parts)
                cones.setdefault(names, (cone, []))[1].append(number)
        self._helpers += [self._by_cone(cone, numbers, len(cones)) for cone, numbers in cones.values()]
        yield from ()

    def _by_cone(self, cone: Net, numbers: list[int], ways: int) -> Generator[bool, None, None]:
        goals = tuple(self._query.goals[number] for number in numbers)
        lowered = tuple(
            goal if isinstance(goal, p.Count) else formulas.lowered(self._net, goal) for goal in goals
        )
        inner = Portfolio(
            Search(cone, Query(lowered, self._query.horizon), self._meter, Insight()), cones=False
        )
        try:
            while any(map(self._is_open, numbers)):
                inner.advance(2 * self._work // ways)
                for index, number in enumerate(numbers):
                    if inner.search.is_settled(index) or (inner.search.over and not inner.search.cut):
                        self._cap(number, inner.search.best(index), "slicing")
                if inner.over:
                    break
                yield True
        finally:
            inner.close()
            inner.search.close()
