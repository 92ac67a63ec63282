"""Bounds the wait for a goal from both sides, by sweeps that keep only the latest times."""

from collections.abc import Generator
from contextlib import suppress

from tpn.net import predicates as p
from tpn.verify.searches.turns import Method, Turns

_NAME = "no-minimums"
_ROWS = (32, 1024)
"""How many rows of latest times a marking keeps, in the first try and in the second."""


def by_no_minimums(turns: Turns) -> Method:
    observer = turns.query.observer
    if not observer or observer.trigger is not None or turns.query.by_equality:
        return
    if all(isinstance(atom, p.Compare) for atom in p.atoms(observer.goal)):
        yield from turns.paced(_bounding(turns, observer.goal))


def _bounding(turns: Turns, goal: p.Predicate) -> Generator[int, None, None]:
    from tpn.verify.reductions.no_minimums.latest import LatestTimes
    from tpn.verify.reductions.no_minimums.stages import Stages, Unfit

    if p.holds_in(goal, {place.name: len(place.tokens) for place in turns.net.places}):
        return
    with suppress(Unfit):
        stages = Stages(turns.net, goal)
        yield from stages.build()
        times = LatestTimes(stages, turns.meter)
        for rows in _ROWS:
            if run := (yield from times.late_run(rows // 8, turns.query.within)):
                turns.search.offer_wait(run, run.end, _NAME)
            if not turns.is_open(0) or (bound := (yield from times.bound(rows))) is None:
                return
            turns.cap_waits(bound, _NAME)
            if not turns.is_open(0) or not times.was_rough:
                return
