"""What the arcs alone say of runs that fire for ever."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from tpn.net import predicates as p
from tpn.net.interval import Interval
from tpn.net.model import Arc, Net, Place, Transition
from tpn.verify.reductions import clocks
from tpn.verify.reductions.weakening import has_short_guard, weakened


def may_fire_for_ever(steps: Sequence[Transition]) -> bool:
    """False if each step draws on a place that only steps which run out can fill."""
    fillers = Counter(place for step in steps for place, change in step.changes.items() if change > 0)
    drawing = defaultdict(list)
    for number, step in enumerate(steps):
        for place, change in step.changes.items():
            if change < 0:
                drawing[place].append(number)
    spent: set[int] = set()
    dry = [place for place in drawing if not fillers[place]]
    while dry:
        for number in drawing[dry.pop()]:
            if number not in spent:
                spent.add(number)
                for place, change in steps[number].changes.items():
                    if change > 0:
                        fillers[place] -= 1
                        dry += [] if fillers[place] else [place]
    return len(spent) < len(steps)


def may_loop_in_no_time(steps: Sequence[Transition]) -> bool:
    """False if the steps cannot fire for ever within a finite time.

    Near the end of that time only finitely many tokens are old enough for an arc with a positive lower bound.
    A `take` uses them up, and so does a `move` unless moves lead in a circle. Either ends a token's stay.
    """
    steps = [step for step in steps if not any(arc.stayed.low for arc in step.consuming)]
    quick = [step for step in steps if not any(arc.interval.low for arc in step.discarding)]
    if not _moves_in_a_circle(quick):
        quick = [step for step in quick if not any(arc.interval.low for arc in step.carrying)]
    return may_fire_for_ever(quick)


def _moves_in_a_circle(steps: Iterable[Transition]) -> bool:
    order = TopologicalSorter[str]()
    for step in steps:
        for arc in step.carrying:
            order.add(arc.place, str(arc.target))
    try:
        order.prepare()
    except CycleError:
        return True
    return False


def obstacle_to_waiting(net: Net) -> p.Predicate | None:
    """A predicate such that time advances if no reachable state meets it. None if the arcs give none.

    Consider the run that fires only urgent steps, and steps that remove a token at a limit. If those
    cannot loop in no time, it lets time grow unless a token at its limit has no such step.
    """
    users: dict[str, list[Transition]] = defaultdict(list)
    for step in net.transitions:
        for name in {arc.place for arc in step.consuming}:
            users[name].append(step)
    forced = [step for step in net.transitions if step.urgent]
    calm = [p.Not(p.Enabled(step.name)) for step in forced]
    obstacles: list[p.Predicate] = []
    for place, clock in clocks.limits(net):
        exits = list(_exits(net, place, clock, users[place.name]))
        free = [(step, arc) for step, arc in exits if len(step.testing) == 1 and step.guard == p.TRUE]
        exits = sorted(free, key=lambda exit: not exit[1].discards)[:1] or exits
        due = _due(clocks.limit_of(place, clock), [clocks.usable(net, arc, clock) for _, arc in exits])
        for step, arc in exits:
            late = replace(arc, interval=due) if clock == "age" else replace(arc, stayed=due)
            forced.append(replace(step, arcs=tuple(late if each is arc else each for each in step.arcs)))
        if not free:
            blocked = (p.Not(_open_exit(net, step, arc)) for step, arc in exits)
            obstacles.append(p.And(((p.Aged if clock == "age" else p.Stayed)(place.name, due), *blocked)))
    if may_loop_in_no_time(forced):
        return None
    return p.And((p.Or(tuple(obstacles)), *calm)) if obstacles else p.FALSE


def _exits(
    net: Net, place: Place, clock: clocks.Clock, users: Iterable[Transition]
) -> Iterator[tuple[Transition, Arc]]:
    """The steps that, if they are enabled at all, can remove the token that is nearest to the limit."""
    for step in users:
        arc, *others = (arc for arc in step.inputs if arc.place == place.name)
        if not others and clocks.serves_limit(net, step, arc, clock):
            yield step, arc


def _open_exit(net: Net, step: Transition, exit: Arc) -> p.Predicate:
    """Given a token that fits the arc. On token counts where they decide, as more reductions then apply."""
    if not has_short_guard(net, step) or any(arc is not exit for arc in clocks.choosy_arcs(net, step)):
        return p.Enabled(step.name)
    return weakened(net, p.Enabled(step.name))


def _due(limit: Interval, exits: Iterable[Interval]) -> Interval:
    """When a token is made to leave: at its limit, or shortly before one that is open."""
    high = limit.high
    assert high is not None
    if not limit.high_open:
        return Interval(high, high)
    return Interval((max((times.low for times in exits), default=0) + high) / 2) & limit
