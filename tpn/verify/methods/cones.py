"""Searches the part of the net that can affect a goal."""

from tpn.net import predicates as p
from tpn.net.model import Net
from tpn.verify.query import Query
from tpn.verify.reductions import slicing
from tpn.verify.searches.turns import Method, Turns
from tpn.zones import formulas


def by_cones(turns: Turns) -> Method:
    if turns.query.observer or turns.query.earliest:
        return
    cones: dict[tuple[str, ...], tuple[Net, list[int]]] = {}
    for number, goal in enumerate(turns.query.goals):
        if turns.is_open(number) and (cone := slicing.cone_of(turns.net, goal)):
            names = tuple(part.name for parts in (cone.places, cone.transitions) for part in parts)
            cones.setdefault(names, (cone, []))[1].append(number)
    for cone, numbers in cones.values():
        turns.add(_by_cone(turns, cone, numbers, len(cones)))
    yield from ()


def _by_cone(turns: Turns, cone: Net, numbers: list[int], ways: int) -> Method:
    goals = tuple(turns.query.goals[number] for number in numbers)
    lowered = tuple(
        goal if isinstance(goal, p.Count) else formulas.lowered(turns.net, goal) for goal in goals
    )
    inner = turns.nested(cone, Query(lowered, turns.query.horizon), without=("slicing",))
    try:
        while any(map(turns.is_open, numbers)):
            inner.advance(2 * turns.work // ways)
            for index, number in enumerate(numbers):
                if inner.search.is_settled(index) or (inner.search.over and not inner.search.cut):
                    turns.cap(number, inner.search.best(index), "slicing")
            if inner.over:
                break
            yield True
    finally:
        inner.close()
        inner.search.close()
