"""Splits a net into parts that share nothing but time."""

from dataclasses import replace

from tpn.net import predicates as p
from tpn.net.model import Net, Transition
from tpn.unfold.full.layout import connected
from tpn.unfold.merged.counting import entries, removals


def independent_parts(net: Net) -> list[Net]:
    """The smallest first. A place that no firing changes stands in each part that looks at it."""
    users: dict[str, list[int]] = {}
    for number, transition in enumerate(net.transitions):
        for place in _places(net, transition):
            users.setdefault(place, []).append(number)
    changing = {place for step in net.transitions for place in (*entries(step), *removals(step))}
    # A token that must leave, and cannot, stops time for all.
    if any(place.tokens and place.is_limited for place in net.places if place.name not in changing):
        return [net]
    members: dict[int, list[Transition]] = {}
    leaders = connected(len(net.transitions), (users[place] for place in changing))
    for leader, transition in zip(leaders, net.transitions, strict=True):
        members.setdefault(leader, []).append(transition)
    order = {place.name: number for number, place in enumerate(net.places)}

    def part(transitions: list[Transition]) -> Net:
        names = sorted({place for step in transitions for place in _places(net, step)}, key=order.__getitem__)
        # A guard may ask whether a transition of another part is enabled.
        steps = (replace(step, guard=net.guard_on_counts(step)) for step in transitions)
        return replace(net, places=tuple(map(net.place, names)), transitions=tuple(steps))

    return [part(transitions) for transitions in sorted(members.values(), key=len)]


def _places(net: Net, transition: Transition) -> set[str]:
    joined = {name for arc in transition.arcs for name in (arc.place, arc.target) if name is not None}
    return joined | p.counted_places(net.guard_on_counts(transition))
