"""Bounds on time along chains of stages: see `reductions/time_bounds/proofs.py`."""

import math
from collections.abc import Generator
from fractions import Fraction

from tpn.net import predicates as p
from tpn.verify.query import UNREACHED
from tpn.verify.searches.turns import Method, Turns

_NAME = "time-bounds"
_MOST_STEPS_TO_FOLLOW = 300


def by_time_bounds(turns: Turns) -> Method:
    observer = turns.query.observer
    if observer and p.lapses_into(observer.goal):
        return
    if any(place.is_limited for place in turns.net.places):
        yield from turns.paced(_bounding_waits(turns) if observer else _refuting_goals(turns))


def _bounding_waits(turns: Turns) -> Generator[int, None, None]:
    from tpn.verify.reductions.time_bounds.stages import Stages

    stages, query = Stages(turns.net), turns.query
    if not stages.runs_down:
        return
    from tpn.verify.reductions.time_bounds.earliest import Earliest
    from tpn.verify.reductions.time_bounds.latest import Latest
    from tpn.verify.reductions.time_bounds.proofs import WaitProof

    assert query.observer
    earliest = Earliest(stages)
    yield from earliest.find()
    proof, latest = WaitProof(stages, earliest, query.observer), Latest(stages, earliest)
    yield from latest.find()
    enough: Fraction | float | None = None if query.measures else query.within
    if not query.measures and query.within is None:
        enough = math.inf
    if (wait := (yield from proof.bound(latest.refutes, latest.times(), enough))) is not None:
        turns.cap_waits(wait, _NAME)
        if enough is not None and wait <= enough:
            return
    if len(stages.steps) > _MOST_STEPS_TO_FOLLOW:
        return
    from tpn.verify.reductions.time_bounds.progress import Progress

    progress = Progress(stages)
    yield from progress.learn_order()
    if (yield from progress.may_refute(proof.waiting, math.inf, resting=True)):
        # Up to the deadline first. A bound beyond it still helps to find the worst run.
        for until in (query.within, math.inf if wait is None else wait):
            yield from progress.follow(proof.end_of(until or 0))
            if (less := (yield from proof.bound(progress.refutes, progress.times(), enough))) is not None:
                turns.cap_waits(less, _NAME)
                return


def _refuting_goals(turns: Turns) -> Generator[int, None, None]:
    goals = {
        number: goal
        for number, goal in enumerate(turns.query.goals)
        if not isinstance(goal, p.Count) and turns.is_open(number)
    }
    if not goals:
        return
    from tpn.verify.reductions.time_bounds.earliest import Earliest
    from tpn.verify.reductions.time_bounds.proofs import GoalProof
    from tpn.verify.reductions.time_bounds.stages import Stages

    stages = Stages(turns.net)
    earliest = Earliest(stages)
    yield from earliest.find()
    proofs = {number: GoalProof(stages, earliest, goal) for number, goal in goals.items()}
    if not (proofs := {number: proof for number, proof in proofs.items() if proof.time > 0}):
        return
    from tpn.verify.reductions.time_bounds.latest import Latest
    from tpn.verify.reductions.time_bounds.progress import Progress

    latest = Latest(stages, earliest)
    yield from latest.find()
    for number, proof in proofs.items():
        if turns.is_open(number) and (yield from proof.is_out_of_reach(latest.refutes)):
            turns.cap(number, UNREACHED, _NAME)
    if (
        not stages.runs_down
        or len(stages.steps) > _MOST_STEPS_TO_FOLLOW
        or not any(map(turns.is_open, proofs))
    ):
        return
    progress = Progress(stages)
    yield from progress.learn_order()
    for number, proof in proofs.items():
        if turns.is_open(number) and (yield from proof.is_out_of_reach(progress.may_refute)):
            yield from progress.follow(proof.time)
            if (yield from proof.is_out_of_reach(progress.refutes)) and turns.is_open(number):
                turns.cap(number, UNREACHED, _NAME)
