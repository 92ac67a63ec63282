import csv
import datetime
import io

import openpyxl
import pandas as pd
import pytest

from tpn.errors import InputError
from tpn.logs.numbers import numbers
from tpn.logs.stamps.column import stamps
from tpn.logs.tables import workbooks
from tpn.logs.tables.reading import read_table
from tpn.logs.tables.table import table_of

CLEAN = "id,station,time\n1,Łódź Śródmieście,10\n2,Żoliborz,20\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for place, value in cells.items():
            sheet[place] = value
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1250"])
@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_way_of_saving(read, encoding, separator, end):
    table = read(CLEAN.replace(",", separator).replace("\n", end).encode(encoding))
    assert table.names == ("id", "station", "time")
    assert table.column(" STATION\xa0").tolist() == ["Łódź Śródmieście", "Żoliborz"]
    assert table.column("time").tolist() == ["10", "20"]


@pytest.mark.parametrize("columns", [None, ["b"]])
def test_every_line_is_accounted_for(read, columns):
    table = read(
        'sep=;\nCalls, 2024;;\n\na;b;c\n1;2,5;"x\ny"\n;;\nA;B;C\n3;4;z;\n5;6\nTotal;12,5;\n3 rows exported\n',
        columns=columns,
    )
    assert table.column("b").tolist() == ["2,5", "4", "6"]
    assert table.lines.tolist() == [5, 9, 10]
    assert (table.empty_rows, table.other_rows) == (2, 4)
    assert [warning.location.line for warning in table.warnings] == [2, 8, 11, 10]


def test_quoted_line_ends_across_batches(read):
    rows = [[str(n), f'say "{n}",\nthen' * (n % 3), "x"] for n in range(20_000)]
    csv.writer(text := io.StringIO()).writerows([["a", "b", "c"], *rows])
    table = read(text.getvalue())
    assert table.column("b").tolist() == [row[1] for row in rows]
    assert table.lines[-1] == text.getvalue().count("\n") - rows[-1][1].count("\n")


def test_a_rare_slipped_row_is_left_out_and_named(read):
    table = read("a,b\n" + "1,2\n" * 200 + "1,x,2\n")
    assert (len(table), table.other_rows, table.warnings[0].location.line) == (200, 1, 202)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("\n\n", {}, "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), {}, "not a text file"),
        ('a,b,c\n1,"x,3\n4,5,6\n', {}, ":2: a quote opens"),
        ('a,b,c\n1,"x,3\n4,5,6\n7,"y",9\n', {}, ":2: a quote opens"),
        ("a,b\n1,2,5\n3,4,5\n", {}, ":2: this row has more cells"),
        ("a,time,time\n1,2,3\n", {}, "columns 2 and 3"),
        ("a,times\n1,2\n", {}, "did you mean `times`"),
        ("a," * 6000, {}, "limit"),
        (CLEAN, {"encoding": "klingon"}, "no text encoding"),
        (CLEAN, {"encoding": "ascii"}, ":2: this line is not ASCII"),
        (b"PK\x03\x04cut", {}, "damaged"),
        (workbook(far={"A1": 1, "XFD1000000": 2}), {}, "spans more"),
        (workbook(calls={"A1": 1}), {"sheet": "log"}, "`calls`"),
    ],
    ids=range(13),
)
def test_bad_input(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options).column("time")


def test_workbook(read, monkeypatch):
    moment = datetime.datetime(2024, 3, 4, 5, 6, 7)
    cells = {"B3": "at", "C3": "km", "D3": "clock", "B4": moment, "C4": 1.234, "D4": moment.time()}
    data = workbook(notes={"A1": "Read me"}, calls=cells)
    table = read(data, columns=["at", "km", "clock"])
    assert table.lines.tolist() == [4]
    assert numbers(table, "km").values.tolist() == [1.234]
    found = stamps(table, ["at", "clock"])
    assert found["at"].seconds[0] == moment.replace(tzinfo=datetime.UTC).timestamp()
    assert found["clock"].seconds[0] == 5 * 3600 + 367
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks"):
        read(data)


def test_a_frame_keeps_its_types_and_named_index():
    table = table_of(pd.DataFrame({"id": [7, 3], "Km": [1.5, 2]}).set_index("id"))
    assert table.column("km").tolist() == [1.5, 2]
    assert table.column("ID").tolist() == [7, 3]


def test_a_row_of_units_and_names_spelled_apart(read):
    table = read("id,Travel_Time\n,[s]\n1,４２\n", columns=["TravelTime"])
    assert numbers(table, "travel time").values.tolist() == [42]
    assert "units" in table.warnings[0].message
