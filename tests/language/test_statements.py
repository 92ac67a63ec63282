import re
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tpn.errors import InputError
from tpn.language import load, parse, parse_time
from tpn.language.syntax.parser import parse_tree
from tpn.language.syntax.tables import GRAMMAR, STORED, build
from tpn.language.syntax.tree import Source
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Arc, Place, Transition
from tpn.net.wording import RESERVED


def names(items):
    return [item.name for item in items]


def write(folder, **files):
    for name, text in files.items():
        (folder / f"{name}.tpn").write_text(text)
    return folder / "main.tpn"


def test_the_stored_tables_match_the_grammar():
    assert STORED.read_text() == build()


def test_places_transitions_and_arcs():
    net = parse(r"""
        net demo "A \"title\""
        transition t "Go" picks youngest weight 1/2
        {
          take 2 of a aged (1,
                            2.5]   # a comment
          read b aged [0, inf); move a aged [1, 2) to b;;
          unless 3 of b
          put n +
              1 of b
        }
        transition u urgent {}
        place a "A" tokens {0, 3/2} age < 5
        place b tokens n
        const n = 2""")
    assert (net.name, net.title) == ("demo", 'A "title"')
    assert net.places == (
        Place("a", "A", (0, 1.5), Interval(0, 5, high_open=True)),
        Place("b", tokens=(0, 0)),
    )
    arcs = (
        Arc("take", "a", 2, Interval(1, 2.5, low_open=True)),
        Arc("read", "b"),
        Arc("move", "a", 1, Interval(1, 2, high_open=True), "b"),
        Arc("unless", "b", 3),
        Arc("put", "b", 3),
    )
    assert net.transitions == (
        Transition("t", arcs, "Go", weight=0.5, picks="youngest"),
        Transition("u", urgent=True),
    )


KEYWORDS = set(re.findall(r'"([a-z]+)"', GRAMMAR.read_text())) - set(RESERVED)


@pytest.mark.parametrize("word", [*sorted(KEYWORDS), "max", "response", "taken", "order", "END", "NAME"])
def test_only_the_reserved_words_are_reserved(word):
    text = (
        "place X tokens 1\ntransition t {\n take X\n move 2 of X aged [1, 2] to X\n put X\n}\n"
        "check: whenever X then X and not X or X\nshow: max(X + X)\ncheck: possible X within 2"
    )
    assert parse(text.replace("X", word)).places == (Place(word, tokens=(0,)),)


def test_names():
    net = parse(
        "place Sender.ready; place `not`; place `Room 2`; place cafe\u0301; place कॉल; check: never café"
    )
    assert names(net.places) == ["Sender.ready", "not", "Room 2", "café", "कॉल"]


def test_loops_conditions_and_indices():
    net = parse("""
        for i in lo..hi {
          place road[i,i+1] tokens load[i]
          if i > lo and load[i - 1] == 2 { place second } else if i == lo { place first }
          else { place other }
        }
        transition t { for i in lo..hi { if i mod 2 == 1 { take i - 1 of road[i, i + 1] } } }
        for i in 1..hi { const load[i] = 2 * i }
        if lo == 1 { const hi = 3 }
        const lo = 1""")
    assert names(net.places) == ["road[1, 2]", "first", "road[2, 3]", "second", "road[3, 4]", "other"]
    assert len(net.place("road[3, 4]").tokens) == 6
    assert net.transition("t").arcs == (Arc("take", "road[3, 4]", 2),)


def test_assume_deadlines():
    net = parse("""
        assume deadlines
        place a; place open; place own age <= 2; place loose age <= 9; place only_read
        transition t { take a aged [1, 3]; take open aged [0, 1]; take own aged [0, 4]; read a }
        transition u { move a aged [0, 5) to open; take open; take loose aged [0, 4] }
        transition v { read only_read aged [0, 1] }""")
    assert [(place.limit, place.limit_assumed) for place in net.places] == [
        (Interval(0, 5, high_open=True), True),
        (ANY_AGE, False),
        (Interval(0, 2), False),
        (Interval(0, 4), True),
        (ANY_AGE, False),
    ]


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("90s", "3/2"), ("2h + 5", 125), ("1d / 1h", 24), ("50% * limit", 15), ("7min mod 2", 1), ("1e2", 100)],
)
def test_times(text, minutes):
    assert parse_time(parse("unit min; const limit = 0.5h"), text) == Fraction(minutes)


