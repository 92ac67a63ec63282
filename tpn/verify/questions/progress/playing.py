"""Plays the token game on from a state, giving each step its turn."""

from collections import Counter
from contextlib import suppress

from tpn.net import game
from tpn.net.model import Net
from tpn.net.trace import Step
from tpn.verify.meter import Meter, Stop

_MOST_WORK = 20_000
"""Counted in tokens aged and steps looked at. It keeps the game short in a large net."""


def play_on(
    net: Net, start: game.State, most: int, meter: Meter
) -> tuple[list[Step], list[game.State], bool]:
    """Up to so many steps, the states from the start on, and whether the last is a deadlock."""
    steps: list[Step] = []
    states, turns, work = [start], Counter[str](), 0
    with suppress(Stop):  # The steps so far must do.
        while len(steps) < most and work < _MOST_WORK:
            state = states[-1]
            ready = [
                step
                for step in sorted(net.transitions, key=lambda step: turns[step.name])
                if all(state.marking[arc.place] >= arc.count for arc in step.inputs)
            ]
            futures = list(game.futures(net, state))
            work += len(futures) * len(state.tokens) // 4 + len(net.transitions) // 2
            for step, later in ((step, later) for step in ready for later in futures):
                meter.check()
                if (binding := next(game.bindings(net, later, step), None)) is not None:
                    states.append(game.fire(net, later, step, binding))
                    steps.append(Step(later.time, step.name, binding))
                    turns[step.name] += 1
                    break
            else:
                return steps, states, True
    return steps, states, False
