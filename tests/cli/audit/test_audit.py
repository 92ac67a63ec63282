import csv
import json
import re
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

import tpn as api

CHECK = 'check "ten": whenever fired(call) then fired(arrive) within 10\n'
MODEL = """unit min
const turnout = 2
place ringing tokens 1
place waiting
place driving
place on_scene
transition call { take ringing; put waiting }
transition leave { take waiting lasting [0, turnout]; put driving }
transition arrive { take driving lasting [0, 8]; put on_scene }
"""
# One conforms, one is slow to leave, one skips a step, and one never arrives.
CASES = {
    "NA": ("03-01", {"call": 0, "leave": 2, "arrive": 10, "coffee": 11}),
    "slow": ("03-02", {"call": 0, "leave": 5, "arrive": 12}),
    "=1+1": ("04-02", {"call": 0, "arrive": 7}),
    "lost": ("04-01", {"call": 0, "leave": 1}),
}
LOG = "case,activity,time\n" + "".join(
    f"{case},{activity},2024-{day} 10:{minute:02}\n"
    for case, (day, events) in CASES.items()
    for activity, minute in events.items()
)


@pytest.fixture
def audit(tpn):
    def run(*flags, model=MODEL + CHECK, log=LOG):
        Path("m.tpn").write_text(model)
        Path("log.csv").write_text(log)
        return tpn("audit", "m.tpn", "log.csv", *flags)

    return run


def as_json(audit, *flags, **files):
    return json.loads(audit("--format", "json", *flags, **files).stdout)


def counts(check):
    return [check[outcome] for outcome in ("kept", "late", "never", "pending")]


def test_json(audit):
    found = as_json(audit)
    assert (found["format"], found["cases"], found["silent"], found["unmatched"]) == (1, 4, [], {"coffee": 1})
    assert found["verdicts"] == {"conforms": 1, "mistimed": 1, "unfinished": 1, "deviates": 1, "unknown": 0}
    assert counts(found["checks"][0]) == [2, 1, 1, 0]
    [broken] = [bound for bound in found["bounds"] if bound["broken"]]
    assert (broken["place"], broken["kept"], broken["example"], broken["worst"]) == ("waiting", 2, "slow", 5)
    assert {(each["name"], each["example"]) for each in found["deviations"]} == {
        ("leave", "=1+1"),
        ("arrive", "lost"),
    }


def test_the_text_says_what_it_cannot_see(audit):
    result = audit("--map", "leave=")
    assert result.exit_code == 0
    for words in (
        "crews that cases share are not seen",
        "allowed: leave.",
        "leave (3), coffee (1)",
        "--show slow",
    ):
        assert words in result.stdout


@pytest.mark.parametrize("flags", [("--set", "turnout=5"), ("--tolerance", "90s")])
def test_flags_that_excuse_the_slow_case(audit, flags):
    assert as_json(audit, *flags)["verdicts"]["mistimed"] == 0


@pytest.mark.parametrize(
    "flags",
    [
        ("--as-of", "2024-04-01 10:05"),
        ("--as-of", "2024-04-01 10:05", "--timezone", "Asia/Tokyo"),
        ("--as-of", "2024-04-01T01:05Z", "--timezone", "Asia/Tokyo"),
    ],
)
def test_as_of_is_on_the_logs_clock(audit, flags):
    assert counts(as_json(audit, *flags)["checks"][0]) == [1, 1, 0, 1]


def test_an_event_out_of_order_is_one_deviation(audit):
    steps = enumerate(["leave", "call", "arrive", "arrive"])
    log = "case,activity,time\n" + "".join(f"a,{step},2024-03-01 10:0{at}\n" for at, step in steps)
    assert [each["kind"] for each in as_json(audit, log=log)["deviations"]] == ["extra", "misplaced"]


def test_groups_add_up(audit):
    groups = as_json(audit, "--by", "month")["groups"]
    assert [(each["name"], counts(each["checks"][0])) for each in groups] == [
        ("2024-03", [1, 1, 0, 0]),
        ("2024-04", [1, 0, 1, 0]),
    ]


def test_the_list_of_cases(audit):
    audit("--cases", "cases.csv", log=LOG + "odd,call,soon\n")
    rows = {row["case"]: row for row in csv.DictReader(Path("cases.csv").read_text().splitlines())}
    assert {name: (row["verdict"], row["cost"], row["ten"]) for name, row in rows.items()} == {
        "NA": ("conforms", "0", "kept"),
        "slow": ("mistimed", "0", "late"),
        "'=1+1": ("deviates", "1", "kept"),
        "lost": ("unfinished", "1", "never"),
        "odd": ("unknown", "", "left out"),
    }
    assert rows["'=1+1"]["cause"] == "missing leave"
    assert "late by 3 min" in rows["slow"]["cause"]
    assert (float(rows["slow"]["ten: took"]), rows["lost"]["ten: took"]) == (12, "")