@pytest.mark.parametrize(
    ("value", "limit"), [("90s", "3/2"), ("1/3", "1/3"), (0.1, "1/10"), (Fraction(2, 7), "2/7"), ("2 * n", 6)]
)
def test_overriding_a_constant(value, limit):
    net = parse(
        "unit min; const n = 3; const t[1, 2] = 1; place a age <= t[1, 2]", constants={"t[1,2]": value}
    )
    assert net.place("a").limit.high == Fraction(limit)


def test_overriding_an_unknown_constant():
    with pytest.raises(InputError, match="did you mean `fleet`"):
        parse("const fleet = 1", constants={"flet": 2})


def test_includes_are_read_once_in_their_own_unit(tmp_path):
    (tmp_path / "roles").mkdir()
    write(
        tmp_path / "roles",
        crew='net crew; unit s; include "shared.tpn"; place crew age <= 30; check: never crew; const c = 6s',
        shared="place radio age <= 120",
    )
    net = load(
        write(tmp_path, main='unit min; include "roles/crew.tpn"; include "roles/crew.tpn"; place a age <= c')
    )
    assert {place.name: place.limit.high for place in net.places} == {
        "radio": 2,
        "crew": 0.5,
        "a": Fraction(1, 10),
    }
    assert (net.name, net.unit, net.checks, net.warnings) == ("main", "min", (), ())


def test_a_bare_constant_is_read_in_the_unit_of_its_user(tmp_path):
    net = load(write(tmp_path, main='unit min; const t = 30; include "a.tpn"', a="unit s; place a age <= t"))
    assert net.place("a").limit.high == 0.5
    assert "`t` has no unit" in net.warnings[0].message


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a": 'include "main.tpn"'}, r"a\.tpn:1:9: .*cycle: main\.tpn -> a\.tpn -> main\.tpn"),
        ({}, r"main\.tpn:1:9: cannot include"),
        ({"a": "\nplace"}, r"a\.tpn:2:"),
        ({"a": 'unit s; include "b.tpn"', "b": "unit h"}, "different units"),
        ({"a" * n: f'include "{"a" * (n + 1)}.tpn"' for n in range(1, 40)}, "limit of 32"),
    ],
)
def test_faulty_includes(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        load(write(tmp_path, main='include "a.tpn"', **files))


def test_the_way_a_file_was_saved_changes_nothing(tmp_path):
    text = 'net n\nplace łódź "Na służbie" tokens 1\ncheck: possible łódź within 2\n'
    path = tmp_path / "n.tpn"
    for encoding in ("utf-8-sig", "utf-16", "cp1250"):
        path.write_bytes(text.strip().replace("\n", "\r\n").replace(" ", "\xa0").encode(encoding))
        assert load(path) == parse(text)
    assert "cp1250" in load(path).warnings[0].message


def test_the_tree_keeps_comments_and_positions():
    source = Source("# head\nplace  a # tail", "f")
    assert [leaf.start for leaf in parse_tree(source).leaves()] == [7, 14]
    assert [(comment.start, comment.text) for comment in source.comments] == [(0, "# head"), (16, "# tail")]


arithmetic = st.recursive(
    st.integers(0, 9).map(str),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from(["+", "-", "*", "/", "mod"]), inner).map(" ".join),
        inner.map("({})".format),
        inner.map("-{}".format),
    ),
    max_leaves=10,
)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(arithmetic)
def test_arithmetic_agrees_with_python(text):
    try:
        expected = eval(re.sub(r"\d", r"Fraction(\g<0>)", text).replace("mod", "%"))
    except ZeroDivisionError:
        with pytest.raises(InputError, match="division by zero"):
            parse(f"const x = {text}")
    else:
        assert parse(f"const x = {text}").scope["x"].value == expected


def test_floor_and_ceil_round_a_constant():
    net = parse(
        "const n = 7\nplace a tokens ceil(n / 2); place b tokens floor(n / 2); place c tokens -floor(-1/3)"
    )
    assert [len(place.tokens) for place in net.places] == [4, 3, 1]
