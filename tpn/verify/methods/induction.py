"""Settles goals on token counts by induction."""

from collections import deque
from collections.abc import Generator

from tpn.net import predicates as p
from tpn.verify.query import SECOND_OF_WORK, UNREACHED
from tpn.verify.searches.turns import Method, Turns

_WORK_IN_A_ROW = SECOND_OF_WORK // 2
"""A goal that ends within this hands its lemmas on to the next. A harder one lets the others have a go."""

_LATE_PRICE = 4
"""Most proofs come quickly or never, so a goal's later work counts so many times."""


def by_induction(turns: Turns) -> Method:
    yield from turns.paced(_settling_all(turns))


def _settling_all(turns: Turns) -> Generator[int, None, None]:
    tasks = deque((number, _settling(turns, number), 1) for number in turns.on_counts)
    while tasks:
        number, task, price = tasks.popleft()
        spent = 0
        while turns.is_open(number) and (work := next(task, None)) is not None:
            yield work * price
            if (spent := spent + work) > _WORK_IN_A_ROW:
                tasks.append((number, task, _LATE_PRICE))
                break


def _settling(turns: Turns, number: int) -> Generator[int, None, None]:
    from tpn.verify.reductions.induction.facts import facts_of

    facts, goal = facts_of(turns.net), turns.on_counts[number]
    if isinstance(goal, p.Count):
        if (most := (yield from facts.most_tokens(goal.whole_weights()[0]))) is not None:
            turns.cap(number, most, "induction")
    elif (yield from facts.refutes(goal)):
        turns.cap(number, UNREACHED, "induction")
