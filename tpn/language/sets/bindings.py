"""Finds the bindings of a large transition that its `when` allows, without listing all the others.

Each conjunct is tested as soon as its variables are bound, and once for each of their values. One that does
not work out on constants rejects nothing here: the guard is read in full for every binding that is left.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from tpn.errors import InputError, input_error
from tpn.language.expressions import Evaluator
from tpn.language.scope import Context, Loop, Reported
from tpn.language.sets.members import over
from tpn.language.suggestions import shortened
from tpn.language.syntax.tree import Node
from tpn.language.values import Domain, Index
from tpn.net import predicates as p
from tpn.net.bounds import MAX_BINDINGS, MAX_TRIED_BINDINGS
from tpn.net.families import Outline

_FEW = 1000
"""So many bindings are simply listed, and each has its whole guard checked for faults."""

_Row = tuple[Index, ...]
"""The values of the variables that are bound so far, in the order of binding."""


class _Binder(NamedTuple):
    """`needs` are the variables of the family that its set depends on."""

    node: Node
    variable: Node | None
    key: str
    needs: frozenset[str]


class _Conjunct(NamedTuple):
    node: Node
    needs: frozenset[str]


def too_many_bindings(name: Node, context: Context, limit: str = f"{MAX_BINDINGS:,} bindings") -> InputError:
    message = f"transition `{shortened(name.children[0].text)}` has more than the limit of {limit}"
    hint = "use smaller sets or fewer variables, or split it into steps that each need few of them"
    return input_error(message, context.source.locate(name), hint)


class Sieve:
    def __init__(self, evaluator: Evaluator, transition: Node, binders: list[Node], context: Context) -> None:
        self._evaluator, self._scope, self._context = evaluator, evaluator.scope, context
        self._name = transition.children[1]
        self._variables = {one.children[0].text for one in binders if one.kind == "binder"}
        self._binders = [
            _Binder(one, word, word.text if word else f"\n{one.start}", self._needs(over(one)))
            for one in binders
            for word in [one.children[0] if one.kind == "binder" else None]
        ]
        whens = (line.children[1] for line in transition.children[-1].parts if line.kind == "when")
        self._conjuncts = [_Conjunct(one, self._needs(one)) for when in whens for one in _conjuncts(when)]
        self._bound: dict[str, int] = {}  # Where each variable stands in a row.
        self._domains: dict[str, dict[_Row, Domain]] = {binder.key: {} for binder in self._binders}
        self._tried = 0

    def is_worth_using(self) -> bool:
        binders = {binder.node for binder in self._binders}
        if any(self._needs(index) for index in self._name.children[2::2] if index not in binders):
            return False
        return bool(self._conjuncts) and max(self._size_along(0), self._size_along(-1)) > _FEW

    def contexts(self) -> list[Context]:
        """In the order in which all bindings would be listed."""
        rows: list[_Row] = [()]
        with self._quietly():
            always = (one for one in self._conjuncts if not one.needs)
            rows = [] if any(self._rejects(one, ()) for one in always) else rows
        while waiting := [binder for binder in self._binders if binder.key not in self._bound]:
            ready = (binder for binder in waiting if binder.needs <= self._bound.keys())
            rows = self._extended(rows, min(ready, key=self._distance))
        if len(rows) > MAX_BINDINGS:
            raise too_many_bindings(self._name, self._context)
        self._scope.spend(self._name, self._context, rounds=len(rows))
        self._scope.sifted.append(self._outline())
        self._scope.thinned.setdefault(self._name.children[0].text, self._context.source.locate(self._name))
        rows.sort(
            key=lambda row: [
                self._domain(binder, row).position(row[self._bound[binder.key]]) for binder in self._binders
            ]
        )
        return [self._context_of(row, self._binders) for row in rows]

    def _needs(self, node: Node) -> frozenset[str]:
        return frozenset(leaf.text for leaf in node.leaves() if leaf.kind == "NAME") & self._variables

    def _size_along(self, end: int) -> int:
        """The number of bindings, going by the first or the last member of each set. It finds bad binders."""
        size, context = 1, self._context
        for binder in self._binders:
            domain = self._evaluator.domain(over(binder.node), context)
            if not domain.size:
                return 0
            one = Domain(domain.text, [domain.members[end]], domain.whole or domain)
            (context,) = self._evaluator.bindings(binder.variable, binder.node, one, context)
            size *= domain.size
        return size

    def _distance(self, binder: _Binder) -> int:
        """How many variables are lacking for the first test in which it has a part."""
        parts = (one.needs for one in self._conjuncts if binder.key in one.needs)
        return min((len(needs - self._bound.keys()) for needs in parts), default=len(self._binders) + 1)

    def _extended(self, rows: list[_Row], binder: _Binder) -> list[_Row]:
        self._bound[binder.key] = len(self._bound)
        tests = [
            one for one in self._conjuncts if binder.key in one.needs and one.needs <= self._bound.keys()
        ]
        domains = [self._domain(binder, row) for row in rows]
        with self._quietly():
            choices = self._choices(rows, domains, binder, tests)
            self._tried += sum(domain.size for domain in choices)
            if self._tried > MAX_TRIED_BINDINGS:
                raise too_many_bindings(self._name, self._context, f"{MAX_TRIED_BINDINGS:,} bindings to try")
            rows = [(*row, one) for row, domain in zip(rows, choices, strict=True) for one in domain.members]
            for test in tests:
                rows = self._passing(rows, test)
        return rows

    def _choices(
        self, rows: list[_Row], domains: list[Domain], binder: _Binder, tests: list[_Conjunct]
    ) -> list[Domain]:
        """A test such as `y == next(x)` leaves one member to try, however large the set is."""
        sides = (side for test in tests for side in _equated(test.node, binder.key))
        side = next((side for side in sides if binder.key not in self._needs(side)), None)
        if side is None:
            return domains
        columns, binders = self._reading(self._needs(side))
        found: dict[_Row, Index | None] = {}
        choices = []
        for row, domain in zip(rows, domains, strict=True):
            if (key := tuple([row[column] for column in columns])) not in found:
                try:
                    found[key] = self._evaluator.index(side, self._context_of(row, binders))
                except Reported:
                    found[key] = None
            wanted = found[key]
            if wanted is not None and (at := domain.position(wanted)) is not None:
                domain = Domain(domain.text, domain.members[at : at + 1])
            elif isinstance(wanted, int) and domain.size and isinstance(domain.members[0], int):
                domain = Domain(domain.text, ())
            choices.append(domain)
        return choices

    def _passing(self, rows: list[_Row], test: _Conjunct) -> list[_Row]:
        columns, binders = self._reading(test.needs)
        rejected: dict[_Row, bool] = {}
        kept = []
        for row in rows:
            if (key := tuple([row[column] for column in columns])) not in rejected:
                rejected[key] = self._rejects(test, row, binders)
            if not rejected[key]:
                kept.append(row)
        return kept

    def _rejects(self, test: _Conjunct, row: _Row, binders: Sequence[_Binder] = ()) -> bool:
        try:
            return self._evaluator.predicate(test.node, self._context_of(row, binders)) == p.FALSE
        except Reported:
            return False

    def _reading(self, needs: frozenset[str]) -> tuple[list[int], list[_Binder]]:
        """What an expression depends on: its variables, and those of their sets, round which `next` wraps."""
        for binder in reversed(self._binders):
            needs |= binder.needs if binder.key in needs else frozenset()
        binders = [binder for binder in self._binders if binder.key in needs]
        return [self._bound[binder.key] for binder in binders], binders

    def _domain(self, binder: _Binder, row: _Row) -> Domain:
        columns, binders = self._reading(binder.needs) if binder.needs else ((), ())
        known, key = self._domains[binder.key], tuple([row[column] for column in columns])
        if key not in known:
            known[key] = self._evaluator.domain(over(binder.node), self._context_of(row, binders))
        return known[key]

    def _context_of(self, row: _Row, binders: Sequence[_Binder]) -> Context:
        source, unit, variables, role, loops = self._context
        variables, loops = {**variables}, {**loops}
        for binder in binders:
            domain = self._domain(binder, row)
            key = binder.key if binder.variable else domain.text + binder.key
            variables[key] = row[self._bound[binder.key]]
            loops[key] = Loop(binder.node, domain, binder.variable is not None)
        return Context(source, unit, variables, role, loops)

    def _outline(self) -> Outline:
        binders = {binder.node: binder for binder in self._binders}
        indices = [
            _hull([one.whole or one for one in self._domains_seen(binders[index])])
            if index in binders
            else frozenset([str(self._evaluator.index(index, self._context))])
            for index in self._name.children[2::2]
        ]
        return Outline(self._name.children[0].text, tuple(indices))

    def _domains_seen(self, binder: _Binder) -> list[Domain]:
        return list(self._domains[binder.key].values()) if binder.needs else [self._domain(binder, ())]

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        before, self._scope.tentative = self._scope.tentative, True
        try:
            yield
        finally:
            self._scope.tentative = before
            self._evaluator.forget_faults()


def _conjuncts(node: Node) -> Iterator[Node]:
    if node.kind in ("and", "group"):
        for part in node.parts:
            yield from _conjuncts(part)
    else:
        yield node


def _equated(test: Node, variable: str) -> Iterator[Node]:
    """The other side of `variable == ...`."""
    if test.kind == "comparison" and test.children[1].kind == "==":
        for side, other in (test.children[::2], test.children[::-2]):
            if side.kind == "name" and [leaf.text for leaf in side.children] == [variable]:
                yield other


def _hull(domains: list[Domain]) -> frozenset[str] | range:
    ranges = [domain.members for domain in domains if isinstance(domain.members, range)]
    if ranges:
        return range(min(one.start for one in ranges), max(one.stop for one in ranges))
    distinct = {domain.text: domain for domain in domains}
    return frozenset(str(member) for domain in distinct.values() for member in domain.members)
