import math
import re
from contextlib import suppress
from pathlib import Path

import pytest

import tpn
from tests.support.tapaal_files import TAPAAL, needs_tapaal, nets
from tpn.errors import InputError
from tpn.formats.reading import is_foreign, read_net
from tpn.language import parse

SAMPLES = Path(__file__).parent / "samples"
DEPOT = (SAMPLES / "depot.tapn").read_text(encoding="utf-8")


@pytest.fixture
def read(tmp_path):
    def reading(text, **options):
        (tmp_path / "net.xml").write_text(text, encoding="utf-8")
        return read_net(tmp_path / "net.xml", **options)

    return reading


def same_net(net, text):
    expected = parse(text)
    assert set(net.places) == set(expected.places)
    assert net.transitions == expected.transitions
    assert net.checks == expected.checks


def flat(attributes="", beside=""):
    return f"""<pnml>{beside}<net id="n"><place id="a" initialMarking="1"/><place id="b" initialMarking="0"/>
    <transition id="t" {attributes}/><inputArc source="a" target="t" inscription="[0,inf)"/>
    <outputArc source="t" target="b" inscription="1"/></net></pnml>"""


def test_an_unknown_part_of_a_node_is_not_left_out_silently(read):
    net = read(flat().replace('<transition id="t" />', '<transition id="t"><guard/></transition>'))
    assert [each.message for each in net.warnings] == [
        "this transition has `guard`, which is unknown and left out"
    ]


def test_components_join_by_their_shared_names():
    net = read_net(SAMPLES / "depot.tapn")
    same_net(
        net,
        """place call tokens {1, 0} age <= 4; place Desk.open tokens 1; place Desk.served
        place Yard.idle tokens 4; place Yard.out age < 9
        transition send {
          move call aged [2, 4] to Desk.served; read Desk.open; take 2 of Yard.idle
          unless 3 of Yard.out; put 2 of Yard.out
        }
        transition Yard.back { take Yard.out aged (5, 8]; put Yard.idle }
        check "Both served": possible Desk.served == 2
        check "No call is left": eventually call == 0""",
    )
    assert [("inactive" in one.message, "Spare" in one.message) for one in net.warnings] == [(True, True)] * 2


def test_constants_and_notes_survive_and_constants_can_be_set():
    text = tpn.convert(SAMPLES / "depot.tapn").text
    for part in ("age <= Patience", "aged [2, Patience]", "Crew of Yard.idle", "# Calls wait at the café"):
        assert part in text
    assert [result.verdict for result in tpn.check(SAMPLES / "depot.tapn")] == ["holds", "holds"]
    larger = tpn.load(SAMPLES / "depot.tapn", constants={"Crew": "3"})
    assert [result.verdict for result in tpn.check(larger)] == ["fails", "fails"]
    with pytest.raises(InputError, match="did you mean `Crew`"):
        read_net(SAMPLES / "depot.tapn", constants={"Crews": 3})
    with pytest.raises(InputError, match="no unit"):
        read_net(SAMPLES / "depot.tapn", constants={"Patience": "90s"})


def test_the_legacy_form():
    same_net(
        read_net(SAMPLES / "legacy.xml"),
        """place start tokens 1 age <= 5; place end; transition go { take start aged [3, 5]; put end }
        check "Ends": possible end == 1""",
    )


def test_a_flat_net_has_neither_checks_nor_timers(read):
    same_net(read(flat()), "place a tokens 1; place b; transition t { take a; put b }")


def test_a_net_is_known_by_its_content(tmp_path):
    (tmp_path / "saved").write_text(DEPOT, encoding="utf-16")
    (tmp_path / "model.tpn").write_text("place a")
    assert is_foreign(tmp_path / "saved")
    assert not is_foreign(tmp_path / "model.tpn")


def test_clashing_names_are_told_apart(read):
    net = read(flat('name="a"', '<constant name="b" value="1"/>'))
    assert (net.transitions[0].name, list(net.symbols.constants)) == ("a_transition", ["b_constant"])
    assert len(net.warnings) == 2


def test_waiting_halves_pair_by_their_numbers(read):
    halves = [("a", "t", 1), ("b", "t", 2), ("t", "a", 2), ("t", "b", 1)]
    arcs = "".join(
        f'<arc type="transport" source="{source}" target="{target}" inscription="[{n},9]:{n}"/>'
        for source, target, n in halves
    )
    net = read(re.sub(r"(?s)<inputArc.*</net>", arcs + "</net>", flat()))
    found = {(arc.place, arc.target, arc.interval.low) for arc in net.transitions[0].arcs}
    assert found == {("a", "b", 1), ("b", "a", 2)}


