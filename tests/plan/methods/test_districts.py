import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.stats import zscore

from tpn import InputError, plan_districts
from tpn.plan.service.model import District, Service


def service_of(rows):
    districts = (District(f"d{i}", sites=dict(zip("abcd", row, strict=False))) for i, row in enumerate(rows))
    return Service("s.toml", districts=tuple(districts))


@pytest.mark.parametrize("seed", range(12))
def test_small_cases_equal_brute_force(seed):
    counts, clusters = np.random.default_rng(seed).integers(0, 12, (8, 3)), 2 + seed % 3
    scores = zscore(counts, ddof=1)
    members = np.eye(clusters)[np.array(list(product([0], *[range(clusters)] * 7)))]
    sums = np.einsum("gik,ic->gkc", members, scores)
    between = ((sums**2).sum(axis=2) / members.sum(axis=1).clip(1)).sum(axis=1).max()
    found = plan_districts(service_of(counts.tolist()), clusters=clusters)
    assert len(found.groups) == clusters
    assert found.sum_of_squares == pytest.approx((scores**2).sum() - between)


def test_groups_come_most_hazardous_first_with_their_typical_district():
    counts = [0, 1, 2, 20, 22, 21]
    found = plan_districts(service_of([(n, 1000 * n, 7) for n in counts]), clusters=2)
    assert [(g.districts, g.typical) for g in found.groups] == [
        (("d3", "d4", "d5"), "d5"),
        (("d0", "d1", "d2"), "d1"),
    ]
    assert found.groups[0].sites == {"a": 21, "b": 21000, "c": 7}
    assert found.distances[0] == pytest.approx((0, math.sqrt(2) * 20 / np.std(counts, ddof=1)))
    assert "`c`" in found.warnings[0].message


def test_the_order_of_the_rows_changes_nothing():
    service = service_of(np.random.default_rng(0).integers(0, 9, (40, 4)).tolist())
    both = (
        plan_districts(each, clusters=7)
        for each in (service, replace(service, districts=service.districts[::-1]))
    )
    first, second = ([(set(g.districts), g.typical) for g in found.groups] for found in both)
    assert first == second


@pytest.mark.parametrize(("rows", "groups"), [([(1,)], 1), ([(2, 3)] * 4, 1), ([(1,), (1,), (5,), (6,)], 3)])
def test_there_are_no_more_groups_than_distinct_districts(rows, groups):
    found = plan_districts(service_of(rows), clusters=9)
    assert (len(found.groups), found.sum_of_squares) == (groups, pytest.approx(0))
    assert f"only {groups}" in found.warnings[-1].message


def test_bad_requests_are_refused():
    with pytest.raises(InputError, match="--clusters"):
        plan_districts(service_of([(1,)]), clusters=0)
    with pytest.raises(InputError, match=r"districts\.sites"):
        plan_districts(service_of([()]))
