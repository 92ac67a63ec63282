"""PNML's symmetric nets, as records. Random terms are built together with their plain meaning."""

import random
from collections import Counter
from itertools import product

import pytest

from tests.support.coloured_nets import COMPARISONS
from tpn.errors import InputError
from tpn.formats.coloured.evaluation import holds, multiset
from tpn.formats.coloured.read import is_coloured, read_coloured
from tpn.formats.xml_file import parse_xml

SORTS = """
<namedsort id="Pair"><productsort><usersort declaration="C"/><usersort declaration="N"/></productsort></namedsort>
<namedsort id="C"><finiteenumeration>
<feconstant id="c0" name="red"/><feconstant id="c1" name="amber"/><feconstant id="c2" name="green"/>
</finiteenumeration></namedsort>
<namedsort id="N"><finiteintrange start="-1" end="0"/></namedsort>
<partition id="G"><usersort declaration="C"/>
<partitionelement id="g0"><useroperator declaration="c0"/><useroperator declaration="c2"/></partitionelement>
<partitionelement id="g1"><useroperator declaration="c1"/></partitionelement></partition>
"""
VARIABLES = """
<variabledecl id="x"><usersort declaration="C"/></variabledecl>
<variabledecl id="f"><bool/></variabledecl>
<variabledecl id="w"><usersort declaration="Pair"/></variabledecl>
"""
SIZES = {"x": 3, "f": 2, "w_1": 3, "w_2": 2}


def op(tag, *operands, attributes=""):
    return f"<{tag}{attributes}>{''.join(f'<subterm>{one}</subterm>' for one in operands)}</{tag}>"


def var(name):
    return f'<variable refvariable="{name}"/>'


def colour(name):
    return f'<useroperator declaration="{name}"/>'


def every(sort):
    return f'<all><usersort declaration="{sort}"/></all>'


def number(value):
    return f'<finiteintrangeconstant value="{value}"><finiteintrange start="-1" end="0"/></finiteintrangeconstant>'


def times(count, term, tag="numberof"):
    return op(tag, f'<numberconstant value="{count}"/>', term)


def label(tag, term):
    return f"<{tag}><structure>{term}</structure></{tag}>" if term else ""


def read(term=None, guard=None, marking=None, sorts="", more=""):
    root = parse_xml(f"""<pnml><net id="n" type="http://www.pnml.org/version-2009/grammar/symmetricnet">
<page id="one">{label("declaration", f"<declarations>{VARIABLES}</declarations>")}
<place id="p">{label("type", '<usersort declaration="Pair"/>')}{label("hlinitialMarking", marking)}</place></page>
<page id="two"><referencePlace id="r" ref="p"/><transition id="t">{label("condition", guard)}</transition>
<arc id="a" source="r" target="t">{label("hlinscription", term or var("w"))}</arc>{more}</page>
{label("declaration", f"<declarations>{SORTS}{sorts}</declarations>")}</net></pnml>""")
    assert is_coloured(root)
    return read_coloured(root, {})


def random_colour(rng):
    index, by = rng.randrange(3), rng.choice([1, -1])
    if rng.random() < 0.4:
        text, value = random_colour(rng)
        return op("successor" if by == 1 else "predecessor", text), lambda b: (value(b) + by) % 3
    return rng.choice([(var("x"), lambda b: b["x"]), (colour(f"c{index}"), lambda _: index)])


def random_tokens(rng, depth, pairs):
    kind = rng.choice(["add", "subtract", "scalarproduct", "leaf"]) if depth else "leaf"
    if kind == "leaf" and not pairs:
        text, value = random_colour(rng)
        return rng.choice(
            [
                (text, lambda b: Counter([value(b)])),
                (every("C"), lambda _: Counter(range(3))),
                (colour("g0"), lambda _: Counter([0, 2])),
            ]
        )
    first, left = random_tokens(rng, max(depth - 1, 0), pairs and kind != "leaf")
    if kind == "leaf":
        second, rights = rng.choice(
            [(number(-1), [0]), (every("N"), [0, 1]), (op("subtract", every("N"), number(-1)), [1])]
        )
        return rng.choice(
            [
                (op("tuple", first, second), lambda b: Counter(product(left(b).elements(), rights))),
                (var("w"), lambda b: Counter([(b["w_1"], b["w_2"])])),
            ]
        )
    if kind == "scalarproduct":
        count = rng.randrange(4)
        return times(count, first, kind), lambda b: Counter(list(left(b).elements()) * count)
    second, right = random_tokens(rng, depth - 1, pairs)
    return op(kind, first, second), lambda b: left(b) + right(b) if kind == "add" else left(b) - right(b)


