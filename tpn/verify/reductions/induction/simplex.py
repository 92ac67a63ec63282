"""Decides whether bounds on linear sums can all be met in rationals, in exact arithmetic.

It is the simplex method of Dutertre and de Moura: bounds come and go, and each solution starts from the last.
Pivots keep the rows sparse; if that takes long, the least-index rule, which cannot cycle, takes over.
A floating-point solver could not carry a proof, and takes longer to import than most checks take to run.
"""

import math
from collections.abc import Generator, Mapping
from fractions import Fraction

Sum = Mapping[int, int]
"""The weight of each variable."""

Bound = tuple[int, int]
"""A side and its least value. Side `2 * v` is the variable v, and `2 * v + 1` is minus v."""

_WORK_OF_A_TERM = 300


def opposite(bound: Bound) -> Bound:
    """What holds of whole numbers where the bound does not."""
    return bound[0] ^ 1, 1 - bound[1]


class Tableau:
    """Starts with so many free variables. Each bound has a set of reasons, as the bits of a number."""

    def __init__(self, variables: int) -> None:
        self.meanings: list[Sum] = []
        self.least: list[int | None] = []
        self.reasons: list[int] = []
        # A variable's value is its total over its scale. That scale is 1 unless it has a row.
        self._totals: list[int] = []
        self._scales: list[int] = []
        self._rows: dict[int, dict[int, int]] = {}
        self._users: list[set[int]] = []
        self._moved: set[int] = set()
        self._trail: list[tuple[int, int | None, int]] = []
        for _ in range(variables):
            self.free_variable()

    def free_variable(self) -> int:
        variable = len(self.meanings)
        self.meanings.append({variable: 1})
        self.least += None, None
        self.reasons += 0, 0
        self._totals.append(0)
        self._scales.append(1)
        self._users.append(set())
        return variable

    def variable_for(self, terms: Sum) -> int:
        """A new variable that stands for a sum of free ones."""
        variable = self.free_variable()
        self.meanings[variable] = terms
        scale = math.lcm(*(self._scales[free] for free in terms))
        row: dict[int, int] = {}
        for free, weight in terms.items():
            for other, share in self._rows.get(free, {free: 1}).items():
                row[other] = row.get(other, 0) + weight * share * (scale // self._scales[free])
        self._rows[variable] = row = {other: weight for other, weight in row.items() if weight}
        self._scales[variable] = scale
        for other, weight in row.items():
            self._users[other].add(variable)
            self._totals[variable] += weight * self._totals[other]
        return variable

    def value(self, variable: int) -> Fraction:
        return Fraction(self._totals[variable], self._scales[variable])

    def meets(self, bound: Bound) -> bool:
        """Whether the present values do."""
        side, least = bound
        total = self._totals[side >> 1]
        return (-total if side & 1 else total) >= least * self._scales[side >> 1]

    def fractional(self) -> int | None:
        """The first variable whose value is not whole."""
        return min((v for v in self._rows if self._totals[v] % self._scales[v]), default=None)

    def excludes(self, bound: Bound) -> bool:
        """Whether the bound on the other side does."""
        other = self.least[bound[0] ^ 1]
        return other is not None and other + bound[1] > 0

    def require(self, bound: Bound, reasons: int = 0) -> None:
        """Needs a bound that is not excluded."""
        side, least = bound
        old, variable = self.least[side], side >> 1
        if old is not None and old >= least:
            return
        self._trail.append((side, old, self.reasons[side]))
        self.least[side], self.reasons[side] = least, reasons
        if variable in self._rows:
            self._moved.add(variable)
        elif not self.meets(bound):
            change = (-least if side & 1 else least) - self._totals[variable]
            self._totals[variable] += change
            for user in self._users[variable]:
                self._totals[user] += change * self._rows[user][variable]
            self._moved |= self._users[variable]

    def mark(self) -> int:
        return len(self._trail)

    def undo(self, mark: int) -> None:
        """Takes back the bounds that were required since the mark."""
        while len(self._trail) > mark:
            side, self.least[side], self.reasons[side] = self._trail.pop()

    def conflict(self) -> Generator[int, None, int | None]:
        """Yields its work. Returns the reasons why there is no solution, or None once the values are one."""
        rows, users, least = self._rows, self._users, self.least
        patience = 2 * len(rows)
        while True:
            work = 3 * len(self._moved)
            unmet = [
                side
                for variable in self._moved
                for side in (2 * variable, 2 * variable + 1)
                if (bound := least[side]) is not None and not self.meets((side, bound))
            ]
            self._moved = {side >> 1 for side in unmet}
            if not unmet:
                return None
            patience -= 1
            side = min(unmet, key=lambda side: (patience > 0 and len(rows[side >> 1]), side))
            # Each term could help by moving towards this side's bound.
            stops = [2 * other + ((weight > 0) ^ (side & 1)) for other, weight in rows[side >> 1].items()]
            loose = [
                stop >> 1 for stop in stops if (bound := least[stop]) is None or self.meets((stop, bound + 1))
            ]
            if not loose:
                yield (work + 20 + 8 * len(stops)) * _WORK_OF_A_TERM
                return self._certified(side, stops)
            entering = min(loose, key=lambda other: (patience > 0 and len(users[other]), other))
            yield (work + 30 + 3 * len(stops) + self._pivot(side, entering)) * _WORK_OF_A_TERM

    def _certified(self, side: int, stops: list[int]) -> int:
        """Farkas: sides that add up to nothing have bounds that add up to more. Check that from the start."""
        row = self._rows[side >> 1]
        shares = {side: self._scales[side >> 1]} | {stop: abs(row[stop >> 1]) for stop in stops}
        total: dict[int, int] = {}
        excess = reasons = 0
        for each, share in shares.items():
            least = self.least[each]
            assert least is not None
            excess += share * least
            reasons |= self.reasons[each]
            for free, weight in self.meanings[each >> 1].items():
                total[free] = total.get(free, 0) + (-share if each & 1 else share) * weight
        assert excess > 0 and not any(total.values()), "the simplex method gave a false certificate"
        return reasons

    def _pivot(self, side: int, entering: int) -> int:
        """Puts the side at its bound, and gives its row to the entering variable. Counts its terms."""
        rows, users, totals, scales = self._rows, self._users, self._totals, self._scales
        leaving, least = side >> 1, self.least[side]
        assert least is not None
        old = rows.pop(leaving)
        for other in old:
            users[other].remove(leaving)
        scale = old.pop(entering)
        sign = 1 if scale > 0 else -1
        scale *= sign
        new = {other: -sign * weight for other, weight in old.items()} | {leaving: sign * scales[leaving]}
        totals[leaving], scales[leaving] = -least if side & 1 else least, 1
        before, total = totals[entering], sum(weight * totals[other] for other, weight in new.items())
        changed, users[entering] = users[entering], set()
        touched = len(new)
        for user in changed:
            row = rows[user]
            factor = row.pop(entering)
            if scale > 1:
                rows[user] = row = {other: weight * scale for other, weight in row.items()}
                scales[user] *= scale
            totals[user] = (totals[user] - factor * before) * scale + factor * total
            for other, weight in new.items():
                if other not in row:
                    row[other] = factor * weight
                    users[other].add(user)
                elif weight := row[other] + factor * weight:
                    row[other] = weight
                else:
                    del row[other]
                    users[other].remove(user)
            touched += 3 + len(new)
            if scales[user] > 1:
                touched += len(row)
                if (common := math.gcd(scales[user], *row.values())) > 1:
                    rows[user] = {other: weight // common for other, weight in row.items()}
                    scales[user] //= common
                    totals[user] //= common
        rows[entering], totals[entering], scales[entering] = new, total, scale
        for other in new:
            users[other].add(entering)
        self._moved |= changed
        self._moved.add(entering)
        return touched
