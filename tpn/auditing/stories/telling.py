"""Sets one case out step by step, with what broke and with its deadlines."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from difflib import get_close_matches
from fractions import Fraction
from typing import NamedTuple

from tpn.auditing.alignment import Move
from tpn.auditing.cases import Cases
from tpn.auditing.deadlines.demands import demand_of
from tpn.auditing.deadlines.results import NOT_KNOWN, OUTCOMES, Deadline
from tpn.auditing.results import Replay
from tpn.auditing.stories.counting import misplaced_moves, steps_ahead
from tpn.auditing.stories.results import CaseDeadline, Kind, Story, StoryStep
from tpn.auditing.stories.tokens import Tokens
from tpn.auditing.times.results import Breach, CaseRun
from tpn.auditing.times.runs import run_of
from tpn.errors import Location, input_error
from tpn.net import predicates as p
from tpn.net.game import Binding
from tpn.net.model import Net
from tpn.net.questions import Check, Response

_EPOCH = datetime(1970, 1, 1)
_MOST_SEARCHED = 5_000


class _Planned(NamedTuple):
    """`time` is None where it must be guessed."""

    kind: Kind
    transition: str | None
    time: Fraction | None = None
    event: int | None = None
    binding: Binding = ()
    breaches: tuple[tuple[Breach, int | None], ...] = ()


def story_of(replay: Replay, name: str) -> Story:
    """Raises InputError if the log has no such case."""
    cases, log = replay.cases, replay.cases.log
    case = _number(cases, name)
    alignment, timed = replay.alignments[cases.variant_of[case]], replay.timings.verdicts[case]
    own = slice(log.offsets[case], log.offsets[case + 1])
    stamps, activities = log.time[own].tolist(), log.activity[own].tolist()
    origin = next(iter(stamps), None) if log.starts is None else int(log.starts[case])
    times = [(stamp - origin) / cases.unit for stamp in stamps]
    run = run_of(cases, alignment, case, replay.limits) if timed in ("conforms", "mistimed") else None
    if run:
        plan, start = _of_run(run, times, given=log.starts is not None)
    else:
        moves = alignment.replay if alignment.verdict == "unfinished" else alignment.moves
        plan, start = _of_moves(moves, times), min([Fraction(0), *times])
    plan += [_Planned("ahead", name) for name in steps_ahead(alignment)]
    paired = misplaced_moves(cases, activities, alignment.moves) if alignment.verdict == "deviates" else ()
    steps: list[StoryStep] = []
    for planned, step in zip(plan, _replayed(cases.net, plan, start, timed=bool(run)), strict=True):
        if planned.event is not None:
            activity = activities[planned.event]
            meant = [cases.net.transitions[number].name for number in cases.steps[activity]]
            step = replace(
                step,
                transition=step.transition or (meant[0] if len(meant) == 1 else None),
                activity=log.activities[activity],
                stamp=_moment(stamps[planned.event], log.utc_offset),
            )
        steps.append(replace(step, misplaced=len(steps) in paired))
    return Story(
        cases.net,
        log.file,
        log.cases[case],
        timed or "unknown" if alignment.verdict == "fits" else alignment.verdict,
        alignment.reason or replay.timings.reasons.get(case),
        None if origin is None else _moment(origin, log.utc_offset),
        log.dated,
        log.starts is not None,
        tuple(steps),
        tuple(_met(deadline, cases, case, steps) for deadline in replay.deadlines.judged),
    )


def _number(cases: Cases, name: str) -> int:
    names = cases.log.cases
    if name in names:
        return names.index(name)
    for unread in cases.log.unread:
        if unread.name == name:
            where = Location(cases.log.file, unread.line)
            raise input_error(f'the case "{name}" cannot be shown: {unread.cause}', where)
    close = get_close_matches(name, names[:_MOST_SEARCHED], 1)
    hint = (
        f'did you mean "{close[0]}"?' if close else f'its first is "{names[0]}"; --cases FILE lists them all'
    )
    raise input_error(f'the log has no case "{name}"', Location(cases.log.file), hint)


def _moment(microseconds: int, offset: int) -> datetime:
    """On the clock of the log's last stamp. The offset is shown, since summer time may have changed it."""
    zone = timezone(timedelta(microseconds=offset)) if offset else None
    return (_EPOCH + timedelta(microseconds=microseconds + offset)).replace(tzinfo=zone)


