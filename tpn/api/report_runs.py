"""The runs that a report replays, and the branching process that it draws. Both are bounded."""

from collections.abc import Sequence
from fractions import Fraction

from tpn.api.highlighting import highlight_of
from tpn.errors import InputError
from tpn.limits import Limits
from tpn.net import game
from tpn.net.model import Net
from tpn.net.results import Result
from tpn.net.trace import Trace
from tpn.render.report_content import ShownProcess, ShownRun
from tpn.unfold.process import START, BranchingProcess, Condition, Event
from tpn.unfold.unfolder import unfold

MOST_REPLAYS = 30
MOST_REPLAYED_STEPS = 400
REPLAY_WORK = 100_000
"""Tokens, summed over the states of one run."""
MOST_EVENTS = 100
PROCESS_LIMITS = Limits(max_states=3000, timeout=5)


def shown_runs(net: Net, results: Sequence[Result]) -> tuple[ShownRun, ...]:
    """Counterexamples first."""
    traced = [(index, result, result.trace) for index, result in enumerate(results) if result.trace]
    traced.sort(key=lambda run: run[1].verdict != "fails")
    return tuple(
        ShownRun(index, result, _states(net, trace) if rank < MOST_REPLAYS else ())
        for rank, (index, result, trace) in enumerate(traced)
    )


def _states(net: Net, trace: Trace) -> tuple[game.State, ...]:
    states, work = [game.initial_state(net)], 0
    for number, step in enumerate(trace.steps):
        work += len(states[-1].tokens)
        if number == MOST_REPLAYED_STEPS or work > REPLAY_WORK:
            return tuple(states)
        ready = game.delay(net, states[-1], step.time - states[-1].time)
        states.append(game.fire(net, ready, net.transition(step.transition), step.tokens))
    return (*states, game.delay(net, states[-1], trace.end - states[-1].time))


def shown_process(net: Net, runs: Sequence[ShownRun]) -> ShownProcess:
    """A complete process if one fits, exact if possible; else that of one run; else a beginning."""
    stepping = [run for run in runs if run.result.trace and run.result.trace.steps]
    failing = (run for run in stepping if run.result.verdict == "fails")
    run = next(failing, None) or max(stepping, key=lambda run: len(run.states), default=None)
    trace = run.result.trace if run else None
    if run is None or trace is None:
        return ShownProcess(unfold(net, max_events=MOST_EVENTS, limits=PROCESS_LIMITS))
    try:
        process = unfold(net, max_events=MOST_EVENTS, limits=PROCESS_LIMITS)
        if not process.exact:
            bounded = unfold(net, until=trace.end, max_events=MOST_EVENTS, limits=PROCESS_LIMITS)
            process = bounded if bounded.incomplete is None else process
    except InputError as refusal:
        return ShownProcess(process_of_run(net, trace), of_run=run, refusal=refusal.diagnostics[0].message)
    if process.incomplete:
        return ShownProcess(process_of_run(net, trace), of_run=run)
    if len(trace.steps) > MOST_REPLAYED_STEPS:
        return ShownProcess(process)
    return ShownProcess(process, highlight_of(process, trace, run.result.check.name))


def process_of_run(net: Net, trace: Trace) -> BranchingProcess:
    """The causal order of a run's first steps. Tokens of one place and one age are used in turn."""
    conditions: list[Condition] = []
    events: list[Event] = []
    present: dict[tuple[str, Fraction], list[int]] = {}  # By place and by the time at which the age was 0.

    def add(place: str, producer: int, time: Fraction, age: Fraction, moved_from: int | None = None) -> int:
        number = len(conditions) + 1
        conditions.append(Condition(number, place, producer, producer, age, moved_from))
        present.setdefault((place, time - age), []).append(number)
        return number

    for place in net.places:
        for age in place.tokens:
            add(place.name, START, Fraction(0), age)
    depths = {START: 0}
    for number, step in enumerate(trace.steps[:MOST_EVENTS], 1):
        transition = net.transition(step.transition)
        used = [
            (arc, token, present[token.place, step.time - token.age].pop(0))
            for arc, token in zip(game.token_arcs(transition), step.tokens, strict=True)
        ]
        takes, reads, puts = [], [], []
        for arc, token, condition in used:
            if arc.kind == "read":
                reads.append(condition)
                present[token.place, step.time - token.age].insert(0, condition)
            else:
                takes.append(condition)
            if arc.target is not None:
                puts.append(add(arc.target, number, step.time, token.age, condition))
        for arc in transition.arcs_of("put"):
            puts += [add(arc.place, number, step.time, Fraction(0)) for _ in range(arc.count)]
        depth = depths[number] = 1 + max((depths[conditions[c - 1].producer] for *_, c in used), default=0)
        parts = tuple(takes), tuple(reads), tuple(puts)
        events.append(Event(number, step.transition, *parts, step.time, step.time, depth=depth))
    return BranchingProcess(net, conditions, events)
