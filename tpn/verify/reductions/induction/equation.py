"""The state equation, which implies every place invariant, and whether clauses have a solution in it.

A state is known by how often each transition has fired: a place holds its initial tokens plus those firings'
changes. So each statement about counts is a bound on a sum of firings, which can be rounded to whole numbers.
"""

import math
from collections.abc import Generator, Iterable, Mapping, Sequence

from tpn.budget import checkpoint
from tpn.net import predicates as p
from tpn.net.model import Net
from tpn.verify.reductions.induction.simplex import Bound, Sum, Tableau, opposite

Clause = tuple[Bound, ...]
"""One of the bounds holds."""

Premise = tuple[Clause, int]
"""A clause, and the bits that stand for it among the reasons for a conflict."""

_MOST_ROUNDINGS = 12
"""How often one solution is split at a fraction. That need not end, and a fraction only proves less."""

_WORK_OF_A_CLAUSE = 1_000
_WORK_OF_A_TERM = 6_000


class Equation:
    """Variable number t counts the firings of transition number t."""

    def __init__(self, net: Net) -> None:
        self.transitions = len(net.transitions)
        self.tableau = Tableau(self.transitions)
        self._variables: dict[tuple[tuple[int, int], ...], int] = {
            ((number, 1),): number for number in range(self.transitions)
        }
        self._initial = {place.name: len(place.tokens) for place in net.places}
        self._changes: dict[str, dict[int, int]] = {name: {} for name in self._initial}
        self._switches: dict[p.Predicate, Bound] = {}
        for number, transition in enumerate(net.transitions):
            self.tableau.require((2 * number, 0))
            for name, change in transition.changes.items():
                self._changes[name][number] = change
        for name in self._initial:
            checkpoint()
            self.tableau.require(self.on_tokens([(name, 1)], 0))

    @property
    def work_to_build(self) -> int:
        return _WORK_OF_A_TERM * sum(1 + len(terms) for terms in self.tableau.meanings)

    def refutes(self, predicate: p.Predicate) -> Generator[int, None, bool]:
        """Needs a `weakened` predicate. Yields its work, and returns whether no solution meets it."""
        premises = [(clause, 0) for clause in self.clauses(predicate)]
        return (yield from self.conflict(premises)) is not None

    def in_firings(self, terms: Iterable[tuple[str, int]]) -> tuple[Sum, int]:
        """What each firing adds to a sum of token counts, and what that is at the start."""
        total: dict[int, int] = {}
        initial = 0
        for name, weight in terms:
            initial += weight * self._initial[name]
            for number, change in self._changes[name].items():
                total[number] = total.get(number, 0) + weight * change
        return {number: weight for number, weight in total.items() if weight}, initial

    def on_tokens(self, terms: Iterable[tuple[str, int]], least: int) -> Bound:
        firings, initial = self.in_firings(terms)
        return self.on_firings(firings, least - initial)

    def on_firings(self, terms: Sum, least: int) -> Bound:
        """Sums that are multiples of each other share a variable."""
        common = math.gcd(*terms.values()) or 1
        negated = bool(terms) and terms[min(terms)] < 0
        key = tuple((number, terms[number] // (-common if negated else common)) for number in sorted(terms))
        if key not in self._variables:
            self._variables[key] = self.tableau.variable_for(dict(key))
        return 2 * self._variables[key] + negated, -(-least // common)

    def on_counts(self, atom: p.Predicate) -> Bound:
        assert isinstance(atom, p.Compare) and atom.operator == ">="
        terms = ((name, int(weight)) for name, weight in atom.count.terms)
        return self.on_tokens(terms, -int(atom.count.constant))

    def gain(self, side: int, transition: int) -> int:
        """What a firing adds to the side."""
        weight = self.tableau.meanings[side >> 1].get(transition, 0)
        return -weight if side & 1 else weight

    def clauses(self, predicate: p.Predicate) -> list[Clause]:
        """For a `weakened` predicate. An `and` within an `or` gets a variable that switches it on."""
        clauses: list[Clause] = []
        parts: list[tuple[p.Predicate, Clause]] = [(predicate, ())]
        switched: set[p.Predicate] = set()
        while parts:
            checkpoint()
            part, unless = parts.pop()
            if isinstance(part, p.And):
                parts += [(operand, unless) for operand in reversed(part.operands)]
                continue
            bounds = []
            for operand in part.operands if isinstance(part, p.Or) else [part]:
                if isinstance(operand, p.Compare):
                    bounds.append(self.on_counts(operand))
                    continue
                if operand not in self._switches:
                    self._switches[operand] = 2 * self.tableau.free_variable(), 1
                bounds.append(switch := self._switches[operand])
                if operand not in switched:
                    switched.add(operand)
                    parts.append((operand, (opposite(switch),)))
            clauses.append((*unless, *bounds))
        return clauses

    def conflict(self, premises: Sequence[Premise]) -> Generator[int, None, int | None]:
        """Yields its work. Returns the bits of premises that contradict each other in whole numbers.

        With None the tableau holds a solution, which may have fractions. Only clauses that the solution at
        hand breaks are split, and a conflict goes straight back to the last choice that it rests on.
        """
        tableau, start = self.tableau, self.tableau.mark()
        first_bit = max((bits for _, bits in premises), default=0).bit_length()
        choices: list[tuple[Bound, int]] = []
        roundings, solved = 0, False
        while True:
            yield _WORK_OF_A_CLAUSE * (10 + len(premises))
            mark = tableau.mark()
            reasons, choice = self._propagate(premises)
            if reasons is None and solved and tableau.mark() == mark:
                if not choice and roundings < _MOST_ROUNDINGS and (split := tableau.fractional()) is not None:
                    roundings += 1
                    choice = 2 * split + 1, -math.floor(tableau.value(split))
                if not choice:
                    break
                tableau.require(choice, 1 << first_bit + len(choices))
                choices.append((choice, mark))
            if reasons is None:
                reasons, solved = (yield from tableau.conflict()), True
            while reasons is not None and reasons >> first_bit:
                level = reasons.bit_length() - 1 - first_bit
                choice, mark = choices[level]
                del choices[level:]
                tableau.undo(mark)
                tableau.require(opposite(choice), reasons ^ 1 << first_bit + level)
                reasons = yield from tableau.conflict()
            if reasons is not None:
                break
        tableau.undo(start)
        return reasons

    def _propagate(self, premises: Sequence[Premise]) -> tuple[int | None, Bound | None]:
        """Requires each clause's last bound. Returns a conflict, or a bound of the shortest broken one."""
        tableau = self.tableau
        meets, excludes = tableau.meets, tableau.excludes
        shortest: list[Bound] = []
        for clause, reasons in premises:
            left = [bound for bound in clause if not excludes(bound)]
            if len(left) > 1:
                if not 0 < len(shortest) <= len(left) and not any(map(meets, left)):
                    shortest = left
                continue
            for bound in clause:
                if bound not in left:
                    reasons |= tableau.reasons[bound[0] ^ 1]
            if not left:
                return reasons, None
            tableau.require(left[0], reasons)
        return None, shortest[0] if shortest else None

    def firings(self) -> Mapping[int, int]:
        """Those of the last solution, rounded up."""
        return {number: math.ceil(self.tableau.value(number)) for number in range(self.transitions)}
