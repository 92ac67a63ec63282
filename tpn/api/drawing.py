"""Pictures of a net, of its markings and of its branching timed process."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from tpn.api.merging import draw_merged
from tpn.errors import input_error
from tpn.language import Constants
from tpn.limits import Limits
from tpn.net.display import Displayed
from tpn.net.roles import lanes
from tpn.render.diagram import diagram_format, write_diagram
from tpn.render.nets.states import state_diagram
from tpn.render.plots import plot_format, write_plot
from tpn.render.processes.full.diagram import draw_process
from tpn.render.processes.full.text import CAPTIONS, Captions
from tpn.render.processes.full.timeline import timeline_figure
from tpn.runner.processes.highlight import Highlight
from tpn.runner.processes.highlighting import Highlightable, highlight_of
from tpn.runner.processes.one_run import draw_run
from tpn.runner.source import Source, as_net
from tpn.unfold.full.process import BranchingProcess
from tpn.unfold.merged.process import MergedProcess
from tpn.unfold.run.process import RunProcess

DEFAULT_STATES = 200_000
"""Far fewer than a check may store, and far more than a diagram can show."""


@dataclass(frozen=True)
class Diagram(Displayed):
    """`dot` is its Graphviz text, empty for a timeline. `reason` says why it is incomplete, if it is."""

    dot: str = field(repr=False)
    reason: str | None = None


def draw(
    source: Source | BranchingProcess | MergedProcess | RunProcess,
    /,
    path: str | os.PathLike[str] | None = None,
    *,
    constants: Constants | None = None,
    states: bool = False,
    roles: str | Iterable[str] = (),
    captions: Captions | None = None,
    highlight: Highlightable | None = None,
    timeline: bool = False,
    occurrence_net: bool = False,
    limits: Limits | None = None,
) -> Diagram:
    """Draws the net, or with `states` its reachable markings as a state machine; or a branching process.

    `roles` keeps only the roles of these names in the picture of a net, a merged process or a run.
    `captions` picks the words in the diagram of a process: "names", "labels" or "both". `highlight` makes a
    run, a trace or some events stand out in it. `timeline` draws the events' windows instead.
    A merged process is drawn as a timeline, with its deadlines, or with `occurrence_net` as a graph.
    So is the process of one run.
    The ending of `path` picks SVG, PNG, PDF or DOT; without a path nothing is written. Raises InputError.
    """
    if path is not None:
        (plot_format if timeline else diagram_format)(path)  # Refuse a wrong name before a long search.
    only = [roles] if isinstance(roles, str) else list(roles)
    if only and states:
        raise input_error("a state belongs to no role", hint="leave out --role or --states")
    if timeline and occurrence_net:
        raise input_error("`timeline` and `occurrence_net` cannot be used together")
    if isinstance(source, BranchingProcess | MergedProcess | RunProcess):
        if states:
            raise input_error("`states` draws a net, not a branching process", hint="pass `process.net`")
        if constants:
            raise input_error("`constants` need the path of a file", hint="give them to `branching_process`")
        if captions not in (None, *CAPTIONS):
            raise input_error(f"`captions` is one of {', '.join(CAPTIONS)}, not {captions!r}")
        if timeline and path is None:
            raise input_error("a timeline needs a file to go into", hint="give an .svg, .png or .pdf path")
    if isinstance(source, MergedProcess | RunProcess) and highlight is not None:
        raise input_error("`highlight` applies only to a full branching process")
    if isinstance(source, RunProcess):
        lanes(source.net, only)
        narrowed = replace(source, roles=tuple(only))
        return Diagram(draw_run(narrowed, path, captions=captions, occurrence_net=occurrence_net))
    if isinstance(source, MergedProcess):
        dot = draw_merged(
            source,
            path,
            roles=only,
            captions=captions,
            occurrence_net=occurrence_net,
            limits=limits or Limits(),
        )
        return Diagram(dot, source.incomplete.message if source.incomplete else None)
    if isinstance(source, BranchingProcess):
        if only:
            raise input_error(
                "`roles` narrows a net, not a full branching process", hint="pass `process.net`"
            )
        return process_picture(source, path, captions, highlight_of(source, highlight), timeline=timeline)
    pictures = ("timeline", timeline or None), ("occurrence_net", occurrence_net or None)
    for name, given in (("captions", captions), ("highlight", highlight), *pictures):
        if given is not None:
            raise input_error(f"`{name}` applies only to a branching process")
    net = as_net(source, constants)
    if states:
        from tpn.verify.markings import marking_graph

        limits = limits or Limits()
        markings = marking_graph(net, replace(limits, max_states=limits.max_states or DEFAULT_STATES))
        graph, reason = state_diagram(net, markings), markings.reason
    else:
        from tpn.render.nets.diagram import net_diagram

        graph, reason = net_diagram(net, only), None
    if path is not None:
        write_diagram(graph, path)
    return Diagram(graph.source, reason)


def process_picture(
    process: BranchingProcess,
    path: str | os.PathLike[str] | None,
    captions: Captions | None,
    highlight: Highlight,
    *,
    timeline: bool,
) -> Diagram:
    if not timeline:
        graph, reason = draw_process(process, path, captions=captions, highlight=highlight)
        dot = graph.source
    elif path is None:
        raise input_error("a timeline needs a file to go into", hint="give an .svg, .png or .pdf path")
    else:
        figure, reason = timeline_figure(process, captions=captions, highlight=highlight)
        write_plot(figure, path)
        dot = ""
    return Diagram(dot, "; ".join(filter(None, [reason, highlight.outside])) or None)
