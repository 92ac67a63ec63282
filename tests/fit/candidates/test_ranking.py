import math

import numpy as np
import pytest
from scipy import stats

import tpn
from tpn.errors import InputError
from tpn.fit.candidates.laws import gamma_by_peak
from tpn.fit.candidates.ranking import fit_durations, fit_histogram

LAWS = {
    "normal": (stats.norm(8, 1.5), {"mean": 8, "sd": 1.5}),
    "lognormal": (stats.lognorm(0.7, scale=math.exp(0.6)), {"mu": 0.6, "sigma": 0.7}),
    "gamma": (stats.gamma(3, scale=0.7), {"shape": 3, "scale": 0.7}),
    "weibull": (stats.weibull_min(1.8, scale=4), {"shape": 1.8, "scale": 4}),
    "exponential": (stats.expon(scale=2), {"rate": 0.5}),
}


def fit_recorded(times, recording):
    if recording == "stamps":
        return fit_durations(np.floor(times + np.random.default_rng(9).random(len(times))), resolution=1)
    if recording == "rounded":
        return fit_durations(times.round(), resolution=1, from_stamps=False)
    return fit_durations(times)


def assert_reads_back(stage):
    for fit in stage.fits:
        net = tpn.parse(f"unit min\nplace p tokens 1\ntransition t after {fit.timing} {{ take p }}\n")
        assert net.transitions[0].after.mean() == pytest.approx(fit.timing.mean())
        assert len(str(fit.timing)) < 600


@pytest.mark.parametrize("recording", ["exact", "rounded", "stamps"])
@pytest.mark.parametrize("family", LAWS)
def test_a_law_gives_its_parameters_back(family, recording):
    law, parameters = LAWS[family]
    best = fit_recorded(law.rvs(100_000, random_state=1), recording).best
    assert (best.family, best.zero_share) == (family, 0)
    assert best.parameters == pytest.approx(parameters, rel=0.02)


@pytest.mark.parametrize("recording", ["exact", "rounded", "stamps"])
def test_a_real_spike_is_told_from_rounding(recording):
    times = LAWS["gamma"][0].rvs(100_000, random_state=2)
    times[:20_000] = 0
    stage = fit_recorded(times, recording)
    assert stage.best.family == "gamma"
    assert stage.best.zero_share == pytest.approx(0.2, abs=0.01)
    assert_reads_back(stage)


@pytest.mark.parametrize(
    ("labels", "counts", "expected"),
    [
        (range(1, 12), [26, 168, 136, 20, 77, 52, 3, 19, 10, 7, 25], [1, 2, 11, 3.33333, 1.66667]),
        # The scan has lost the counts at 220 and 240; PERT does not depend on them.
        (
            range(20, 301, 20),
            [51, 124, 96, 55, 32, 22, 12, 15, 9, 10, 0, 0, 9, 10, 3],
            [20, 40, 300, 80, 46.6667],
        ),
    ],
)
def test_the_papers_pert_figures(labels, counts, expected):
    stage = fit_histogram(labels, counts)
    assert list(stage.of("pert").parameters.values()) == pytest.approx(expected)
    assert_reads_back(stage)


def test_uneven_bins_give_the_law_back():
    edges = [0, 0.5, 1, 2, 3, 5, 8, 40]
    best = fit_histogram(edges, np.diff(LAWS["gamma"][0].cdf(edges)) * 10_000).best
    assert best.parameters == pytest.approx(LAWS["gamma"][1], rel=0.01)


def test_the_peak_method():
    law, parameters = LAWS["gamma"]
    assert gamma_by_peak(1.4, law.pdf(1.4)) == pytest.approx((3, 0.7))
    stage = fit_durations(law.rvs(200_000, random_state=3))
    assert stage.of("gamma_peak").parameters == pytest.approx(parameters, rel=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_two_humps_get_the_table_even_in_a_small_sample(seed):
    generator = np.random.default_rng(seed)
    times = np.concatenate([generator.normal(2, 0.4, 30), generator.normal(7, 1, 20)])
    assert fit_durations(times).best.family == "empirical"


def test_the_table_keeps_a_long_tail():
    generator = np.random.default_rng(4)
    times = np.concatenate([generator.gamma(4, 1, 48_000), generator.lognormal(3.5, 1, 2000), np.zeros(900)])
    stage = fit_durations(times)
    assert stage.best.family == "empirical"
    assert stage.best.timing.mean() == pytest.approx(times.mean(), rel=0.03)
    for share in (0.5, 0.75, 0.95, 0.99, 0.999):
        assert stage.best.timing.quantile(share) == pytest.approx(np.quantile(times, share), rel=0.08)
    assert stage.quantiles == pytest.approx(np.quantile(times, [0.5, 0.75, 0.95, 0.99]))
    assert_reads_back(stage)


@pytest.mark.parametrize("resolution", [0, 1])
@pytest.mark.parametrize(
    "times", [[0], [0] * 50, [3] * 50, [1, 2], [0, 1], [0] * 99 + [1], [0, 1, 2, 9000], [1000, 1001, 1002]]
)
def test_degenerate_samples(times, resolution):
    stage = fit_durations(times, resolution=resolution)
    assert stage.best.timing.mean() == pytest.approx(np.mean(times), rel=0.05)
    assert_reads_back(stage)


@pytest.mark.parametrize("times", [[], [math.nan], [-1, 2], [math.inf]])
def test_unusable_durations_are_refused(times):
    with pytest.raises(InputError, match="duration"):
        fit_durations(times)
