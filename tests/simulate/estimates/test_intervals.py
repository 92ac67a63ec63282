import numpy as np
import pytest
from scipy import stats

from tpn.simulate.estimates.bins import bin_samples
from tpn.simulate.estimates.intervals import binomial_interval


def test_merged_bins_give_the_sums_over_runs_at_every_value():
    generator = np.random.default_rng(1)
    run = np.sort(generator.integers(0, 20, 500))
    value, weight = generator.normal(0, 3, 500).round(1), generator.random(500)
    halves = [
        bin_samples(run[h], value[h], weight[h], run[h] < 0, np.array([0.5])) for h in (run < 9, run >= 9)
    ]
    bins = halves[0] + halves[1]
    assert bins.least.tolist() == bins.greatest.tolist() == np.unique(value).tolist()
    n = np.bincount(run, weight)
    for edge, sums in zip(bins.greatest, np.cumsum(bins.sums, axis=1).T, strict=True):
        k = np.bincount(run, weight * (value <= edge))
        assert sums == pytest.approx([k.sum(), k @ k, k @ n, (k > 0).sum(), (k == n).sum()])


def test_bins_do_not_grow_with_the_samples():
    value = np.random.default_rng(1).uniform(1, 2, 100_000)
    assert (
        len(bin_samples(np.arange(len(value)), value, np.ones(len(value)), value < 0, np.array([])).keys)
        == 1024
    )


@pytest.mark.parametrize("runs", [40, 1000, 20_000])
@pytest.mark.parametrize("alpha", [0.05, 0.004])
def test_a_binomial_interval_misses_on_one_side_about_as_rarely_as_stated(runs, alpha):
    hits = np.arange(runs + 1)
    low, _ = binomial_interval(hits / runs, runs, alpha)
    worst = stats.binom.sf(hits - 1, runs, low)[1:].max()
    assert worst <= alpha / 2 * 1.05
