import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from tpn.timing import builders as b
from tpn.timing.combined import Scaled
from tpn.timing.source import BadTiming
from tpn.timing.sums import Sum

PEERS = [
    (b.geometric(0.3), stats.geom(0.3, loc=-1)),
    (b.geometric(0.01), stats.geom(0.01, loc=-1)),
    (b.discrete_uniform(2, 11), stats.randint(2, 12)),
    (Sum((b.geometric(0.4), b.geometric(0.4))), stats.nbinom(2, 0.4)),
    (Sum((b.discrete_uniform(0, 1),) * 6), stats.binom(6, 0.5)),
    (Sum((b.geometric(0.3), b.constant(2))), stats.geom(0.3, loc=1)),
]


@pytest.mark.parametrize(("law", "peer"), PEERS, ids=[str(law) for law, _ in PEERS])
def test_discrete_laws_agree_with_scipy(law, peer):
    assert law.mean() == pytest.approx(peer.mean())
    assert law.support() == peer.support()
    for time in (-1, 0, 0.5, 2, 3, 7.9, 11, 40):
        assert law.cdf(time) == pytest.approx(peer.cdf(time))
    for share in (0.001, 0.25, 0.77, 0.999):
        assert law.quantile(share) == peer.ppf(share)
    assert law.quantile(peer.cdf(3)) == 3
    draws = law.draw(np.random.default_rng(1), 40_000)
    assert (draws == 3).mean() == pytest.approx(peer.pmf(3), abs=0.01)
    assert draws.mean() == pytest.approx(peer.mean(), abs=peer.std() / 50)

    points = np.arange(3, 6)
    chances = peer.pmf(points) / peer.pmf(points).sum()
    cut = law.between(2.5, 5)
    assert cut.mean() == pytest.approx(points @ chances)
    draws = cut.draw(np.random.default_rng(2), 40_000)
    assert [(draws == point).mean() for point in points] == pytest.approx(chances, abs=0.01)
    assert law.mass(3, 3) == pytest.approx(peer.pmf(3))


def test_a_geometric_law_has_no_memory_even_far_out():
    law = b.geometric(0.5)
    assert law.between(5000, math.inf).mean() == 5001
    assert law.between(2.5, 3.5).fixed == 3
    assert not law.has_mass(2.1, 2.9)
    assert b.geometric(1e-12).between(0, 10).mean() == pytest.approx(5)


def test_a_multiple_keeps_the_points_on_the_ends_of_an_interval():
    cut = Scaled(b.discrete_uniform(0, 9), Fraction(1, 10)).between(0.3, 0.7)
    assert set(cut.draw(np.random.default_rng(1), 500)) == {0.3, 0.4, 0.5, 0.6, 0.7}


def test_erlang_follows_the_poisson_sum():
    law = b.erlang(3, 2)
    assert law.mean() == 6
    assert law.cdf(4) == pytest.approx(1 - 5 * math.exp(-2))


@pytest.mark.parametrize("centre", [-2, 0, 1])
def test_a_clamped_normal_has_an_atom_at_zero(centre):
    law, peer = b.clamped(b.normal(centre, 2)), stats.norm(centre, 2)
    assert law.mean() == pytest.approx(centre * peer.sf(0) + 4 * peer.pdf(0))
    assert law.mass(0, 0) == pytest.approx(peer.cdf(0))
    assert (law.quantile(0.2), law.quantile(0.95)) == pytest.approx((0, peer.ppf(0.95)))
    assert law.between(0, 1).cdf(0) == pytest.approx(peer.cdf(0) / peer.cdf(1))
    assert law.between(1, 3).mean() == pytest.approx(peer.expect(lb=1, ub=3, conditional=True))
    assert (law.draw(np.random.default_rng(1), 40_000) == 0).mean() == pytest.approx(peer.cdf(0), abs=0.01)
    assert Sum((law, b.constant(1))).mass(1, 1) == pytest.approx(peer.cdf(0))


def test_clamping_keeps_the_clock():
    law = b.clamped(b.by_hour([b.normal(0, 1), b.constant(2)], [0, 12]))
    assert [law.hours[0].cdf(0), law.hours[12].mean()] == pytest.approx([0.5, 2])


@pytest.mark.parametrize(
    ("build", "arguments", "blamed"),
    [
        (b.geometric, (0,), "p"),
        (b.geometric, (1.5,), "p"),
        (b.discrete_uniform, (0.5, 2), "low"),
        (b.discrete_uniform, (3, 2), "high"),
        (b.erlang, (2.5, 1), "shape"),
    ],
)
def test_bad_arguments_are_named(build, arguments, blamed):
    with pytest.raises(BadTiming) as caught:
        build(*arguments)
    assert caught.value.parameter == blamed
