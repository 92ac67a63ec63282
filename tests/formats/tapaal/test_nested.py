"""Nested queries and the contest's property files, read and written."""

import random
from itertools import product

import pytest

import tpn
from tests.formats.tapaal.test_queries import FIREABLE, FLAT, ONE, PNML, B, xml
from tpn.formats.tapaal.read.formulas import FormulaReader, Vocabulary
from tpn.formats.tapaal.read.query_text import parse_queries
from tpn.net import predicates as p
from tpn.net import questions as q

COLOURED = """<pnml><net id="n" type="http://www.pnml.org/version-2009/grammar/symmetricnet"><page id="g">
<place id="a"><type><structure><usersort declaration="C"/></structure></type>
<hlinitialMarking><structure><all><usersort declaration="C"/></all></structure></hlinitialMarking></place>
<place id="b"><type><structure><usersort declaration="C"/></structure></type></place><transition id="t"/>
<arc id="i" source="a" target="t"><hlinscription><structure><variable refvariable="x"/></structure>
</hlinscription></arc>
<arc id="o" source="t" target="b"><hlinscription><structure><variable refvariable="x"/></structure>
</hlinscription></arc></page>
<declaration><structure><declarations><namedsort id="C" name="C"><cyclicenumeration>
<feconstant id="red" name="red"/><feconstant id="blue" name="blue"/></cyclicenumeration></namedsort>
<variabledecl id="x" name="x"><usersort declaration="C"/></variabledecl></declarations></structure>
</declaration></net></pnml>"""


def load(folder, query, net=PNML):
    (folder / "net.xml").write_text(net, encoding="utf-8")
    (folder / "query").write_text(query, encoding="utf-8")
    return tpn.load(folder / "net.xml", query=folder / "query")


def verdicts(net):
    return [result.verdict for result in tpn.check(net)]


@pytest.mark.parametrize(
    ("query", "holds"),
    [
        ("AG EF b = 1", True),
        ("AG EF a = 1", False),
        ("EX b = 1", True),
        ("EX EX true", False),  # A path ends at a deadlock.
        ("AX AX false", True),
        ("EF EG b = 1", True),
        ("A (a = 1) U (b = 1)", True),
        ("E ((b = 1) U (deadlock))", False),
        ("(EF b = 1) and not (AG a = 1)", True),
        ("E F G b = 1", True),
        ("A not F G a = 1", True),
        (xml("exists-path", "until", f"<before>{FIREABLE}</before><reach>{B}</reach>"), True),
        (xml("equivalence", f"<invariant>{B}</invariant>{B}"), True),
        (xml(B), False),
        (xml("<quasi-liveness/>"), True),
        (xml("<liveness/>"), False),
        (xml("<stable-marking/>"), False),
        (xml("k-safe", ONE), True),
    ],
)
def test_a_nested_query_keeps_its_verdict_in_every_format(tmp_path, query, holds):
    net = load(tmp_path, query)
    tpn.convert(net, tmp_path / "out.tapn")
    flat, asked = tpn.convert(net, tmp_path / "out.xml").files
    copies = tpn.parse(tpn.convert(net).text), tmp_path / "out.tapn", tpn.load(flat, query=asked)
    assert [verdicts(one) for one in (net, *copies)] == [["holds" if holds else "fails"]] * 4


def test_no_run_waits_beside_a_nested_query(tmp_path):
    net = load(tmp_path, "AF b = 1\nEG a = 1\nEX b = 1\nE G F a = 1")
    assert verdicts(net) == ["holds", "fails", "holds", "unknown"]
    assert not any(step.urgent for step in net.transitions)


def test_a_timed_net_leaves_a_nested_query_unknown(tmp_path):
    timed = FLAT.replace('<inputArc source="a"', '<inputArc inscription="[1,2]" source="a"')
    net = load(tmp_path, "EX b = 1\nEF b = 1\nAG EF b = 1", timed)
    assert verdicts(net) == verdicts(tpn.parse(tpn.convert(net).text)) == ["unknown", "holds", "fails"]
    assert "nested" in tpn.convert(net, to="tapn", lossy=True).losses[0]


def test_an_untimed_file_cannot_hold_a_run_that_waits():
    net = tpn.parse("place a tokens 1; transition t { read a }; check: EX(a); check: eventually not a")
    written = tpn.convert(net, to="tapn", lossy=True)
    assert ["runs that wait" in loss for loss in written.losses] == [True]
    assert 'isTimed="false"' in written.text and "transport" not in written.text


def test_a_coloured_place_is_a_sum_and_a_transition_any_binding(tmp_path):
    net = load(tmp_path, "EX (b = 1 and AX b = 2)\nAG (t? or b = 2)\nAX AX t?", COLOURED)
    assert verdicts(net) == verdicts(tpn.parse(tpn.convert(net).text)) == ["holds", "holds", "fails"]
    [bound] = tpn.check(load(tmp_path, xml("place-bound", "<place>b</place>"), COLOURED))
    assert bound.value == 2


def test_unknown_is_still_a_name():
    net = tpn.parse('place unknown tokens 1\ncheck: max(unknown) == 1\ncheck "q": unknown "why"')
    assert net.checks[1].question == q.Refused("why") and verdicts(net) == ["holds", "unknown"]


def test_a_product_means_what_its_arithmetic_does():
    chance = random.Random(1)
    reader = FormulaReader(tpn.parse("place a; place b; place c"), Vocabulary({x: x for x in "abc"}, {}))
    for _ in range(150):
        terms = (" * ".join(chance.choices("abc2", k=chance.randint(1, 3))) for _ in range(2))
        sides = [" + ".join(terms), str(chance.randint(0, 5))]
        chance.shuffle(sides)
        text = f" {chance.choice(list(p.COMPARISONS))} ".join(sides)
        [formula] = parse_queries(f"EF {text}", tpn.errors.Location("q"), [])
        predicate = reader.predicate(formula.children[0].children[0])
        for counts in product((0, 1, 2, 5, 9), repeat=3):
            marking = dict(zip("abc", counts, strict=True))
            assert p.holds_in(predicate, marking) == eval(text, {}, marking), text


def possibly(condition, attributes=""):
    formula = f"<exists-path><finally{attributes}>{condition}</finally></exists-path>"
    return f"<property-set><property><id>k</id><formula>{formula}</formula></property></property-set>"


def test_an_unknown_attribute_is_not_dropped(tmp_path):
    net = load(tmp_path, possibly("<true/>", ' bound="0"'))
    assert net.checks[0].question == q.Refused("`finally` has the unknown attribute `bound`")


@pytest.mark.parametrize(
    ("tag", "sign"), [("le", ">="), ("lt", ">"), ("ge", "<="), ("gt", "<"), ("ne", "!=")]
)
def test_a_number_on_the_left_goes_to_the_right(tmp_path, tag, sign):
    sides = "<integer-constant>1</integer-constant><tokens-count><place>b</place></tokens-count>"
    net = load(tmp_path, possibly(f"<integer-{tag}>{sides}</integer-{tag}>"))
    assert net.checks[0].question == q.Reach("possible", p.Compare(p.Count((("done", 1),), -1), sign))
