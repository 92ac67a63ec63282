from dataclasses import replace
from math import comb
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings

import tpn
from tests.support.asking import ask
from tests.support.random_nets import random_nets
from tpn.errors import InputError
from tpn.formats.pnml.read import read_pnml
from tpn.formats.pnml.write import write_pnml
from tpn.formats.xml_file import parse_xml
from tpn.net import game
from tpn.net.interval import ANY_AGE

NODES = '<place id="p"><initialMarking><text>2</text></initialMarking></place><transition id="t"/>'


def read_text(text):
    return read_pnml(parse_xml(text, "model.pnml"), "model.pnml")


def read(body, net='id="n"'):
    return read_text(f"<pnml><net {net}>{body}</net></pnml>")


def arc(inside="", attributes="", source="p", target="t"):
    return f'<arc id="a" source="{source}" target="{target}" {attributes}>{inside}</arc>'


def weight(count):
    return f"<inscription><text>{count}</text></inscription>"


def node(tag, inside, identifier="x"):
    return f'<{tag} id="{identifier}">{inside}</{tag}>'


def value(tag, text):
    return f"<{tag}><value>{text}</value></{tag}>"


def arcs_of(net):
    return [(arc.kind, arc.place, arc.count) for arc in net.transitions[0].arcs]


def steps(net, depth=99):
    """The steps between markings on the plain token game, with no delay."""
    found, states = set(), {game.initial_state(net).tokens}
    seen = set(states)
    for _ in range(depth):
        after = {
            (tokens, t.name, game.fire(net, game.State(tokens), t, binding).tokens)
            for tokens in states
            for t in net.transitions
            for binding in game.bindings(net, game.State(tokens), t)
        }
        found |= after
        states = {tokens for _, _, tokens in after} - seen
        seen |= states
    return found


def test_a_file_with_no_page_opens_and_keeps_its_inhibitor_arc(tmp_path):
    path = tmp_path / "guard.pnml"
    path.write_text("<pnml><net>" + NODES + arc('<type value="inhibitor"/>') + "</net></pnml>")
    net = tpn.load(path)
    assert arcs_of(net) == [("unless", "p", 1)]
    assert ask(net, "never fired(t)").verdict == "holds"


@pytest.mark.parametrize(
    ("arcs", "expected"),
    [
        (arc(), [("take", 1)]),
        (arc(value("inscription", "Default,3,Red,0") + value("tagged", "false")), [("take", 3)]),
        (arc(weight(2), 'type="inhibitor"'), [("unless", 2)]),
        (arc('<type value="inhibitor"/><inscription><value/></inscription>'), [("unless", 1)]),
        (arc("<arctype><text>inhibitor</text></arctype>"), [("unless", 1)]),
        (arc("<type><text>Read</text></type>"), [("read", 1)]),
        (arc('<type value="test"/>', source="t", target="p"), [("read", 1)]),
        (arc(weight(2)) + arc(), [("take", 3)]),
        (arc(weight(2), 'type="inhibitor"') + arc(weight(3), 'type="inhibitor"'), [("unless", 2)]),
        (arc(weight(3), 'type="test"') + arc(attributes='type="test"') + arc(), [("read", 2), ("take", 1)]),
        (arc(attributes='type="test"') + arc(), [("take", 1)]),
        (arc(source="t", target="p") + arc(), [("take", 1), ("put", 1)]),
    ],
)
def test_the_spellings_of_arcs(arcs, expected):
    assert arcs_of(read(NODES + arcs)) == [(kind, "p", count) for kind, count in expected]


def test_nested_pages_a_prefix_and_long_chains_of_references():
    chain = "".join(f'<referencePlace id="r{i}" ref="r{i + 1}"/>' for i in range(3000))
    inner = f'{chain}<referencePlace id="r3000" ref="p"/><referenceTransition id="u" ref="t"/>'
    body = (
        f'<page id="a">{arc(source="r0", target="u")}<page id="b">{inner}</page></page><page>{NODES}</page>'
    )
    net = read_text(f'<x:pnml xmlns:x="urn:pnml"><x:net id="n">{body}</x:net></x:pnml>')
    assert (len(net.places), len(net.transitions), arcs_of(net)) == (1, 1, [("take", "p", 1)])


