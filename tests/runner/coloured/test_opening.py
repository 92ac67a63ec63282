"""Coloured files in the commands: their queries, their constants, their conversion and their errors."""

import pytest

import tpn
from tpn.errors import InputError


def applied(tag, *operands):
    return f"<{tag}>" + "".join(f"<subterm>{one}</subterm>" for one in operands) + f"</{tag}>"


def label(tag, xml):
    return f"<{tag}><structure>{xml}</structure></{tag}>"


def one(term):
    return applied("numberof", '<numberconstant value="1"><positive/></numberconstant>', term)


def variable(name):
    return f'<variable refvariable="{name}"/>'


SORT = '<usersort declaration="guest"/>'
X, EVERYONE = one(variable("x")), f"<all>{SORT}</all>"
FORKS = applied("add", X, one(applied("predecessor", variable("x"))))


def declarations(size, variables):
    guests = "".join(f'<feconstant id="g{at}" name="Guest{at}"/>' for at in range(1, size + 1))
    sort = f'<namedsort id="guest" name="Guest"><cyclicenumeration>{guests}</cyclicenumeration></namedsort>'
    declared = "".join(f'<variabledecl id="{name}" name="{name}">{SORT}</variabledecl>' for name in variables)
    return label("declaration", f"<declarations>{sort}{declared}</declarations>")


def symmetric(path, size, marked, arcs, variables="x"):
    """One element on each line. The names of places start with a capital."""
    nodes = dict.fromkeys(end for arc in arcs for end in arc[:2])
    lines = [
        f'<place id="{name}">{label("type", SORT)}{label("hlinitialMarking", EVERYONE) * (name in marked)}</place>'
        if name.istitle()
        else f'<transition id="{name}"/>'
        for name in nodes
    ]
    lines += [
        f'<arc id="a{at}" source="{source}" target="{target}">{label("hlinscription", tokens)}</arc>'
        for at, (source, target, tokens) in enumerate(arcs)
    ]
    head = (
        '<pnml><net id="dinner" type="http://www.pnml.org/version-2009/grammar/symmetricnet"><page id="page">'
    )
    path.write_text("\n".join([head, *lines, f"</page>{declarations(size, variables)}</net></pnml>"]))
    return path


@pytest.fixture
def dinner(tmp_path):
    """Guests take both forks at once, so those who eat are an independent set of a cycle."""
    arcs = [("Talk", "sit", X), ("Fork", "sit", FORKS), ("sit", "Eat", X)]
    arcs += [("Eat", "rise", X), ("rise", "Fork", FORKS), ("rise", "Talk", X)]
    return symmetric(tmp_path / "dinner.pnml", 5, {"Talk", "Fork"}, arcs)


def queries(path, *formulas):
    properties = (
        f"<property><id>q{at}</id><formula>{one}</formula></property>" for at, one in enumerate(formulas)
    )
    path.write_text(f"<property-set>{''.join(properties)}</property-set>")
    return path


def at_least(count, place, colour=None):
    colour = f'<color-expression><color id="{colour}"/></color-expression>' if colour else ""
    tokens = f"<tokens-count><place>{place}{colour}</place></tokens-count>"
    return f"<integer-le><integer-constant>{count}</integer-constant>{tokens}</integer-le>"


def possible(*conditions):
    return f"<exists-path><finally><conjunction>{''.join(conditions)}</conjunction></finally></exists-path>"


def verdicts(net):
    return [result.verdict for result in tpn.check(net)]


@pytest.mark.parametrize(("size", "lucas_number"), [(3, 4), (5, 11), (8, 47)])
def test_the_file_and_its_text_take_another_size(dinner, size, lucas_number):
    text = tpn.convert(dinner).text
    assert "const n = 5" in text and "take Fork[previous(x)]" in text
    written_so = tpn.parse(tpn.convert(dinner, constants={"n": size}).text)
    for net in (tpn.parse(text, constants={"n": size}), tpn.load(dinner, constants={"n": size}), written_so):
        assert len(tpn.marking_graph(net).markings) == lucas_number


@pytest.mark.parametrize(
    ("constants", "message"),
    [({"m": 3}, "no such constant"), ({"n": "2\nplace evil"}, "cannot be"), ({"n": 0}, "1 or more")],
)
def test_a_bad_size_is_refused(dinner, constants, message):
    with pytest.raises(InputError, match=message):
        tpn.load(dinner, constants=constants)


