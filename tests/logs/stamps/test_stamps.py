from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from tpn.errors import InputError
from tpn.logs.cells import Status
from tpn.logs.stamps.column import stamps
from tpn.logs.tables.table import table_of

MOMENTS = [datetime(2023, 12, 1, tzinfo=UTC) + timedelta(seconds=100_003 * n) for n in range(400)]


def read(cells, **options):
    return stamps(table_of(pd.DataFrame({"x": cells})), ["x"], **options)["x"]


def utc(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    "layout",
    [
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S.%f%z",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%y %I:%M:%S %p",
        "%d.%m.%y, %H.%M.%S",
        "%Y %b %d %I:%M:%S %p",
        "%d%b%Y:%H:%M:%S",
        "%d-%b-%y %H:%M:%S",
        "%A, %B %d, %Y %I:%M:%S%p",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%a %b %d %H:%M:%S %Y",
        "%Y%m%d%H%M%S",
        "%Y%m%dT%H%M%S",
    ],
)
def test_what_strftime_writes_is_read_back(layout):
    found = read([moment.strftime(layout) for moment in MOMENTS])
    assert found.seconds.tolist() == [moment.timestamp() for moment in MOMENTS]
    assert (found.kind, found.resolution, found.other) == ("datetime", 1, None)


def test_mixed_spellings():
    cells = [
        "15 marca 2024 14:05",
        "15. März 2024 14:05 Uhr",
        "15/3/24 2:05 p.m.",
        "45366,586806",
        "202403151405",
    ]
    found = read(cells)
    assert found.seconds.tolist() == [utc(2024, 3, 15, 14, 5)] * 5
    assert found.resolution == 60


def test_typed_columns_and_epochs():
    seconds = [moment.timestamp() for moment in MOMENTS]
    for cells in (
        MOMENTS,
        pd.DatetimeIndex(MOMENTS).tz_convert("Asia/Kolkata"),
        seconds,
        np.array(seconds) * 1000,
    ):
        assert read(cells).seconds.tolist() == seconds


@pytest.mark.parametrize(
    "cells",
    [
        ["12:00 AM", "12:30 pm", "18:00:00"],
        ["0", "123000", "180000"],
        ["0000", "1230", "1800"],
        ["0", "0.520833", "0.75"],
        ["1899-12-30 00:00", "1899-12-30 12:30", "1899-12-30 18:00"],
    ],
)
def test_times_of_day(cells):
    found = read(cells)
    assert (found.kind, found.seconds.tolist()) == ("time", [0, 45000, 64800])


def test_statuses():
    placeholders = ["1900-01-01 00:00", "01/01/1970 01:00", "0000-00-00 00:00:00", "9999-12-31", "0"]
    found = read(
        ["2024-02-28 24:00", "", "NULL", "2023-02-29 10:00", "2024-01-01 25:00", "soon", *placeholders]
    )
    assert (
        found.status.tolist()
        == [0] + [Status.MISSING] * 2 + [Status.UNREADABLE] * 3 + [Status.PLACEHOLDER] * 5
    )
    assert found.seconds[0] == utc(2024, 2, 29)
    assert np.isnan(found.seconds[1:]).all()


def test_an_open_order_gives_both_readings():
    found = read(["03/04/2024"])
    assert (found.kind, found.seconds[0], found.other.seconds[0]) == (
        "date",
        utc(2024, 4, 3),
        utc(2024, 3, 4),
    )
    assert "--date-order" in str(found.doubt)
    assert read(["03/04/2024"], date_order="mdy").other is None


def test_columns_decide_the_order_together():
    table = table_of(pd.DataFrame({"a": ["03/04/2024"], "b": ["03/14/2024"], "c": ["14/03/2024"]}))
    assert stamps(table, ["a", "b"])["a"].seconds[0] == utc(2024, 3, 4)
    with pytest.raises(InputError, match="--date-order"):
        stamps(table, ["b", "c"])


def test_running_past_midnight_settles_the_order():
    found = read(["04/03/2020 23:50", "04/04/2020 00:10", "04/04/2020 23:50", "04/05/2020 00:10"])
    assert (found.date_order, found.other, len(found.warnings)) == ("mdy", None, 1)


def test_nights_when_clocks_change():
    found = read(["2024-03-31 02:30", "2024-10-27 02:30", "2024-07-01T10:00Z"], timezone="Europe/Warsaw")
    assert found.status[0] == Status.NONEXISTENT
    assert (found.seconds[1], found.later[1]) == (utc(2024, 10, 27, 0, 30), utc(2024, 10, 27, 1, 30))
    assert found.local[2] == utc(2024, 7, 1, 12)
    winter = read(["2024-10-27 01:30"], timezone="Europe/Dublin")
    assert winter.later[0] - winter.seconds[0] == 3600
    with pytest.raises(InputError, match="Europe/Warsaw"):
        read(["10:00"], timezone="warsaw")


def test_stamps_with_and_without_offsets():
    found = read(["2024-07-01 10:00+02:00", "2024-07-01 10:00"])
    assert found.seconds.tolist() == [utc(2024, 7, 1, 8)] * 2
    with pytest.raises(InputError, match="--timezone"):
        read(["2024-07-01 10:00+02:00", "2024-01-01 10:00+01:00", "2024-07-01 10:00"])


@pytest.mark.parametrize("cells", [[], [""], ["soon"]])
def test_columns_without_a_stamp(cells):
    assert np.isnan(read(cells, timezone="Europe/Dublin").seconds).sum() == len(cells)
