import numpy as np
import pandas as pd
import pytest

from tpn.errors import InputError
from tpn.logs.cells import Status
from tpn.logs.numbers import durations, numbers
from tpn.logs.tables.table import table_of


def table(cells):
    return table_of(pd.DataFrame({"x": cells}))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234", "2.5"], [1.234, 2.5]),
        (["1.234", "2,5"], [1234, 2.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1\xa0234,5", "−3", "1,5E+03", "1'000", ",5"], [1234.5, -3, 1500, 1000, 0.5]),
        ([1.234, "7"], [1.234, 7]),
    ],
)
def test_the_column_decides_the_marks(cells, expected):
    assert numbers(table(cells), "x").values.tolist() == expected


def test_a_real_ambiguity_stops():
    with pytest.raises(InputError, match="--decimal"):
        numbers(table(["987", "1.234"]), "x")
    assert numbers(table(["987", "1.234"]), "x", decimal=",").values.tolist() == [987, 1234]


def test_why_there_is_no_value():
    found = numbers(table(["", None, "NULL", "soon", "inf", "1e999", "1.2.3"]), "x")
    assert found.status.tolist() == [Status.MISSING] * 3 + [Status.UNREADABLE] * 4
    assert np.isnan(found.values).all()


def test_durations():
    cells = ["1,5", "1:02:03", "75:30", "-0:00:05", "1 days 00:00:01", "45 s", "0:61"]
    np.testing.assert_equal(
        durations(table(cells), "x", "min").values, [90, 3723, 4530, -5, 86401, 45, np.nan]
    )
    assert durations(table(pd.to_timedelta([90], unit="s")), "x", "h").values.tolist() == [90]
