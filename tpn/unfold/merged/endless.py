"""Looks for a run that never ends, which would give the merged process no end either."""

from collections import Counter
from fractions import Fraction
from random import Random
from typing import NamedTuple

from tpn.net import predicates as p
from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.net.questions import Response
from tpn.unfold.merged._kernel.steps import Steps
from tpn.unfold.merged._kernel.walks import Walk
from tpn.verify.meter import Meter, Stop, run_kernel
from tpn.verify.query import SECOND_OF_WORK, Query
from tpn.verify.reductions.slicing import idle_places
from tpn.verify.searches.zones import Insight, Search, token_limits
from tpn.zones._kernel.tables import Tables
from tpn.zones.bounds import WATCH
from tpn.zones.flat import INF, FlatNet

_WORK_OF_A_WALK = 100_000
_MOST_WORK = 2 * SECOND_OF_WORK


class LongRun(NamedTuple):
    """A run that `loops` after so many `steps`, or else passes the limit on tokens or on events."""

    steps: int
    loops: bool
    grows: bool = False


def runs_out(net: Net) -> bool:
    """Whether the arcs alone show that every run ends: each transition drains a finite supply."""
    fillers = Counter(place for step in net.transitions for place, n in step.changes.items() if n > 0)
    drainers: dict[str, list[str]] = {}
    for transition in net.transitions:
        for place, change in transition.changes.items():
            if change < 0:
                drainers.setdefault(place, []).append(transition.name)
    finite: set[str] = set()
    dry = [place for place in drainers if not fillers[place]]
    while dry:
        for name in set(drainers.get(dry.pop(), ())) - finite:
            finite.add(name)
            filled = [place for place, change in net.transition(name).changes.items() if change > 0]
            fillers.subtract(filled)
            dry += [place for place in filled if not fillers[place]]
    return len(finite) == len(net.transitions)


class Scout:
    """Walks find the loops that many runs enter, in a net of any size. A search of zones finds the rare."""

    def __init__(self, net: Net, until: Fraction | None, max_events: int, meter: Meter) -> None:
        self._meter, self._max_events = meter, max_events
        ignored, window = idle_places(net, ()), Interval(high=until)
        timed: list[p.Predicate] = (
            [] if until is None else [p.Aged(WATCH, window), p.Not(p.Aged(WATCH, window))]
        )
        self._flat = FlatNet(net, timed, ignored=ignored)
        self._tables = Tables(self._flat)
        self._horizon = self._flat.encode(window)[1]
        self._order, self._random, self._walks = list(range(len(net.transitions))), Random(0), 0
        self._search: Search | None = None
        if until is None:
            endless = Query(observer=Response(None, p.FALSE), by_equality=True)
            self._search = Search(net, endless, meter, Insight(ignored))

    def advance(self, work: int) -> LongRun | None:
        """Goes on until each method has done that much work in all. Raises Stop at a limit."""
        if work > _MOST_WORK:
            self.close()
            return None
        while self._tables.work + self._walks * _WORK_OF_A_WALK <= work:
            if found := self._walk():
                return found
        if self._search and not self._search.over:
            self._search.advance(work)
            if self._search.cycle or self._search.has_cycle():
                assert self._search.cycle
                return LongRun(sum(map(len, self._search.cycle)), loops=True)
        return None

    def close(self) -> None:
        if self._search:
            self._search.close()
        self._search = None

    def _walk(self) -> LongRun | None:
        self._walks += 1
        steps = Steps(self._tables, self._horizon, *token_limits(self._flat, self._meter.limits))
        walk = Walk(steps, self._order, self._max_events)
        self._meter.add(walk)
        _, cut = run_kernel(walk, INF, self._meter.check)
        self._meter.remove(walk)
        self._random.shuffle(self._order)
        if cut:
            raise Stop(cut)
        # Up to a horizon a run may be long or large and still end, so the main search meets those limits.
        grows = steps.cut_by_tokens or steps.cut_by_clocks
        if walk.loops or (self._horizon == INF and (grows or walk.size > self._max_events)):
            return LongRun(walk.size, walk.loops, grows)
        return None
