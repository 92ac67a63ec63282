import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from tpn.plan.methods.allocate.rider import Demand, real_units, whole_units
from tpn.plan.methods.availability.mutual_aid import Stream, mutual_aid

LOADS = np.array([0.4, 1.7, 0.9])
CITY = Demand(LOADS, np.array([1, 2, 0.7]), np.array([30.0, 4, 12]), LOADS, 0.4)


def times(demand, units):
    return demand.hazard * (demand.area / (np.array(units) - demand.busy)) ** demand.exponent


def harm(demand, units, beta):
    if beta == 0:
        return demand.workload @ np.log(times(demand, units))
    return times(demand, units).max() if beta == math.inf else demand.workload @ times(demand, units) ** beta


def numerical_optimum(beta):
    return optimize.minimize(
        lambda units: np.log(harm(CITY, units, beta)),
        [4, 4, 4],
        bounds=[(busy + 1e-3, 12) for busy in CITY.busy],
        constraints={"type": "eq", "fun": lambda units: units.sum() - 12},
        tol=1e-14,
    ).x


@pytest.mark.parametrize("beta", [0.2, 1, 2.5, 10])
def test_the_formula_equals_a_numerical_optimum(beta):
    assert real_units(CITY, 12, beta) == pytest.approx(numerical_optimum(beta), abs=1e-4)


@pytest.mark.parametrize("beta", [0, 1e-9])
def test_a_small_beta_evens_out_workload(beta):
    assert LOADS / real_units(CITY, 12, beta) == pytest.approx([LOADS.sum() / 12] * 3)


def test_beta_one_gives_the_least_mean_travel_time():
    others = CITY.busy + (12 - LOADS.sum()) * np.random.default_rng(1).dirichlet([3, 3, 3], 5000)
    assert LOADS @ times(CITY, real_units(CITY, 12, 1)) < (times(CITY, others) @ LOADS).min()


@pytest.mark.parametrize("beta", [1e9, 1e308, math.inf])
def test_a_large_beta_evens_out_travel_times(beta):
    travel = times(CITY, real_units(CITY, 12, beta))
    assert travel == pytest.approx([travel[0]] * 3)
    assert whole_units(CITY, 12, beta) == whole_units(CITY, 12, math.inf)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.floats(0.01, 9), st.floats(0.3, 3), st.floats(0.5, 90), st.floats(0, 3)),
        min_size=1,
        max_size=4,
    ),
    st.integers(0, 5),
    st.sampled_from([0, 0.3, 1, 2, 7, math.inf]),
    st.floats(0.2, 1),
)
def test_whole_numbers_equal_brute_force(districts, spare, beta, exponent):
    demand = Demand(*np.array(districts).T, exponent)
    fewest = np.floor(demand.busy) + 1
    total = int(fewest.sum()) + spare
    extras = (each for each in product(range(spare + 1), repeat=len(districts)) if sum(each) == spare)
    units = whole_units(demand, total, beta)
    assert sum(units) == total
    assert harm(demand, units, beta) == pytest.approx(min(harm(demand, fewest + e, beta) for e in extras))
    assert whole_units(demand, total - spare - 1, beta) is None


@pytest.mark.parametrize("units", range(6))
def test_calls_for_one_unit_follow_erlangs_loss_formula(units):
    terms = [1.5**n / math.factorial(n) for n in range(units + 1)]
    lost = 6570 * terms[-1] / sum(terms)
    aid = mutual_aid([Stream(6570, 2, (1.0,))], units)
    assert (aid.units, aid.calls, aid.hours) == pytest.approx((lost, lost, 2 * lost))


@pytest.mark.parametrize("units", range(5))
def test_mutual_aid_equals_a_markov_chain(units):
    streams = [Stream(5000, 0.9, (0.5, 0.3, 0.2)), Stream(3000, 2.5, (0.0, 1.0))]
    states = [state for state in product(range(units + 1), repeat=2) if sum(state) <= units]
    rates, rewards = np.zeros((len(states), len(states))), np.zeros((len(states), 3))
    for (row, state), (kind, stream) in product(enumerate(states), enumerate(streams)):
        step = np.eye(2, dtype=int)[kind]
        if state[kind]:
            rates[row, states.index(tuple(state - step))] += 8760 * state[kind] / stream.hours
        for size, share in enumerate(stream.sizes, 1):
            lent = max(sum(state) + size - units, 0)
            rates[row, states.index(tuple(state + step * (size - lent)))] += stream.calls * share
            rewards[row] += stream.calls * share * np.array([lent, lent > 0, lent * stream.hours])
    balance = np.vstack([(rates - np.diag(rates.sum(axis=1))).T, np.ones(len(states))])
    chances = np.linalg.lstsq(balance, np.eye(len(states) + 1)[-1], rcond=None)[0]
    aid = mutual_aid(streams, units)
    assert [aid.units, aid.calls, aid.hours] == pytest.approx(chances @ rewards)
