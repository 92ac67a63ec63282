import random
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from tpn.errors import InputError
from tpn.logs.events.columns import wanted_columns
from tpn.logs.events.options import EventOptions
from tpn.logs.events.reading import read_events
from tpn.logs.tables.reading import read_table
from tpn.logs.tables.table import table_of

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
HEADER = "case,activity,time\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **settings):
        path, options = tmp_path / "log.csv", EventOptions(**settings)
        path.write_text(text, encoding=encoding)
        return read_events(read_table(path, columns=wanted_columns(options)), options)

    return read


def traces(log):
    return {
        name: [
            (log.activities[log.activity[at]], EPOCH + timedelta(microseconds=int(log.time[at])))
            for at in range(first, last)
        ]
        for name, (first, last) in zip(log.cases, pairwise(log.offsets), strict=True)
    }


def minutes(log):
    return {
        name: [(activity, (time - events[0][1]).total_seconds() / 60) for activity, time in events]
        for name, events in traces(log).items()
    }


def invented(step=1_000_000):
    """Cases across the night on which Dublin's clocks go forwards."""
    chance, cases = random.Random(1), {}
    for name in ["NA", "null", "007", "7", *(f"é{n}" for n in range(40))]:
        time = datetime(2024, 3, 30, 20, tzinfo=UTC) + timedelta(minutes=chance.randrange(600))
        cases[name] = []
        for activity in chance.choices(["Call", "Go out", "None"], k=chance.randint(1, 5)):
            time += timedelta(microseconds=step * chance.randint(1, 3_000_000_000 // step))
            cases[name].append((activity, time))
    return cases


@pytest.mark.parametrize(
    ("header", "spelling", "encoding"),
    [
        ("case:concept:name,concept:name,time:timestamp", "%Y-%m-%dT%H:%M:%S%z", "utf-8"),
        ("Case ID;Activity;Complete Timestamp", "%d.%m.%Y %H:%M:%S", "cp1252"),
        ("incident_no\tevent\tDateTime", "%m/%d/%y %I:%M:%S %p", "utf-16"),
        ("Patient|Step|Date|Time", "%d/%m/%Y|%H:%M:%S", "utf-8-sig"),
    ],
)
def test_a_shuffled_log_in_any_spelling_gives_the_same_cases(read, header, spelling, encoding):
    cases, mark = invented(), next(mark for mark in ",;\t|" if mark in header)
    rows = [
        mark.join([name, activity, time.astimezone(ZoneInfo("Europe/Dublin")).strftime(spelling)])
        for name, events in cases.items()
        for activity, time in events
    ]
    random.Random(2).shuffle(rows)
    assert traces(read("\n".join([header, *rows]), encoding, timezone="Europe/Dublin")) == cases


@pytest.mark.parametrize("as_text", [False, True])
def test_a_data_frame_keeps_its_microseconds(as_text):
    cases = invented(step=1)
    rows = [
        (name, what, time.isoformat() if as_text else time) for name in cases for what, time in cases[name]
    ]
    frame = pd.DataFrame(rows, columns=["case", "activity", "timestamp"])
    assert traces(read_events(table_of(frame), EventOptions())) == cases


def test_equal_stamps_keep_the_order_of_the_file_and_copies_are_named(read):
    log = read(HEADER + "1,b,2024-01-15 10:00\n1,a,2024-01-15 10:00\n1,b,2024-01-15 10:00\n")
    assert minutes(log) == {"1": [("b", 0), ("a", 0), ("b", 0)]}
    assert [each.location.line for each in log.warnings if "same case" in each.message] == [4]


@pytest.mark.parametrize("newest_first", [False, True])
def test_the_repeated_hour_runs_forwards_and_is_named(read, newest_first):
    clocks = {"a": "00:50", "b": "01:40", "c": "01:10", "d": "02:05"}
    rows = [f"1,{name},2024-10-27 {clock}" for name, clock in clocks.items()]
    log = read(HEADER + "\n".join(rows[::-1] if newest_first else rows), timezone="Europe/Dublin")
    assert minutes(log) == {"1": [("a", 0), ("b", 50), ("c", 80), ("d", 135)]}
    assert "clocks repeat" in log.warnings[0].message


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2,b,soon", "`soon` in `time` is not a usable stamp"),
        ("2,b,", "`time` is empty"),
        ("2,b,1900-01-01 00:00", "not a usable stamp"),
        ("2,b,2024-03-31 01:30", "the clocks skipped"),
        ("2,,2024-03-15 10:05", "no activity"),
    ],
)
def test_a_case_that_cannot_be_read_whole_is_set_apart(read, row, cause):
    log = read(f"{HEADER}1,a,2024-03-15 10:00\n2,a,2024-03-15 10:00\n{row}\n", timezone="Europe/Dublin")
    (unread,) = log.unread
    assert (log.cases, unread.name, unread.line) == (("1",), "2", 4)
    assert cause in unread.cause
    assert cause in log.warnings[-1].message


