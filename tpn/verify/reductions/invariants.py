"""Rules out markings by the state equation, which implies every place invariant.

Each reachable marking is the initial one plus the changes of the transitions, each taken some number of
times. If no such sum satisfies a predicate, even with fractions, then no reachable state does.
"""

from collections.abc import Generator, Mapping
from fractions import Fraction

from tpn.net import predicates as p
from tpn.net.model import Net
from tpn.verify.reductions.simplex import ONE, Sum, Tableau

_WORK_OF_A_CASE = 20_000


def refutes(net: Net, predicate: p.Predicate) -> Generator[int, None, bool]:
    """Needs a `weakened` predicate. Yields its work, and returns whether it has proved it unreachable."""
    counts: dict[str, Sum] = {place.name: {ONE: len(place.tokens)} for place in net.places}
    for number, transition in enumerate(net.transitions):
        for name, change in transition.changes.items():
            counts[name][number] = change
    start = Tableau(len(net.transitions))
    variables = {name: start.require(terms) for name, terms in counts.items()}
    cases: list[tuple[Tableau, p.Predicate, list[p.Or]]] = [(start, predicate, [])]
    while cases:
        tableau, part, choices = cases.pop()
        tableau, choices = tableau.copy(), list(choices)
        for each in part.operands if isinstance(part, p.And) else [part]:
            if isinstance(each, p.Or):
                choices.append(each)
            else:
                assert isinstance(each, p.Compare) and each.operator == ">="
                terms = {variables[name]: int(weight) for name, weight in each.count.terms}
                tableau.require(terms | {ONE: int(each.count.constant)})
            yield _WORK_OF_A_CASE
        if (yield from tableau.solve()):
            marking = {name: tableau.value(variable) for name, variable in variables.items()}
            unmet = [index for index, choice in enumerate(choices) if not _holds(choice, marking)]
            if not unmet:
                return False
            yield _WORK_OF_A_CASE * (len(choices) + len(marking) // 10)
            split = choices.pop(min(unmet, key=lambda index: len(choices[index].operands)))
            cases += [(tableau, operand, choices) for operand in split.operands]
    return True


def _holds(predicate: p.Predicate, marking: Mapping[str, Fraction]) -> bool:
    if isinstance(predicate, p.Compare):
        count = predicate.count
        return sum((weight * marking[name] for name, weight in count.terms), count.constant) >= 0
    assert isinstance(predicate, p.And | p.Or)
    join = all if isinstance(predicate, p.And) else any
    return join(_holds(operand, marking) for operand in predicate.operands)
