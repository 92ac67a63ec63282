"""The token game along a long run. A step costs its own tokens, and not all that the net holds."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple, assert_never

from tpn.budget import checkpoint
from tpn.net import game
from tpn.net import predicates as p
from tpn.net.game import IllegalStep, State, Token
from tpn.net.interval import ANY_AGE
from tpn.net.model import Net, Transition
from tpn.net.tokens import token_in
from tpn.net.trace import Step, Trace, replay

_NONE: Counter[Fraction] = Counter()


@dataclass(frozen=True)
class Glimpse(State):
    """Some places of a state: the `counts` of all of them, and the tokens of those whose ages are needed."""

    counts: Counter[str] = field(default_factory=Counter)

    @cached_property
    def marking(self) -> Counter[str]:
        return self.counts


class _Entry(NamedTuple):
    born: Fraction
    entered: Fraction


class Playback:
    """Keeps the times at which tokens were born and entered, which a delay does not change.

    A step's tokens must give their stays and positions, where their places have any.
    """

    def __init__(self, net: Net) -> None:
        self._net, self._time = net, Fraction(0)
        self._fired: str | None = None
        self._births = {place.name: Counter(-age for age in place.tokens) for place in net.places}
        self._counts = Counter({place.name: len(place.tokens) for place in net.places})
        self._urgent = [step for step in net.transitions if step.urgent]
        self._limits = {place.name: place.limit for place in net.places if place.limit != ANY_AGE}
        self._oldest = {place: min(self._births[place]) for place in self._limits if self._counts[place]}
        self._lines = {
            name: sorted(_Entry(-age, Fraction(0)) for age in net.place(name).tokens)
            for name in sorted(net.queues | net.timing_stays)
        }
        self._counted = {} if net.is_plain else {t.name: _counted_by_guard(net, t) for t in net.transitions}

    def wait_until(self, time: Fraction) -> None:
        if time == self._time:
            return
        if time < self._time:
            raise IllegalStep("time cannot run backwards")
        for step in self._urgent:
            if all(self._counts[arc.place] >= arc.count for arc in step.inputs):
                counted = [*(arc.place for arc in step.arcs), *self._counted.get(step.name, ())]
                if not game.guard_holds(self._net, self.glimpse(counted), step):
                    continue
                seen = self.glimpse(counted, [arc.place for arc in step.inputs])
                if game.is_enabled(self._net, seen, step):
                    raise IllegalStep(f"the urgent transition {step.name} is enabled")
        for place, born in self._oldest.items():
            if time - born not in self._limits[place]:
                raise IllegalStep(f"a token in {place} would pass its age limit")
        for place, line in self._lines.items():
            if line and time - line[0].entered not in self._net.place(place).stay_limit:
                raise IllegalStep(f"a token in {place} would pass its stay limit")
        self._time, self._fired = time, None

    def fire(self, step: Step) -> None:
        """The game fires it, in a state that holds only those of the step's tokens that are there."""
        self.wait_until(step.time)
        transition = self._net.transition(step.transition)
        held = [
            token
            for token, copies in Counter(step.tokens).items()
            if token.place not in self._lines
            for _ in range(min(copies, self._births.get(token.place, _NONE)[step.time - token.age]))
        ]
        found = self._find_in_lines(step.tokens)
        heads = Counter(arc.place for arc in game.token_arcs(transition) if arc.place in self._net.queues)
        shown = {(place, at) for place, count in heads.items() for at in range(count)} | set(found.values())
        held += (self._in_line(place, at) for place, at in shown if at < self._counts[place])
        counted = [*(arc.place for arc in transition.inhibitors), *self._counted.get(transition.name, ())]
        seen = Glimpse(tuple(sorted(held)), counts=self.glimpse(counted).counts)
        game.fire(self._net, seen, transition, step.tokens, step.order)
        leaving = [index for index, arc in enumerate(game.token_arcs(transition)) if arc.consumes]
        for place, at in sorted((found[index] for index in leaving if index in found), reverse=True):
            del self._lines[place][at]
        entering = game.entering(transition, step.tokens)
        for token in [entering[index] for index in step.order] or entering:
            self._add(token)
        for index in leaving:
            self._remove(step.tokens[index])
        self._fired = transition.name

    def glimpse(self, counted: Iterable[str], aged: Iterable[str] = ()) -> Glimpse:
        counts = Counter({place: self._counts[place] for place in counted if self._counts[place]})
        return Glimpse(tuple(self._tokens(aged)), self._time, self._fired, counts)

    def state(self) -> State:
        return State(tuple(self._tokens(self._births)), self._time, self._fired)

    def _tokens(self, places: Iterable[str]) -> Iterator[Token]:
        for place in sorted(set(places)):
            checkpoint(game.REPLAY)
            if place in self._lines:
                yield from sorted(self._in_line(place, at) for at in range(self._counts[place]))
                continue
            for born, copies in sorted(self._births[place].items(), reverse=True):
                yield from [Token(place, self._time - born)] * copies

    def _in_line(self, place: str, at: int) -> Token:
        born, entered = self._lines[place][at]
        stay = self._time - entered if place in self._net.timing_stays else None
        return token_in(place, self._time - born, stay, at if place in self._net.queues else None)

    def _find_in_lines(self, tokens: game.Binding) -> dict[int, tuple[str, int]]:
        """Where each token stands, by its index in the binding, if its place keeps the order of entry."""
        found: dict[int, tuple[str, int]] = {}
        for index, token in enumerate(tokens):
            place = token.place
            if place in self._net.queues:
                assert token.position is not None
                found[index] = place, max(token.position, 0)
            elif (line := self._lines.get(place)) is not None:
                assert token.stay is not None
                entry = _Entry(self._time - token.age, self._time - token.stay)
                rest = range(bisect_left(line, entry.entered, key=attrgetter("entered")), len(line))
                free = (at for at in rest if line[at] == entry and (place, at) not in found.values())
                found[index] = place, next(free, len(line))
        return found

    def _add(self, token: Token) -> None:
        place, born = token.place, self._time - token.age
        self._births[place][born] += 1
        self._counts[place] += 1
        if place in self._lines:
            self._lines[place].append(_Entry(born, self._time))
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


def _names_its_tokens(net: Net, trace: Trace) -> bool:
    """Whether each token gives the stay and the position that its place keeps."""
    return net.is_plain or not any(
        (token.stay is None and token.place in net.timing_stays)
        or (token.position is None and token.place in net.queues)
        for step in trace.steps
        for token in step.tokens
    )


def last_state(net: Net, trace: Trace) -> State:
    """What `replay` ends with. Raises IllegalStep."""
    if not _names_its_tokens(net, trace):
        return replay(net, trace)[-1]
    playback = Playback(net)
    for step in trace.steps:
        playback.fire(step)
    playback.wait_until(trace.end)
    return playback.state()


def glimpses(net: Net, trace: Trace, watched: Collection[p.Predicate]) -> list[State]:
    """As `replay`, but all states before the last hold only what these predicates need."""
    if not _names_its_tokens(net, trace):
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
    counted, rivals, waiting = set[str](), set[str](), [transition]
    while waiting:
        for atom in p.atoms(waiting.pop().guard):
            if isinstance(atom, p.Compare):
                counted.update(place for place, _ in atom.count.terms)
            elif isinstance(atom, p.Enabled) and atom.transition not in rivals:
                rivals.add(atom.transition)
                waiting.append(net.transition(atom.transition))
                counted.update(arc.place for arc in waiting[-1].testing)
    return counted
