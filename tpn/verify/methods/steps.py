"""Searches in whole steps of time, or with time set aside."""

from tpn.net import predicates as p
from tpn.verify.query import UNREACHED, can_observe
from tpn.verify.reductions import whole_steps
from tpn.verify.reductions.weakening import weakened
from tpn.verify.searches.turns import TIMELOCK, Method, Turns
from tpn.zones.bounds import WATCH


def by_untimed_steps(turns: Turns) -> Method:
    if turns.search.flat.timed_count > 1:
        yield from _reaching(turns, timed=False)


def by_whole_steps(turns: Turns) -> Method:
    return _waiting(turns) if turns.query.observer else _reaching(turns, timed=True)


def _reaching(turns: Turns, *, timed: bool) -> Method:
    goals = {number: goal for number, goal in turns.on_counts.items() if turns.is_open(number)}
    if not goals:
        return
    net = turns.net if timed else whole_steps.untimed(turns.net)
    steps = whole_steps.WholeSteps(net, list(goals.values()), turns.meter, turns.insight.ignored)
    real = timed and whole_steps.is_closed(net)
    try:
        while not steps.over and any(map(turns.is_open, goals)):
            steps.advance(_share(turns, steps) if timed else turns.work // 8 + turns.meter.effort.first_round)
            for index, number in enumerate(goals):
                if steps.complete:
                    turns.cap(number, steps.best(index), "whole-steps" if timed else "untimed")
                if real and _is_on_counts(turns, number) and steps.best(index) > turns.search.best(number):
                    turns.search.adopt(number, steps.hit(index))
            if not steps.over:
                yield True
    finally:
        steps.close()


def _waiting(turns: Turns) -> Method:
    """Whole steps find the longest wait of a closed net. They may miss a timelock, so rule it out."""
    net, observer = turns.net, turns.query.observer
    assert observer
    if turns.query.by_equality or not whole_steps.is_closed(net) or not can_observe(observer):
        return
    timelock = weakened(net, p.Timelock()) if turns.search.flat.exact else p.FALSE
    stuck = p.And((p.marked(WATCH), timelock))
    steps = whole_steps.WholeSteps(net, [stuck], turns.meter, turns.insight.ignored, observer)
    try:
        while not steps.over:
            steps.advance(_share(turns, steps))
            if not steps.over:
                yield True
        if steps.complete and steps.best(0) == UNREACHED and (longest := steps.longest_wait()):
            turns.search.adopt_waits(longest)
    finally:
        steps.close()


def _is_on_counts(turns: Turns, number: int) -> bool:
    goal = turns.query.goals[number]
    on_counts = isinstance(goal, p.Count) or all(isinstance(atom, p.Compare) for atom in p.atoms(goal))
    return number != TIMELOCK and on_counts


def _share(turns: Turns, steps: whole_steps.WholeSteps) -> int:
    """Most of the work once the markings that the zones have met could all be searched with it."""
    search, work = turns.search, turns.work
    store, names = search.explorer.store, [place.name for place in search.flat.places]
    stride = store.keys.size // 50 + 1
    needed = stride * sum(
        steps.work_for(dict(zip(names, row, strict=True))) for row in store.markings(stride)
    )
    if symmetry := search.insight.symmetry:
        needed *= symmetry.size
    if needed <= 4 * work:
        return 8 * work
    # The estimate is an upper bound, and can be far too high.
    return work // 8 if needed <= 64 * work else 0