def test_a_name_that_is_not_unique_gives_way_to_the_id():
    nodes = [
        ("transition", "a", "tau"),
        ("transition", "b", "tau"),
        ("place", "c", "a"),
        ("place", "d", "Room\n2"),
    ]
    net = read("".join(node(tag, value("name", name), identifier) for tag, identifier, name in nodes))
    assert [(t.name, t.label) for t in net.transitions] == [("a_2", "tau"), ("b", "tau")]
    assert [place.name for place in net.places] == ["a", "Room 2"]


@pytest.mark.parametrize(("capacity", "batch", "most"), [(5, 1, 5), (5, 2, 4), (1, 2, 0)])
def test_a_capacity_blocks_the_firing_that_would_pass_it(capacity, batch, most):
    place = node("place", value("capacity", capacity), "p")
    net = read(f'{place}<transition id="t"/>{arc(weight(batch), source="t", target="p")}')
    assert max((len(tokens) for _, _, tokens in steps(net)), default=0) == most


def test_tokens_on_a_ring_reach_every_marking():
    ring = "".join(
        node("place", value("initialMarking", f"Default,{3 * (i == 0)}") + value("capacity", 0), f"p{i}")
        + node("transition", value("timed", "true") + value("rate", 0.5) + value("priority", 1), f"t{i}")
        + arc(source=f"p{i}", target=f"t{i}")
        + arc(source=f"t{i}", target=f"p{(i + 1) % 4}")
        for i in range(4)
    )
    net = read('<token id="Default"/>' + ring, 'id="n" type="P/T net"')
    assert len({tokens for tokens, _, _ in steps(net)}) == comb(3 + 3, 3)
    assert net.transitions[0].after.mean() == 2


NUPN = '<toolspecific tool="nupn"><structure safe="true"><unit id="u"><places>p</places></unit></structure></toolspecific>'


@pytest.mark.parametrize(
    ("body", "warned"),
    [
        (node("page", NUPN), ""),
        (node("page", NUPN.replace("nupn", "Other")), "`Other` is left out: `structure`"),
        ("<declaration><structure><declarations/></structure></declaration><queries/>", ""),
        (node("page", '<toolspecific tool="Other"/>'), ""),
        (
            node("page", '<toolspecific tool="Other"><saved time="2024-01-13T08:00"/></toolspecific>'),
            "`saved`",
        ),
        (
            node(
                "page", '<toolspecific tool="Other"><font weight="bold"/><readonly/><delay/></toolspecific>'
            ),
            "`font`",
        ),
        (node("page", "<magic/>"), "the empty `magic`"),
    ],
)
def test_what_leaves_the_meaning_alone_stops_nothing(tmp_path, body, warned):
    empty = "<tagged><value/></tagged><hlinscription/><inhibitor>false</inhibitor>"
    one = arc(empty, 'guard=""')
    text = f'<pnml><net id="n">{NODES}{one}{body}</net></pnml>'
    (tmp_path / "net.pnml").write_text(text, encoding="utf-8")
    net = tpn.load(tmp_path / "net.pnml")
    assert [(one.kind, one.place, one.count) for one in net.transitions[0].arcs] == [("take", "p", 1)]
    assert [warned in warning.message for warning in net.warnings] == [True] * bool(warned)


def test_yasper_draws_an_inhibitor_arc_from_its_transition():
    inhibitor = arc("<type><text>inhibitor</text></type>", source="t", target="p")
    net = read(NODES + inhibitor, 'type="http://www.yasper.org/specs/epnml-1.1"')
    assert [(one.kind, one.place, one.count) for one in net.transitions[0].arcs] == [("unless", "p", 1)]


