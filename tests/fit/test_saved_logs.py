"""Logs as people save them. All hold the same calls, whose median is 7 minutes."""

import json
import shlex
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from click.testing import CliRunner

import tpn
from tpn.cli.fit import command
from tpn.files import decode

STARTS = [datetime(2023, 5, 17, 6, 10, tzinfo=UTC) + timedelta(minutes=211 * n) for n in range(35)]
CALLS = [(start, start + timedelta(minutes=4 + n % 7)) for n, start in enumerate(STARTS)]
TRIP = {"trip": "Out..There"}


@pytest.fixture
def save(tmp_path):
    def write(header, rows, separator=","):
        path = tmp_path / "log.csv"
        path.write_text("\n".join(separator.join(map(str, row)) for row in [header.split(","), *rows]))
        return path

    return write


def written(form):
    return [[format(moment, form) for moment in call] for call in CALLS]


def trip(log, **options):
    whole = tpn.fit_log(log, stages=TRIP, **options).stages[0].whole
    return whole.used, whole.fit.median


def suggested(path, *flags):
    listing = json.loads(CliRunner().invoke(command, [str(path), "--format", "json", *flags]).stdout)
    return [word.partition("=")[2] for word in shlex.split(listing["suggestion"]) if word.startswith("stage")]


@pytest.mark.parametrize("form", ["%m%d%Y%H%M", "%d%m%Y%H%M%S", "%H%M", "%H%M%S", "%Y%m%d%H%M%S000"])
def test_digits_that_bear_out_one_form(save, form):
    numbers = [list(map(int, row)) for row in written(form)]
    assert trip(save("Out,There", written(form))) == (35, 7)
    assert trip(pd.DataFrame(numbers, columns=["Out", "There"])) == (35, 7)


@pytest.mark.parametrize("slip", [[], [["2305179999", "2305322500"]]])
def test_digits_that_fit_two_forms_need_the_flag(save, slip):
    log = save("Out,There", written("%y%m%d%H%M") + slip)
    with pytest.raises(tpn.InputError, match=r"log.csv:2.*--time-format %y%m%d%H%M.*--time-format unix"):
        trip(log)
    assert trip(log, time_format="%y%m%d%H%M") == (35, 7)
    assert trip(log, time_format="%s")[1] == pytest.approx(7 / 60)


def test_grouped_digits(save):
    clocks = [[f"{int(cell):,}".replace(",", " ") for cell in row] for row in written("%H%M")]
    assert trip(save("Out,There", clocks)) == (35, 7)
    seconds = [[f"{each.timestamp():,.0f}" for each in call] for call in CALLS]
    assert trip(save("Out,There", seconds, ";")) == (35, 7)


def test_forms_that_agree_stop_nothing(save):
    assert trip(save("Out,There", written("03042025%H%M")[:5])) == (5, 6)


def test_minutes_since_midnight_are_no_clock(save):
    log = save("Out,There", [[each.hour * 60 + each.minute for each in call] for call in CALLS])
    with pytest.raises(tpn.InputError, match="--time-format"):
        trip(log)


@pytest.mark.parametrize("form", ["%H.%M", "%H.%M.%S", "%Y|%d|%m at %I%M%p", "%d%H%MZ %b %y"])
def test_stated_formats(save, form):
    assert trip(save("Out,There", written(form)), time_format=form) == (35, 7)


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ("%Q", "unknown code"),
        ("hhmm", "no date or time"),
        ("%Y%m%d%H%m", "twice"),
        ("%d %H:%M", "a day, a month and a year"),
        ("%I:%M", "without %p"),
        ("unix", "fits none"),
    ],
)
def test_bad_formats(save, form, cause):
    with pytest.raises(tpn.InputError, match=cause):
        trip(save("Out,There", written("%F %T")), time_format=form)


def test_a_format_for_the_dates_and_one_for_the_times(save):
    log = save("On,At", [[f"{start:%d%m%y}", f"{start:%H%M%S}"] for start in STARTS])
    clean = tpn.fit_log(pd.DataFrame({"At": STARTS}), calls="At").calls
    found = tpn.fit_log(log, calls="At", date="On", time_format=["%H%M%S", "%d%m%y"]).calls
    assert found.per_hour == clean.per_hour


