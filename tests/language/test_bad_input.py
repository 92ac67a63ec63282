import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tpn.errors import InputError
from tpn.language import parse


def faults(text):
    with pytest.raises(InputError) as caught:
        parse(text, file="f.tpn")
    return caught.value.diagnostics


def underlined(diagnostic):
    where = diagnostic.location
    return where.line_text[where.column - 1 :][: where.length]


@pytest.mark.parametrize(
    ("text", "marked", "advice"),
    [
        ("plase b", "plase", "did you mean `place`"),
        ("place b token 1", "token", "did you mean `tokens`"),
        ("place b, c", ",", "statement of its own"),
        ("place b place c", "place", "start a new line"),
        ('place b "open', '"open', "never closed"),
        ("place b “label”", "“", "plain double quotes"),
        ("place b age > 3", ">", "age <= 10"),
        ("place b age <= 2,5", ",", "with a point"),
        ("place b age <= 90 s", "s", "straight after"),
        ("place b age <= 90s", "90s", "`unit min`"),
        ("place b age < 0", "age < 0", "age <= 0"),
        ("place b tokens {-1}", "-1", "negative"),
        ("place b tokens {1 2}", "2", "the form is: place"),
        ("place b tokens {4} age <= 3", "b", "past the age limit"),
        ("place b tokens 1.5", "1.5", "whole number"),
        ("place b tokens 1 tokens 2", "tokens 2", "twice"),
        ("unit s; place b tokens 2h", "2h", "a duration, but a count"),
        ("unit minutes", "minutes", "s, min, h and d"),
        ("place true", "true", "reserved"),
        ("const inf = 1", "inf", "reserved"),
        ("transition a {}", "a", "already declared, as a place at f.tpn:1:7"),
        ("for i in 1..3 { place b }", "b", "b[i]"),
        ("within 5", "within", "line above"),
        ("const x 5", "5", "write `=`"),
        ("place b tokens 1,000", ",", "without separators"),
        ("// note", "/", "starts with #"),
        ("take a", "take", "inside a transition"),
        ("transition t { take a put a }", "put", "separate arcs"),
        ("transition t { take a, put a }", ",", "separate arcs"),
        ("transition t { take 2 a }", "a", "write `of`"),
        ("transition t { take 0 of a }", "0", "1 or more"),
        ("transition t { unless 1 - 1 of a }", "1 - 1", "always block"),
        ("transition t { take a [1, 2] }", "a [1, 2]", "a aged [1, 2]"),
        ("transition t { take a aged 5 }", "5", "[5, 15]"),
        ("transition t { take a aged [5, 2] }", "[5, 2]", "[2, 5]"),
        ("transition t { take a aged [5, 5) }", "[5, 5)", "empty"),
        ("transition t { take a aged [1, 2\n put a\n}", "[", "never closed"),
        ("transition t { put a aged [1, 2] }", "aged", "only `take`"),
        ("transition t { move a }", "}", "where the tokens go"),
        ("transition t { take a\ntransition u {}", "{", "before line 3"),
        ("transition t { place b }", "place", "inside a transition"),
        ("transition t { take a", "{", "never closed"),
        ("transition t { take a } }", "}", "closes nothing"),
        ("transition t urgent { take a aged [1, 2] }", "aged [1, 2]", "urgent"),
        ("place b age <= 1; transition t urgent { move a to b }", "move a to b", "urgent"),
        ("const x = 1 +\nplace b", "+", "line ends"),
        ("const x = 1 / (2 - 2)", "1 / (2 - 2)", "division by zero"),
        ("const x = y; const y = x + 1", "y", "x -> y -> x"),
        ("const x = a", "a", "only a check"),
        ('check "c" possible a', "possible", "colon"),
        ("check: possible a && a", "&", "`and`"),
        ("check: max(a)", "max(a)", "`show`"),
        ("show: possible a", "possible a", "`check`"),
        ('check "c": never a; check "c": possible a', '"c"', "already a check"),
    ],
)
def test_a_mistake_is_underlined_and_gets_a_fix(text, marked, advice):
    (fault,) = faults("place a\n" + text)
    assert (fault.location.file, fault.location.line, underlined(fault)) == ("f.tpn", 2, marked)
    assert fault.hint and advice in str(fault)