@pytest.mark.parametrize(
    ("attributes", "below", "chance"),
    [
        ('distribution="constant" value="-2"', 0, 1),
        ('distribution="uniform" a="1" b="5"', 2, 0.25),
        ('distribution="uniform" a="-1" b="3"', 1, 0.5),
        ('distribution="discrete uniform" a="1.0" b="4.0"', 1, 0.25),
        ('distribution="discrete uniform" a="-2" b="2"', 0, 0.6),
        ('distribution="triangular" a="0" b="4" c="1"', 1, 0.25),
        ('distribution="exponential" rate="2"', 1, 1 - math.exp(-2)),
        ('distribution="normal" mean="0" stddev="2"', 0, 0.5),
        ('distribution="log normal" logMean="0" logStddev="2"', 1, 0.5),
        ('distribution="gamma" shape="1" scale="2"', 1, 1 - math.exp(-0.5)),
        ('distribution="erlang" shape="2" scale="2"', 2, 1 - 2 / math.e),
        ('distribution="geometric" p="Chance"', 0, 0.25),
        ('distribution="custom" distributionName="seen"', 0, 0.5),
    ],
)
def test_each_distribution_keeps_its_meaning(read, attributes, below, chance):
    beside = """<constant name="Chance" type="real" value="0.25"/>
    <custom_distribution name="seen"><value>-1</value><value>3</value></custom_distribution>"""
    [result] = tpn.check(read(flat(attributes, beside)), ask=f"probability(b within {below})", runs=3000)
    assert result.value == pytest.approx(chance, abs=0.03)


def test_the_defaults_of_a_stochastic_net(read):
    stochastic = '<feature isTimed="true" isStochastic="true"/>'
    [engine] = read(flat('weight="inf"')).transitions
    assert (engine.after.fixed, engine.picks, engine.weight) == (1, "oldest", math.inf)
    editor = read(DEPOT.replace('<feature isGame="false" isTimed="true"/>', stochastic)).transition("send")
    assert (editor.after.fixed, editor.picks, editor.weight) == (1, "random", None)
    [urgent] = read(flat('urgent="true" firingMode="Youngest"', stochastic)).transitions
    assert (urgent.after, urgent.picks) == (None, "youngest")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('isGame="false"', 'isColored="true"', "coloured"),
        (
            '&lt; 9"/>',
            '&lt; 9"><type><structure><usersort declaration="van"/></structure></type></place>',
            "coloured",
        ),
        ("tapnInhibitor", "reset", "`reset` arc"),
        ("<labels>", '<resetArc source="c" target="send"/><labels>', "reset arc"),
        ("(5,8]", "(8,8]", "empty"),
        ("(5,8]", "5 to 8", "no interval"),
        ("(5,8]", "[0,Patients]", "did you mean `Patience`"),
        ('weight="3"', 'weight="0"', "from 1 to"),
        ('initialMarking="4"', 'initialMarking="4000000000"', "1,000,000"),
        ('age="1"', 'age="5"', "past its invariant"),
        ('source="back"', 'source="bank"', "did you mean `back`"),
        ('source="back"', 'source="out"', "two places"),
        ('"served" type="transport"', '"served" type="normal"', "lacks its half"),
        ('urgent="false"', 'urgent="true"', "urgent"),
        ('id="served"', 'id="open"', "used twice"),
        ('<net active="true"', '<net active="false"', "no active component"),
    ],
)
def test_what_cannot_be_read_is_named(read, old, new, cause):
    with pytest.raises(InputError, match=cause) as raised:
        tpn.check(read(DEPOT.replace(old, new)))
    assert raised.value.diagnostics[0].location.line > 1


@pytest.mark.parametrize(
    ("query", "cause"), [("EF Desk.serve ", "did you mean `Desk.served`"), ("EZ Desk.served ", "`EZ`")]
)
def test_a_query_that_cannot_be_read_is_named(read, query, cause):
    net = read(DEPOT.replace("EF Desk.served ", query))
    [warning] = (one for one in net.warnings if '"Both served"' in one.message)
    assert cause in str(warning) and warning.location.line > 1
    assert tpn.check(net)[0].verdict == "unknown"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL"/>', "this is BPMN"),
        ("<recipe/>", "`recipe`"),
        ("<pnml/>", "no net"),
        ("<property-set/>", "--query"),
        (flat('player="2"'), "`player` of `t` is `2`"),
        (flat('distribution="zipf"'), "`zipf`"),
        (flat('distribution="exponential" rate="0"'), "`t`.*positive"),
        (flat('distribution="uniform" a="1"'), "attribute `b`"),
    ],
)
def test_other_files_are_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("damage", ["", ' {}=""', ' {}="x"', ' {}="-1"'])
def test_no_damaged_attribute_gives_a_traceback(read, damage):
    for match in re.finditer(r' (\w+)="[^"]*"', DEPOT):
        with suppress(InputError):
            net = read(DEPOT[: match.start()] + damage.format(match[1]) + DEPOT[match.end() :])
            assert net.places


@needs_tapaal
def test_tapaals_own_files_convert():
    for path in nets():
        assert set(parse(tpn.convert(path).text).transitions) == set(tpn.load(path).transitions), path.name


@needs_tapaal
@pytest.mark.parametrize(
    ("name", "expected", "verdict"),
    [
        ("abp", "not-satisfied", "fails"),
        ("abp-hacked", "satisfied", "holds"),
        ("fischer-15", "not-satisfied", "fails"),
    ],
)
def test_the_engines_files_get_their_verdicts(name, expected, verdict):
    net = tpn.load(TAPAAL / f"{name}.xml", query=TAPAAL / f"{name}-{expected}.q")
    assert [result.verdict for result in tpn.check(net)] == [verdict]
