from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import tpn
from tpn.plan.methods.forecast.trends import fit_trends
from tpn.plan.service.model import District, Service, Station

X = np.array([1200.0, 1900, 2600, 3100, 4400, 5200, 6900, 8000])
NOISE = np.array([12, -20, 9, 25, -31, 4, 18, -14])
LAWS = {
    "linear": (lambda x, a, b: a + b * x, (90, 0.2)),
    "quadratic": (lambda x, a, b, c: a + b * x + c * x * x, (900, -0.2, 4e-5)),
    "exponential": (lambda x, a, b: a * np.exp(b * x), (200, 3e-4)),
    "logarithmic": (lambda x, a, b: a + b * np.log(x), (-2000, 340)),
    "power": (lambda x, a, b: a * x**b, (3, 0.6)),
}


def town(calls=100 + 0.2 * X):
    districts = [
        District(f"d{i}", calls=y, factors={"trees": float(i * 5 % 7), "housing": x, "flat": 1.0})
        for i, (x, y) in enumerate(zip(X, calls, strict=True))
    ]
    districts[0] = replace(districts[0], future={"housing": 2000})
    return Service(
        "town.toml", calls=sum(calls), districts=tuple(districts), stations=(Station("s", None, "d0", 0.4),)
    )


@pytest.mark.parametrize("family", LAWS)
def test_each_law_is_recognised(family):
    law, coefficients = LAWS[family]
    best = fit_trends(X, law(X, *coefficients))[0][0]
    assert best.family == family
    assert best.coefficients == pytest.approx(coefficients, rel=1e-5)


@pytest.mark.parametrize("family", LAWS)
def test_every_trend_is_least_squares_on_the_calls(family):
    law, start = LAWS[family]
    calls = law(X, *start) + NOISE
    fitted = law(X, *optimize.curve_fit(law, X, calls, start)[0])
    [trend] = [each for each in fit_trends(X, calls)[0] if each.family == family]
    assert [trend.at(x) for x in X] == pytest.approx(fitted, rel=1e-5)
    assert trend.r_squared == pytest.approx(1 - np.mean((calls - fitted) ** 2) / calls.var())


def test_a_third_parameter_must_earn_its_place():
    trends = fit_trends(X, 100 + 0.2 * X + NOISE)[0]
    assert max(trends, key=lambda trend: trend.r_squared).family == "quadratic"
    assert trends[0].family == "linear"


def test_trends_that_cannot_be_fitted_are_named():
    trends, left_out = fit_trends(np.array([0.0, 1, 2]), np.array([0.0, 5, 7]))
    assert {trend.family for trend in trends} == {"linear", "exponential"}
    assert set(left_out) == {"quadratic", "logarithmic", "power"}


def test_correlations_equal_scipys():
    calls = 100 + 0.2 * X + 9 * NOISE
    plan = tpn.plan_forecast(town(calls))
    assert [(each.name, each.significant) for each in plan.factors] == [("housing", True), ("trees", False)]
    assert (plan.factors[0].r, plan.factors[0].p_value) == pytest.approx(tuple(stats.pearsonr(X, calls)))
    assert "`flat` is the same in every district" in plan.notes


def test_a_station_gets_its_share_of_the_future():
    plan = tpn.plan_forecast(town())
    assert plan.stations[0].forecast == pytest.approx(0.4 * 500)
    assert not plan.warnings


def test_doubtful_forecasts_are_flagged():
    assert "by chance" in tpn.plan_forecast(town(), factor="trees").warnings[0].message
    service = town()
    shrunk = replace(service.districts[0], future={"housing": -9000})
    plan = tpn.plan_forecast(replace(service, districts=(shrunk, *service.districts[1:])))
    assert plan.districts[0].forecast is None
    assert "beyond the range" in plan.warnings[0].message


@pytest.mark.parametrize(
    ("options", "message"),
    [({"factor": "hosing"}, "housing, trees"), ({"survey_error": 5}, "between 0 and 1")],
)
def test_bad_options(options, message):
    with pytest.raises(tpn.InputError, match=message):
        tpn.plan_forecast(town(), **options)
