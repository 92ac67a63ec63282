from itertools import product
from pathlib import Path

import pytest

import tpn
from tpn.errors import InputError
from tpn.language import parse_question

DEPOT = Path(__file__).parent / "samples" / "depot.tapn"
FLAT = """<pnml><net id="n"><place id="a" initialMarking="1"/><place id="b" initialMarking="0"/>
<transition id="t"/><inputArc source="a" target="t"/><outputArc source="t" target="b"/></net></pnml>"""
PNML = """<pnml><net id="n"><place id="a"><initialMarking><text>1</text></initialMarking></place>
<place id="b"><name><text>done</text></name></place><transition id="t"/>
<arc id="x" source="a" target="t"/><arc id="y" source="t" target="b"/></net></pnml>"""
ONE = "<integer-constant>1</integer-constant>"
B = f"<integer-ge><tokens-count><place>b</place></tokens-count>{ONE}</integer-ge>"
FIREABLE = "<is-fireable><transition>t</transition></is-fireable>"


@pytest.fixture
def load(tmp_path):
    def loading(query, net=FLAT):
        (tmp_path / "net.xml").write_text(net, encoding="utf-8")
        (tmp_path / "query").write_text(query, encoding="utf-8")
        return tpn.load(tmp_path / "net.xml", query=tmp_path / "query")

    return loading


def xml(*path, smc=""):
    *tags, formula = path
    for tag in reversed(tags):
        formula = f"<{tag}>{formula}</{tag}>"
    settings = f"<smc {smc}/>" if smc else ""
    return (
        f"<property-set><property><id>q</id>{settings}<formula>{formula}</formula></property></property-set>"
    )


@pytest.mark.parametrize(
    ("query", "meaning"),
    [
        ("EF a=1", "possible a == 1"),
        ("E<> a == 1 || b > 0 && !(a != 0)", "possible (a == 1 or b > 0) and a == 0"),
        ("EF not a = 1 and b = 1 OR a = 2", "possible a != 1 and b == 1 or a == 2"),
        ("EF -a + b - 1 < 0", "possible -a - b < -1"),
        ("EF (-a) + b < 0", "possible -a + b < 0"),
        ("EF a - b - 2 * 3 * a < 0", "possible -5 * a - b < 0"),
        ("A[] (a + b) * 2 - a - 1 <= 3 * b", "always a - b <= 1"),
        ("AG a - (b - 2) >= 0", "always a - b >= -2"),
        ("AF n.b >= 1 // the end", "eventually b"),
        ("EG\n  a = 1\n  or false", "possibly always a == 1 or false"),
        ("AG not(deadlock)", "no deadlock"),
        ("EF deadlock and 1 < 2", "possible deadlock"),
        ("!(EF b > 1)", "always b <= 1"),
        ("not AF b >= 1", "possibly always b < 1"),
        ("AG (a = 0 or AF b = 1)", "whenever a != 0 then b == 1"),
        ("AF deadlock", "eventually a < 1"),
        ("AG EF a = 1", "always possible a == 1"),
        ("A G (a = 0 or F b = 1)", "whenever a != 0 then b == 1"),
        (
            "EF t? and is-fireable(t) and #tokens(a, b) > 1",
            "possible enabled(t) and enabled(t) and a + b > 1",
        ),
        ("EF a * (b + 1) - b * a > 0", "possible a > 0"),
        (xml("exists-path", "finally", FIREABLE), "possible enabled(t)"),
        (xml("impossibility", B), "always b < 1"),
        (xml("invariant", "implication", B + "<deadlock/>"), "always b < 1 or deadlock"),
        (xml("place-bound", "<place>a</place><place>b</place>"), "max(a + b)"),
        (xml("finally", B, smc='time-bound="5"'), "probability(b within 5)"),
        (xml("finally", B, smc='time-bound="5" compare-to="0.9"'), "probability(b within 5) >= 90%"),
        (
            xml("globally", B, smc='time-bound="5" compare-to="0.9"'),
            "probability(always b >= 1 within 5) >= 90%",
        ),
    ],
)
def test_a_query_keeps_its_meaning(load, query, meaning):
    net = load(query)
    [check] = net.checks
    assert parse_question(net, check.text).question == parse_question(net, meaning).question


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("", "ends where EF"),
        ("EF a = 1 b", "`b` where `and`"),
        ("EF (a = 1", "ends where `\\)`"),
        ("EF is-fireable(t", "ends where `\\)`"),
        ("E (a = 1) U b = 1", "`b` where `\\(`"),
        ("control AG a = 1", "`AG` where `:`"),
        ("control:", "ends where AG or AF"),
        ("EF " + "(" * 500, "nested deeper"),
        ("EF a = 1" + " or a = 1 and b = 1" * 200, "nested deeper"),
        (FLAT, "no query file"),
        ('Property P-00\n  is:\n  bound("a")\n  end.', "the .xml file of the same name"),
    ],
)
def test_a_file_that_cannot_be_read_is_an_error(load, query, cause):
    with pytest.raises(InputError, match=cause):
        load(query)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("EF a", "no condition"),
        ("EF c = 1", "no place `c`"),
        ("EF a * b = a + 1", "not linear"),
        ("EF a * b = 123456", "not linear"),
        ("E G F a = 1", "LTL"),
        ("A F G a = 1", "LTL"),
        ("A G X a = 1", "LTL"),
        (xml("all-paths", "next", B).replace(">q<", ">LTLCardinality-00<"), "LTL"),
        (xml("all-paths", "finally", B).replace("<all-paths", '<all-paths name="T1"'), "HyperLTL"),
        ("control: EF a = 1", "one AG or AF"),
        ("control: AG EF a = 1", "one AG or AF"),
        (xml("exists-path", "finally", "<sometimes/>"), "`sometimes`"),
        (xml("exists-path", "until", B), "`until`"),
        (xml("exists-path", ""), "operands"),
        (xml("finally", B, smc='time-bound="5" step-bound="9"'), "step bound"),
        (xml("finally", B, smc='confidence="0.9"'), "no time bound"),
    ],
)
def test_other_queries_are_unknown_by_name(load, query, cause):
    [result] = tpn.check(load(query))
    assert result.verdict == "unknown" and cause in result.reason


