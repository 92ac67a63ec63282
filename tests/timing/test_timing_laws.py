import math
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, stats

from tpn.timing import builders
from tpn.timing.builders import pert
from tpn.timing.combined import Mixture, Scaled
from tpn.timing.laws import (
    Constant,
    Exponential,
    Gamma,
    LogNormal,
    Normal,
    Triangular,
    Uniform,
    Weibull,
)
from tpn.timing.source import BadTiming
from tpn.timing.sums import Sum
from tpn.timing.tabulated import Empirical, Histogram

INF = math.inf
PEERS = [
    (Uniform(1, 4), stats.uniform(1, 3)),
    (Triangular(1, 2, 5), stats.triang(0.25, 1, 4)),
    (Triangular(1, 1, 5), stats.triang(0, 1, 4)),
    (Triangular(1, 5, 5), stats.triang(1, 1, 4)),
    (Exponential(0.5), stats.expon(scale=2)),
    (Normal(3, 2), stats.norm(3, 2)),
    (pert(1, 2, 9), stats.norm(3, 8 / 6)),
    (LogNormal(1, 0.7), stats.lognorm(0.7, scale=math.e)),
    (Gamma(0.5, 2), stats.gamma(0.5, scale=2)),
    (Weibull(1.5, 2), stats.weibull_min(1.5, scale=2)),
    (Histogram((0, 1, 2, 4), (1, 0, 6)), stats.rv_histogram(([1, 0, 6], [0, 1, 2, 4]), density=False)),
    (Scaled(LogNormal(0, 1), Fraction(60)), stats.lognorm(1, scale=60)),
    (Sum((Normal(1, 3), Normal(2, 4), Constant(1))), stats.norm(4, 5)),
    (Sum((Exponential(2), Gamma(3, 0.5))), stats.gamma(4, scale=0.5)),
    (Mixture((Uniform(0, 1), Uniform(1, 4)), (1, 3)), stats.uniform(0, 4)),
    (Sum((Uniform(0, 1), Uniform(0, 1))), stats.triang(0.5, 0, 2)),
    (Sum((Normal(5, 1), Exponential(0.5))), stats.exponnorm(2, 5, 1)),
    (Scaled(Sum((Uniform(1, 2), Uniform(0, 1), Constant(1))), Fraction(3)), stats.triang(0.5, 6, 6)),
]


def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize(("law", "peer"), PEERS, ids=[str(law) for law, _ in PEERS])
def test_laws_match_scipy(law, peer):
    assert law.mean() == pytest.approx(peer.mean())
    assert law.support() == pytest.approx(peer.support())
    for share in (0.001, 0.3, 0.5, 0.99):
        assert law.quantile(share) == pytest.approx(peer.ppf(share), rel=2e-4)
        assert law.cdf(peer.ppf(share)) == pytest.approx(share, abs=2e-5)
    assert stats.kstest(law.draw(rng(), 5000), peer.cdf).pvalue > 1e-3
    assert pickle.loads(pickle.dumps(law)) == law
    assert law.between(-INF, INF) is law
    for first, last in ((0.01, 0.05), (0.2, 0.9), (0.99, 1)):
        low, high = peer.ppf([first, last])
        cut = law.between(low, high)
        assert law.mass(low, high) == pytest.approx(last - first, rel=1e-3)
        shares = (peer.cdf(cut.draw(rng(), 3000)) - first) / (last - first)
        assert stats.kstest(shares, "uniform").pvalue > 1e-3
        assert cut.mean() == pytest.approx(
            integrate.quad(peer.ppf, first, last)[0] / (last - first), rel=1e-3
        )
        assert cut.cdf(cut.quantile(0.4)) == pytest.approx(0.4)


@pytest.mark.parametrize(("low", "high"), [(30, 31), (50, 51), (-51, -50), (200, INF)])
def test_normal_far_out(low, high):
    cut, peer = Normal(0, 1).between(low, high), stats.truncnorm(low, high)
    assert cut.quantile(0.3) == pytest.approx(peer.ppf(0.3), rel=1e-10)
    assert stats.kstest(cut.draw(rng(), 2000), peer.cdf).pvalue > 1e-3


