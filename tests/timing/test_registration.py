import math
import pickle
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import tpn
from tpn.timing.laws import Uniform
from tpn.timing.registry import LAWS, NAMED
from tpn.timing.source import BadTiming
from tpn.timing.sums import Sum


@pytest.fixture(autouse=True)
def forget():
    yield
    LAWS.pop("mine", None)
    NAMED.pop("mine", None)


def registered(source):
    tpn.register_timing("mine", source)
    return NAMED["mine"]


def newer(name, **parameters):
    if hasattr(stats, name):
        return getattr(stats, name)(**parameters)
    return pytest.param(None, marks=pytest.mark.skip(reason=f"this SciPy has no {name}"))


@pytest.mark.parametrize("source", [stats.norm(5, 2), newer("Normal", mu=5, sigma=2)])
def test_continuous_scipy(source):
    law = registered(source)
    assert (law.mean(), law.quantile(0.5), law.cdf(5)) == pytest.approx((5, 5, 0.5))
    assert (law.draw(np.random.default_rng(1), 9) == law.draw(np.random.default_rng(1), 9)).all()
    assert law.between(105, math.inf).quantile(0.5) == pytest.approx(stats.truncnorm.median(50, 99, 5, 2))
    assert Sum((law, Uniform(0, 2))).quantile(0.5) == pytest.approx(6, abs=1e-3)
    assert pickle.loads(pickle.dumps(law)) == law


@pytest.mark.parametrize("source", [stats.binom(10, 0.3), newer("Binomial", n=10, p=0.3)])
def test_discrete_scipy(source):
    law, chances = registered(source), stats.binom.pmf(range(11), 10, 0.3)
    assert [law.mass(k, k) for k in range(11)] == pytest.approx(chances)
    assert not law.has_mass(2.2, 2.8)
    cut, mean = law.between(6, 8.5), np.average([6, 7, 8], weights=chances[6:9])
    assert cut.mean() == pytest.approx(mean)
    assert cut.draw(np.random.default_rng(1), 2000).mean() == pytest.approx(mean, abs=0.04)


def test_a_source_that_only_draws():
    law = registered(SimpleNamespace(draw=lambda generator, size: generator.exponential(2, size)))
    assert (law.mean(), law.quantile(0.5)) == pytest.approx((2, 2 * math.log(2)), rel=0.02)
    assert law.between(6, math.inf).mean() == pytest.approx(8, rel=0.02)


@pytest.mark.parametrize(("draws", "cause"), [([1, math.nan], "NaN"), ([1], "shape"), ("ab", "failed")])
def test_bad_draws(draws, cause):
    law = registered(SimpleNamespace(draw=lambda generator, size: draws))
    with pytest.raises(BadTiming, match=cause):
        law.draw(np.random.default_rng(1), 2)


def test_a_factory():
    tpn.register_timing("mine", lambda shape, scale=2: stats.gamma(shape, scale=scale))
    build = LAWS["mine"].signatures[0].build
    assert (build(shape=Fraction(3)).mean(), str(build(shape=Fraction(3)))) == (6, "mine(shape = 3)")
    with pytest.raises(BadTiming, match="SciPy allows"):
        build(shape=Fraction(-1))


@pytest.mark.parametrize(
    ("name", "source"), [("normal", stats.norm()), ("a b", stats.norm()), ("mine", 3), ("mine", stats.gamma)]
)
def test_bad_registrations(name, source):
    with pytest.raises(ValueError, match=name):
        tpn.register_timing(name, source)