def random_guard(rng, depth):
    if depth:
        (first, p), (second, q) = random_guard(rng, depth - 1), random_guard(rng, rng.randrange(depth))
        return rng.choice(
            [
                (op("and", first, second), lambda b: p(b) and q(b)),
                (op("or", first, second), lambda b: p(b) or q(b)),
                (op("imply", first, second), lambda b: not p(b) or q(b)),
                (op("equality", first, second), lambda b: p(b) == q(b)),
                (op("not", first), lambda b: not p(b)),
            ]
        )
    (first, left), (second, right), tag = (
        random_colour(rng),
        random_colour(rng),
        rng.choice(list(COMPARISONS)),
    )
    group = op("partitionelementof", first, attributes=' refpartition="G"')
    return rng.choice(
        [
            *[(op(tag, first, second), lambda b: COMPARISONS[tag](left(b), right(b)))] * 4,
            (var("f"), lambda b: b["f"] == 1),
            ('<booleanconstant value="false"/>', lambda _: False),
            (op("equality", first, colour("g0")), lambda b: left(b) != 1),
            (op("gtp", group, colour("g0")), lambda b: left(b) == 1),
            (
                op("inequality", op("tuple", first, number(0)), var("w")),
                lambda b: (left(b), 1) != (b["w_1"], b["w_2"]),
            ),
        ]
    )


def bindings(sizes):
    return [dict(zip(sizes, colours, strict=True)) for colours in product(*map(range, sizes.values()))]


def test_random_multisets_keep_their_meaning():
    rng = random.Random(1)
    for _ in range(150):
        text, meaning = random_tokens(rng, 4, pairs=True)
        [arc] = read(text).transitions[0].arcs
        for binding in bindings(SIZES):
            assert multiset(arc.tokens, binding) == meaning(binding), text


def test_random_guards_pass_each_binding_once_or_not_at_all():
    rng = random.Random(2)
    for _ in range(150):
        text, meaning = random_guard(rng, rng.randrange(4))
        [step] = read(guard=text).transitions
        derived = bindings({one.name: 2 for one in step.variables if one.name not in SIZES})
        for binding in bindings(SIZES):
            assert sum(holds(step.guard, binding | more) for more in derived) == meaning(binding), text


def test_parallel_arcs_add_up_and_colours_show_their_names():
    net = read(more=f'<arc id="b" source="p" target="t">{label("hlinscription", every("Pair"))}</arc>')
    [step] = net.transitions
    [arc] = step.arcs
    assert [one.name for one in step.variables] == ["w_1", "w_2"]
    assert multiset(arc.tokens, {"w_1": 2, "w_2": 0}) == Counter([*product(range(3), range(2)), (2, 0)])
    assert [sort.colours for sort in net.places[0].sorts] == [("red", "amber", "green"), ("-1", "0")]


def nested(wrap, term, levels):
    for level in range(levels):
        term = wrap(level, term)
    return term


def sort(inner, name="S"):
    return f'<namedsort id="{name}">{inner}</namedsort>'


