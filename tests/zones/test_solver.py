"""The solver of difference constraints, against a search of every schedule on a grid."""

import random
from fractions import Fraction
from itertools import product

import pytest

from tpn.zones.solver import Solver

MOMENTS = 4
QUARTERS = [(0, *rest) for rest in product(range(16), repeat=MOMENTS - 1)]
"""With gaps of at most one tick, the least solution lies on this grid, if there is any."""


def random_gaps(seed):
    chance = random.Random(seed)
    return [
        (*chance.sample(range(MOMENTS), 2), chance.randint(-2, 1), chance.random() < 0.4) for _ in range(5)
    ]


def in_grains(solver, gaps):
    return [(a, b, solver.in_grains(Fraction(ticks)) + strict) for a, b, ticks, strict in gaps]


@pytest.mark.parametrize("seed", range(60))
def test_it_finds_the_least_solution_at_once_or_gap_by_gap(seed):
    gaps, solutions = random_gaps(seed), QUARTERS
    for a, b, ticks, strict in gaps:
        solutions = [times for times in solutions if times[b] - times[a] >= 4 * ticks + strict]
    at_once, singly = (Solver(range(MOMENTS), MOMENTS, 1) for _ in range(2))
    assert at_once.impose_for_good(in_grains(at_once, gaps), "the test") == bool(solutions)
    assert all(singly.impose(*gap) for gap in in_grains(singly, gaps)) == bool(solutions)
    if solutions:
        times = at_once.times()
        assert times == singly.times()
        assert [int(time) for time in times.values()] == [quarters // 4 for quarters in min(solutions)]
        for a, b, ticks, strict in gaps:
            assert times[b] - times[a] > ticks if strict else times[b] - times[a] >= ticks


def test_undo_takes_back_a_contradiction_and_a_moment():
    solver = Solver([0, 1], 3, 1)
    huge = solver.in_grains(Fraction(10**30))
    assert solver.impose(0, 1, huge) and solver.impose(1, 0, -2 * huge)
    mark = solver.mark()
    solver.add(2)
    assert solver.impose(0, 2, 3 * huge) and not solver.impose(2, 1, 0)
    solver.undo(mark)
    assert solver.times() == {0: 0, 1: 10**30}
    assert solver.latest() == {0: 0, 1: 2 * huge}
