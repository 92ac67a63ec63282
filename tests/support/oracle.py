"""Answers whole questions from the region graph. For `each` it keeps hold of one token of the plain game."""

import math
from fractions import Fraction

import networkx as nx

from tests.support.regions import Regions
from tpn.net import game
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import ANY_AGE
from tpn.net.measures import Passage
from tpn.net.tokens import older, token_in

LONG = 6
"""`max(age of P)` and `max(stay of P)` are exact up to this. Beyond it the answer is `BEYOND`."""
BEYOND = "beyond"


def answer(net, question, most_nodes=1500):
    """ "holds", "fails" or a value. The goal of a `whenever` must be one that a delay cannot make true."""
    found = _Judge(net, question, most_nodes).answer(question)
    return ("holds" if found else "fails") if isinstance(found, bool) else found


def agree(wanted, result):
    """Whether the verifier's result is the oracle's answer."""
    if result.verdict != "shown":
        return result.verdict == wanted
    return result.value > LONG if wanted == BEYOND else result.value == wanted


def _largest(intervals):
    return max((max(each.low, each.high or 0) for each in intervals if each != ANY_AGE), default=-1)


class _Judge:
    def __init__(self, net, question, most_nodes):
        predicates = [getattr(question, name, None) for name in ("predicate", "trigger", "goal")]
        atoms = [atom for predicate in predicates if predicate for atom in p.atoms(predicate)]
        arcs = [arc for transition in net.transitions for arc in transition.inputs]
        ages = [arc.interval for arc in arcs] + [place.limit for place in net.places]
        self.largest = _largest(ages + [atom.interval for atom in atoms if isinstance(atom, p.Aged)])
        stays = [(arc.place, arc.stayed) for arc in arcs] + [(at.name, at.stay_limit) for at in net.places]
        stays += [(atom.place, atom.interval) for atom in atoms if isinstance(atom, p.Stayed)]
        self.longest = {
            at.name: _largest(each for name, each in stays if name == at.name) for at in net.places
        }
        watched = [atom.place for atom in atoms if isinstance(atom, p.Stayed)]
        if isinstance(question, q.Oldest) and question.of == "stay":
            watched = question.places
            self.longest |= dict.fromkeys(watched, LONG)
        elif isinstance(question, q.Oldest):
            self.largest = max(self.largest, LONG)
        elif isinstance(question, q.Each) and question.by_age:
            self.largest = max(self.largest, question.within)
        self.net, self.most_nodes = net.watching_stays(watched), most_nodes
        self.fired = any(isinstance(atom, p.Fired) for atom in atoms)

    def regions(self, watch_limit=-1):
        return Regions(self.net, self.largest, watch_limit, self.most_nodes, self.longest, self.fired)

    def states(self):
        return [state for state, _ in self.regions().graph(None)]

    def holds(self, state, predicate):
        return game.satisfies(self.net, state, predicate)

    def answer(self, question):
        match question:
            case q.Reach(kind, predicate, window):
                graph = self.regions(_largest([window])).graph(Fraction(0))
                truths = (self.holds(state, predicate) for state, time in graph if time in window)
                return all(truths) if kind == "always" else any(truths) == (kind == "possible")
            case q.NoDeadlock() | q.NoTimelock():
                bad = p.Deadlock() if question == q.NoDeadlock() else p.Timelock()
                return self.answer(q.Reach("never", bad))
            case q.NoExpiry(None):
                return not any(
                    self.net.is_expired(token) for state in self.states() for token in state.tokens
                )
            case q.NoDeadTransition():
                states = self.states()
                return all(
                    any(game.is_enabled(self.net, state, step) for state in states)
                    for step in self.net.transitions
                )
            case q.Bounded(tokens):
                return all(len(state.tokens) <= tokens for state in self.states())
            case q.Extreme(kind, count):
                return {"max": max, "min": min}[kind](count.value(state.marking) for state in self.states())
            case q.Oldest(of, places):
                tokens = (token for state in self.states() for token in state.tokens if token.place in places)
                most = math.ceil(max((getattr(token, of) for token in tokens), default=0))
                return most if most <= LONG else BEYOND
            case q.Earliest(predicate):
                return self.earliest(predicate)
            case q.Response(trigger, goal):
                return self.longest_wait(lambda regions: self.waits(regions, trigger, goal))
            case q.LeadsTo(trigger, goal, within):
                return _meets(self.answer(q.Response(trigger, goal)), within)
            case Passage():
                return self.longest_wait(lambda regions: self.ways(regions, question))
            case q.Each(passage, within, False):
                return _meets(self.answer(passage), within)
            case q.Each(passage, age, True):
                ways = self.ways(self.regions(), passage)
                return self.all_end(ways) and all(token.age <= age for _, _, token in ways)
        raise NotImplementedError(question)

    def earliest(self, predicate):
        if not self.answer(q.Reach("possible", predicate)):
            return math.inf
        limit = 2
        while True:
            graph = self.regions(limit).graph(Fraction(0))
            if (first := min(time for state, time in graph if self.holds(state, predicate))) <= limit:
                return math.floor(first)
            limit *= 2

    def all_end(self, pending):
        """Whether every maximal run leaves this graph of waiting states. None stands for a lost token."""
        return (
            pending is not None
            and nx.is_directed_acyclic_graph(pending)
            and not any(game.is_deadlock(self.net, node[0]) for node in pending)
        )

    def longest_wait(self, pending):
        if not self.all_end(pending(self.regions())):
            return math.inf
        return math.ceil(max((node[1] for node in pending(self.regions(math.inf))), default=0))

    def waits(self, regions, trigger, goal):
        first = [trigger is None]

        def observe(state, watch, delayed):
            starts = bool(first and first.pop()) or (trigger is not None and self.holds(state, trigger))
            if self.holds(state, goal):
                return None
            return Fraction(0) if watch is None and starts else watch

        graph = regions.graph(None, observe)
        return graph.subgraph(node for node in graph if node[1] is not None)

    def ways(self, regions, passage):
        """The graph of (state, time since entry, token) for tokens on their way; None if one can be lost."""
        start = game.initial_state(self.net)
        entries = [(start, token) for token in start.tokens]
        for state in self.states():
            for transition, binding, after in regions.firings(state):
                entries += [(after, token) for token in _newcomers(transition, binding, after)]
        starts = {
            regions.normal(state, Fraction(0), token): None
            for state, token in entries
            if token.place in passage.sources
        }
        lost = []

        def successors(node):
            state, watch, token = node
            if duration := regions.next_delay(state, watch):
                later = game.delay(self.net, state, duration)
                yield regions.normal(later, watch + duration, older(token, duration))
            for transition, binding, after in regions.firings(state):
                used = zip(game.token_arcs(transition), binding, strict=True)
                leaving = [(arc, each) for arc, each in used if arc.consumes]
                arcs = [arc for arc, each in leaving if each == token]
                if len(arcs) < state.tokens.count(token):
                    yield regions.normal(after, watch, _moved_up(token, [each for _, each in leaving]))
                for arc in arcs:
                    if transition.name in passage.transitions or arc.target in passage.places:
                        continue
                    lost.extend([node] * (arc.target is None))
                    for new in _newcomers(transition, binding, after):
                        if (new.place, new.age) == (arc.target, token.age):
                            yield regions.normal(after, watch, new)

        graph = regions.explore(starts, successors)
        return None if lost else graph


def _meets(wait, deadline):
    return wait < math.inf if deadline is None else wait <= deadline


def _moved_up(token, gone):
    if token.position is None:
        return token
    ahead = sum(each.place == token.place and each.position < token.position for each in gone)
    return token_in(token.place, token.age, token.stay, token.position - ahead)


def _newcomers(transition, binding, after):
    """The tokens of the state after a firing that have just entered their places."""
    new = game.entering(transition, binding)
    for token in set(after.tokens):
        if token.position is None:
            if token[:2] in new and not token.stay:
                yield token
        elif after.marking[token.place] - token.position <= sum(each.place == token.place for each in new):
            yield token
