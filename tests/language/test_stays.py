import json
from fractions import Fraction
from pathlib import Path

import pytest

from tpn.language import load, parse, parse_question
from tpn.language.formatting.formatter import format_text
from tpn.language.printing.printer import net_text
from tpn.net import measures as m
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import ANY_AGE, Interval

CASES = Path(__file__).parents[1] / "data" / "cases.jsonl"


def net_of(text):
    return parse("unit min; place a; place b\n" + text)


def test_the_conformance_nets_and_questions_are_read_and_written_back():
    for case in map(json.loads, CASES.read_text("utf-8").splitlines()[::4]):
        net = parse(case["net"] + "".join(_statement(check) for check in case["checks"]))
        assert parse(net_text(net)) == net


def _statement(check):
    return f"{'check' if 'verdict' in check else 'show'}: {check['ask']}\n"


@pytest.mark.parametrize(
    ("stage", "stays", "timing"),
    [
        ("[2, 90s + 3]", "[2, 4.5]", None),
        ("(2, 4)", "(2, 4)", None),
        ("[2, inf)", "[2, inf)", None),
        ("100s", "[5/3, 5/3]", "constant(5/3)"),
        ("(1 + 2) / 2", "[1.5, 1.5]", "constant(1.5)"),
        ("triangular(0.1, 2, 200s)", "[0.1, 10/3]", "triangular(0.1, 2, 10/3)"),
        ("1 + uniform(1, 2)", "[2, 3]", "uniform(1, 2) + 1"),
        ("exponential(2)", "[0, inf)", "exponential(2)"),
        ("span(uniform(0, 100), 90%)", "[5, 95]", "uniform(0, 100)"),
        ("[1, 3] after uniform(0, 2)", "[1, 3]", "uniform(0, 2)"),
    ],
)
def test_lasting_gives_an_interval_a_limit_and_a_timing(stage, stays, timing):
    net = net_of(f"transition t {{ take a lasting {stage} }}; transition u {{ take a }}")
    [arc] = net.transition("t").arcs
    assert (str(arc.stayed), arc.interval, arc.lasting) == (stays, ANY_AGE, True)
    assert arc.after == (timing and net_of(f"timing x = {timing}").scope["x"])
    assert net.place("a").stay_limit == Interval(high=arc.stayed.high, high_open=arc.stayed.high_open)
    assert parse(net_text(net)) == net


def test_a_place_gets_the_largest_end_of_its_stages_unless_its_own_limit_is_tighter():
    stages = "transition t { take c lasting [1, 2] }; transition u { take c lasting [1, 5) }"
    assert str(net_of(f"place c; {stages}").place("c").stay_limit) == "[0, 5)"
    assert str(net_of(f"place c stay <= 3; {stages}").place("c").stay_limit) == "[0, 3]"
    assert not net_of(f"place c; {stages}; transition v {{ take c lasting [9, inf) }}").place("c").is_limited


def test_assume_deadlines_treats_stays_as_ages():
    text = "assume deadlines; transition t { take a stayed [1, 4]; take b stayed [0, 2] }; transition u { take b }"
    net = net_of(text)
    assert (str(net.place("a").stay_limit), net.place("a").limit) == ("[0, 4]", ANY_AGE)
    [warning] = net.warnings
    assert "gives `b` no stay limit" in warning.message and "`stay <= 2`" in warning.hint


@pytest.mark.parametrize("limit", ["age <= 3", "stay <= 3"])
def test_a_limited_queue_that_only_its_head_can_leave_warns(limit):
    text = f"place c[1..2] queue {limit}; transition t[i in 1..2] {{ take c[i] %s }}"
    [warning] = net_of(text % "").warnings
    assert "only its head can leave" in warning.message
    assert not net_of(text % "anywhere").warnings


@pytest.mark.parametrize(
    "use",
    [
        "place c stay <= wait",
        "transition t { take a lasting wait }",
        "transition t { take a stayed [0, wait] }",
        "check: each a reaches b by age wait",
        "check: max(stay of a) <= wait",
    ],
)
def test_a_bare_constant_from_another_unit_warns(tmp_path, use):
    (tmp_path / "part.tpn").write_text("unit s; const wait = 90")
    (tmp_path / "main.tpn").write_text(f'unit min; include "part.tpn"; place a; place b; {use}')
    [warning] = load(tmp_path / "main.tpn").warnings
    assert "`wait` has no unit" in warning.message


def test_guards_are_joined_and_what_constants_decide_is_dropped():
    net = net_of(
        "const on = true; transition u { take b }; transition t { when a or not on; when not enabled(u) }"
    )
    assert net.transition("t").guard == p.And((p.marked("a"), p.Not(p.Enabled("u"))))
    assert net.transition("t").guard_text == "(a or not on) and not enabled(u)"
    assert net_of("transition t { when 1 > 2 }").transition("t").guard == p.FALSE


WAY = m.Passage(("a",), ("b",), ("t",))


@pytest.mark.parametrize(
    ("text", "question"),
    [
        ("each a reaches b or t", q.Each(WAY)),
        ("each a reaches t or b within 90s", q.Each(WAY, Fraction(3, 2))),
        ("each a reaches b or t by age 1h", q.Each(WAY, 60, by_age=True)),
        ("5 >= passage(a, b or t)", q.Threshold(WAY, "<=", 5)),
        ("max(stay of a) < 90s", q.Threshold(q.Oldest("stay", ("a",)), "<", Fraction(3, 2))),
        ("max(age of a)", q.Oldest("age", ("a",))),
        ("never a stayed (1, 2]", q.Reach("never", p.Stayed("a", Interval(1, 2, low_open=True)))),
        ("share(3 > passage(a,b or t))", m.Share("passage(a, b or t)", "<", 3, WAY)),
    ],
)
def test_questions(text, question):
    assert parse_question(net_of("transition t { move a to b }"), text).question == question


def test_layout():
    text = "measure m=passage ( a or b,c )\ntransition t{move a lasting(1,2]anywhere to b;when(a)<2}"
    assert format_text(text) == (
        "measure m = passage(a or b, c)\ntransition t { move a lasting (1, 2] anywhere to b; when (a) < 2 }\n"
    )
