"""`controlled`, `can ensure`, `best` and `rule`."""

from dataclasses import replace
from fractions import Fraction

import pytest

import tpn
from tpn.errors import InputError
from tpn.formats.writing import write_net
from tpn.language import load, parse, parse_question
from tpn.language.formatting.formatter import format_text
from tpn.language.printing.printer import net_text
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.measures import Passage
from tpn.render.nets.diagram import net_diagram
from tpn.render.nets.folding import folded

MODEL = """
set Class = {red, yellow}
set Hospital = {near, far}
place waiting[Class] tokens 1
place aboard[Class, Hospital]
place admitted[Class]
place crew tokens 1
transition send[c in Class, h in Hospital] controlled { move waiting[c] to aboard[c, h]; take crew }
transition admit[c in Class, h in Hospital] { move aboard[c, h] lasting [10, 15] to admitted[c]; put crew }
"""
RED_FIRST = "rule send[red, near] when true\nrule send[yellow, *] when not waiting[red]\n"
SMALL = "place a tokens 1; place b; place c; place old age <= 3\n"
NEAR = "send[red, near]"


def firing(net):
    return {step.name for step in net.transitions if step.controlled and not step.is_declined}


def results(text, *questions):
    return tpn.check(parse(text + "".join(f"\ncheck: {question}" for question in questions)))


def refusal(text):
    with pytest.raises(InputError) as caught:
        parse(text)
    (fault,) = caught.value.diagnostics
    assert fault.location.line == text.count("\n") + 1
    return f"{fault.message} | {fault.hint}"


@pytest.mark.parametrize(
    ("text", "question"),
    [
        ("can ensure never b", q.Ensure(q.Reach("never", p.marked("b")))),
        ("can ensure always b", q.Ensure(q.Reach("always", p.marked("b")))),
        ("can ensure eventually b", q.Ensure(q.LeadsTo(None, p.marked("b")))),
        ("can ensure eventually b within 2", q.Ensure(q.LeadsTo(None, p.marked("b"), Fraction(2)))),
        ("can ensure each a reaches b within 2", q.Ensure(q.Each(Passage(("a",), ("b",)), Fraction(2)))),
        (
            "can ensure each a reaches b by age 2",
            q.Ensure(q.Each(Passage(("a",), ("b",)), Fraction(2), True)),
        ),
        ("best(latest(b))", q.Best(q.Response(None, p.marked("b")))),
        ("3 > best(passage(a, b))", q.Threshold(q.Best(Passage(("a",), ("b",))), "<", Fraction(3))),
    ],
)
def test_a_question_is_read_and_printed(text, question):
    net = parse(SMALL + "transition t controlled { move a to b }")
    check = parse_question(net, text)
    assert check.question == question
    net = replace(net, checks=(check,))
    assert parse(net_text(net)) == net


def test_refine_marks_members_and_keeps_a_mark():
    net = parse(MODEL + "refine admit[red, *] controlled; refine send weight 2")
    assert {step.name for step in net.transitions if not step.controlled} == {
        "admit[yellow, near]",
        "admit[yellow, far]",
    }


@pytest.mark.parametrize(
    ("rules", "first", "second"),
    [
        ("rule t when c", "urgent { take a; when b and c }", "{ take b; when false }"),
        (
            "rule t when c; rule t when a > 1",
            "urgent { take a; when b and (c or a > 1) }",
            "{ take b; when false }",
        ),
        (
            "rule t when c; rule t when true; rule u when c",
            "urgent { take a; when b }",
            "urgent { take b; when c }",
        ),
        ("rule t when false; rule u when true", "{ take a; when false }", "urgent { take b }"),
        ("if false { rule t when c }", "{ take a; when b }", "{ take b }"),
        (
            "rule u when not enabled(t); rule t when true",
            "urgent { take a; when b }",
            "urgent { take b; when not enabled(t) }",
        ),
    ],
)
def test_rules_give_the_net_that_one_would_write(rules, first, second):
    form = SMALL + "transition t controlled {}\ntransition u controlled {}\n"
    assert parse(form.format("{ take a; when b }", "{ take b }") + rules) == parse(form.format(first, second))


@pytest.mark.parametrize(
    ("rules", "members"),
    [
        ("rule send when crew", ["red, near", "red, far", "yellow, near", "yellow, far"]),
        ("rule send[red, far] when crew", ["red, far"]),
        ("rule send[*, far] when crew", ["red, far", "yellow, far"]),
        ("rule send[red, Hospital] when crew", ["red, near", "red, far"]),
        ("rule send[c in Class, *] when c == yellow", ["yellow, near", "yellow, far"]),
        ("rule send[c in Class, h in Hospital] when c == red and h == far", ["red, far"]),
        ("for c in Class { rule send[c, near] when waiting[c] }", ["red, near", "yellow, near"]),
    ],
)
def test_a_rule_names_members(rules, members):
    net = parse(MODEL + rules, file="net")
    assert firing(net) == {f"send[{member}]" for member in members}
    assert parse(net_text(net)) == net == parse(format_text(MODEL + rules), file="net")
    assert parse(net_text(net)).has_rules


def test_the_rule_of_a_member_that_is_left_out_is_not_read():
    net = parse(
        "place at[1..2]; transition go[i in 1..2] controlled { when i < 2; move at[i] to at[i + 1] }\n"
        "rule go[i in 1..2] when not at[i + 1]"
    )
    assert firing(net) == {"go[1]"}


