"""An exact and slow judge: the region graph of the token game, for small nets with whole bounds."""

import math
from fractions import Fraction

import networkx as nx

from tpn.net import game
from tpn.net.game import State
from tpn.net.tokens import token_in


class TooLarge(Exception):
    pass


class Regions:
    """Nodes are (state, watch). Ages past `largest`, and a watch past `watch_limit`, are all alike.

    So are stays past `largest`, or past what `longest` gives for their place. A bound of -1 sets a clock aside.
    """

    def __init__(self, net, largest, watch_limit=0, most_nodes=1500, longest=None, keeps_fired=True):
        self.net, self.largest, self.watch_limit, self.most_nodes = net, largest, watch_limit, most_nodes
        self.longest = dict.fromkeys(net.timing_stays, largest) | (longest or {})
        self.keeps_fired = keeps_fired

    def fractions(self, state, watch):
        """The fractional parts of the clocks that are not past their bounds."""
        clocks = [(token.age, self.largest) for token in state.tokens]
        clocks += [(each.stay, self.longest[each.place]) for each in state.tokens if each.stay is not None]
        clocks += [] if watch is None else [(watch, self.watch_limit)]
        return {value % 1 for value, cap in clocks if value <= cap}

    def normal(self, state, watch, *followed):
        """The node of the state's region. Tokens of the state that are given too come back as they are there."""
        parts = sorted({Fraction(0)} | self.fractions(state, watch))

        def rounded(value, cap):
            if value is None:
                return None
            if value > cap:
                return Fraction(cap + 1)
            return math.floor(value) + Fraction(parts.index(value % 1), len(parts))

        def like(token):
            stay = rounded(token.stay, self.longest.get(token.place))
            return token_in(token.place, rounded(token.age, self.largest), stay, token.position)

        tokens = tuple(sorted(map(like, state.tokens)))
        fired = state.fired if self.keeps_fired else None
        return State(tokens, Fraction(0), fired), rounded(watch, self.watch_limit), *map(like, followed)

    def firings(self, state):
        """Each transition, binding and order of entry, as the first two and the state after."""
        for transition in self.net.transitions:
            for binding in game.bindings(self.net, state, transition):
                for order in game.entry_orders(self.net, transition, binding):
                    yield transition, binding, game.fire(self.net, state, transition, binding, order)

    def next_delay(self, state, watch):
        """The delay into the next region, or one too short to leave an open region; None if it is forbidden."""
        parts = self.fractions(state, watch)
        gap = 1 - max(parts, default=Fraction(0))
        duration = gap / 2 if 0 in parts or state.fired else gap
        return None if game.why_no_delay(self.net, state, duration) else duration

    def moves(self, state, watch):
        for _, _, after in self.firings(state):
            yield after, watch, False
        if duration := self.next_delay(state, watch):
            yield game.delay(self.net, state, duration), None if watch is None else watch + duration, True

    def graph(self, watch, observe=lambda state, watch, delayed: watch):
        def successors(node):
            for state, watch, delayed in self.moves(*node):
                yield self.normal(state, observe(state, watch, delayed))

        start = game.initial_state(self.net)
        return self.explore([self.normal(start, observe(start, watch, False))], successors)

    def explore(self, starts, successors):
        graph, stack = nx.DiGraph(), list(starts)
        graph.add_nodes_from(stack)
        while stack:
            node = stack.pop()
            for after in successors(node):
                if after not in graph:
                    stack.append(after)
                graph.add_edge(node, after)
                if len(graph) > self.most_nodes or len(after[0].tokens) > 6:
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
