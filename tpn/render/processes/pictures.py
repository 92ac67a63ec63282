"""The picture of a process as a graph or a timeline, and its file."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING

from tpn.errors import InputError, input_error
from tpn.render.diagram import diagram_format, write_diagram
from tpn.render.processes.full.text import Captions

if TYPE_CHECKING:
    from graphviz import Digraph

    from tpn.unfold.run.process import RunProcess


def draws_graph(path: str | os.PathLike[str] | None, occurrence_net: bool) -> bool:
    """Whether a picture is the graph or the timeline. Refuses a name that neither can go under."""
    return path is None or diagram_format(path) == "dot" or occurrence_net


def written_graph(graph: "Digraph", path: str | os.PathLike[str] | None, advice: str) -> str:
    """Writes the graph, if there is a path, and returns its DOT text. `advice` replaces the hints."""
    try:
        if path is not None:
            write_diagram(graph, path)
    except InputError as error:
        faults = (replace(fault, hint=fault.hint and advice) for fault in error.diagnostics)
        raise InputError(*faults) from None
    return str(graph.source)


def draw_run(
    process: "RunProcess",
    path: str | os.PathLike[str] | None,
    *,
    captions: Captions | None,
    occurrence_net: bool,
) -> str:
    """Writes the picture, if there is a path, and returns its DOT text. A timeline has none."""
    from tpn.render.plots import write_plot
    from tpn.render.processes.run.graph import run_graph
    from tpn.render.processes.run.timeline import run_figure

    if path is not None and not draws_graph(path, occurrence_net):
        if captions is not None:
            raise input_error("`captions` applies only to the occurrence net of a run")
        write_plot(run_figure(process), path)
        return ""
    advice = "draw the timeline instead, narrow the picture with --role, or write a .dot file"
    return written_graph(run_graph(process, captions), path, advice)
