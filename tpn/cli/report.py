"""`tpn report`."""

import os
from functools import partial
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from tpn.cli import options
from tpn.cli.audit.flags import event_options
from tpn.cli.check import exit_status
from tpn.cli.output import complain, emit, progress_bar, progress_line, staged_progress_bar, warn
from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.limits import Limits
from tpn.net.model import Net
from tpn.render.checks.text import command_text, flags_of, summary_text
from tpn.render.text import printable
from tpn.runner.checks.outcome import FileOutcome
from tpn.runner.source import load
from tpn.simulate.sampling import Sampling

if TYPE_CHECKING:
    from tpn.auditing.results import Audit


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
@click.option("--margins", is_flag=True, help="Add how far each time can slip. It takes many more searches.")
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME[=LOW..HIGH[:STEP]]",
    help="Add the margin of this constant only. Repeatable.",
)
@click.option("--log", metavar="LOG", help="Add an audit of this log. The options below say how to read it.")
@click.option("--by", metavar="COLUMN", help="The groups of the log's trends.  [default: month]")
@click.option("--unit", metavar="UNIT", help="s, min, h or d, for a model that has times and no unit.")
@event_options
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
    margins: bool,
    vary: tuple[str, ...],
    log: str | None,
    **reading: Any,
) -> None:
    """Write one HTML page for people who don't read nets.

    It holds the verdicts, their assumptions, a replay of each counterexample, and the plots.
    It needs no other file and no network. The exit status is that of `tpn check`.

    \b
    tpn report procedure.tpn -o report.html
    tpn report procedure.tpn --set ambulances=3 -o three.html
    tpn report procedure.tpn --margins
    tpn report procedure.tpn --log events.csv
    """
    from tpn.api.reporting import write_report
    from tpn.render.report.saving import require_page
    from tpn.runner.checks.selection import chosen_checks

    page = os.path.splitext(os.path.basename(file))[0] + ".html" if output is None else output
    options.refuse_to_overwrite(page, file, query, log)
    require_page(page)
    sampling = Sampling(runs=runs, seed=seed, confidence=confidence, cluster=cluster)
    net = load(file, constants=constants, query=query)
    checks = chosen_checks(net, ask, only)
    found = _audit(net, log, reading, ask=ask, only=only, limits=limits)
    room = None
    if margins or vary:
        from tpn.api.sweeping import margin

        with progress_bar("ends") as advance:
            room = margin(
                file,
                vary=vary,
                constants=constants,
                query=query,
                ask=ask,
                only=only,
                runs=runs,
                seed=seed,
                confidence=confidence,
                limits=limits,
                jobs=jobs,
                cluster=cluster,
                on_progress=lambda at: advance(at.ends, at.planned),
            )
    outcome, flags = FileOutcome(file, net, constants=constants), flags_of(limits, sampling, query)
    again = command_text(
        "check",
        outcome,
        *(flags.estimate if any(check.estimated for check in checks) else flags.proof),
        *(word for flag, texts in (("--ask", ask), ("--only", only)) for t in texts for word in (flag, t)),
    )
    with progress_line() as on_progress:
        outcome, gaps = write_report(
            outcome, checks, page, limits, sampling, jobs, on_progress, again, found, room
        )
    if outcome.fault:
        click.echo(outcome.fault, err=True)
    warn(dict.fromkeys([*outcome.warnings, *(room.warnings if room else ())]))
    warn(Diagnostic(f"the report lacks {part}: {why}", Location(file)) for part, why in gaps.causes.items())
    complain(outcome.errors)
    emit(f"{printable(page)}: {summary_text([FileOutcome(file, results=outcome.results)])}")
    if room:
        from tpn.render.margins.text import summary_text as margins_summary

        emit(margins_summary(room))
    if found:
        from tpn.render.audits.text import summary_text as audit_summary

        emit(f"{printable(found.log)}: {audit_summary(found)}")
    click.get_current_context().exit(exit_status([outcome]))


def _audit(net: Net, log: str | None, reading: dict[str, Any], **shared: Any) -> "Audit | None":
    if log is None:
        context = click.get_current_context()
        for flag in context.command.params:
            if flag.name in reading and context.get_parameter_source(flag.name) != ParameterSource.DEFAULT:
                raise input_error(f"{flag.opts[0]} says how to read a log", hint="add --log FILE")
        return None
    from tpn.api.auditing import audit

    with staged_progress_bar() as advance:
        audited = partial(
            audit,
            net,
            log,
            on_progress=lambda at: advance(at.stage, at.done, at.planned),
            **reading,
            **shared,
        )
        try:
            found = audited(by=reading["by"] or "month")
        except InputError:
            if reading["by"]:
                raise
            found = audited()  # A log without dates has no months. Any other fault comes again.
    warn(found.warnings)
    return found
