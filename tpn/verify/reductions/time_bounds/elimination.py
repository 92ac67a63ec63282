"""Shrinks a formula by solving its equations. Along chains of stages, that leaves little or nothing."""

from collections import defaultdict

from tpn.verify.reductions.time_bounds import sums
from tpn.verify.reductions.time_bounds.sums import Formula, Range, Sum, Task, Terms

_WORK_OF_A_TERM = 1_500


def eliminated(formula: Formula) -> Task[Formula]:
    """A formula that has a solution if this one has."""
    while True:
        yield _WORK_OF_A_TERM * sums.size(formula)
        parts = sums.parts_of(formula, True)
        known = _Known({part.terms: part for part in parts if isinstance(part, Range)})
        shorter = sums.all_of(
            part if isinstance(part, Range) else sums.rewritten(part, known.judged) for part in parts
        )
        for part in sums.parts_of(shorter, True):
            if isinstance(part, Range) and part.low == part.high:
                yield _WORK_OF_A_TERM * known.solve(part)
        if known.solved:
            shorter = sums.rewritten(shorter, known.substituted)
        if shorter in (formula, sums.FALSE):
            return shorter
        formula = shorter


class _Known:
    def __init__(self, ranges: dict[Terms, Range]) -> None:
        self._ranges = ranges
        self.solved: dict[int, Sum] = {}
        self._users: defaultdict[int, dict[int, None]] = defaultdict(dict)

    def judged(self, asked: Range) -> Formula:
        if not (known := self._ranges.get(asked.terms)):
            return asked
        if asked.low <= known.low and known.high <= asked.high:
            return sums.TRUE
        return sums.FALSE if known.high < asked.low or asked.high < known.low else asked

    def substituted(self, asked: Range) -> Formula:
        if not any(variable in self.solved for variable, _ in asked.terms):
            return asked
        weights, constant = self._sum(asked.terms)
        return sums.between(weights, asked.low - constant, asked.high - constant)

    def solve(self, equation: Range) -> int:
        """Solves it for one variable, if that needs no fractions. Returns how many terms it wrote."""
        weights, constant = self._sum(equation.terms)
        whole = [variable for variable, weight in weights.items() if abs(weight) == 1]
        if not whole:
            return len(weights)
        chosen = min(whole, key=lambda variable: len(self._users[variable]))
        zero = Sum(weights, constant - int(equation.low))
        self.solved[chosen] = Sum({chosen: 1})
        users = [chosen, *self._users.pop(chosen)]
        for user in users:
            old = self.solved[user]
            self.solved[user] = sums.added([(old, 1), (zero, -old.weights.get(chosen, 0) * weights[chosen])])
            for variable in self.solved[user].weights:
                self._users[variable][user] = None
        return len(users) * len(weights)

    def _sum(self, terms: Terms) -> Sum:
        return sums.added((self.solved.get(each) or Sum({each: 1}), weight) for each, weight in terms)