def test_all_name_errors_come_at_once_and_in_order():
    found = faults("""
        place watch tokens flet
        check: possible wach + nobody > 1 and fired(answr) within soon
        place watch
        transition answer { for i in 1..50 { move here to there } }
        const fleet = missing""")
    assert " ".join(map(underlined, found)) == "flet wach nobody answr soon watch here there missing"
    assert found[1].hint == "did you mean `watch`?"


def test_an_empty_model_is_refused():
    assert "empty" in faults("# nothing yet\n")[0].message


PAST_A_LIMIT = {
    "brackets": "const x = " + "(" * 100_000 + "1" + ")" * 100_000,
    "negations": "check: never " + "not " * 150 + "true",
    "blocks": "if true {" * 5000,
    "loop": "for i in 1..10000000000 { place p[i] }",
    "empty loops": "for i in 1..1000 { for j in 1..1000 { for k in 1..0 {} } }",
    "sum": "const x = sum(i in 1..1e10: i)",
    "exponent": "const x = 1e999999",
    "digits": "const x = " + "9" * 10_000,
    "squares": "const c[0] = 10; for i in 1..60 { const c[i] = c[i - 1] * c[i - 1] }",
    "tokens": "place a tokens 1e12",
    "tokens in all": "for i in 1..1000 { place a[i] tokens 900000 }",
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_limits_are_named(name):
    assert "the limit of" in faults(PAST_A_LIMIT[name])[0].message


def test_long_chains_work():
    size = 2000
    constants = "\n".join(f"const c{n} = c{n + 1} + 1" for n in range(size))
    net = parse(f"""{constants}\nconst c{size} = 0; place a tokens c0
        show: max({" + ".join(["a"] * size)})
        check: never {" or ".join(["a"] * size)}""")
    assert len(net.place("a").tokens) == size
    assert net.checks[0].question.count.terms == (("a", size),)
    assert len(net.checks[1].question.predicate.operands) == size
    assert "cycle" in faults(f"{constants}\nconst c{size} = c0")[0].message


def test_the_deepest_nesting_that_is_allowed_works():
    deep = "sum(i in 1..1: " + "-" * 88 + "{})"
    text = f"const x = {deep.format('y')}; const y = {deep.format(1)}\n"
    assert parse(text + "if true {" * 44 + "place a tokens x" + "}" * 44).place("a").tokens == (0,)


WORDS = re.findall(
    r"\S+|\n",
    """unit min \n const n = 2 * ( 1 + 90s / 1min ) \n for i in 1 .. n { place a [ i ] "A" tokens { 0 , 1 } }
    place b age <= 9 \n transition t weight 2 { move n of a [ 1 ] aged [ 1 , inf ) to b ; if n > 1 { put b } }
    check "c" : whenever fired ( t ) then not b or sum ( i in 1 .. n : a [ i ] ) > 1 within 5
    check : earliest ( b aged ( 1 , 2 ] ) <= n""",
)


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.integers(0, len(WORDS)), st.integers(0, 2), st.lists(st.sampled_from(WORDS), max_size=2))
def test_a_damaged_model_loads_or_gets_a_placed_error_with_a_fix(position, removed, added):
    try:
        parse(" ".join([*WORDS[:position], *added, *WORDS[position + removed :]]))
    except InputError as error:
        assert all(
            fault.location.line and fault.location.column and fault.hint for fault in error.diagnostics
        )


@pytest.mark.parametrize("event", ["never a within 3", "always a"])
def test_a_misspelt_probability_is_shown_its_forms(event):
    with pytest.raises(InputError) as caught:
        parse(f"place a\nshow: probability({event})")
    assert "probability(always P within T)" in caught.value.diagnostics[0].hint
