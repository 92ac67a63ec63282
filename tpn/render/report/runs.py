"""A run as a timeline for a reader, and as frames for the replay."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

from tpn.language.indices import split
from tpn.net import questions as q
from tpn.net.game import State, Token, token_arcs
from tpn.net.model import Net
from tpn.net.trace import Step, Trace
from tpn.render.families import grouped
from tpn.render.nets.diagram import node_ids, roles
from tpn.render.nets.folding import indices_text
from tpn.render.report.words import called, isolated
from tpn.render.text import counted, duration
from tpn.render.traces import ages_text, asides, held_text
from tpn.runner.report.content import ShownRun

FIRST_STEPS, LAST_STEPS = 400, 50
LONGEST_AGES = 40
LONGEST_LINE = 160


class Entry(NamedTuple):
    """A line of a timeline. `frame` is the frame of the replay that shows it.

    Steps have a `number` in a run with a loop, whose explanation refers to them so.
    `own` says what a step does with the token that the run follows.
    """

    time: Fraction
    kind: str
    text: str
    frame: int | None = None
    name: str = ""
    waits: tuple[tuple[str, Fraction], ...] = ()
    number: int | None = None
    own: str = ""


def timeline(net: Net, run: ShownRun) -> list[tuple[Fraction, list[Entry]]]:
    """The entries, grouped by time."""
    trace, role_of = run.result.trace, roles(net)
    assert trace
    entries = []
    hidden = range(FIRST_STEPS, len(trace.steps) - LAST_STEPS)
    gaps = {gap.start: gap for gap in asides(trace)}
    beside = {index for gap in gaps.values() for index in gap}
    if start := _followed(net, trace, None):
        entries.append(Entry(Fraction(0), "step followed", "The start", own=start))
    for index, step in enumerate(trace.steps):
        if index in gaps and index not in hidden:
            entries.append(
                Entry(step.time, "note", f"{len(gaps[index]):,} other steps, which the replay shows")
            )
        if index == trace.loop_start:
            entries.append(Entry(step.time, "note", "From here on, the steps repeat for ever"))
        if index not in hidden and index not in beside:
            transition = net.transition(step.transition)
            frame = index + 1 if index + 1 < len(run.states) else None
            name = role_of.get(transition.role or "", "")
            name = name or (transition.name if transition.label else "")
            number = None if trace.loop_start is None else index + 1
            own = _followed(net, trace, index)
            kind = "step followed" if own else "step aside" if trace.followed else "step"
            waits = () if trace.followed else _waits(net, step)
            entries.append(Entry(step.time, kind, called(transition), frame, name, waits, number, own))
        elif index == hidden.start:
            entries.append(Entry(step.time, "note", f"{counted(len(hidden), 'step')} left out here"))
    if not trace.steps:
        entries.append(Entry(Fraction(0), "note", "No step is taken"))
    if trace.end > entries[-1].time:
        entries.append(Entry(trace.end, "note", "Time passes until here"))
    due = _due(run.result.check.question, trace)
    if due is not None and due <= trace.end and run.result.verdict == "fails":
        entries.append(Entry(due, "deadline", "The deadline passes"))
        entries.sort(key=lambda entry: entry.time)
    return [(time, list(group)) for time, group in groupby(entries, lambda entry: entry.time)]


def _due(claim: q.Question, trace: Trace) -> Fraction | None:
    if isinstance(claim, q.Each) and claim.within is not None and (token := trace.followed):
        entry = Fraction(0) if token.entered is None else trace.steps[token.entered].time
        return max(Fraction(0), entry + claim.within - (token.age if claim.by_age else 0))
    return claim.within if isinstance(claim, q.LeadsTo) and claim.trigger is None else None


def _followed(net: Net, trace: Trace, index: int | None) -> str:
    """What the step of this index, or with None the start, does with the token that the run follows."""
    followed = trace.followed
    if followed is None:
        return ""
    if index == followed.entered:
        place, age = isolated(net.place_title(followed.place)), duration(followed.age, net.unit)
        return f"It {'is in' if index is None else 'enters'} “{place}”, aged {age}"
    if index is None or (at := dict(followed.uses).get(index)) is None:
        return ""
    step = trace.steps[index]
    token, arc = step.tokens[at], token_arcs(net.transition(step.transition))[at]
    place, age = isolated(net.place_title(token.place)), duration(token.age, net.unit)
    if arc.reads:
        return f"It stays in “{place}”, aged {age}"
    stay = "" if token.stay is None else f" after {duration(token.stay, net.unit)}"
    goal = "and goes no further" if arc.target is None else f"for “{isolated(net.place_title(arc.target))}”"
    return f"It leaves “{place}”{stay} {goal}, aged {age}"


def _waits(net: Net, step: Step) -> tuple[tuple[str, Fraction], ...]:
    """The stage that a step ends: that of a token that it takes from an arc with a time on it."""
    transition = net.transition(step.transition)
    timed = {arc.place for arc in transition.discarding if arc.interval.low or arc.interval.high}
    timed |= {arc.place for arc in transition.discarding if net.place(arc.place).limit.high}
    tokens = dict.fromkeys(token for token in step.tokens if token.place in timed and token.age)
    waits = [(token.place, token.age) for token in tokens if token.stay is None]
    used = zip(token_arcs(transition), step.tokens, strict=True)
    waits += dict.fromkeys((token.place, token.stay) for arc, token in used if arc.consumes and token.stay)
    return tuple((net.place_title(place), time) for place, time in waits)


def frames(net: Net, run: ShownRun) -> list[dict[str, Any]]:
    """The start, the state after each step, and the end if time passes before it."""
    trace, (ids, steps) = run.result.trace, node_ids(net)
    assert trace
    shared = {node for node, places in Counter(ids.values()).items() if places > 1}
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
                "tokens": _tokens(net, state, ids, shared),
            }
        )
    return found


def _tokens(net: Net, state: State, ids: Mapping[str, str], shared: set[str]) -> dict[str, list[Any]]:
    """For each node its count and ages; where those do not say all, also its lines in the list of places.

    A node that a family's members share has, last, the words that say which of them hold tokens.
    """
    tokens: dict[str, list[Any]] = {}
    for places in grouped(state.by_place, ids.__getitem__):
        node, held = ids[places[0]], [token for place in places for token in state.by_place[place]]
        tokens[node] = [len(held), _ages(held)]
        if node in shared or places[0] in net.queues or places[0] in net.timing_stays:
            tokens[node].append([_line(net, place, state.by_place[place]) for place in places])
        if node in shared:
            members = "; ".join(
                f"{indices_text(split(place)[1])}: {state.marking[place]}" for place in places
            )
            tokens[node].append(members if len(members) <= LONGEST_AGES else f"in {len(places)} members")
    return tokens


def _ages(tokens: Sequence[Token]) -> str:
    ages = sorted((token.age for token in tokens), reverse=True)
    text = ages_text(ages[:1] if ages[0] == ages[-1] else ages).replace("(x", "(×")
    return text if len(text) <= LONGEST_AGES else f"{ages_text(ages[-1:])} to {ages_text(ages[:1])}"


def _line(net: Net, place: str, tokens: Sequence[Token]) -> str:
    text = held_text(tokens).replace("(x", "(×")
    text = text if len(text) <= LONGEST_LINE else f"aged {_ages(tokens)}"
    return f"{isolated(net.place_title(place))}: {len(tokens)}, {text}"
