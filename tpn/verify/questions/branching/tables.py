"""An untimed net and some predicates, as the kernel reads them."""

from collections import Counter
from collections.abc import Iterable
from itertools import accumulate, chain

from tpn.budget import checkpoint
from tpn.net import predicates as p
from tpn.net.model import Net, Transition
from tpn.zones.formulas import whole_terms

_TRUE, _FALSE = -1, -2
_LARGEST = 1 << 62


class Tables:
    """A predicate is a chain of tests in `code` (see `_kernel/graph.pxd`), known by its offset."""

    def __init__(self, net: Net, predicates: Iterable[p.Predicate]) -> None:
        self._net = net
        self._numbers = {place.name: number for number, place in enumerate(net.places)}
        self.initial = [len(place.tokens) for place in net.places]
        self.code: list[int] = []
        self.entries = [self._enabled(step, _TRUE, _FALSE) for step in net.transitions]
        self.entry_of = {one: self._tests(one, _TRUE, _FALSE) for one in dict.fromkeys(predicates)}

        changes = [
            sorted((self._numbers[place], change) for place, change in step.changes.items())
            for step in net.transitions
        ]
        self.changes = [word for pairs in changes for pair in pairs for word in pair]
        self.change_starts = [0, *accumulate(2 * len(pairs) for pairs in changes)]

        # A place that starts empty and has few arcs is likely to rule out the most.
        uses = Counter(arc.place for step in net.transitions for arc in step.inputs)
        users: list[list[int]] = [[] for _ in range(len(net.places) + 1)]
        for number, step in enumerate(net.transitions):
            needed = [(bool(net.place(arc.place).tokens), uses[arc.place], arc.place) for arc in step.inputs]
            users[self._numbers[min(needed)[2]] if needed else -1].append(number)
        self.users = list(chain.from_iterable(users))
        self.user_starts = [0, *accumulate(map(len, users))]

    def _enabled(self, step: Transition, if_true: int, if_false: int) -> int:
        entry = self._tests(self._net.guard_on_counts(step), if_true, if_false)
        needed = Counter[str]()
        for arc in step.inputs:
            needed[arc.place] += arc.count
        for arc in step.inhibitors:
            entry = self._test(entry, if_false, 0, arc.count - 1, 1, self._numbers[arc.place], 1)
        for place, count in needed.items():
            entry = self._test(entry, if_false, count, _LARGEST, 1, self._numbers[place], 1)
        return entry

    def _tests(self, predicate: p.Predicate, if_true: int, if_false: int) -> int:
        checkpoint()
        match predicate:
            case p.Not(operand):
                return self._tests(operand, if_false, if_true)
            case p.And(operands):
                for operand in reversed(operands):
                    if_true = self._tests(operand, if_true, if_false)
                return if_true
            case p.Or(operands):
                for operand in reversed(operands):
                    if_false = self._tests(operand, if_true, if_false)
                return if_false
            case p.Enabled(name):
                return self._enabled(self._net.transition(name), if_true, if_false)
            case p.Deadlock():
                return self._test(if_true, if_false, 0, 0, -1)
        assert isinstance(predicate, p.Compare), "a formula asks only of markings"
        terms = whole_terms(self._net, predicate.count)
        pairs = (word for place, weight in terms for word in (self._numbers[place], weight))
        exits = (if_false, if_true) if predicate.operator == "!=" else (if_true, if_false)
        return self._test(*exits, *predicate.whole_range(_LARGEST), len(terms), *pairs)

    def _test(self, *words: int) -> int:
        self.code += words
        return len(self.code) - len(words)
