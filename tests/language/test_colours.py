"""What a coloured net needs of sets and families, each against the same net written out by hand."""

import random
from itertools import product

import pytest

from tpn.errors import InputError
from tpn.language import parse, parse_question
from tpn.language.printing.printer import net_text
from tpn.language.sets import bindings

SITES = "set S = {a, b, c}\nset N = 1..3\nplace p[S]\nplace q[S]\nplace n[N]\nplace m[S, N]\n"


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("put p[S]", "put p[a]; put p[b]; put p[c]"),
        (
            "take 2 of m[S - b, 2..3]",
            "take 2 of m[a, 2]; take 2 of m[a, 3]; take 2 of m[c, 2]; take 2 of m[c, 3]",
        ),
        ("unless p[S - a - next(a)]", "unless p[c]"),
        ("move p[x in S - c] to q[next(x)]", "move p[a] to q[b]; move p[b] to q[c]"),
        ("for i in N - 3 { put n[next(i)] }", "put n[2]; put n[3]"),
        ("put n[N - 7 - N]", ""),
        ("put if(x == a, 2, x == b, 0, 1) of p[x in S]", "put 2 of p[a]; put p[c]"),
        ("take p[x in S - c] aged [0, if(x == a, 3, inf)]", "take p[a] aged [0, 3]; take p[b]"),
        ("take p[a] after if(true, uniform(1, 2), 3)", "take p[a] after uniform(1, 2)"),
        ("put p[if(1 > 2, missing, b)]", "put p[b]"),
        ("put n[previous(previous(1, N))]", "put n[2]"),
        ("when if(false and p[a], q[a], q[b]) > 1", "when q[b] > 1"),
    ],
)
def test_arcs_over_sets(short, long):
    assert parse(f"{SITES}transition t {{ {short} }}") == parse(f"{SITES}transition t {{ {long} }}")


def test_tokens_and_limits_by_colour():
    short = "place p[x in S - c] tokens if(x == a, 2, 0) age <= if(x == b, 5, inf)"
    long = "place p[a] tokens 2\nplace p[b] age <= 5"
    assert parse(f"set S = {{a, b, c}}\n{short}") == parse(f"set S = {{a, b, c}}\n{long}")


SHARED = "set A = {a, b, c}\nset B = {c, b, d}\nset C = {e}\nplace p[A]\nplace q[B]\n"


@pytest.mark.parametrize(
    ("family", "members"),
    [
        ("t[x in A] { when x < c }", "a|b"),
        ("t[x in B] { when x > c }", "b|d"),
        ("t[x in A, y in B] { when x == y; move p[x] to q[y] }", "b, b|c, c"),
        ("t[x in B] { when next(x) == b }", "c"),
        ("t[x in A] { when x == next(c, B) }", "b"),
        ("t[A - B] {}", "a"),
    ],
)
def test_a_member_of_several_sets(family, members):
    net = parse(f"{SHARED}transition {family}")
    assert [step.name for step in net.transitions] == [f"t[{one}]" for one in members.split("|")]
    assert parse(net_text(net)) == net
    assert parse_question(net, "possible any(x in B: x > c and q[x])")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("transition t { when b < c }", "different orders"),
        ("transition t { put p[next(b)] }", "cannot tell which set"),
        ("transition t { put p[next(d, A)] }", "`d` is not a member of `A`"),
        ("transition t[x in A] { when x == e }", "cannot be compared"),
        ("transition t { put p[A - e] }", "nothing in common"),
        ("transition t { put p[A + d] }", "nothing can be added"),
        ("transition t[A] { take p[A] }", "could mean that member or all"),
        ("transition t { move p[A] to p[A] }", "a member belongs here"),
        ("transition t { put if(true, 1) of p[a] }", "a value for each condition"),
        ("check: possible if(p[a], 1, 2) > 1", "depends on the state"),
        ("set D = {a, a}", "already declared"),
    ],
)
def test_faults(line, words):
    with pytest.raises(InputError, match=words):
        parse(SHARED + line)


def test_the_sieve_gives_what_listing_every_binding_gives(monkeypatch):
    chance = random.Random(1)
    terms = ["x", "y", "z", "next(x)", "previous(z)", "y + 1", "2", "(x + z) mod 3", "x / 2", "k"]
    for _ in range(60):
        tests = [
            f"{chance.choice(terms)} {chance.choice(['==', '==', '!=', '<', '>='])} {chance.choice(terms)}"
            for _ in range(chance.randint(1, 3))
        ]
        tests.insert(
            chance.randrange(len(tests)), chance.choice(["true", "p[x]", "(p[y] or x > 2)", "c != b"])
        )
        last = chance.choice(["N", "N - x", "y..4", "1..x"])
        text = (
            "const k = 3\nset N = 1..4\nset S = {b, a}\nplace p[N]\n"
            f"transition t[x in N, S, 7, y in N, c in S, z in {last}] {{ when {' and '.join(tests)}; put p[z] }}"
        )
        listed = parse(text)
        with monkeypatch.context() as patch:
            patch.setattr(bindings, "_FEW", 0)
            sifted = parse(text)
        assert sifted.sifted and sifted == listed, text
        assert [one.family.member for one in sifted.transitions] == [
            one.family.member for one in listed.transitions
        ]


HUGE = (
    "set S = 1..100\nplace p[S]\ntransition t[a in S, b in S, c in S, d in S, e in S, f in S] {{ when {} }}"
)


def test_a_guard_that_leaves_few_of_very_many_bindings():
    net = parse(HUGE.format("a == f and b == next(f) and c == f and d == e and e < 3 and f > 98"))
    expected = [f"t[{f}, {f % 100 + 1}, {f}, {e}, {e}, {f}]" for f, e in product((99, 100), (1, 2))]
    assert [step.name for step in net.transitions] == expected
    never = parse_question(net, "possible fired(t[1, 1, 1, 1, *, 1])")
    assert never.question == parse_question(net, "possible false").question
    with pytest.raises(InputError, match="unknown transition"):
        parse_question(net, "possible fired(t[1, 1, 1, 1, 1, 101])")


@pytest.mark.parametrize("guard", ["a + b + c + d + e + f == 6", "a > 0", "p[1]"])
def test_too_many_bindings_are_refused_by_name(guard):
    with pytest.raises(InputError, match="transition `t` has more than the limit"):
        parse(HUGE.format(guard))


@pytest.mark.parametrize("size", [2, 100])
@pytest.mark.parametrize(
    "head", ["transition t[x in S, y in S] {{ {} }}", "for x in S {{ transition t[x, y in S] {{ {} }} }}"]
)
@pytest.mark.parametrize(
    ("guard", "warns"), [("x != x", True), ("x < y and y < x", True), ("x == 1 and y == 2", False)]
)
def test_a_family_without_a_member_gets_one_warning(size, head, guard, warns):
    net = parse(f"set S = 1..{size}\nplace p\n" + head.format(f"when {guard}; take p"))
    assert [("`t` has no member" in one.message, one.location.line) for one in net.warnings] == [
        (True, 3)
    ] * warns
