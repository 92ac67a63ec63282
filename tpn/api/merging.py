"""The merged process of a net, and its pictures."""

import os
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from tpn.errors import input_error
from tpn.language import Constants, parse_time
from tpn.limits import Limits, OnProgress
from tpn.net.roles import lanes
from tpn.render.processes.full.text import Captions
from tpn.runner.source import Source, as_net
from tpn.unfold.full.unfolder import MAX_EVENTS
from tpn.unfold.merged.build import merge
from tpn.unfold.merged.process import MergedProcess

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def merged_process(
    source: Source,
    /,
    *,
    constants: Constants | None = None,
    until: Fraction | float | str | None = None,
    max_events: int = MAX_EVENTS,
    limits: Limits | None = None,
    on_progress: OnProgress | None = None,
) -> MergedProcess:
    """One event for the k-th firing of each transition, with its window over all runs up to `until`.

    A net whose runs never end needs `until`: a number in the net's unit, or text such as "90s". Where a limit
    stops the search, the result holds what was found, and `incomplete` says why. Raises InputError.
    """
    if not isinstance(max_events, int) or max_events < 1:
        raise input_error(f"the limit on events must be a whole number, 1 or more, not {max_events!r}")
    net = as_net(source, constants)
    horizon = None if until is None else parse_time(net, str(until))
    return merge(net, horizon, max_events, limits or Limits(), on_progress)


def merged_figure(
    process: MergedProcess, roles: Sequence[str], captions: Captions | None, limits: Limits
) -> "Figure":
    from tpn.render.processes.merged.timeline import merged_timeline
    from tpn.unfold.merged.deadlines import deadlines
    from tpn.unfold.merged.overview import Overview
    from tpn.unfold.merged.pooling import pooled_events

    overview = Overview(process, deadlines(process.net, limits), pooled_events(process, limits))
    return merged_timeline(overview, lanes(process.net, roles), captions)


def draw_merged(
    process: MergedProcess,
    path: str | os.PathLike[str] | None,
    *,
    roles: Sequence[str],
    captions: Captions | None,
    occurrence_net: bool,
    limits: Limits,
) -> str:
    """Writes the picture, if there is a path, and returns its DOT text. A timeline has none."""
    from tpn.render.plots import write_plot
    from tpn.render.processes.merged.diagram import merged_diagram
    from tpn.render.processes.pictures import draws_graph, written_graph

    if path is not None and not draws_graph(path, occurrence_net):
        write_plot(merged_figure(process, roles, captions, limits), path)
        return ""
    advice = "narrow the picture with --role or --until, or write a .dot file"
    return written_graph(merged_diagram(process, lanes(process.net, roles), captions), path, advice)
