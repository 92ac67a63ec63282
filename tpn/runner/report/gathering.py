"""One page about a procedure, for the people who own it."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from fractions import Fraction

from tpn.api.checking import checks_of, listed, selected, unknown_names
from tpn.budget import budgeted
from tpn.errors import InputError, Location, input_error
from tpn.files import write_whole
from tpn.language import Constants
from tpn.language.values import SECONDS, Number
from tpn.limits import Limits, OnProgress, Progress
from tpn.net.coverage import coverage
from tpn.net.interval import format_number
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import Result, with_net
from tpn.runner.checks.files import failed
from tpn.runner.checks.jobs import answering
from tpn.runner.checks.outcome import FileOutcome
from tpn.runner.report.content import Content, Gaps, Stage
from tpn.runner.report.runs import critical_paths, shown_process, shown_runs, shown_timeline
from tpn.runner.source import Path, Source, as_net
from tpn.simulate.results import DEFAULT_CONFIDENCE, DEFAULT_SEED, Simulation, SimulationProgress
from tpn.simulate.sampling import MAX_JOBS, Sampling, require_whole

MEASURE_SECONDS = 20


def report(
    source: Source,
    /,
    path: Path,
    *,
    constants: Constants | None = None,
    query: Path | None = None,
    ask: str | Iterable[str] = (),
    only: str | Iterable[str] = (),
    runs: int | None = None,
    seed: int = DEFAULT_SEED,
    confidence: float = DEFAULT_CONFIDENCE,
    limits: Limits | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    on_progress: OnProgress | None = None,
) -> list[Result]:
    """Writes a self-contained HTML page, and returns what `check` does with the same arguments.

    A diagram or a plot that cannot be made is named on the page. Raises InputError; where the proofs or the
    simulation refuse the net, only after writing the page, on which their checks are `unknown`.
    """
    require_whole("jobs", jobs, 1, MAX_JOBS)
    sampling = Sampling(runs=runs, seed=seed, confidence=confidence, cluster=cluster)
    require_page(path)
    net = as_net(source, constants, query)
    checks = chosen_checks(net, listed(ask), listed(only))

    def told(progress: Progress | SimulationProgress) -> None:
        if on_progress and isinstance(progress, Progress):
            on_progress(progress)

    given = {name: str(value) for name, value in (constants or {}).items()}
    outcome = FileOutcome(net.file or net.name, net, constants=given)
    outcome, _ = write_report(outcome, checks, path, limits or Limits(), sampling, jobs, told)
    if outcome.fault:
        raise RuntimeError(outcome.fault)
    if outcome.errors:
        raise InputError(*outcome.errors)
    return with_net(net, outcome.results)


def chosen_checks(net: Net, ask: Sequence[str], only: Sequence[str]) -> list[Check]:
    checks = checks_of(net, ask)
    if errors := unknown_names(only, checks, Location(net.file or net.name)):
        raise InputError(*errors)
    return selected(checks, only)


def require_page(path: str | os.PathLike[str]) -> None:
    """Refuses a name that cannot be written, before the work starts."""
    name = os.fspath(path)
    if not name.lower().endswith((".html", ".htm")):
        raise input_error("a report is an HTML page", Location(name), "end its name in .html")
    if not os.path.isdir(os.path.dirname(name) or "."):
        raise input_error("cannot write the file: its folder does not exist", Location(name))
    if os.path.isdir(name):
        raise input_error("cannot write the file: a folder has this name", Location(name))
    if not os.path.exists(name) and not os.access(os.path.dirname(name) or ".", os.W_OK):
        raise input_error("cannot write the file: its folder is read-only", Location(name))


def write_report(
    outcome: FileOutcome,
    checks: Sequence[Check],
    path: str | os.PathLike[str],
    limits: Limits,
    sampling: Sampling,
    jobs: int,
    on_progress: Callable[[Progress | SimulationProgress], None] | None,
    command: str | None = None,
) -> tuple[FileOutcome, Gaps]:
    """The outcome with its results, and what the page lacks."""
    from tpn.render.report.html import report_html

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
    outcome = replace(outcome, results=tuple(results[index] for index in range(len(checks))))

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
    write_whole(path, report_html(content, gaps))
    return replace(outcome, fault="".join([outcome.fault or "", *gaps.faults]) or None), gaps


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
    from tpn.runner.simulating import estimate

    return estimate(
        replace(net, checks=()),
        runs=sampling.runs,
        seed=sampling.seed,
        confidence=sampling.confidence,
        limits=replace(limits, timeout=limits.timeout or MEASURE_SECONDS),
        jobs=jobs,
        cluster=sampling.cluster,
        on_progress=on_progress,
    )
