"""`tpn unfold`."""

from collections.abc import Iterator
from itertools import islice

import click

from tpn.api.unfolding import branching_process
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
from tpn.render.process_json import process_json
from tpn.render.process_text import CAPTIONS, Captions, process_lines, summary_lines
from tpn.unfold.unfolder import MAX_EVENTS

LINES_AT_ONCE = 2000


@click.command("unfold")
@click.argument("file")
@click.option("--until", metavar="TIME", help="Every event of the runs up to this time: 20, 90s.")
@click.option("--depth", type=click.IntRange(0), metavar="N", help="Every event of causal depth up to N.")
@click.option("--constraints", is_flag=True, help="Add each event's θ constraints to the table or the JSON.")
@click.option("--summary", is_flag=True, help="Print only the counts and the caveats, without the tables.")
@click.option(
    "--captions",
    type=click.Choice(CAPTIONS),
    help="The words in a diagram.  [default: both; in a large diagram, names]",
)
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
def command(
    file: str,
    until: str | None,
    depth: int | None,
    constraints: bool,
    summary: bool,
    captions: Captions | None,
    constants: dict[str, str],
    format_name: str,
    output: str | None,
    max_events: int,
    limits: Limits,
) -> None:
    """Show the branching timed process.

    Without --until or --depth it ends at the cut-offs, where a marking repeats.

    \b
    tpn unfold dispatcher.tpn --constraints
    tpn unfold dispatcher.tpn --until 20 -o process.svg
    """
    if until is not None and depth is not None:
        raise click.UsageError("--until and --depth cannot be used together.")
    if summary and (constraints or format_name == "json"):
        raise click.UsageError("--summary cannot be used with --constraints or --format json.")
    refuse_to_overwrite(output, file)
    picture = output if format_name == "text" else None
    if picture is not None:
        from tpn.render.diagram import diagram_format

        diagram_format(picture)  # Refuse a wrong name before a long unfolding.
    process = branching_process(
        load_net(file, constants),
        until=until,
        depth=depth and min(depth, LARGEST_AMOUNT),
        max_events=min(max_events, LARGEST_AMOUNT),
        limits=limits,
    )
    reason = process.incomplete and process.incomplete.message
    if picture is not None:
        from tpn.api.drawing import draw
        from tpn.render.process_diagram import was_shrunk

        reason = draw(process, picture, captions=captions).reason
        _emit_lines(summary_lines(process))
        if was_shrunk(picture):
            hint = "write .svg or .pdf, which stay sharp, or narrow the picture with --until or --depth"
            warn([Diagnostic("the picture was shrunk to fit a PNG", Location(picture), hint=hint)])
    elif summary:
        _emit_lines(summary_lines(process))
    elif output is not None:
        emit("\n".join(process_json(process, constraints=constraints)).encode(), output)
    else:
        lines = process_json if format_name == "json" else process_lines
        _emit_lines(lines(process, constraints=constraints))
    if reason:
        subject = "result" if picture is None else "diagram"
        warn([Diagnostic(f"the {subject} is incomplete: {reason}", Location(file))])
        click.get_current_context().exit(Status.UNKNOWN)


def _emit_lines(lines: Iterator[str]) -> None:
    while batch := list(islice(lines, LINES_AT_ONCE)):
        emit("\n".join(batch))
