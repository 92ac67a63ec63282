"""A process as a NetworkX graph."""

from dataclasses import asdict
from fractions import Fraction

import networkx as nx

from tpn.unfold.full.occurrence_net import START, OccurrenceNet
from tpn.unfold.full.relations import inputs


def to_networkx(process: OccurrenceNet, *, exact: bool) -> "nx.DiGraph[str]":
    net = process.net
    graph: nx.DiGraph[str] = nx.DiGraph(name=net.name, until=process.until, exact=exact)
    graph.add_node(f"e{START}", kind="start", id=START, earliest=Fraction(0), latest=Fraction(0))
    for event in process.events:
        graph.add_node(
            f"e{event.id}", kind="event", label=net.transition(event.transition).label, **asdict(event)
        )
    for condition in process.conditions:
        name = f"c{condition.id}"
        graph.add_node(name, kind="condition", label=net.place(condition.place).label, **asdict(condition))
        graph.add_edge(f"e{condition.producer}", name, kind="put")
    for event in process.events:
        for arc, condition in inputs(process, event):
            graph.add_edge(f"c{condition.id}", f"e{event.id}", kind=arc.kind, interval=arc.interval)
    return graph
