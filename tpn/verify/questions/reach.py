"""Questions about reachable states. Those that need the same abstraction share one search."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import assert_never

from tpn.budget import OverBudget
from tpn.net import game
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Net
from tpn.net.playing.playback import last_state
from tpn.net.results import Result
from tpn.net.trace import Trace
from tpn.verify.query import ENOUGH, HUNT, Bar, Effort, Hit, Query
from tpn.verify.questions.declined import out_of_use
from tpn.verify.questions.thresholds import outcome_between
from tpn.verify.reductions.unused import without_unused
from tpn.verify.runs import explain
from tpn.verify.runs.schedule import Schedule
from tpn.verify.searches.search import searched
from tpn.verify.searches.zones import Search
from tpn.zones import formulas
from tpn.zones.bounds import WATCH
from tpn.zones.flat import INF, FlatNet

StateQuestion = (
    q.Reach
    | q.NoDeadlock
    | q.NoTimelock
    | q.NoExpiry
    | q.Bounded
    | q.NoDeadTransition
    | q.Earliest
    | q.Extreme
)
_Bounds = tuple[Fraction | float, Fraction | float]


def goal_of(net: Net, question: StateQuestion) -> p.Predicate | p.Count:
    """What a search must reach, or make as large as it can, to answer the question."""
    match question:
        case q.Reach(kind, predicate, _):
            return p.Not(predicate) if kind == "always" else predicate
        case q.Earliest(predicate):
            return predicate
        case q.NoDeadlock():
            return p.Deadlock()
        case q.NoTimelock():
            return p.Timelock()
        case q.NoExpiry(name):
            return p.Or(tuple(p.Expired(place.name) for place in net.places if name in (None, place.name)))
        case q.Bounded(tokens):
            return p.Compare(
                p.Count(tuple((place.name, Fraction(1)) for place in net.places), Fraction(-tokens)), ">"
            )
        case q.Extreme(kind, count):
            return count if kind == "max" else p.Count(tuple((name, -weight) for name, weight in count.terms))
        case q.NoDeadTransition():
            return p.TRUE
        case _:
            assert_never(question)


def search_kind(net: Net, question: StateQuestion) -> tuple[Interval, bool]:
    """Questions of one kind can share a search: they have one window, and all or none ask for deadlocks."""
    goal = goal_of(net, question)
    exact = not isinstance(goal, p.Count) and p.Deadlock() in p.atoms(formulas.lowered(net, goal))
    return question.window if isinstance(question, q.Reach) else ANY_AGE, exact


def answer_together(
    net: Net, checks: Sequence[tuple[q.Check, StateQuestion]], effort: Effort
) -> list[Result]:
    """Needs questions of one `search_kind`."""
    questions = [question for _, question in checks]
    window, _ = search_kind(net, questions[0])
    goals = [goal_of(net, question) for question in questions]
    query = Query(
        tuple(goal if isinstance(goal, p.Count) else _during(goal, window) for goal in goals),
        horizon=window.high,
        fires_all=q.NoDeadTransition() in questions,
        hunted=tuple(n for n, question in enumerate(questions) if question != q.NoDeadTransition()),
        bars=tuple(_bar(check.question) for check, _ in checks),
        tokens_wanted=max(
            (question.tokens + 1 for question in questions if isinstance(question, q.Bounded)), default=0
        ),
    )
    is_whole = query.fires_all or not effort.limits.allows("slicing")
    search = searched(net if is_whole else without_unused(net, goals), query, effort)
    results = []
    for number, ((check, question), goal) in enumerate(zip(checks, goals, strict=True)):
        cut, method = search.cut_for(number), search.method(number)
        result = Result(check=check, verdict="unknown", states=search.states, reason=cut, settled_by=method)
        try:
            results.append(_answer(net, result, question, goal, search, number))
        except OverBudget as over:
            results.append(replace(result, reason=str(over), settled_by=None))
    return results


def _bar(question: q.Question) -> Bar | None:
    if not isinstance(question, q.Threshold) or not isinstance(extreme := question.quantity, q.Extreme):
        return None
    return Bar(lambda *bounds: outcome_between(question, *_in_tokens(extreme, bounds)) is not None)


def _in_tokens(question: q.Extreme, bounds: _Bounds) -> _Bounds:
    """The bounds on a count, from those on its goal."""
    factor = question.count.whole_weights()[1] * (1 if question.kind == "max" else -1)
    low, high = sorted(bound * factor + question.count.constant for bound in bounds)
    return low, high


def _answer(
    net: Net,
    result: Result,
    question: StateQuestion,
    goal: p.Predicate | p.Count,
    search: Search,
    number: int,
) -> Result:
    hit = search.hit(number)
    match question:
        case q.NoDeadTransition():
            return _dead_transitions(result, search)
        case q.Extreme():
            return _extreme(net, result, question, search, number)
        case q.Reach(kind, _, window):
            wanted = kind == "possible"
        case q.Earliest() | q.NoDeadlock() | q.NoTimelock() | q.NoExpiry() | q.Bounded():
            wanted, window = False, ANY_AGE
        case _:
            assert_never(question)
    assert not isinstance(goal, p.Count)
    trace = None if hit is None else _witness(net, hit, goal, window)
    if isinstance(question, q.Earliest):
        return _earliest(result, net, goal, trace, search.meter.effort)
    if result.reason and not trace:
        return result
    reason = "no run gets there" if wanted and not trace else None
    return replace(result, verdict="holds" if wanted == bool(trace) else "fails", trace=trace, reason=reason)


def _during(goal: p.Predicate, window: Interval) -> p.Predicate:
    return goal if window == ANY_AGE else p.And((goal, p.Aged(WATCH, window)))


def _witness(net: Net, hit: Hit, goal: p.Predicate, window: Interval = ANY_AGE) -> Trace:
    if not (trace := hit.run):
        schedule = Schedule(hit.flat, hit.path)
        schedule.end_in(hit)
        trace = schedule.solve()
    last = last_state(net, trace)
    assert game.satisfies(net, last, goal) and last.time in window, "the token game rejects a witness"
    stuck = any(
        isinstance(atom, p.Deadlock | p.Timelock) and game.satisfies(net, last, atom)
        for atom in p.atoms(goal)
    )
    return replace(
        trace, ending="stuck" if stuck else "reached", explanation=explain.describe_state(net, last, goal)
    )


def _dead_transitions(result: Result, search: Search) -> Result:
    net = search.flat.net
    unused = out_of_use(net)
    names = [net.transitions[number].name for number in search.unfired()]
    unfired = [name for name in names if name not in unused]
    shown = unfired or names
    listed = ", ".join(shown[:20]) + (f" and {len(shown) - 20} more" if shown[20:] else "")
    if names and not unfired:
        return replace(result, verdict="holds", reason=f"apart from those that no rule leads to: {listed}")
    if not unfired:
        hunted = search.explorer.unfired_transitions()
        return replace(result, verdict="holds", reason=None, settled_by=HUNT if hunted else None)
    if search.cut:
        return replace(result, reason=f"{search.cut}; not seen to fire: {listed}")
    return replace(result, verdict="fails", reason=f"no run fires {listed}")


def _extreme(net: Net, result: Result, question: q.Extreme, search: Search, number: int) -> Result:
    hit, bounds = search.hit(number), search.bounds(number)
    if result.reason == ENOUGH and (bar := search.query.bars[number]):
        is_shown = bar.is_settled_by(bounds[0], math.inf)
        method = (HUNT if hit and hit.run else None) if is_shown else search.ceilings[number][1]
        result = replace(result, settled_by=method)
    if hit is None:
        return replace(result, interval=_in_tokens(question, bounds))
    found = hit.value * question.count.whole_weights()[1] * (1 if question.kind == "max" else -1)
    trace = _witness(net, hit, p.Compare(p.Count(question.count.terms, -found), "=="))
    value = found + question.count.constant
    if result.reason:
        return replace(result, trace=trace, interval=_in_tokens(question, bounds))
    return replace(result, verdict="shown", value=value, trace=trace)


def _earliest(result: Result, net: Net, goal: p.Predicate, some_run: Trace | None, effort: Effort) -> Result:
    """Any run to the goal bounds the time, and that bound makes the search for the fastest one finite."""
    if some_run is None:
        if result.reason:
            return replace(result, interval=(Fraction(0), math.inf))
        return replace(result, verdict="shown", value=math.inf, reason="no run gets there")
    tick = FlatNet(net, [formulas.lowered(net, goal)]).tick
    horizon = math.ceil(some_run.end / tick) * tick
    window = Interval(high=horizon)
    query = Query((_during(goal, window),), horizon=horizon, earliest=True, hunted=(0,))
    search = searched(net, query, effort)
    result = replace(
        result, states=(result.states or 0) + search.states, reason=search.cut, settled_by=search.method(0)
    )
    hit, frontier = search.hit(0), search.frontier()
    if hit is None or (-hit.value > frontier and not search.is_settled(0)):
        assert search.cut, "the fastest run was lost"
        trace = some_run if hit is None else _witness(net, hit, goal)
        return replace(result, trace=trace, interval=(-search.flat.decode(-min(frontier, INF))[0], trace.end))
    time, approached = search.flat.decode(hit.value)
    trace = _witness(net, hit, goal)
    assert trace.end > -time if approached else trace.end == -time, "the fastest run misses its time"
    return replace(result, verdict="shown", value=-time, attained=not approached, trace=trace, reason=None)
