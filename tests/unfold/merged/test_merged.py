"""The merged process, against stored answers, the full process, the verifier and the token game."""

import json
import math
import random
import re
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest

import tpn
from tests.support.differential import Copies, Flow
from tests.support.random_nets import CaseNet, LopsidedNet, Pathway, RandomNet
from tests.support.unfoldings import case_net, random_net
from tpn.net import game
from tpn.unfold.merged import search
from tpn.unfold.merged.deadlines import deadlines

ROOT = Path(__file__).parents[3]
STORED = [json.loads(line) for line in (ROOT / "tests/data/merged.jsonl").read_text().splitlines()]
SMALL = tpn.Limits(max_states=4000, max_tokens=8)
INCIDENT = ROOT / "benchmarks/response/procedure.tpn"


def named(process, ids):
    return {f"{process.conditions[i - 1].place}#{process.conditions[i - 1].number}" for i in ids}


def seeds(count):
    """The negative ones give nets with stays, queues and guards."""
    return range(-count // 2, count)


def random_text(seed):
    rng = random.Random(seed)
    if seed < 0:
        return (CaseNet, CaseNet, Pathway)[seed % 3](rng).text
    case = (Flow, RandomNet, LopsidedNet)[seed % 3](rng)
    return (Copies(rng, case) if seed % 2 else case).text


@pytest.mark.parametrize("without", [(), ("all",)])
def test_the_stored_answers_are_met(without):
    for case in STORED:
        process = tpn.merged_process(
            tpn.parse(case["net"]), until=case["until"], limits=tpn.Limits(without=without)
        )
        assert process.exact
        found = {
            (e.transition, e.number): (
                e.earliest,
                e.latest,
                e.certain,
                named(process, e.takes),
                named(process, e.puts),
            )
            for e in process.events
        }
        assert found == {
            (e["transition"], e["number"]): (
                e["earliest"],
                e["latest"],
                e["certain"],
                {*e["takes"]},
                {*e["puts"]},
            )
            for e in case["events"]
        }, case["name"]


def test_the_firings_of_a_transition_span_what_its_events_do_in_the_full_process():
    compared = 0
    for seed in seeds(120):
        net = tpn.parse(case_net(-seed) if seed < 0 else random_net(seed, opened=True, outside=seed % 2))
        full = tpn.branching_process(net, until=4, max_events=150, limits=SMALL)
        merged = tpn.merged_process(net, until=4, max_events=150, limits=SMALL)
        if not (full.exact and merged.exact):
            continue
        spans = [
            {
                name: (
                    min((e.earliest, not e.earliest_attained) for e in own),
                    max((e.latest, e.latest_attained) for e in own),
                )
                for name in {event.transition for event in process.events}
                for own in [[event for event in process.events if event.transition == name]]
            }
            for process in (full, merged)
        ]
        assert spans[0] == spans[1], seed
        compared += len(merged.events)
    assert compared > 100


def test_windows_and_certainty_are_the_verifiers_on_the_net_with_counters():
    seen = Counter()
    for seed in seeds(150):
        text = random_text(seed)
        process = tpn.merged_process(tpn.parse(text), max_events=40, limits=SMALL)
        if not process.exact:
            continue
        lines = []
        for line in text.splitlines():
            if line.startswith("transition"):
                counter = f"n_{line.split()[1]}"
                line = f"place {counter}\n{line[:-2]}; put {counter} }}"
            lines.append(line)
        net = tpn.parse("\n".join(lines))
        for event in process.events:
            done = f"n_{event.transition} >= {event.number}"
            more = f"never n_{event.transition} > {max(e.number for e in process.events if e.transition == event.transition)}"
            first, last, no_more = tpn.check(net, ask=[f"earliest({done})", f"latest({done})", more])
            assert (first.value, first.attained) == (event.earliest, event.earliest_attained), (seed, event)
            assert no_more.verdict == "holds"
            assert tpn.check(net, ask=f"eventually {done}")[0].verdict == (
                "holds" if event.certain else "fails"
            )
            if event.certain:
                assert last.value == event.latest, (seed, event)
            seen[event.certain] += 1
    assert min(seen[True], seen[False]) > 20


def played(net, until):
    """Each firing with its times and its conditions, in all runs of whole steps."""
    start = game.initial_state(net), frozenset()
    seen, pending, found = {start}, [start], {}
    while pending and len(seen) < 3000:
        state, fired = pending.pop()
        counts, following = Counter(dict(fired)), []
        if state.time < until and game.why_no_delay(net, state, Fraction(1)) is None:
            following.append((game.delay(net, state, Fraction(1)), fired))
        for transition in net.transitions:
            for tokens in game.bindings(net, state, transition):
                times, reads = found.setdefault(
                    (transition.name, counts[transition.name] + 1), (set(), set())
                )
                times.add(state.time)
                after = counts + Counter([transition.name])
                for place in {arc.place for arc in transition.arcs_of("read")}:
                    arcs = [
                        (arc, after[t.name]) for t in net.transitions for arc in t.arcs_of("take", "move")
                    ]
                    gone = sum(arc.count * n for arc, n in arcs if arc.place == place)
                    many = sum(arc.count for arc in transition.arcs_of("read") if arc.place == place)
                    reads.update(f"{place}#{gone + j + 1}" for j in range(many))
                for order in game.entry_orders(net, transition, tokens):
                    following.append(
                        (game.fire(net, state, transition, tokens, order), frozenset(after.items()))
                    )
        pending += [each for each in following if each not in seen]
        seen.update(following)
    return (
        None if pending else {key: (min(times), max(times), reads) for key, (times, reads) in found.items()}
    )


def test_a_read_is_of_the_next_conditions_that_the_token_game_has_left():
    reads = 0
    for seed in seeds(100):
        closed = random_text(seed).replace(" < ", " <= ") if seed < 0 else random_net(seed, outside=seed % 2)
        net = tpn.parse(
            re.sub(r"[(\[](\d), (\d)[)\]]", r"[\1, \2]", re.sub(r"\((\d), inf", r"[\1, inf", closed))
        )
        process = tpn.merged_process(net, until=3, max_events=30, limits=SMALL)
        if process.exact and (wanted := played(net, 3)) is not None:
            found = {
                (e.transition, e.number): (e.earliest, e.latest, named(process, e.reads))
                for e in process.events
            }
            assert found == wanted, seed
            reads += sum(len(event.reads) for event in process.events)
    assert reads > 10


def test_no_reduction_changes_it_and_a_cut_claims_nothing_false(monkeypatch):
    monkeypatch.setattr(search, "_FIRST_ROUND", 300)  # So that symmetry is sought at once.
    seen = Counter()
    for seed in seeds(200):
        net, until = tpn.parse(random_text(seed)), 2 + seed % 3
        off = tpn.Limits(without="all", max_states=4000, max_tokens=8)
        plain = tpn.merged_process(net, until=until, max_events=60, limits=off)
        reduced = tpn.merged_process(net, until=until, max_events=60, limits=SMALL)
        if not (plain.exact and reduced.exact):
            continue
        assert (reduced.events, reduced.conditions) == (plain.events, plain.conditions), seed
        cut = tpn.merged_process(net, until=until, limits=tpn.Limits(max_states=2 + seed % 9))
        true = {(event.transition, event.number): event for event in plain.events}
        for event in cut.events if "stop time" not in " ".join(cut.inexact) else ():
            whole = true[event.transition, event.number]
            assert whole.earliest <= event.earliest <= event.latest <= whole.latest, seed
            assert whole.certain or not event.certain, seed
        assert cut.inexact or cut.events == plain.events
        seen[cut.exact] += 1
    assert min(seen[True], seen[False]) > 15


def test_a_whole_incident_is_exact():
    process = tpn.merged_process(INCIDENT)
    assert (process.exact, len(process.events), sum(event.certain for event in process.events)) == (
        True,
        82,
        74,
    )


@pytest.mark.parametrize(
    ("text", "until", "said"),
    [
        ("place p tokens 1\ntransition t { take p aged [1, 2]; put p }", None, "needs --until"),
        ("place p\ntransition t { put p }", None, "needs --until"),
        ("place p tokens 1\ntransition t { take p; put p }", 5, "time stands still"),
    ],
)
def test_runs_that_never_end_are_named(text, until, said):
    process = tpn.merged_process(tpn.parse(text), until=until)
    assert not process.exact
    assert said in process.incomplete.message


def test_a_loop_that_cannot_be_entered_needs_no_end():
    text = "place p tokens 1 age <= 2\nplace q\nplace r\ntransition go { take p; put r }\n"
    text += "transition late { take p aged [3, 4]; put q }\ntransition spin { take q; put q }"
    process = tpn.merged_process(tpn.parse(text))
    assert (process.exact, process.lacking) == (True, ("late", "spin"))


def test_each_kind_of_deadline_has_its_worst_time():
    net = tpn.parse("""
        place a tokens 1 age <= 3; place b age <= 8; place c age <= 2.5; place d; place off
        transition t { move a aged [1, 3] to b }
        transition u { take b aged [4, 8]; put c }
        transition v { take c aged [1, 2.5]; put d }
        check "done": eventually d within 12
        check "soon": latest(d) <= 10
        check "reply": whenever b then d within 9
        check "young": never b aged (6, inf)
        check "fresh": always not (c aged (4, inf))
        check "never": eventually off within 4
        check "no deadline": no timelock
    """)
    assert {d.name: (d.limit, d.worst, d.verdict, d.from_start) for d in deadlines(net, tpn.Limits())} == {
        "done": (12, 10.5, "holds", True),
        "soon": (10, 10.5, "fails", True),
        "reply": (9, 9.5, "fails", False),
        "young": (6, 8, "fails", True),
        "fresh": (4, 2.5, "holds", False),
        "never": (4, math.inf, "fails", True),
    }


def test_a_deadline_gets_no_margin_from_a_timelock_or_from_where_its_check_stops_looking():
    net = tpn.parse("""
        place w tokens 1; place guard tokens 1 age <= 5
        transition t { take w aged [15, 20] }
        check "stopped": never w aged (6, inf)
        check "short": never w aged (4, inf) within 3
    """)
    assert [(each.name, each.stops_time) for each in deadlines(net, tpn.Limits())] == [("stopped", True)]
