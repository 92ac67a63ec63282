"""`tpn report`."""

import os

import click

from tpn.cli import options
from tpn.cli.check import exit_status
from tpn.cli.output import complain, emit, progress_line, warn
from tpn.errors import Diagnostic, Location
from tpn.limits import Limits
from tpn.render.checks.text import command_text, flags_of, summary_text
from tpn.render.text import printable
from tpn.runner.checks.outcome import FileOutcome
from tpn.runner.source import load
from tpn.simulate.sampling import Sampling


@click.command("report")
@click.argument("file")
@options.output_option("The page to write.  [default: FILE's name with .html, in this folder]")
@options.ask_option
@options.only_option
@options.query_option
@options.set_option
@options.sampling_options
@options.worker_options("simulated runs")
@options.limit_options
@options.without_option
def command(
    file: str,
    output: str | None,
    ask: tuple[str, ...],
    only: tuple[str, ...],
    query: str | None,
    constants: dict[str, str],
    runs: int | None,
    seed: int,
    confidence: float,
    jobs: int,
    cluster: str | None,
    limits: Limits,
) -> None:
    """Write one HTML page for people who don't read nets.

    It holds the verdicts, their assumptions, a replay of each counterexample, and the plots.
    It needs no other file and no network. The exit status is that of `tpn check`.

    \b
    tpn report procedure.tpn -o report.html
    tpn report procedure.tpn --set ambulances=3 -o three.html
    """
    from tpn.api.reporting import write_report
    from tpn.render.report.saving import require_page
    from tpn.runner.checks.selection import chosen_checks

    page = os.path.splitext(os.path.basename(file))[0] + ".html" if output is None else output
    options.refuse_to_overwrite(page, file, query)
    require_page(page)
    sampling = Sampling(runs=runs, seed=seed, confidence=confidence, cluster=cluster)
    net = load(file, constants=constants, query=query)
    checks = chosen_checks(net, ask, only)
    outcome, flags = FileOutcome(file, net, constants=constants), flags_of(limits, sampling, query)
    again = command_text(
        "check",
        outcome,
        *(flags.estimate if any(check.estimated for check in checks) else flags.proof),
        *(word for flag, texts in (("--ask", ask), ("--only", only)) for t in texts for word in (flag, t)),
    )
    with progress_line() as on_progress:
        outcome, gaps = write_report(outcome, checks, page, limits, sampling, jobs, on_progress, again)
    if outcome.fault:
        click.echo(outcome.fault, err=True)
    warn(outcome.warnings)
    warn(Diagnostic(f"the report lacks {part}: {why}", Location(file)) for part, why in gaps.causes.items())
    complain(outcome.errors)
    emit(f"{printable(page)}: {summary_text([FileOutcome(file, results=outcome.results)])}")
    click.get_current_context().exit(exit_status([outcome]))
