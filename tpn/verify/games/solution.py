"""Solves a game, and says of each position who wins it and how."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from tpn.net import game
from tpn.net import questions as q
from tpn.net.model import Net, Transition
from tpn.net.results import Verdict
from tpn.verify.query import Effort

Claim = q.Reach | q.LeadsTo | q.Each
Position = int


class Move(NamedTuple):
    """A firing, or without a `transition` a wait of one step. `binding` has tokens of the position's state.

    `chosen` says that the winner's strategy takes it. The loser's moves are never chosen.
    """

    transition: Transition | None
    binding: game.Binding
    controlled: bool
    target: Position
    chosen: bool
    order: game.Order = ()


class Solution:
    """`holds` if the controller wins from the `start`. Positions are solved when they are asked for."""

    verdict: Verdict
    reason: str | None
    states: int
    tick: Fraction
    stops_time: bool
    start: Position

    def state(self, position: Position) -> game.State:
        """An age or a stay that can no longer matter stands at its cap."""
        raise NotImplementedError

    def is_won(self, position: Position) -> bool | None:
        """For the controller. None if a limit cut the search."""
        raise NotImplementedError

    def moves(self, position: Position) -> list[Move]:
        raise NotImplementedError

    def binding_in(self, position: Position, state: game.State, move: Move) -> game.Binding:
        """The move's binding in a real state, with ages that are not capped, that the position stands for."""
        raise NotImplementedError


def solve(net: Net, claims: Sequence[Claim], effort: Effort) -> Solution:
    """The game in which the controller must ensure all the claims together."""
    raise NotImplementedError
