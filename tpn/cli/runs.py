"""`tpn runs`."""

import click

from tpn.api.unfolding import runs
from tpn.budget import budgeted
from tpn.cli.options import (
    LARGEST_AMOUNT,
    format_option,
    limit_options,
    load_net,
    output_option,
    refuse_to_overwrite,
    set_option,
)
from tpn.cli.output import Status, emit, warn
from tpn.errors import Diagnostic, Location
from tpn.limits import Limits
from tpn.render.processes.full.runs_json import runs_json
from tpn.render.processes.full.runs_text import runs_lines
from tpn.unfold.full.process import MAX_RUNS
from tpn.unfold.full.unfolder import MAX_EVENTS


@click.command("runs")
@click.argument("file")
@click.option("--until", required=True, metavar="TIME", help="What can happen by this time: 20, 90s.")
@click.option("--from", "since", metavar="TIME", help="Only runs with an event at or after this time.")
@click.option(
    "--max-runs",
    type=click.IntRange(1),
    default=MAX_RUNS,
    metavar="N",
    help=f"Show at most N runs.  [default: {MAX_RUNS}]",
)
@set_option
@format_option()
@output_option()
@click.option(
    "--max-events",
    type=click.IntRange(1),
    default=MAX_EVENTS,
    metavar="N",
    help=f"Stop unfolding after N events.  [default: {MAX_EVENTS}]",
)
@limit_options
def command(
    file: str,
    until: str,
    since: str | None,
    max_runs: int,
    constants: dict[str, str],
    format_name: str,
    output: str | None,
    max_events: int,
    limits: Limits,
) -> None:
    """Show what can happen by a time.

    Lists each longest run, with its constraints and its earliest schedule.

    \b
    tpn runs dispatcher.tpn --until 20
    tpn runs dispatcher.tpn --from 18 --until 20
    """
    refuse_to_overwrite(output, file)
    with budgeted(limits):
        found = runs(
            load_net(file, constants),
            until=until,
            since=since,
            max_runs=max_runs,
            max_events=min(max_events, LARGEST_AMOUNT),
            limits=limits,
        )
    emit(runs_json(found) if format_name == "json" else "\n".join(runs_lines(found)), output)
    if found.incomplete:
        warn([Diagnostic(f"the result is incomplete: {found.incomplete.message}", Location(file))])
    elif found.more:
        hint = "raise --max-runs, or choose an earlier --until"
        warn([Diagnostic(f"there are more runs than the {max_runs:,} shown", Location(file), hint=hint)])
    if found.incomplete or found.more:
        click.get_current_context().exit(Status.UNKNOWN)
