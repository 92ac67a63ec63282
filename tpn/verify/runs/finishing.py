"""Ends a longest wait with the steps that meet its goal."""

from dataclasses import replace

from tpn.budget import checkpoint
from tpn.net import game
from tpn.net import predicates as p
from tpn.net.model import Net
from tpn.net.playing.playback import last_state
from tpn.net.trace import Step, Trace

_MOST_STEPS = 500


def finished(net: Net, run: Trace, goal: p.Predicate) -> Trace:
    """The run with steps at its last instant that meet the goal, or as it is if none are found.

    No wait is longer than this run's, so any choice of steps gets there. Those near the goal are tried first.
    """
    counted = p.counted_places(goal)
    named = {atom.transition for atom in p.atoms(goal) if isinstance(atom, p.Fired)}
    ordered = sorted(net.transitions, key=lambda t: t.name not in named and counted.isdisjoint(t.changes))
    state, steps = last_state(net, run), list(run.steps)
    for _ in range(_MOST_STEPS):
        if game.satisfies(net, state, goal):
            return replace(run, steps=tuple(steps))
        checkpoint(game.REPLAY)
        marking = state.marking
        supplied = (t for t in ordered if all(marking[arc.place] >= arc.count for arc in t.inputs))
        choices = ((t, tokens) for t in supplied for tokens in game.bindings(net, state, t))
        if (choice := next(choices, None)) is None:
            break
        state = game.fire(net, state, *choice)
        steps.append(Step(run.end, choice[0].name, choice[1]))
    return run
