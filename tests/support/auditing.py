"""Judges one case of a log by brute force on the plain token game. Bounds and stamps must be whole numbers.

A case is a list of (time, transition). `logged` names the transitions that a log records; the others are silent.
"""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

import networkx as nx

from tests.support.regions import Regions, TooLarge
from tpn.net import game
from tpn.net.interval import ANY_AGE

UNMOVED = "the initial marking, before any step: a run that is still there has not come back to it"


def groups_of(case, ties="any"):
    """The case as (time, transitions that may come in any order)."""
    ordered = sorted(case, key=lambda event: event[0])
    if ties == "file":
        return [(time, (name,)) for time, name in ordered]
    return [
        (time, tuple(sorted(name for _, name in same))) for time, same in groupby(ordered, lambda e: e[0])
    ]


def without_time(net):
    def plain(arc):
        return replace(arc, interval=ANY_AGE, stayed=ANY_AGE)

    places = (
        replace(at, tokens=(Fraction(0),) * len(at.tokens), limit=ANY_AGE, stay_limit=ANY_AGE, queue=False)
        for at in net.places
    )
    steps = (replace(step, arcs=tuple(map(plain, step.arcs)), urgent=False) for step in net.transitions)
    return replace(net, places=tuple(places), transitions=tuple(steps))


def _uses(groups, at, left):
    """Each event that may come next, with what is then left. `at` counts the groups that are done."""
    for name in set(left):
        rest = list(left)
        rest.remove(name)
        yield name, ((at, tuple(rest)) if rest else _opening(groups, at + 1))


def _opening(groups, at):
    return at, groups[at][1] if at < len(groups) else ()


class Orders:
    """All markings of a net with time set aside. Raises TooLarge."""

    def __init__(self, net, logged, most=100):
        self.logged, regions = set(logged), Regions(without_time(net), -1)
        self.start = game.initial_state(regions.net).tokens
        self.steps, todo = {}, [self.start]
        while todo:
            if (tokens := todo.pop()) not in self.steps:
                if len(self.steps) > most or len(tokens) > 12:
                    raise TooLarge
                firings = regions.firings(game.State(tokens))
                self.steps[tokens] = {(step.name, after.tokens) for step, _, after in firings}
                todo += [after for _, after in self.steps[tokens]]
        self.steps[UNMOVED] = self.steps[self.start]
        silent = nx.DiGraph()
        silent.add_nodes_from(self.steps)
        silent.add_edges_from(
            (one, other) for one in self.steps for name, other in self.steps[one] if name not in self.logged
        )
        onward = {tokens: nx.descendants(silent, tokens) | {tokens} for tokens in self.steps}
        busy = {tokens for tokens in self.steps if any(name in self.logged for name, _ in self.steps[tokens])}
        self.over = {tokens for tokens in self.steps if not onward[tokens] & busy}
        self.finishing = {tokens for tokens in self.steps if onward[tokens] & (self.over | {self.start})}

    def judge(self, groups):
        """`fits`, `unfinished` or `deviates`, and the fewest missing and extra events to a finished run."""
        graph, first = nx.DiGraph(), (UNMOVED, _opening(groups, 0))
        graph.add_node(first)
        todo = [first]
        while todo:
            tokens, position = node = todo.pop()
            uses = list(_uses(groups, *position))
            moves = [((after, position), int(name in self.logged)) for name, after in self.steps[tokens]]
            moves += [((tokens, rest), 1) for _, rest in uses]
            moves += [
                ((after, rest), 0)
                for name, after in self.steps[tokens]
                for event, rest in uses
                if event == name
            ]
            for following, cost in sorted(moves, key=lambda move: -move[1]):
                todo += [following] * (following not in graph)
                graph.add_edge(node, following, weight=cost)
        costs = nx.single_source_dijkstra_path_length(graph, first)
        ends = {tokens: cost for (tokens, (at, _)), cost in costs.items() if at == len(groups)}
        cost = min((cost for tokens, cost in ends.items() if tokens in self.finishing), default=None)
        return "fits" if cost == 0 else "unfinished" if 0 in ends.values() else "deviates", cost


def largest_bound(net):
    arcs = [arc for step in net.transitions for arc in step.inputs]
    bounds = [each for arc in arcs for each in (arc.interval, arc.stayed)]
    bounds += [each for place in net.places for each in (place.limit, place.stay_limit)]
    return math.ceil(max(max(each.low, each.high or 0) for each in bounds))


def is_run(net, logged, groups, start=None, most=250):
    """Whether a run has just these events at just these times. It ends at the last of them.

    The watch counts from the last group of events, or from `start`. Without one it is off until the first.
    """
    times = [start, *(time for time, _ in groups)]
    gaps = [None if times[at] is None else times[at + 1] - times[at] for at in range(len(groups))]
    regions = Regions(net, largest_bound(net), max(filter(None, gaps), default=0), keeps_fired=False)

    def successors(node):
        state, watch, (at, left) = node
        begun = len(left) < len(groups[at][1])
        due = 0 if begun else gaps[at]
        for step, _, after in regions.firings(state):
            if step.name not in logged:
                yield *regions.normal(after, watch), (at, left)
            elif watch == due:
                for name, rest in _uses(groups, at, left):
                    if name == step.name:
                        yield *regions.normal(after, Fraction(0)), rest
        if (watch is None or watch < due) and (wait := regions.next_delay(state, watch)):
            later = None if watch is None else watch + wait
            yield *regions.normal(game.delay(net, state, wait), later), (at, left)

    first = (
        *regions.normal(game.initial_state(net), None if start is None else Fraction(0)),
        _opening(groups, 0),
    )
    seen, todo = {first}, [first]
    while todo:
        state, _, (at, _) = node = todo.pop()
        if at == len(groups):
            return True
        if len(seen) > most or len(state.tokens) > 8:
            raise TooLarge
        new = [each for each in dict.fromkeys(successors(node)) if each not in seen]
        seen.update(new)
        todo += sorted(new, key=lambda each: (each[2][0], -len(each[2][1])))
    return False
