import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tpn import InputError, plan_coverage
from tpn.plan.service.model import District, Position, Road, Service, Stages, Station, SurveyedPoint, Travel
from tpn.timing.builders import by_hour, constant, exponential, gamma, lognormal, normal

SERVICE = Service(
    "s.toml",
    stations=(Station("west", Position(0, 0)), Station("east", Position(30, 0))),
    districts=(
        District("near", Position(0, 2), calls=50),
        District("edge", Position(30, 4.8), calls=20),
        District("far", Position(0, 6), calls=20),
        District("rural", Position(0, -6), calls=10, town=False),
    ),
    stages=Stages(dispatch=constant(2)),
    travel=Travel(speed=(30.0,) * 24),
    survey=(SurveyedPoint(2, 3), SurveyedPoint(4, 4)),
)


def with_timings(dispatch, turnout=None, pace=None):
    return replace(SERVICE, stages=Stages(dispatch, turnout), travel=replace(SERVICE.travel, pace=pace))


def test_fixed_times_give_the_papers_formula():
    found = plan_coverage(SERVICE)
    assert [(r.zone, r.road, r.straight) for r in found.radii] == [("town", 6, 4.8), ("elsewhere", 8.5, 6.8)]
    verdicts = [(each.station, each.covered) for each in found.districts]
    assert verdicts == [("west", True), ("east", True), ("west", False), ("west", True)]
    assert found.calls_covered == found.calls_in_time == pytest.approx(0.8)


def test_a_random_dispatch_takes_its_quantile():
    found = plan_coverage(with_timings(exponential(0.5)), time=12, probability=0.9, speed=60)
    assert found.radii[0].road == pytest.approx(11 - 2 * math.log(10), abs=1e-5)
    assert found.districts[0].chance == pytest.approx(1 - math.exp(-0.5 * 8.5))


@pytest.mark.parametrize("probability", [0.5, 0.95, 0.999])
def test_gamma_stages_of_one_scale_add_up(probability):
    service = with_timings(gamma(3, 0.5), gamma(2, 0.5), gamma(4, 0.5))
    for radius in plan_coverage(service, probability=probability).radii:
        assert stats.gamma(5 + 4 * radius.road, scale=0.5).ppf(probability) == pytest.approx(
            radius.time, abs=1e-3
        )


def test_the_radius_agrees_with_monte_carlo_that_redraws_negative_waits():
    radius = plan_coverage(with_timings(lognormal(1.157, 0.736), normal(1, 1), gamma(2, 0.7))).radii[1].road
    draws, size = np.random.default_rng(1), 400_000
    turnout = draws.normal(1, 1, 2 * size)
    total = (
        draws.lognormal(1.157, 0.736, size)
        + turnout[turnout >= 0][:size]
        + draws.gamma(2 * radius, 0.7, size)
    )
    assert (total <= 20).mean() == pytest.approx(0.95, abs=0.0015)


def test_stages_and_speeds_share_their_hour():
    speeds = (60.0,) * 12 + (30.0,) * 12
    service = replace(with_timings(by_hour([constant(8), constant(2)], [0, 12])), travel=Travel(speed=speeds))
    assert [plan_coverage(service, hour=hour).radii[1].road for hour in (0, 12, None)] == [11, 8.5, 8.5]
    assert plan_coverage(service, probability=0.5).radii[1].road == 11


def test_an_hour_that_the_pace_ignores_is_warned_of():
    assert (
        "same in every hour"
        in plan_coverage(with_timings(constant(2), pace=constant(1)), hour=8).warnings[0].message
    )


def test_a_zone_has_the_radius_of_its_slowest_district():
    slow = replace(SERVICE.districts[0], speed=(10.0,) * 24)
    found = plan_coverage(replace(SERVICE, districts=(slow, *SERVICE.districts[1:])))
    assert [found.radii[0].road, found.districts[0].radius, found.districts[1].radius] == [2, 2, 6]
    assert not found.districts[0].covered


def test_a_slow_dispatch_leaves_no_radius():
    found = plan_coverage(SERVICE, time=2.5)
    assert (found.radii[0].road, found.calls_covered) == (None, 0)


def test_empty_stations_and_missing_roads_cover_nothing():
    stations = (Station("west", vehicles={"engine": 1}), Station("east", vehicles={"engine": 0}))
    found = plan_coverage(
        replace(SERVICE, stations=stations, roads=(Road("west", "near", 3), Road("east", "edge", 1)))
    )
    assert [each.station for each in found.districts] == ["west", None, None, None]
    assert (found.left_out, found.calls_covered) == (("east",), 0.5)


def test_radii_need_no_places():
    found = plan_coverage(Service("s.toml", stages=SERVICE.stages), speed=60)
    assert (found.radii[0].road, found.radii[0].straight, found.districts) == (12, None, ())
    assert "stations.position" in str(found.warnings[0])


@pytest.mark.parametrize(
    "options", [{"time": 0}, {"time": math.nan}, {"probability": 1}, {"hour": 24}, {"speed": -1}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        plan_coverage(SERVICE, **options)
