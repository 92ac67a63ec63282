"""The writers' output, read as plain XML."""

from dataclasses import replace
from fractions import Fraction
from xml.etree.ElementTree import fromstring

import pytest

from tpn.formats.writing import write_net
from tpn.language import parse
from tpn.net.symbols import Symbols, Use

PLACES = "place a tokens 1\nplace b\n"
STEP = PLACES + "transition t { take a; put b }\n"


def flat(text):
    return write_net(parse(text), "xml")


def attributes(written, tag, *names):
    elements = fromstring(written.text).findall(f".//{{*}}{tag}")
    return [tuple(element.get(name) for name in names) for element in elements]


@pytest.mark.parametrize(
    ("check", "query"),
    [
        ("possible b", "EF b >= 1"),
        ("never b", "AG !(b >= 1)"),
        ("never not b", "AG b >= 1"),
        ("always a - b / 2 == -1", "AG 2 * a + 2 = b"),
        ("eventually a or b and a", "AF a >= 1 or (b >= 1 and a >= 1)"),
        ("possibly always a", "EG a >= 1"),
        ("no deadlock", "AG !(deadlock)"),
        ("bounded 3", "AG a + b <= 3"),
        ("max(b) < 2", "AG b < 2"),
        ("max(b) >= 2", "EF b >= 2"),
        ("min(a) > 0", "AG a > 0"),
        ("min(a) <= 0", "EF a <= 0"),
        ("possible enabled(t)", "EF a >= 1"),
    ],
)
def test_a_check_becomes_the_query_with_the_same_verdict(check, query):
    written = flat(f"{STEP}check: {check}")
    assert [(file.suffix, file.text) for file in written.queries] == [(".q", query + "\n")]
    assert not written.losses


@pytest.mark.parametrize(
    "check",
    [
        "possible b within 3",
        "eventually b within 3",
        "whenever a then b",
        "possible fired(t)",
        "possible a aged [1, 2]",
        "no timelock",
        "max(b) == 1",
        "earliest(b) <= 3",
        "probability(b within 3) > 50%",
        "possible b >= 10000000000",
    ],
)
def test_a_check_that_tapaal_cannot_ask_is_a_loss(check):
    written = flat(f'{STEP}check "mine": {check}')
    assert not written.queries
    assert len(written.losses) == 1 and '"mine"' in written.losses[0]


@pytest.mark.parametrize("format", ["tapn", "xml"])
@pytest.mark.parametrize(
    ("statements", "words"),
    [
        ("transition t { take a aged [0.5, 1] }", "multiplied by 2"),
        ("transition t { take a aged [0, 5000000000] }", "5,000,000,000"),
        ("transition t { take a; unless 2 of a }", "several arcs from a"),
        ("transition t { move a to b; put b }\ntransition u { take b aged [1, 1] }", "several arcs to b"),
        ("place c age <= 1\ntransition t urgent { take a; read c }", "reads c"),
        ("transition t { }", "no arcs"),
        ("transition t { take b after exponential(1) }\ntransition u { put b }", "its own wait"),
        ("transition t weight 2 { take a aged [1, 2] }", "uniformly"),
        ("transition t after normal(1, 1) { take a }", "16%"),
        ("transition t after weibull(1, 2) { take a }", "its mean, 2"),
        ("measure m = level of a", "measure m"),
    ],
)
def test_a_change_of_meaning_is_a_loss(statements, words, format):
    [loss] = write_net(parse(PLACES + statements), format).losses
    assert words in loss


@pytest.mark.parametrize(
    ("timing", "law"),
    [
        ("triangular(1, 2, 5)", {"distribution": "triangular", "a": "1", "b": "5", "c": "2"}),
        ("clamped(normal(1, 2))", {"distribution": "normal", "mean": "1", "stddev": "2"}),
        ("1.5 * gamma(4, 2)", {"distribution": "gamma", "shape": "4", "scale": "3"}),
        ("discrete_uniform(2, 4)", {"distribution": "discrete uniform", "a": "2", "b": "4"}),
        ("geometric(25%)", {"distribution": "geometric", "p": "0.25"}),
    ],
)
def test_timers(timing, law):
    written = flat(f"{PLACES}transition t weight inf picks youngest after {timing} {{ take a }}")
    found = attributes(written, "transition", "weight", "firingMode", *law)
    assert (found, written.losses) == ([("inf", "Youngest", *law.values())], ())


