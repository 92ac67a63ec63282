"""`tpn unfold --merged`."""

from tpn.api.merging import draw_merged, merged_process
from tpn.budget import budgeted
from tpn.cli.options import load_net
from tpn.cli.output import emit_lines, progress_line
from tpn.cli.unfold.request import Request
from tpn.net.roles import lanes
from tpn.render.processes.merged.json import merged_json
from tpn.render.processes.merged.text import merged_lines, summary_lines


def show_merged(request: Request) -> str | None:
    """Returns why the result is incomplete, if it is."""
    request.refuse("--merged", "--depth", "--complete", "--constraints", "--run", "--trace", "--check")
    request.check_picture(as_timeline=request.timeline)
    net, limits = load_net(request.file, request.constants), request.limits
    shown = lanes(net, request.roles)
    # A picture's deadlines need searches too.
    with progress_line() as on_progress, budgeted(limits, 1 if request.picture is None else 0.7):
        process = merged_process(
            net, until=request.until, max_events=request.max_events, limits=limits, on_progress=on_progress
        )
    if request.picture is not None:
        draw_merged(
            process,
            request.picture,
            roles=request.roles,
            captions=request.captions,
            occurrence_net=request.occurrence_net,
            limits=limits,
        )
    if request.format_name == "json":
        emit_lines(merged_json(process, shown), request.output)
    else:
        emit_lines((summary_lines if request.picture or request.summary else merged_lines)(process, shown))
    return process.incomplete.message if process.incomplete else None
