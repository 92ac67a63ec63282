"""An exact and slow judge: the region graph of the token game, for small nets with whole bounds."""

import math
from fractions import Fraction

import networkx as nx

from tpn.net import game
from tpn.net.game import State, Token


class TooLarge(Exception):
    pass


class Regions:
    """Nodes are (state, watch). Ages past `largest`, and a watch past `watch_limit`, are all alike."""

    def __init__(self, net, largest, watch_limit=0, most_nodes=1500):
        self.net, self.largest, self.watch_limit, self.most_nodes = net, largest, watch_limit, most_nodes

    def normal(self, state, watch):
        clocks = [(token.age, self.largest) for token in state.tokens]
        clocks += [] if watch is None else [(watch, self.watch_limit)]
        parts = sorted({Fraction(0)} | {value % 1 for value, cap in clocks if value <= cap})

        def rounded(value, cap):
            return (
                Fraction(cap + 1)
                if value > cap
                else math.floor(value) + Fraction(parts.index(value % 1), len(parts))
            )

        tokens = tuple(sorted(Token(place, rounded(age, self.largest)) for place, age in state.tokens))
        node = (
            State(tokens, Fraction(0), state.fired),
            None if watch is None else rounded(watch, self.watch_limit),
        )
        return node

    def moves(self, state, watch):
        """Each firing, then the delay into the next region, and one too short to leave an open region."""
        for transition in self.net.transitions:
            for binding in game.bindings(self.net, state, transition):
                yield game.fire(self.net, state, transition, binding), watch, False
        parts = [token.age % 1 for token in state.tokens if token.age <= self.largest]
        parts += [watch % 1] if watch is not None and watch <= self.watch_limit else []
        gap = 1 - max(parts, default=Fraction(0))
        duration = gap / 2 if 0 in parts or state.fired else gap
        if not game.why_no_delay(self.net, state, duration):
            yield game.delay(self.net, state, duration), None if watch is None else watch + duration, True

    def graph(self, watch, observe=lambda state, watch, delayed: watch):
        start = game.initial_state(self.net)
        start = self.normal(start, observe(start, watch, False))
        graph, stack = nx.DiGraph(), [start]
        graph.add_node(start)
        while stack:
            node = stack.pop()
            for state, watch, delayed in self.moves(*node):
                after = self.normal(state, observe(state, watch, delayed))
                if after not in graph:
                    stack.append(after)
                graph.add_edge(node, after)
                if len(graph) > self.most_nodes or len(state.tokens) > 6:
                    raise TooLarge
        return graph


def reachable(net, largest, window=None):
    """One state of each region that some run reaches at a time in the window."""
    if window is None:
        return [state for state, _ in Regions(net, largest).graph(None)]
    graph = Regions(net, largest, window.high or window.low).graph(Fraction(0))
    return [state for state, time in graph if time in window]


def leads_to(net, largest, trigger, goal, within):
    """Needs predicates that a delay cannot make true."""
    first = [trigger is None]

    def observe(state, watch, delayed):
        starts = (
            first.pop()
            if first and trigger is None
            else trigger is not None and game.satisfies(net, state, trigger)
        )
        if game.satisfies(net, state, goal):
            return None
        return Fraction(0) if watch is None and starts else watch

    graph = Regions(net, largest, within or 0).graph(None, observe)
    pending = graph.subgraph(node for node in graph if node[1] is not None)
    late = within is not None and any(watch > within for _, watch in pending)
    stuck = any(game.is_deadlock(net, state) for state, _ in pending)
    return not late and not stuck and nx.is_directed_acyclic_graph(pending)