def test_a_file_may_hold_several_queries(load):
    results = tpn.check(load("EF b = 1\nAG a = 1\n"))
    assert [(result.check.name, result.verdict) for result in results] == [
        ("possible b == 1", "holds"),
        ("always a == 1", "fails"),
    ]


def test_only_a_timed_net_may_wait_for_ever(load):
    assert [tpn.check(load("AF b = 1", net))[0].verdict for net in (FLAT, PNML)] == ["fails", "holds"]


@pytest.mark.parametrize("net", [FLAT, PNML])
def test_a_statistical_query_brings_the_default_timer(load, net):
    chances = [
        tpn.check(load(xml("finally", B, smc=f'time-bound="{time}"'), net), runs=50) for time in (0, 1)
    ]
    assert [result.value for [result] in chances] == [0, 1]


@pytest.mark.parametrize(("time", "chance"), [(0, 1), (1, 0)])
def test_globally_keeps_its_name_and_figure(load, time, chance):
    net = load(xml("globally", "negation", B, smc=f'time-bound="{time}"'))
    [result] = tpn.check(net, runs=50)
    assert (result.check.name, result.value, net.warnings) == ("q", chance, ())


@pytest.mark.parametrize("always", ["", "always"])
@pytest.mark.parametrize("operator", ["<=", ">="])
def test_a_threshold_keeps_its_verdict_in_the_editors_file(tmp_path, always, operator):
    net = tpn.parse(f"""
        place a tokens 1; place b
        transition t after exponential(1) {{ take a; put b }}
        check: probability({always} {"a" if always else "b"} within 1) {operator} 45%""")
    tpn.convert(net, tmp_path / "net.tapn")
    expected = "holds" if (operator == "<=") == bool(always) else "fails"
    assert [tpn.check(each, runs=2000)[0].verdict for each in (net, tmp_path / "net.tapn")] == [expected] * 2


def watching(goal, expression):
    watch = f'<observations><watch name="b twice">{expression}</watch></observations><formula>'
    return xml("finally", goal, smc='time-bound="4"').replace("<formula>", watch)


TWICE = "<integer-product><real-constant>2.0</real-constant><place>n__b</place></integer-product>"


def test_an_observation_of_whole_runs_becomes_a_measure(load):
    net = load(watching("<false/>", TWICE))
    assert not net.warnings
    assert "measure `b twice` = level of 2 * b\nhorizon 4" in tpn.convert(net).text
    assert tpn.estimate(net, runs=50).measures[0].mean.value == pytest.approx(2 * 3 / 4)