def test_rows_without_a_case_are_counted_and_many_are_refused(read):
    rows = "".join(f"{n},a,2024-03-15 10:00\n" for n in range(5))
    assert [each.name for each in read(HEADER + rows + ",a,2024-03-15 10:00").unread] == ["(no case)"]
    with pytest.raises(InputError, match="5 of 10 rows have no case"):
        read(HEADER + rows + ",a,2024-03-15 10:00\n" * 5)


@pytest.mark.parametrize(
    "text",
    [
        "case,activity,time,lifecycle:transition\n1,a,{0}00,START\n1,a,{0}05,complete\n1,b,{0}07,start",
        "case,activity,time,status\n1,a,{0}00,started\n1,a,{0}05,completed\n1,b,{0}07,started",
        "case,activity,Start Timestamp,Complete Timestamp\n1,a,{0}00,{0}05\n1,b,{0}07,",
    ],
)
def test_the_start_of_an_activity_is_an_activity_of_its_own(read, text):
    assert minutes(read(text.format("2024-03-15 10:"))) == {"1": [("a+start", 0), ("a", 5), ("b+start", 7)]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("who,activity,time\n1,a,2024-03-15 10:00", "which column names the case.*--case with one of `who`"),
        ("call,patient,activity,time\n1,1,a,2024-03-15 10:00", "could be in `call` or `patient`"),
        (HEADER + "1,a,10:00\n1,b,10:05", "needs dates"),
        ("case,activity,date,clock\n1,a,2024-03-15,10:00", "without a time of day.*--time"),
        (HEADER + "1,a,soon", "holds no stamp"),
        (HEADER + "1,a,01/02/2024 10:00\n1,b,01/03/2024 10:00", "--date-order"),
    ],
)
def test_what_is_open_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_where_and_by_take_whole_cases(read):
    text = (
        "case,activity,time,ward\n1,b,2024-02-01 00:10,\n1,a,2024-01-31 23:50,East\n"
        "2,a,2024-02-20 10:00,West\n2,b,2024-02-20 10:30,\n3,a,2024-02-21 10:00,\n"
    )
    assert read(text, by="ward").groups == ("East", "West", "(none)")
    assert read(text, by="month").groups == ("2024-01", "2024-02", "2024-02")
    east = read(text, where=("ward=east",))
    assert (minutes(east), east.filtered) == ({"1": [("a", 0), ("b", 20)]}, 2)
    assert east.last_stamp == read(text).time.max()
    assert read(text, where=("time>=2024-02-01",)).cases == ("2", "3")
    assert read(text, where=("activity!=b",)).activities == ("a",)


def test_one_row_a_case_wraps_past_midnight_and_keeps_true_steps_back(read):
    text = (
        "ID,Date,TOC,MOB,IA\n1,31/01/2020,23:58,23:59,00:04\n2,31/01/2020,10:00,09:58,10:06\n"
        "3,31/01/2020,,23:59,00:04\n4,31/01/2020,10:00,,NULL\n5,31/01/2020,10:00,later,10:06\n"
        "6,,10:00,10:01,10:06\n"
    )
    events = {"call": "TOC", "go": "MOB", "arrive": "IA"}
    log = read(text, events=events, by="month")
    assert minutes(log) == {
        "1": [("call", 0), ("go", 1), ("arrive", 6)],
        "2": [("go", 0), ("call", 2), ("arrive", 8)],
        "3": [("go", 0), ("arrive", 5)],
        "4": [("call", 0)],
    }
    assert set(log.groups) == {"2020-01"}
    assert [each.cause for each in log.unread] == [
        "`later` in `MOB` is not a usable stamp",
        "`Date` is empty",
    ]
    started = read(text, events={"arrive": "IA"}, start="TOC")
    assert (started.time[0] - started.starts[0]) / 60e6 == 6
    assert [each.name for each in started.unread] == ["3", "6"]


def test_a_date_that_may_be_that_of_the_case_is_named(read):
    log = read("case,activity,date,time\n1,a,2024-03-15,23:58\n1,b,2024-03-15,00:03\n")
    assert [each.location.line for each in log.warnings if "same date" in each.message] == [3]


def test_cases_spelled_nearly_alike_are_named(read):
    log = read(HEADER + "12,a,2024-03-15 10:00\n12.0,b,2024-03-15 10:05\n")
    assert log.cases == ("12", "12.0")
    assert "`12.0` is spelled like `12`" in log.warnings[0].message
