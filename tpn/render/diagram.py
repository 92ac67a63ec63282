"""What all diagrams share: their look, the escaping of users' text, and the way into a file."""

import os
import re
import struct
import subprocess
import sys
import textwrap
from pathlib import Path

import graphviz

from tpn.budget import checkpoint, seconds_left
from tpn.errors import Location, input_error
from tpn.files import write_whole
from tpn.render.text import printable

ENDINGS = (".svg", ".png", ".pdf", ".dot")
MAX_ELEMENTS = 3000
"""Nodes and arrows together. Layout time grows much faster than their number."""
LAYOUT_SECONDS = 60
LONGEST_TEXT = 400
PNG_DPI = 144
PNG_PIXELS = 64_000_000
PNG_SIDE = 32_000
"""Cairo draws nothing beyond 32,767 pixels."""
_ADVICE = "draw a smaller part, or write a .dot file and open it in a viewer for large graphs"

FONT = "Helvetica,Arial,sans-serif"
INK = "#1f2933"
MUTED = "#616e7c"
BLUE, PALE_BLUE = "#2563a8", "#e8f1fb"
GREEN = "#1b7f5c"
RED, PALE_RED = "#b42318", "#fdecea"
AMBER, PALE_AMBER = "#b45309", "#fde9b8"
PURPLE = "#7c3aad"
PALE_GREY = "#eef1f4"


def new_graph(title: str | None = None, *, direction: str = "LR") -> graphviz.Digraph:
    """An empty diagram. Give nodes made-up ids (`p0`): Graphviz reads a colon in an id as a port."""
    graph = graphviz.Digraph(
        "diagram",
        graph_attr={"rankdir": direction, "fontname": FONT, "fontcolor": INK, "pad": "0.25"},
        node_attr={"fontname": FONT, "fontsize": "11", "fontcolor": INK, "color": INK},
        edge_attr={"fontname": FONT, "fontsize": "10", "fontcolor": INK, "color": MUTED, "arrowsize": "0.7"},
    )
    if title:
        graph.attr(label=plain_label(*wrapped(title, 80), " "), labelloc="t", fontsize="15")
    return graph


def wrapped(text: str, columns: int = 24) -> list[str]:
    """Users' text as short lines, still to be escaped. Graphviz refuses very long strings."""
    text = text if len(text) <= LONGEST_TEXT else text[:LONGEST_TEXT] + "…"
    if len(text.split()) == 1:  # A name breaks where its words meet.
        return re.findall(rf".{{1,{columns}}}(?:(?<=[._-])|(?=[A-Z])|$)|.{{{columns}}}", text.strip())
    return [part for line in text.splitlines() for part in textwrap.wrap(line, columns)]


def plain_label(*lines: str) -> str:
    """A label or tooltip that shows exactly these lines."""
    escaped = (printable(line).replace("\\", "\\\\").replace("&", "&amp;") for line in lines)
    label: str = graphviz.nohtml("\\n".join(escaped).replace('"', "&quot;"))
    return label


def html_text(*lines: str) -> str:
    """Exactly these lines, for use inside an HTML-like label (`<...>`). Never empty, as tags must not be."""
    codes = {"\\": "\\\\", "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "[": "&#91;", "]": "&#93;"}
    return "<BR/>".join(printable(line).translate(str.maketrans(codes)) for line in lines) or " "


def diagram_format(path: str | os.PathLike[str]) -> str:
    """`svg`, `png`, `pdf` or `dot`, by the file's ending."""
    ending = Path(path).suffix.lower()
    if ending not in ENDINGS:
        raise input_error(
            "cannot tell the type of diagram from this name",
            Location(os.fspath(path)),
            "end it in .svg, .png, .pdf or .dot",
        )
    return ending[1:]


def write_diagram(graph: graphviz.Digraph, path: str | os.PathLike[str]) -> None:
    """Writes the file whole or not at all. Raises InputError for a picture too large to lay out."""
    kind = diagram_format(path)
    write_whole(path, graph.source if kind == "dot" else _picture(graph, kind, Location(os.fspath(path))))


def was_shrunk(path: str) -> bool:
    """Whether the written picture is a PNG that met the limit on its area or on a side."""
    if diagram_format(path) != "png" or not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        width, height = struct.unpack(">16xII", file.read(24))
    return bool(max(width * height / PNG_PIXELS, max(width, height) / PNG_SIDE) > 0.98)


def _picture(graph: graphviz.Digraph, kind: str, target: Location) -> bytes:
    if len(graph.body) > MAX_ELEMENTS:
        size = f"about {len(graph.body):,} nodes and arrows; the limit for a picture is {MAX_ELEMENTS:,}"
        raise input_error(f"the diagram has {size}", target, _ADVICE)
    return laid_out(graph.source, kind, target, seconds=LAYOUT_SECONDS)


def laid_out(dot: str, kind: str, target: Location | None = None, *, seconds: float) -> bytes:
    """The picture of a DOT text. Raises InputError if it takes longer than `seconds`."""
    # Graphviz cannot be interrupted, so it gets a process of its own. -P keeps our folder off its path.
    command = [sys.executable, "-P", str(Path(__file__).with_name("_layout.py")), kind]
    command += map(str, (PNG_DPI, PNG_PIXELS, PNG_SIDE))
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as layout:
        try:
            picture, complaints = layout.communicate(dot.encode(), min(seconds, seconds_left()))
        except subprocess.TimeoutExpired:
            checkpoint("no picture was written: its layout")
            raise input_error(f"the layout took more than {seconds} s", target, _ADVICE) from None
        finally:
            layout.kill()
            layout.wait()  # After Ctrl-C, nothing else would.
    if layout.returncode or not picture:
        cause = complaints.decode(errors="replace").strip().rpartition("\n")[2]
        raise input_error(f"Graphviz could not draw this: {cause or layout.returncode}", target, _ADVICE)
    return picture
