import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

import tpn as api

ROOT = Path(__file__).parents[3]
CHANGED = str(ROOT / "benchmarks" / "response" / "no_idle_crews.tpn")
INCIDENT = str(ROOT / "benchmarks" / "response" / "procedure.tpn")
HOUR = "every red casualty is in hospital within the hour"
LATE = """unit min
place a "<b>$x$ & \\"y\\"" tokens 1 age <= 7
place b
transition go "</svg><script>" { take a aged [1, 7]; put b }
check "soon": eventually b within 5
check "at all": eventually b
"""


def run(tpn, file, *flags):
    done = tpn("unfold", file, "--only-run", *flags, "--format", "json")
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def texts(file):
    return [text.text for text in ElementTree.parse(file).iter("{http://www.w3.org/2000/svg}text")]


def test_the_late_casualty_waited_for_a_crew_that_left_with_a_yellow_one(tpn):
    tpn("check", CHANGED, "--only", HOUR, "--save-trace", "late.json")
    found = run(tpn, CHANGED, "--trace", "late.json")
    assert (found["view"], found["end"], found["deadline"]) == ("run", 71, 60)
    assert sum(link["length"] for link in found["links"]) == 71
    assert HOUR in found["run"]
    steps = [found["events"][n - 1]["transition"] for n in found["critical_path"]]
    assert steps[-2:] == ["bring_red", "admit_red"]
    assert "come_back" in steps
    tpn("unfold", CHANGED, "--only-run", "--trace", "late.json", "-o", "late.svg")
    shown = texts("late.svg")
    assert {"Where the 71 min went", "deadline: 60 min", "Ambulance crews", "Helicopter"} <= set(shown)
    assert any(text.startswith("Red, ready to leave: ") for text in shown)


def test_run_n_is_that_of_the_log_and_the_first_is_the_one_saved(tpn):
    tpn("simulate", INCIDENT, "--seed", "5", "--log", "log.csv", "--save-trace", "first.json")
    rows = list(csv.DictReader(Path("log.csv").read_text("utf-8-sig").splitlines()))
    sources = {"1": ("--trace", "first.json"), "7": ("--run", "7", "--seed", "5")}
    for number, flags in sources.items():
        logged = [(row["transition"], float(row["time"])) for row in rows if row["run"] == number]
        assert [(e["transition"], e["time"]) for e in run(tpn, INCIDENT, *flags)["events"]] == logged
    assert len(api.load_trace(INCIDENT, "first.json").steps) > 50


def test_a_net_with_nothing_to_estimate_can_save_a_run(tpn):
    Path("late.tpn").write_text(LATE)
    assert tpn("simulate", "late.tpn", "--save-trace", "run.json").exit_code == 0
    assert run(tpn, "late.tpn", "--trace", "run.json")["critical_path"] == [1]
    assert "same file" in tpn("simulate", "late.tpn", "--save-trace", "x.csv", "--log", "x.csv").stderr
    assert "place of a model" in tpn("simulate", "late.tpn", "--save-trace", "late.tpn").stderr
    assert Path("late.tpn").read_text() == LATE


def test_a_role_narrows_the_events_and_keeps_the_path(tpn):
    whole, narrow = (run(tpn, INCIDENT, "--run", "1", *flags) for flags in ((), ("--role", "helicopter")))
    assert narrow["links"] == whole["links"]
    assert narrow["events"] == [e for e in whole["events"] if e["critical"] or e["role"] == "helicopter"]
    api.draw(api.run_process(INCIDENT, run=1), "narrow.svg", roles="helicopter")
    assert "Helicopter" in texts("narrow.svg")
    assert "Fire service" not in texts("narrow.svg")


def test_a_crowd_is_drawn_as_its_number(tpn):
    tpn("unfold", INCIDENT, "--set", "casualties=200", "--only-run", "--run", "1", "-o", "big.svg")
    assert " up to 100 at once " in texts("big.svg")


@pytest.mark.parametrize("flags", [(), ("--occurrence-net",)])
def test_labels_stay_text_in_both_pictures(tpn, flags):
    Path("late.tpn").write_text(LATE)
    assert tpn("unfold", "late.tpn", "--only-run", "--check", "soon", "-o", "a.svg", *flags).exit_code == 0
    assert '<b>$x$ & "y"' in texts("a.svg")


def test_the_report_and_a_notebook_show_the_path(tpn):
    Path("late.tpn").write_text(LATE)
    tpn("report", "late.tpn", "-o", "out.html")
    page = Path("out.html").read_text("utf-8")
    assert page.count("Where the time went") == page.count("with its critical path in red") == 1
    assert "Its 1 link adds up to 7 min" in page
    assert "</svg><script>" not in page
    cell = api.run_process("late.tpn", check="soon")._repr_html_()
    assert "Critical path: 7 min in 1 link" in cell
    assert "<img" in cell


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--only-run", "--only-run needs a run"),
        ("--only-run --run 1 --check soon", "--check and --run cannot be used together"),
        ("--only-run --run 1 --merged", "--merged cannot be used with --only-run"),
        ("--only-run --run 1 --depth 2", "--depth cannot be used"),
        ("--only-run --run 1 --constraints", "--constraints cannot be used"),
        ("--only-run --check soon --until 3", "--until cannot be used with --only-run --check"),
        ("--only-run --trace x.json --seed 3", "--seed cannot be used with --only-run --trace"),
        ("--only-run --run 1 --occurrence-net", "--occurrence-net is for a picture"),
        ("--only-run --run 1 --captions names -o a.svg", "--captions cannot be used"),
        ("--only-run --run 1 --role nobody", "no role named `nobody`"),
        ("--only-run --run 1 --seed -1", "the seed must be"),
        ("--only-run --check son", 'did you mean "soon"'),
        ("--only-run --trace late.tpn", "not a saved run"),
        ("--seed 2", "--seed needs --only-run"),
    ],
)
def test_a_senseless_request_is_refused_by_name(tpn, flags, message):
    Path("late.tpn").write_text(LATE)
    done = tpn("unfold", "late.tpn", *flags.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_run_that_is_missing_too_long_or_of_another_model_is_refused(tpn):
    Path("late.tpn").write_text(LATE)
    assert "holds, and has no run" in tpn("unfold", "late.tpn", "--only-run", "--check", "at all").stderr
    assert "the limit is 5" in tpn("unfold", INCIDENT, "--only-run", "--run", "1", "--max-events", "5").stderr
    tpn("check", "late.tpn", "--save-trace", "run.json")
    Path("late.tpn").write_text(LATE.replace("[1, 7]", "[1, 6]"))
    refusal = tpn("unfold", "late.tpn", "--only-run", "--trace", "run.json").stderr
    assert "run.json" in refusal
    assert "step 1 is not possible in this model" in refusal
