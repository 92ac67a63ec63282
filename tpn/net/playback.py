"""The token game along a long run. A step costs its own tokens, and not all that the net holds."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import assert_never

from tpn.budget import checkpoint
from tpn.net import game
from tpn.net import predicates as p
from tpn.net.game import IllegalStep, State, Token
from tpn.net.interval import ANY_AGE
from tpn.net.model import Net, Transition
from tpn.net.trace import Step, Trace, replay

_NONE: Counter[Fraction] = Counter()


@dataclass(frozen=True)
class Glimpse(State):
    """Some places of a state: the `counts` of all of them, and the tokens of those whose ages are needed."""

    counts: Counter[str] = field(default_factory=Counter)

    @cached_property
    def marking(self) -> Counter[str]:
        return self.counts


class Playback:
    """Keeps the times at which tokens were born, which a delay does not change. For plain nets."""

    def __init__(self, net: Net) -> None:
        self._net, self._time = net, Fraction(0)
        self._fired: str | None = None
        self._births = {place.name: Counter(-age for age in place.tokens) for place in net.places}
        self._counts = Counter({place.name: len(place.tokens) for place in net.places})
        self._urgent = [step for step in net.transitions if step.urgent]
        self._limits = {place.name: place.limit for place in net.places if place.limit != ANY_AGE}
        self._oldest = {place: min(self._births[place]) for place in self._limits if self._counts[place]}

    def wait_until(self, time: Fraction) -> None:
        if time == self._time:
            return
        if time < self._time:
            raise IllegalStep("time cannot run backwards")
        for step in self._urgent:
            if all(self._counts[arc.place] >= arc.count for arc in step.inputs):
                seen = self.glimpse([arc.place for arc in step.arcs], [arc.place for arc in step.inputs])
                if game.is_enabled(self._net, seen, step):
                    raise IllegalStep(f"the urgent transition {step.name} is enabled")
        for place, born in self._oldest.items():
            if time - born not in self._limits[place]:
                raise IllegalStep(f"a token in {place} would pass its age limit")
        self._time, self._fired = time, None

    def fire(self, step: Step) -> None:
        """The game fires it, in a state that holds only those of the step's tokens that are there."""
        self.wait_until(step.time)
        transition = self._net.transition(step.transition)
        held = [
            token
            for token, copies in Counter(step.tokens).items()
            for _ in range(min(copies, self._births.get(token.place, _NONE)[step.time - token.age]))
        ]
        counts = self.glimpse(arc.place for arc in transition.inhibitors).counts
        after = game.fire(self._net, Glimpse(tuple(sorted(held)), counts=counts), transition, step.tokens)
        for token in after.tokens:
            self._add(token)
        for token in held:
            self._remove(token)
        self._fired = transition.name

    def glimpse(self, counted: Iterable[str], aged: Iterable[str] = ()) -> Glimpse:
        counts = Counter({place: self._counts[place] for place in counted if self._counts[place]})
        return Glimpse(tuple(self._tokens(aged)), self._time, self._fired, counts)

    def state(self) -> State:
        return State(tuple(self._tokens(self._births)), self._time, self._fired)

    def _tokens(self, places: Iterable[str]) -> Iterator[Token]:
        for place in sorted(set(places)):
            checkpoint(game.REPLAY)
            for born, copies in sorted(self._births[place].items(), reverse=True):
                yield from [Token(place, self._time - born)] * copies

    def _add(self, token: Token) -> None:
        place, born = token.place, self._time - token.age
        self._births[place][born] += 1
        self._counts[place] += 1
        if place in self._limits:
            self._oldest[place] = min(born, self._oldest.get(place, born))

    def _remove(self, token: Token) -> None:
        place, born = token.place, self._time - token.age
        births = self._births[place]
        births[born] -= 1
        self._counts[place] -= 1
        if not births[born]:
            del births[born]
            if self._oldest.get(place) == born:
                del self._oldest[place]
                if births:
                    self._oldest[place] = min(births)


def last_state(net: Net, trace: Trace) -> State:
    """What `replay` ends with. Raises IllegalStep."""
    if not net.is_plain:
        return replay(net, trace)[-1]
    playback = Playback(net)
    for step in trace.steps:
        playback.fire(step)
    playback.wait_until(trace.end)
    return playback.state()


def glimpses(net: Net, trace: Trace, watched: Collection[p.Predicate]) -> list[State]:
    """As `replay`, but all states before the last hold only what these predicates need."""
    if not net.is_plain:
        return replay(net, trace)
    playback, (counted, aged) = Playback(net), places_needed(net, watched)
    states: list[State] = [playback.glimpse(counted, aged)]
    for step in trace.steps:
        playback.fire(step)
        states.append(playback.glimpse(counted, aged))
    playback.wait_until(trace.end)
    return [*states, playback.state()]


def places_needed(net: Net, predicates: Collection[p.Predicate]) -> tuple[set[str], set[str]]:
    """The places whose counts can decide the predicates, and those of them whose ages can."""
    counted: set[str] = set()
    aged: set[str] = set()
    for atom in (atom for predicate in predicates for atom in p.atoms(predicate)):
        match atom:
            case p.Compare(count, _):
                counted.update(place for place, _ in count.terms)
            case p.Fired():
                pass
            case p.Aged(place, _) | p.Stayed(place, _) | p.Expired(place):
                aged.add(place)
            case p.Enabled(name):
                aged.update(arc.place for arc in net.transition(name).arcs)
                counted |= _counted_by_guard(net, net.transition(name))
            case p.Deadlock() | p.Timelock() | p.CanWaitForEver():
                aged.update(place.name for place in net.places)
            case _:
                assert_never(atom)
    return counted | aged, aged


def _counted_by_guard(net: Net, transition: Transition) -> set[str]:
    return places_needed(net, [net.guard_on_counts(transition)])[0]
