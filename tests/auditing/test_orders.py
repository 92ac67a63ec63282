"""Alignments with time set aside, against a plain search over every order of the tied events."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import chain, permutations, product

import numpy as np
import pytest

from tpn.auditing.matching import matched
from tpn.auditing.orders.aligning import alignments
from tpn.limits import Limits
from tpn.logs.events.log import EventLog
from tpn.net import predicates as p
from tpn.net.model import Arc, Net, Place, Transition


def log_of(*cases, activities=()):
    """A case is like `a b+c d`, where `b` and `c` share a stamp."""
    rows = [
        [(name, time) for time, group in enumerate(case.split()) for name in group.split("+")]
        for case in cases
    ]
    events = list(chain(*rows))
    names = list(dict.fromkeys([*activities, *(name for name, _ in events)]))
    columns = [names.index(name) for name, _ in events], [time for _, time in events], range(len(events))
    offsets = np.cumsum([0, *map(len, rows)])
    arrays = (np.array(column, np.int64) for column in columns)
    return EventLog("log.csv", tuple(map(str, range(len(cases)))), tuple(names), offsets, *arrays, 99)


def net_of(*steps, marked="0"):
    """A step is like `a: 0 > 1 2`. Those whose names start with `_` are silent."""
    transitions = []
    for step in steps:
        name, arcs = step.split(":")
        taken, put = (side.split() for side in arcs.split(">"))
        arcs = *(Arc("take", place) for place in taken), *(Arc("put", place) for place in put)
        transitions.append(Transition(name, arcs))
    names = sorted({arc.place for step in transitions for arc in step.arcs})
    places = (Place(name, tokens=(Fraction(0),) * marked.split().count(name)) for name in names)
    return Net("net", tuple(places), tuple(transitions))


def told(net, case, **limits):
    logged = [step.name for step in net.transitions if step.name[0] != "_"]
    cases, _ = matched(net, log_of(case, logged[0], activities=logged))
    found = alignments(cases, Limits(**limits))[0]
    signs = {"logged": "", "silent": "", "missing": "-", "extra": "+"}
    moves = (signs[move.kind] + (move.transition or str(move.event)) for move in found.moves)
    return found.verdict, found.cost, " ".join(moves)


LINE = net_of("a: 0 > 1", "b: 1 > 2", "_s: 2 > 3", "c: 3 > 4", "d: 4 > 5")


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("a b c d", ("fits", 0, "a b _s c d")),
        ("d+c+b+a", ("fits", 0, "a b _s c d")),
        ("a b", ("unfinished", 2, "a b _s -c -d")),
        ("a", ("unfinished", 3, "a -b _s -c -d")),
        ("", ("unfinished", 4, "-a -b _s -c -d")),
        ("a c d", ("deviates", 1, "a -b _s c d")),
        ("a a b c d", ("deviates", 1, "a +1 b _s c d")),
    ],
)
def test_the_steps_of_a_line(case, expected):
    assert told(LINE, case) == expected


def test_a_missing_step_is_preferred_to_an_extra_event():
    net = net_of("a: 0 > 1", "_skip: 1 > 3", "b: 1 > 2", "c: 2 > 3", "d: 3 > 4")
    assert told(net, "a c d") == ("deviates", 1, "a -b c d")


def test_a_case_is_finished_when_it_is_back_at_the_start():
    net = net_of("a: 0 > 1", "b: 1 > 2", "_x: 2 > 3", "_y: 3 > 2", "_home: 3 > 0")
    assert told(net, "a b a b") == ("fits", 0, "a b _x _home a b _x _home")


def test_an_unfinished_case_keeps_a_run_of_its_own_events():
    net = net_of("a: 0 > 1", "_end: 1 > 9", "b: 1 > 2", "c: 2 > 3", "d: 3 > 9")
    (found, _) = alignments(matched(net, log_of("a b", "c d"))[0])
    assert [move.kind for move in found.moves].count("extra") == found.cost == 1
    assert [move.transition for move in found.replay] == ["a", "b"]


def test_sixty_tied_events_side_by_side_take_few_states():
    steps = [f"t{n}: in{n} > out{n}" for n in range(60)]
    fork, join = (" ".join(f"{side}{n}" for n in range(60)) for side in ("in", "out"))
    net = net_of(f"a: 0 > {fork}", *steps, f"y: {join} > 1", "z: 1 > 2")
    tied = "+".join(f"t{n}" for n in range(20, 60))
    assert told(net, f"a {tied} z z", max_states=3000)[:2] == ("deviates", 22)


def test_a_cut_search_says_no_more_than_it_knows():
    pump = net_of("a: 0 > 1", "_more: 1 > 1 2", "b: 3 > 4", "c: 1 >")
    assert told(pump, "a c") == ("fits", 0, "a c")
    assert told(pump, "a b", max_states=500) == told(pump, "a b", max_tokens=9) == ("unknown", None, "")
    assert told(net_of("a: 0 > 1", "b: 1 > 1 2"), "b a", max_states=500) == ("deviates", None, "")


def test_a_model_that_never_finishes_is_named():
    (found,) = alignments(matched(net_of("a: 0 > 1", "b: 1 > 1"), log_of("a b"))[0])
    assert (found.verdict, found.cost, found.reason) == ("unfinished", None, "no run of the model finishes")


def test_the_time_limit_leaves_the_rest_unknown():
    cases, _ = matched(LINE, log_of("a b", "a b c d"))
    assert {found.verdict for found in alignments(cases, Limits(timeout=1e-9))} == {"unknown"}


def random_net(rng):
    """No step adds to the tokens, but the first, so the net is bounded."""
    names, steps = [str(n) for n in range(rng.randint(4, 9))], []
    for n in range(rng.randint(3, 7)):
        taken = (
            [names[1 + n % (len(names) - 1)], *rng.choices(names[1:], k=rng.random() < 0.2)] if n else ["0"]
        )
        put = rng.choices(names[1:], k=rng.choice([len(taken)] * 4 + [0]) if n else rng.randint(1, 3))
        arcs = [*(Arc("take", place) for place in taken), *(Arc("put", place) for place in put)]
        arcs += [Arc(kind, rng.choice(names)) for kind in ("read", "unless") if rng.random() < 0.1]
        guard = p.Not(p.at_least(rng.choice(names), 2)) if rng.random() < 0.1 else p.TRUE
        steps.append(Transition(f"t{n}", tuple(arcs), rng.choice([None] * 5 + ["x"]), guard=guard))
    marked = rng.choice([["0"], ["0"], ["1", "2"], ["0", "1", "1"]])
    places = (Place(name, tokens=(Fraction(0),) * marked.count(name)) for name in names)
    return Net("net", tuple(places), tuple(steps))


def marking_graph(net):
    start = frozenset((place.name, len(place.tokens)) for place in net.places if place.tokens)
    graph, todo = {}, [start]
    while todo:
        marking = todo.pop()
        tokens, graph[marking] = Counter(dict(marking)), {}
        for step in net.transitions:
            free = not any(tokens[arc.place] for arc in step.inhibitors) and p.holds_in(step.guard, tokens)
            if free and Counter(arc.place for arc in step.inputs) <= tokens:
                taken, put = (Counter(arc.place for arc in step.arcs_of(kind)) for kind in ("take", "put"))
                graph[marking][step.name] = frozenset((tokens - taken + put).items())
        todo += [after for after in graph[marking].values() if after not in graph]
    return start, graph


def finished_markings(net, start, graph, silent):
    if net.final_markings:
        return set(map(frozenset, net.final_markings))
    busy = {marking for marking, edges in graph.items() if edges.keys() - silent}
    while more := {marking for marking, edges in graph.items() if busy & {*edges.values()}} - busy:
        busy |= more
    return {start} | graph.keys() - busy


def costs_after(graph, silent, events):
    """The fewest deviations with which each marking is reached, from the marking `None`."""

    def closed(costs):
        todo = list(costs)
        while todo:
            marking = todo.pop()
            for name, after in graph[marking].items():
                if (cost := costs[marking] + (name not in silent)) < costs.get(after, 999):
                    costs[after] = cost
                    todo.append(after)
        return costs

    costs = closed({None: 0})
    for names in events:
        later = {marking: cost + 1 for marking, cost in costs.items()}
        for marking, cost in costs.items():
            for after in (graph[marking][name] for name in names & graph[marking].keys()):
                later[after] = min(later[after], cost)
        costs = closed(later)
    return costs


def random_case(rng, net, graph, activities):
    marking, case = None, []
    while graph[marking] and len(case) < 5 and rng.random() < 0.9:
        name, marking = rng.choice(list(graph[marking].items()))
        case += [known for known in (name, net.transition(name).label) if known in activities][:1]
    if rng.random() < 0.5:
        case = rng.sample(case, rng.randint(0, len(case))) + rng.choices(activities, k=rng.randint(0, 1))
    return "".join(rng.choice("  +") + name for name in case)[1:]


def test_verdicts_and_costs_are_those_of_a_plain_search(nets=250):
    rng, verdicts = random.Random(18), Counter()
    for _ in range(nets):
        net = random_net(rng)
        start, graph = marking_graph(net)
        if rng.random() < 0.4:
            net = replace(
                net, final_markings=tuple(map(tuple, rng.choices(list(graph), k=rng.randint(1, 2))))
            )
        activities = ["t0", *(step.name for step in net.transitions[1:] if rng.random() < 0.75)]
        activities += {step.label for step in net.transitions} - {None}
        graph[None] = graph[start]
        texts = [random_case(rng, net, graph, activities) for _ in range(8)]
        cases, _ = matched(net, log_of("t0", *texts, activities=activities))
        silent = {net.transitions[number].name for number in cases.silent}
        ends = finished_markings(net, start, graph, silent)
        ends |= {None} if net.final_markings and start in ends else set()
        names = [{net.transitions[number].name for number in steps} for steps in cases.steps]
        for variant, found in zip(cases.variants, alignments(cases), strict=True):
            orders = {tuple(chain(*order)) for order in product(*map(permutations, variant))}
            costs = [costs_after(graph, silent, [names[event] for event in order]) for order in orders]
            best = min((cost[end] for cost in costs for end in ends & cost.keys()), default=None)
            is_run = any(0 in cost.values() for cost in costs)
            verdict = "fits" if best == 0 else "unfinished" if is_run else "deviates"
            assert (found.verdict, found.cost) == (verdict, best), (net.transitions, variant)
            verdicts[verdict] += 1
            if best is not None:
                assert end_of(found, variant, graph, names, silent) in ends
    assert min(verdicts.values()) > 100 and len(verdicts) == 3


def end_of(found, variant, graph, names, silent):
    events, marking = [(n, activity) for n, group in enumerate(variant) for activity in group], None
    taken = [move.event for move in found.moves if move.event is not None]
    assert sorted(taken) == list(range(len(events)))
    assert [events[event][0] for event in taken] == [group for group, _ in events]
    assert sum(move.kind in ("missing", "extra") for move in found.moves) == found.cost
    for move in found.moves:
        assert (move.kind == "silent") == (move.transition in silent)
        assert move.kind != "logged" or move.transition in names[events[move.event][1]]
        marking = graph[marking][move.transition] if move.transition else marking
    return marking
