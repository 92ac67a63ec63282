"""Leaves out the parts of a net that a question does not depend on."""

from collections.abc import Iterable
from dataclasses import replace
from typing import assert_never

from tpn.net import predicates as p
from tpn.net.model import Net, Transition
from tpn.verify.query import Goal
from tpn.zones.formulas import lowered


def idle_places(net: Net, goals: Iterable[Goal]) -> frozenset[str]:
    """Places that only collect tokens, and that no goal names. Their counts change nothing."""
    used = {arc.place for transition in net.transitions for arc in transition.testing}
    used |= {name for transition in net.transitions for name in _named(net, transition.guard)[0]}
    used |= {place.name for place in net.places if place.is_limited}
    used |= {name for goal in goals for name in _named(net, goal)[0]}
    return frozenset(name for transition in net.transitions for name in transition.changes) - used


def cone_of(net: Net, goal: Goal) -> Net | None:
    """The places that can affect the goal, and the transitions that touch their tokens. None if that is all.

    What is left out could only have stopped time, so the cone can reach whatever the net can.
    """
    if not isinstance(goal, p.Count) and (
        p.lapses_into(goal) or any(map(_is_about_whole_net, p.atoms(lowered(net, goal))))
    ):
        return None
    touching: dict[str, list[str]] = {}
    for transition in net.transitions:
        for arc in transition.changing:
            for name in {arc.place, arc.target or arc.place}:
                touching.setdefault(name, []).append(transition.name)
    places, named = _named(net, goal)
    waiting = [*named, *(step for name in places for step in touching.get(name, ()))]
    steps: set[str] = set()
    while waiting:
        if (step := waiting.pop()) not in steps:
            steps.add(step)
            guarding, rivals = _named(net, net.transition(step).guard)
            waiting += rivals
            for place in guarding.union(arc.place for arc in net.transition(step).testing) - places:
                places.add(place)
                waiting += touching.get(place, ())
    if len(steps) == len(net.transitions):
        return None
    cone = replace(
        net,
        places=tuple(place for place in net.places if place.name in places),
        transitions=tuple(_within(net, step, places) for step in net.transitions if step.name in steps),
    )
    return cone.watching_stays(net.timing_stays & _named(net, goal)[0])


def _is_about_whole_net(atom: p.Atom) -> bool:
    match atom:
        case p.Deadlock() | p.Timelock() | p.CanWaitForEver():
            return True
        case p.Compare() | p.Fired() | p.Aged() | p.Stayed() | p.Enabled() | p.Expired():
            return False
        case _:
            assert_never(atom)


def _within(net: Net, transition: Transition, places: set[str]) -> Transition:
    arcs = (
        replace(arc.bare(), kind="take", interval=net.usable_ages(arc), target=None)
        if arc.target is not None and arc.target not in places
        else arc
        for arc in transition.arcs
        if arc.place in places
    )
    return replace(transition, arcs=tuple(arcs))


def _named(net: Net, goal: Goal) -> tuple[set[str], set[str]]:
    """The places and the transitions that the goal speaks of."""
    places, transitions = set(), set()
    for atom in [p.Compare(goal, ">=")] if isinstance(goal, p.Count) else p.atoms(lowered(net, goal)):
        match atom:
            case p.Compare(count, _):
                places |= {name for name, _ in count.terms}
            case p.Aged(place, _) | p.Stayed(place, _) | p.Expired(place):
                places.add(place)
            case p.Fired(name) | p.Enabled(name):
                transitions.add(name)
            case p.Deadlock() | p.Timelock() | p.CanWaitForEver():
                pass
            case _:
                assert_never(atom)
    return places, transitions
