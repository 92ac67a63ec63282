import numpy as np
import pytest

import tpn
from tpn.errors import InputError


def timing(tmp_path, text, unit="min"):
    path = tmp_path / "travel.tpn"
    path.write_text(
        f"{'unit ' + unit if unit else ''}\ntiming pace = gamma(4, 0.5)\nplace a tokens 1\n"
        f"transition go after {text} {{ take a }}\n"
    )
    return tpn.load(path).transitions[0].after


@pytest.mark.parametrize(
    ("pace", "mean", "variance"),
    [
        ("pace", 2, 1),
        ("normal(1, 0.8)", 1, 0.64),
        ("uniform(1, 3)", 2, 1 / 3),
        ("exponential(mean = 90s)", 1.5, 2.25),
        ("lognormal(mean = 2, sd = 0.7)", 2, 0.49),
        ("empirical([1, 3], [3, 1])", 1.5, 0.75),
        ("mixture([1, 3], [3, 1])", 1.5, 0.75),
        ("90s", 1.5, 0),
    ],
)
@pytest.mark.parametrize("distance", [0, 0.4, 6])
def test_a_trip_is_linear_in_its_distance(tmp_path, pace, mean, variance, distance):
    draws = timing(tmp_path, f"trip({distance}, {pace})").draw(np.random.default_rng(1), 200_000)
    assert draws.min() >= 0
    assert draws.mean() == pytest.approx(distance * mean, rel=0.02)
    assert draws.var() == pytest.approx(distance * variance, rel=0.04)


def test_a_trip_follows_a_pace_by_hour(tmp_path):
    hours = timing(tmp_path, "trip(3, by_hour([pace, 1], starts = [7, 22]))").hours
    assert (hours[12].mean(), hours[23].mean()) == pytest.approx((6, 3))


@pytest.mark.parametrize(("unit", "expected"), [("s", 360), ("min", 6), ("h", 0.1), ("d", 1 / 240)])
@pytest.mark.parametrize("speed", ["30", "30 / 1h", "1 / 2min"])
def test_a_speed_is_in_kilometres_an_hour_in_any_unit(tmp_path, unit, expected, speed):
    assert timing(tmp_path, f"at_speed(3, {speed})", unit).mean() == pytest.approx(expected)


def test_speeds_by_hour(tmp_path):
    listed = timing(tmp_path, f"at_speed(3, {[60] * 7 + [20] * 15 + [60] * 2})")
    assert listed == timing(tmp_path, "at_speed(3, [20, 60], starts = [7, 22])")
    assert [listed.hours[hour].fixed for hour in (6, 7, 21, 22)] == [3, 9, 9, 3]


def test_kolesar(tmp_path):
    assert timing(tmp_path, "kolesar(36, 5, 1, 30s, 2)").fixed == 6.5
    assert timing(tmp_path, "kolesar(36, 5, 1, 30s, 2, gamma = 1)").fixed == 18.5


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("trip(-1, pace)", "min", "`distance` cannot be negative"),
        ("trip(1, normal(-1, 1))", "min", "positive mean"),
        ("at_speed(1, 0)", "min", "must be positive"),
        ("at_speed(1, [30, 40])", "min", "2 speeds for 24 hours"),
        ("at_speed(1, 5min)", "min", "needs a speed"),
        ("at_speed(1, 30)", "", "needs a unit"),
        ("kolesar(36, 2, 3, 1, 2)", "min", "no unit is free"),
        ("kolesar(36, 2, 2, 1, 2)", "min", "no unit is free"),
    ],
)
def test_bad_travel(tmp_path, text, unit, cause):
    with pytest.raises(InputError, match=cause):
        timing(tmp_path, text, unit)
