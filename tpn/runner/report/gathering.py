"""Answers a report's checks, and gathers its other parts within their shares of the budget."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from fractions import Fraction

from tpn.budget import budgeted
from tpn.language.values import SECONDS, Number
from tpn.limits import Limits, Progress
from tpn.net.coverage import coverage
from tpn.net.interval import format_number
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import Result
from tpn.runner.checks.files import failed
from tpn.runner.checks.jobs import answering
from tpn.runner.checks.outcome import FileOutcome
from tpn.runner.checks.sizes import with_size
from tpn.runner.report.content import Content, Gaps, Stage
from tpn.runner.report.runs import critical_paths, shown_process, shown_runs, shown_timeline
from tpn.simulate.results import Simulation, SimulationProgress
from tpn.simulate.sampling import Sampling

MEASURE_SECONDS = 20


def gathered(
    outcome: FileOutcome,
    checks: Sequence[Check],
    limits: Limits,
    sampling: Sampling,
    jobs: int,
    on_progress: Callable[[Progress | SimulationProgress], None] | None,
    command: str | None,
) -> tuple[Content, Gaps]:
    """What the page shows, and what it lacks."""
    net = outcome.net
    assert net
    results: dict[int, Result] = {}
    # Asked apart, so that a net that cannot be simulated keeps its proofs.
    for estimated in (False, True):
        group = {index: check for index, check in enumerate(checks) if bool(check.estimated) == estimated}
        try:
            with answering(
                [(net, list(group.values()))] if group else [],
                limits,
                sampling,
                jobs=jobs,
                on_progress=on_progress,
                on_runs=on_progress,
            ) as answers:
                results.update(zip(group, answers[0]() if group else (), strict=True))
        except Exception as error:
            stopped = failed(outcome, error)
            outcome = replace(stopped, errors=outcome.errors + stopped.errors)
            reason = "; ".join(fault.message for fault in stopped.errors)
            results.update({i: Result(check=c, verdict="unknown", reason=reason) for i, c in group.items()})
    outcome = with_size(replace(outcome, results=tuple(results[index] for index in range(len(checks)))))

    def turn(share: float) -> AbstractContextManager[object]:
        """With a timeout the other parts of the page share one budget. Without, each has its default."""
        return nullcontext() if limits.timeout is None else budgeted(limits, share)

    gaps = Gaps()
    content = Content(
        net=net,
        outcome=outcome,
        limits=limits,
        sampling=sampling,
        runs=shown_runs(net, outcome.results),
        unasked=sum(check not in checks for check in net.checks),
        constants=_constants(net),
        command=command,
    )
    with turn(1):
        with gaps.attempt("the critical paths"), turn(0.5):
            content = replace(content, paths=critical_paths(net, content.runs))
        with gaps.attempt("the timeline"), turn(0.6 if net.measures else 0.8):
            content = replace(content, timeline=shown_timeline(replace(net, checks=tuple(checks)), limits))
        with gaps.attempt("the branching timed process"), turn(0.3 if net.measures else 1):
            content = replace(content, process=shown_process(net, content.runs))
        with gaps.attempt("the stages"):
            content = replace(content, stages=tuple(_stages(net)))
        if net.measures:
            with gaps.attempt("the measures"):
                content = replace(content, simulation=_measured(net, limits, sampling, jobs, on_progress))
    return content, gaps


def _constants(net: Net) -> dict[str, str]:
    """Each named number. A duration or a rate is given in the net's unit."""
    unit, found = net.unit or "s", {}
    for name, number in net.scope.items():
        if isinstance(number, Number):
            value = number.value / Fraction(SECONDS[unit]) ** number.dimension
            found[name] = format_number(value) + {1: f" {unit}", -1: f" per {unit}"}.get(number.dimension, "")
    return found


def _stages(net: Net) -> Iterator[Stage]:
    for transition in net.transitions:
        if transition.after is not None:
            yield Stage(transition, None, transition.after)
        for arc in transition.inputs:
            if timing := arc.span_of or arc.after:
                alone = replace(net, transitions=(replace(transition, arcs=(arc,)),))
                interval, share = next(((c.interval, c.share) for c in coverage(alone)), (None, None))
                yield Stage(transition, arc.place, timing, interval, share)
            if arc.span_of and arc.after and arc.after != arc.span_of:
                yield Stage(transition, arc.place, arc.after)


def _measured(
    net: Net,
    limits: Limits,
    sampling: Sampling,
    jobs: int,
    on_progress: Callable[[SimulationProgress], None] | None,
) -> Simulation:
    """A simulation of its own: following every measure would change the runs behind the verdicts."""
    from tpn.runner.simulating import Request, simulated

    bounded = replace(limits, timeout=limits.timeout or MEASURE_SECONDS)
    return simulated(replace(net, checks=()), Request(), sampling, bounded, jobs, on_progress)[0]
