import random
import statistics
from itertools import combinations, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tpn.plan.methods.fleet.spreading import largest_remainder, least_variance, variance


def scored(calls, vehicles):
    return statistics.variance([c / n for c, n in zip(calls, vehicles, strict=True)])


def every_allocation(stations, total):
    for cuts in combinations(range(1, total), stations - 1):
        yield [b - a for a, b in pairwise((0, *cuts, total))]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 900), min_size=2, max_size=5), st.integers(0, 8))
def test_least_variance_equals_brute_force(calls, spare):
    total = len(calls) + spare
    vehicles, proved = least_variance(calls, total)
    assert proved and sum(vehicles) == total and min(vehicles) >= 1
    best = min(scored(calls, each) for each in every_allocation(len(calls), total))
    assert scored(calls, vehicles) == pytest.approx(best, abs=1e-9)
    assert variance(calls, vehicles) == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize(
    ("calls", "total"),
    [([68, 497, 24, 68], 12), ([82, 797, 86, 98, 79], 19), ([271, 63, 62, 116, 8, 480], 20)],
)
def test_the_search_escapes_where_single_moves_stick(calls, total):
    quick, proved = least_variance(calls, total, most_cells=0)
    assert not proved and sum(quick) == total
    best = min(scored(calls, each) for each in every_allocation(len(calls), total))
    assert scored(calls, quick) > best + 1e-6
    assert scored(calls, least_variance(calls, total)[0]) == pytest.approx(best)


def test_two_hundred_stations_are_proved():
    source = random.Random(2)
    assert least_variance([source.uniform(30, 900) for _ in range(200)], 260)[1]


def test_one_station_takes_all():
    assert least_variance([5], 4) == ((4,), True)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 900), min_size=2, max_size=5), st.integers(0, 4))
def test_largest_remainder_is_closest_to_the_quotas(calls, total):
    def gap(vehicles):
        return sum((n - total * c / sum(calls)) ** 2 for c, n in zip(calls, vehicles, strict=True))

    others = ([n - 1 for n in each] for each in every_allocation(len(calls), total + len(calls)))
    vehicles = largest_remainder(calls, total)
    assert sum(vehicles) == total
    assert gap(vehicles) == pytest.approx(min(map(gap, others)))
