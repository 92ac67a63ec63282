"""The diagrams and plots of a report, in forms that can stand in a page."""

import base64
import math
import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

import graphviz
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from tpn.errors import input_error
from tpn.net.model import Net
from tpn.net.results import Result
from tpn.render.diagram import AMBER, BLUE, GREEN, MAX_ELEMENTS, laid_out
from tpn.render.plots import new_figure, svg_text
from tpn.render.simulations.plot import draw_measure, targets_of
from tpn.runner.report.content import Stage
from tpn.simulate.results import Summary

LAYOUT_SECONDS = 20
CELLS = 120
TAIL = 0.005
SHEET_WIDTH, SHEET_RATIO, SHEET_OVERLAP = 1200, 1.3, 0.06

Box = tuple[float, float, float, float]


class Picture(NamedTuple):
    """`sheets` are the parts that paper shows one by one, each as x, y, width and height."""

    svg: Markup
    width: float
    height: float
    sheets: list[Box]


def inline_diagram(graph: graphviz.Digraph, name: str) -> Picture:
    """Without its heading. Its one id is `name`, so that a page can hold several; `data-id` names a part."""
    graph.attr(label="", outputorder="edgesfirst")
    if len(graph.body) > MAX_ELEMENTS:
        raise input_error(f"it has over {MAX_ELEMENTS:,} nodes and arrows, more than a picture can hold")
    root = ElementTree.fromstring(laid_out(graph.source, "svg", seconds=LAYOUT_SECONDS))
    for element in list(root.iter()):
        element.tag = element.tag.rpartition("}")[2]
    for element in list(root.iter()):
        for attribute in ("id", "font-family", "{http://www.w3.org/XML/1998/namespace}space"):
            element.attrib.pop(attribute, None)
        if (title := element.find("title")) is not None:
            element.set("data-id", re.sub(r":\w+", "", title.text or ""))
            element.remove(title)
        if element.tag == "a":
            tooltip = ElementTree.Element("title")
            tooltip.text = element.get("{http://www.w3.org/1999/xlink}title")
            element.tag, element.attrib = "g", {}
            element.insert(0, tooltip)
    width, height = (float(root.attrib.pop(side).removesuffix("pt")) for side in ("width", "height"))
    root[0].set("id", name)
    sheets = _frames(root[0]) or _slices(width, height, graph.graph_attr["rankdir"] == "LR")
    return Picture(Markup(ElementTree.tostring(root, encoding="unicode")), width, height, sheets)


def _frames(drawing: ElementTree.Element) -> list[Box]:
    """Graphviz's clusters, from the top."""

    def numbers(text: str) -> list[float]:
        return [float(number) for number in re.findall(r"-?[0-9.]+", text)]

    right, down = numbers(drawing.attrib["transform"])[-2:]
    boxes = []
    for outline in drawing.findall("g[@class='cluster']/path"):
        points = numbers(outline.attrib["d"])
        xs, ys = points[::2], points[1::2]
        boxes.append((min(xs) + right - 2, min(ys) + down - 2, max(xs) - min(xs) + 4, max(ys) - min(ys) + 4))
    return sorted(boxes, key=lambda box: box[1])


def _slices(width: float, height: float, across: bool) -> list[Box]:
    """A long picture in overlapping parts, along its flow. One that fits a sheet has none."""
    length = width if across else height
    room = max(SHEET_WIDTH, height) if across else max(SHEET_WIDTH, width) * SHEET_RATIO
    if length <= room:
        return []
    count = math.ceil(length / (room * (1 - SHEET_OVERLAP)))
    size = length / count * (1 + SHEET_OVERLAP)
    starts = np.linspace(0, length - size, count).tolist()
    return [(start, 0, size, height) if across else (0, start, width, size) for start in starts]


def stage_plot(stage: Stage, unit: str | None) -> str:
    """The law without its negative part, which no run draws. What lies outside the interval is amber."""
    timing, interval = stage.timing, stage.interval
    law = timing.between(0, math.inf)
    first = float(interval.low) if interval else 0.0
    last = math.inf if interval is None or interval.high is None else float(interval.high)
    most = law.support()[1] if math.isfinite(law.support()[1]) else law.quantile(1 - TAIL)
    end = 1.08 * max(most, first, last if last < math.inf else 0) or 1
    with new_figure(3.4, 1.5, constrained=False) as figure:
        axes = figure.add_axes((0.04, 0.28, 0.92, 0.7))
        if interval:
            axes.axvspan(first, min(last, end), color=GREEN, alpha=0.1, lw=0)
            for bound in {first, last} - {math.inf}:
                axes.axvline(bound, color=GREEN, lw=1)
        if timing.fixed is not None:
            axes.vlines(float(timing.fixed), 0, 1, color=BLUE, lw=3, clip_on=False)
        else:
            edges = np.linspace(0, end, CELLS + 1)
            heights = np.diff([0, *map(law.cdf, edges[1:].tolist())])
            middles = (edges[1:] + edges[:-1]) / 2
            inside = (edges[1:] >= first) & (edges[:-1] <= last)
            axes.fill_between(middles, heights, color=AMBER, lw=0, where=~inside)
            axes.fill_between(middles, heights, color=BLUE, alpha=0.6, lw=0, where=inside)
        axes.set(xlim=(0, end), yticks=[], xlabel=unit or "time")
        axes.set_ylim(bottom=0)
        axes.spines["left"].set_visible(False)
        return image_address(figure)


def measure_plots(net: Net, summary: Summary, results: Sequence[Result]) -> list[str]:
    """Two pictures, so that a narrow page can set one below the other."""
    with new_figure(4.6, 2.6, constrained=False) as left, new_figure(4.6, 2.6, constrained=False) as right:
        bars, curve = (figure.add_axes((0.16, 0.17, 0.81, 0.8)) for figure in (left, right))
        draw_measure(bars, curve, net, summary, targets_of(summary, results))
        bars.set_title("")
        curve.locator_params(axis="x", nbins=6)
        return [image_address(left), image_address(right)]


def image_address(figure: Figure) -> str:
    """As an image, a plot keeps its ids and its styles to itself."""
    return "data:image/svg+xml;base64," + base64.b64encode(svg_text(figure).encode()).decode()
