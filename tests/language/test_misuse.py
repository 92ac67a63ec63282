"""Each misuse of stays, queues, guards and sets is marked where it stands, with its cause."""

import pytest

from tests.language.test_bad_input import faults, underlined
from tpn.errors import InputError
from tpn.language import parse

START = """
set C = {red, yellow}; set H = {near, far}; const n[C] = 2; timing d[H] = uniform(1, 2)
place a; place b; place w[C]; place ab[C, H]; transition go[c in C] { move w[c] to a; when c == red }
"""


@pytest.mark.parametrize(
    ("text", "marked", "cause"),
    [
        ("transition t { take ab[red, yellow] }", "yellow", "index 2 of `ab` is a member of `H`"),
        ("transition t[c in C] { take a lasting d[c] }", "c", "`red` is a member of `C`, but"),
        ("transition t { take w[yelow] }", "yelow", "did you mean `yellow`"),
        ("transition t { take w }", "w", "needs an index"),
        ("transition t { take ab[red] }", "ab[red]", "takes 2 indices"),
        ("transition t { take w[*] }", "*", "one belongs here"),
        ("transition t[C] { take w[c] }", "c", "[c in C]"),
        ("transition t[c in C] { when c == near }", "c == near", "cannot be compared"),
        ("transition t[c in C] { take w[c + 1] }", "c + 1", "next(x)"),
        ("check: each a reaches b within n", "n", "needs an index"),
        ("check: each a reaches go[yellow]", "go[yellow]", "left out"),
        ("check: each a reaches b by 3", "3", "`by age T`"),
        ("show: min(age of a)", "age", "max(age of PLACE)"),
        ("measure m = age of ab at go", "age of ab at go", "neither takes nor moves"),
        ("place red", "red", "already declared, as a member"),
        ("const red = 1", "red", "already declared, as a member"),
        ("place C", "C", "already declared, as a set"),
        ("set S = {u, 2}", "2", "plain names"),
        ("set S = {u v}", "v", "{red, yellow}"),
        ("place x[red in C]", "red", "cannot be a variable"),
        ("place x[1..1000, 1..1000]", "x[1..1000, 1..1000]", "limit of 100,000"),
        ("place x[i in 1..9, i..1e30]", "x[i in 1..9, i..1e30]", "limit of 100,000"),
        ("set S = 1..1e30", "1..1e30", "limit of 100,000"),
        ("transition t urgent { take a lasting 2 }", "lasting 2", "urgent"),
        ("transition t urgent { take a stayed [1, 2] }", "stayed [1, 2]", "urgent"),
        ("transition t { read a lasting 2 }", "lasting 2", "leaves its token"),
        ("transition t { move a to b lasting 2 }", "lasting", "before `to`"),
        ("transition t { take a lasting 2 after 3 }", "after 3", "already gives"),
        ("transition t { take a lasting 2 stayed [1, 2] }", "stayed [1, 2]", "already says"),
        ("transition t { take a stayed [1, 2] after 5 }", "take a stayed [1, 2] after 5", "no mass"),
        ("transition t { take a anywhere }", "take a anywhere", "`a` is not one"),
        ("place x stay < 0", "stay < 0", "stay <= 0"),
        ("transition t { take a when b }", "when", "a line among the arcs"),
        ("transition t { when a aged [1, 2] }", "a aged [1, 2]", "waiting can change it"),
        ("transition t { when fired(t) }", "fired(t)", "waiting can change it"),
        (
            "transition t { when enabled(u) }; transition u { take a lasting 3 }",
            "enabled(u)",
            "has an interval",
        ),
        (
            "assume deadlines; transition t { when enabled(u) }; transition u { move a to b }\n"
            "transition v { take b aged [0, 1] }",
            "enabled(u)",
            "has an age limit",
        ),
        (
            "transition t { when enabled(u) }; transition u { when not enabled(t) }",
            "enabled(u)",
            "t -> u -> t",
        ),
        ("transition t[i in 1..99] { when i == 1 or not enabled(t[i - 1]) }", "t[i in 1..99]", "100 levels"),
        (
            "transition t[i in 1..40] { when all(j in 1..i - 1: enabled(t[j])) }",
            "t[i in 1..40]",
            "200,000 terms",
        ),
        ("refine go { when a }", "when a", "cannot have `when`"),
        ("refine go { move w[red] lasting 3 to a }", "move w[red] lasting 3 to a", "cannot have `lasting`"),
    ],
)
def test_misuse(text, marked, cause):
    [fault] = faults(START + text)
    assert underlined(fault) == marked
    assert cause in f"{fault.message} {fault.hint}"


@pytest.mark.parametrize(
    ("name", "cause"), [("C", "it is a set"), ("n", "it is a family"), ("n[far]", "no such")]
)
def test_only_single_constants_can_be_set(name, cause):
    with pytest.raises(InputError, match=cause):
        parse(START, constants={name: 1})