def test_other_tails():
    assert Normal(0, 1).mass(30, 31) == pytest.approx(stats.norm.sf(30), rel=1e-9, abs=0)
    assert Exponential(1).has_mass(800, INF)
    assert Exponential(1).between(800, INF).mean() == pytest.approx(801, abs=1e-8)
    # The tail of gamma(2, 1) is (1 + x) exp(-x).
    median = Gamma(2, 1).between(2000, INF).quantile(0.5)
    assert (1 + median) / 2001 * math.exp(2000 - median) == pytest.approx(0.5)
    for law in (Gamma(200, 1), Weibull(200, 1)):
        assert law.between(0, 1e-6).quantile(0.5) == pytest.approx(1e-6 * 0.5 ** (1 / 200), rel=1e-7)
    mixed = Mixture((Exponential(1), Exponential(2)), (1, 9))
    assert mixed.between(900, INF).mean() == pytest.approx(901)


def test_numerical_sums():
    law = Sum((Exponential(1), Exponential(2)))
    assert law.mass(40, INF) == pytest.approx(2 * math.exp(-40), rel=2e-3, abs=0)
    assert law.between(40, INF).mean() == pytest.approx(41, abs=0.01)
    with pytest.raises(BadTiming, match="no mass"):
        law.between(5000, INF)
    heavy, peer = Sum((LogNormal(0, 2.5), Uniform(0, 1))), stats.lognorm(2.5)
    for time in (0.2, 2, 50, 5000):
        expected = integrate.quad(peer.cdf, max(time - 1, 0), time)[0]
        assert heavy.cdf(time) == pytest.approx(expected, abs=1e-4)


def test_atoms_on_the_ends_count():
    law = Empirical((3, 1, 2, 2, 9), (1, 1, 1, 1, 0))
    assert (law.support(), law.mean(), law.quantile(0.25), law.quantile(0.26)) == ((1, 3), 2, 1, 2)
    assert law.mass(2, 3) == pytest.approx(0.75)
    assert law.between(2, 2.5).fixed == 2
    assert not law.has_mass(2.1, 2.9)
    assert law.between(2, 3).draw(rng(), 9000).mean() == pytest.approx(7 / 3, abs=0.02)
    assert Sum((Empirical((0.1, 1)), Empirical((0.2, 5)))).mass(0.3, 0.3) == pytest.approx(0.25)
    assert Scaled(Empirical((0.1, 1)), Fraction(3)).mass(0.3, 0.3) == pytest.approx(0.5)
    either = Mixture((Constant(1), Uniform(2, 3)), (1, 1))
    assert either.quantile(0.5) == 1
    assert Sum((either, either)).mass(2, 2) == pytest.approx(0.25)
    assert Empirical((1, 2, 3), (1, 1e-40, 3e-40)).between(2, 3).mean() == pytest.approx(2.75)
    assert not Sum((Empirical((1, 5)), Uniform(0, 1))).has_mass(2, 5)
    assert not Uniform(0, 2).has_mass(1, 1)


def test_the_clock():
    choice = builders.by_hour([Constant(1), Constant(4)], [7, 22])
    assert [hour.fixed for hour in Sum((choice, Constant(1))).hours] == [5] * 7 + [2] * 15 + [5] * 2
    assert Scaled(choice, Fraction(2)).mean() == pytest.approx(2 * (15 + 36) / 24)
    stream = Scaled(builders.poisson([0] * 12 + [3] * 12), Fraction(60))
    assert stream.restarts_hourly
    assert stream.hours[0].draw(rng(), 1)[0] == INF
    assert stream.hours[12].mean() == stream.mean() == pytest.approx(20)
    with pytest.raises(BadTiming, match="Poisson"):
        Sum((stream, Constant(1)))


@pytest.mark.parametrize(
    ("build", "arguments", "parameter"),
    [
        (builders.normal, (1, -1), "sd"),
        (builders.uniform, (2, 1), "high"),
        (builders.exponential, (0,), "rate"),
        (builders.histogram, ([0, 1], [1, 2]), "counts"),
        (builders.empirical, ([1], [0]), "weights"),
        (builders.poisson, ([1] * 23,), "rates"),
        (builders.by_hour, ([Constant(1)], [24]), "starts"),
    ],
)
def test_bad_arguments_are_named(build, arguments, parameter):
    with pytest.raises(BadTiming) as raised:
        build(*arguments)
    assert raised.value.parameter == parameter


def test_imports_stay_light():
    code = """
import sys, tpn.timing.registry
from tpn.timing.laws import *
from tpn.timing.combined import *
from tpn.timing.tabulated import *
from tpn.timing.clock import *
LogNormal(1, 1).quantile(0.99), Normal(1, 1).mass(0, 3)
assert "numpy" not in sys.modules
import numpy
Gamma(2, 1).draw(numpy.random.default_rng(), 3), Normal(1, 1).between(0, 9).draw(numpy.random.default_rng(), 3)
assert "scipy" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)
