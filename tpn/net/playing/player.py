"""The token game, played one move at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby, islice

from tpn.net import game
from tpn.net.game import Binding, IllegalStep, Order, State, Token
from tpn.net.interval import ANY_AGE, Interval, format_number
from tpn.net.model import Net, Transition
from tpn.net.playing.refusals import why_not
from tpn.net.trace import Step, Trace

Time = Fraction | float | str

MAX_BINDINGS = 1000


@dataclass(frozen=True)
class Option:
    """A transition that can fire after any delay in `delays`, if nothing else fires first."""

    transition: str
    delays: Interval


class Player:
    """A run of a net, from its initial state. A refused move raises IllegalStep and changes nothing."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self._history: list[tuple[State, Step | None]] = [(game.initial_state(self.net), None)]
        self._timed_places = _timed_places(self.net)

    @property
    def time(self) -> Fraction:
        return self._state.time

    @property
    def tokens(self) -> tuple[Token, ...]:
        return self._state.tokens

    @property
    def trace(self) -> Trace:
        """The run so far."""
        return Trace(tuple(step for _, step in self._history if step), self.time)

    def delays(self) -> Interval:
        """How long the net may wait from now."""
        if game.why_no_delay(self.net, self._state, Fraction(0)):
            return Interval(high=Fraction(0))
        allowed = ANY_AGE
        for token in set(self.tokens):
            place = self.net.place(token.place)
            for limit, spent in ((place.limit, token.age), (place.stay_limit, token.stay)):
                if limit.high is not None and spent is not None:
                    allowed &= Interval(high=limit.high - spent, high_open=limit.high_open)
        return allowed

    def options(self) -> list[Option]:
        """What can fire, now or after a delay, the soonest first. Empty in a deadlock."""
        stretches = self._stretches()
        options = [option for step in self.net.transitions for option in self._options_of(step, stretches)]
        return sorted(options, key=lambda option: (option.delays.low, option.delays.low_open))

    def choices(self, transition: str, *, after: Time = 0) -> list[Binding]:
        """The tokens that a firing could use, the oldest first, in the order of the transition's arcs.

        Choices that no arc or limit can tell apart afterwards count once, but with an `anywhere` arc
        only those that leave the very same tokens. At most 1000 are looked at.
        """
        step, state = self._transition(transition), self._later(after)
        oldest_first = State(state.tokens[::-1])
        picks = any(arc.anywhere for arc in step.inputs)
        outcomes: dict[Binding, Binding] = {}
        for binding in islice(game.bindings(self.net, oldest_first, step), MAX_BINDINGS):
            tokens = game.fire(self.net, state, step, binding).tokens
            told = tuple(token for token in tokens if picks or token.place in self._timed_places)
            outcomes.setdefault(told, binding)
        return list(outcomes.values())

    def orders(self, transition: str, tokens: Sequence[Token]) -> list[Order]:
        """The orders in which a firing with these tokens can fill its queues. At most 1000 are given.

        An order lists the tokens that the firing moves and puts, by their indices in the order of its arcs.
        """
        orders = game.entry_orders(self.net, self._transition(transition), tuple(tokens))
        return list(islice(orders, MAX_BINDINGS))

    def fire(
        self,
        transition: str,
        *,
        after: Time = 0,
        tokens: Sequence[Token] | None = None,
        order: Sequence[int] = (),
    ) -> None:
        """Waits for `after` and fires, with the given tokens or else the oldest that fit.

        They enter a queue in the order of the arcs, or else in an `order` from `orders`.
        """
        step, state = self._transition(transition), self._later(after)
        binding = next(game.bindings(self.net, State(state.tokens[::-1]), step), None)
        if binding is None:
            why = why_not(self.net, state, step)
            raise IllegalStep(f"{step.name} cannot fire at time {format_number(state.time)}: {why}")
        binding = binding if tokens is None else tuple(tokens)
        fired = game.fire(self.net, state, step, binding, tuple(order))
        self._history.append((fired, Step(state.time, step.name, binding, tuple(order))))

    def wait(self, duration: Time) -> None:
        self._history.append((self._later(duration), None))

    def undo(self) -> None:
        """Takes back the last `fire` or `wait`."""
        if len(self._history) == 1:
            raise IllegalStep("there is nothing to undo")
        self._history.pop()

    @property
    def _state(self) -> State:
        return self._history[-1][0]

    def _exact(self, duration: Time) -> Fraction:
        # Through text, the float 0.1 is the tenth that its author meant.
        return Fraction(str(duration))

    def _later(self, duration: Time) -> State:
        exact = self._exact(duration)
        try:
            return game.delay(self.net, self._state, exact)
        except IllegalStep as refusal:
            raise IllegalStep(f"cannot wait {format_number(exact)}: {refusal}") from None

    def _transition(self, name: str) -> Transition:
        try:
            return self.net.transition(name)
        except KeyError:
            from difflib import get_close_matches

            close = get_close_matches(name, [step.name for step in self.net.transitions], n=1)
            hint = f"; did you mean {close[0]}?" if close else ""
            raise IllegalStep(f"no transition is named {name}{hint}") from None

    def _stretches(self) -> list[tuple[Interval, State]]:
        """The allowed delays, cut into points and the open intervals between them, each with a state."""
        stretches: list[tuple[Interval, State]] = []
        for index, state in enumerate(game.futures(self.net, self._state)):
            delay = state.time - self.time
            if index % 2:  # `futures` takes turns: a point, then the middle of the way to the next.
                start = stretches[-1][0].low
                stretches.append((Interval(start, 2 * delay - start, low_open=True, high_open=True), state))
            else:
                stretches.append((Interval(delay, delay), state))
        if self.delays().high is None:
            last, state = stretches.pop()
            stretches.append((Interval(last.low), state))
        return stretches

    def _options_of(self, step: Transition, stretches: list[tuple[Interval, State]]) -> list[Option]:
        options = []
        for enabled, group in groupby(stretches, lambda stretch: game.is_enabled(self.net, stretch[1], step)):
            if enabled:
                parts = [delays for delays, _ in group]
                first, last = parts[0], parts[-1]
                options.append(
                    Option(step.name, Interval(first.low, last.high, first.low_open, last.high_open))
                )
        return options


def _timed_places(net: Net) -> set[str]:
    """The places in which a token's age or stay can still decide something."""
    arcs = [arc for step in net.transitions for arc in step.inputs]
    timed = {place.name for place in net.places if place.limit != ANY_AGE}
    timed |= {arc.place for arc in arcs if arc.interval != ANY_AGE}
    while feeding := {arc.place for arc in arcs if arc.target in timed} - timed:
        timed |= feeding
    return timed | net.timing_stays
