"""Rules for a model's controlled transitions."""

import os
from collections.abc import Callable

from tpn.files import write_together
from tpn.language import Constants
from tpn.limits import Limits
from tpn.render.games.tables import strategy_text
from tpn.runner.deciding.finding import decided
from tpn.runner.deciding.results import Decision, DecisionProgress
from tpn.runner.source import Path


def decide(
    path: Path,
    /,
    *,
    output: Path | None = None,
    table: Path | None = None,
    constants: Constants | None = None,
    limits: Limits | None = None,
    on_progress: Callable[[DecisionProgress], None] | None = None,
) -> Decision:
    """A few rules over token counts that ensure all `can ensure` checks of a `.tpn` file together.

    Only rules that the ordinary checker has proved are returned, and saved to `output`. If the game is won,
    its strategy is saved to `table`, with rules or without. The timeout of `limits` is for all the work.
    Raises InputError.
    """

    def advance(tried: int) -> None:
        if on_progress:
            on_progress(DecisionProgress(tried))

    decision = decided(path, constants or {}, output, table, limits or Limits(), advance)
    files: dict[str, str] = {}
    if output is not None and decision.text:
        files[os.fspath(output)] = decision.text
    if table is not None and decision._strategy:
        files[os.fspath(table)] = strategy_text(decision.net, decision._strategy, os.fspath(table))
    write_together(files)
    return decision
