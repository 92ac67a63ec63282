"""Tries the quick bounds first, and follows the tokens only where that can help."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TypeVar

from tpn.net import predicates as p
from tpn.net.model import Net
from tpn.verify.query import Query
from tpn.verify.reductions.time_bounds.earliest import Earliest
from tpn.verify.reductions.time_bounds.proofs import GoalProof, WaitProof
from tpn.verify.reductions.time_bounds.stages import Stages
from tpn.verify.reductions.time_bounds.sums import Task

_Found = TypeVar("_Found")
_MOST_STEPS_TO_FOLLOW = 300
_FAVOUR = 4


def bound_waits(net: Net, query: Query, cap: Callable[[Fraction], None]) -> Task[None]:
    assert query.observer
    if p.lapses_into(query.observer.goal) or not (stages := Stages(net)).runs_down:
        return
    from tpn.verify.reductions.time_bounds.latest import Latest

    earliest = Earliest(stages)
    yield from earliest.find()
    proof, latest = WaitProof(stages, earliest, query.observer), Latest(stages, earliest)
    enough = None if query.measures else math.inf if query.within is None else query.within
    yield from _favoured(latest.find())
    wait = yield from _favoured(proof.bound(latest.refutes, latest.times(), enough))
    if wait is not None:
        cap(wait)
        if enough is not None and wait <= enough:
            return
    if len(stages.steps) > _MOST_STEPS_TO_FOLLOW:
        return
    from tpn.verify.reductions.time_bounds.progress import Progress

    progress = Progress(stages)
    yield from progress.learn_order()
    if not (yield from progress.may_refute(proof.waiting, math.inf, resting=True)):
        return
    # Up to the deadline first. A bound beyond it still helps to find the worst run.
    for until in (query.within or 0, math.inf if wait is None else wait):
        yield from _favoured(progress.follow(proof.end_of(until)))
        if (shorter := (yield from proof.bound(progress.refutes, progress.times(), enough))) is not None:
            cap(shorter)
            return


def refute_goals(
    net: Net, goals: Mapping[int, p.Predicate], is_open: Callable[[int], bool], cap: Callable[[int], None]
) -> Task[None]:
    stages = Stages(net)
    earliest = Earliest(stages)
    yield from earliest.find()
    proofs = {number: GoalProof(stages, earliest, goal) for number, goal in goals.items() if is_open(number)}
    if not (proofs := {number: proof for number, proof in proofs.items() if proof.time > 0}):
        return
    from tpn.verify.reductions.time_bounds.latest import Latest

    latest = Latest(stages, earliest)
    yield from latest.find()
    if latest.times() == [0] and not stages.runs_down:
        return
    for number, proof in proofs.items():
        if is_open(number) and (yield from proof.is_out_of_reach(latest.refutes)):
            cap(number)
    if not stages.runs_down or len(stages.steps) > _MOST_STEPS_TO_FOLLOW or not any(map(is_open, proofs)):
        return
    from tpn.verify.reductions.time_bounds.progress import Progress

    progress = Progress(stages)
    yield from progress.learn_order()
    for number, proof in proofs.items():
        if is_open(number) and (yield from proof.is_out_of_reach(progress.may_refute)):
            yield from _favoured(progress.follow(proof.time))
            if (yield from proof.is_out_of_reach(progress.refutes)):
                cap(number)


def _favoured(task: Task[_Found]) -> Task[_Found]:
    """Counts only a part of the work, for a task that is likely to settle the check."""
    try:
        while True:
            yield next(task) // _FAVOUR
    except StopIteration as end:
        found: _Found = end.value
        return found
