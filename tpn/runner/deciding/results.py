"""What came of a search for rules."""

from dataclasses import dataclass, field
from typing import Literal

from tpn.errors import Diagnostic
from tpn.net.model import Net
from tpn.net.results import Result
from tpn.runner.playing.results import Strategy

Outcome = Literal["proved", "lost", "no rules", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Decision:
    """Rules that ensure all `can ensure` checks of a model together, or the `reason` why there are none.

    - `proved`: `text` is the file with the `rules`, `ruled` its net, and `results` the answers to its checks.
      `never` names the controlled transitions without a rule, and `left` the places that never empty.
    - `lost`: the environment wins the game, whatever is decided, and no rules were found.
    - `no rules`: the controller wins the game, but no rules over token counts do.
    - `unknown`: a search was cut.

    `game` is the answer to the game, in whole steps. `tried` counts the sets of rules that were checked.
    `_strategy` is there if its table was asked for, the game is won, and the table is not too large.
    """

    outcome: Outcome
    reason: str | None = None
    rules: tuple[str, ...] = ()
    never: tuple[str, ...] = ()
    left: tuple[str, ...] = ()
    tried: int = 0
    game: Result = field(repr=False)
    text: str | None = field(default=None, repr=False)
    results: tuple[Result, ...] = field(default=(), repr=False)
    warnings: tuple[Diagnostic, ...] = field(default=(), repr=False)
    _strategy: Strategy | None = field(default=None, repr=False)
    net: Net = field(repr=False)
    ruled: Net | None = field(default=None, repr=False)


@dataclass(frozen=True)
class DecisionProgress:
    """How many sets of rules were `tried` so far."""

    tried: int
