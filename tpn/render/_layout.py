"""A script: DOT on standard input, a picture on standard output, by the Graphviz inside PyGraphviz."""

import sys

if __name__ == "__main__":
    from pygraphviz import AGraph

    graph = AGraph(string=sys.stdin.buffer.read().decode())
    sys.stdout.buffer.write(graph.draw(format=sys.argv[1], prog="dot"))
