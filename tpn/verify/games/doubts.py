"""Warns of wins that are true by the rules of the game, and yet promise less than they seem to."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from tpn.budget import budgeted
from tpn.errors import Diagnostic, Location
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.model import Net
from tpn.net.results import Verdict
from tpn.verify.games.folding import solve_folded
from tpn.verify.games.solution import Claim, Solution
from tpn.verify.games.tables import is_timed, tick_of
from tpn.verify.query import Effort
from tpn.verify.questions.each.route import listed
from tpn.verify.runs.explain import time_text

_MOST_STATES = 50_000
"""Of a game that is solved only for a warning."""
_LEAST_GROWTH = 4
"""Half the step is not tried where so many times the states would be too many."""


def no_decisions(net: Net, location: Location | None) -> Iterator[Diagnostic]:
    if not any(step.controlled for step in net.transitions):
        yield Diagnostic(
            "this net has no controlled transition, so the controller has nothing to decide",
            location,
            "mark each decision, as in `transition send controlled { ... }`",
        )


def stopped_time(solution: Solution, location: Location | None) -> Iterator[Diagnostic]:
    if solution.stops_time:
        yield Diagnostic(
            "the controller may win only because time stops: under the strategy that was found it can, and "
            "no strategy was found that keeps it going",
            location,
            "check `time advances`, and look for a limit that cannot be kept, or a loop that takes no time",
        )


def doubts_of_win(
    net: Net, claims: Sequence[Claim], checks: Sequence[q.Check], states: int, effort: Effort
) -> Iterator[Diagnostic]:
    """The `claims` of the `checks` were ensured together, in so many `states`."""
    for claim, check in zip(claims, checks, strict=True):
        if isinstance(claim, q.Each):
            others = [other for other in claims if other is not claim]
            yield from _idle(net, claim.passage.sources, others, check, states, effort)
    is_cheap = states * _LEAST_GROWTH <= _MOST_STATES
    if is_cheap and is_timed(net, claims) and _verdict(net, claims, effort, parts=2) == "fails":
        whole, half = (time_text(net, tick_of(net) / parts) for parts in (1, 2))
        yield Diagnostic(
            f"this win needs whole steps of {whole}: in steps of {half} the game is lost",
            checks[0].location,
            "the environment wins by acting between two steps, so do not rely on this in real time",
        )


def _idle(
    net: Net, sources: Sequence[str], others: Sequence[Claim], check: q.Check, states: int, effort: Effort
) -> Iterator[Diagnostic]:
    empty = q.Reach("never", p.marked(*sources))
    if any(net.place(place).tokens for place in sources):
        return
    if _verdict(net, [empty, *others], effort, states) != "holds":
        return
    said = "this check holds" if isinstance(check.question, q.Ensure) else "the passage is 0"
    places = listed(list(sources), "or")
    unruled = replace(net, transitions=tuple(replace(step, controlled=False) for step in net.transitions))
    if _verdict(unruled, [empty], effort, states) == "holds":
        hint = "check that the place is the right one, and that a run can get there"
        yield Diagnostic(f"{said} only because no token ever enters {places}", check.location, hint)
    else:
        yield Diagnostic(
            f"{said} with no token served: the controller can keep every token out of {places}",
            check.location,
            "start the passage where tokens wait for the decision",
        )


def _verdict(net: Net, claims: Sequence[Claim], effort: Effort, states: int = 0, parts: int = 1) -> Verdict:
    """Of a game that may take as many `states` as the user's did, or else few."""
    most = max(_MOST_STATES, 2 * states)
    limits = replace(effort.limits, max_states=min(effort.limits.max_states or most, most))
    with budgeted(limits, 0.5):
        return solve_folded(net, claims, Effort(limits), tick=tick_of(net) / parts).verdict
