"""Random symmetric nets as PNML, and a plain coloured token game that shares no code with tpn.

Each term is made as a pair: its XML, and a function that gives its value for a binding.
To compare many: python -m tests.support.coloured_nets FIRST_SEED COUNT
"""

import operator
import random
import re
import sys
import tempfile
from collections import Counter
from itertools import product
from pathlib import Path

import tpn

MOST_MARKINGS = 300
COMPARISONS = {
    "equality": operator.eq,
    "inequality": operator.ne,
    "lessthan": operator.lt,
    "lessthanorequal": operator.le,
    "greaterthan": operator.gt,
    "greaterthanorequal": operator.ge,
}


def applied(tag, *operands):
    return f"<{tag}>" + "".join(f"<subterm>{one}</subterm>" for one in operands) + f"</{tag}>"


def labelled(tag, xml):
    return f"<{tag}><structure>{xml}</structure></{tag}>"


def number(count):
    return f'<numberconstant value="{count}"><positive/></numberconstant>'


def usersort(sort):
    return f'<usersort declaration="{sort}"/>'


class RandomColouredNet:
    """A colour is its position in its sort. `E` and `F` are enumerations and `R` is a range."""

    def __init__(self, seed):
        self.random = pick = random.Random(seed)
        self.sizes = {"E": pick.randint(2, 3), "F": pick.randint(1, 3), "R": pick.randint(2, 3)}
        self.start = pick.choice([0, 1, 4])
        # The order of declaration is not that of the alphabet.
        self.names = {sort: pick.sample("abc", 3) for sort in "EF"}
        self.range = f'<finiteintrange start="{self.start}" end="{self.start + self.sizes["R"] - 1}"/>'
        shapes = ["", "E", "E", "R", "R", "F", "EE", "ER", "RR", "RF", "ERE"]
        self.places = {f"p{i}": pick.choice(shapes) for i in range(pick.randint(2, 3))}
        self.used = None
        self.initial = {place: self.marking(sorts) for place, sorts in self.places.items()}
        self.transitions = {f"t{i}": self.transition() for i in range(pick.randint(1, 3))}

    def marking(self, sorts):
        if self.random.random() < 0.4:
            return self.multiset(sorts, rich=True)
        return self.tokens(sorts, 1, 1 if len(sorts) > 1 else self.random.randint(1, 3))

    def transition(self):
        pick, self.used = self.random, set()
        inputs, outputs = (
            {place: self.multiset(self.places[place]) for place in pick.sample(list(self.places), count)}
            for count in (pick.choice([1, 1, 2]), pick.choice([0, 1, 1, 1, 2]))
        )
        guard = self.guard(2) if pick.random() < 0.5 else None
        return inputs, outputs, guard, sorted(self.used)

    def constant(self, sort):
        at = self.random.randrange(self.sizes[sort])
        xml = f'<useroperator declaration="{sort}{self.names.get(sort, "abc")[at]}"/>'
        if sort == "R":
            xml = f'<finiteintrangeconstant value="{self.start + at}">{self.range}</finiteintrangeconstant>'
        return xml, lambda _: at

    def variable(self, sort):
        name = sort + self.random.choice("xxy")
        self.used.add(name)
        return f'<variable refvariable="{name}"/>', lambda binding: binding[name]

    def colour(self, sort):
        roll = self.random.random()
        if roll < 0.2:
            tag, step = self.random.choice([("successor", 1), ("predecessor", -1)])
            xml, value = self.colour(sort)
            return applied(tag, xml), lambda binding: (value(binding) + step) % self.sizes[sort]
        return self.constant(sort) if self.used is None or roll < 0.35 else self.variable(sort)

    def tokens(self, sorts, chance_of_all, count=None):
        parts = [
            (f"<all>{usersort(sort)}</all>", None)
            if self.random.random() < chance_of_all
            else self.colour(sort)
            for sort in sorts
        ]
        count = count or self.random.choice([1, 1, 1, 2])
        xml = applied("tuple", *(xml for xml, _ in parts)) if len(sorts) > 1 else "".join(x for x, _ in parts)
        if len(sorts) > 1 and all(value is None for _, value in parts) and self.random.random() < 0.5:
            xml = f"<all>{usersort(sorts)}</all>"

        def bag(binding):
            choices = (
                [value(binding)] if value else range(self.sizes[sort])
                for sort, (_, value) in zip(sorts, parts, strict=True)
            )
            return Counter(dict.fromkeys(product(*choices), count))

        xml = xml or "<dotconstant/>"
        bare = count == 1 and self.random.random() < 0.3
        return xml if bare else applied("numberof", number(count), xml), bag

    def multiset(self, sorts, rich=False):
        roll = self.random.random()
        if roll < 0.2:
            (one, left), (other, right) = self.multiset(sorts, rich), self.tokens(sorts, 0.1)
            return applied("add", one, other), lambda binding: left(binding) + right(binding)
        if roll < 0.32 and sorts:
            count = self.random.randint(1, 2)
            whole = self.tokens(sorts, 1, count)
            parts = [self.tokens(sorts, 0.2, 1) for _ in range(self.random.randint(1, count))]
            for part in parts:
                whole = self.difference(whole, part)
            return whole
        if roll < 0.37:
            xml, bag = self.multiset(sorts, rich)
            return applied("scalarproduct", number(2), xml), lambda binding: bag(binding) + bag(binding)
        return self.tokens(sorts, 0.8 if rich else 0.1)

    @staticmethod
    def difference(whole, part):
        return applied("subtract", whole[0], part[0]), lambda binding: whole[1](binding) - part[1](binding)

    def guard(self, depth):
        pick = self.random
        tag = pick.choice(["and", "or", "not", "imply", "tuple", *[None] * 5]) if depth else None
        if tag == "not":
            xml, holds = self.guard(depth - 1)
            return applied(tag, xml), lambda binding: not holds(binding)
        if tag == "tuple":
            tag = pick.choice(["equality", "inequality"])
            join, operands = COMPARISONS[tag], [self.pair(), self.pair()]
        elif tag:
            join = {"and": operator.and_, "or": operator.or_, "imply": operator.le}[tag]
            operands = [self.guard(depth - 1), self.guard(depth - 1)]
        else:
            tag, sort = pick.choice(list(COMPARISONS)), pick.choice("ER")
            join, operands = COMPARISONS[tag], pick.sample([self.variable(sort), self.colour(sort)], 2)
        (one, left), (other, right) = operands
        return applied(tag, one, other), lambda binding: join(left(binding), right(binding))

    def pair(self):
        (one, left), (other, right) = self.variable("E"), self.colour("R")
        return applied("tuple", one, other), lambda binding: (left(binding), right(binding))

    def declarations(self):
        sorts = {"dot": "<dot/>", "R": self.range}
        for sort, names in self.names.items():
            members = (f'<feconstant id="{sort}{name}" name="{name}"/>' for name in names[: self.sizes[sort]])
            sorts[sort] = f"<cyclicenumeration>{''.join(members)}</cyclicenumeration>"
        for shape in sorted({shape for shape in [*self.places.values(), "ER"] if len(shape) > 1}):
            sorts[shape] = f"<productsort>{''.join(map(usersort, shape))}</productsort>"
        yield from (f'<namedsort id="{name}" name="{name}">{xml}</namedsort>' for name, xml in sorts.items())
        for sort, letter in product(self.sizes, "xy"):
            yield f'<variabledecl id="{sort}{letter}" name="{sort}{letter}">{usersort(sort)}</variabledecl>'

    def nodes(self):
        for place, sorts in self.places.items():
            marking = labelled("hlinitialMarking", self.initial[place][0])
            yield f'<place id="{place}">{labelled("type", usersort(sorts or "dot"))}{marking}</place>'
        for name, (inputs, outputs, guard, _) in self.transitions.items():
            yield f'<transition id="{name}">{labelled("condition", guard[0]) if guard else ""}</transition>'
            arcs = [(place, name, xml) for place, (xml, _) in inputs.items()]
            for source, target, xml in arcs + [(name, place, xml) for place, (xml, _) in outputs.items()]:
                ends = f'id="{source}{target}" source="{source}" target="{target}"'
                yield f"<arc {ends}>{labelled('hlinscription', xml)}</arc>"

    def pnml(self):
        declared = labelled("declaration", f"<declarations>{''.join(self.declarations())}</declarations>")
        head = '<pnml><net id="random" type="http://www.pnml.org/version-2009/grammar/symmetricnet">'
        return "\n".join([head, declared, '<page id="page">', *self.nodes(), "</page></net></pnml>"])

    def firings(self):
        for name, (inputs, outputs, guard, variables) in self.transitions.items():
            for values in product(*(range(self.sizes[variable[0]]) for variable in variables)):
                binding = dict(zip(variables, values, strict=True))
                if guard is None or guard[1](binding):
                    yield name, spread(inputs, binding), spread(outputs, binding)

    def graph(self, most_tokens):
        """The markings of at most `most_tokens`, an edge for each binding, and whether that bound cut any.

        None if there are too many.
        """
        firings = list(self.firings())
        markings, edges, cut = [spread(self.initial, {})], [], False
        numbers = {frozenset(markings[0].items()): 0}
        for source, marking in enumerate(markings):
            for name, taken, put in firings:
                if taken <= marking:
                    after = marking - taken + put
                    if after.total() > most_tokens:
                        cut = True
                        continue
                    target = numbers.setdefault(frozenset(after.items()), len(numbers))
                    if target == len(markings):
                        markings.append(after)
                    edges.append((source, name, target))
            if len(markings) > MOST_MARKINGS:
                return None
        return list(numbers), edges, cut

    def key(self, member):
        """The place and colour that tpn calls `p0[a, 2]`, or `p0[E_a, 2]`."""
        place, *indices = re.findall(r"\w+", member)
        return place, tuple(
            int(index) - self.start if sort == "R" else self.names[sort].index(index[-1])
            for sort, index in zip(self.places[place], indices, strict=True)
        )


