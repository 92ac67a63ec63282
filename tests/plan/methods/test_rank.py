from dataclasses import replace
from datetime import datetime, timedelta
from itertools import accumulate

import pytest

from tpn import InputError, plan_rank
from tpn.plan.service.model import District, Group, Log, Road, Service, Stages, Station, Travel
from tpn.timing.builders import constant, uniform

SERVICE = Service(
    "s.toml",
    stations=(
        Station("a", vehicles={"engine": 2}, free={"engine": 1}),
        Station("b", vehicles={"engine": 1}, free={"engine": 1}),
        Station("out", vehicles={"engine": 1}, free={"engine": 0}),
        Station("boats", vehicles={"engine": 0, "boat": 1}, free={"engine": 0, "boat": 1}),
        Station("island", vehicles={"engine": 1}, free={"engine": 1}),
    ),
    districts=(District("Centre", speed=(60.0,) * 12 + (20.0,) * 12), District("Hill"), District("Marsh")),
    groups=(Group("fire", "engine", deployment=constant(3)), Group("flood", "boat")),
    stages=Stages(dispatch=uniform(1, 3), deployment=constant(5)),
    travel=Travel(speed=(40.0,) * 24),
    roads=tuple(
        Road(name, "Centre", km)
        for name, km in {"a": 6, "b": 4, "out": 1, "boats": 2, "Hill": 1, "Marsh": 1}.items()
    ),
)


def responses(service=SERVICE, **call):
    return [(each.name, round(each.response, 6)) for each in plan_rank(service, **call).stations]


def test_response_is_the_papers_sum():
    assert responses(district="Centre", hour=3, group="fire") == [("b", 10), ("a", 12)]
    assert responses(district="Centre", hour=17, group="fire") == [("b", 18), ("a", 24)]
    assert responses(district="Centre", group="fire") == [("b", 14), ("a", 18)]
    assert responses(district="Hill", group="flood") == [("boats", 12.5)]
    assert [name for name, _ in responses(district="Centre")] == ["boats", "b", "a"]


def test_a_pace_replaces_the_speeds():
    service = replace(SERVICE, travel=Travel(pace=constant(2)))
    assert responses(service, district="Centre", hour=3, group="fire") == [("b", 14), ("a", 18)]


def test_a_given_turnout_replaces_the_minute():
    service = replace(SERVICE, stages=replace(SERVICE.stages, turnout=constant(2.5)))
    assert responses(service, district="Centre", hour=3, group="fire")[0] == ("b", 11.5)


def test_those_left_out_are_named():
    found = plan_rank(SERVICE, district="Centre", group="fire", busy=["a", "b"])
    assert not found.stations
    assert [each.reason for each in found.left_out] == ["busy", "busy", "none_free", "no_vehicle", "no_road"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ({"district": "Center"}, "did you mean `Centre`"),
        ({"group": "x"}, "no group `x`"),
        ({"busy": "zz"}, "no station `zz`"),
        ({"hour": -1}, "0 to 23"),
        ({"from_log": True}, "needs `log`"),
    ],
)
def test_bad_calls_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        plan_rank(SERVICE, **{"district": "Centre", **call})


def test_missing_fields_are_named():
    with pytest.raises(InputError, match=r"(?s)stages.dispatch.*travel.speed.*stages.deployment"):
        plan_rank(replace(SERVICE, stages=Stages(), travel=Travel()), district="Hill")


def logged(tmp_path, scale=1):
    trips = [
        ("Centre", 8, 2, 6, "fire", 4),
        ("centre ", 8, 6, 10, "fire", 4),
        ("Centre", 22, 5, 5, "fire", 4),
    ] * 10
    trips += [("Hill", 22, 5, 10, "flood", 15)] * 3 + [("Centre", 8, 900, 5, "fire", -2)]
    lines = ["in,told,left,there,ready,where,what,km"]
    for district, hour, km, travel, kind, deployment in trips:
        start = datetime(2024, 3, 20, hour)
        stamps = (str(start + timedelta(minutes=m)) for m in accumulate([0, 1.5, 2, travel, deployment]))
        lines.append(",".join([*stamps, district, kind, str(km * scale)]))
    path = tmp_path / "log.csv"
    path.write_text("\n".join(lines))
    return replace(SERVICE, log=Log(str(path), "in", "told", "left", "there", "ready", "where", "what", "km"))


def test_a_log_gives_speeds_and_stages(tmp_path):
    found = plan_rank(logged(tmp_path), district="Centre", hour=8, group="fire", from_log=True)
    assert (found.dispatch, found.turnout, found.speed, found.deployment) == pytest.approx((1.5, 2, 30, 4))
    cells = {(cell.district, cell.hour): (cell.basis, cell.speed) for cell in found.log.speeds}
    assert cells["Centre", 22] == ("cell", pytest.approx(60))
    assert cells["Centre", 3] == ("district", pytest.approx(60 * 130 / 210))
    assert cells["Hill", 22] == ("hour", pytest.approx(60 * 65 / 80))
    assert cells["Marsh", 3] == ("log", pytest.approx(60 * 145 / 240))
    said = " ".join(map(str, found.warnings))
    assert "1 backwards" in said
    assert "stands in" not in said


def test_thin_cells_say_so(tmp_path):
    found = plan_rank(logged(tmp_path), district="Hill", hour=22, group="flood", from_log=True)
    assert found.deployment == pytest.approx((30 * 4 + 3 * 15) / 33)
    assert sum("stands in" in each.message for each in found.warnings) == 2


def test_unasked_the_log_fills_only_gaps(tmp_path):
    service = logged(tmp_path)
    assert plan_rank(service, district="Centre").log is None
    found = plan_rank(replace(service, stages=Stages(deployment=constant(5))), district="Centre", hour=8)
    assert (found.dispatch, found.speed, found.deployment) == (1.5, 60, 5)


def test_metres_are_not_taken_for_km(tmp_path):
    with pytest.raises(InputError, match="must hold km"):
        plan_rank(logged(tmp_path, scale=1000), district="Centre", from_log=True)


def test_a_service_states_the_format_of_its_stamps(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("in,told\n" + "".join(f"24032008{n:02},24032008{n + 3:02}\n" for n in range(30)))
    timed = Stages(turnout=constant(1), deployment=constant(5))
    service = replace(SERVICE, stages=timed, log=Log(str(path), "in", "told"))
    with pytest.raises(InputError, match="time-format"):
        plan_rank(service, district="Centre", hour=8)
    stated = replace(service, log=replace(service.log, time_format="%y%m%d%H%M"))
    assert plan_rank(stated, district="Centre", hour=8).dispatch == 3
