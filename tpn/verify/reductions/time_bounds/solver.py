"""Solves a formula in whole numbers that are not negative.

It splits into cases, and tries each with the simplex method in the form of Dutertre and de Moura, whose
bounds can be taken back. A contradiction names the splits that it rests on, as the bits of a number, and the
search jumps back over the others.
"""

import math
from collections import Counter
from fractions import Fraction

from tpn.verify.reductions.time_bounds import sums
from tpn.verify.reductions.time_bounds.sums import Formula, Junction, Number, Range, Task, Terms

_MOST_CASES = 2_000
_WORK_OF_AN_ENTRY = 150
_WORK_OF_A_PART = 1_500


class _Split:
    """`index` is that of the choice among the open ones. `bounds` and `choices` say how many came before."""

    def __init__(self, choice: Junction, index: int | None, blame: int, bounds: int, choices: int) -> None:
        self.choice, self.index, self.blame = choice, index, blame
        self.bounds, self.choices = bounds, choices
        self.tried = 0


class Solver:
    def __init__(self, variables: int) -> None:
        self._variables = variables
        self._names: dict[Terms, int] = {((variable, 1),): variable for variable in range(variables)}
        self._rows: dict[int, dict[int, Number]] = {}
        self._values: list[Number] = [0] * variables
        self._low: list[tuple[float, int]] = [(0, 0)] * variables
        self._high: list[tuple[float, int]] = [(math.inf, 0)] * variables
        self._trail: list[tuple[list[tuple[float, int]], int, tuple[float, int]]] = []
        self._choices: list[tuple[Junction, int]] = []
        self._trouble = Counter[Junction]()
        self._work = 0

    def solution(self, formula: Formula) -> Task[list[Number] | None]:
        """None proves that there is none. After too many cases, it gives values that may be no solution."""
        self._take_back(0, 0)
        splits: list[_Split] = []
        blame = self._assume(formula, 0)
        for _ in range(_MOST_CASES):
            if blame is None:
                blame = yield from self._repair()
            if blame is None:
                if not (split := self._next_split({split.index for split in splits})):
                    break
                splits.append(split)
            elif not self._jump_back(splits, blame):
                return None
            split = splits[-1]
            self._take_back(split.bounds, split.choices)
            blame = self._assume(split.choice.parts[split.tried], 1 << len(splits))
            split.tried += 1
        return self._values[: self._variables]

    def _jump_back(self, splits: list[_Split], blame: int) -> bool:
        """Goes to the last split that is to blame and has a case left, if there is one."""
        while splits:
            split, bit = splits[-1], 1 << len(splits)
            if blame & bit:
                split.blame |= blame & ~bit
                if split.tried < len(split.choice.parts):
                    return True
                self._trouble[split.choice] += 1
                blame = split.blame
            splits.pop()
        return False

    def _next_split(self, done: set[int | None]) -> _Split | None:
        self._work += 3 * _WORK_OF_A_PART * len(self._choices)
        marks = len(self._trail), len(self._choices)
        unmet = [
            (-self._trouble[choice], len(choice.parts), index)
            for index, (choice, _) in enumerate(self._choices)
            if index not in done and not sums.holds(choice, self._value)
        ]
        if unmet:
            choice, blame = self._choices[index := min(unmet)[2]]
            return _Split(choice, index, blame, *marks)
        for variable, value in enumerate(self._values[: self._variables]):
            if value.denominator > 1:
                terms, below = ((variable, 1),), math.floor(value)
                sides = Range(terms, -math.inf, below), Range(terms, below + 1, math.inf)
                return _Split(Junction(False, sides), None, 0, *marks)
        return None

    def _value(self, terms: Terms) -> Number:
        return self._values[self._name(terms)]

    def _name(self, terms: Terms) -> int:
        """The variable that stands for a sum."""
        if (name := self._names.get(terms)) is None:
            name = self._names[terms] = len(self._values)
            row: dict[int, Number] = {}
            for variable, weight in terms:
                _add(row, self._rows.get(variable, {variable: 1}), weight)
            self._rows[name] = row
            self._values.append(sum(weight * self._values[variable] for variable, weight in terms))
            self._low.append((-math.inf, 0))
            self._high.append((math.inf, 0))
        return name

    def _assume(self, formula: Formula, blame: int) -> int | None:
        for part in sums.parts_of(formula, True):
            self._work += _WORK_OF_A_PART
            if isinstance(part, Junction):
                if not part.parts:
                    return blame
                self._choices.append((part, blame))
                continue
            name = self._name(part.terms)
            low, high = self._low[name], self._high[name]
            if part.low > high[0] or part.high < low[0]:
                return blame | (high if part.low > high[0] else low)[1]
            if part.low > low[0]:
                self._trail.append((self._low, name, low))
                self._low[name] = part.low, blame
            if part.high < high[0]:
                self._trail.append((self._high, name, high))
                self._high[name] = part.high, blame
            if name not in self._rows and not part.low <= (value := self._values[name]) <= part.high:
                self._shift(name, int(part.low if value < part.low else part.high) - value)
        return None

    def _take_back(self, bounds: int, choices: int) -> None:
        del self._choices[choices:]
        while len(self._trail) > bounds:
            side, name, old = self._trail.pop()
            side[name] = old

    def _repair(self) -> Task[int | None]:
        """Brings all values within their bounds. Bland's rule, the first variable first, rules out cycles."""
        values, low, high = self._values, self._low, self._high
        while True:
            yield self._work + 2 * _WORK_OF_AN_ENTRY * len(self._rows)
            self._work = 0
            wrong = [name for name in self._rows if not low[name][0] <= values[name] <= high[name][0]]
            if not wrong:
                return None
            name = min(wrong)
            rise = values[name] < low[name][0]
            target, blame = (low if rise else high)[name]
            for other, weight in sorted(self._rows[name].items()):
                bound, reason = (high if (weight > 0) == rise else low)[other]
                if values[other] != bound:
                    self._shift(other, _divided(int(target) - values[name], weight))
                    self._pivot(name, other)
                    break
                blame |= reason
            else:
                return blame

    def _shift(self, name: int, by: Number) -> None:
        self._work += _WORK_OF_AN_ENTRY * len(self._rows)
        self._values[name] = _plain(self._values[name] + by)
        for other, row in self._rows.items():
            if name in row:
                self._values[other] = _plain(self._values[other] + row[name] * by)

    def _pivot(self, leaving: int, entering: int) -> None:
        old = self._rows.pop(leaving)
        weight = old.pop(entering)
        new = {name: _divided(-each, weight) for name, each in old.items()} | {leaving: _divided(1, weight)}
        for row in self._rows.values():
            if entering in row:
                _add(row, new, row.pop(entering))
                self._work += 2 * _WORK_OF_AN_ENTRY * (len(new) + 2)
        self._rows[entering] = new


def _add(row: dict[int, Number], other: dict[int, Number], factor: Number) -> None:
    for name, weight in other.items():
        if total := row.get(name, 0) + factor * weight:
            row[name] = total.numerator if total.denominator == 1 else total
        else:
            del row[name]


def _divided(number: Number, by: Number) -> Number:
    return number * by if by in (1, -1) else _plain(Fraction(number, by))


def _plain(number: Number) -> Number:
    """An `int` is far quicker than a whole `Fraction`."""
    return number.numerator if number.denominator == 1 else number
