"""Plays a run on tokens that have identities. It trusts the run: the token game is the judge of that."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from tpn.budget import checkpoint
from tpn.net import game
from tpn.net.model import Arc, Net
from tpn.net.tokens import Token, could_be, token_in
from tpn.net.trace import Step


class Event(NamedTuple):
    """The step at index `step` has the token on this arc, and at `slot` of its tokens unless it puts it."""

    step: int
    slot: int | None
    arc: Arc


@dataclass(eq=False)
class Individual:
    """A token that is, or last was, in `place`, since `entered`. An initial one began in `origin`."""

    place: str
    born: Fraction
    entered: Fraction
    origin: str | None = None
    events: list[Event] = field(default_factory=list)


class Cast:
    """`held` has the tokens of each place in their order of entry, and `everyone` all that ever were."""

    def __init__(self, net: Net) -> None:
        self._net, self._steps = net, 0
        self.held = {
            place.name: [
                Individual(place.name, -age, Fraction(0), place.name)
                for age in sorted(place.tokens, reverse=True)
            ]
            for place in net.places
        }
        self.everyone = [token for tokens in self.held.values() for token in tokens]

    def described(self, token: Individual, time: Fraction) -> Token:
        place = token.place
        stay = time - token.entered if place in self._net.timing_stays else None
        position = self.held[place].index(token) if place in self._net.queues else None
        return token_in(place, time - token.born, stay, position)

    def play(self, step: Step) -> tuple[list[Individual], list[Individual]]:
        """The tokens that it uses, and those that enter a place. Of like ones it uses the first to enter."""
        used: dict[Individual, None] = {}
        for arc, wanted in zip(
            game.token_arcs(self._net.transition(step.transition)), step.tokens, strict=True
        ):
            born = step.time - wanted.age
            alike = (token for token in self.held[arc.place] if token.born == born and token not in used)
            seen = ((token, self.described(token, step.time)) for token in alike)
            fitting = (token for token, it in seen if could_be(it, wanted) and game.fits(self._net, arc, it))
            used[next(fitting)] = None
        return list(used), self.fire(step, list(used))

    def fire(self, step: Step, used: Sequence[Individual]) -> list[Individual]:
        """Returns the tokens that enter a place, in the order of `game.entering`."""
        checkpoint(game.REPLAY)
        unplaced, entering = enumerate(used), []
        for arc in self._net.transition(step.transition).arcs:
            for index, token in islice(unplaced, arc.count * arc.needs):
                token.events.append(Event(self._steps, index, arc))
                if arc.consumes:
                    self.held[token.place].remove(token)
                if arc.target is not None:
                    token.place, token.entered = arc.target, step.time
                    entering.append(token)
            for _ in range(arc.count * arc.creates):
                entering.append(
                    Individual(arc.place, step.time, step.time, events=[Event(self._steps, None, arc)])
                )
                self.everyone.append(entering[-1])
        for token in [entering[at] for at in step.order] or entering:
            self.held[token.place].append(token)
        self._steps += 1
        return entering
