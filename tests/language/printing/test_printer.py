import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tpn
from tests.support.random_nets import RandomNet
from tpn.language.printing.printer import grouped, net_text
from tpn.net import predicates as p
from tpn.net.model import Arc, Net, Place, Transition
from tpn.net.questions import Check, Reach
from tpn.net.symbols import Symbols, Use
from tpn.net.wording import RESERVED

ROOT = Path(__file__).parents[3]
FILES = sorted(
    path for folder in ("models", "examples", "benchmarks/nets") for path in (ROOT / folder).rglob("*.tpn")
)
GRAMMAR = next((ROOT / "tpn/language/syntax").glob("*.lark")).read_text("utf-8")
KEYWORDS = sorted({*re.findall(r'"([a-z]+)"', GRAMMAR), *RESERVED})

EVERYTHING = """
net {n} "A \\"title\\" \\\\ # no comment"
unit min
assume deadlines
timing slow = 2 * (gamma(2, 1.5) + 1)
place {a} "" tokens {{0, 1/3, 0.12345678}} age < 90s
place {b} "second" tokens 2
transition {t} "go" weight 2.5 picks random {{
  move 2 of {a} aged (0, 1] to {b} after uniform(0, 2) may overrun
  take {b} aged [1, 7) after slow
  read {b} aged (2, inf)
  unless 3 of {b}
  put 2 of {a}
}}
place extra3 queue tokens 2 stay < 4
place extra4
place extra5
place extra6
transition extra7 {{ move extra3 aged [1, 9] stayed (1, 2] anywhere to {a}; when not {a} or {b} < 2 }}
transition extra8 {{ take extra4 lasting triangular(1, 2, 10/3); read {b} stayed [1, 2]; when enabled(extra1) }}
transition extra9 {{ take extra5 lasting span(slow, 90%); take extra6 stayed [0, 3]; take {a} lasting (1, 2] }}
transition extra1 urgent weight inf picks youngest {{ }}
transition extra2 after mixture(70%, slow, 30%, empirical(1, 2)) {{ put {b} }}
measure {a} = age of {a} at {t}
measure {b} = time until fired({t})
measure {t} = level of 3 - {a} / 3
measure extra1 = passage({a} or {b}, {t})
measure extra2 = age of {a} or {b} at {t} or extra7
horizon 2h
warmup 10
check: possible {a} and not ({b} or enabled({t})) within 5
check "a \\"name\\"": never {a} aged [1, 2) or expired({b}) between 1 and 2.5
check: always -{a} + 2 * {b} != -1 and not deadlock and not not timelock between 1 and inf
check: eventually {a} within 1/3
check: whenever {a} then {b}
check: whenever true then false within 0
check: possibly always {a}
check: each {a} or extra4 reaches {b} or {t} within 3
check: each {b} reaches {a} by age 3
check: each {a} reaches {t}
check: always {a} stayed [1, 2]
check: passage({a}, {b} or {t}) <= 3
check: max(age of {a} or {b}) < 3
show: max(stay of {a})
check: share(passage({a}, {b}) <= 3) >= 90%
check: sound
check: strongly sound in whole steps
check: no deadlock
check: no timelock
check: no expiry
check: no expiry in {a}
check: no dead transition
check: bounded 4
check: 3 > earliest({a})
check: latest({b}) < inf
show: response({a}, {b})
show: max({a} - {b} + 1)
check: min({a}) >= -1
check: probability({a} within 3) >= 1/3
show: mean({t})
show: median({a})
check: quantile({b}, 99.5%) <= 4
check: share({a} <= 15) > 90%
"""


def everything(a, b, t, n):
    quoted = [f"`{name.replace('`', '``')}`" for name in (a, b, t, n)]
    return tpn.parse(EVERYTHING.format(**dict(zip("abtn", quoted, strict=True))))


def assert_round_trip(net):
    text = net_text(net)
    assert tpn.parse(text) == net
    assert tpn.format_text(text) == text


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_each_model_of_the_project_reads_back_equal(path):
    try:
        net = tpn.load(path)
    except tpn.InputError:
        pytest.skip("a part of another model")
    assert tpn.parse(net_text(net)) == net


