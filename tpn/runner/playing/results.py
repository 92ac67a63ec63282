"""A strategy, and the moves of a play."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from tpn.net.game import Token
from tpn.net.trace import Step

Side = Literal["controller", "environment"]


class Played(NamedTuple):
    """A firing or, without a `step`, a wait of `waited`. The winner may say `why` it moved so."""

    side: Side
    step: Step | None
    waited: Fraction = Fraction(0)
    why: str = ""


class Exit(NamedTuple):
    """A move of the table, and the number of the state that follows it."""

    move: Played
    target: int


class TableState(NamedTuple):
    """`exits` has the controller's one move, if it has any, and then all of the environment's."""

    tokens: tuple[Token, ...]
    exits: tuple[Exit, ...]


class Caps(NamedTuple):
    """The age and the stay that stand for all greater ones in a place. None where a limit allows no more."""

    age: Fraction | None
    stay: Fraction | None


@dataclass(frozen=True)
class Strategy:
    """The states that a winning strategy can reach. They are numbered from 1, which is the start."""

    checks: tuple[str, ...]
    tick: Fraction
    states: tuple[TableState, ...]
    caps: Mapping[str, Caps]


class Outcome(NamedTuple):
    """How a play has ended."""

    winner: Side
    reason: str
