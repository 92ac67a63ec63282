"""Stays, queues and guards on the way to formats that lack them, and back."""

import random
from collections import Counter
from dataclasses import replace
from itertools import product

import pytest

import tpn
from tests.support.random_nets import LARGEST, CaseNet, Pathway
from tests.support.regions import TooLarge, reachable
from tpn.formats.plain.guards import without_guards
from tpn.formats.reading import read_net
from tpn.formats.writing import write_net
from tpn.language import parse
from tpn.net import game

ROUNDS = 60
TRIP = """place a tokens 2 age <= 1; place b; place c; place late
transition go { move a to b }
transition stop { move b lasting [2, 3] to c }
"""
SHARED_AGE = TRIP + "transition miss { take c aged [9, 9]; put late }\n"
MIXED_AGES = SHARED_AGE.replace("tokens 2", "tokens {0, 1}")


def read_back(written, folder):
    path = folder / "net.xml"
    path.write_text(written.text, encoding="utf-8")
    return read_net(path)


def seen(net, places):
    """Each marking that the region graph reaches, and whether the net is dead there."""
    return {
        (tuple(state.marking[place.name] for place in places), game.is_deadlock(net, state))
        for state in reachable(net, LARGEST)
    }


def test_random_nets_that_lose_nothing_reach_the_same_markings_and_deadlocks(tmp_path):
    compared = Counter()
    for seed in range(ROUNDS):
        text = (CaseNet, Pathway)[seed % 2](random.Random(seed)).text
        net = parse(text)
        written = write_net(net, "xml")
        if written.losses or net.is_plain:
            continue
        try:
            before, after = seen(net, net.places), seen(read_back(written, tmp_path), net.places)
        except TooLarge:
            continue
        assert before == after, text
        compared.update(note.partition(":")[0] for note in ("nets", *written.notes))
    assert compared["nets"] >= 5


@pytest.mark.parametrize(
    ("text", "way"),
    [
        (TRIP, "a stay is written as an age: b"),
        (MIXED_AGES.replace("move a to b", "take a; put b"), "a stay is written as an age: b"),
        (SHARED_AGE, "a second token, in a place of its own, times the stay: b"),
        (SHARED_AGE.replace("place c", "place c queue"), "told apart is an ordinary place: c"),
        (TRIP + "transition skip { take a; put late; when b > 1 or c }", "gets a transition: skip"),
        (TRIP + "transition skip { take c; put late; when not enabled(go) }", "inhibitor arcs: skip"),
    ],
)
def test_the_verdicts_survive(tmp_path, text, way):
    asked = ["possible a and c", "possible b == 2", "possible late and b", "eventually late", "bounded 2"]
    net = parse(text + "".join(f"\ncheck: {question}" for question in asked))
    written = write_net(net, "tapn")
    assert not written.losses and any(way in note for note in written.notes)
    back = read_back(written, tmp_path)
    assert [result.verdict for result in tpn.check(back)] == [result.verdict for result in tpn.check(net)]


@pytest.mark.parametrize(
    "guard",
    [
        "a",
        "not a and b",
        "a != 2",
        "a + b == 3",
        "2 * a + b + c < 4 or c > 2",
        "not (a > 1/2 or -b - c >= -1)",
    ],
)
def test_exactly_one_copy_is_enabled_where_the_guard_holds(guard):
    for counts in product(range(5), repeat=3):
        places = "".join(f"place {name} tokens {n}\n" for name, n in zip("abc", counts, strict=True))
        net = parse(f"{places}transition t {{ take b; unless 4 of c; when {guard} }}")
        plain, state = without_guards(net, [], []), game.initial_state(net)
        enabled = sum(game.is_enabled(plain, state, copy) for copy in plain.transitions)
        assert plain.is_plain and enabled == game.is_enabled(net, state, net.transition("t"))


def test_enabled_is_asked_of_every_copy():
    net = parse("place a; place b; place c\ntransition t { take c; when a or b }\ncheck: possible enabled(t)")
    [query] = write_net(net, "xml").queries
    assert query.text == "EF (c >= 1 and b >= 1 and a < 1) or (c >= 1 and a >= 1)\n"


@pytest.mark.parametrize(
    ("text", "format", "loss"),
    [
        (MIXED_AGES, "xml", "stays are left out where ages differ and matter too: b"),
        (TRIP.replace("place b", "place b queue"), "tapn", "tell them apart: b"),
        (TRIP.replace("place b", "place b queue"), "pnml", "tell them apart: b"),
        (TRIP, "pnml", "PNML cannot hold stays: b"),
        (TRIP + "transition t { take c; when a > b }", "xml", "cannot compare the tokens"),
        (TRIP + "transition t { take c; when a + b + late == 90 }", "xml", "too many alternatives"),
        (TRIP + "transition t after 2 { take c; when a or b }", "xml", "starts its timer anew"),
        (SHARED_AGE + "check: probability(c within 3) >= 50%", "xml", "stop gives each token its own wait"),
        (TRIP + "check: each a reaches c within 4", "xml", "no way to follow one token"),
        (TRIP + "check: passage(a, c) <= 4", "xml", "no way to follow one token"),
        (TRIP + "check: possible b stayed [1, 2]", "xml", "no `b stayed [1, 2]`"),
        (TRIP + "check: possible enabled(stop)", "xml", "no `enabled(stop)`"),
        (TRIP + "show: max(stay of b)", "xml", "no such question"),
    ],
)
def test_what_a_format_cannot_hold_is_named(text, format, loss):
    assert any(loss in named for named in write_net(parse(text), format).losses)


def test_pnml_holds_guards_and_untimed_queues(tmp_path):
    net = parse(
        "place a queue tokens 3; place b; place c\n"
        "transition t { move a to b; when b + c < 2 }\ntransition u { move b to c; when b == 2 }"
    )
    written = write_net(net, "pnml")
    assert not written.losses
    assert seen(replace(read_back(written, tmp_path), checks=()), net.places) == seen(net, net.places)
