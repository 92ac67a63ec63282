"""When the waits of a cone bound those of the whole net.

Let no wait of the cone be too long, go on with endless steps, or come to a state that can wait for ever.
Each run of the net gives one of the cone with the same waits, so one that never ends its wait has a last
step in the cone, and time is bounded after it. That leaves two ways, which the rest of the net must be seen
not to have: it fires for ever in a finite time, or the run ends in a timelock.

A limit is harmless if its token can always leave with no help. If all limits are, there is no timelock. If
all outside a closed cone are, a timelock of the net is one of the cone: else the cone could fire after some
delay, and so could the net, unless an urgent step or such an exit came first.
"""

from collections import defaultdict

from tpn.net import predicates as p
from tpn.net.model import Net, Transition
from tpn.net.questions import Response
from tpn.verify.questions.progress.structure import may_loop_in_no_time
from tpn.verify.reductions import clocks
from tpn.verify.reductions.slicing import Cone, cones_of


def wait_cones(net: Net, observer: Response, stoppers: frozenset[str] = frozenset()) -> list[Cone]:
    """The cones whose waits bound the net's. Only the `stoppers` may be able to cause a timelock."""
    if not _ignores_other_steps(observer):
        return []
    watched = [each for each in (observer.trigger, observer.goal) if each is not None]
    # Inside the cone, a search can find that such a step is never enabled during a wait.
    spinning = [step.name for step in net.transitions if may_loop_in_no_time([step])]
    return [
        cone
        for cone in cones_of(net, watched, stoppers, spinning)
        if (cone.closed or not stoppers) and not may_loop_in_no_time(_outside(net, cone.net))
    ]


def stoppers_of(net: Net) -> frozenset[str]:
    """The places in which a token may be at a limit while nothing can fire."""
    unguarded = [step for step in net.transitions if step.guard == p.TRUE]
    # With so many tokens in the place something can fire, so there an inhibitor causes no deadlock.
    enough: dict[str, int] = {}
    for step in unguarded:
        if len(step.testing) == len(step.inputs) == 1 and not clocks.choosy_arcs(net, step):
            arc = step.inputs[0]
            enough[arc.place] = min(arc.count, enough.get(arc.place, arc.count))
    exits = defaultdict(list)
    for step in unguarded:
        if len(step.inputs) == 1 and all(
            arc.place in enough and arc.count >= enough[arc.place] for arc in step.inhibitors
        ):
            exits[step.inputs[0].place].append(step)
    return frozenset(
        place.name
        for place, clock in clocks.limits(net)
        if not any(clocks.serves_limit(net, step, step.inputs[0], clock) for step in exits[place.name])
    )


def _outside(net: Net, cone: Net) -> list[Transition]:
    kept = {step.name for step in cone.transitions}
    return [step for step in net.transitions if step.name not in kept]


def _ignores_other_steps(observer: Response) -> bool:
    """A step outside the cone ends `fired`. If that was what met the goal, a trigger could start a wait."""
    on_steps = any(isinstance(atom, p.Fired) for atom in p.atoms(observer.goal))
    return not on_steps or observer.trigger is None or _needs_a_step(observer.trigger)


def _needs_a_step(trigger: p.Predicate) -> bool:
    if isinstance(trigger, p.And | p.Or):
        return (any if isinstance(trigger, p.And) else all)(map(_needs_a_step, trigger.operands))
    return isinstance(trigger, p.Fired)