def test_the_checker_proves_what_rules_achieve():
    questions = "each waiting[red] reaches admitted by age 15", "latest(admitted == 2) == 30"
    assert [one.verdict for one in results(MODEL + RED_FIRST, *questions)] == ["holds", "holds"]
    assert [one.verdict for one in results(MODEL + "rule send when true", *questions)] == ["fails", "holds"]


def test_rules_hold_through_includes_and_leave_the_games_behind(tmp_path):
    (tmp_path / "model.tpn").write_text(MODEL + "check: can ensure never crew > 1")
    (tmp_path / "rules.tpn").write_text(f'include "model.tpn"\n{RED_FIRST}')
    (tmp_path / "top.tpn").write_text('include "rules.tpn"\ncheck: time advances')
    net = load(tmp_path / "top.tpn")
    assert [check.question for check in net.checks] == [q.TimeAdvances()]
    assert net.transitions == parse(MODEL + RED_FIRST).transitions
    for question in ("can ensure never crew", "best(latest(crew))"):
        with pytest.raises(InputError, match="rules have made them"):
            parse_question(net, question)


def test_what_no_rule_leads_to_is_not_dead():
    (result,) = results(MODEL + RED_FIRST, "no dead transition")
    assert result.verdict == "holds"
    assert result.reason.endswith(": send[red, far], admit[red, far]")


@pytest.mark.parametrize(
    ("more", "dead"),
    [
        ("rule send[red, far] when crew > 1", "send[red, far], admit[red, far]"),
        ("place empty; transition idle { take empty; take aboard[red, far] }", "idle"),
    ],
)
def test_other_dead_transitions_are_still_found(more, dead):
    (result,) = results(MODEL + RED_FIRST + more, "no dead transition")
    assert (result.verdict, result.reason) == ("fails", f"no run fires {dead}")


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("{ take a aged [1, 2] }", "its arc from `a` has an interval"),
        ("{ read a stayed [1, 2] }", "its arc from `a` has an interval"),
        ("{ take a lasting 2 }", "its arc from `a` has `lasting`"),
        ("{ take a after 2 }", "its arc from `a` has a timing"),
        ("after 2 { take a }", "it has a timing"),
        ("{ take a }; refine t after 2", "it has a timing"),
        ("{ move a to old }", "`old`, which has an age limit"),
        ("{ move a to b }; transition u { take b aged [0, 1] }; assume deadlines", "which has an age limit"),
    ],
)
def test_a_rule_needs_a_transition_that_can_be_urgent(rest, cause):
    text = f"{SMALL}transition t controlled {rest}\n"
    assert cause in refusal(text + "rule t when c")
    assert parse(text + "rule t when false").transition("t").is_declined


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("rule admit when crew", "add `refine admit controlled`"),
        ("rule sned when crew", "did you mean `send`?"),
        ("rule crew when crew", "is a place, not a transition"),
        ("rule send when crew aged [1, 2]", "waiting can change it"),
        ("rule send when enabled(send)", "depends on itself"),
        ("rule send when enabled(admit[red, far])", "has an interval"),
        ("rule send", "`when true` sets no condition"),
        ("rule send if crew", "rule TRANSITION when PREDICATE"),
        ("rule send when true; check: can ensure never crew", "rules have made them"),
        ("transition t { take crew } controlled", "write it after the name"),
        ("place here controlled", "only a transition"),
        ("check: can never crew", "starts with `can ensure`"),
        ("check: can ensure nevr crew", "did you mean `never`?"),
        ("check: can ensure possible crew", "cannot ask for `possible crew`"),
        ("check: can ensure whenever crew then crew", "after `can ensure`, write"),
        ("check: can ensure never crew within 3", "takes no time bound"),
        ("check: can ensure each waiting reaches admitted", "needs a finite time bound"),
        ("check: can ensure eventually crew aged [1, 2]", "depends on ages"),
        ("show: best(earliest(crew))", "best(latest(P))"),
    ],
)
def test_a_fault_is_explained(line, said):
    assert said in refusal(MODEL + line)


@pytest.mark.parametrize(
    ("rule", "shown"),
    [
        ("rule send[c in Class, *] when not admitted[c]", "when not admitted[c]"),
        ("rule send[h in Class, *] when not admitted[h]", "‹red, *›: when not admitted[red]"),
        ("rule send when crew; rule send when admitted[red]", "when crew or admitted[red]"),
        ("rule send[red, *] when crew", "‹yellow, *›: never"),
    ],
)
def test_a_diagram_shows_a_rule_as_its_guard(rule, shown):
    notes = folded(parse(MODEL + rule)).transition_words[NEAR].notes
    assert {shown, "controlled", "urgent"} <= set(notes)


def test_a_diagram_tells_decisions_apart():
    assert net_diagram(parse(MODEL), members=True).source.count("filled,rounded") == 4


def test_pnml_names_the_marks_that_it_loses():
    written = write_net(parse(SMALL + "transition t controlled { take a }"), "pnml")
    assert "PNML cannot hold `controlled`: t" in written.losses


def test_a_simulation_follows_rules_and_warns_without_them():
    def simulated(rules):
        text = MODEL + rules + "horizon 40; show: probability(admitted[red] within 15)"
        return tpn.estimate(parse(text), runs=20)

    assert "follows no strategy" in simulated("").warnings[0].message
    ruled = simulated(RED_FIRST)
    assert not ruled.warnings
    assert ruled.results[0].value == 1
