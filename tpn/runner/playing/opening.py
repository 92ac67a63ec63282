"""Solves the game that a user asks to play."""

from collections.abc import Sequence

from tpn.budget import budgeted
from tpn.errors import LimitError, Location, input_error
from tpn.limits import Limits
from tpn.net import questions as q
from tpn.net.model import Net
from tpn.runner.checks.selection import chosen_checks
from tpn.runner.playing.match import Match
from tpn.verify.games.solution import solve
from tpn.verify.query import Effort


def opened(net: Net, ask: Sequence[str], only: Sequence[str], limits: Limits) -> Match:
    """The game of the chosen `can ensure` checks together. Raises LimitError if its winner is unknown."""
    where, checks, claims = Location(net.file or net.name), [], []
    for check in chosen_checks(net, ask, only):
        if isinstance(check.question, q.Ensure):
            checks.append(check)
            claims.append(check.question.claim)
        elif ask or only:
            hint = "a game is a check such as `can ensure eventually done within 60`"
            raise input_error(f'"{check.name}" cannot be played: it is no `can ensure` check', where, hint)
    if net.has_rules:
        hint = "play the model that they are for, or leave out --play to step through the rules"
        raise input_error("this model has rules, which leave nothing to decide", where, hint)
    if not any(step.controlled for step in net.transitions):
        hint = "mark each decision, as in `transition send controlled { ... }`, or leave out --play"
        raise input_error("there is no game to play: the model has no controlled transition", where, hint)
    if not checks:
        hint = 'give one, as in --ask "can ensure eventually done within 60"'
        raise input_error("there is no game to play: the model has no `can ensure` check", where, hint)
    with budgeted(limits):
        solution = solve(net, claims, Effort(limits))
    if solution.verdict not in ("holds", "fails"):
        raise LimitError(f"the winner is unknown, so there is no strategy to play against: {solution.reason}")
    return Match(checks, solution)
