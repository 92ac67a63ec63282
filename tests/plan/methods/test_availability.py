import json
import math
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner
from scipy import stats

import tpn
from tests.support.queueing_services import region, service
from tpn.cli import cli
from tpn.timing import builders

MODELS = Path(__file__).parents[3] / "models"
RIVERTON = str(MODELS / "riverton" / "service.toml")


def test_the_four_cases_with_exponential_work():
    (area,) = tpn.plan_availability(service(gap=200, two_crews=0.25, km=3, dispatch=2, turnout=1)).areas
    assert [(case.first, case.second) for case in area.cases] == [(1, 1), (1, 2), (2, 1), (2, 2)]
    longest = 9 + 60 * math.log(20)
    for case in (area.any_call, *area.cases):
        rate = {None: 1, 1: 0.75, 2: 0.25}[case.second] / 200
        assert case.busy_mean == pytest.approx(69)
        assert case.busy_quantile == pytest.approx(longest, rel=0.01)
        assert case.cautious == pytest.approx(1 - math.exp(-rate * longest), rel=0.01)
        assert case.exact == pytest.approx(1 - math.exp(-9 * rate) / (1 + 60 * rate), rel=0.001)


def test_a_pace_adds_its_variance():
    made = service(work=builders.gamma(3, 2), km=4, pace=builders.gamma(1, 2))
    case = tpn.plan_availability(made, probability=0.9).areas[0].any_call
    assert case.busy_quantile == pytest.approx(stats.gamma(11, scale=2).ppf(0.9), rel=0.01)
    assert case.exact == pytest.approx(1 - (1 + 2 / 30) ** -11, rel=0.001)


def test_the_first_call_decides_the_busy_time():
    made = service()
    short = replace(made.groups[0], share=0.5, work=builders.constant(10))
    long = replace(short, name="big", two_crews=1, vehicles_per_call=2, work=builders.constant(100))
    cases = tpn.plan_availability(replace(made, groups=(short, long)), distance=1).areas[0].cases
    assert [case.busy_quantile for case in cases] == [12, 12, 102, 102]


def test_crews_in_use_are_compound_poisson():
    found = tpn.plan_availability(service(crews=(3,), two_crews=0.25, dispatch=5))
    singles, pairs = stats.poisson(1.5), stats.poisson(0.5)
    expected = [sum(pairs.pmf(k) * singles.pmf(n - 2 * k) for k in range(n + 1)) for n in range(12)]
    assert found.crews.chances[:12] == pytest.approx(expected)
    assert found.crews.mean == pytest.approx(2.5)
    assert sum(expected[: found.crews.most]) < 0.95 <= sum(expected[: found.crews.most + 1])
    assert found.by_vehicle[0].all_busy == pytest.approx(1 - sum(expected[:3]))


def test_areas_and_groups_add_up():
    found = tpn.plan_availability(region(4))
    for parts in ([area.crews for area in found.areas], found.by_group, found.by_vehicle):
        assert sum(part.mean for part in parts) == pytest.approx(found.crews.mean)
        assert math.prod(part.chances[0] for part in parts) == pytest.approx(found.crews.chances[0])


@pytest.mark.parametrize(
    ("made", "options", "cause"),
    [
        (service(), {"probability": 95}, "between 0 and 1"),
        (service(), {"distance": math.nan}, "the distance must"),
        (service(crews=(0,)), {}, "no station has one"),
        (service(gap=1e-6), {}, "more than the limit"),
        (MODELS / "kharkiv" / "service.toml", {}, "needs `stages.dispatch`"),
    ],
)
def test_bad_input(made, options, cause):
    with pytest.raises(tpn.InputError, match=cause):
        tpn.plan_availability(made, **options)


def test_the_command(tmp_path):
    plot = tmp_path / "a.svg"
    done = CliRunner().invoke(cli, ["plan", "availability", RIVERTON, "--format", "json", "-o", str(plot)])
    assert json.loads(done.stdout)["crews"]["mean"] == tpn.plan_availability(RIVERTON).crews.mean
    assert "Old Town" in plot.read_text()
