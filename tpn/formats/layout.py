"""Where an editor shows each node and arc, in pixels from the top left."""

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass

Point = tuple[int, int]
Edge = tuple[str, str]

MOST_FOR_GRAPHVIZ = 400
"""Nodes and arcs together. Layout time grows much faster than their number."""
MARGIN = 90
_COLUMN, _ROW = 150, 105


@dataclass(frozen=True)
class Layout:
    """The centre of each node, and the corners of the arcs that have some."""

    centres: dict[str, Point]
    corners: dict[Edge, list[Point]]

    def path(self, source: str, target: str) -> list[Point]:
        return [self.centres[source], *self.corners.get((source, target), ()), self.centres[target]]


def lay_out(nodes: Sequence[str], edges: Sequence[Edge], starts: Sequence[str]) -> Layout:
    """Tokens flow down the page from `starts`. The names must be legal in TAPAAL."""
    depths = _depths(nodes, edges, starts)
    if not edges or len(nodes) + len(edges) > MOST_FOR_GRAPHVIZ:
        return _in_rows(depths)
    return _by_graphviz(list(depths), edges)


def _depths(nodes: Sequence[str], edges: Sequence[Edge], starts: Sequence[str]) -> dict[str, int]:
    """Breadth first, and on from each node not yet met. NetworkX takes 0.15 s to import, and cannot go on."""
    successors: dict[str, list[str]] = {node: [] for node in nodes}
    for source, target in edges:
        successors[source].append(target)
    depths: dict[str, int] = {}
    for roots in (starts, *([node] for node in nodes)):
        queue = deque(root for root in roots if root not in depths)
        depths.update(dict.fromkeys(queue, 0))
        while queue:
            node = queue.popleft()
            for successor in successors[node]:
                if successor not in depths:
                    depths[successor] = depths[node] + 1
                    queue.append(successor)
    return depths


def _in_rows(depths: dict[str, int]) -> Layout:
    filled = Counter[int]()
    centres = {}
    for node, depth in depths.items():
        centres[node] = MARGIN + _COLUMN * filled[depth], MARGIN + _ROW * depth
        filled[depth] += 1
    return Layout(centres, {})


def _by_graphviz(nodes: Sequence[str], edges: Sequence[Edge]) -> Layout:
    from pygraphviz import AGraph

    graph = AGraph(directed=True, strict=False, splines="polyline", nodesep="0.7", ranksep="0.7")
    for node in nodes:
        # The editor writes a name beside its node, so a long one needs room.
        graph.add_node(
            node, label="", fixedsize="true", height="0.5", width=str(0.5 + min(len(node), 30) / 12)
        )
    graph.add_edges_from(edges)
    graph.layout(prog="dot")
    top = float(graph.graph_attr["bb"].split(",")[3])

    def point(text: str) -> Point:
        x, y = map(float, text.split(","))
        return MARGIN + round(x), MARGIN + round(top - y)

    centres = {node: point(graph.get_node(node).attr["pos"]) for node in nodes}
    corners = {}
    for edge in edges:
        # After the arrow's tip come the control points of a spline, every third of which lies on it.
        points = [point(text) for text in graph.get_edge(*edge).attr["pos"].split()[1::3]]
        corners[edge] = list(dict.fromkeys(points[1:-1]))
    for source, target in edges:
        if (target, source) in corners and not corners[source, target]:
            corners[source, target] = [_bend(centres[source], centres[target])]
    return Layout(centres, corners)


def _bend(start: Point, end: Point) -> Point:
    """A corner beside the middle of a straight arc, which parts it from the arc that runs back."""
    return (start[0] + end[0]) // 2 + (25 if start[1] < end[1] else -25), (start[1] + end[1]) // 2
