"""Colours, guards and multisets in the words of the language."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from tpn.errors import input_error
from tpn.formats.coloured import model as m
from tpn.language.printing.words import name_text
from tpn.runner.coloured.names import Names

MAX_DIFFERENCE = 100_000  # Characters. Each level of differences doubles the text.

Index = str | int | None
"""What an index of a place is known to be: the text of a term, a colour, or what the tokens have there."""


class Terms:
    """`counting` gathers the constants that stand for a number of tokens."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.counting: dict[str, None] = {}

    def colour(self, sort: m.Sort, index: int) -> str:
        """The last of several numbers is `n`, and so stays the last at another size."""
        named = self.names.set_of(sort)
        return named.last if named.last and 1 < index == len(named.members) - 1 else named.members[index]

    def term(self, term: m.Term | m.All) -> str:
        if isinstance(term, m.All):
            return self.names.set_of(term.sort).name
        if isinstance(term, m.Constant):
            return self.colour(term.sort, term.index)
        if isinstance(term, m.Variable):
            return self.names.variables[term.name]
        steps = abs(term.by)
        return ("next(" if term.by > 0 else "previous(") * steps + self.term(term.variable) + ")" * steps

    def guard(self, guard: m.Guard) -> str:
        if isinstance(guard, m.Comparison):
            return f"{self.term(guard.left)} {guard.operator} {self.term(guard.right)}"
        is_and = isinstance(guard, m.And)
        texts = (
            self.guard(one) if isinstance(one, m.Comparison | type(guard)) else f"({self.guard(one)})"
            for one in guard.operands
        )
        return (" and " if is_and else " or ").join(texts) or str(is_and).lower()

    def amount(self, count: int, constant: str | None) -> str:
        if constant is None:
            return str(count)
        self.counting[self.names.constants[constant]] = None
        return name_text(self.names.constants[constant])

    def count(self, tokens: m.Sum, indices: Sequence[Index]) -> str:
        """How many of the tokens have the colour of these indices."""
        fitting: dict[tuple[str, int], list[str]] = {}
        copies = Counter[tuple[str, str]]()
        parts = []
        for operand in tokens.operands:
            if isinstance(operand, m.Difference):
                parts.append(self._difference(operand, indices))
            elif (condition := self.fits(operand.parts, indices)) is not None:
                amount = self.amount(operand.count, operand.constant)
                # Conditions share one `if` only where no colour can meet two of them.
                if all(isinstance(part, m.Constant) for part in operand.parts):
                    copies[amount, condition] += 1
                    fitting.setdefault((amount, copies[amount, condition]), []).append(condition)
                else:
                    parts.append(f"if({condition}, {amount}, 0)" if condition else amount)
        for (amount, _), conditions in fitting.items():
            parts.append(f"if({either(conditions)}, {amount}, 0)" if all(conditions) else amount)
        return " + ".join(parts) or "0"

    def fits(self, parts: Sequence[m.Term | m.All], indices: Sequence[Index]) -> str | None:
        """The condition under which they are one colour: empty if they always are, and None if never."""
        conditions = []
        for part, index in zip(parts, indices, strict=True):
            if index is None or isinstance(part, m.All):
                continue
            if isinstance(index, str):
                conditions.append(f"{index} == {self.term(part)}")
            elif not isinstance(part, m.Constant):
                conditions.append(f"{self.term(part)} == {self.colour(part.sort, index)}")
            elif part.index != index:
                return None
        return " and ".join(conditions)

    def _difference(self, difference: m.Difference, indices: Sequence[Index]) -> str:
        left, right = self.count(difference.left, indices), self.count(difference.right, indices)
        if len(left) + len(right) > MAX_DIFFERENCE:
            message = (
                f"written out, this difference is longer than the limit of {MAX_DIFFERENCE:,} characters"
            )
            raise input_error(message, difference.location, "nest fewer differences")
        return f"if({left} > {right}, {left} - ({right}), 0)"


def either(conditions: Sequence[str]) -> str:
    return " or ".join(f"({one})" if " and " in one and len(conditions) > 1 else one for one in conditions)


def simplified(tokens: m.Sum) -> m.Sum:
    """The same multiset, with `all` wherever it lists a whole sort, and `a - (b + c)` for `a - b - c`."""
    plain = [one for one in tokens.operands if isinstance(one, m.Tokens)]
    for position in range(len(plain[0].parts) if plain else 0):
        plain = _with_all(plain, position)
    differences = (_joined(one) for one in tokens.operands if isinstance(one, m.Difference))
    return m.Sum((*plain, *differences))


def _joined(difference: m.Difference) -> m.Difference:
    left, right = difference.left, difference.right.operands
    while len(left.operands) == 1 and isinstance(inner := left.operands[0], m.Difference):
        left, right = inner.left, (*inner.right.operands, *right)
    return replace(difference, left=simplified(left), right=simplified(m.Sum(right)))


def _with_all(operands: Iterable[m.Tokens], position: int) -> list[m.Tokens]:
    groups: dict[m.Tokens, list[m.Tokens]] = {}
    for one in operands:
        part = one.parts[position]
        general = with_part(one, position, m.All(part.sort)) if isinstance(part, m.Constant) else one
        groups.setdefault(general, []).append(one)
    result = []
    for general, group in groups.items():
        colours = {part.index for one in group if isinstance(part := one.parts[position], m.Constant)}
        is_whole = 1 < len(colours) == len(group) == len(general.parts[position].sort.colours)
        result += [general] if is_whole else group
    return result


def with_part(tokens: m.Tokens, position: int, part: m.Term | m.All) -> m.Tokens:
    return replace(tokens, parts=(*tokens.parts[:position], part, *tokens.parts[position + 1 :]))