def doubled(level):
    part = f'<usersort declaration="{f"S{level - 1}" if level else "C"}"/>'
    return sort(f"<productsort>{part * 2}</productsort>", f"S{level}")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"sorts": sort("<string/>")}, "unknown sort `string`"),
        ({"sorts": '<namedoperator id="o"/>'}, "unknown declaration `namedoperator`"),
        ({"sorts": sort("<dot/>", "C")}, "`C` is already declared on line"),
        ({"sorts": sort('<usersort declaration="S"/>')}, "defined by itself"),
        ({"sorts": sort('<usersort declaration="T"/>')}, "the sort `T` is not declared"),
        ({"sorts": sort('<finiteintrange start="1" end="10000000000"/>')}, "limit of 100,000"),
        ({"sorts": sort('<finiteintrange start="2" end="1"/>')}, "has no colour"),
        ({"sorts": sort('<finiteintrange start="1" end="n"/>')}, "must be a whole number"),
        ({"sorts": "".join(map(doubled, range(50)))}, "limit of 32 parts"),
        ({"term": op("cardinality", var("w"))}, "unknown operator `cardinality`"),
        ({"term": var("y")}, "the variable `y` is not declared"),
        ({"term": op("tuple", colour("c9"), number(0))}, "the colour `c9` is not declared"),
        ({"term": op("tuple", var("x"), number(4))}, "4 is no colour of `N`"),
        ({"term": var("x")}, "`p` holds the sort `C * N`, but this term has the sort `C`"),
        ({"term": op("successor", var("w"))}, "a tuple has no `successor`"),
        ({"term": op("subtract", var("w"))}, "needs at least 2 operands"),
        ({"term": times(-1, var("w"))}, "from 0 to 1,000,000"),
        ({"term": times(2000, times(2000, var("w")))}, "limit of 1,000,000"),
        ({"term": op("tuple", *[colour("g0")] * 30)}, "limit of 200,000 terms"),
        ({"term": nested(lambda _, t: op("subtract", var("w"), t), var("w"), 40)}, "nested deeper"),
        (
            {"guard": nested(lambda n, t: op(("and", "or")[n % 2], var("f"), t), var("f"), 40)},
            "nested deeper",
        ),
        ({"guard": op("contains", var("w"), var("w"))}, "unknown operator `contains`"),
        ({"guard": var("x")}, "a condition needs the sort `Bool`"),
        ({"guard": op("equality", var("x"), var("w"))}, "the left side has the sort `C`"),
        ({"guard": op("equality", var("x"), every("C"))}, "`all` gives a multiset"),
        ({"guard": op("lessthan", var("w"), var("w"))}, "needs an order"),
        ({"marking": var("w")}, "has the variable `w`"),
        ({"marking": times(200_000, every("Pair"))}, "limit of 1,000,000 tokens"),
        ({"more": '<arc id="b" source="t" target="p"/>'}, "has no `hlinscription`"),
        ({"more": '<place id="q"><type><text>C</text></type></place>'}, "no `structure`"),
        (
            {"more": '<transition id="u" priority="2"/><place id="q"/><arc id="b" source="q" target="u"/>'},
            "`t` has a priority",
        ),
        ({"more": '<place id="q" capacity="2"/>'}, "a capacity"),
        ({"more": '<arc id="b" source="p" target="t" type="read"/>'}, "a read arc"),
        (
            {
                "more": f'<arc id="b" source="p" target="t" type="inhibitor">{label("hlinscription", var("w"))}</arc>'
            },
            "tools differ",
        ),
    ],
)
def test_what_cannot_be_read_is_named(given, cause):
    with pytest.raises(InputError) as raised:
        read(**given)
    [found] = raised.value.diagnostics
    assert cause in found.message
    assert found.location.line > 1


@pytest.mark.parametrize(
    ("owner", "child", "cause"),
    [
        ("transition", "<guard><text>true</text><structure><or/></structure></guard>", "has `guard`"),
        ("place", label("condition", "<or/>"), "`condition`, which belongs in `transition`"),
        ("transition", label("hlinscription", var("x")), "`hlinscription`, which belongs in `arc`"),
        ("place", '<colorInvariant><inscription inscription="3"/></colorInvariant>', "has `colorInvariant`"),
    ],
)
def test_an_unknown_or_misplaced_label_is_named(owner, child, cause):
    with pytest.raises(InputError, match=cause):
        read(more=f'<{owner} id="other">{child}</{owner}>')
