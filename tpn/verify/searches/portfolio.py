"""Lets other methods take turns with the zones, so that a query costs little more than its best method."""

from collections.abc import Callable
from dataclasses import replace

from tpn.budget import OverBudget
from tpn.net.model import Net
from tpn.verify.methods.cones import by_cones
from tpn.verify.methods.hunting import by_hunting
from tpn.verify.methods.induction import by_induction
from tpn.verify.methods.invariants import by_invariants
from tpn.verify.methods.local_time import by_local_time
from tpn.verify.methods.more_tokens import by_more_tokens
from tpn.verify.methods.no_minimums import by_no_minimums
from tpn.verify.methods.steps import by_untimed_steps, by_whole_steps
from tpn.verify.methods.stubborn import by_stubborn_sets
from tpn.verify.methods.symmetry import by_symmetry
from tpn.verify.methods.time_bounds import by_time_bounds
from tpn.verify.query import ENOUGH, HUNT, SECOND_OF_WORK, Query
from tpn.verify.reductions import slicing
from tpn.verify.searches.turns import Method, Turns
from tpn.verify.searches.zones import Insight, Search


def _by_slicing(turns: Turns) -> Method:
    if turns.query.observer:
        from tpn.verify.methods.wait_cones import by_wait_cones

        yield from by_wait_cones(turns)
    else:
        yield from by_cones(turns)


METHODS: dict[str, Callable[[Turns], Method]] = {
    "stubborn": by_stubborn_sets,
    "symmetry": by_symmetry,
    "invariants": by_invariants,
    HUNT: by_hunting,
    "time-bounds": by_time_bounds,
    "induction": by_induction,
    "untimed": by_untimed_steps,
    "more-tokens": by_more_tokens,
    "slicing": _by_slicing,
    "no-minimums": by_no_minimums,
    "local-time": by_local_time,
    "whole-steps": by_whole_steps,
}
"""By their switches, in the order of their turns."""

_WARM_UPS_WITH_COPIES = 10
_WARM_UPS_WITH_STUBBORN_SETS = 0.25
"""Where they help at once they leave few states, and elsewhere a later restart wastes the try."""


class Portfolio(Turns):
    def __init__(self, search: Search, without: tuple[str, ...] = ()) -> None:
        super().__init__(search)
        self._sliced_for: Query | None = None
        self._without = without
        self._methods = [
            self._once(name, method(self))
            for name, method in METHODS.items()
            if self.meter.limits.allows(name) and name not in without and name not in search.waits.spent
        ]

    @property
    def over(self) -> bool:
        """Where the net outgrows the default limit on tokens, the methods get a little longer."""
        hopeful = self._methods and self.work < SECOND_OF_WORK and self._is_needed()
        return self.search.over and not (self.search.outgrown and hopeful)

    def finish(self) -> Search:
        work = self.meter.effort.first_round
        while True:
            try:
                self.advance(*self._shares(work))
            except OverBudget as over:  # In a set-up or a replay. What is settled must outlast it.
                if self.search.cut or not self.search.over:
                    self.search.end(str(over))
            self._end_if_enough(work)
            if self.over:
                self.close()
                self.search.end_if_bounded(patient=False)
                return self.search
            work += work // 2

    def advance(self, work: int, work_of_zones: int | None = None) -> None:
        self.work = work
        self._ignore_idle_places()
        ended = [method for method in self._methods if self._is_needed() and not self._take_turn(method)]
        self._methods = [method for method in self._methods if method not in ended]
        self.search.end_if_bounded(patient=work < SECOND_OF_WORK)
        if self._is_needed() and (self.search.cut or not self.search.over):
            self._ignore_idle_places()
            if self.insight != self.search.insight:
                self._restart()
        self.search.advance(work_of_zones or work)

    def close(self) -> None:
        for method in self._methods:
            method.close()
        self._methods = []

    def add(self, method: Method) -> None:
        self._methods.append(method)

    def nested(self, net: Net, query: Query, without: tuple[str, ...]) -> "Portfolio":
        return Portfolio(Search(net, query, self.meter, Insight()), self._without + without)

    def _take_turn(self, method: Method) -> bool:
        """Says whether the method wants another. Copies and stubborn sets are tried at once."""
        if self.search.over and not self.search.cut:
            return True
        before, goes_on = self.insight, next(method, False)
        has_copies = self.insight.symmetry is not before.symmetry
        if has_copies or self.insight.stubborn != before.stubborn:
            self._restart()
            warm_ups = _WARM_UPS_WITH_COPIES if has_copies else _WARM_UPS_WITH_STUBBORN_SETS
            self.search.advance(int(warm_ups * self.meter.effort.warm_up))
        return goes_on

    def _shares(self, work: int) -> tuple[int, int]:
        """For the methods and for the zones. Neither is slowed in what it would settle soon."""
        ask = self.meter.effort.favoured
        favoured, less = ask and ask(), min(work, (SECOND_OF_WORK + work) // 4)
        return less if favoured == "zones" else work, less if favoured == "methods" else work

    def _end_if_enough(self, work: int) -> None:
        """The value itself tells more than a bound, so it gets a short try first."""
        search, bars = self.search, self.query.bars
        if not any(bars) or search.over or (self.query.fires_all and search.unfired()):
            return
        for goal, bar in enumerate(bars):
            if bar and not bar.is_cleared and work > SECOND_OF_WORK // 6:
                bar.is_cleared = bar.is_settled_by(*search.bounds(goal))
        if all(search.is_settled(goal) or (bar and bar.is_cleared) for goal, bar in enumerate(bars)):
            search.end(ENOUGH)

    def _once(self, name: str, method: Method) -> Method:
        """A method that has given its bound on the waits need not find it again for their next search."""
        yield from method
        if name == self.search.waits.method:
            self.search.waits.spent.add(name)

    def _is_needed(self) -> bool:
        if self.query.fires_all and self.search.unfired():
            return True
        return not all(map(self.search.is_settled, range(len(self.query.goals))))

    def _ignore_idle_places(self) -> None:
        if self.meter.limits.allows("slicing") and (query := self.open_query()) != self._sliced_for:
            self._sliced_for = query
            self.insight = replace(self.insight, ignored=slicing.idle_places(self.net, query.subjects))

    def _restart(self) -> None:
        old = self.search
        self.search = Search(self.net, self.open_query(), self.meter, self.insight, old.waits)
        self.search.inherit(old)
        old.close()
