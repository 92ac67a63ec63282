"""Rules out goals by what holds of the counts in every marking."""

from collections.abc import Generator

from tpn.net import predicates as p
from tpn.verify.query import UNREACHED
from tpn.verify.reductions.weakening import at_least
from tpn.verify.searches.turns import Method, Turns


def by_invariants(turns: Turns) -> Method:
    running = [turns.paced(_refuting(turns, number), len(turns.on_counts)) for number in turns.on_counts]
    while running := [each for each in running if next(each, False)]:
        yield True


def _refuting(turns: Turns, number: int) -> Generator[int, None, None]:
    from tpn.verify.reductions.induction.equation import Equation

    goal, tried = turns.on_counts[number], UNREACHED
    equation = Equation(turns.net)
    yield equation.work_to_build
    if not isinstance(goal, p.Count):
        if (yield from equation.refutes(goal)):
            turns.cap(number, UNREACHED, "invariants")
        return
    while turns.is_open(number):
        if (best := turns.search.best(number)) > tried:
            tried = best
            if (yield from equation.refutes(at_least(goal.whole_weights()[0], best + 1))):
                turns.cap(number, best, "invariants")
        yield turns.work // 16
