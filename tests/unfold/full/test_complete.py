"""Complete prefixes against the zone search and the token game, and the kernel against plain Python."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest

import tpn
from tests.support.random_nets import LopsidedNet, RandomNet
from tests.support.unfoldings import random_net
from tpn.errors import InputError
from tpn.language import parse
from tpn.limits import Limits
from tpn.net import game
from tpn.unfold.full import unfolder
from tpn.unfold.full.relations import inputs
from tpn.unfold.full.unfolder import unfold
from tpn.verify.markings import marking_graph

LATE = """place clock tokens 1; place p tokens 1
    transition tick { take p aged [1, 1]; put p }
    transition late { take p aged [0, 0]; take clock aged [3, 3] }"""


def played(process, step):
    """The markings and events of the process's runs that fire at multiples of `step`. Ages stop at 5."""
    net = process.net
    start = frozenset((c.id, c.birth_age) for c in process.conditions if c.producer == 0)
    seen, unvisited, events = {start}, [start], set()
    while unvisited:
        ages = dict(unvisited.pop())
        tokens = {c: game.Token(process.condition(c).place, age) for c, age in ages.items()}
        state, following = game.State(tuple(sorted(tokens.values())), Fraction(0)), []
        if game.why_no_delay(net, state, step) is None:
            following.append({c: min(age + step, 5) for c, age in ages.items()})
        for event in map(process.event, {number for c in ages for number in process.consumers(c)}):
            try:
                binding = tuple(tokens[c.id] for _, c in inputs(process, event))
                game.fire(net, state, net.transition(event.transition), binding)
            except (KeyError, game.IllegalStep):
                continue
            events.add(event.id)
            born = {c: ages.get(process.condition(c).moved_from, Fraction(0)) for c in event.puts}
            following.append({c: age for c, age in ages.items() if c not in event.takes} | born)
        fresh = {frozenset(each.items()) for each in following} - seen
        seen |= fresh
        unvisited += fresh
    markings = {frozenset(Counter(process.condition(c).place for c, _ in cut).items()) for cut in seen}
    return markings, events


def plays_completely(process, graph):
    markings, events = played(process, Fraction(1))  # Whole steps are enough where all bounds are closed.
    fired = {process.event(number).transition for number in events}
    wanted = {frozenset(marking) for marking in graph.markings}, {name for _, name, _ in graph.edges}
    return (markings, fired) == wanted and len(events) == len(process.events)


def test_on_random_bounded_nets_the_markings_are_those_of_the_zone_search():
    kinds = Counter()
    for seed in range(150):
        net = parse(random_net(seed, outside=seed % 3 > 0, conservative=True))
        plain, graph = unfold(net, max_events=60), marking_graph(net)
        if plain.incomplete is None:
            assert plain.complete == plays_completely(plain, graph), seed
        process = unfold(net, complete=True, max_events=60)
        if process.incomplete is None:
            assert process.complete, seed
            assert process == plain if plain.complete else plays_completely(process, graph), seed
            kinds[(len(process.events) > len(plain.events)) - (len(process.events) < len(plain.events))] += 1
    assert kinds.total() > 140
    assert min(kinds[change] for change in (-1, 0, 1)) >= 2


def test_with_open_bounds_the_markings_are_those_of_the_zone_search():
    rebuilt = 0
    for seed in range(300):
        net = parse(random_net(seed, opened=True, outside=True, conservative=True))
        process = unfold(net, complete=True, max_events=40)
        if process.complete and len(process.events) < 8 and not unfold(net, max_events=40).complete:
            rebuilt += 1
            markings, events = played(process, Fraction(1, 4))
            assert markings == {frozenset(marking) for marking in marking_graph(net).markings}, seed
            assert len(events) == len(process.events), seed
    assert rebuilt > 20


