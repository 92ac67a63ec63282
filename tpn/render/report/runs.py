"""A run as a timeline for a reader, and as frames for the replay."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

from tpn.net import questions as q
from tpn.net.game import State
from tpn.net.model import Net
from tpn.net.trace import Step
from tpn.render.nets.diagram import place_ids, roles
from tpn.render.report.words import called, isolated
from tpn.render.text import counted, duration
from tpn.render.traces import ages_text
from tpn.runner.report.content import ShownRun

FIRST_STEPS, LAST_STEPS = 400, 50
LONGEST_AGES = 40


class Entry(NamedTuple):
    """A line of a timeline. `frame` is the frame of the replay that shows it.

    Steps have a `number` in a run with a loop, whose explanation refers to them so.
    """

    time: Fraction
    kind: str
    text: str
    frame: int | None = None
    name: str = ""
    waits: tuple[tuple[str, Fraction], ...] = ()
    number: int | None = None


def timeline(net: Net, run: ShownRun) -> list[tuple[Fraction, list[Entry]]]:
    """The entries, grouped by time."""
    trace, role_of = run.result.trace, roles(net)
    assert trace
    entries = []
    hidden = range(FIRST_STEPS, len(trace.steps) - LAST_STEPS)
    for index, step in enumerate(trace.steps):
        if index == trace.loop_start:
            entries.append(Entry(step.time, "note", "From here on, the steps repeat for ever"))
        if index not in hidden:
            transition = net.transition(step.transition)
            frame = index + 1 if index + 1 < len(run.states) else None
            name = role_of.get(transition.role or "", "")
            name = name or (transition.name if transition.label else "")
            number = None if trace.loop_start is None else index + 1
            entries.append(
                Entry(step.time, "step", called(transition), frame, name, _waits(net, step), number)
            )
        elif index == hidden.start:
            entries.append(Entry(step.time, "note", f"{counted(len(hidden), 'step')} left out here"))
    if not trace.steps:
        entries.append(Entry(Fraction(0), "note", "No step is taken"))
    if trace.end > entries[-1].time:
        entries.append(Entry(trace.end, "note", "Time passes until here"))
    claim = run.result.check.question
    due = claim.within if isinstance(claim, q.LeadsTo) and claim.trigger is None else None
    if due is not None and due <= trace.end and run.result.verdict == "fails":
        entries.append(Entry(due, "deadline", "The deadline passes"))
        entries.sort(key=lambda entry: entry.time)
    return [(time, list(group)) for time, group in groupby(entries, lambda entry: entry.time)]


def _waits(net: Net, step: Step) -> tuple[tuple[str, Fraction], ...]:
    """The stage that a step ends: that of a token that it takes from an arc with a time on it."""
    transition = net.transition(step.transition)
    timed = {arc.place for arc in transition.discarding if arc.interval.low or arc.interval.high}
    timed |= {arc.place for arc in transition.discarding if net.place(arc.place).limit.high}
    tokens = dict.fromkeys(token for token in step.tokens if token.place in timed and token.age)
    return tuple((net.place_title(place), age) for place, age in tokens)


def frames(net: Net, run: ShownRun) -> list[dict[str, Any]]:
    """The start, the state after each step, and the end if time passes before it."""
    trace, ids = run.result.trace, place_ids(net)
    assert trace
    steps = {transition.name: f"t{index}" for index, transition in enumerate(net.transitions)}
    found = []
    for index, state in enumerate(run.states):
        step = trace.steps[index - 1] if 0 < index <= len(trace.steps) else None
        if index and not step and state.time == run.states[index - 1].time:
            break
        text = called(net.transition(step.transition)) if step else "Time passes" if index else "The start"
        found.append(
            {
                "time": duration(state.time, net.unit),
                "text": isolated(text),
                "step": step and steps[step.transition],
                "tokens": _tokens(state, ids),
            }
        )
    return found


def _tokens(state: State, ids: Mapping[str, str]) -> dict[str, tuple[int, str]]:
    tokens = {}
    for place, group in groupby(state.tokens, lambda token: token.place):
        ages = [token.age for token in group][::-1]
        text = ages_text(ages[:1] if ages[0] == ages[-1] else ages).replace("(x", "(×")
        if len(text) > LONGEST_AGES:
            text = f"{ages_text(ages[-1:])} to {ages_text(ages[:1])}"
        tokens[ids[place]] = len(ages), text
    return tokens