@settings(max_examples=60)
@given(st.randoms(use_true_random=False))
def test_a_random_net_reads_back_equal(rng):
    assert_round_trip(tpn.parse(RandomNet(rng).text))


NAMES = st.one_of(
    st.sampled_from(["x[1]", "x[-1, 20]", "x[01]", "x[1,2]", "not[1]", "a b[1]", "A.b", "A..b", "A.", "1"]),
    st.text('ab.`" \\#[]1,é²·ª\u200b', min_size=1, max_size=5).filter(str.strip),
)


@settings(max_examples=40)
@given(st.lists(NAMES, min_size=4, max_size=4, unique=True))
def test_every_statement_reads_back_equal_under_any_names(names):
    assert_round_trip(everything(*names))


@pytest.mark.parametrize("first", range(0, len(KEYWORDS), 8))
def test_keywords_may_be_names(first):
    for word in KEYWORDS[first : first + 8]:
        net = everything(word, "y", "z", word)
        assert tpn.parse(net_text(net)) == net


def test_components_get_headings_and_constants_keep_their_names():
    net = tpn.parse(
        "net link; place medium; place A.idle tokens 2 age <= 5; place B.idle\n"
        "transition A.send weight 2 after uniform(2, 5) { take 2 of A.idle aged [2, 5]; put medium }\n"
        "transition B.get { take medium; put B.idle }\n"
        "transition both { take B.idle }\n"
    )
    uses = {
        Use("A.idle", "tokens"): "N",
        Use("A.idle", "limit"): "Most",
        Use("A.send", "weight"): "N",
        Use("A.send", "high"): "Most",
        Use("A.send", "count", 0): "N",
        Use("A.send", "high", 0): "Most",
        Use("A.send", "low", 0): "Most",  # Out of date: the number itself must win.
    }
    named = replace(net, symbols=Symbols({"N": Fraction(2), "Most": Fraction(5)}, uses))
    assert net_text(named).splitlines() == [
        "net link",
        "",
        "const N    = 2",
        "const Most = 5",
        "",
        "# Shared",
        "place medium",
        "",
        "# A",
        "place A.idle tokens N age <= Most",
        "",
        "transition A.send weight N after uniform(2, Most) { take N of A.idle aged [2, Most]; put medium }",
        "",
        "# B",
        "place B.idle",
        "",
        "transition B.get { take medium; put B.idle }",
        "",
        "# Shared",
        "transition both { take B.idle }",
    ]
    assert_round_trip(named)


@given(st.lists(st.sampled_from(["", "A.", "B.", "C."]), min_size=1, max_size=8), st.integers(0, 8))
def test_components_never_change_the_order(prefixes, places):
    names = [f"{prefix}n{number}" for number, prefix in enumerate(prefixes)]
    net = Net("n", tuple(map(Place, names[:places])), tuple(map(Transition, names[places:])))
    assert tpn.parse(net_text(net)) == net


def test_grouping_gives_each_component_one_heading():
    places = tuple(map(Place, ["A.p", "s", "B.p", "A.q"]))
    net = Net("n", places, tuple(map(Transition, ["both", "B.t", "C.t", "A.t"])))
    text = net_text(grouped(net))
    assert re.findall(r"# (\w+)", text) == ["Shared", "A", "B", "C", "Shared"]
    again = tpn.parse(text)
    assert {*again.places, *again.transitions} == {*net.places, *net.transitions}


def test_what_other_formats_allow_is_made_fit_for_the_language():
    nested = p.And((p.And((p.marked("a"),)), p.Not(p.FALSE), p.Compare(p.Count((), Fraction(-1)), "<")))
    check = Check("twice\nnamed", Reach("possible", nested))
    net = Net("n", (Place("a", "two\nlines"),), (Transition("t", (Arc("put", "a"),)),), (check, check))
    again = tpn.parse(net_text(net))
    assert again.places[0].label == "two lines"
    assert [check.name for check in again.checks] == ["twice named", "twice named (2)"]
    assert again.checks[0].question == Reach("possible", p.marked("a"))
