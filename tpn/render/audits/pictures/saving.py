"""Picks an audit's picture, and writes it."""

import os
from collections.abc import Sequence

from tpn.auditing.stories.results import StepCounts, Story
from tpn.render.audits.pictures.graph import story_graph
from tpn.render.audits.pictures.net import counted_net
from tpn.render.audits.pictures.timeline import story_figure
from tpn.render.diagram import write_diagram
from tpn.render.plots import write_plot
from tpn.render.processes.pictures import draws_graph, written_graph

Path = str | os.PathLike[str] | None


def draw_story(story: Story, path: Path, roles: Sequence[str], *, occurrence_net: bool) -> str:
    """Writes the picture, if there is a path, and returns its DOT text. A timeline has none."""
    if path is not None and not draws_graph(path, occurrence_net):
        write_plot(story_figure(story, roles), path)
        return ""
    return written_graph(story_graph(story, roles), path, "draw the timeline instead, or write a .dot file")


def draw_counts(counts: StepCounts, path: Path, roles: Sequence[str], *, members: bool) -> str:
    graph = counted_net(counts, roles, members=members)
    if path is not None:
        write_diagram(graph, path)
    return str(graph.source)
