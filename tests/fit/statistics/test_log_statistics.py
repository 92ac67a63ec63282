from dataclasses import astuple

import numpy as np
import pytest
from scipy import stats

from tpn.errors import InputError
from tpn.fit.findings import ELSEWHERE
from tpn.fit.statistics.correlation import correlations
from tpn.fit.statistics.pace import turnout_and_pace
from tpn.fit.statistics.rates import call_rates
from tpn.fit.statistics.statutory import statutory_table

RATES = 2 + 1.5 * np.sin(np.arange(24) / 24 * 2 * np.pi)


def calls(generator, days, factor=1):
    hours = np.repeat(np.arange(days * 24), generator.poisson(np.tile(RATES * factor, days)))
    return np.floor((hours + generator.random(len(hours))) * 60)


def test_rates_leave_out_partial_and_missing_days():
    times = calls(np.random.default_rng(1), 60, 20)
    day = times / 1440
    rates = call_rates(
        times[(day > 0.5) & (day // 1 != 7) & ((day < 20.3) | (day > 40))].astype("datetime64[m]")
    )
    assert len(rates.gaps) == 2
    assert rates.per_hour == pytest.approx(RATES * 20, rel=0.15)
    assert sum(rates.exposure) == pytest.approx(38.8 * 24, abs=1)
    assert rates.timing.rates == pytest.approx(np.array(rates.per_hour) / 60, rel=0.01)


@pytest.mark.parametrize(("days", "factor"), [(200, 0.02), (20, 1), (3, 60)])
def test_poisson_calls_pass_though_rounded(days, factor):
    generator = np.random.default_rng(2)
    verdicts = [call_rates(calls(generator, days, factor)).test.verdict for _ in range(300)]
    assert verdicts.count("poisson") >= 292


def test_clustered_and_regular_calls_fail():
    generator = np.random.default_rng(3)
    for _ in range(20):
        times = calls(generator, 30)
        repeats = times[::5] + generator.integers(0, 4, len(times[::5]))
        assert call_rates(np.append(times, repeats)).test.verdict == "clustered"
    assert call_rates(np.arange(0, 20_000, 13)).test.verdict == "regular"
    assert call_rates([5, 70, 200]).test.verdict == "unknown"


def test_only_correlations_that_matter_are_reported():
    first, second, third = np.random.default_rng(4).normal(size=(3, 20_000))
    linked = (first + second).round()
    linked[:500] = np.nan
    (pair,) = correlations({"a": first, "b": linked, "weak": third + 0.1 * first, "flat": first * 0})
    assert (pair.first, pair.second, pair.count) == ("a", "b", 19_500)
    assert pair.rho == pytest.approx(stats.spearmanr(first[500:], linked[500:]).statistic)


def test_a_generated_log_gives_back_its_turnout_and_pace():
    generator = np.random.default_rng(5)
    ways = generator.gamma(3, 1, 100_000)
    times = generator.gamma(9, 1 / 6, len(ways)) + generator.gamma(ways * 7.2, 1 / 6)
    found = turnout_and_pace(times, ways)
    assert astuple(found.corrected) == pytest.approx((1.5, 0.25, 1.2, 0.2), rel=0.05)
    assert (found.turnout.mean(), found.pace.mean()) == pytest.approx((1.5, 1.2), rel=0.01)
    assert (found.moments.pace_mean, found.pert.pace_mean) == pytest.approx((1.2, 1.2), rel=0.1)


def test_negative_estimates_are_named():
    ways = np.repeat([2.0, 3, 5], 100)
    found = turnout_and_pace(2 * ways - 1, ways)
    assert found.turnout is None
    assert "the mean of turnout by moments is negative (-1)" in found.notes
    with pytest.raises(InputError, match="50 trips"):
        turnout_and_pace(ways[:120], ways[:120])


def test_the_slowest_calls_of_each_month_are_left_out():
    times = [5] * 199 + [99] + [5] * 198 + [16]
    months = np.array(["2020-02-03"] * 200 + ["2020-01-31"] * 199, dtype="datetime64[s]")
    rows = [
        (row.month, row.left_out, row.maximum, row.missed) for row in statutory_table(times, months).months
    ]
    assert rows == [("2020-01", 0, 16, ("maximum",)), ("2020-02", 1, 5, ())]
    assert statutory_table(times, months, ELSEWHERE).met
