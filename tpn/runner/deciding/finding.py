"""From a model to proved rules: solves the game, searches, and proves the very text that is saved."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from tpn.budget import OverBudget, budgeted
from tpn.errors import Diagnostic, LimitError, Location, input_error
from tpn.formats.reading import is_foreign
from tpn.language import Constants, canonical_name
from tpn.language.amending.rules import Obstacle, why_not_urgent
from tpn.limits import Limits
from tpn.net import questions as q
from tpn.net.model import Net, Transition
from tpn.net.results import Result
from tpn.runner.checks.jobs import answered
from tpn.runner.deciding.leftovers import leftovers
from tpn.runner.deciding.results import Decision
from tpn.runner.deciding.searching import MOST_TRIES, Search
from tpn.runner.deciding.writing import (
    Restated,
    RulesFile,
    refuse_table_at,
    refuse_to_replace,
    statement_text,
)
from tpn.runner.playing.strategy import strategy_of
from tpn.runner.source import Path, load
from tpn.simulate.sampling import Sampling
from tpn.verify.games.doubts import doubts_of_win, stopped_time
from tpn.verify.games.losing import losing_run
from tpn.verify.games.solution import Solution, solve
from tpn.verify.query import Effort

_SHARE_FOR_SEARCH = 0.7
"""Of the time that the game leaves. The rest is for the last proof."""
_MOST_LISTED = 3
_TRIES_IN_A_LOST_GAME = 40


def decided(
    path: Path,
    constants: Constants,
    output: Path | None,
    table: Path | None,
    limits: Limits,
    on_try: Callable[[int], None],
) -> Decision:
    """It writes nothing, but refuses outputs that could not be written before it starts."""
    target = None if output is None else os.fspath(output)
    net = _game_at(path, constants)
    if target is not None:
        refuse_to_replace(target)
    if table is not None:
        refuse_table_at(os.fspath(table), os.fspath(path))
    with budgeted(limits):
        game, solution = _solved(net, limits)
        decision = Decision(outcome="unknown", reason=game.reason, game=game, net=net, warnings=net.warnings)
        if game.verdict == "fails":
            reason = "no decisions ensure " + (
                "all the checks together" if _ensured(net)[1:] else "the check"
            )
            decision = replace(decision, outcome="lost", reason=reason)
            decision = _despite_force(decision, RulesFile(net, constants, target), limits, on_try)
        elif game.verdict == "holds" and solution:
            decision = decision if table is None else _tabled(decision, solution)
            file = RulesFile(net, constants, target)
            decision = _ruled(decision, solution, file, limits, on_try)
            # Proved rules stand without the game, but its table does not.
            if decision.outcome != "proved" or decision._strategy:
                decision = replace(decision, warnings=(*decision.warnings, *game.warnings))
    return decision


def _despite_force(
    lost: Decision, file: RulesFile, limits: Limits, on_try: Callable[[int], None]
) -> Decision:
    """Where time cannot pass, the game makes the controller move. Rules can leave that to the environment."""
    net = lost.net
    if not (any(place.is_limited for place in net.places) or any(step.urgent for step in net.transitions)):
        return lost
    found = _ruled(lost, None, file, limits, on_try)
    if found.outcome != "proved":
        return replace(lost, tried=found.tried)
    note = Diagnostic(
        "the game is lost, and yet the rules are proved: where time cannot pass, the game makes the "
        "controller take an open decision, and rules need not",
        lost.game.check.location,
    )
    return replace(found, warnings=(*found.warnings, note))


def _tabled(decision: Decision, solution: Solution) -> Decision:
    try:
        return replace(decision, _strategy=strategy_of(_ensured(decision.net), solution))
    except (LimitError, OverBudget) as cut:
        return replace(decision, warnings=(*decision.warnings, Diagnostic(f"no table is written: {cut}")))


def _game_at(path: Path, constants: Constants) -> Net:
    if isinstance(path, Net):
        raise input_error("rules include their model, so they need its file", hint="give the path")
    net, where = load(path, constants=constants), Location(os.fspath(path))
    if is_foreign(path):
        hint = "write it as one with `tpn convert FILE -o model.tpn`, and decide that"
        raise input_error("rules include their model, which must be a .tpn file", where, hint)
    if ends := [name for name in map(canonical_name, constants) if name not in net.scope]:
        hint = "write that span in the model, or give its end a constant"
        raise input_error(f"a file of rules cannot keep `{ends[0]}`, the end of a span", where, hint)
    if net.has_rules:
        raise input_error("this model has rules already", where, "name the model that they are for")
    if not _ensured(net):
        hint = "say what the rules are for, as in `check: can ensure eventually done within 60`"
        raise input_error("the model has no `can ensure` check", where, hint)
    if not any(step.controlled for step in net.transitions):
        hint = "mark each decision, as in `transition send controlled { ... }`"
        raise input_error("the model has no controlled transition", where, hint)
    return net


def _ensured(net: Net) -> list[q.Check]:
    return [check for check in net.checks if isinstance(check.question, q.Ensure)]


def _solved(net: Net, limits: Limits) -> tuple[Result, Solution | None]:
    checks = _ensured(net)
    claims = [check.question.claim for check in checks if isinstance(check.question, q.Ensure)]
    game = Result(check=checks[0], verdict="unknown", time_model="whole steps", net=net)
    try:
        solution = solve(net, claims, Effort(limits))
    except OverBudget as over:
        return replace(game, reason=str(over)), None
    reason = solution.reason if solution.verdict == "unknown" else None
    game = replace(game, verdict=solution.verdict, reason=reason, states=solution.states, tick=solution.tick)
    if game.verdict == "holds":
        doubts = doubts_of_win(net, claims, checks, solution.states, Effort(limits))
        game = replace(game, warnings=(*stopped_time(solution, checks[0].location), *doubts))
    with suppress(OverBudget):
        game = replace(game, trace=losing_run(solution) if game.verdict == "fails" else None)
    return game, solution


def _ruled(
    decision: Decision,
    solution: Solution | None,
    file: RulesFile,
    limits: Limits,
    on_try: Callable[[int], None],
) -> Decision:
    net = decision.net
    limited = {place.name for place in net.places if place.limit.high is not None}
    controlled = [step for step in net.transitions if step.controlled]
    search = Search(
        net, [one for one in controlled if not why_not_urgent(one, limited)], solution, file, limits
    )
    with budgeted(limits, _SHARE_FOR_SEARCH):
        search.run(MOST_TRIES if solution else _TRIES_IN_A_LOST_GAME, on_try)
    warnings = (*decision.warnings, *_without_rules(controlled, limited))
    decision = replace(decision, tried=len(search.tried), warnings=warnings)
    if search.best:
        return _proved(decision, search, search.lines(search.best.rules), file, limits)
    if search.cut:
        return replace(decision, reason=search.cut)
    return replace(decision, outcome="no rules", reason=_why_none(search))


def _without_rules(controlled: Sequence[Transition], limited: set[str]) -> Iterator[Diagnostic]:
    found: dict[Location | None, tuple[str, Obstacle]] = {}
    for step in controlled:
        if obstacle := why_not_urgent(step, limited):
            found.setdefault(obstacle.location, (step.name, obstacle))
    for name, (cause, location, hint) in found.values():
        yield Diagnostic(f"no rule can fire `{name}`: a rule fires at once, but {cause}", location, hint)


def _why_none(search: Search) -> str:
    start = "no rules over token counts win the game"
    others = [one.check.name for one in search.breaches if not one.goal]
    stops = any(one.check.question == q.TimeAdvances() for one in search.breaches)
    kept = ["let time pass"] * stops + [f'keep "{name}"' for name in others[:_MOST_LISTED]]
    if kept:
        return f"{start} and also {' and '.join(kept)}"
    return f"{start}: the strategy must see ages, choose among tokens, or wait for its moment"


def _proved(
    decision: Decision, search: Search, rules: Sequence[str], file: RulesFile, limits: Limits
) -> Decision:
    """A check that need not hold, and does not, becomes a comment. The text is then proved afresh."""
    kept, notes, warnings = list(file.checks), list[str](), list[Diagnostic]()
    while True:
        checks = [one.check for one in kept]
        ruled = file.parsed(text := file.text(rules, checks, notes), checks)
        results = answered(ruled, ruled.checks, limits, Sampling())
        unmet = [pair for pair in zip(kept, results, strict=True) if pair[1].verdict in ("fails", "unknown")]
        if not unmet:
            break
        for one, result in unmet:
            if search.is_binding(one):
                why = result.reason or result.verdict
                return replace(
                    decision, reason=f'the rules were not proved to keep "{one.check.name}": {why}'
                )
            state = _state_of(one, result, search)
            kept.remove(one)
            notes.append(f"Left out, as it {state}: {' '.join(statement_text(one.check).split())}")
            message = f'"{one.check.name}" is left out of the file of rules, as it {state}'
            warnings.append(Diagnostic(message, one.check.location))
    left = list(leftovers(decision.net, ruled, limits, max(result.states or 0 for result in results)))
    warnings += [*(one for result in results for one in result.warnings), *(one for _, one in left)]
    return replace(
        decision,
        outcome="proved",
        reason=None,
        rules=tuple(rules),
        never=tuple(step.name for step in decision.net.transitions if _never_fires(step, ruled)),
        left=tuple(place for place, _ in left if place),
        text=text,
        results=tuple(results),
        warnings=tuple(dict.fromkeys([*decision.warnings, *warnings])),
        ruled=ruled,
    )


def _never_fires(step: Transition, ruled: Net) -> bool:
    return step.controlled and (step.name in ruled.left_out or ruled.transition(step.name).is_declined)


def _state_of(one: Restated, result: Result, search: Search) -> str:
    if result.verdict == "unknown":
        return "is unknown with these rules"
    if one.check.estimated:
        return "fails with these rules"
    before = {"holds": "held without them", "fails": "without them", "unknown": "is unknown without them"}
    return f"fails with these rules, and {before[search.verdict_before(one.check)]}"
