"""Bounds on time along chains of stages: see `reductions/time_bounds/proofs.py`."""

from tpn.net import predicates as p
from tpn.verify.query import UNREACHED
from tpn.verify.searches.turns import Method, Turns

_NAME = "time-bounds"


def by_time_bounds(turns: Turns) -> Method:
    net, query = turns.net, turns.query
    goals = {number: goal for number, goal in enumerate(query.goals) if not isinstance(goal, p.Count)}
    if not goals or not any(place.is_limited for place in net.places):
        return
    from tpn.verify.reductions.time_bounds.attempts import bound_waits, refute_goals

    if query.observer:
        task = bound_waits(net, query, lambda time: turns.cap_waits(time, _NAME))
    else:
        task = refute_goals(net, goals, turns.is_open, lambda number: turns.cap(number, UNREACHED, _NAME))
    yield from turns.paced(task)
