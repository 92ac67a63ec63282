"""Rings, shared places and unused members, against the same search without the reduction."""

import random
from collections import Counter

import pytest

import tpn
from tests.support.asking import finished
from tpn.language import parse, parse_question
from tpn.limits import SWITCHES, Limits
from tpn.net.trace import replay
from tpn.verify.checks import verify_with
from tpn.verify.query import Effort
from tpn.verify.reductions.symmetry import Symmetry
from tpn.verify.reductions.unused import without_unused

TABLE = """
    set P = 1..6
    place think[P] tokens 1; place fork[P] tokens 1; place eat[P]
    transition sit[x in P] { take think[x]; take fork[x]; take fork[next(x)]; put eat[x] }
    transition rise[x in P] { take eat[x]; put think[x]; put fork[x]; put fork[next(x)] }"""
CALLS = """
    set P = 1..5
    place idle[P] tokens 1; place line[P] tokens 1; place talks[x in P, P - x]
    transition ring[x in P, y in P - x] { take idle[x]; take line[y]; put talks[x, y] }
    transition end[x in P, y in P - x] { take talks[x, y]; put idle[x]; put line[y] }"""


def answer(net, question, without=()):
    effort = Effort(Limits(without=tuple(without), max_states=3000), warm_up=0)
    (result,) = verify_with(net, [parse_question(net, question)], effort)
    if result.trace:
        replay(net, result.trace)
    return result


def all_but(*kept):
    return [name for name in SWITCHES["all"] if name not in kept]


@pytest.mark.parametrize(
    ("text", "goal", "size"),
    [
        (TABLE, "eat > 1", 6),
        (CALLS, "talks > 1", 120),
        (TABLE, "eat[1]", 1),
        (TABLE + "\ntransition odd { take eat[2] }", "eat", 1),
        (CALLS + "\ntransition odd { take talks[1, 2] }", "talks", 1),
    ],
)
def test_the_group_of_a_set(text, goal, size):
    net = parse(text)
    symmetry = Symmetry(net, [parse_question(net, f"possible {goal}").question.predicate])
    finished(symmetry.find_colours())
    assert symmetry.size == size


def test_a_ring_is_searched_once_for_each_necklace():
    """Six seats have 18 sets of diners of whom no two are neighbours, and 5 up to rotation."""
    net = parse(TABLE)
    assert answer(net, "always eat <= 3", all_but()).states == 18
    assert answer(net, "always eat <= 3", all_but("symmetry")).states <= 5 + 1  # One before the restart.


def random_net(chance):
    def place(variables):
        x, y = (chance.choice(variables) for _ in "xy")
        return chance.choice([f"a[{x}]", f"a[{x}]", f"b[{x}]", f"b[{x}]", f"c[{x}, {y}]", f"d[{x}]"])

    limit = chance.choice(["", "age <= 2", "stay <= 2", "queue"])
    lines = [
        "set P = 1..3",
        "place a[P] tokens 1",
        f"place b[P] {limit}",
        f"place c[P, P] {limit}",
        "place d[P]",
    ]
    ring = chance.random() < 0.5
    for number in range(chance.randint(3, 5)):
        variables = ["x", "next(x)"] if ring else ["x", "y"]
        ages = chance.choice(["", "", "aged [1, 2]", "aged (0, 1)", "stayed [1, 1]"])
        source = place(variables) if number else "a[x]"
        arcs = chance.choice(["take {} {}; put {}", "move {} {} to {}"]).format(
            source, ages, place(variables)
        )
        more = chance.choice(["", "", f"; unless {place(variables)}", f"; read {place(variables)}"])
        lines.append(f"transition t{number}[x in P{'' if ring else ', y in P'}] {{ {arcs}{more} }}")
    return "\n".join(lines)


QUESTIONS = [
    "max(c)",
    "possible d == 2 and b",
    "no deadlock",
    "no expiry",
    "no dead transition",
    "earliest(c > 1)",
]
QUESTIONS += ["response(b, c)", "possible enabled(t1) and c aged [1, 2]", "possible fired(t2)", "no timelock"]


def no_copies(symmetry):
    """Unused places are copies of one another, which would keep the set from being tried."""
    yield 0


def test_random_families_get_the_same_answers(monkeypatch, rounds=6):
    monkeypatch.setattr(Symmetry, "find", no_copies)
    seen = Counter()
    for seed in range(rounds):
        net = parse(text := random_net(random.Random(seed)))
        seen["pruned"] += without_unused(net) is not net
        for question in QUESTIONS:
            plain, reduced = (answer(net, question, all_but(*kept)) for kept in ((), ("symmetry", "slicing")))
            if plain.verdict != "unknown":
                assert (reduced.verdict, reduced.value) == (plain.verdict, plain.value), (question, text)
                seen["fewer"] += (reduced.states or 0) < (plain.states or 0)
    assert seen["pruned"] and seen["fewer"]


SPARSE = """
    set C = {red, green, blue}
    place waits[c in C] tokens if(c == red, 1, 0); place done[C]
    transition serve[c in C] { take waits[c] aged [0, 2]; put done[c] }"""


def test_members_that_can_never_be_used_are_left_out_of_searches_and_drawings():
    net = parse(SPARSE)
    small = without_unused(net)
    assert [part.name for part in (*small.places, *small.transitions)] == [
        "waits[red]",
        "done[red]",
        "serve[red]",
    ]
    assert answer(net, "no dead transition").reason == "no run fires serve[green], serve[blue]"
    assert answer(net, "never enabled(serve[blue]) or done[green]").verdict == "holds"
    picture = tpn.draw(net, members=True).dot
    assert "blue" not in picture and "without 6 members" in picture
