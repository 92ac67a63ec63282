"""What the arcs alone say of a token's two clocks: its age and its stay."""

from collections.abc import Collection
from dataclasses import replace
from typing import Literal

from tpn.budget import checkpoint
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Arc, Net, Place, Transition

Clock = Literal["age", "stay"]
CLOCKS: tuple[Clock, ...] = ("age", "stay")


def limit_of(place: Place, clock: Clock) -> Interval:
    return place.limit if clock == "age" else place.stay_limit


def limits(net: Net) -> list[tuple[Place, Clock]]:
    return [(place, clock) for place in net.places for clock in CLOCKS if limit_of(place, clock) != ANY_AGE]


def usable(net: Net, arc: Arc, clock: Clock) -> Interval:
    return net.usable_ages(arc) if clock == "age" else arc.stayed


def _always_fits(net: Net, arc: Arc, clock: Clock) -> bool:
    limit = limit_of(net.place(arc.place), clock)
    return usable(net, arc, clock) & limit == limit


def choosy_arcs(net: Net, transition: Transition) -> list[Arc]:
    """The arcs that some token in their place might not fit."""
    checkpoint()
    return [arc for arc in transition.inputs if not all(_always_fits(net, arc, clock) for clock in CLOCKS)]


def serves_limit(net: Net, transition: Transition, arc: Arc, clock: Clock) -> bool:
    """Whether the arc can use the token of its place that comes first to the limit on this clock."""
    place = net.place(arc.place)
    limit = limit_of(place, clock)
    times = usable(net, arc, clock) & limit
    # The head of a queue has stayed longest, but need not be the oldest.
    first = next(other for other in transition.inputs if other.place == arc.place)
    return (
        arc.count == 1
        and not times.is_empty
        and times.upper_end == limit.upper_end
        and _always_fits(net, arc, "stay" if clock == "age" else "age")
        and (not place.queue or (first is arc and (arc.anywhere or clock == "stay")))
    )


def expiry_bounds(net: Net, place: str) -> list[Arc]:
    """The arcs from the place, if a token can be too late for all of them."""
    arcs = [arc for step in net.transitions for arc in step.inputs if arc.place == place]
    return [] if any(arc.interval.high is None and arc.stayed.high is None for arc in arcs) else arcs


def loosened(net: Net, *, stays: Collection[str], queues: Collection[str]) -> Net:
    """Without the stays of some places, and the order of some queues. It has every run of the net."""
    if not stays and not queues:
        return net

    def place(old: Place) -> Place:
        new = replace(old, stay_limit=ANY_AGE, stay_watched=False) if old.name in stays else old
        return replace(new, queue=False) if old.name in queues else new

    def arc(old: Arc) -> Arc:
        new = replace(old, stayed=ANY_AGE, lasting=False) if old.place in stays else old
        return replace(new, anywhere=False) if old.place in queues else new

    steps = tuple(replace(step, arcs=tuple(map(arc, step.arcs))) for step in net.transitions)
    return replace(net, places=tuple(map(place, net.places)), transitions=steps)