@pytest.mark.parametrize(
    ("share", "files", "status"),
    [
        ("50%", {}, 0),
        ("0.5", {}, 0),
        ("50.001%", {}, 1),
        ("50%", {"log": LOG + "odd,call,soon\n"}, 3),
        ("40%", {"log": LOG + "odd,call,soon\n"}, 0),
        ("1%", {"log": "case,activity,time\na,leave,2024-03-01 10:00\n"}, 3),
        ("1%", {"model": MODEL + "check: possible on_scene"}, 2),
        ("1%", {"model": MODEL + CHECK + "check: never waiting aged [4, 5]"}, 3),
        ("101%", {}, 2),
    ],
)
def test_at_least(audit, share, files, status):
    assert audit("--at-least", share, **files).exit_code == status


@pytest.mark.parametrize(("flags", "tag"), [((), "skipped"), (("--at-least", "90%"), "failure")])
def test_junit(audit, flags, tag):
    audit("--format", "junit", "-o", "audit.xml", *flags, log=LOG.replace("slow", "<b>&\x1b"))
    case = ElementTree.parse("audit.xml").find(".//testcase[@name='ten']")
    assert "2 of 4 cases kept it" in case.find(tag).get("message")
    assert case.get("line") == "10"


def test_names_start_no_command_of_the_runner(audit):
    result = audit(
        "--format", "github", "--at-least", "90%", log=LOG.replace("slow", '"a\n::stop-commands::x"')
    )
    lines = result.output.splitlines()
    assert lines[0].startswith("::error file=m.tpn,line=10,title=fails%3A ten::2 of 4")
    assert not any(line.lstrip().startswith("::stop") for line in lines)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--cases", "log.csv"), "overwrite the log"),
        (("-o", "m.tpn"), "overwrite a model"),
        (("-o", "x", "--cases", "./x"), "name the same file"),
        (("-o", "x", "--cases", "no/x"), "folder does not exist"),
        (("--tolerance", "30"), "with its unit"),
        (("--as-of", "1/2/2024"), "year first"),
        (("--unit", "h"), "the model's unit is min"),
        (("--event", "call"), "TRANSITION=COLUMN"),
        (("--only", "tem"), 'did you mean "ten"'),
    ],
)
def test_bad_requests_write_nothing(audit, flags, words):
    result = audit(*flags)
    assert (result.exit_code, Path("log.csv").read_text(), Path("x").exists()) == (2, LOG, False)
    assert words in result.stderr


def test_times_need_a_unit(audit):
    bare = MODEL.replace("unit min", "") + CHECK
    assert "--unit" in audit(model=bare).stderr
    assert as_json(audit, "--unit", "min", model=bare) == as_json(audit)


def test_a_frame_gives_what_its_file_does(audit):
    audit(log=LOG.replace("slow", "<b>"))
    frame = pd.read_csv("log.csv", keep_default_na=False, parse_dates=["time"])
    found, from_file = api.audit("m.tpn", frame), api.audit("m.tpn", "log.csv")
    assert found.per_case.equals(from_file.per_case) and found.checks == from_file.checks
    assert found.against(0.5) == ["holds"] and found.against(Fraction(2, 3)) == ["fails"]
    assert "&lt;b&gt;" in found._repr_html_() and "<b>" not in found._repr_html_()


def test_time_that_runs_out_in_reading_is_no_pass(audit, monkeypatch):
    monkeypatch.setattr("tpn.budget.GRACE_SECONDS", 0)
    result = audit("--timeout", "1e-9", "--cases", "cases.csv")
    assert (result.exit_code, Path("cases.csv").exists()) == (3, False)
    assert "reading the log reached the time limit" in result.stderr
    with pytest.raises(api.LimitError, match="reading the log"):
        api.audit("m.tpn", "log.csv", limits=api.Limits(timeout=1e-9))


def test_an_event_that_matches_nothing_needs_no_stamp(audit):
    found = as_json(audit, log=LOG + "slow,coffee,soon\nslow,coffee,\n")
    assert found == as_json(audit) | {"unmatched": {"coffee": 3}}
    assert as_json(audit, "--map", "coffee=leave", log=LOG + "slow,coffee,soon\n")["verdicts"]["unknown"] == 1


def test_a_deadline_from_an_unknown_start_never_passes(audit):
    model = MODEL + 'check "soon": eventually fired(arrive) within 10'
    result = audit("--at-least", "50%", "--format", "github", model=model)
    assert result.exit_code == 3
    assert result.stdout.startswith("::error") and "not sure without --start" in result.stdout.splitlines()[0]
    assert audit("--at-least", "51%", model=model).exit_code == 1
    assert audit("--at-least", "50%", "--start", "time", model=model).exit_code == 0