def test_a_named_month_between_year_and_day(save):
    fitted = tpn.fit_log(save("Out,There", written("%y-%b-%d %R")), stages=TRIP, by="month")
    assert [(each.group, each.used) for each in fitted.stages[0].groups] == [("2023-05", 35)]
    assert "year first" in fitted.warnings[0].message


@pytest.mark.parametrize("separator", ["~|~", "~", "^", "||", "|~|"])
def test_rare_separators(save, separator):
    rows = [[f'"a{separator}b"', *row] for row in written(" %d%b%Y:%T")] + [["c", "Not Recorded", ""]]
    log = save("'Note','Out','There'", rows, separator)
    assert trip(log) == trip(log, separator=separator) == (35, 7)
    assert tpn.fit_log(log, stages=TRIP).stages[0].whole.dropped == {"missing": 1}


@pytest.mark.parametrize(
    ("header", "form", "date"),
    [
        ("Day,Month,Year", "%d,%B,%Y", None),
        ("CallYear,CallMonth,DayOfMonth", "%y,%m,%d", None),
        ("Monat,Tag,Jahr", "%m,%d,%Y", "Jahr, Tag, Monat"),
        ("A,B,C", "%m,%d,%Y", "A,B,C"),
    ],
)
def test_a_date_in_three_columns(save, header, form, date):
    log = save(header + ",At", [[format(start, form + ",%R")] for start in STARTS])
    clean = tpn.fit_log(pd.DataFrame({"At": STARTS}), calls="At").calls
    assert tpn.fit_log(log, calls="At", date=date).calls.per_hour == clean.per_hour


def test_midnight_in_a_workbook(tmp_path):
    pytest.importorskip("openpyxl")
    starts = pd.date_range("2023-05-17", periods=35, freq="8h")
    frame = pd.DataFrame({"Out": starts, "There": starts + timedelta(minutes=7), "On": starts.date})
    frame.to_excel(tmp_path / "log.xlsx", index=False)
    assert trip(tmp_path / "log.xlsx") == (35, 7)
    assert trip(tmp_path / "log.xlsx", where="On!=2023-05-17") == (32, 7)


def test_suggested_stages_follow_most_rows(save):
    rows = [[start, end, start + timedelta(minutes=1)] for start, end in CALLS]
    assert suggested(save("A,C,B", [[STARTS[0]] * 3, *rows])) == ["A..B", "B..C"]
    clocks = [[f"{each:%R}" for each in reversed(row)] for row in rows]
    assert suggested(save("B,C,A", clocks)) == ["A..B", "B..C"]


def test_digits_are_suggested_as_stamps_but_other_numbers_are_not(save):
    rows = [
        [1001 + n, 2023, 2125550100 + n * 9973, *(int(each.timestamp()) * 1000 for each in call)]
        for n, call in enumerate(CALLS)
    ]
    assert suggested(save("No,Year,Phone,out_time,there_time", rows)) == ["out_time..there_time"]


@pytest.mark.parametrize(
    ("value", "unit", "longest", "warned"),
    [
        (1.7e12, "s", None, "years"),
        (420_000, "s", None, "days"),
        (420_000, "s", "10d", None),
        (0.005, "min", None, "0.3 s"),
        (5, "d", None, None),
        (0, "s", None, None),
    ],
)
def test_medians_unlike_any_incident(value, unit, longest, warned):
    fitted = tpn.fit_log(pd.DataFrame({"x": [value] * 40}), stages={"trip": f"x:{unit}"}, longest=longest)
    odd = [each for each in fitted.warnings if "median" in each.message]
    assert len(odd) == bool(warned)
    assert all("`trip`" in each.message and warned in each.message and each.hint for each in odd)


@pytest.mark.parametrize(
    "text", ["Fire – barn", "Fire—Barn", "didn’t stop", "“other”", "more…", "£5", "€ 5", "21° C", "• one"]
)
def test_punctuation_of_windows(text):
    assert decode(text.encode("cp1252"), file="log.csv").text == text
