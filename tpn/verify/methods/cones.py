"""Searches the parts of the net that can affect a goal, each with all the other methods."""

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from typing import TYPE_CHECKING

from tpn.budget import OverBudget
from tpn.net import predicates as p
from tpn.net.interval import Interval
from tpn.net.trace import Trace
from tpn.verify.query import Hit, Query
from tpn.verify.reductions.slicing import Cone, cones_of
from tpn.verify.searches.turns import Method, Turns
from tpn.zones import formulas

if TYPE_CHECKING:
    from tpn.verify.runs.completion import Completion

SLICING = "slicing"
SHARE_OF_A_GUESS = Fraction(1, 8)
"""Of the zones' work, for a cone that may well allow too much, or save little."""


def by_cones(turns: Turns) -> Method:
    closed: dict[tuple[str, ...], tuple[Cone, list[int]]] = {}
    growing: dict[tuple[str, ...], tuple[Cone, list[int]]] = {}
    for number, goal in enumerate(turns.query.goals):
        for cone in cones_of(turns.net, [goal]) if turns.is_open(number) else ():
            (closed if cone.closed else growing).setdefault(cone.names, (cone, []))[1].append(number)
    for cone, numbers in closed.values():
        turns.add(_by_cone(turns, cone, numbers, Fraction(2, len(closed))))
    for cone, numbers in sorted(growing.values(), key=lambda pair: len(pair[0].net.transitions)):
        yield from _by_cone(turns, cone, numbers, SHARE_OF_A_GUESS)


@contextmanager
def searching(
    turns: Turns, cone: Cone, query: Query, share: Fraction
) -> Iterator[tuple[Turns, Callable[[], None]]]:
    """The methods on the cone, and what gives them one round. A limit that ends a replay ends them."""
    inner, start = turns.nested(cone.net, query, without=(SLICING,)), turns.work
    head_start = min(turns.meter.effort.first_round, int(share * start))
    try:
        with suppress(OverBudget):
            yield inner, lambda: inner.advance(head_start + int(share * (turns.work - start)))
    finally:
        inner.close()
        inner.search.close()


def completed(turns: Turns, cone: Cone, run: Trace) -> Generator[bool, None, "Completion | None"]:
    from tpn.verify.runs.completion import Completion

    completion = Completion(turns.net, cone.net)
    return completion if (yield from turns.paced(completion.follow(run))) else None


def _by_cone(turns: Turns, cone: Cone, numbers: list[int], share: Fraction) -> Method:
    if not (numbers := [number for number in numbers if turns.is_open(number)]):
        return
    outer = turns.query
    goals = tuple(
        goal if isinstance(goal, p.Count) else formulas.lowered(turns.net, goal)
        for goal in (outer.goals[number] for number in numbers)
    )
    hunted = tuple(index for index, number in enumerate(numbers) if number in outer.hunted)
    query = Query(goals, outer.horizon, earliest=outer.earliest, hunted=hunted)
    with searching(turns, cone, query, share) as (inner, advance):
        asked = dict(enumerate(numbers))
        while any(map(turns.is_open, asked.values())):
            advance()
            for index in list(asked):
                if inner.search.is_settled(index) or (inner.search.over and not inner.search.cut):
                    yield from _hand_over(turns, cone, asked.pop(index), inner, index)
            if inner.over:
                break
            yield True


def _hand_over(turns: Turns, cone: Cone, number: int, inner: Turns, index: int) -> Method:
    """The cone's best value bounds the goal, and a run of the net that has that value settles it."""
    value, hit = inner.search.best(index), inner.search.hit(index)
    if turns.query.earliest and hit:
        time, approached = inner.search.flat.decode(value)
        value = turns.search.flat.encode(Interval(-time, low_open=approached))[0]
        turns.search.cap(number, value, SLICING)
    else:
        turns.cap(number, value, SLICING)
    if hit and turns.is_open(number) and number in turns.query.hunted:
        from tpn.verify.runs.schedule import Schedule

        if not (run := hit.run):
            schedule = Schedule(hit.flat, hit.path)
            schedule.end_in(hit)
            run = schedule.solve()
        if completion := (yield from completed(turns, cone, run)):
            turns.search.adopt(number, Hit(turns.search.flat, [], value, run=completion.run, by=SLICING))
