import numpy as np
import pandas as pd
import pytest

import tpn

GOOD = [(f"2021-03-20 10:{n:02}:00", f"2021-03-20 10:{n + 2:02}:{n:02}") for n in range(10)]
GOOD_TIMES = [(start[11:], end[11:]) for start, end in GOOD]


def stage_of(rows, **options):
    columns = ["a", "b", "Date"][: len(rows[0])]
    return tpn.fit_log(pd.DataFrame(rows, columns=columns), stages={"s": "a..b"}, **options).stages[0]


def test_every_row_is_used_or_listed_with_its_reason(tmp_path):
    start = "2021-03-20 10:00:00"
    ends = ["", "soon", "1900-01-01 00:00:00", "2021-03-20 09:59:00", "2021-03-26 10:00:00", start]
    rows = [*((start, end) for end in ends), *GOOD, (start, "2021-03-20 15:00:00")]
    path = tmp_path / "log.csv"
    path.write_text("a,b\n" + "".join(f"{a},{b}\n" for a, b in rows))
    fitted = tpn.fit_log(path, stages={"s": "A..B"})
    reasons = ["missing", "unreadable", "placeholder", "backwards", "absurd"]
    listed = [(row.line, row.reason, row.values["b"]) for row in fitted.dropped_rows()]
    assert listed == list(zip(range(2, 7), reasons, ends, strict=False))
    whole = fitted.stages[0].whole
    assert (fitted.rows, whole.used, whole.zeros, whole.dropped) == (17, 12, 1, dict.fromkeys(reasons, 1))
    assert whole.minutes.max() == 300
    strict = tpn.fit_log(path, stages={"s": "a..b"}, drop_zeros=True, longest="1h").stages[0].whole
    assert (strict.used, strict.dropped["zero"], strict.dropped["absurd"]) == (10, 1, 2)
    assert "absurd" not in tpn.fit_log(path, stages={"s": "a..b"}, longest="inf").stages[0].whole.dropped


def test_times_of_day_wrap_but_a_step_back_does_not():
    stage = stage_of(
        [("23:58:00", "00:03:00"), ("10:00:10", "10:00:00"), ("00:00:10", "23:59:50"), *GOOD_TIMES]
    )
    assert (stage.whole.minutes[0], stage.wrapped, stage.whole.dropped) == (5, 1, {"backwards": 2})


def test_midnight_is_a_placeholder_only_where_it_makes_no_sense():
    stage = stage_of([(start, "00:00:00") for start in ("23:58:00", "15:10:11", "08:01:02")] + GOOD_TIMES)
    assert (stage.whole.minutes[0], stage.whole.dropped) == (2, {"placeholder": 2})


def test_a_recurring_9999_is_a_placeholder_but_999_among_its_neighbours_is_not():
    frame = pd.DataFrame({"t": [*range(900, 1100), 999, 9999, 9999, -5]})
    whole = tpn.fit_log(frame, stages={"s": "t:s"}).stages[0].whole
    assert whole.dropped == {"placeholder": 2, "backwards": 1}


@pytest.mark.parametrize("night", ["2021-03-27 23:30", "2021-10-30 23:30"])
@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M:%S", "%H:%M:%S"])
def test_the_nights_when_clocks_change(night, spelling):
    starts = pd.date_range(night, periods=40, freq="317s", tz="UTC").tz_convert("Europe/Dublin")
    minutes = np.arange(40) % 9 + 4
    ends = starts + pd.to_timedelta(minutes, unit="min")
    rows = list(zip(starts.strftime(spelling), ends.strftime(spelling), starts.strftime("%F"), strict=True))
    assert stage_of(rows, timezone="Europe/Dublin").whole.minutes.tolist() == minutes.tolist()


def test_an_open_date_order_stops_only_where_it_matters():
    rows = [(a, b, ["03/04/2021", "07/11/2021", "09/02/2021"][n % 3]) for n, (a, b) in enumerate(GOOD_TIMES)]
    full = [(f"{day} {a}", f"{day} {b}") for a, b, day in rows]
    for log in (rows, full):
        assert stage_of(log, by="hour").whole.used == 10
        for options in ({"by": "month"}, {"by": "weekday"}, {"statutory": "s"}, {"calls": "a"}):
            with pytest.raises(tpn.InputError, match="--date-order"):
                stage_of(log, **options)
        months = [each.group for each in stage_of(log, by="month", date_order="mdy").groups]
        assert months == ["2021-03", "2021-07", "2021-09"]


def test_too_few_rows_say_what_became_of_the_others():
    with pytest.raises(tpn.InputError, match=r"0 of 11 rows.*1 missing, 10 backwards.*wrong way round"):
        stage_of([(b, a) for a, b in GOOD] + [(GOOD[0][0], "")])


def test_names_may_hold_spaces_dots_and_colons():
    frame = pd.DataFrame(GOOD, columns=["Time: rec.", "a..b"]).assign(**{"t..x:s": range(1, 11)})
    fitted = tpn.fit_log(frame, stages={"one": "time: rec...a..b", "two": "t..x:s:min"})
    assert [stage.columns for stage in fitted.stages] == [("Time: rec.", "a..b"), ("t..x:s",)]
    assert fitted.stage("two").whole.median == 5.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stages": {"s": "recieved..sent"}}, "did you mean `received`"),
        ({"stages": {"s": "recieved:s"}}, "did you mean `received`"),
        ({"stages": {"s": "sent"}}, "needs its unit"),
        ({"stages": {"s": "sent:weeks"}}, "not a unit"),
        ({"stages": {"s": "sent..sent"}}, "same column"),
        ({"stages": {}}, "nothing to fit"),
        ({"longest": -1}, "positive time"),
        ({"statutory": "x"}, "not a stage"),
        ({"statutory": "s", "targets": "9,8,7"}, "rise"),
        ({"by": "month"}, "--date"),
        ({"where": "sent"}, "COLUMN=VALUE"),
        ({"where": "sent=never"}, "keeps none"),
        ({"counts": "sent"}, "column of durations"),
    ],
)
def test_bad_options(options, message):
    frame = pd.DataFrame(GOOD_TIMES, columns=["received", "sent"])
    with pytest.raises(tpn.InputError, match=message):
        tpn.fit_log(frame, **{"stages": {"s": "received..sent"}, **options})
