"""Leaves out the members of families that can never be used, going by which places can get a token."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

from tpn.net import predicates as p
from tpn.net.model import Net, Place, Transition
from tpn.verify.query import Goal


def supplied(net: Net, without: Collection[str] = ()) -> set[str]:
    """The transitions each of whose input places starts with a token, or gets one from another of them."""
    filled = {place.name for place in net.places if place.tokens}
    steps = [step for step in net.transitions if step.name not in without]
    lacking = {step.name: {arc.place for arc in step.inputs} - filled for step in steps}
    waiting = defaultdict(list)
    for step in steps:
        for place in lacking[step.name]:
            waiting[place].append(step)
    found = [step for step in steps if not lacking[step.name]]
    for step in found:
        for place in (arc.target or arc.place for arc in step.producing):
            for other in waiting.pop(place, ()):
                lacking[other.name].remove(place)
                if not lacking[other.name]:
                    found.append(other)
    return {step.name for step in found}


def without_unused(net: Net, goals: Iterable[Goal] = ()) -> Net:
    """It has the same runs. What a goal or a guard names stays, and so do the arcs that decide `expired`."""
    if not any(part.family for parts in (net.places, net.transitions) for part in parts):
        return net
    named, expiring = _named([*goals, *(step.guard for step in net.transitions)])
    usable = supplied(net)

    def stays(part: Place | Transition) -> bool:
        return not part.family or part.name in named

    steps = tuple(
        step
        for step in net.transitions
        if step.name in usable or stays(step) or any(arc.place in expiring for arc in step.inputs)
    )
    joined = {name for step in steps for arc in step.arcs for name in (arc.place, arc.target)}
    places = tuple(place for place in net.places if place.tokens or place.name in joined or stays(place))
    if len(steps) == len(net.transitions) and len(places) == len(net.places):
        return net
    smaller = replace(net, places=places, transitions=steps)
    return smaller.watching_stays(net.timing_stays.intersection(place.name for place in places))


def _named(goals: Iterable[Goal]) -> tuple[set[str], set[str]]:
    """The places and transitions in the goals, and the places of which they ask `expired`."""
    named, expiring = set[str](), set[str]()
    for goal in goals:
        for atom in [p.Compare(goal, ">=")] if isinstance(goal, p.Count) else p.atoms(goal):
            if isinstance(atom, p.Compare):
                named.update(name for name, _ in atom.count.terms)
            elif isinstance(atom, p.Fired | p.Enabled):
                named.add(atom.transition)
            elif isinstance(atom, p.Aged | p.Stayed):
                named.add(atom.place)
            elif isinstance(atom, p.Expired):
                expiring.add(atom.place)
    return named | expiring, expiring
