"""The queries for which stubborn sets lose nothing, and the nets in which they may gain something."""

from collections.abc import Iterable

from tpn.net import predicates as p
from tpn.net.questions import Response
from tpn.verify.query import Goal, Query, can_observe
from tpn.zones.layout import Layout

_LOST_BY_ANY_FIRING = (p.Fired, p.Deadlock, p.Timelock, p.CanWaitForEver)
"""Any firing at all can change these, so a goal may ask for them but not for their opposite."""


def is_sound(query: Query) -> bool:
    if query.links_markings or query.whole or (query.observer and not _follows_firings(query.observer)):
        return False
    literals = (each for goal in query.goals if not isinstance(goal, p.Count) for each in p.literals(goal))
    return not any(isinstance(atom, _LOST_BY_ANY_FIRING) and not affirmed for atom, affirmed in literals)


def _follows_firings(observer: Response) -> bool:
    atoms = p.atoms(p.And((observer.trigger or p.TRUE, observer.goal)))
    return can_observe(observer) and all(isinstance(atom, p.Compare | p.Fired | p.Enabled) for atom in atoms)


def is_timeless(flat: Layout, goals: Iterable[Goal], observer: Response | None) -> bool:
    """Whether a delay changes nothing that matters, so that every state counts as urgent."""
    atoms = (atom for goal in goals if not isinstance(goal, p.Count) for atom in p.atoms(goal))
    no_clocks = not any(flat.is_timed(lane.name) for lane in flat.places)
    return no_clocks and observer is None and p.CanWaitForEver() not in atoms


def can_stop_time(flat: Layout) -> bool:
    """Whether the net has urgent transitions, or stages of a fixed length."""
    net = flat.net
    return any(step.urgent for step in net.transitions) or any(
        arc.interval.low == net.place(arc.place).limit.high
        or arc.stayed.low == net.place(arc.place).stay_limit.high
        for step in net.transitions
        for arc in step.inputs
    )
