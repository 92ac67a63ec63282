"""The text with families, read by the language, against the plain expansion of random coloured nets."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest

import tpn
from tpn.errors import InputError, Location
from tpn.formats.coloured import model as m
from tpn.formats.coloured.evaluation import colour_of, holds, multiset
from tpn.language.printing.printer import net_text
from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Arc, Net, Place, Role, Transition
from tpn.net.symbols import Symbols
from tpn.runner.coloured.expansion import Expansion

WORDS = m.Sort("Words", ("up", "down", "across"), ("w1", "w2", "w3"))
COUNTED = m.Sort("Counted", ("Id4", "Id5", "Id6", "Id7"), ("c1", "c2", "c3", "c4"))
RANGE = m.Sort("Range", ("-1", "0"), ("-1", "0"), first=-1)
ONE = m.Sort("One", ("only",), ("o",))
SHOWN = {WORDS: WORDS.colours, COUNTED: ("4", "5", "6", "7"), RANGE: RANGE.colours, ONE: ONE.colours}
VARIABLES = [m.Variable(sort, f"{letter}{at}") for at, sort in enumerate(SHOWN) for letter in "xy"]
CONSTANTS = {"two": Fraction(2), "five": Fraction(5)}


def colours(sorts):
    return list(product(*(range(len(sort.colours)) for sort in sorts)))


def member(name, sorts, colour):
    return name + f"[{', '.join(SHOWN[sort][at] for sort, at in zip(sorts, colour, strict=True))}]" * bool(
        sorts
    )


class RandomNet:
    def __init__(self, seed):
        self.pick = pick = random.Random(seed)
        self.sorts = {
            f"p{at}": tuple(pick.choices(list(SHOWN), k=pick.choice([0, 1, 1, 2, 2]))) for at in range(3)
        }
        self.allowed = []
        places = tuple(self.place(name, sorts) for name, sorts in self.sorts.items())
        transitions = tuple(self.transition(f"t{at}") for at in range(2))
        plain = Net("random", file="random.tapn", symbols=Symbols(CONSTANTS), roles=(Role("A part"),))
        self.net = m.ColouredNet(plain, tuple(SHOWN), places, transitions, {}, {})

    def term(self, sort):
        own = [one for one in self.allowed if one.sort == sort]
        if not own or self.pick.random() < 0.3:
            return m.Constant(sort, self.pick.randrange(len(sort.colours)))
        variable = self.pick.choice(own)
        return self.pick.choice([variable, variable, m.Shifted(variable, self.pick.choice([-2, -1, 1, 3]))])

    def tokens(self, sorts, share_of_all=0.3):
        parts = tuple(m.All(one) if self.pick.random() < share_of_all else self.term(one) for one in sorts)
        count, constant = self.pick.choice([(1, None), (1, None), (3, None), (2, "two")])
        return m.Tokens(count, parts, constant)

    def sum(self, sorts, depth=2):
        operands = [self.tokens(sorts) for _ in range(self.pick.choice([0, 1, 1, 2, 4]))]
        if sorts and self.pick.random() < 0.15:
            operands += [m.Tokens(1, tuple(map(m.Constant, sorts, one))) for one in colours(sorts)]
        if sorts and self.pick.random() < 0.15:
            whole = self.tokens(sorts, 0)
            left = replace(
                whole,
                count=self.pick.choice([1, 2]),
                parts=(m.All(sorts[0]), *whole.parts[1:]),
                constant=None,
            )
            operands.append(m.Difference(m.Sum((left,)), m.Sum((whole,))))
        if depth and self.pick.random() < 0.3:
            operands.append(m.Difference(self.sum(sorts, depth - 1), self.sum(sorts, depth - 1)))
        return m.Sum(tuple(operands))

    def overrides(self, sorts, times):
        some = colours(sorts) if self.pick.random() < 0.5 else []
        return tuple(times(one) for one in self.pick.sample(some, self.pick.randint(0, len(some))))

    def limit(self, colour):
        high, named = self.pick.choice([(None, None), (Fraction(7, 2), None), (Fraction(5), "five")])
        return m.Override(colour, Interval(high=high, high_open=self.pick.random() < 0.2), high=named)

    def interval(self, colour):
        limit = self.limit(colour)
        low, named = self.pick.choice([(0, None), (1, None), (3, None), (2, "two")])
        ages = replace(limit.interval, low=Fraction(low), low_open=self.pick.random() < 0.3)
        return replace(limit, interval=ages, low=named)

    def place(self, name, sorts):
        marking = self.sum(sorts)
        if len(sorts) == 2 and sorts[0] == sorts[1] and self.pick.random() < 0.5:
            pairs = [(m.Constant(sorts[0], at),) * 2 for at in range(len(sorts[0].colours))]
            marking = m.Sum(tuple(m.Tokens(2, pair) for pair in pairs))
        aged = list(multiset(marking, {}))[: self.pick.choice([0, 0, 0, 2])]
        plain = Place(name, limit=self.limit(()).interval, role=self.pick.choice([None, "A part"]))
        ages = tuple((colour, Fraction(2), "two") for colour in aged)
        return m.ColouredPlace(plain, sorts, marking, self.overrides(sorts, self.limit), ages)

    def guard(self, depth=2):
        if depth and self.pick.random() < 0.5:
            return self.pick.choice([m.And, m.Or])((self.guard(depth - 1), self.guard(depth - 1)))
        variable = self.pick.choice(self.allowed)
        sides = self.pick.sample([variable, self.term(variable.sort)], 2)
        return m.Comparison(sides[0], self.pick.choice(list(p.COMPARISONS)), sides[1])

    def arc(self):
        kind = self.pick.choice(["take", "take", "put", "read", "move", "unless"])
        place, target = self.pick.choices(list(self.sorts), k=2)
        sorts = self.sorts[place]
        if kind == "unless":
            return m.ColouredArc(Arc(kind, place, self.pick.choice([1, 3])), m.Sum(()))
        if kind == "put":
            return m.ColouredArc(Arc(kind, place), self.sum(sorts))
        plain = Arc(kind, place, 1, self.interval(()).interval, target if kind == "move" else None)
        tokens = self.sum(sorts) if kind == "take" else m.Sum((self.tokens(sorts, 0),))
        arriving = tuple(map(self.term, self.sorts[target])) if kind == "move" else ()
        return m.ColouredArc(plain, tokens, self.overrides(sorts, self.interval), arriving)

    def transition(self, name):
        self.allowed = self.pick.sample(VARIABLES, self.pick.randint(0, 3))
        arcs = tuple(self.arc() for _ in range(self.pick.randint(1, 4)))
        guard = self.guard() if self.allowed and self.pick.random() < 0.6 else m.TRUE
        weight, controlled = self.pick.choice([None, Fraction(3)]), self.pick.random() < 0.5
        plain = Transition(name, tuple(one.plain for one in arcs), weight=weight, controlled=controlled)
        return m.ColouredTransition(plain, tuple(self.allowed), guard, arcs)

    def expanded_places(self):
        for place in self.net.places:
            counts, limits = multiset(place.marking, {}), {one.colour: one.interval for one in place.limits}
            for colour in colours(place.sorts):
                ages = [age for own, age, _ in place.ages if own == colour]
                tokens = (*ages, *[0] * (counts[colour] - len(ages)))
                yield (
                    member(place.plain.name, place.sorts, colour),
                    (tokens, limits.get(colour, place.plain.limit)),
                )

    def expanded_transitions(self):
        for step in self.net.transitions:
            sorts = [one.sort for one in step.variables]
            for values in colours(sorts):
                binding = {one.name: value for one, value in zip(step.variables, values, strict=True)}
                if holds(step.guard, binding):
                    arcs = sum((self.expanded_arc(arc, binding) for arc in step.arcs), Counter())
                    yield (
                        member(step.plain.name, sorts, values),
                        (step.plain.weight, step.plain.controlled, arcs),
                    )

    def expanded_arc(self, arc, binding):
        plain, sorts = arc.plain, self.sorts[arc.plain.place]
        everyone = tuple(member(plain.place, sorts, colour) for colour in colours(sorts))
        if plain.inhibits:
            groups = [(name,) for name in everyone] if plain.count == 1 else [everyone]
            return Counter(("below", group, plain.count) for group in groups)
        intervals = {one.colour: one.interval for one in arc.intervals}
        arriving = [colour_of(term, binding) for term in arc.arriving]
        target = plain.target and member(plain.target, self.sorts[plain.target], arriving)
        return Counter(
            {
                (
                    plain.kind,
                    member(plain.place, sorts, colour),
                    intervals.get(colour, plain.interval),
                    target,
                ): count
                for colour, count in multiset(arc.tokens, binding).items()
            }
        )


def arcs_of(step):
    arcs = Counter()
    for arc in step.arcs:
        if arc.inhibits:
            arcs["below", (arc.place,), arc.count] += 1
        else:
            arcs[arc.kind, arc.place, arc.interval, arc.target] += arc.count
    for atom in p.atoms(step.guard):
        assert atom.operator == "<"
        arcs["below", tuple(place for place, _ in atom.count.terms), -atom.count.constant] += 1
    return arcs


def compare(seed):
    made = RandomNet(seed)
    expansion = Expansion(made.net, {})
    net = expansion.net
    assert {one.name: (one.tokens, one.limit) for one in net.places} == dict(made.expanded_places())
    found = {one.name: (one.weight, one.controlled, arcs_of(one)) for one in net.transitions}
    assert found == dict(made.expanded_transitions())
    again = tpn.parse(net_text(net, declarations=expansion.declarations(net)))
    assert (again.places, again.transitions) == (net.places, net.transitions)


@pytest.mark.parametrize("seed", range(35))
def test_the_text_expands_as_the_coloured_net_does(seed):
    compare(seed)


def net_of(*, places=(), transitions=()):
    return m.ColouredNet(Net("sample", file="sample.pnml"), (), tuple(places), tuple(transitions), {}, {})


def test_a_long_marking_is_written_member_by_member():
    sort = m.Sort("Big", tuple(map(str, range(60))), tuple(map(str, range(60))), first=0)
    marked = [(a, b) for a in range(60) for b in range(60) if (a * b) % 7 == 1]
    marking = m.Sum(tuple(m.Tokens(1, (m.Constant(sort, a), m.Constant(sort, b))) for a, b in marked))
    net = Expansion(net_of(places=[m.ColouredPlace(Place("p"), (sort, sort), marking)]), {}).net
    assert [one.name for one in net.places if one.tokens] == [f"p[{a}, {b}]" for a, b in marked]


def test_each_colour_can_have_an_interval_of_its_own():
    sort = m.Sort("Big", tuple(map(str, range(120))), tuple(map(str, range(120))), first=0)
    x = m.Variable(sort, "x")
    intervals = tuple(m.Override((at,), Interval(Fraction(at))) for at in range(1, 120))
    arc = m.ColouredArc(Arc("take", "p"), m.Sum((m.Tokens(1, (x,)),)), intervals)
    step = m.ColouredTransition(Transition("t"), (x,), m.TRUE, (arc,))
    net = Expansion(
        net_of(places=[m.ColouredPlace(Place("p"), (sort,), m.Sum(()))], transitions=[step]), {}
    ).net
    assert [[arc.interval for arc in one.arcs] for one in net.transitions] == [
        [ANY_AGE],
        *([one.interval] for one in intervals),
    ]


def test_differences_nested_too_deep_are_refused_where_they_stand():
    where, one = Location("sample.pnml", 7, 3), m.Sum((m.Tokens(2, (m.Constant(WORDS, 0),)),))
    marking = one
    for _ in range(40):
        marking = m.Sum((m.Difference(one, marking, where),))
    with pytest.raises(InputError, match=r"sample\.pnml:7:3: .*difference is longer than the limit"):
        Expansion(net_of(places=[m.ColouredPlace(Place("p"), (WORDS,), marking)]), {})


AWKWARD = [
    "if",
    "else",
    "not",
    "in",
    "of",
    "to",
    "and",
    "inf",
    "next",
    "when",
    "for",
    "n",
    "c",
    "p[1]",
    "a b",
    "1",
]
AWKWARD += [
    "x`\n} place evil {",
    '"#;',
    "é",
    "e\u0301",
    "always",
    "sum",
    "aged",
    "true",
    "a.b",
    "\u2028",
    "set",
]


@pytest.mark.parametrize("word", AWKWARD)
@pytest.mark.parametrize("users", ["p", "t", "s", "c", "v", "k", "ptscvk"])
def test_a_name_stays_a_name(word, users):
    place, step, sort, colour, variable, constant = (word if one in users else one * 2 for one in "ptscvk")
    sort = m.Sort(sort, (colour, "other"), ("a", "b"))
    counted = m.Sort("Counted", (f"{word}1", f"{word}2"), ("c", "d"))
    x, first = m.Variable(sort, variable), m.Constant(sort, 0)
    rest = m.Difference(m.Sum((m.Tokens(1, (m.All(sort),)),)), m.Sum((m.Tokens(1, (x,)),)))
    arcs = (
        m.ColouredArc(Arc("take", place), m.Sum((m.Tokens(2, (m.Shifted(x, 2),), constant),))),
        m.ColouredArc(Arc("put", place), m.Sum((rest,))),
        m.ColouredArc(Arc("unless", place, 5), m.Sum(())),
    )
    coloured = net_of(
        places=[
            m.ColouredPlace(Place(place), (sort,), m.Sum((m.Tokens(2, (first,), constant),))),
            m.ColouredPlace(Place("spare"), (counted,), m.Sum(())),
        ],
        transitions=[m.ColouredTransition(Transition(step), (x,), m.Comparison(x, "==", first), arcs)],
    )
    symbols = Symbols({constant: Fraction(2)})
    expansion = Expansion(replace(coloured, plain=replace(coloured.plain, symbols=symbols)), {})
    net = tpn.parse(net_text(expansion.net, declarations=expansion.declarations(expansion.net)))
    a, b, *spare = net.places
    assert (len(a.tokens), len(b.tokens), len(spare)) == (2, 0, 2)
    assert [one.changes for one in net.transitions] == [{a.name: -2, b.name: 1}]
