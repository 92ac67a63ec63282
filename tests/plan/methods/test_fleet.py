from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import tpn
from tpn.plan.methods.fleet.method import peak_in_use
from tpn.plan.methods.fleet.spreading import variance
from tpn.plan.service.model import District, Group, Log, Position, Road, Service, Station, Travel
from tpn.timing.builders import constant

KHARKIV = Path(__file__).parents[3] / "models" / "kharkiv" / "service.toml"
LINE = Service(
    "line.toml",
    calls=1000,
    stations=(
        Station("west", Position(0, 0), calls=900, vehicles={"boat": 0}),
        Station("east", Position(10, 0), calls=100, vehicles={"boat": 1}),
    ),
    districts=(
        District("w", Position(1, 0), calls=900, speed=(30.0,) * 24),
        District("e", Position(8, 0), calls=100, speed=(20.0, 60.0) * 12),
    ),
    groups=(Group("water", "boat", 0.1, hours_per_call=1),),
    travel=Travel(road_factor=1.5),
)


def test_kharkiv():
    plan = tpn.plan_fleet(KHARKIV)
    assert [(group.peak, group.vehicles) for group in plan.groups] == [(10, 29), (4, 5), (6, 10)]
    assert [group.load for group in plan.groups] == pytest.approx([0.73804, 0.02359, 0.12011], abs=1e-5)
    fires = plan.groups[0]
    assert fires.proved and fires.variance <= 3140.7
    printed = {1: 2, 2: 2, 5: 3, 8: 2, 9: 2, 11: 2, 17: 2, 18: 3}
    papers = [printed.get(int(name.removeprefix("SFRD-")), 1) for name in fires.calls]
    assert variance(list(fires.calls.values()), papers) == pytest.approx(3501.2, abs=0.05)
    assert tpn.plan_forecast(KHARKIV).survey_size == 378


@pytest.mark.parametrize("load", [1e-12, 0.02, 1, 7.5, 900])
@pytest.mark.parametrize("threshold", [1e-3, 1e-9])
def test_the_peak_is_the_last_count_that_is_not_negligible(load, threshold):
    assert (
        peak_in_use(load, threshold) == np.flatnonzero(stats.poisson.pmf(range(2000), load) >= threshold)[-1]
    )


def test_a_pace_replaces_the_speeds():
    paced = replace(LINE, travel=replace(LINE.travel, pace=constant(4)))
    slow = replace(LINE, districts=tuple(replace(each, speed=(15.0,) * 24) for each in LINE.districts))
    assert tpn.plan_fleet(paced).groups == tpn.plan_fleet(slow).groups != tpn.plan_fleet(LINE).groups


def test_arrival_is_from_the_nearest_equipped_station():
    [group] = tpn.plan_fleet(LINE).groups
    assert group.arrival == pytest.approx((0.9 * 1 + 0.1 * 2) * 1.5 * 2)
    assert group.present.arrival == pytest.approx((0.9 * 9 + 0.1 * 2) * 1.5 * 2)
    assert group.present.variance is None


def test_a_district_without_a_road_is_never_reached():
    [group] = tpn.plan_fleet(replace(LINE, roads=(Road("west", "w", 1), Road("east", "e", 2)))).groups
    assert (group.arrival, group.present.arrival) == (pytest.approx(2.2), np.inf)


def test_rounding_adds_no_vehicle():
    stations = tuple(Station(f"s{i}", calls=i + 1) for i in range(100))
    service = Service("many.toml", stations=stations, groups=(Group("g", "g", 0.07, hours_per_call=1),))
    [group] = tpn.plan_fleet(service).groups
    assert (group.vehicles - group.peak, group.rule) == (7, "largest remainder")


@pytest.mark.parametrize(("burst", "verdict"), [(1, "poisson"), (4, "clustered")])
def test_a_log_is_tested(tmp_path, burst, verdict):
    seconds = np.sort(np.random.default_rng(3).integers(0, 60 * 86400, 1500)).repeat(burst)
    stamps = np.datetime64("2024-01-01T00:00:00") + seconds + np.arange(len(seconds)) % burst
    (tmp_path / "log.csv").write_text("id,at\n" + "".join(f"{i},{at}\n" for i, at in enumerate(stamps)))
    plan = tpn.plan_fleet(replace(LINE, log=Log(str(tmp_path / "log.csv"), received="at")))
    assert plan.poisson.verdict == verdict
    assert any("not Poisson" in warning.message for warning in plan.warnings) == (burst > 1)


@pytest.mark.parametrize(
    ("service", "threshold", "message"),
    [
        (LINE, 0, "between 0 and 1"),
        (LINE, 0.999, "lower the threshold"),
        (replace(LINE, groups=()), None, "line.toml: `fleet` needs `groups.share`"),
        (replace(LINE, groups=(Group("g", "g", 1, hours_per_call=1e9),)), None, "the limit is 10,000"),
    ],
)
def test_bad_input(service, threshold, message):
    with pytest.raises(tpn.InputError, match=message):
        tpn.plan_fleet(service, threshold=threshold)