def spread(arcs, binding):
    return Counter({(place, c): n for place, (_, bag) in arcs.items() for c, n in bag(binding).items()})


def compare(seed, folder):
    """Asserts that tpn's graph is the token game's, and gives its number of edges. None if it is too large."""
    made = RandomColouredNet(seed)
    most_tokens = spread(made.initial, {}).total() + 3
    if not (plain := made.graph(most_tokens)):
        return None
    path = folder / f"random{seed}.pnml"
    path.write_text(made.pnml(), encoding="utf-8")
    net = tpn.load(path)
    graph = tpn.marking_graph(net, limits=tpn.Limits(max_states=10 * MOST_MARKINGS, max_tokens=most_tokens))
    ours = [frozenset((made.key(name), count) for name, count in one) for one in graph.markings]
    markings, edges, cut = plain
    assert Counter(ours) == Counter(markings), f"the markings of seed {seed} differ"
    fired = Counter((ours[source], name.partition("[")[0], ours[to]) for source, name, to in graph.edges)
    played = Counter((markings[source], name, markings[to]) for source, name, to in edges)
    assert fired == played, f"the edges of seed {seed} differ"
    if cut:
        return len(edges)
    stuck = len({source for source, _, _ in edges}) < len(markings)
    [result] = tpn.check(net, ask="no deadlock")
    assert result.verdict == ("fails" if stuck else "holds"), f"the deadlocks of seed {seed} differ"
    for place in made.places:
        most = max(sum(count for (name, _), count in one if name == place) for one in markings)
        assert tpn.check(net, ask=f"max({place})")[0].value == most, f"max({place}) of seed {seed} differs"
    return len(edges)


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(first, first + count):
            try:
                edges = compare(seed, Path(scratch))
            except (AssertionError, tpn.InputError) as error:
                print(seed, str(error)[:300], flush=True)
                outcomes["DIFFERENT"] += 1
            else:
                outcomes["too large" if edges is None else "same" if edges else "same, with no edge"] += 1
    print(dict(outcomes))
