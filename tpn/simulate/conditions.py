"""Predicates as the kernel reads them: chains of tests on sums of token counts."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import assert_never

from tpn.errors import Location, input_error
from tpn.net import predicates as p
from tpn.net.model import Net, Transition
from tpn.simulate.clock import NEVER

ACCEPT, REJECT = -1, -2
Test = tuple[int, int, int, int, int]
"""A sum, its least and greatest value, and the next test for a sum inside and outside that range."""


class Sums:
    """Weighted sums of token counts, in whole weights, numbered from 0."""

    def __init__(self, net: Net) -> None:
        self._net = net
        self.initial: list[int] = []
        self._sums_of: dict[str, list[tuple[int, int]]] = {}

    def add(self, count: p.Count) -> int:
        terms, _ = count.whole_weights()
        if any(abs(weight) >= 1 << 20 for _, weight in terms):
            message = (
                "the weights in a sum of token counts are too far apart: in whole numbers one passes 2^20"
            )
            raise input_error(message, Location(self._net.file or self._net.name), "round the weights")
        for place, weight in terms:
            self._sums_of.setdefault(place, []).append((len(self.initial), weight))
        self.initial.append(sum(weight * len(self._net.place(name).tokens) for name, weight in terms))
        return len(self.initial) - 1

    def changes(self, transition: Transition) -> dict[int, int]:
        """What a firing adds to each sum whose places it changes."""
        changes = Counter[int]()
        for place, change in transition.changes.items():
            for number, weight in self._sums_of.get(place, ()):
                changes[number] += weight * change
        return changes


class Chains:
    """`tested` gives the sum that an atom asks about, with the range in which it holds (for `!=`, fails)."""

    def __init__(self, tested: Callable[[p.Atom], tuple[int, int, int]]) -> None:
        self._tested = tested
        self.tests: list[Test] = []

    def add(self, predicate: p.Predicate, if_true: int = ACCEPT, if_false: int = REJECT) -> int:
        """The first test of a chain that decides the predicate and then jumps on."""
        match predicate:
            case p.Not(operand):
                return self.add(operand, if_false, if_true)
            case p.And(operands):
                for operand in reversed(operands):
                    if_true = self.add(operand, if_true, if_false)
                return if_true
            case p.Or(operands):
                for operand in reversed(operands):
                    if_false = self.add(operand, if_true, if_false)
                return if_false
            case p.Compare(_, "!="):
                self.tests.append((*self._tested(predicate), if_false, if_true))
            case p.Compare() | p.Fired():
                self.tests.append((*self._tested(predicate), if_true, if_false))
            case (
                p.Aged()
                | p.Stayed()
                | p.Enabled()
                | p.Expired()
                | p.Deadlock()
                | p.Timelock()
                | p.CanWaitForEver()
            ):
                raise input_error("a simulation can ask only about token counts and `fired`")
            case _:
                assert_never(predicate)
        return len(self.tests) - 1


class Guards:
    """Each sum that guards test has one cell, from `first_cell` on. `cells_of` lists those of each guard."""

    def __init__(self, net: Net, first_cell: int) -> None:
        self._sums, self._first_cell = Sums(net), first_cell
        self._cells: dict[object, int] = {}
        chains = Chains(self._tested)
        self.first_test: dict[str, int] = {}
        self.cells_of: dict[str, list[int]] = {}
        for step in net.transitions:
            start = len(chains.tests)
            self.first_test[step.name] = chains.add(net.guard_on_counts(step))
            self.cells_of[step.name] = sorted({test[0] for test in chains.tests[start:]})
        self.tests, self.initial = chains.tests, self._sums.initial

    def changes(self, transition: Transition) -> Iterable[tuple[int, int]]:
        return (
            (self._first_cell + n, change) for n, change in self._sums.changes(transition).items() if change
        )

    def _tested(self, atom: p.Atom) -> tuple[int, int, int]:
        assert isinstance(atom, p.Compare), "a guard is on token counts"
        terms, _ = atom.count.whole_weights()
        if terms not in self._cells:
            self._cells[terms] = self._first_cell + self._sums.add(atom.count)
        return self._cells[terms], *atom.whole_range(NEVER)