def test_starts_at_midnight_only_warn(audit):
    log = "case,activity,time,began\na,call,2025-01-01 00:01,2025-01-01 00:00\n"
    result = audit("--start", "began", log=log)
    assert result.exit_code == 0 and "count as at midnight" in result.stderr


def test_a_workbook_gives_what_its_csv_does(audit):
    audit()
    frame = pd.read_csv("log.csv", keep_default_na=False, parse_dates=["time"]).replace("=1+1", "two")
    frame.to_csv("log.csv", index=False)
    frame.to_excel("log.xlsx", index=False)
    assert api.audit("m.tpn", "log.xlsx").per_case.equals(api.audit("m.tpn", "log.csv").per_case)


def test_the_report_counts_the_cases_that_still_wait(audit, tpn):
    audit()
    tpn("report", "m.tpn", "--log", "log.csv", "-o", "r.html")
    page = Path("r.html").read_text("utf-8")
    row = page[page.index("<td>arrive: driving lasting") :].partition("</tr>")[0]
    assert ">Waiting</th>" in page and re.findall(r'"count">(\d+)<', row) == ["2", "0", "0", "0", "1"]


def test_a_row_with_too_many_cells_is_no_pass(audit):
    good = "".join(f"{n},2024-03-01 10:00,2024-03-01 10:05,ok\n" for n in range(200))
    rows = f"ID,R,S,Note\n{good}x,2024-03-01 10:00,2024-03-01 10:55,stuck, traffic\n"
    flags = "--event", "call=R", "--event", "arrive=S", "--at-least", "100%"
    assert audit(*flags, log=rows).exit_code == 3
    assert as_json(audit, *flags, "--by", "month", log=rows)["cases"] == 201
    good = "".join(f"ok,{n},call,2024-03-01 10:00\nok,{n},arrive,2024-03-01 10:05\n" for n in range(200))
    events = f"Note,case,activity,time\n{good}stuck, traffic,7,call,2024-03-01 10:10\n"
    found = as_json(audit, log=events)
    assert (found["cases"], found["verdicts"]["unknown"], found["checks"][0]["left_out"]) == (200, 1, 1)


def test_a_missing_trigger_counts_against_the_share(audit):
    log = LOG + "x,leave,2024-03-01 10:30\nx,arrive,2024-03-01 11:00\ny,coffee,2024-03-01 11:00\n"
    [check] = as_json(audit, "--at-least", "50%", log=log)["checks"]
    assert check["reasons"] == {"the step that triggers it is missing": 1}
    assert (check["not_triggered"], check["verdict"]) == (1, "unknown")


def test_a_bound_within_the_tolerance_is_too_close_to_tell(audit):
    leave = as_json(audit, "--tolerance", "30s")["bounds"][0]  # The cases took 1, 2 and 5 minutes.
    assert (leave["kept"], leave["unseen"], leave["broken"], "share" in leave) == (1, 1, 1, False)
    assert "too close to tell" in audit("--tolerance", "30s").stdout


def test_first_says_what_it_drops(audit):
    assert "--first drops 1 repeated event" in audit("--first", log=LOG + "NA,call,2024-03-01 12:00\n").stdout


def test_as_of_applies_to_the_whole_audit(audit):
    found = as_json(audit, "--as-of", "2024-03-02 10:01", "--by", "month")
    assert (found["cases"], found["later_cases"], found["later_events"]) == (2, 2, 6)
    assert (found["verdicts"]["unfinished"], counts(found["checks"][0])) == (1, [1, 0, 0, 1])
    assert not any(bound["broken"] for bound in found["bounds"])
    assert "no case had begun" in audit("--as-of", "2020-01-01").stderr


def test_a_case_is_late_if_it_is_whichever_token_went(audit):
    model = """unit min
    place new tokens 2
    place waiting
    place done
    transition come { take new; put waiting }
    transition go { move waiting to done }
    check: each waiting reaches done within 5
    """
    steps = {"come": (0, 1), "go": (4, 20)}
    log = "".join(f"a,{step},2024-03-01 10:{at:02}\n" for step, times in steps.items() for at in times)
    assert counts(as_json(audit, model=model, log="case,activity,time\n" + log)["checks"][0]) == [0, 1, 0, 0]


def test_deviations_go_by_the_names_of_transitions(audit):
    log = LOG.replace("leave", "Gone") + "NA,Gone,2024-03-01 10:30\n"
    found = as_json(audit, "--map", "Gone=leave", log=log)
    assert {each["name"] for each in found["deviations"]} == {"leave", "arrive"}


def test_a_shown_case_is_searched_within_the_limits(audit, monkeypatch):
    given = []
    monkeypatch.setattr("tpn.auditing.stories.telling.run_of", lambda *args: given.append(args[3].max_states))
    audit("--show", "slow", "--max-states", "777")
    assert given == [777]