def test_it_finds_what_ages_hide_behind_a_cutoff():
    assert not unfold(parse(LATE)).complete
    process = tpn.branching_process(parse(LATE), complete=True)
    assert (process.complete, process.exact, process.lacking) == (True, False, ())
    assert [(event.transition, str(event.window)) for event in process.events] == [
        ("tick", "[1, 1]"),
        ("tick", "[2, 2]"),
        ("tick", "[3, 3]"),
        ("late", "[3, 3]"),
    ]


def test_a_transition_that_changes_no_marking_is_found_too():
    net = parse(LATE.replace("take clock aged [3, 3]", "read clock aged [3, 3]; put p"))
    assert unfold(net).lacking == ("late",)
    assert unfold(net, complete=True).lacking == ()


def test_an_event_that_cannot_occur_is_left_out():
    net = parse("place a tokens 1 age <= 2; place b tokens 1; transition t { take b aged [3, 4] }")
    assert (len(unfold(net).events), unfold(net).complete) == (1, False)
    process = unfold(net, complete=True)
    assert (len(process.events), process.complete, process.exact) == (0, True, True)


def test_it_ends_where_only_time_bounds_the_net():
    net = parse("""place p tokens 1; place q; place stop tokens 1 age <= 3
        transition t { take p aged [1, 1]; put p; put q }""")
    assert unfold(net, max_events=100).incomplete
    process = unfold(net, complete=True, max_events=100)
    assert (len(process.events), process.complete) == (3, True)


def test_an_unbounded_net_ends_at_a_limit():
    net = parse("place p tokens 1; place q; transition t { take p aged [1, 1]; put p; put q }")
    process = unfold(net, complete=True, max_events=50)
    assert (process.complete, process.incomplete.limit, len(process.events)) == (False, "tokens", 50)


def test_it_ends_where_the_histories_of_few_events_do_not(monkeypatch):
    monkeypatch.setattr("tpn.unfold.full.budget.BRIEF_CHECKS", 5)
    net = parse("""place flag tokens 1; place p tokens 2
        transition breed { move p to p; read flag; put p }
        transition lower { move flag to flag; read 2 of p }""")
    assert unfold(net, complete=True).incomplete.limit == "tokens"


def test_a_prefix_too_large_to_judge_is_not_called_complete():
    loops = "for i in 1..40 { place a[i] tokens 1; place b[i]\n transition t[i] { take a[i]; put b[i] }\n"
    net = parse(loops + "transition u[i] { take b[i] aged [1, 2]; put a[i] } }")
    assert (unfold(net).complete, unfold(net).incomplete) == (False, None)
    assert unfold(net, complete=True, limits=Limits(max_states=1000)).incomplete.limit == "states"


@pytest.mark.parametrize("extent", [{"until": 3}, {"depth": 3}])
def test_it_has_no_other_extent(extent):
    with pytest.raises(InputError, match="`complete` cannot be used"):
        tpn.branching_process(parse(LATE), complete=True, **extent)


def test_the_kernel_numbers_events_as_the_search_in_python_does(monkeypatch):
    def processes():
        for seed in range(300):
            net = parse((RandomNet, LopsidedNet)[seed % 2](random.Random(seed)).text)
            if any(place.limit.high for place in net.places) and all(
                step.arcs_of("take", "move") for step in net.transitions
            ):
                process = unfold(
                    net, until=Fraction(seed % 9, 2), max_events=60, limits=Limits(max_states=200)
                )
                yield replace(process, net=None)

    compiled = list(processes())
    monkeypatch.setattr(unfolder, "MOST_TICKS", -1)
    assert compiled == list(processes())
    assert sum(len(process.events) > 5 for process in compiled) > 30


def test_times_beyond_64_bits_are_still_exact_up_to_a_horizon():
    large = 10**30
    net = parse(f"place p tokens 1 age <= {large}; transition t {{ take p aged [{large - 1}, inf); put p }}")
    process = unfold(net, until=Fraction(2 * large))
    assert [(e.earliest, e.latest) for e in process.events] == [
        (large - 1, large),
        (2 * large - 2, 2 * large),
    ]
