"""`tpn unfold`: its flags, and the choice of a view."""

from typing import Any

import click

from tpn.budget import budgeted
from tpn.cli.options import format_option, limit_options, output_option, refuse_to_overwrite, set_option
from tpn.cli.output import Status, warn
from tpn.cli.unfold.request import Request
from tpn.errors import Diagnostic, Location
from tpn.render.processes.full.text import CAPTIONS
from tpn.simulate.sampling import DEFAULT_SEED
from tpn.unfold.full.unfolder import MAX_EVENTS


@click.command("unfold")
@click.argument("file")
@click.option(
    "--merged", is_flag=True, help="One event for the k-th firing of a transition, in whichever run."
)
@click.option(
    "--only-run", is_flag=True, help="The run of --check, --trace or --run alone, with its critical path."
)
@click.option("--until", metavar="TIME", help="Every event of the runs up to this time: 20, 90s.")
@click.option("--depth", type=click.IntRange(0), metavar="N", help="Every event of causal depth up to N.")
@click.option("--complete", is_flag=True, help="Go on until every reachable marking is in the prefix.")
@click.option("--role", "roles", multiple=True, metavar="NAME", help="Show only this role. Repeatable.")
@click.option("--constraints", is_flag=True, help="Add each event's θ constraints to the table or the JSON.")
@click.option("--summary", is_flag=True, help="Print only the counts and the caveats, without the tables.")
@click.option(
    "--captions",
    type=click.Choice(CAPTIONS),
    help="The words in a diagram.  [default: both; in a large diagram, names]",
)
@click.option("--timeline", is_flag=True, help="Draw the events' windows along a time axis.")
@click.option("--occurrence-net", is_flag=True, help="Draw the graph of conditions and events.")
@click.option(
    "--run",
    type=click.IntRange(1),
    metavar="N",
    help="Highlight run N of `tpn runs`; with --only-run, simulate run N.",
)
@click.option("--seed", type=int, metavar="N", help=f"Of a simulated run.  [default: {DEFAULT_SEED}]")
@click.option("--trace", "trace_file", metavar="FILE", help="Highlight a saved run.")
@click.option("--check", metavar="NAME", help="Highlight this check's counterexample or witness.")
@set_option
@format_option()
@output_option("Draw into an .svg, .png, .pdf or .dot file; with --format json, write the JSON.")
@click.option(
    "--max-events",
    type=click.IntRange(1),
    default=MAX_EVENTS,
    metavar="N",
    help=f"Stop after N events.  [default: {MAX_EVENTS}]",
)
@limit_options
def command(**arguments: Any) -> None:
    """Show the branching timed process.

    Without --until or --depth it ends at the cut-offs, where a marking repeats.
    For a whole incident use --merged.

    \b
    tpn unfold dispatcher.tpn --constraints
    tpn unfold dispatcher.tpn --until 20 -o process.svg
    tpn unfold dispatcher.tpn --until 20 --run 2 --timeline -o windows.svg
    tpn unfold incident.tpn --merged -o timeline.pdf
    tpn unfold incident.tpn --only-run --check "the hour is kept" -o path.svg
    """
    request = Request(**arguments)
    request.at_most_one("--until", "--depth", "--complete")
    if request.summary and (request.constraints or request.format_name == "json"):
        raise click.UsageError("--summary cannot be used with --constraints or --format json.")
    refuse_to_overwrite(request.output, *filter(None, [request.file, request.trace_file]))
    with budgeted(request.limits):
        _show(request)


def _show(request: Request) -> None:
    if request.only_run:
        from tpn.cli.unfold.run import show_run

        return show_run(request)
    if request.seed is not None:
        raise click.UsageError("--seed needs --only-run and --run.")
    hint = None
    if request.merged:
        from tpn.cli.unfold.merged import show_merged

        reason = show_merged(request)
    else:
        from tpn.cli.unfold.full import show_full

        reason = show_full(request)
        hint = f"where the full process is too large, use the merged one: {request.merged_command}"
    if reason:
        subject = "result" if request.picture is None else "timeline" if request.timeline else "diagram"
        warn([Diagnostic(f"the {subject} is incomplete: {reason}", Location(request.file), hint=hint)])
        click.get_current_context().exit(Status.UNKNOWN)
