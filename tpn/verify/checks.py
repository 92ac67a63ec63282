"""Sends each check to the search that answers it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import assert_never

from tpn.budget import OverBudget, budgeted
from tpn.limits import Limits, OnProgress
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import Interval
from tpn.net.measures import Estimated, Passage
from tpn.net.model import Net
from tpn.net.predicates import Deadlock, Not, Timelock
from tpn.net.results import Result, Verdict, timed
from tpn.verify.query import Effort, Favoured
from tpn.verify.questions import reach
from tpn.verify.questions.assumptions import settled_by_limits, stranded_tokens
from tpn.verify.questions.response import Waits
from tpn.verify.questions.thresholds import compared

_Progress = q.TimeAdvances | q.AlwaysPossible
_OnTokens = q.Each | Passage | q.Oldest
_OnWaits = q.LeadsTo | q.Response | q.Persists
_Game = q.Ensure | q.Best
_NO_TIMELOCK = (q.NoTimelock(), q.Reach("never", Timelock()), q.Reach("always", Not(Timelock())))
_NO_DEADLOCK = (q.NoDeadlock(), q.Reach("never", Deadlock()), q.Reach("always", Not(Deadlock())))
_OPPOSITE: dict[Verdict, Verdict] = {"holds": "fails", "fails": "holds", "unknown": "unknown"}
_NO_LASTING_RUN = "every run comes to a state in which the predicate is false"


def independent_groups(net: Net, checks: Sequence[q.Check]) -> list[list[int]]:
    """The checks by index, grouped so that no two groups would share a search."""
    groups: dict[object, list[int]] = {}
    for index, check in enumerate(checks):
        question = _searched(check)
        kind: object = question
        if isinstance(question, reach.StateQuestion):
            # Stays cost clocks, which the other questions should not pay for.
            kind = reach.search_kind(net, question), _stays_asked(check) - net.timing_stays
        elif isinstance(question, q.Branching):
            kind = q.Branching
        groups.setdefault(kind, []).append(index)
    return list(groups.values())


def verify(
    net: Net,
    checks: Sequence[q.Check],
    limits: Limits | None = None,
    on_progress: OnProgress | None = None,
    favoured: Callable[[], Favoured] | None = None,
) -> list[Result]:
    """One result for each check, in their order."""
    return verify_with(net, checks, Effort(limits or Limits(), on_progress, favoured=favoured))


def verify_with(net: Net, checks: Sequence[q.Check], effort: Effort) -> list[Result]:
    results: dict[int, Result] = {}
    for group in independent_groups(net, checks):
        started = time.monotonic()
        answers = _within_budget(net, [checks[index] for index in group], effort)
        results.update(zip(group, timed(answers, time.monotonic() - started), strict=True))
    return [results[index] for index in range(len(checks))]


def _searched(
    check: q.Check,
) -> reach.StateQuestion | _OnWaits | _OnTokens | q.Sound | q.Refused | q.Branching | _Progress | _Game:
    question = q.subject_of(check.question)
    assert not isinstance(question, Estimated), "an estimate is not for the verifier"
    return question


def _stays_asked(check: q.Check) -> frozenset[str]:
    """The places whose stays the check looks at."""
    match question := _searched(check):
        case q.Oldest("stay", places):
            return frozenset(places)
        case q.Reach(_, predicate) | q.Earliest(predicate) | q.Persists(predicate):
            asked = [predicate]
        case q.LeadsTo(trigger, goal) | q.Response(trigger, goal):
            asked = [trigger or p.TRUE, goal]
        case q.Oldest() | q.Extreme() | q.Each() | Passage() | q.Sound() | q.Bounded() | q.Refused():
            asked = []
        case q.NoDeadlock() | q.NoTimelock() | q.NoExpiry() | q.NoDeadTransition():
            asked = []
        case q.TimeAdvances() | q.AlwaysPossible() | q.Branching() | q.Ensure() | q.Best():
            asked = []
        case _:
            assert_never(question)
    return frozenset(atom.place for each in asked for atom in p.atoms(each) if isinstance(atom, p.Stayed))


def _within_budget(net: Net, checks: Sequence[q.Check], effort: Effort) -> list[Result]:
    net = net.watching_stays(_stays_asked(checks[0]))
    with budgeted(effort.limits):
        try:
            answers = _answer_group(net, checks, effort)
        except OverBudget as over:
            answers = [Result(check=check, verdict="unknown", reason=str(over)) for check in checks]
        return [_concluded(net, answer, effort) for answer in answers]


def _answer_group(net: Net, checks: Sequence[q.Check], effort: Effort) -> list[Result]:
    first = _searched(checks[0])
    if isinstance(first, q.LeadsTo):
        waits = Waits(net, q.Response(first.trigger, first.goal), effort)
        result = waits.with_findings(waits.decide(checks[0], first.within))
    elif isinstance(first, q.Persists):
        result = Waits(net, q.Response(None, Not(first.predicate)), effort).decide(checks[0], None)
        result = replace(
            result,
            verdict=_OPPOSITE[result.verdict],
            reason=_NO_LASTING_RUN if result.verdict == "holds" else result.reason,
        )
    elif isinstance(first, _OnTokens):
        result = _about_tokens(net, checks[0], first, effort)
    elif isinstance(first, q.Sound):
        from tpn.verify.questions.workflow import Soundness

        result = Soundness(net, checks[0], first, effort).decide()
    elif isinstance(first, _Progress):
        from tpn.verify.questions.progress.deciding import WayOn

        goal = first.predicate if isinstance(first, q.AlwaysPossible) else None
        result = WayOn(net, checks[0], goal, effort).decide()
    elif isinstance(first, _Game):
        from tpn.verify.games.answering import best, ensure

        if isinstance(first, q.Ensure):
            result = ensure(net, checks[0], first.claim, effort)
        else:
            result = best(net, checks[0], first.quantity, effort)
    elif isinstance(first, q.Branching):
        from tpn.verify.questions.branching.deciding import decide

        return decide(net, checks, effort)
    elif isinstance(first, q.Refused):
        result = Result(check=checks[0], verdict="unknown", reason=f"the query is refused: {first.reason}")
    elif isinstance(first, q.Response):
        result = Waits(net, first, effort).measure_for(checks)
    elif isinstance(first, reach.StateQuestion):
        asked = [
            (check, question)
            for check in checks
            if isinstance(question := _searched(check), reach.StateQuestion)
        ]
        return [_doubted(net, result, effort) for result in reach.answer_together(net, asked, effort)]
    else:
        assert_never(first)
    return [replace(result, check=check) for check in checks]


def _about_tokens(net: Net, check: q.Check, question: _OnTokens, effort: Effort) -> Result:
    from tpn.verify.questions.each.deciding import Passages
    from tpn.verify.questions.oldest import oldest

    if isinstance(question, q.Each):
        return Passages(net, check, question.passage, effort, question.by_age).decide(question.within)
    if isinstance(question, Passage):
        return Passages(net, check, question, effort).measure()
    return oldest(net, check, question, effort)


def _doubted(net: Net, result: Result, effort: Effort) -> Result:
    """A loop that takes no time hides a timelock, so a net without one may still stop time."""
    told = any(check.question in (*_NO_TIMELOCK, q.TimeAdvances()) for check in net.checks)
    if result.verdict != "holds" or result.check.question not in _NO_TIMELOCK + _NO_DEADLOCK * (not told):
        return result
    from tpn.verify.questions.progress.deciding import hidden_standstill

    return replace(result, warnings=(*result.warnings, *hidden_standstill(net, result.check, effort)))


def _concluded(net: Net, result: Result, effort: Effort) -> Result:
    check = result.check
    if isinstance(check.question, q.Threshold):
        result = compared(result, check.question)
        if result.verdict == "fails" and result.attained is False and (claim := _as_claim(check.question)):
            # A run that only comes near the value need not pass the threshold.
            (breach,) = verify_with(net, [replace(check, question=claim)], effort)
            result = replace(result, trace=breach.trace or result.trace)
    warnings = [*result.warnings, *check.warnings]
    if result.verdict == "holds":
        warnings += settled_by_limits(net, check)
        warnings += stranded_tokens(net, check, lambda probes: verify_with(net, probes, effort))
    return replace(result, warnings=tuple(warnings))


def _as_claim(threshold: q.Threshold) -> q.Claim | None:
    """The same as a claim about runs, where the threshold caps a longest time or floors an earliest one."""
    quantity, limit, caps = threshold.quantity, threshold.value, threshold.operator in ("<", "<=")
    if not isinstance(limit, Fraction) or limit < 0:
        return None
    if isinstance(quantity, q.Response) and caps:
        return q.LeadsTo(quantity.trigger, quantity.goal, limit)
    if isinstance(quantity, Passage) and caps:
        return q.Each(quantity, limit)
    if isinstance(quantity, q.Oldest) and caps:
        atom = p.Aged if quantity.of == "age" else p.Stayed
        return q.Reach(
            "never", p.Or(tuple(atom(place, Interval(limit, low_open=True)) for place in quantity.places))
        )
    if isinstance(quantity, q.Earliest) and threshold.operator in (">", ">=") and limit:
        return q.Reach("never", quantity.predicate, Interval(high=limit, high_open=True))
    return None
