"""However a log is written, it gives the true median, or a stop that names a flag which then gives it."""

import csv
import io
import random
import re
import statistics
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tpn.errors import InputError
from tpn.fit.extraction import Extraction
from tpn.fit.options import Options
from tpn.logs.stamps.time_formats import time_formats
from tpn.logs.tables.reading import read_table

SPELLED_DATES = [
    "%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%d/%m/%y", "%m/%d/%y", "%m-%d-%Y",
    "%y-%m-%d", "%y/%m/%d", "%y.%m.%d", "%m.%d.%Y", "%d-%b-%y", "%d%b%Y", "%b %d, %Y", "%a %d %B %Y", "%y-%b-%d",
]  # fmt: skip
DIGIT_DATES = ["%Y%m%d", "%d%m%Y", "%m%d%Y", "%y%m%d", "%d%m%y", "%m%d%y"]
DIGIT_TIMES = ["%H%M", "%H%M%S"]
TIMES = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p", "%H.%M.%S", "%H.%M", "%Hh%M", *DIGIT_TIMES]
SEPARATORS = [",", ";", "\t", "|", "~", "~|~", "^", "||", "|~|", "¦"]
ZONES = [None, None, "Europe/Warsaw", "America/Los_Angeles", "Australia/Lord_Howe", "Asia/Kolkata"]
GAPS = ["", "", "NULL", "n/a", "Not Recorded", "-"]


def random_format(rng):
    return rng.choice(
        [
            rng.choice(SPELLED_DATES) + " " + rng.choice(TIMES),
            rng.choice(DIGIT_DATES) + rng.choice(DIGIT_TIMES),
            rng.choice(DIGIT_DATES) + rng.choice(" T_-") + rng.choice(TIMES),
            rng.choice(TIMES),
            rng.choice(["unix", "excel", "%Y-%m-%dT%H:%M:%S%z", "%d/%m/%Y %H:%M %z"]),
        ]
    )


def random_log(rng):
    """Its text, its format, its zone, and the minutes of the calls that have both stamps."""
    form = random_format(rng)
    zone = rng.choice(ZONES) if form == "unix" or form == "excel" or "%d" in form else None
    step = 1 if "%S" in form or "%" not in form else 60
    scale, as_numbers, gaps = rng.choice([1, 1000, 10**6]), rng.random() < 0.4, rng.choice([0, 0.05, 0.3])

    def cell(moment):
        local = moment.astimezone(ZoneInfo(zone or "UTC"))
        if form == "unix":
            return str(int(moment.timestamp()) * scale)
        if form == "excel":
            return f"{(local.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(1):.8f}"
        text = local.strftime(form)
        return str(int(text)) if as_numbers and text.isdigit() else text

    first = datetime(rng.randint(1995, 2035), 1, 1, tzinfo=UTC) + timedelta(minutes=rng.randrange(525_600))
    span, usual = rng.choice([1, 6, 30, 200, 2000, 20_000]) * 3600, rng.choice([3, 8, 25]) * 60
    rows, minutes = [["No", "Alarm", "Arrival", "Note"]], []
    for number in range(rng.choice([10, 24, 90])):
        start = first + timedelta(seconds=rng.randrange(0, span, step))
        seconds = rng.randrange(60, 2 * usual, step)
        cells = [cell(start), cell(start + timedelta(seconds=seconds))]
        if number >= 8 and rng.random() < gaps:
            cells[rng.randrange(2)] = rng.choice(GAPS)
        else:
            minutes.append(seconds / 60)
        rows.append([number, *cells, rng.choice(["", "fire", "a, b; c", "x ~|~ y"])])
    text = io.StringIO()
    csv.writer(text, delimiter="\1", quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])).writerows(rows)
    separator = rng.choice(SEPARATORS)
    lines = [
        separator.join(f'"{c}"' if separator in c and c[0] != '"' else c for c in line.split("\1"))
        for line in text.getvalue().splitlines()
    ]
    return rng.choice(["\n", "\r\n"]).join(lines), form, zone, minutes


def durations(path, zone, form=None):
    unused = [
        "by",
        "first_by",
        "longest",
        "counts",
        "calls",
        "pace",
        "statutory",
        "targets",
        "date",
        "decimal",
    ]
    options = Options(
        {"trip": "Alarm..Arrival"},
        where=(),
        drop_zeros=False,
        date_order=None,
        timezone=zone,
        time_formats=time_formats(form),
        **dict.fromkeys(unused),
    )
    minutes = Extraction(read_table(path), options).extract().stages["trip"].usable
    return minutes[minutes >= 0].tolist()


def check(seed, path):
    """Whether the log could be read without a flag."""
    text, form, zone, truth = random_log(random.Random(seed))
    path.write_text(text, encoding="utf-8", newline="")
    assert durations(path, zone, form) == pytest.approx(truth), (seed, form, "stated")
    try:
        found = durations(path, zone)
    except InputError as error:
        assert re.search("--time-format|--date-order", str(error)), (seed, form)
        return False
    if not found:  # The stop for a stage without rows has a test of its own.
        return False
    assert statistics.median(found) == pytest.approx(statistics.median(truth)), (seed, form, "median")
    assert found == pytest.approx(truth), (seed, form, "rows")
    return True


def test_the_true_median_or_a_flag(tmp_path):
    assert sum(check(seed, tmp_path / "log.csv") for seed in range(150)) > 110
