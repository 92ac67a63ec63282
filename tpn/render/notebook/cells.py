"""What a notebook shows for each of tpn's values."""

from collections.abc import Callable
from functools import partial, singledispatch
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from tpn.auditing.results import Audit
from tpn.errors import Diagnostic, InputError
from tpn.net.model import Net
from tpn.net.results import Result, Results
from tpn.net.roles import lanes
from tpn.net.trace import Trace
from tpn.render.audits.text import audit_text
from tpn.render.diagram import laid_out
from tpn.render.drawing import Diagram
from tpn.render.margins.text import margins_text
from tpn.render.nets.diagram import net_diagram
from tpn.render.nets.folding import folded
from tpn.render.notebook import html
from tpn.render.plots import svg_text
from tpn.render.processes.full.diagram import draw_process
from tpn.render.processes.full.runs_text import runs_lines
from tpn.render.processes.full.text import summary_lines
from tpn.render.processes.merged import text as merged_text
from tpn.render.simulations.text import simulation_text
from tpn.render.sweeps.text import sweep_text
from tpn.render.text import counted
from tpn.runner.margins.results import Margins
from tpn.runner.sweeps.results import Sweep
from tpn.simulate.results import Simulation
from tpn.unfold.full.process import BranchingProcess, Runs
from tpn.unfold.full.runs.run import Run
from tpn.unfold.merged.process import MergedProcess
from tpn.unfold.run.process import RunProcess

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A picture that nobody asked for must come at once, so these are far below the limits of `draw`.
MOST_ELEMENTS = 600
LAYOUT_SECONDS = 10
ADVICE = 'Use tpn.draw(..., "picture.svg"), or write a .dot file.'


@singledispatch
def parts(value: object) -> list[str]:
    raise TypeError(f"a notebook cannot show a {type(value).__name__}")


@parts.register
def _net(net: Net) -> list[str]:
    sizes = (net.places, "place"), (net.transitions, "transition"), (net.checks, "question")
    about = f"{net.title or net.name}: " + ", ".join(counted(len(items), noun) for items, noun in sizes)
    drawn = folded(net).net
    size = len(drawn.places) + sum(1 + len(each.arcs) for each in drawn.transitions)
    picture = _too_large(size) or _graph(net_diagram(net).source, about)
    return [html.notes_html(about), picture, html.warnings_html(net.warnings)]


@parts.register
def _process(process: BranchingProcess) -> list[str]:
    lines = list(summary_lines(process))
    arrows = sum(len(event.takes + event.reads + event.puts) for event in process.events)
    size = len(process.events) + len(process.conditions) + arrows
    if message := _too_large(size):
        return [html.notes_html(*lines), message]
    graph, _ = draw_process(process, in_panels=True)
    return [html.notes_html(*lines), _graph(graph.source, lines[1])]


@parts.register
def _run_process(process: RunProcess) -> list[str]:
    from tpn.render.plots import svg_text
    from tpn.render.processes.run.text import run_summary
    from tpn.render.processes.run.timeline import run_figure

    try:
        picture = html.picture_html(svg_text(run_figure(process)).encode(), "The run and its critical path")
    except InputError as error:
        picture = html.notes_html(f"Not drawn: {error.diagnostics[0].message}.")
    return [html.terminal_html("\n".join(run_summary(process))), picture]


def merged_parts(process: MergedProcess, figure: Callable[[], "Figure"]) -> list[str]:
    lines = list(merged_text.summary_lines(process, lanes(process.net)))
    try:
        picture = html.picture_html(svg_text(figure()).encode(), lines[1])
    except InputError as error:
        picture = html.notes_html(f"Not drawn: {error.diagnostics[0].message}. Narrow it with tpn.draw.")
    return [html.notes_html(*lines), picture]


@parts.register
def _diagram(diagram: Diagram) -> list[str]:
    note = html.notes_html(diagram.reason and f"Incomplete: {diagram.reason}")
    if not diagram.dot:
        return [html.notes_html("The timeline is in its file."), note]
    return [_too_large(diagram.dot.count("\n")) or _graph(diagram.dot, "A diagram"), note]


@parts.register
def _trace(trace: Trace) -> list[str]:
    return [html.trace_html(None, trace)]


@parts.register
def _run(run: Run) -> list[str]:
    events = ", ".join(f"e{event}" for event in run.events) or "none"
    return [html.notes_html(f"Events, each at its earliest time: {events}"), *_trace(run.trace)]


@parts.register
def _runs(found: Runs) -> list[str]:
    return [html.terminal_html("\n".join(runs_lines(found)))]


@parts.register
def _result(result: Result) -> list[str]:
    return [html.results_html([result])]


@parts.register
def _results(results: Results) -> list[str]:
    return [html.results_html(results)]


@parts.register
def _simulation(simulation: Simulation) -> list[str]:
    from tpn.render.simulations.plot import plot_simulation

    net = simulation.net or Net("", measures=tuple(each.measure for each in simulation.measures))
    text = simulation_text(net.file or net.name, net, simulation, everything=False)
    warnings = [*net.warnings, *simulation.warnings, *(w for r in simulation.results for w in r.warnings)]
    plot = _plot(partial(plot_simulation, net, simulation), "The measures and the estimated checks")
    return [html.terminal_html(text), html.warnings_html(warnings), plot]


@parts.register
def _sweep(sweep: Sweep) -> list[str]:
    from tpn.render.sweeps.plot import plot_sweep

    faults = [fault for point in sweep.points for fault in (*point.errors, *point.warnings)]
    plot = _plot(partial(plot_sweep, sweep), "The checks at each point") if len(sweep.over) <= 2 else ""
    return [html.terminal_html(sweep_text(sweep)), html.warnings_html(faults), plot]


@parts.register
def _margins(found: Margins) -> list[str]:
    from tpn.render.margins.plot import margins_figure

    text = [html.terminal_html(margins_text(found)), html.warnings_html(found.warnings)]
    if not found.margins:
        return text
    return [html.picture_html(svg_text(margins_figure(found)).encode(), "The tightest margins"), *text]


@parts.register
def _audit(found: Audit) -> list[str]:
    warnings = (*found.net.warnings, *found.warnings)
    return [html.terminal_html(audit_text(found)), html.warnings_html(warnings)]


def _too_large(size: int) -> str:
    message = f"Too large to draw here: about {size:,} nodes and arrows, with a limit of {MOST_ELEMENTS}."
    return html.notes_html(f"{message} {ADVICE}") if size > MOST_ELEMENTS else ""


def _graph(dot: str, description: str) -> str:
    try:
        return html.picture_html(laid_out(dot, "svg", seconds=LAYOUT_SECONDS), description)
    except InputError as error:
        return html.notes_html(f"Not drawn: {error.diagnostics[0].message}. {ADVICE}")


def _plot(write: Callable[[Path], list[Diagnostic]], description: str) -> str:
    with TemporaryDirectory() as folder:
        path = Path(folder, "plot.svg")
        left_out = [f"Note: {warning.message}." for warning in write(path)]
        return html.picture_html(path.read_bytes(), description) + html.notes_html(*left_out)
