"""`tpn check`."""

import os
from collections.abc import Sequence
from contextlib import closing
from typing import TYPE_CHECKING

import click

from tpn.cli.check.traces import refuse_bad_trace_path, save_traces
from tpn.cli.options import (
    ask_option,
    format_option,
    limit_options,
    only_option,
    output_option,
    query_option,
    refuse_to_overwrite,
    sampling_options,
    set_option,
    without_option,
    worker_options,
)
from tpn.cli.output import OnAnyProgress, Status, complain, emit, progress_line, status_of, warn
from tpn.errors import InputError
from tpn.limits import Limits, Progress
from tpn.render.checks.github import annotation, check_github
from tpn.render.checks.json import check_json
from tpn.render.checks.text import Flags, file_text, flags_of, summary_text
from tpn.runner.checks.files import check_files
from tpn.runner.checks.outcome import FileOutcome
from tpn.simulate.sampling import Sampling

if TYPE_CHECKING:
    from tpn.simulate.results import SimulationProgress


@click.command("check")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@ask_option
@only_option
@query_option
@set_option
@format_option("junit", "github")
@output_option()
@click.option(
    "--save-trace",
    metavar="PATH",
    help="Save the first counterexample to this file, or every run to a folder.",
)
@click.option("-v", "--verbose", is_flag=True, help="Say what settled each check.")
@sampling_options
@worker_options("simulated runs")
@limit_options
@without_option
def command(
    paths: tuple[str, ...],
    ask: tuple[str, ...],
    only: tuple[str, ...],
    query: str | None,
    constants: dict[str, str],
    format_name: str,
    output: str | None,
    save_trace: str | None,
    verbose: bool,
    runs: int | None,
    seed: int,
    confidence: float,
    jobs: int,
    cluster: str | None,
    limits: Limits,
) -> None:
    """Prove or refute the checks of files, or of every .tpn file under a folder.

    A TAPAAL or PNML file is checked where it is named.
    Statistical checks are estimated by simulation, and marked so.

    \b
    tpn check dispatcher.tpn
    tpn check dispatcher.tpn --ask 'possible direct within 19.5'
    tpn check fischer.xml --query mutex.q
    tpn check procedures/ --jobs 4 --format junit -o checks.xml
    """
    refuse_to_overwrite(output, query, *paths)
    refuse_bad_trace_path(save_trace, output, [*paths, *filter(None, [query])])
    sampling = Sampling(runs=runs, seed=seed, confidence=confidence, cluster=cluster)
    flags = flags_of(limits, sampling, query)._replace(verbose=verbose)
    as_it_comes = format_name == "text" and output is None
    annotates = format_name == "github" and output is None
    several = len(paths) > 1 or os.path.isdir(paths[0])
    show: OnAnyProgress | None = None

    def on_progress(progress: "Progress | SimulationProgress") -> None:
        if show:
            show(progress)

    outcomes = []
    coming = check_files(
        paths,
        constants=constants,
        query=query,
        ask=ask,
        only=only,
        limits=limits,
        sampling=sampling,
        jobs=jobs,
        on_progress=on_progress,
        on_runs=on_progress,
    )
    with closing(coming):
        while True:
            with progress_line() as show:
                outcome = next(coming, None)
            if outcome is None:
                break
            outcomes.append(outcome)
            if outcome.fault:
                trouble = annotation("error", "tpn fault", outcome.fault) if annotates else outcome.fault
                click.echo(trouble, err=True)
            if not annotates:  # The runner obeys commands on standard error too.
                warn(outcome.warnings)
                complain(outcome.errors)
            if as_it_comes and not outcome.skipped and (several or not outcome.errors):
                emit(file_text(outcome, flags))
    if not as_it_comes:
        emit(_report(format_name, outcomes, flags, seed), output)
    if as_it_comes or output is not None:
        emit(summary_text(outcomes))
    status = exit_status(outcomes)
    if save_trace is not None:
        try:
            for line in save_traces(outcomes, save_trace):
                if annotates:
                    emit(annotation("notice", "tpn trace", line))
                elif as_it_comes or output is not None:
                    emit(line)
                else:
                    click.echo(line, err=True)
        except InputError as error:  # The report is out already, and a second JSON document would spoil it.
            complain(error.diagnostics)
            status = Status.FAULT if status == Status.FAULT else Status.BAD_INPUT
    click.get_current_context().exit(status)


def exit_status(outcomes: Sequence[FileOutcome]) -> Status:
    if any(outcome.fault for outcome in outcomes):
        return Status.FAULT
    if any(outcome.errors and not outcome.cut for outcome in outcomes):
        return Status.BAD_INPUT
    status = status_of(result.verdict for outcome in outcomes for result in outcome.results)
    return status or (Status.UNKNOWN if any(outcome.cut for outcome in outcomes) else status)


def _report(format_name: str, outcomes: Sequence[FileOutcome], flags: Flags, seed: int) -> str:
    if format_name == "json":
        return check_json(outcomes, seed, flags)
    if format_name == "github":
        return check_github(outcomes, flags)
    if format_name == "junit":
        from tpn.render.checks.junit import check_junit

        return check_junit(outcomes, flags)
    files = (file_text(outcome, flags) for outcome in outcomes if not outcome.skipped)
    return "\n".join([*files, summary_text(outcomes)])
