"""Finds a run, a trace or a check's answer in a branching process, to stand out in its picture."""

from collections.abc import Iterable
from dataclasses import replace

from tpn.errors import Location, input_error
from tpn.limits import Limits
from tpn.net.model import Net
from tpn.net.trace import Step, Trace
from tpn.net.wording import counted
from tpn.runner.checks.jobs import answered
from tpn.runner.checks.selection import one_check
from tpn.runner.processes.highlight import NOTHING, Highlight
from tpn.simulate.sampling import Sampling
from tpn.unfold.full.process import BranchingProcess
from tpn.unfold.full.runs.run import Run
from tpn.unfold.full.unfolder import unfold

Highlightable = Run | Trace | Iterable[int]


def highlight_of(process: BranchingProcess, chosen: Highlightable | None, name: str = "") -> Highlight:
    if chosen is None:
        return NOTHING
    if isinstance(chosen, Trace):
        return _of_trace(process, chosen, name or "the run")
    if isinstance(chosen, Run):
        found = Highlight(dict(chosen.schedule), name or "the run")
    else:
        numbers = list(chosen) if isinstance(chosen, Iterable) else None
        if numbers is None or not all(isinstance(number, int) for number in numbers):
            raise input_error("`highlight` is a Run, a Trace or the numbers of events")
        found = Highlight(dict.fromkeys(numbers))
    for number in found.times:
        if not 1 <= number <= len(process.events):
            size = counted(len(process.events), "event")
            raise input_error(f"cannot highlight event {number}: the process has {size}")
    return found


def numbered_run(process: BranchingProcess, number: int, limits: Limits) -> Highlight:
    """The run that `tpn runs` lists under this number."""
    runs = process.runs(max_runs=number, limits=limits).runs
    if len(runs) < number:
        raise input_error(
            f"there is no run {number}: found {counted(len(runs), 'run')}",
            Location(process.net.file or process.net.name),
            "`tpn runs` with the same --until lists them",
        )
    return highlight_of(process, runs[number - 1], f"run {number}")


def trace_of_check(net: Net, name: str, limits: Limits) -> tuple[Trace, str]:
    """The check's counterexample or witness, and what to call it."""
    result = answered(net, one_check(net, name), limits, Sampling())[0]
    if result.trace is None:
        answer = {"unknown": "is unknown", "shown": "is a value"}.get(result.verdict, result.verdict)
        message = f'"{name}" {answer}, and has no run to highlight'
        raise input_error(message, result.check.location, result.reason)
    return result.trace, f'{"counterexample to" if result.verdict == "fails" else "witness of"} "{name}"'


def process_holding(
    net: Net, trace: Trace, *, max_events: int, most_drawn: int, limits: Limits
) -> BranchingProcess:
    """The process up to the trace's end; if no picture holds that, up to the least depth that is enough."""
    process = unfold(net, until=trace.end, max_events=min(max_events, most_drawn), limits=limits)
    if process.incomplete is None or process.incomplete.limit != "events":
        return process
    for depth in range(1, max(len(trace.steps), 1) + 1):
        process = unfold(net, depth=depth, max_events=max_events, limits=limits)
        if process.incomplete or len(process.events_of(trace)) == len(trace.steps):
            break
    return process


def _of_trace(process: BranchingProcess, trace: Trace, name: str) -> Highlight:
    events = process.events_of(trace)

    def held(first: int, last: int, before: int, after: int) -> list[Step]:
        """The steps from `first` to `last` that have events, given how many do up to each end."""
        if after == before:
            return []
        if after - before == last - first:
            return list(trace.steps[first:last])
        middle = (first + last) // 2
        count = len(process.events_of(replace(trace, steps=trace.steps[:middle])))
        return held(first, middle, before, count) + held(middle, last, count, after)

    pairs = zip(events, held(0, len(trace.steps), 0, len(events)), strict=True)
    found = Highlight({number: step.time for number, step in pairs}, name)
    if len(found.times) == len(trace.steps):
        return found
    steps = counted(len(trace.steps), "step")
    return replace(found, outside=f"the process holds only {len(found.times)} of the run's {steps}")
