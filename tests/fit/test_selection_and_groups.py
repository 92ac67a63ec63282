import numpy as np
import pandas as pd
import pytest

import tpn

STAGE = {"s": "Sent..On Scene"}


@pytest.fixture(scope="module")
def units():
    """Three units for each of 200 incidents, shuffled, with many nights passed."""
    random = np.random.default_rng(1)
    calls = pd.Timestamp("2021-01-25") + pd.to_timedelta(random.integers(0, 14 * 86400, 200), unit="s")
    frame = pd.DataFrame({"Incident": np.arange(600) // 3, "Sent": calls.repeat(3)})
    frame["seconds"] = random.permutation(600) * 5 + 60
    frame["On Scene"] = frame["Sent"] + pd.to_timedelta(frame["seconds"], unit="s")
    frame["Unit"] = random.choice(["Engine 2", "Engine 10", "Truck, heavy", ""], 600)
    return frame.sample(frac=1, random_state=1)


def times_of_day(frame):
    times = {name: frame[name].dt.strftime("%T") for name in ("Sent", "On Scene")}
    return frame.assign(Date=frame["Sent"].dt.strftime("%d/%m/%Y"), **times)


@pytest.mark.parametrize(
    ("where", "query"),
    [
        ("unit=engine 2, Engine 10", "Unit.str.startswith('E')"),
        (["Unit=Engine 2", "Unit=Engine 10"], "Unit.str.startswith('E')"),
        ("Unit=Truck, heavy", "Unit.str.startswith('T')"),
        (["Unit!=", "seconds<=1000"], "Unit != '' and seconds <= 1000"),
        ("Sent>2021-01-31", "Sent >= '2021-02-01'"),
    ],
)
def test_where(units, where, query):
    fitted = tpn.fit_log(units, stages=STAGE, where=where)
    expected = units.query(query)["seconds"] / 60
    assert fitted.stages[0].whole.minutes == pytest.approx(expected.to_numpy())
    assert fitted.filtered == {"where": 600 - len(expected)}


@pytest.mark.parametrize("spelt", [pd.DataFrame.copy, times_of_day])
@pytest.mark.parametrize("stages", [STAGE, {"s": "seconds:s"}])
def test_first_arrivals(units, spelt, stages):
    fitted = tpn.fit_log(spelt(units), stages=stages, first_by="incident")
    expected = sorted(units.groupby("Incident")["seconds"].min() / 60)
    assert sorted(fitted.stages[0].whole.minutes) == pytest.approx(expected)
    assert fitted.filtered == {"first_by": 400}


def test_a_missing_arrival_is_never_first_and_rows_without_an_incident_stay():
    frame = pd.DataFrame({"id": [1, 1, 2, 2, None, None, 3, 4], "t": [None, 9, None, None, 1, 2, 3, 4]})
    whole = tpn.fit_log(frame, stages={"s": "t:min"}, first_by="id:t").stages[0].whole
    assert (whole.minutes.tolist(), whole.dropped) == ([9, 1, 2, 3, 4], {"missing": 1})


def test_groups_of_a_column_come_in_natural_order(units):
    groups = tpn.fit_log(units, stages=STAGE, by="unit").stages[0].groups
    assert [each.group for each in groups] == ["Engine 2", "Engine 10", "Truck, heavy", "(none)"]
    medians = units.groupby("Unit")["seconds"].median() / 60
    assert [each.median for each in groups] == pytest.approx(medians.iloc[[2, 1, 3, 0]].tolist())


@pytest.mark.parametrize(("by", "spelling"), [("weekday", "%A"), ("month", "%Y-%m"), ("hour", "%H")])
def test_groups_of_the_calendar(units, by, spelling):
    stage = tpn.fit_log(times_of_day(units), stages=STAGE, by=by).stages[0]
    assert {each.group: each.used for each in stage.groups} == dict(
        units["Sent"].dt.strftime(spelling).value_counts()
    )
    assert all(each.small == (each.used < 30) for each in stage.groups)
    if by == "hour":
        large = {int(each.group): each.fit.best.timing for each in stage.groups if not each.small}
        assert 0 < len(large) < 24
        assert list(stage.by_hour.hours) == [large.get(hour, stage.timing) for hour in range(24)]


def test_a_later_stage_can_start_on_the_next_day():
    rows = [("31/01/2021", "23:59:00", "00:01:00", f"00:0{n}:30") for n in range(2, 8)]
    frame = pd.DataFrame(rows, columns=["Date", "a", "b", "c"])
    fitted = tpn.fit_log(frame, stages={"late": "b..c", "early": "a..b"}, by="month")
    assert [stage.groups[0].group for stage in fitted.stages] == ["2021-02", "2021-01"]


def test_too_many_groups_are_refused(units):
    with pytest.raises(tpn.InputError, match="600 groups, and the limit is 200"):
        tpn.fit_log(units, stages=STAGE, by="seconds")


def test_calls_and_the_statutory_table(units):
    options = {"stages": STAGE, "calls": "Sent", "statutory": "s", "targets": (60, 60, 60)}
    fitted = tpn.fit_log(times_of_day(units), first_by="Incident", **options)
    firsts = units.drop_duplicates("Incident")["Sent"]
    assert list(fitted.calls.calls) == np.bincount(firsts.dt.hour, minlength=24).tolist()
    assert [month.count for month in fitted.statutory.months] == np.bincount(firsts.dt.month)[1:].tolist()
    assert fitted.statutory.met
    assert any("--first-by" in str(warning) for warning in tpn.fit_log(units, **options).warnings)


def test_the_dispatchers_histogram():
    frame = pd.DataFrame({"minute": range(1, 12), "calls": [26, 168, 136, 20, 77, 52, 3, 19, 10, 7, 25]})
    fitted = tpn.fit_log(frame, stages={"s": "minute:min"}, counts="calls")
    stage = fitted.stages[0]
    assert fitted.rows == stage.whole.used == 543
    assert stage.fit.mean == pytest.approx(3.9687, abs=1e-4)
    assert stage.fit.of("pert").parameters.items() >= {"optimistic": 1, "mode": 2, "pessimistic": 11}.items()
    with pytest.raises(tpn.InputError, match="not a count"):
        tpn.fit_log(frame.assign(calls=-1), stages={"s": "minute:min"}, counts="calls")
