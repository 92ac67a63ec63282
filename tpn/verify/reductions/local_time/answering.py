"""Asks the smaller net, and hands its bounds and its runs to the search of the real one."""

from contextlib import suppress
from dataclasses import replace

from tpn.net import predicates as p
from tpn.net.interval import Interval
from tpn.net.questions import Response
from tpn.net.trace import Trace
from tpn.verify.query import UNREACHED, Goal, Hit, Query
from tpn.verify.reductions.local_time import solving
from tpn.verify.reductions.local_time.lifting import lifted
from tpn.verify.reductions.local_time.solving import Task
from tpn.verify.reductions.local_time.structure import Group
from tpn.verify.reductions.local_time.summary import Solved, summarised
from tpn.verify.searches.turns import Turns
from tpn.zones.bounds import WATCH

_NAME = "local-time"


def answers(turns: Turns) -> Task[None]:
    known: dict[Group, Solved | None] = {}
    with suppress(solving.TooLarge):
        if observer := turns.query.observer:
            yield from _waits(turns, observer)
            return
        for number, goal in enumerate(turns.query.goals):
            if turns.is_open(number) and _only(goal, p.Fired, p.Aged, p.Stayed, p.Deadlock, p.Timelock):
                yield from _goal(turns, number, known)


def _only(goal: Goal, *affirmed: type) -> bool:
    """Whether it has only counts, and these kinds of atom without a negation."""
    return isinstance(goal, p.Count) or all(
        isinstance(atom, p.Compare) or (positive and isinstance(atom, affirmed))
        for atom, positive in p.literals(goal)
    )


def _waits(turns: Turns, observer: Response) -> Task[None]:
    # A group's step ends `fired`, and so could start a wait that the smaller net does not have.
    trigger, goal = observer.trigger, observer.goal
    if not (_only(goal, p.Fired) if trigger is None else _only(trigger, p.Fired) and _only(goal)):
        return
    net, meter = turns.net, turns.meter
    summary = yield from summarised(net, [goal] if trigger is None else [trigger, goal], meter, {})
    if not summary or not (longest := (yield from solving.longest_wait(summary.net, observer, meter))):
        return
    ending = solving.ENDLESS if longest.time is None else p.TRUE
    run = (yield from lifted(net, summary, longest.run, meter, ending)) if longest.run else None
    fired = [step.transition for step in run.steps] if run else []
    if longest.time is None:
        if run and turns.query.hunted and solving.wait_start(net, observer, fired) is not None:
            turns.search.adopt(0, Hit(turns.search.flat, [], 0, run=run, by=_NAME))
        return
    turns.cap_waits(longest.time, _NAME)
    if run and (start := solving.wait_start(net, observer, fired[:-1])) is not None:
        length = run.end - (run.steps[start - 1].time if start else 0)
        turns.search.waits.offer(run, length)
        # A late run must end while it still waits.
        turns.search.offer_wait(replace(run, steps=run.steps[:-1]), length, _NAME)


def _goal(turns: Turns, number: int, known: dict[Group, Solved | None]) -> Task[None]:
    query, goal = turns.query, turns.query.goals[number]
    if not (summary := (yield from summarised(turns.net, [goal], turns.meter, known))):
        return
    asked = Query((goal,), query.horizon, query.earliest, tokens_wanted=query.tokens_wanted)
    if not (hit := (yield from solving.searched(summary.net, asked, turns.meter)).hit(0)):
        turns.cap(number, UNREACHED, _NAME)
        return
    value, run = hit.value, solving.run_to(hit)
    if isinstance(goal, p.Count):
        ending: p.Predicate = p.Compare(p.Count(goal.terms, -value * goal.whole_weights()[1]), "==")
    else:
        ending = p.rewritten(goal, lambda atom: _on_time(atom, run))
    real = yield from lifted(turns.net, summary, run, turns.meter, ending)
    if query.earliest:
        time, approached = hit.flat.decode(value)
        value = turns.search.flat.encode(Interval(-time, low_open=approached))[0]
    if query.earliest or isinstance(goal, p.Count):
        turns.search.cap(number, value, _NAME)
    if real:
        turns.search.adopt(number, Hit(turns.search.flat, [], value, run=real, by=_NAME))


def _on_time(atom: p.Atom, run: Trace) -> p.Predicate:
    """The token game has no stopwatch."""
    if isinstance(atom, p.Aged) and atom.place == WATCH:
        return p.TRUE if run.end in atom.interval else p.FALSE
    return atom
