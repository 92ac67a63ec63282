"""TAPAAL's coloured nets, as records."""

from pathlib import Path

import pytest

from tpn.errors import InputError
from tpn.formats.coloured import model as m
from tpn.formats.coloured.evaluation import holds, multiset
from tpn.formats.coloured.read import is_coloured, read_coloured
from tpn.formats.xml_file import parse_xml

WARD = (Path(__file__).parent / "samples" / "ward.tapn").read_text(encoding="utf-8")
RED, AMBER, GREEN = range(3)


def read(text=WARD, **constants):
    root = parse_xml(text)
    assert is_coloured(root)
    return read_coloured(root, constants)


def by_name(nodes):
    return {node.plain.name: node for node in nodes}


def test_places_have_their_tokens_limits_and_ages():
    places = by_name(read(Limit=6).places)
    waiting, treated, nurses = places["waiting"], places["Hall.treated"], places["Staff.nurses"]
    assert multiset(waiting.marking, {}) == {(RED,): 2, (AMBER,): 1, (GREEN,): 1}
    assert [(one.colour, one.interval.high, one.high) for one in waiting.limits] == [((RED,), 6, "Limit")]
    assert (waiting.plain.limit.high, waiting.ages) == (20, (((GREEN,), 7, None),))
    assert [(one.colour, one.interval.high_open) for one in treated.limits] == [((AMBER, 1), True)]
    assert nurses.marking == m.Sum((m.Tokens(6, (), "Limit"),))


def test_a_shared_transition_has_the_arcs_and_the_guard_of_its_components():
    admit = by_name(read().transitions)["admit"]
    u, b = admit.variables
    carry, nurses = admit.arcs
    assert (carry.plain.kind, carry.plain.target, carry.arriving) == ("move", "Hall.treated", (u, b))
    assert (str(carry.plain.interval), str(carry.intervals[0].interval)) == ("[2, 10]", "[0, 5]")
    assert multiset(nurses.tokens, {}) == {(): 2}
    refused = [(i, j) for i in range(3) for j in range(2) if not holds(admit.guard, {"u": i, "b": j})]
    assert refused == [(RED, 1)]
    assert (admit.plain.after.mean(), admit.plain.weight) == (2, 3)


def test_a_transport_arc_into_its_own_place_reads_only_if_the_colour_stays():
    worsen = by_name(read().transitions)["Hall.worsen"]
    carry, inhibitor = worsen.arcs
    assert (carry.plain.kind, carry.arriving) == ("move", (m.Shifted(worsen.variables[0], -1),))
    assert (inhibitor.plain.kind, inhibitor.plain.count) == ("unless", 2)
    same = WARD.replace("<predecessor><subterm>", "").replace("</subterm></predecessor>", "")
    assert by_name(read(same).transitions)["Hall.worsen"].arcs[0].plain.kind == "read"


def test_a_game_has_players():
    game = read(WARD.replace('isGame="false"', 'isGame="true"'))
    assert {one.plain.name: one.plain.controlled for one in game.transitions} == {
        "admit": True,
        "Hall.worsen": False,
    }


def test_a_renamed_constant_keeps_its_new_name_in_overrides():
    net = read(WARD.replace("Limit", "waiting"))
    assert [by_name(net.places)["waiting"].limits[0].high] == list(net.plain.symbols.constants)


def test_dots_alone_are_no_colours():
    sort = '<type><structure><usersort declaration="{}"/></structure></type>'
    text = f'<pnml><net><place id="p" initialMarking="1">{sort}</place></net></pnml>'
    assert [is_coloured(parse_xml(text.format(name))) for name in ("dot", "Van")] == [False, True]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"exponential"', '"pareto"', "unknown distribution `pareto`"),
        ('<color value="amber"/>', '<color value="blue"/>', "`blue, 2` is no colour of `Hall.treated`"),
        ('<color value="red"/>', '<color value="rod"/>', "did you mean `red`"),
        ('color="green" age="7"', 'color="red" age="7"', "past its invariant"),
        ('<token color="green" age="7"/>', '<token color="green" age="7"/>' * 2, "more initial ages"),
        ("[0,Limit]", "[9,Limit]", "is empty"),
        ('<inscription inscription="[0,Limit]"/>', "", "needs an `inscription`"),
        (
            '<predecessor><subterm><variable refvariable="u"/></subterm></predecessor>',
            '<all><usersort declaration="Urgency"/></all>',
            "tokens of one colour",
        ),
        (
            '"1"><positive/></numberconstant></subterm><subterm><tuple>',
            '"2"><positive/></numberconstant></subterm><subterm><tuple>',
            "brings 2 tokens, but takes 1",
        ),
        (
            '<transition id="admit" name="admit"/>',
            '<transition id="admit"><condition><structure><booleanconstant value="false"/>'
            "</structure></condition></transition>",
            "different guards",
        ),
        ('name="treated" initialMarking="0"', 'name="treated" initialMarking="1"', "which colours"),
    ],
)
def test_what_cannot_be_read_is_named(old, new, cause):
    assert old in WARD
    with pytest.raises(InputError) as raised:
        read(WARD.replace(old, new))
    [found] = raised.value.diagnostics
    assert cause in f"{found.message} {found.hint}"
    assert found.location.line > 1