def test_defaults_pass_and_other_data_is_left_out_with_a_warning():
    woped = '<toolspecific tool="WoPeD"><time>0</time><timeUnit>1</timeUnit></toolspecific>'
    tapaal = '<transition id="y" distribution="constant" value="1.0"/>'
    assert not read(node("transition", woped) + tapaal).warnings
    final = '<finalmarkings><marking><place idref="p"><text>1</text></place></marking></finalmarkings>'
    net = read(NODES + node("place", '<toolspecific tool="Other"><shade/></toolspecific>') + final)
    assert len(net.places) == 2
    assert ["Other" in warning.message for warning in net.warnings] == [True]
    assert net.final_markings == ((("p", 1),),)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (arc("<arctype><text>reset</text></arctype>"), "reset arc"),
        (arc('<type value="equal"/>'), "unknown type `equal`"),
        (arc('<type value="inhibitor"/>', 'type="normal"'), "two values"),
        (arc('<toolspecific tool="x"><inhibitor/></toolspecific>'), "special arc"),
        (arc("<hlinscription><text>x</text></hlinscription>"), "coloured"),
        (arc("<inscription><structure><all/></structure></inscription>"), "coloured"),
        (arc("<inhibitor/>"), "special arc"),
        (arc("<inscription><toolspecific><reset/></toolspecific></inscription>"), "special arc"),
        (node("transition", "<urgent/>"), "time annotation"),
        (node("transition", value("type", "XOR")), "the type `XOR`"),
        (arc(value("inscription", "Default,1,Red,1")), "coloured"),
        (arc(weight(0)), "is 0"),
        (arc(weight("N")), "not a number"),
        (arc(weight("1,000")), "not a number"),
        (arc(weight(1.5)), "whole number"),
        (arc(target="q"), "`q`, which is not the id"),
        (arc(target="p"), "two places"),
        (arc(attributes='type="inhibitor"', source="t", target="p"), "starts at a transition"),
        (node("transition", "<delay><interval/></delay>"), "time annotation"),
        (node("transition", value("priority", "high")), "priority"),
        (node("transition", '<toolspecific tool="WoPeD"><time>5</time></toolspecific>'), "time annotation"),
        (node("transition", '<toolspecific><property key="distributionType"/></toolspecific>'), "stochastic"),
        (node("transition", "<magic>1</magic>"), "`magic`, which tpn does not know"),
        ('<transition id="x" distribution="normal"/>', "stochastic"),
        (node("place", value("type", "Unit")), "coloured"),
        (node("place", value("initialMarking", 10**6)), "limit"),
        (node("place", value("initialMarking", 2) + value("capacity", 1)), "capacity"),
        (node("page", "<net/>"), "subprocess"),
        ('<place id="t"/>', "already used"),
        ("<place/>", "no `id`"),
        ('<referencePlace id="a" ref="b"/><referencePlace id="b" ref="a"/>', "cycle"),
        ('<referencePlace id="a" ref="t"/>', "refers to transition"),
        ("</net><net>", "2 nets"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(body, words):
    with pytest.raises(InputError, match=f"model.pnml:2:.*{words}"):
        read(f"{NODES}\n{body}")


def test_other_kinds_of_net_and_empty_ones_are_refused():
    with pytest.raises(InputError, match="coloured"):
        read(NODES, 'type="http://www.pnml.org/version-2009/grammar/symmetricnet"')
    with pytest.raises(InputError, match="no place"):
        read("<page/>")


@settings(max_examples=40, derandomize=True, deadline=None)
@given(random_nets)
def test_a_written_net_fires_as_the_net_without_its_time(random_net):
    net = tpn.parse(random_net.text)
    untimed = replace(
        net,
        places=tuple(replace(p, limit=ANY_AGE, tokens=(0,) * len(p.tokens)) for p in net.places),
        transitions=tuple(
            replace(t, urgent=False, arcs=tuple(replace(arc, interval=ANY_AGE) for arc in t.arcs))
            for t in net.transitions
        ),
    )
    written = write_pnml(net)
    assert bool(written.losses) == (net != untimed)
    assert steps(read_text(written.text), 5) == steps(untimed, 5)


def test_names_and_labels_stay_text_and_ids_are_unique():
    net = tpn.parse("""net n "A <b> & c"; place `<a & b>` "]]>" tokens 2; place page; place crew[1]
        transition arc { take 2 of `<a & b>`; unless 3 of page; put crew[1] }""")
    text = write_pnml(net).text
    assert read_text(text) == net
    ids = [element.get("id") for element in ElementTree.fromstring(text).iter() if element.get("id")]
    assert len(ids) == len(set(ids)) == 9


def test_each_loss_is_named():
    net = tpn.parse("""place p tokens {1} age <= 4; horizon 9; measure m = level of p; check "c": no deadlock
        transition t weight 2 picks random { take p aged [1, 3] after 2 }; transition u urgent { take p }""")
    losses = "\n".join(write_pnml(net).losses)
    for words in (
        "intervals: t",
        "limits: p",
        "ages: p",
        "urgency: u",
        "timings: t",
        "transitions: t",
        "picks",
    ):
        assert words in losses
    assert '"c"' in losses and "measures: m" in losses and "horizon" in losses
