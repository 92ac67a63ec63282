"""Answers `can ensure` and `best`."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from tpn.budget import OverBudget
from tpn.errors import Diagnostic
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.measures import Passage
from tpn.net.model import Net
from tpn.net.results import Result
from tpn.net.trace import Trace
from tpn.net.wording import predicate_text
from tpn.verify.games.doubts import doubts_of_win, no_decisions, stopped_time
from tpn.verify.games.folding import solve_folded
from tpn.verify.games.losing import losing_run
from tpn.verify.games.solution import Claim, Solution, solve
from tpn.verify.games.tables import atoms_of, tick_of
from tpn.verify.query import Effort
from tpn.verify.questions.assumptions import settled_by_limits
from tpn.verify.runs.explain import time_text


def ensure(net: Net, check: q.Check, claim: Claim, effort: Effort) -> Result:
    solution = solve_folded(net, [claim], effort)
    trace = _run_of(solution, effort)
    reason = solution.reason if solution.verdict == "unknown" else None
    if solution.verdict == "fails" and trace is None:
        reason = "the environment wins whatever is decided, but its run is too long to find or to show"
    warnings = list(_warnings(solution, check))
    if solution.verdict == "holds":
        warnings += doubts_of_win(net, [claim], [check], solution.states, effort)
    return Result(
        check=check,
        verdict=solution.verdict,
        states=solution.states,
        reason=reason,
        trace=trace,
        warnings=tuple(warnings),
        time_model="whole steps",
        tick=solution.tick,
    )


def best(net: Net, check: q.Check, quantity: q.Response | Passage, effort: Effort) -> Result:
    """A longer deadline is never harder to keep, so it is doubled until it is kept, and then bisected.

    A finite game that is won without a deadline is won with one, since the strategy then allows no loop.
    """
    tick, states = tick_of(net), 0

    def attempt(steps: int | None) -> Solution:
        nonlocal states
        within = None if steps is None else steps * tick
        claim: Claim = (
            q.Each(quantity, within)
            if isinstance(quantity, Passage)
            else q.LeadsTo(quantity.trigger, quantity.goal, within)
        )
        solution = solve_folded(net, [claim], effort)
        states += solution.states
        return solution

    def result(value: Fraction | float | None, solution: Solution) -> Result:
        shown = Result(check=check, verdict="shown", value=value, time_model="whole steps", tick=tick)
        return replace(shown, states=states, warnings=tuple(_warnings(solution, check)))

    ever = attempt(None)
    if ever.verdict == "fails":
        return replace(result(math.inf, ever), trace=_run_of(ever, effort))
    # A deadline can end a search that was cut without one.
    most = math.inf if ever.verdict == "holds" else 2 * _all_times(net) / tick
    reason = ever.reason
    del ever
    low, high, kept = 0, None, None
    while low != high and (high is not None or low <= most):
        steps = 2 * low if high is None else (low + high) // 2
        solution = attempt(steps)
        if solution.verdict == "unknown":
            reason = solution.reason
            break
        if solution.verdict == "fails":
            low = steps + 1
        else:
            high, kept = steps, (result(steps * tick, solution), solution.claims, solution.states)
    if kept and low == high:
        shown, claims, size = kept
        doubts = doubts_of_win(net, claims, [check], size, effort)
        return replace(shown, states=states, warnings=(*shown.warnings, *doubts))
    interval = low * tick, math.inf if high is None else high * tick
    unknown = Result(check=check, verdict="unknown", reason=reason, interval=interval, states=states)
    return replace(unknown, time_model="whole steps", tick=tick)


def _all_times(net: Net) -> Fraction:
    intervals = [
        each for step in net.transitions for arc in step.inputs for each in (arc.interval, arc.stayed)
    ]
    intervals += [limit for place in net.places for limit in (place.limit, place.stay_limit)]
    return sum((interval.high or interval.low for interval in intervals), Fraction(0))


def _run_of(solution: Solution, effort: Effort) -> Trace | None:
    if solution.verdict == "fails" and solution.is_folded:
        solution = solve(solution.net, solution.claims, effort)
    with suppress(OverBudget):
        return losing_run(solution) if solution.verdict == "fails" else None
    return None


def _warnings(solution: Solution, check: q.Check) -> Iterator[Diagnostic]:
    yield from no_decisions(solution.net, check.location)
    if solution.verdict == "unknown":
        return
    if solution.verdict == "holds":
        yield from settled_by_limits(solution.net, replace(check, question=solution.claims[0]))
    yield from stopped_time(solution, check.location)
    for atom in dict.fromkeys(atoms_of(solution.claims)):
        if isinstance(atom, p.Aged | p.Stayed):
            first, last = solution.tables.between(atom.interval)
            if first > last:
                step = time_text(solution.net, solution.tick)
                yield Diagnostic(
                    f"`{predicate_text(atom)}` is never true in whole steps of {step}", check.location
                )
    for route in solution.tables.routes.values() if solution.verdict == "fails" else ():
        gaps = (route.gap(source, check.location) for source in route.passage.sources)
        yield from list(filter(None, gaps))[:1]