TERM = '<text>true</text><structure><booleanconstant value="false"/></structure>'


def tiny(
    place="", step="", arc="", marking=2, attributes='type="timed"', tokens=(1, '<variable refvariable="x"/>')
):
    def label(tag, count, term):
        number = f'<subterm><numberconstant value="{count}"/></subterm>'
        return f"<{tag}><structure><numberof>{number}<subterm>{term}</subterm></numberof></structure></{tag}>"

    return read(f"""<pnml><declaration><structure><declarations><namedsort id="C"><cyclicenumeration>
<feconstant id="a"/><feconstant id="b"/></cyclicenumeration></namedsort><variabledecl id="x">{SORT}</variabledecl>
</declarations></structure></declaration><net><place id="P" initialMarking="{marking}">
<type><structure>{SORT}</structure></type>{label("hlinitialMarking", 1, f"<all>{SORT}</all>")}{place}</place>
<transition id="T">{step}</transition>
<arc id="A" source="P" target="T" {attributes}>{label("hlinscription", *tokens)}{arc}</arc></net></pnml>""")


SORT = '<usersort declaration="C"/>'
ONE_COLOUR = '<inscription inscription="[5,6]"/><colortype><color value="a"/></colortype>'


@pytest.mark.parametrize(
    ("owner", "child", "cause"),
    [
        ("step", f"<guard>{TERM}</guard>", "the transition `T` has `guard`, which tpn does not know"),
        ("arc", f"<colourinterval>{ONE_COLOUR}</colourinterval>", "did you mean `colorinterval`"),
        ("place", "<colorInvariant/>", "did you mean `colorinvariant`"),
        ("place", "<colorinterval/>", "the place `P` has `colorinterval`, which belongs in `arc`"),
        ("arc", "<colorinvariant/>", "`colorinvariant`, which belongs in `place`"),
        ("arc", f"<condition>{TERM}</condition>", "`condition`, which belongs in `transition`"),
        ("arc", f"<type><structure>{SORT}</structure></type>", "belongs in `place`"),
        ("arc", f"<colorinterval>{ONE_COLOUR}<colortype/></colorinterval>", "a second `colortype`"),
        ("arc", f"<colorinterval>{ONE_COLOUR}<inscription/></colorinterval>", "a second `inscription`"),
        ("arc", f"<colorinterval>{ONE_COLOUR}<color/></colorinterval>", "belongs in `colortype`"),
        ("place", '<initialMarkingAge><Token age="3"/></initialMarkingAge>', "has `Token`"),
    ],
)
def test_no_element_is_dropped(owner, child, cause):
    with pytest.raises(InputError) as raised:
        tiny(**{owner: child})
    [found] = raised.value.diagnostics
    assert cause in f"{found.message} {found.hint}"
    assert found.location.line == {"place": 4, "step": 5, "arc": 6}[owner]


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        ({"marking": 3}, "`initialMarking` is `3`, but the `hlinitialMarking` has 2 tokens"),
        ({"attributes": 'weight="3"'}, "`weight` is `3`, but the `hlinscription` has 1 token"),
        (
            {"attributes": 'type="tapnInhibitor"'},
            "the `hlinscription` of an inhibitor arc is ignored, as in TAPAAL",
        ),
        ({"attributes": 'type="tapnInhibitor" weight="10"', "tokens": (1, f"<all>{SORT}</all>")}, None),
        ({"attributes": 'weight="1"', "tokens": (2, f"<all>{SORT}</all>")}, None),
        ({"attributes": 'weight="4"', "tokens": (2, f"<all>{SORT}</all>")}, None),
        ({"step": '<graphics/><toolspecific tool="x"/><placeHolder/>', "arc": "<arcpath/>"}, None),
    ],
)
def test_counts_that_contradict_each_other_get_a_warning(given, warning):
    assert [one.message for one in tiny(**given).plain.warnings] == [warning] * bool(warning)
