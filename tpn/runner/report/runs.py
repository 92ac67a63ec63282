"""The runs that a report replays, and the branching process that it draws. Both are bounded."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from tpn.budget import budgeted
from tpn.errors import InputError
from tpn.limits import Limits
from tpn.net import game
from tpn.net.model import Net
from tpn.net.results import Result, alike
from tpn.net.trace import Trace
from tpn.runner.processes.highlighting import highlight_of
from tpn.runner.processes.one_run import chosen_process
from tpn.runner.report.content import ShownProcess, ShownRun
from tpn.unfold.full.occurrence_net import START, Condition, Event
from tpn.unfold.full.process import BranchingProcess
from tpn.unfold.full.unfolder import unfold
from tpn.unfold.merged.build import merge
from tpn.unfold.merged.deadlines import deadlines
from tpn.unfold.merged.overview import Overview
from tpn.unfold.merged.pooling import pooled_events
from tpn.unfold.merged.search import NEEDS_UNTIL
from tpn.unfold.run.process import RunProcess
from tpn.unfold.run.replay import replayed

MOST_REPLAYS = 30
MOST_REPLAYED_STEPS = 400
REPLAY_WORK = 100_000
"""Tokens, summed over the states of one run."""
MOST_EVENTS = 100
MOST_MERGED_EVENTS = 1000
TIMELINE_SECONDS = 20
PROCESS_LIMITS = Limits(max_states=3000, timeout=5)


def shown_runs(net: Net, results: Sequence[Result]) -> tuple[ShownRun, ...]:
    """Counterexamples first. Of results that are alike, the first has the run."""
    firsts = [(group[0], results[group[0]]) for group in alike(results)]
    traced = [(index, result, result.trace) for index, result in firsts if result.trace]
    traced.sort(key=lambda run: run[1].verdict != "fails")
    return tuple(
        ShownRun(index, result, _states(net, trace) if rank < MOST_REPLAYS else ())
        for rank, (index, result, trace) in enumerate(traced)
    )


def critical_paths(net: Net, runs: Sequence[ShownRun]) -> dict[int, RunProcess]:
    failing = (run for run in runs if run.result.verdict == "fails")
    return {run.index: chosen_process(net, Limits(), check=run.result) for run in failing}


def _states(net: Net, trace: Trace) -> tuple[game.State, ...]:
    states, work = [game.initial_state(net)], 0
    for number, step in enumerate(trace.steps):
        work += len(states[-1].tokens)
        if number == MOST_REPLAYED_STEPS or work > REPLAY_WORK:
            return tuple(states)
        ready = game.delay(net, states[-1], step.time - states[-1].time)
        states.append(game.fire(net, ready, net.transition(step.transition), step.tokens, step.order))
    return (*states, game.delay(net, states[-1], trace.end - states[-1].time))


def shown_timeline(net: Net, limits: Limits) -> Overview:
    """Runs that never end are followed to the last deadline, and to the end of each step's first window."""
    bounded = replace(limits, timeout=limits.timeout or TIMELINE_SECONDS)
    with budgeted(bounded, 0.6 if limits.timeout else 1):
        process = merge(net, None, MOST_MERGED_EVENTS, bounded)
    with budgeted(limits, 0.7):
        marks = tuple(deadlines(net, limits))
    if process.incomplete and process.incomplete.message.endswith(NEEDS_UNTIL):
        times = [event.latest or event.earliest for event in process.events if event.number == 1]
        until = max([*times, *(mark.limit for mark in marks)], default=Fraction(0)) or Fraction(1)
        process = merge(net, until, MOST_MERGED_EVENTS, bounded)
    return Overview(process, marks, pooled_events(process, bounded))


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
    """The causal order of a run's first steps."""
    steps = trace.steps[:MOST_EVENTS]
    fired, stays = replayed(net, Trace(steps, steps[-1].time if steps else Fraction(0)))
    conditions = [
        Condition(c.id, c.place, c.producer, c.producer, c.entered - c.born, c.moved_from) for c in stays
    ]
    events, depths = [], {START: 0}
    for e in fired:
        depths[e.id] = 1 + max((depths[stays[c - 1].producer] for c in e.takes + e.reads), default=0)
        events.append(Event(e.id, e.transition, e.takes, e.reads, e.puts, e.time, e.time, depth=depths[e.id]))
    return BranchingProcess(net, conditions, events)
