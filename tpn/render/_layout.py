"""A script: DOT on standard input, a picture on standard output, by the Graphviz inside PyGraphviz.

Its arguments: the format, then a PNG's dots per inch, most pixels and longest side.
"""

import re
import sys

if __name__ == "__main__":
    from pygraphviz import AGraph

    source = sys.stdin.buffer.read().decode()
    graph = AGraph(string=source)
    kind, (dpi, pixels, side) = sys.argv[1], map(float, sys.argv[2:])
    if kind == "png":
        trial = AGraph(string=source).draw(format="svg", prog="dot")
        sides = re.findall(rb'<svg width="(\d+)pt" height="(\d+)pt"', trial)
        width, height = (int(points) / 72 for points in sides[0])
        graph.graph_attr["dpi"] = str(min(dpi, (pixels / width / height) ** 0.5, side / max(width, height)))
    sys.stdout.buffer.write(graph.draw(format=kind, prog="dot"))
