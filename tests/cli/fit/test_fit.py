import csv
import json
import shlex
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import tpn as package

STAGE = ("--stage", "work=Seconds:s")
ODD_GROUPS = [
    'x\ninclude "missing.tpn"',
    "a`b",
    '"; place p',
    "# c",
    "not",
    "a b",
    "a-b",
    "a_b",
    "Łódź",
    "\x1b[31m<b>$x$",
    "",
    "y" * 500,
]


def write_log(groups=("North", "South"), each=120, extra=()):
    random = np.random.default_rng(1)
    rows = [
        (group, round(seconds, 1))
        for number, group in enumerate(groups, 1)
        for seconds in random.gamma(25, 2.4 * number, each).tolist()
    ]
    with open("log.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("Station", "Seconds"), *rows, *extra])
    return rows


def test_the_table_and_the_json_account_for_every_row(tpn):
    rows = write_log(extra=[("North", ""), ("North", "-4"), ("Tiny", "70")])
    document = json.loads(tpn("fit", "log.csv", *STAGE, "--by", "station", "--format", "json").stdout)
    whole, *groups = document["stages"]
    assert (document["format"], whole["name"], whole["unit"], whole["used"]) == (1, "work", "min", 241)
    assert whole["dropped"] == {"missing": 1, "backwards": 1}
    assert whole["median"] == pytest.approx(np.median([70, *(seconds for _, seconds in rows)]) / 60)
    assert whole["best"] == whole["fits"][0]["family"]
    assert "group" not in whole
    assert {g["group"]: g["small"] for g in groups} == {"North": False, "South": False, "Tiny": True}
    text = tpn("fit", "log.csv", *STAGE, "--by", "station").stdout
    assert "241 used; 2 dropped: 1 missing, 1 backwards" in text
    assert "too few rows to fit" in text


def test_values_of_the_log_stay_text_and_each_group_keeps_its_own_timing(tpn):
    write_log(ODD_GROUPS, each=60)
    flags = [*STAGE, "--stage", "not=Seconds:s", "--by", "Station"]
    done = tpn("fit", str(Path("log.csv").resolve()), *flags, "-o", "t.tpn", "--format", "json")
    stages, text = json.loads(done.stdout)["stages"], Path("t.tpn").read_text(encoding="utf-8")
    net = package.load("t.tpn")
    assert not net.places
    assert len({stage["timing"] for stage in stages}) == text.count("\ntiming ") == 2 * (len(ODD_GROUPS) + 1)
    for stage in stages:
        if "group" in stage:
            assert net.scope[stage["timing"]].mean() == pytest.approx(stage["mean"], rel=0.05)
    assert next(stage["group"] for stage in stages if stage["timing"] == "work_a_b") == "a_b"
    assert package.format_text(text) == text
    assert '"log.csv"' in text
    assert str(Path.cwd()) not in text
    assert "\x1b" not in text + tpn("fit", "log.csv", *flags).output


def test_python_gives_the_same_text_and_picture(tpn):
    write_log(["<b>$x$", "South"])
    assert tpn("fit", "log.csv", *STAGE, "--by", "Station", "-o", "t.tpn", "--plot", "a.svg").exit_code == 0
    fitted = package.fit_log("log.csv", stages={"work": "Seconds:s"}, by="Station")
    package.save_fit(fitted, "b.svg")
    assert package.timings_text(fitted) == Path("t.tpn").read_text(encoding="utf-8")
    assert Path("a.svg").read_bytes() == Path("b.svg").read_bytes()
    assert "<b>$x$ (120)" in "".join(ElementTree.parse("a.svg").getroot().itertext())
    with pytest.raises(package.InputError, match="overwrite a model"):
        package.save_fit(fitted, "dispatcher.tpn")


def test_dropped_rows_have_their_line_and_stay_text(tpn):
    write_log(extra=[("North", "=1+1"), ("North", "")])
    tpn("fit", "log.csv", *STAGE, "--dropped", "out.csv")
    assert Path("out.csv").read_text().splitlines() == [
        "line,stage,reason,Seconds",
        "242,work,unreadable,'=1+1",
        "243,work,missing,",
    ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o dispatcher.tpn", "overwrite a model"),
        ("--dropped link.csv", "overwrite a model"),
        ("--dropped ./log.csv", "overwrite the log"),
        ("-o log.csv --format json", "overwrite the log"),
        ("-o t.txt", "end it in .tpn"),
        ("-o t.tpn --plot t.gif", "end it in .svg"),
        ("-o t.tpn --dropped nowhere/d.csv", "folder does not exist"),
        ("-o t.svg --plot t.svg", "the same file"),
        ("--stage work=Seconds:min", "two stages"),
        ("--stage Seconds", "NAME=FROM..TO"),
        ("--pace work", "STAGE=COLUMN:UNIT"),
        ("--stage other=Secnds:s -o t.tpn", "did you mean"),
    ],
)
def test_a_refused_command_changes_no_file(tpn, flags, message):
    write_log()
    Path("link.csv").symlink_to("dispatcher.tpn")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = tpn("fit", "log.csv", *STAGE, *flags.split())
    assert (done.exit_code, message in done.stderr) == (2, True), done.output
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_its_own_file_is_replaced_until_it_becomes_a_model(tpn):
    write_log()
    assert [tpn("fit", "log.csv", *STAGE, "-o", "t.tpn").exit_code for _ in range(2)] == [0, 0]
    Path("t.tpn").write_text(Path("t.tpn").read_text() + "place mine\n")
    assert tpn("fit", "log.csv", *STAGE, "-o", "t.tpn").exit_code == 2


def test_without_a_stage_it_suggests_a_command_that_works(tpn):
    write_log()
    listing = tpn("fit", "log.csv").stdout
    assert "Station" in listing
    assert tpn(*shlex.split(listing.splitlines()[-1])[1:]).exit_code == 0
    assert package.load("timings.tpn").scope["stage1"].mean() == pytest.approx(1.5, rel=0.05)


def test_grouped_by_hour_a_timing_follows_the_clock(tpn):
    random = np.random.default_rng(1)
    rows = [
        f"2025-03-{day % 28 + 1:02} {hour:02}:10:07,2025-03-{day % 28 + 1:02} {hour:02}:{minute}:{second:02}\n"
        for hour, minute in ((3, 12), (15, 18))
        for day, second in enumerate(random.integers(60, size=100))
    ]
    Path("log.csv").write_text("From,To\n" + "".join(rows))
    assert tpn("fit", "log.csv", "--stage", "go=From..To", "--by", "hour", "-o", "t.tpn").exit_code == 0
    hours = package.load("t.tpn").scope["go_by_hour"].hours
    assert [hours[hour].mean() for hour in (3, 15, 20)] == pytest.approx([2.4, 8.4, 5.4], rel=0.05)
