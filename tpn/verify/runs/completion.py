"""Completes a run of a cone to one of the whole net, on the token game.

The cone's steps keep their times and tokens. Each other step is taken only when time cannot pass without it.
"""

import math
from collections import defaultdict
from collections.abc import Generator, Iterator
from fractions import Fraction
from itertools import islice

from tpn.net import game
from tpn.net.model import Net, Transition
from tpn.net.trace import Step, Trace

_WORK_OF_A_LOOK = 10_000  # In the kernel's units, for each token and transition at each step.
_MOST_STEPS = 20_000
_MOST_BINDINGS = 1000

_Due = tuple[Fraction, game.Token]


class Completion:
    """Its tasks yield their work, and return whether they got there."""

    def __init__(self, net: Net, cone: Net) -> None:
        self._net, self._kept = net, {place.name for place in cone.places}
        inside = {step.name for step in cone.transitions}
        self._others = [step for step in net.transitions if step.name not in inside]
        self._urgent = [step for step in self._others if step.urgent]
        self._exits: dict[str, list[Transition]] = defaultdict(list)
        for step in self._others:
            for place in dict.fromkeys(arc.place for arc in step.consuming):
                self._exits[place].append(step)
        self._limited = [place for place in net.places if place.is_limited and place.name not in self._kept]
        spans = [span for place in net.places for span in (place.limit, place.stay_limit)]
        spans += [span for t in self._others for arc in t.inputs for span in (arc.interval, arc.stayed)]
        ends = (end for span in spans for end in (span.low, span.high) if end)
        self._short = Fraction(1, 2 * math.lcm(*(end.denominator for end in ends)))  # Of an open limit.
        self.state, self._steps = game.initial_state(net), list[Step]()

    @property
    def run(self) -> Trace:
        return Trace(tuple(self._steps), self.state.time)

    def follow(self, run: Trace) -> Generator[int, None, bool]:
        for step in run.steps:
            if not (yield from self.wait_until(step.time)) or not self._repeat(step):
                return False
            yield self._work()
        return (yield from self.wait_until(run.end))

    def wait_until(self, time: Fraction) -> Generator[int, None, bool]:
        while time > self.state.time and game.why_no_delay(self._net, self.state, time - self.state.time):
            if len(self._steps) >= _MOST_STEPS or not self._give_way(time):
                return False
            yield self._work()
        self.state = game.delay(self._net, self.state, time - self.state.time)
        return True

    def run_out(self) -> Generator[int, None, None]:
        """Takes the steps that are forced outside the cone, for a while."""
        for _ in range(min(_MOST_STEPS, 4 * (len(self.state.tokens) + len(self._others)))):
            if not self._give_way(math.inf):
                return
            yield self._work()

    def _work(self) -> int:
        return _WORK_OF_A_LOOK * (len(self.state.tokens) + len(self._net.transitions))

    def _repeat(self, step: Step) -> bool:
        transition, wanted = self._net.transition(step.transition), step.tokens
        if any(arc.place not in self._kept for arc in transition.inputs):
            found = (
                binding
                for binding in self._bindings(transition)
                if tuple(token for token in binding if token.place in self._kept) == step.tokens
            )
            if not (wanted := next(found, ())):
                return False
        entering = game.entering(transition, wanted)
        kept = [at for at, token in enumerate(entering) if token.place in self._kept]
        rest = [at for at, token in enumerate(entering) if token.place not in self._kept]
        try:
            self._fire(transition, wanted, (*(kept[at] for at in step.order), *rest) if step.order else ())
        except game.IllegalStep:
            return False
        return True

    def _give_way(self, until: Fraction | float) -> bool:
        """Takes one step outside the cone: an urgent one, or else one when the next limit is due."""
        if self._fire_any(self._urgent):
            return True
        time, token = min(self._dues(), default=(None, None))
        if time is None or token is None or time > until:
            return False
        pause = max(time - self.state.time, Fraction(0))
        if pause and game.why_no_delay(self._net, self.state, pause):
            return False
        at = self.state.tokens.index(token)
        self.state = game.delay(self._net, self.state, pause)
        exits = self._exits[token.place]
        return self._fire_any(exits, self.state.tokens[at]) or self._fire_any([*exits, *self._others])

    def _dues(self) -> Iterator[_Due]:
        for place in self._limited:
            for token in self.state.by_place.get(place.name, ()):
                for limit, used in ((place.limit, token.age), (place.stay_limit, token.stay or 0)):
                    if limit.high is not None:
                        yield self.state.time + limit.high - used - self._short * limit.high_open, token

    def _fire_any(self, steps: list[Transition], using: game.Token | None = None) -> bool:
        for step in steps:
            for binding in self._bindings(step):
                if using is None or using in binding:
                    self._fire(step, binding)
                    return True
        return False

    def _bindings(self, step: Transition) -> Iterator[game.Binding]:
        return islice(game.bindings(self._net, self.state, step), _MOST_BINDINGS)

    def _fire(self, step: Transition, binding: game.Binding, order: game.Order = ()) -> None:
        self.state = game.fire(self._net, self.state, step, binding, order)
        self._steps.append(Step(self.state.time, step.name, binding, order))
