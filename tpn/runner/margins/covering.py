"""Lets one search speak for many values of a check that is not monotone, such as `no deadlock`.

At each value the arcs give a predicate on token counts that some state must meet if the check fails there.
Wider intervals and limits only add runs. So if a wider net never meets that predicate, the check holds.
"""

from collections.abc import Hashable
from dataclasses import replace

from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Net
from tpn.verify.questions.progress.structure import obstacle_to_waiting
from tpn.verify.questions.reach import goal_of
from tpn.verify.reductions.weakening import weakened


def stand_in(net: Net, check: q.Check) -> q.Reach | None:
    """A claim on token counts that implies the check in this net."""
    match question := check.question:
        case q.Reach("never" | "always") | q.NoDeadlock() | q.NoTimelock():
            harm: p.Predicate | p.Count | None = goal_of(net, question)
        case q.TimeAdvances():
            harm = obstacle_to_waiting(net)
        case _:
            harm = None
    return None if harm is None or isinstance(harm, p.Count) else q.Reach("never", weakened(net, harm))


def covers(wider: Net, net: Net) -> bool:
    """Whether the two differ only in intervals and limits, and the first has each as wide."""
    return _untimed(wider) == _untimed(net) and all(
        own & other == own for own, other in zip(_intervals(net), _intervals(wider), strict=True)
    )


def _intervals(net: Net) -> list[Interval]:
    limits = [limit for place in net.places for limit in (place.limit, place.stay_limit)]
    arcs = (arc for step in net.transitions for arc in step.arcs)
    return limits + [times for arc in arcs for times in (arc.interval, arc.stayed)]


def _untimed(net: Net) -> Hashable:
    places = tuple(replace(place, limit=ANY_AGE, stay_limit=ANY_AGE) for place in net.places)
    steps = tuple(
        replace(
            step,
            arcs=tuple(replace(arc.bare(), interval=ANY_AGE, stayed=ANY_AGE) for arc in step.arcs),
            after=None,
        )
        for step in net.transitions
    )
    return places, steps
