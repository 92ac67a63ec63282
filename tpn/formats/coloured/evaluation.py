"""What terms, guards and multisets come to under a binding."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import product

from tpn.formats.coloured import model as m
from tpn.net.predicates import COMPARISONS

Binding = Mapping[str, int]
"""The colour of each variable, by its name."""


def colour_of(term: m.Term, binding: Binding) -> int:
    if isinstance(term, m.Shifted):
        return (binding[term.variable.name] + term.by) % len(term.sort.colours)
    return term.index if isinstance(term, m.Constant) else binding[term.name]


def holds(guard: m.Guard, binding: Binding) -> bool:
    if isinstance(guard, m.Comparison):
        return COMPARISONS[guard.operator](colour_of(guard.left, binding), colour_of(guard.right, binding))
    return (all if isinstance(guard, m.And) else any)(holds(one, binding) for one in guard.operands)


def multiset(tokens: m.Sum, binding: Binding) -> Counter[m.Colour]:
    counts = Counter[m.Colour]()
    for operand in tokens.operands:
        if isinstance(operand, m.Difference):
            counts.update(multiset(operand.left, binding) - multiset(operand.right, binding))
            continue
        choices = (
            range(len(part.sort.colours)) if isinstance(part, m.All) else (colour_of(part, binding),)
            for part in operand.parts
        )
        for colour in product(*choices):
            counts[colour] += operand.count
    return counts


def leaves(tokens: m.Sum) -> Iterator[m.Tokens]:
    """Those on both sides of a difference too."""
    for operand in tokens.operands:
        if isinstance(operand, m.Difference):
            yield from leaves(operand.left)
            yield from leaves(operand.right)
        else:
            yield operand
