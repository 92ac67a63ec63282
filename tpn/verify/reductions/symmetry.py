"""Finds identical copies of a component in a net, whatever their names.

Colour refinement proposes the copies. Each is accepted only if swapping it with the first maps every arc,
guard, bound, queue, initial token and goal onto itself; those swaps generate all permutations of the copies.
Where there are none, the members of a set may still be rotated or permuted, which is checked likewise.
"""

import math
from collections import Counter
from collections.abc import Generator, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import assert_never

from tpn.net import predicates as p
from tpn.net.model import Arc, Net, Transition
from tpn.verify.query import Goal, Move
from tpn.verify.reductions.colours import Colours, Table, proposals
from tpn.zones.flat import FlatNet

Family = list[list[str]]
"""The places of each copy, with those that correspond at the same index."""

_Renaming = Mapping[str, str]
_WORK_OF_AN_ARC = 400


class Symmetry:
    """`orbits` gives one number to the transitions that the permutations exchange.

    With `tables` or `is_ring` there is one family. The copies of a ring may only be rotated.
    """

    def __init__(self, net: Net, goals: Sequence[Goal]) -> None:
        self.families: list[Family] = []
        self.tables: list[Table] = []
        self.is_ring = False
        self.orbits = list(range(len(net.transitions)))
        self._net, self._goals = net, goals
        self._labels: dict[Hashable, int] = {}
        self._arcs = [self._labelled_arcs(step) for step in net.transitions]
        self._numbers = {step.name: number for number, step in enumerate(net.transitions)}
        self._rivals = [
            [atom.transition for atom in p.atoms(step.guard) if isinstance(atom, p.Enabled)]
            for step in net.transitions
        ]
        self._own_shapes: dict[int, int] = {}
        self._twins: dict[Hashable, list[int]] = {}
        self._touching: dict[str, set[int]] = {place.name: set() for place in net.places}
        for number, step in enumerate(net.transitions):
            self._twins.setdefault(self._shape(number, {}, self._own_shapes), []).append(number)
            for arc in step.arcs:
                self._touching[arc.place].add(number)
                self._touching[arc.target or arc.place].add(number)
            for _, is_place, name in self._guarding(number):
                if is_place:
                    self._touching[name].add(number)

    def find(self) -> Generator[int, None, None]:
        """Fills `families`, and yields the work that it takes."""
        names = [place.name for place in self._net.places]
        links = self._links()
        colours = yield from _refined(self._first_colours(), links, _WORK_OF_AN_ARC)
        free = set(range(len(names)))
        for members in sorted(_by_colour(colours, free).values(), key=len):
            if len(members) < 2 or not free.issuperset(members):
                continue
            copies: list[list[int]] = []
            for tried, member in enumerate(members):
                marked = [*colours[:member], 0, *colours[member + 1 :]]
                # Once two copies are known, the rest is sure to pay, and need not wait for the search.
                finer = yield from _refined(marked, links, _WORK_OF_AN_ARC if len(copies) < 2 else 10)
                copy = _singled_out(colours, finer, len(names), member)
                if free.issuperset(copy) and (
                    not copies or self._swaps([names[i] for i in copies[0]], [names[i] for i in copy])
                ):
                    copies.append(copy)
                    free -= set(copy)
                elif tried >= 2 * len(copies):
                    break
            if len(copies) > 1:
                self.families.append([[names[place] for place in copy] for copy in copies])
            elif copies:
                free.update(copies[0])

    def find_colours(self) -> Generator[int, None, None]:
        """For a net in which `find` found nothing. A rotation and one swap generate all permutations."""
        for colours in proposals(self._net):
            yield 10 * _WORK_OF_AN_ARC * sum(map(len, self._arcs))
            first, second, *rest = range(len(colours.copies))
            if self._keeps(colours.origins([second, *rest, first])):
                self.families, self.tables = [colours.copies], colours.tables
                self.is_ring = not self._keeps(colours.origins([second, first, *rest]))
                return

    @property
    def size(self) -> int:
        """How many permutations there are."""
        return math.prod(len(one) if self.is_ring else math.factorial(len(one)) for one in self.families)

    def alike(self) -> list[tuple[str, ...]]:
        """Groups of places, which no permutation leaves."""
        paired = [tuple(place for row in table for place in row if place) for table in self.tables]
        return [*(same for family in self.families for same in zip(*family, strict=True)), *paired]

    def unsorted(self, flat: FlatNet, moves: Iterable[Move]) -> tuple[list[Move], list[str]]:
        """Undoes the kernel's sorting. The `ranks` of its moves end in the order that it gave the copies."""
        real = {place.name: place.name for place in flat.places}
        path = []
        for move in moves:
            numbers, image = iter(move.ranks), self._image(move.transition, real)
            assert image is not None
            chosen: dict[Arc, list[list[int]]] = {}
            for arc in self._net.transitions[move.transition].inputs:
                ranks = [next(numbers) for _ in range(flat.picks(arc))]
                chosen.setdefault(_bare(arc, real), []).append(ranks)
            arcs = self._net.transitions[image].inputs
            path.append(Move(image, move.delay, [n for arc in arcs for n in chosen[_bare(arc, {})].pop(0)]))
            for family in self.families:
                origins = Colours(family, self.tables).origins([next(numbers) for _ in family])
                assert origins is not None
                real |= {place: real[origin] for place, origin in origins.items()}
        return path, list(real.values())

    def _label(self, thing: Hashable) -> int:
        return self._labels.setdefault(thing, len(self._labels) + 1)

    def _labelled_arcs(self, step: Transition) -> list[tuple[int, str, str]]:
        """Arcs from one queue use its tokens in the order of writing, so that is in the label."""
        arcs, turns = [], Counter[str]()
        for arc in step.arcs:
            turns[arc.place] += arc.needs and arc.place in self._net.queues
            kind = replace(arc.bare(), place="", target=None, lasting=False), arc.needs * turns[arc.place]
            arcs.append((self._label(kind), arc.place, arc.target or ""))
        return arcs

    def _guarding(self, transition: int) -> list[tuple[int, bool, str]]:
        """For each name in its guard: a label for the part that it plays, whether it is a place, the name."""
        return [
            (self._label((affirmed, role)), is_place, name)
            for atom, affirmed in p.literals(self._net.transitions[transition].guard)
            for is_place, name, role in _roles(atom)
        ]

    def _shape(self, transition: int, names: _Renaming, known: dict[int, int]) -> int:
        """A label for all that it does, under new names. In a guard, a transition counts by its shape."""
        if transition not in known:
            step = self._net.transitions[transition]
            arcs = [(kind, names.get(at, at), names.get(to, to)) for kind, at, to in self._arcs[transition]]
            rivals = {
                name: str(self._shape(self._numbers[name], names, known)) for name in self._rivals[transition]
            }
            kind = step.urgent, step.controlled
            known[transition] = self._label((kind, _form(step.guard, names, rivals), *sorted(arcs)))
        return known[transition]

    def _image(self, transition: int, names: _Renaming) -> int | None:
        twins = self._twins[self._own_shapes[transition]]
        images = self._twins.get(self._shape(transition, names, {}), [])
        return images[twins.index(transition)] if len(images) == len(twins) else None

    def _swaps(self, one: list[str], other: list[str]) -> bool:
        return len(one) == len(other) and self._keeps(dict(zip(one + other, other + one, strict=True)))

    def _keeps(self, names: _Renaming | None) -> bool:
        """Whether the renaming maps the net and the goals onto themselves. If so, it joins the orbits."""
        if names is None:
            return False
        net = self._net
        if any(self._kind(place) != self._kind(image) for place, image in names.items()):
            return False
        images: dict[int, int] = {}
        yielding = {number for number, rivals in enumerate(self._rivals) if rivals}
        for number in yielding.union(*(self._touching[place] for place in names)):
            if (image := self._image(number, names)) is None:
                return False
            images[number] = image
        steps = {
            net.transitions[number].name: net.transitions[image].name for number, image in images.items()
        }
        if any(_form(goal, names, steps) != _form(goal, {}, {}) for goal in self._goals):
            return False
        for number, image in images.items():
            low, high = sorted((self._root(number), self._root(image)))
            self.orbits[high] = low
        self.orbits = [self._root(number) for number in self.orbits]
        return True

    def _root(self, transition: int) -> int:
        while self.orbits[transition] != transition:
            transition = self.orbits[transition]
        return transition

    def _kind(self, name: str) -> int:
        place, timed = self._net.place(name), name in self._net.timing_stays
        return self._label((tuple(sorted(place.tokens)), place.limit, place.stay_limit, place.queue, timed))

    def _links(self) -> list[list[tuple[int, int]]]:
        """The labelled neighbours of each place, and then of each transition."""
        numbers = {place.name: number for number, place in enumerate(self._net.places)}
        links: list[list[tuple[int, int]]] = [[] for _ in range(len(numbers) + len(self._arcs))]
        for node, arcs in enumerate(self._arcs, len(numbers)):
            ends = [(kind, numbers[place]) for kind, place, _ in arcs]
            ends += [(-kind, numbers[target]) for kind, _, target in arcs if target]
            ends += [
                (label, numbers[name] if is_place else len(numbers) + self._numbers[name])
                for label, is_place, name in self._guarding(node - len(numbers))
            ]
            for label, other in ends:
                links[node].append((label, other))
                links[other].append((label, node))
        return links

    def _first_colours(self) -> list[int]:
        """Tells apart the places and transitions to which the goals give different parts."""
        parts: dict[tuple[bool, str], list[int]] = {}
        for number, goal in enumerate(self._goals):
            for atom, affirmed in (
                [(p.Compare(goal, ""), True)] if isinstance(goal, p.Count) else p.literals(goal)
            ):
                for is_place, name, role in _roles(atom):
                    parts.setdefault((is_place, name), []).append(self._label((number, affirmed, role)))
        nodes = [(True, place.name, self._kind(place.name)) for place in self._net.places]
        nodes += [(False, step.name, step.urgent + 2 * step.controlled) for step in self._net.transitions]
        return [self._label((side, kind, *sorted(parts.get((side, name), ())))) for side, name, kind in nodes]


