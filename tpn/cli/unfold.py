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
from tpn.net.model import Net
from tpn.net.trace import Trace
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
@click.option("--timeline", is_flag=True, help="Draw the events' windows along a time axis.")
@click.option("--run", type=click.IntRange(1), metavar="N", help="Highlight run N of `tpn runs`.")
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
def command(
    file: str,
    until: str | None,
    depth: int | None,
    constraints: bool,
    summary: bool,
    captions: Captions | None,
    timeline: bool,
    run: int | None,
    trace_file: str | None,
    check: str | None,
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
    tpn unfold dispatcher.tpn --until 20 --run 2 --timeline -o windows.svg
    """
    if until is not None and depth is not None:
        raise click.UsageError("--until and --depth cannot be used together.")
    if summary and (constraints or format_name == "json"):
        raise click.UsageError("--summary cannot be used with --constraints or --format json.")
    refuse_to_overwrite(output, *filter(None, [file, trace_file]))
    picture = output if format_name == "text" else None
    highlights = {"--run": run, "--trace": trace_file, "--check": check}
    _check_picture(picture, timeline, [flag for flag, given in highlights.items() if given is not None])
    if run is not None and until is None:
        raise click.UsageError("--run needs the --until that `tpn runs` was given.")
    net, max_events = load_net(file, constants), min(max_events, LARGEST_AMOUNT)
    trace, name = _chosen_trace(net, trace_file, check, limits)
    if trace is not None and until is None and depth is None:
        from tpn.api.highlighting import process_holding

        process = process_holding(net, trace, max_events=max_events, limits=limits)
    else:
        depth = depth and min(depth, LARGEST_AMOUNT)
        process = branching_process(net, until=until, depth=depth, max_events=max_events, limits=limits)
    reason = process.incomplete and process.incomplete.message
    if picture is not None:
        from tpn.api.drawing import process_picture
        from tpn.api.highlighting import highlight_of, numbered_run
        from tpn.render.diagram import was_shrunk

        marked = (
            numbered_run(process, min(run, LARGEST_AMOUNT), limits)
            if run
            else highlight_of(process, trace, name)
        )
        reason = process_picture(process, picture, captions, marked, timeline=timeline).reason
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
        subject = "result" if picture is None else "timeline" if timeline else "diagram"
        warn([Diagnostic(f"the {subject} is incomplete: {reason}", Location(file))])
        click.get_current_context().exit(Status.UNKNOWN)


def _check_picture(picture: str | None, timeline: bool, highlights: list[str]) -> None:
    """Refuses a wrong request before a long unfolding."""
    if len(highlights) > 1:
        raise click.UsageError(f"{' and '.join(highlights)} cannot be used together.")
    if picture is not None:
        from tpn.render.diagram import diagram_format
        from tpn.render.plots import plot_format

        (plot_format if timeline else diagram_format)(picture)
    elif timeline or highlights:
        flag = "--timeline" if timeline else highlights[0]
        raise click.UsageError(f"{flag} is for a picture: give -o FILE.svg, and no --format.")


def _chosen_trace(net: Net, file: str | None, check: str | None, limits: Limits) -> tuple[Trace | None, str]:
    """The trace to highlight, if there is one, and its name in the legend."""
    if file is not None:
        from tpn.api.traces import load_trace

        return load_trace(net, file), "the saved run"
    if check is not None:
        from tpn.api.highlighting import trace_of_check

        return trace_of_check(net, check, limits)
    return None, ""


def _emit_lines(lines: Iterator[str]) -> None:
    while batch := list(islice(lines, LINES_AT_ONCE)):
        emit("\n".join(batch))
