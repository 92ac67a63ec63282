import pytest

from tpn.language import parse, parse_question
from tpn.language.formatting.formatter import format_text
from tpn.language.printing.printer import net_text
from tpn.net import predicates as p
from tpn.net.families import Family, Round

FAMILIES = """
set Class = {red, yellow}
set Hospital = 1..hospitals
const hospitals = 2
const casualties[Class] = 2
timing drive[h in Hospital] = uniform(h, 2 * h)
place waiting[c in Class] queue tokens casualties[c]
place aboard[Class, Hospital]
transition load[c in Class, h in Hospital] {
  move waiting[c] lasting drive[h] to aboard[c, h]
  when c == red or not waiting[red]
  when c == red or h > 1
}
"""
WRITTEN_OUT = """
place `waiting[red]` queue tokens 2
place `waiting[yellow]` queue tokens 2
place `aboard[red, 1]`; place `aboard[red, 2]`; place `aboard[yellow, 1]`; place `aboard[yellow, 2]`
transition `load[red, 1]` { move `waiting[red]` lasting uniform(1, 2) to `aboard[red, 1]` }
transition `load[red, 2]` { move `waiting[red]` lasting uniform(2, 4) to `aboard[red, 2]` }
transition `load[yellow, 2]` {
  move `waiting[yellow]` lasting uniform(2, 4) to `aboard[yellow, 2]`; when not `waiting[red]`
}
"""
NET = parse(FAMILIES)


def test_a_family_is_its_members_written_out():
    assert parse(WRITTEN_OUT) == NET


def test_a_set_may_be_declared_after_its_use():
    first, rest = FAMILIES.strip().split("\n", 1)
    assert parse(f"{rest}\n{first}") == NET


def test_a_family_is_printed_with_its_sets():
    text = net_text(NET)
    assert parse(text) == NET
    assert "set Class = {red, yellow}" in text and "`" not in text


def test_members_remember_how_they_were_written():
    step = NET.transition("load[yellow, 2]")
    assert step.family == Family("load", ("c", "h"), (("c", "Class"), ("h", "Hospital")))
    assert step.family.member == ("yellow", "2")
    [arc] = step.arcs
    assert (arc.indices, arc.target_indices, arc.written) == (("c",), ("c", "h"), ("lasting drive[h]",))
    assert NET.place("aboard[red, 1]").family == Family("aboard", ("Class", "Hospital"))
    looped = parse("for i in 1..2 { place p[i + 1]; check: never p[i + 1] }; place q[1]")
    assert [place.family for place in looped.places] == [
        Family("p", ("i + 1",), (("i", "1..2"),), by_loop=True)
    ] * 2 + [None]
    assert looped.checks[1].round == Round("never p[i + 1]", "never p[i + 1]", (("i", "2"),))


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("never waiting", "never waiting[red] + waiting[yellow] >= 1"),
        ("max(aboard[*, 2])", "max(aboard[red, 2] + aboard[yellow, 2])"),
        ("max(aboard[red, *])", "max(sum(h in Hospital: aboard[red, h]))"),
        ("always waiting <= casualties", "always waiting[*] <= 4"),
        ("never waiting aged [1, 2]", "never waiting[red] aged [1, 2] or waiting[yellow] aged [1, 2]"),
        ("never fired(load[yellow, *])", "never fired(load[yellow, 2])"),
        ("never enabled(load[yellow, 1])", "never false"),
        ("never any(c in Class: waiting[c] > 1)", "never waiting[red] > 1 or waiting[yellow] > 1"),
        ("never all(h in 1..3: h == 3 or aboard[red, h])", "never aboard[red, 1] and aboard[red, 2]"),
        ("no expiry in waiting", "never expired(waiting[red]) or expired(waiting[yellow])"),
        ("each waiting reaches load[*, 1]", "each waiting[red] or waiting[yellow] reaches load[red, 1]"),
        ("max(age of waiting)", "max(age of waiting[red] or waiting[yellow])"),
        ("never waiting[next(c)] (c = yellow)", "never waiting[previous(yellow)]"),
        ("always red < yellow", "always true"),
    ],
)
def test_questions_about_families(short, long):
    asked, meant = (parse_question(NET, text).question for text in (short, long))
    assert asked == meant
    if "(c =" not in short:
        word = "show" if short.startswith("max") else "check"
        assert parse(f"{FAMILIES}{word}: {short}").checks[0].question == meant


def test_something_with_the_very_name_wins_and_loops_make_families_too():
    net = parse("place a; for i in 1..2 { place a[i]; place b[i] }")
    assert parse_question(net, "never a").question.predicate == p.marked("a")
    assert parse_question(net, "never a[*]").question.predicate == p.marked("a[1]", "a[2]")
    assert parse_question(net, "never b").question.predicate == p.marked("b[1]", "b[2]")


def test_next_and_previous_wrap_round():
    text = "set S = {7, 3, 5}; place p[S]; transition t[i in S] { move p[previous(i)] to p[next(i)] }"
    ways = [(arc.place, arc.target) for step in parse(text).transitions for arc in step.arcs]
    assert ways == [("p[5]", "p[3]"), ("p[7]", "p[5]"), ("p[3]", "p[7]")]
    net = parse("set S = 1..9; place p[S]; for i in 1..2 { check: never p[next(i)] }")
    assert net.checks[1].question == parse_question(net, net.checks[1].text).question
    assert net.checks[1].question.predicate == p.marked("p[1]")


def test_a_member_that_is_left_out_is_not_read_and_never_enabled():
    net = parse(
        "place p[1..2]; transition u { when not enabled(t[2]) }\n"
        "transition t[i in 1..2] { move p[i] to p[i + 1]; when i < 2 and not p[i + 1] }"
    )
    assert [(step.name, step.guard) for step in net.transitions] == [
        ("u", p.TRUE),
        ("t[1]", p.Not(p.marked("p[2]"))),
    ]


def test_a_later_index_may_depend_on_an_earlier_one():
    assert [place.name for place in parse("place p[i in 1..3, i + 1..3]").places] == [
        "p[1, 2]",
        "p[1, 3]",
        "p[2, 3]",
    ]


def test_members_can_be_set():
    net = parse(FAMILIES, constants={"casualties[ red ]": 5, "drive[3]": "7", "hospitals": 3})
    assert [len(place.tokens) for place in net.places[:2]] == [5, 2]
    assert str(net.transition("load[red, 3]").arcs[0].stayed) == "[7, 7]"


def test_refine_roles_and_measures_take_families():
    net = parse(
        FAMILIES + "refine load[red, h in Hospital] weight h; refine load[yellow, *] weight 9\n"
        "role team[c in Class] { const size[c] = 1; place idle[c] tokens size[c] }\n"
        "measure wait[c in Class] = age of waiting[c] at load; measure all = age of waiting at load[*, 2]"
    )
    assert [step.weight for step in net.transitions] == [1, 2, 9]
    assert [place.role for place in net.places[-2:]] == ["team[red]", "team[yellow]"]
    assert [measure.name for measure in net.measures] == ["wait[red]", "wait[yellow]", "all"]
    assert net.measures[2].observed.covers("waiting[yellow]", "load[yellow, 2]")


def test_layout():
    text = "set Class={ red,yellow }\nset N=1 .. 3\nplace p[ c in Class,1 .. 2 ]\nshow:max(p[ * ,1])"
    assert format_text(text) == (
        "set Class = {red, yellow}\nset N     = 1..3\nplace p[c in Class, 1..2]\nshow: max(p[*, 1])\n"
    )
