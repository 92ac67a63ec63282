from fractions import Fraction
from itertools import combinations, product
from pathlib import Path

import networkx as nx
import pytest

import tpn
from tests.support.unfoldings import Names, _firings, case_net, initial_tokens, random_net
from tpn.net import game
from tpn.net.tokens import older
from tpn.net.trace import replay

DISPATCHER = Path(__file__).parents[3] / "models" / "dispatcher.tpn"


def played(net, names, until, step, since):
    """Each set of events that the token game fires on a grid, with those that it fires from `since` on."""
    start = (Fraction(0), initial_tokens(net), frozenset(), frozenset())
    seen, unvisited, runs = {start}, [start], {}
    while unvisited:
        time, tokens, fired, late = unvisited.pop()
        runs.setdefault(fired, set()).update(late)
        state = game.State(tuple(sorted(token for _, token in tokens)), time)
        following = set()
        if time + step <= until and game.why_no_delay(net, state, step) is None:
            following.add(
                (time + step, frozenset((c, older(token, step)) for c, token in tokens), fired, late)
            )
        for transition in net.transitions:
            for event, after in _firings(net, names, transition, state, tokens):
                following.add((time, after, fired | {event}, late | {event} if time >= since else late))
        unvisited += following - seen
        seen |= following
    return runs


@pytest.mark.parametrize(("outside", "opened"), [*product([False, True], repeat=2), ("cases", True)])
def test_runs_are_those_of_the_token_game(outside, opened):
    compared = 0
    for seed in range(80 if outside == "cases" else 150):
        net = tpn.parse(
            case_net(seed) if outside == "cases" else random_net(seed, opened=opened, outside=outside)
        )
        process = tpn.branching_process(net, until=3, max_events=6 if opened else 10)
        if process.incomplete:
            continue
        compared += 1
        names = Names(net)
        name = names.of_process(process)
        runs = played(net, names, 3, Fraction(1, 4 if opened else 1), 2)
        for since in (None, 2):
            rivals = {run: set(run) if since is None else late for run, late in runs.items()}
            rivals = {run: late for run, late in rivals.items() if late or since is None}
            found = process.runs(since=since, max_runs=1000)
            assert len({frozenset(run.events) for run in found.runs}) == len(found.runs), seed
            assert {
                frozenset(map(name.get, run.events)): set(map(name.get, run.in_span)) for run in found.runs
            } == {run: late for run, late in rivals.items() if not any(run < o for o in rivals)}, seed
            assert set(map(name.get, found.in_span)) == set().union(*rivals.values()), seed
            for run in found.runs:
                replay(net, run.trace)
                times = {0: 0, **run.schedule}
                assert (since or 0) <= run.trace.end <= 3
                assert all(times[c.event] - times[c.since] in c.interval for c in run.constraints)
                assert len(process.events_of(run.trace)) == len(run.events), seed
        for size in range(5):
            for events in combinations(name, size):
                assert process.is_run(events) == (frozenset(map(name.get, events)) in runs), seed
    assert compared > 40


@pytest.mark.parametrize(
    ("until", "endings"),
    [
        (10, [""]),
        (15, ["mass", "ordinary"]),
        (20, ["mass hand_over", "mass lead", "ordinary answer"]),
    ],
)
def test_the_dispatcher_has_the_runs_of_the_paper(until, endings):
    found = tpn.runs(DISPATCHER, until=until)
    steps = [run.trace.steps for run in found.runs]
    assert sorted(" ".join(s.transition for s in run) for run in steps) == [
        f"answer hang_up {ending}".strip() for ending in endings
    ]
    assert all([step.time for step in run] == list(range(5, until + 1, 5)) for run in steps)
    assert not found.more
    assert all(found.process.events_of(run.trace) == run.events for run in found.runs)


@pytest.mark.parametrize("since", [None, 18])
@pytest.mark.parametrize("extra", ["", "transition leave { take able }", "assume deadlines"])
def test_the_first_of_very_many_runs_need_few_steps(extra, since):
    lines = ["place able tokens 1", extra]
    for i in range(20):
        lines += [
            f"place p{i} tokens 1\nplace q{i}\ntransition a{i} {{ take p{i} aged [5, 60]; put q{i} }}",
            f"transition b{i} {{ take q{i} aged [5, 15]; read able }}",
            f"transition c{i} {{ take q{i} aged [5, 15] }}",
        ]
    found = tpn.runs(tpn.parse("\n".join(lines)), until=20, since=since, limits=tpn.Limits(max_states=500))
    assert (len(found.runs), found.more, found.incomplete) == (10, True, None)


def test_a_part_that_stops_time_cuts_the_runs_of_the_others():
    net = tpn.parse(
        "place p tokens 1\nplace trap age <= 1\nplace q tokens 1\n"
        "transition fall { take p aged [0, 0]; put trap }\ntransition late { take q aged [2, 2] }"
    )
    found = tpn.runs(net, until=3)
    assert sorted([step.transition for step in run.trace.steps] for run in found.runs) == [["fall"], ["late"]]
    assert not found.process.is_run([1, 2])
    assert not tpn.branching_process(net).is_run([1, 2])


def test_a_cycle_of_readers_is_a_conflict():
    text = "place a tokens 1\nplace b tokens 1\nplace c tokens 1\nplace x\nplace y\n"
    text += "transition ta { take a; read b; put x }\ntransition tb { take b; read c; put y }\n"
    text += "transition tc { take c; read a }\ntransition join { take x; take y }"
    process = tpn.branching_process(tpn.parse(text))
    ta, tb, tc, join = (
        next(e.id for e in process.events if e.transition == name) for name in ("ta", "tb", "tc", "join")
    )
    pairs = [(ta, tb), (tb, tc), (ta, join), (join, tb), (join, tc), (ta, ta)]
    expected = ["concurrent", "concurrent", "causes", "caused by", "conflict", "same"]
    assert [process.relation(*pair) for pair in pairs] == expected
    assert list(process.schedule([tc, tb])) == [tb, tc]
    assert not process.is_run([ta, tb, tc])


def test_the_graph_is_acyclic_and_typed():
    graph = tpn.branching_process(DISPATCHER).to_networkx()
    assert nx.is_directed_acyclic_graph(graph) and len(graph) == 1 + 7 + 9
    [(source, target)] = [(a, b) for a, b, kind in graph.edges(data="kind") if kind == "read"]
    assert (graph.nodes[source]["place"], graph.nodes[target]["transition"]) == ("able", "lead")


@pytest.mark.parametrize("limit", ["", "age <= 9"])
@pytest.mark.parametrize("since", [None, 3])
def test_a_loop_that_takes_no_time_gives_a_run_of_a_stated_depth(limit, since):
    net = tpn.parse(f"place a tokens 1 {limit}\ntransition t {{ take a; put a }}")
    found = tpn.runs(net, until=5, since=since, max_events=500)
    (run,) = found.runs
    assert len(run.events) == 200 and "500 events" in found.incomplete.message
    assert "200 events deep" in found.incomplete.message
    replay(net, run.trace)


def test_a_trace_of_another_version_of_the_net_is_followed_as_far_as_it_fits():
    text = "place a tokens 1; place b; place c\ntransition t {{ take a; put b }}\n"
    text += "transition u {{ take b aged [{0}, {0}]; put c }}"
    (result,) = tpn.check(tpn.parse(text.format(5)), ask="possible c")
    process = tpn.branching_process(tpn.parse(text.format(2)), until=9)
    assert [process.event(number).transition for number in process.events_of(result.trace)] == ["t"]
