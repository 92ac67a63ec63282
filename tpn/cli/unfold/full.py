"""`tpn unfold` in its first view: an event for each firing with its own tokens."""

import click

from tpn.api.unfolding import branching_process
from tpn.cli.options import LARGEST_AMOUNT, load_net
from tpn.cli.output import emit_lines, warn
from tpn.cli.unfold.request import Request
from tpn.errors import Diagnostic, Location
from tpn.net.model import Net
from tpn.net.trace import Trace
from tpn.render.processes.full.json import process_json
from tpn.render.processes.full.text import process_lines, summary_lines

HIGHLIGHTS = ("--run", "--trace", "--check")


def show_full(request: Request) -> str | None:
    """Returns why the result is incomplete, if it is."""
    until, depth, run, picture, limits = (
        request.until,
        request.depth,
        request.run,
        request.picture,
        request.limits,
    )
    request.at_most_one(*HIGHLIGHTS)
    request.check_picture(*HIGHLIGHTS, as_timeline=request.timeline)
    if request.roles:
        raise click.UsageError("--role needs --merged or --only-run.")
    if run is not None and until is None:
        raise click.UsageError("--run needs the --until that `tpn runs` was given.")
    net, max_events = load_net(request.file, request.constants), min(request.max_events, LARGEST_AMOUNT)
    trace, name = _chosen_trace(net, request)
    if trace is not None and until is None and depth is None and not request.complete:
        from tpn.render.processes.full.diagram import MOST_EVENTS
        from tpn.runner.processes.highlighting import process_holding

        process = process_holding(net, trace, max_events=max_events, most_drawn=MOST_EVENTS, limits=limits)
    else:
        depth = depth and min(depth, LARGEST_AMOUNT)
        process = branching_process(
            net, until=until, depth=depth, complete=request.complete, max_events=max_events, limits=limits
        )
    reason = process.incomplete.message if process.incomplete else None
    if picture is not None:
        from tpn.render.diagram import was_shrunk
        from tpn.render.drawing import process_picture
        from tpn.runner.processes.highlighting import highlight_of, numbered_run

        marked = (
            numbered_run(process, min(run, LARGEST_AMOUNT), limits)
            if run
            else highlight_of(process, trace, name)
        )
        reason = process_picture(process, picture, request.captions, marked, timeline=request.timeline).reason
        emit_lines(summary_lines(process))
        if was_shrunk(picture):
            hint = "write .svg or .pdf, which stay sharp, or narrow the picture with --until or --depth"
            warn([Diagnostic("the picture was shrunk to fit a PNG", Location(picture), hint=hint)])
    elif request.summary:
        emit_lines(summary_lines(process))
    else:
        lines = process_json if request.format_name == "json" else process_lines
        emit_lines(lines(process, constraints=request.constraints), request.output)
    return reason


def _chosen_trace(net: Net, request: Request) -> tuple[Trace | None, str]:
    """The trace to highlight, if there is one, and its name in the legend."""
    if request.trace_file is not None:
        from tpn.api.traces import load_trace

        return load_trace(net, request.trace_file), "the saved run"
    if request.check is not None:
        from tpn.runner.processes.highlighting import trace_of_check

        return trace_of_check(net, request.check, request.limits)
    return None, ""
