"""Waits from one logged step to another, which need no replay."""

from collections.abc import Sequence

import numpy as np

from tpn.auditing.alignment import Alignment
from tpn.auditing.cases import Cases
from tpn.auditing.deadlines.timeline import Flags, Timeline
from tpn.auditing.deadlines.waits import Waits
from tpn.net import predicates as p
from tpn.net.game import State, satisfies
from tpn.net.questions import Response


def is_on_firings(wait: Response) -> bool:
    return all(isinstance(atom, p.Fired) for predicate in _predicates(wait) for atom in p.atoms(predicate))


def why_not_on_stamps(cases: Cases, wait: Response) -> str | None:
    """For a wait that `is_on_firings`."""
    for predicate in _predicates(wait):
        if satisfies(cases.net, State(()), predicate):
            return "it also speaks of the time between events"
        meeting = _meeting(cases, predicate)
        if silent := [f"`{cases.net.transitions[step].name}`" for step in cases.silent if step in meeting]:
            return f"the log has no stamp for {', '.join(silent)}"
        for activity, steps in zip(cases.log.activities, cases.steps, strict=True):
            if len({step in meeting for step in steps}) > 1:
                return f"the activity `{activity}` may be one of several transitions"
    return None


def stamped_waits(cases: Cases, timeline: Timeline, wait: Response) -> Waits:
    """A goal meets the triggers before it, and those of its own group."""
    count = len(timeline.start)
    if wait.trigger is None:
        case, group = np.arange(count), timeline.offsets[:-1]
        earliest = latest = timeline.start
    else:
        group = np.flatnonzero(_groups_with(cases, timeline, wait.trigger))
        case, earliest, latest = timeline.case[group], timeline.earliest[group], timeline.latest[group]
    goals = np.append(np.flatnonzero(_groups_with(cases, timeline, wait.goal)), len(timeline.case))
    goal = goals[np.searchsorted(goals, group)]
    met = goal < timeline.offsets[case + 1]
    waits = Waits.none(count)
    waits.triggered[:, case] = True
    for row, (began, ended) in enumerate(((latest, timeline.earliest), (earliest, timeline.latest))):
        np.maximum.at(waits.longest[row], case[met], np.maximum(ended[goal[met]] - began[met], 0))
        np.maximum.at(waits.open_for[row], case[~met], timeline.as_of - began[~met])
    return waits


def lacking_trigger(cases: Cases, alignments: Sequence[Alignment], trigger: p.Predicate) -> Flags:
    """The cases that deviate with a step missing that would have triggered the wait."""
    names = {cases.net.transitions[step].name for step in _meeting(cases, trigger)}
    lacking = [
        own.verdict == "deviates"
        and any(move.kind == "missing" and move.transition in names for move in own.moves)
        for own in alignments
    ]
    return np.array(lacking, bool)[np.array(cases.variant_of, np.int64)]


def _predicates(wait: Response) -> list[p.Predicate]:
    return [wait.goal] if wait.trigger is None else [wait.trigger, wait.goal]


def _meeting(cases: Cases, predicate: p.Predicate) -> set[int]:
    """The transitions whose firing makes the predicate true."""
    named = {atom.transition for atom in p.atoms(predicate) if isinstance(atom, p.Fired)}
    return {
        index
        for index, step in enumerate(cases.net.transitions)
        if step.name in named and satisfies(cases.net, State((), fired=step.name), predicate)
    }


def _groups_with(cases: Cases, timeline: Timeline, predicate: p.Predicate) -> Flags:
    meeting = _meeting(cases, predicate)
    meets = np.array([not meeting.isdisjoint(steps) for steps in cases.steps], bool)
    return np.logical_or.reduceat(meets[timeline.activity], timeline.first_event)
