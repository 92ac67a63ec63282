"""Leaves out the parts of a net that a question does not depend on.

A cone has some places, and every transition that changes their tokens. One that fills them keeps all that it
tests. One that only drains them may lose arcs, and then loses its guard and its urgency too. So each run of
the net, without its other steps, is a run of the cone, with the same tokens at the same times.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple, assert_never

from tpn.net import predicates as p
from tpn.net.model import Net, Transition
from tpn.verify.query import Goal
from tpn.zones.formulas import lowered

_WORTH_A_TRY = 2 / 3
"""The most transitions that a cone which is not closed may have, as a share of the next one's."""


def idle_places(net: Net, goals: Iterable[Goal]) -> frozenset[str]:
    """Places that only collect tokens, and that no goal names. Their counts change nothing."""
    used = {arc.place for transition in net.transitions for arc in transition.testing}
    used |= {name for transition in net.transitions for name in _named(net, transition.guard)[0]}
    used |= {place.name for place in net.places if place.is_limited}
    used |= {name for goal in goals for name in _named(net, goal)[0]}
    return frozenset(name for transition in net.transitions for name in transition.changes) - used


class Cone(NamedTuple):
    """If it is `closed`, each of its transitions has kept all that it tests."""

    net: Net
    closed: bool

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(part.name for parts in (self.net.places, self.net.transitions) for part in parts)


def cones_of(
    net: Net, goals: Iterable[Goal], places: Iterable[str] = (), steps: Iterable[str] = ()
) -> list[Cone]:
    """Ever larger cones that hold what the goals name, and these places and steps. None is the whole net.

    The first follows only what fills its places. Each next one also follows what drains those of the last.
    """
    seeds, named = set(places), set(steps)
    for goal in goals:
        if not isinstance(goal, p.Count) and (
            p.lapses_into(goal) or any(map(_is_about_whole_net, p.atoms(lowered(net, goal))))
        ):
            return []
        counted, fired = _named(net, goal)
        seeds, named = seeds | counted, named | fired
    growth = _Growth(net)
    sizes = list(growth.rounds(seeds, named))
    cones, most = [], len(net.transitions) - 1
    for size in reversed(sizes):
        if size.steps <= most:
            cones.append(Cone(growth.cone(size), closed=size == sizes[-1]))
        if size.steps <= most or size == sizes[-1]:
            most = min(int(size.steps * _WORTH_A_TRY), size.steps - 1)
    return cones[::-1]


class _Size(NamedTuple):
    places: int
    steps: int
    whole: int


class _Growth:
    """Lists places and steps in the order in which they join. A `whole` step brings all that it tests."""

    def __init__(self, net: Net) -> None:
        self._net = net
        self._places: dict[str, None] = {}
        self._steps: dict[str, None] = {}
        self._whole: dict[str, None] = {}
        self._filling: dict[str, list[str]] = defaultdict(list)
        self._draining: dict[str, list[str]] = defaultdict(list)
        for step in net.transitions:
            for arc in step.producing:
                self._filling[arc.target or arc.place].append(step.name)
            for arc in step.consuming:
                self._draining[arc.place].append(step.name)

    def rounds(self, places: set[str], steps: set[str]) -> Iterator[_Size]:
        waiting, later = list(steps), list[str]()

        def join(places: Iterable[str]) -> None:
            for place in places:
                if place not in self._places:
                    self._places[place] = None
                    waiting.extend(self._filling[place])
                    later.extend(self._draining[place])

        join(places)
        while True:
            while waiting:
                if (name := waiting.pop()) not in self._whole:
                    self._whole[name] = self._steps[name] = None
                    tested, rivals = _tested(self._net, self._net.transition(name))
                    waiting += rivals
                    join(tested)
            waiting += (name for name in later if name not in self._whole)
            later.clear()
            self._steps.update(dict.fromkeys(waiting))
            yield _Size(len(self._places), len(self._steps), len(self._whole))
            if not waiting:
                return

    def cone(self, size: _Size) -> Net:
        net = self._net
        places, steps = set(islice(self._places, size.places)), set(islice(self._steps, size.steps))
        whole = set(islice(self._whole, size.whole))

        def kept(step: Transition) -> Transition:
            tested, rivals = _tested(net, step)
            if not (tested <= places and rivals <= whole):
                step = replace(step, urgent=False, guard=p.TRUE)
            return _within(net, step, places)

        cone = replace(
            net,
            places=tuple(place for place in net.places if place.name in places),
            transitions=tuple(kept(step) for step in net.transitions if step.name in steps),
        )
        return cone.watching_stays(net.timing_stays & places)


def _tested(net: Net, step: Transition) -> tuple[set[str], set[str]]:
    """The places, and through its guard the transitions, that have a say in whether it can fire."""
    guarding, rivals = _named(net, step.guard)
    return guarding.union(arc.place for arc in step.testing), rivals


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
