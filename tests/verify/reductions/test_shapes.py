"""Shaped models on which a long comparison of the methods found a fault."""

import pytest

from tests.support import methods


@pytest.mark.parametrize(("shape", "seed"), [("no_minimums", 5000116), ("time_bounds", 6000070)])
def test_a_late_run_may_end_with_the_step_that_meets_the_goal(shape, seed):
    assert methods.compare(shape, seed, once=True)["comparisons"]