def _refined(
    colours: list[int], links: Sequence[Sequence[tuple[int, int]]], price: int
) -> Generator[int, None, list[int]]:
    """Splits the colours by those of the neighbours until nothing changes. Like inputs get like colours."""
    work = price * sum(2 + len(around) for around in links)
    while True:
        finer = [
            hash((colour, *sorted([(label, colours[node]) for label, node in around])))
            for colour, around in zip(colours, links, strict=True)
        ]
        yield work
        if len(set(finer)) <= len(set(colours)):
            return finer
        colours = finer


def _by_colour(colours: Sequence[int], nodes: Iterable[int]) -> dict[int, list[int]]:
    classes: dict[int, list[int]] = {}
    for node in sorted(nodes):
        classes.setdefault(colours[node], []).append(node)
    return classes


def _singled_out(colours: Sequence[int], finer: Sequence[int], places: int, member: int) -> list[int]:
    """The places that go with a marked one: of each colour that the mark has split, all but the most."""
    copy = []
    for members in _by_colour(colours, range(places)).values():
        parts = _by_colour(finer, members)
        order = sorted(parts, key=lambda colour: (len(parts[colour]), member not in parts[colour], colour))
        copy += [place for colour in order[:-1] for place in parts[colour]]
    return copy


def _roles(atom: p.Atom) -> list[tuple[bool, str, Hashable]]:
    """For each name in the atom: whether it is a place, the name, and the part that it plays."""
    match atom:
        case p.Compare(count, operator):
            return [(True, name, (weight, operator, count.constant)) for name, weight in count.terms]
        case p.Aged(place, _) | p.Stayed(place, _) | p.Expired(place):
            return [(True, place, replace(atom, place=""))]
        case p.Fired(name) | p.Enabled(name):
            return [(False, name, isinstance(atom, p.Fired))]
        case p.Deadlock() | p.Timelock() | p.CanWaitForEver():
            return []
        case _:
            assert_never(atom)


def _bare(arc: Arc, names: _Renaming) -> Arc:
    target = arc.target and names.get(arc.target, arc.target)
    return replace(arc.bare(), place=names.get(arc.place, arc.place), target=target, lasting=False)


def _form(goal: Goal, places: _Renaming, steps: _Renaming) -> Hashable:
    """The goal under new names, with the order of its parts set aside."""
    match goal:
        case p.Count(terms, constant):
            return frozenset((places.get(name, name), weight) for name, weight in terms), constant
        case p.Compare(count, operator):
            return _form(count, places, steps), operator
        case p.Not(operand):
            return p.Not, _form(operand, places, steps)
        case p.And(operands) | p.Or(operands):
            return isinstance(goal, p.And), frozenset(_form(operand, places, steps) for operand in operands)
        case p.Aged(place, _) | p.Stayed(place, _) | p.Expired(place):
            return replace(goal, place=places.get(place, place))
        case p.Fired(name) | p.Enabled(name):
            return type(goal)(steps.get(name, name))
        case p.Deadlock() | p.Timelock() | p.CanWaitForEver():
            return goal
        case _:
            assert_never(goal)
