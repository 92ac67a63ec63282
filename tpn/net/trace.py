"""A concrete run with exact times, and its replay on the token game."""

from dataclasses import field
from fractions import Fraction
from typing import Literal

from tpn.net import game
from tpn.net.display import Displayed
from tpn.net.model import Net
from tpn.records import Record

Ending = Literal["reached", "stuck", "waits", "loops", "late"]


class Step(Record):
    """One firing: its time from the start, and the tokens that it takes, reads and moves.

    `order` matters only where unlike tokens enter one queue together.
    """

    time: Fraction
    transition: str
    tokens: game.Binding
    order: game.Order = field(default=(), repr=False)


class Followed(Record):
    """The one token that a run is about, from its entry into `place`, at this `age`.

    `entered` is the index of the step that brought it there; None if it was there from the start.
    `uses` has each step that moves, reads or takes it: the step's index, and the token's in its `tokens`.
    They begin with the step `entered` if that moved it, and end where it arrives or is lost, if it does.
    """

    place: str
    age: Fraction
    entered: int | None
    uses: tuple[tuple[int, int], ...] = ()

    @property
    def steps(self) -> frozenset[int]:
        """The indices of all the steps in which it has a part."""
        entry = () if self.entered is None else (self.entered,)
        return frozenset((*entry, *(step for step, _ in self.uses)))


class Trace(Displayed, Record):
    """The steps of a run, which then waits until the time `end`.

    `ending` says what is of note there, and `explanation` says it in a sentence.
    In a run that loops, the steps from index `loop_start` on repeat for ever.
    A run that answers a question about each token has one that is `followed`.
    """

    steps: tuple[Step, ...]
    end: Fraction
    ending: Ending = "reached"
    explanation: str = ""
    loop_start: int | None = None
    followed: Followed | None = None

    def __repr__(self) -> str:
        return f"<Trace steps={len(self.steps)} end={self.end} ending={self.ending!r}>"


def replay(net: Net, trace: Trace) -> list[game.State]:
    """The initial state, the state after each step, and the state at the end. Raises IllegalStep."""
    states = [game.initial_state(net)]
    for step in trace.steps:
        ready = game.delay(net, states[-1], step.time - states[-1].time)
        states.append(game.fire(net, ready, net.transition(step.transition), step.tokens, step.order))
    return [*states, game.delay(net, states[-1], trace.end - states[-1].time)]