def test_a_transition_without_a_timer_does_not_get_tapaals_default_of_one():
    written = flat(f"{STEP}show: probability(b within 3)")
    assert attributes(written, "transition", "distribution", "value") == [("constant", "0")]


def test_an_upper_bound_on_a_probability_becomes_a_lower_bound_on_its_opposite():
    [file] = flat(f"{STEP}check: probability(b within 3) <= 10%").queries
    query = fromstring(file.text)
    assert query.find(".//smc").get("compare-to") == "0.9"
    assert query.find(".//formula/globally/negation/integer-ge") is not None


def test_scaling_reaches_every_time():
    written = flat(
        "place a tokens {0.5} age <= 2\ntransition t after exponential(3) { take a aged [1/3, 1] }\n"
        "show: probability(a within 5)"
    )
    assert attributes(written, "token", "age") == [("3",)]
    assert attributes(written, "place", "invariant") == [("<= 12",)]
    assert attributes(written, "inputArc", "inscription") == [("[2,6]",)]
    assert attributes(written, "transition", "rate") == [("0.5",)]
    assert 'time-bound="30"' in written.queries[0].text


def test_names_become_legal_and_stay_apart():
    names = ["`a b`", "a_b", "`true`", "EF", "Київ", "Львів", "`1st`", "Zürich"]
    written = flat("\n".join(f"place {name}" for name in names) + "\ncheck: possible `a b` > a_b")
    expected = ["a_b_2", "a_b", "P_true", "P_EF", "P", "P_2", "P_1st", "Zurich"]
    assert attributes(written, "place", "id") == [(name,) for name in expected]
    assert written.queries[0].text == "EF a_b_2 > a_b\n"


def test_query_files_have_safe_and_distinct_names():
    written = flat(f'{STEP}check "../A": possible a\ncheck "a": possible b')
    assert [file.suffix for file in written.queries] == [".a.q", ".a_2.q"]


def test_a_constant_stands_only_where_it_has_the_right_value():
    net = parse(PLACES + "transition t { take a aged [2, 5]; put 2 of b; put b }")
    uses = {Use("t", "low", 0): "K", Use("t", "count", 1): "K"}
    written = write_net(replace(net, symbols=Symbols({"K": Fraction(2)}, uses)), "tapn")
    assert attributes(written, "constant", "name", "value") == [("K", "2")]
    assert attributes(written, "arc", "inscription", "weight") == [("[K,5]", "1"), ("1", "3")]


def test_labels_stay_text():
    net = replace(parse(STEP), title="<net/> & \x01")
    assert fromstring(write_net(net, "tapn").text).find(".//{*}labels").text == "<net/> & \ufffd"


@pytest.mark.parametrize("length", [5, 500])
def test_nodes_lie_apart_and_flow_down(length):
    chain = "for i in 1..n { place p[i]; transition t[i] { take p[i - 1]; put p[i] } }"
    written = write_net(parse(f"const n = {length}\nplace p[0] tokens 1\n{chain}"), "tapn")
    places, steps = (
        [int(y) for (y,) in attributes(written, tag, "positionY")] for tag in ("place", "transition")
    )
    assert len(steps) == length
    assert all(0 < places[i] < y - 50 < places[i + 1] - 100 for i, y in enumerate(steps))


@pytest.mark.parametrize(
    ("given", "expected", "noted"),
    [((7, 0), ["7", "0"], False), ((7, None), ["7", "20"], True), ((None, None), ["20", "20"], True)],
)
def test_a_query_keeps_its_capacity(given, expected, noted):
    net = parse(PLACES + "transition t { take a; put a; put b }\ncheck: possible b\ncheck: never b >= 3")
    checks = tuple(
        replace(check, capacity=capacity) for check, capacity in zip(net.checks, given, strict=True)
    )
    written = write_net(replace(net, checks=checks), "tapn")
    assert [capacity for (capacity,) in attributes(written, "query", "capacity")] == expected
    assert any("20 extra tokens" in note for note in written.notes) == noted