@pytest.mark.parametrize(
    ("goal", "expression", "cause"),
    [
        (B, TWICE, "decides the query"),
        ("<false/>", "<integer-product><place>a</place><place>b</place></integer-product>", "not linear"),
        ("<false/>", "", "one expression"),
    ],
)
def test_any_other_observation_is_named_in_a_warning(load, goal, expression, cause):
    net = load(watching(goal, expression))
    [warning] = net.warnings
    assert "`b twice`" in warning.message and cause in warning.message
    assert not net.measures and net.horizon is None


def test_a_capacity_cuts_no_search_and_stays_as_a_comment(tmp_path):
    query = '<query name="three" capacity="1" query="EF n.b = 3"/></pnml>'
    grows = FLAT.replace("</net></pnml>", f'<outputArc source="t" target="a"/></net>{query}')
    (tmp_path / "net.tapn").write_text(grows, encoding="utf-8")
    assert tpn.check(tmp_path / "net.tapn")[0].verdict == "holds"
    assert '--max-tokens 2 searches as far.\ncheck "three"' in tpn.convert(tmp_path / "net.tapn").text


def test_a_refused_query_of_a_model_is_unknown_and_the_others_run(tmp_path):
    path = tmp_path / "depot.tapn"
    path.write_text(DEPOT.read_text(encoding="utf-8").replace("AF call", "E G F call"), encoding="utf-8")
    results = [tpn.check(net) for net in (path, tpn.parse(tpn.convert(path).text))]
    before, after = ([(one.check.name, one.verdict, one.reason) for one in each] for each in results)
    assert before == after and [verdict for _, verdict, _ in after] == ["holds", "unknown"]


@pytest.mark.parametrize("query", ["E G F n.a = 1", "EF n.gone = 1", "EF (", "control: EF n.a = 1"])
def test_a_query_holds_up_nothing_that_does_not_ask_it(tmp_path, query):
    path = tmp_path / "net.tapn"
    path.write_text(in_editor(query), encoding="utf-8")
    net = tpn.load(path)
    assert '"q" is refused' in net.warnings[0].message
    assert [result.verdict for result in tpn.check(net, ask="possible b")] == ["holds"]
    assert 'check "q": unknown "' in tpn.convert(path).text
    assert [result.verdict for result in tpn.check(net)] == ["unknown"]


def in_editor(query):
    return FLAT.replace("</pnml>", f'<query name="q" query="{query}"/></pnml>')


@pytest.mark.parametrize("words", list(product(["and", "or"], repeat=3)))
def test_engines_and_editor_each_keep_their_grouping(load, tmp_path, words):
    for values in product([False, True], repeat=4):
        atoms = [f"a = {int(value)}" for value in values]
        rest = "".join(f" {word} {atom}" for word, atom in zip(words, atoms[1:], strict=True))
        from_the_left = values[0]
        for word, value in zip(words, values[1:], strict=True):
            from_the_left = (from_the_left and value) if word == "and" else (from_the_left or value)
        and_first = any("0" not in group for group in (atoms[0] + rest).split(" or "))
        (tmp_path / "net.tapn").write_text(in_editor(f"EF b = 0 and ({atoms[0]}{rest})"), encoding="utf-8")
        nets = load(f"EF b = 0 and ({atoms[0]}{rest})"), tpn.load(tmp_path / "net.tapn")
        assert [tpn.check(net)[0].verdict == "holds" for net in nets] == [from_the_left, and_first]
        assert [len(net.warnings) for net in nets] == ["or and" in " ".join(words), 0]


def test_a_leading_minus_warns_only_where_it_covers_a_sum(load):
    warned = [
        bool(load(f"EF {count} < 0").warnings) for count in ("-a + b", "-(a) + b", "-(a + b)", "-2 * a")
    ]
    assert warned == [True, True, False, False]


def test_a_long_change_of_and_and_or_is_answered(load):
    assert tpn.check(load("EF b = 5" + " or a = 1 and b = 1" * 95))[0].verdict == "fails"


@pytest.mark.parametrize("claim", ["a or b and a == 0", "(a or b) and a == 0", "not (a or b) or -a + b > 0"])
def test_a_written_query_means_the_same_to_engines_and_editor(tmp_path, claim):
    net = tpn.parse(f"place a tokens 1; place b\ntransition t {{ take a; put b }}\ncheck: always {claim}")
    [query] = tpn.convert(net, tmp_path / "flat.xml").files[1:]
    tpn.convert(net, tmp_path / "editor.tapn")
    flat, editor = tpn.load(tmp_path / "flat.xml", query=query), tpn.load(tmp_path / "editor.tapn")
    assert flat.checks[0].question == editor.checks[0].question and not flat.warnings
    assert tpn.check(flat)[0].verdict == tpn.check(net)[0].verdict