def _of_run(run: CaseRun, times: list[Fraction], *, given: bool) -> tuple[list[_Planned], Fraction]:
    """The steps, and the time at which the run starts."""
    pairs = list(zip(run.trace.steps, run.events, strict=True))
    shifts = (times[event] - step.time for step, event in pairs if event is not None)
    start = min([Fraction(0), *times]) if given else next(shifts, Fraction(0))

    def marks(at: int | None) -> tuple[tuple[Breach, int | None], ...]:
        return tuple((mark.breach, mark.token) for mark in run.marks if mark.step == at)

    plan = [
        _Planned(
            "silent" if event is None else "logged",
            step.transition,
            start + step.time if event is None else times[event],
            event,
            step.tokens,
            marks(at),
        )
        for at, (step, event) in enumerate(pairs)
    ]
    if marks(None):
        plan.append(_Planned("end", None, start + run.trace.end, breaches=marks(None)))
    return plan, start


def _of_moves(moves: Sequence[Move], times: list[Fraction]) -> list[_Planned]:
    if not moves:
        return [_Planned("logged", None, time, event) for event, time in enumerate(times)]
    return [
        _Planned(move.kind, move.transition, None if move.event is None else times[move.event], move.event)
        for move in moves
    ]


def _replayed(net: Net, plan: list[_Planned], start: Fraction, *, timed: bool) -> Iterator[StoryStep]:
    """A step without a time is set as early as its tokens allow, between the logged steps around it."""
    tokens, now = Tokens(net, start, timed=timed), start
    for at, planned in enumerate(plan):
        kind, name, time = planned.kind, planned.transition, planned.time
        step = net.transition(name) if name and kind not in ("extra", "ahead") else None
        if time is None:
            time = max(now, (step and tokens.ready(step)) or now)
            time = min(time, next((later.time for later in plan[at:] if later.time is not None), time))
        now = time
        stays, puts = tokens.fire(step, at, now, planned.binding) if step else ((), ())
        if kind == "end":
            places = dict.fromkeys(breach.bound.place for breach, _ in planned.breaches)
            stays = tuple(stay for place in places if place for stay in tokens.longest_in(place))
        marked = list(stays)
        for breach, token in planned.breaches:
            alike = (n for n, stay in enumerate(stays) if stay.place == breach.bound.place)
            if (n := next(alike, None) if token is None else token) is not None:
                marked[n] = replace(marked[n], breaches=(*marked[n].breaches, breach))
        breaches = tuple(breach for breach, _ in planned.breaches)
        yield StoryStep(kind, name, now, stays=tuple(marked), puts=puts, breaches=breaches)


def _met(deadline: Deadline, cases: Cases, case: int, steps: Sequence[StoryStep]) -> CaseDeadline:
    outcome, waited = OUTCOMES[deadline.outcome[case]], int(deadline.took[case])
    took = None if waited == NOT_KNOWN else waited / cases.unit
    starts = list(_triggers(cases.net, deadline.check, steps))
    if outcome in ("kept", "late"):
        ends = {step.time for step in steps if step.stamp}
        starts = [start for start in starts if took is not None and start + took in ends]
    if outcome in ("not triggered", "left out") or len(set(starts)) > 1:
        starts = []
    reason = deadline.reasons[deadline.reason[case]] if outcome == "left out" else None
    return CaseDeadline(deadline.check.name, outcome, deadline.within, took, next(iter(starts), None), reason)


def _triggers(net: Net, check: Check, steps: Sequence[StoryStep]) -> Iterator[Fraction]:
    """The stamped times at which a wait of the check may have begun."""
    demand = demand_of(net, check.question)
    if isinstance(demand, str):
        return
    if not isinstance(demand.wait, Response):  # Only the length of a token's wait tells which it was.
        yield from {Fraction(0), *(step.time for step in steps if step.stamp)}
        return
    trigger = demand.wait.trigger
    if trigger is None:
        yield Fraction(0)
        return
    marking, held = {place.name: len(place.tokens) for place in net.places}, False
    for step in steps:
        if step.transition and step.kind not in ("extra", "ahead"):
            for place, change in net.transition(step.transition).changes.items():
                marking[place] += change

        def known(atom: p.Atom, step: StoryStep = step) -> p.Predicate:
            if isinstance(atom, p.Compare):
                return atom
            return p.TRUE if isinstance(atom, p.Fired) and atom.transition == step.transition else p.FALSE

        holds = p.holds_in(p.rewritten(trigger, known), marking)
        if holds and step.stamp and (not held or any(isinstance(a, p.Fired) for a in p.atoms(trigger))):
            yield step.time
        held = holds
