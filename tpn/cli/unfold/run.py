"""`tpn unfold --only-run`."""

from dataclasses import replace

import click

from tpn.api.one_run import run_process
from tpn.cli.options import load_net, plot_path
from tpn.cli.output import emit, emit_lines, warn
from tpn.cli.unfold.request import Request
from tpn.errors import Diagnostic, Location
from tpn.net.roles import lanes
from tpn.render.diagram import was_shrunk
from tpn.render.processes.pictures import draw_run, draws_graph
from tpn.render.processes.run.text import run_json, run_lines, run_summary

SOURCES = ("--check", "--trace", "--run")
SEARCH_LIMITS = ("--max-states", "--max-tokens", "--max-memory", "--timeout")


def show_run(request: Request) -> None:
    _refuse_senseless(request)
    net = load_net(request.file, request.constants)
    lanes(net, request.roles)  # Refuses a wrong name before a long search.
    process = run_process(
        net,
        check=request.check,
        trace=request.trace_file,
        run=request.run,
        seed=request.seed,
        horizon=request.until,
        max_events=request.max_events,
        limits=request.limits,
    )
    process = replace(process, roles=request.roles)
    if request.picture is not None:
        draw_run(process, request.picture, captions=request.captions, occurrence_net=request.occurrence_net)
        if draws_graph(request.picture, request.occurrence_net) and was_shrunk(request.picture):
            hint = "write .svg or .pdf, which stay sharp, or narrow the picture with --role"
            warn([Diagnostic("the picture was shrunk to fit a PNG", Location(request.picture), hint=hint)])
    if request.format_name == "json":
        emit(run_json(process), request.output)
    else:
        emit_lines((run_summary if request.picture or request.summary else run_lines)(process))


def _refuse_senseless(request: Request) -> None:
    request.refuse("--only-run", "--merged", "--depth", "--complete", "--constraints")
    request.at_most_one(*SOURCES)
    if not (source := request.given(*SOURCES)):
        raise click.UsageError("--only-run needs a run: give --check NAME, --trace FILE or --run N.")
    unused = {
        "--check": ("--seed", "--until"),
        "--trace": ("--seed", "--until", *SEARCH_LIMITS),
        "--run": ("--max-states",),
    }
    request.refuse(f"--only-run {source[0]}", *unused[source[0]])
    request.check_picture("--captions", as_timeline=request.timeline)
    plot_path(request.output, "json")  # Its folder must exist.
    if request.captions and not draws_graph(request.picture, request.occurrence_net):
        raise click.UsageError("--captions cannot be used with the timeline of a run: add --occurrence-net.")