def test_queries_count_all_colours_unless_they_name_one(dinner, tmp_path):
    can_sit = "<is-fireable><transition>sit</transition></is-fireable>"
    query = queries(
        tmp_path / "queries.xml",
        possible(at_least(2, "Eat")),
        possible(at_least(3, "Eat")),
        possible(at_least(1, "Eat", "g1"), at_least(1, "Eat", "g3")),
        possible(at_least(1, "Eat", "g1"), at_least(1, "Eat", "g5")),
        possible(at_least(1, "Eat", "g1"), can_sit),
        possible(at_least(2, "Eat"), can_sit),
        f"<all-paths><finally>{at_least(1, 'Eat')}</finally></all-paths>",
        f"<all-paths><globally>{possible(at_least(2, 'Eat'))}</globally></all-paths>",
    )
    expected = ["holds", "fails", "holds", "fails", "holds", "fails", "holds", "holds"]
    text = tpn.convert(dinner, query=query).text
    assert verdicts(tpn.load(dinner, query=query)) == verdicts(tpn.parse(text)) == expected
    # The checks name the families, so they follow the size.
    assert verdicts(tpn.parse(text, constants={"n": 7})) == ["holds"] * 8


def test_an_unknown_colour_in_a_query_is_named(dinner, tmp_path):
    query = queries(tmp_path / "queries.xml", possible(at_least(1, "Eat", "g9")))
    (check,) = tpn.load(dinner, query=query).checks
    assert "`g9` is no colour of the sort `Guest`" in check.question.reason


def test_a_colour_that_a_smaller_size_lacks_does_not_count_as_empty(dinner, tmp_path):
    query = queries(tmp_path / "queries.xml", possible(at_least(1, "Eat", "g5")))
    (check,) = tpn.load(dinner, query=query, constants={"n": 3}).checks
    assert "no place `Eat[5]`" in check.question.reason


@pytest.mark.parametrize("ending", ["pnml", "tapn", "xml"])
def test_other_formats_get_the_expanded_net(dinner, tmp_path, ending):
    tpn.convert(dinner, tmp_path / f"flat.{ending}")
    net = tpn.load(tmp_path / f"flat.{ending}")
    assert (len(net.places), len(net.transitions), len(tpn.marking_graph(net).markings)) == (15, 10, 11)


def test_the_picture_shows_each_term_of_an_arc(dinner):
    assert tpn.draw(tpn.load(dinner)).dot.count("previous(x)") == 2


def test_too_many_bindings_are_refused_at_the_transition(tmp_path):
    tokens = applied("add", *(one(variable(name)) for name in "uvwxyz"))
    file = symmetric(tmp_path / "big.pnml", 40, {"Hall"}, [("Hall", "gather", tokens)], "uvwxyz")
    with pytest.raises(InputError, match=r"`gather`.*limit") as refusal:
        tpn.load(file)
    where = refusal.value.diagnostics[0].location
    assert (where.file, where.line) == (str(file), 3)


def timed(path):
    """Guest 1 must be served by `patience`, and the others by 9. Serving takes `serving` or more."""
    first = '<colortype name="Guest"><color value="g1"/></colortype>'
    path.write_text(f"""<pnml>{declarations(3, "x")}
    <constant name="patience" value="4"/><constant name="serving" value="2"/>
    <net id="Bar" active="true" type="P/T net">
    <place id="Wait" name="Wait" invariant="&lt;= 9" initialMarking="3">{label("type", SORT)}
    {label("hlinitialMarking", EVERYONE)}
    <colorinvariant><inscription inscription="&lt;= patience"/>{first}</colorinvariant></place>
    <place id="Done" name="Done" invariant="&lt; inf" initialMarking="0">{label("type", SORT)}</place>
    <transition id="serve" name="serve"/>
    <arc id="a" source="Wait" target="serve" type="timed" inscription="[serving,inf)">{label("hlinscription", X)}</arc>
    <arc id="b" source="serve" target="Done" type="normal">{label("hlinscription", X)}</arc>
    </net><feature isColored="true" isTimed="true"/></pnml>""")
    return path


def test_constants_stay_in_the_text_and_can_be_set(tmp_path):
    file = timed(tmp_path / "bar.tapn")
    text, constants = tpn.convert(file).text, {"patience": 6, "serving": 3}
    for net in (tpn.load(file, constants=constants), tpn.parse(text, constants=constants)):
        assert [place.limit.high for place in net.places[:3]] == [6, 9, 9]
        assert {step.inputs[0].interval.low for step in net.transitions} == {3}


def test_margins_know_where_the_constants_stand(tmp_path):
    found = tpn.margin(timed(tmp_path / "bar.tapn"), ask=["eventually Done[1] within 7"])
    assert {one.name: one.high for one in found.margins} == {"patience": 7, "serving": 4}
