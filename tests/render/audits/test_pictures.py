"""One case as text and as a picture, the net with its counts, and a log in the report."""

import base64
import re
from xml.etree import ElementTree

import pandas as pd
import pytest
from click.testing import CliRunner

import tpn
from tpn.auditing.stories.counting import step_counts
from tpn.auditing.stories.telling import story_of
from tpn.cli import cli
from tpn.render.audits.pictures.scale import Scale
from tpn.render.audits.pictures.timeline import MOST_ROWS
from tpn.render.audits.pictures.trend import trends

MODEL = """net callout
unit min
set Kind = {fire, flood}
place idle tokens 1
place called "Call in hand"
place ordered "Turning out"
place driving "Driving"
place scene
role control {
  transition call { take idle; put called }
  transition send[k in Kind] { take called lasting [1, 3]; put ordered }
}
role crew {
  transition leave { take ordered lasting [0, 2]; put driving }
  transition arrive { take driving lasting [1, 8]; put scene }
  transition close { take scene }
}
check "in ten": whenever fired(call) then fired(arrive) within 10
"""
ODD = '<b>&"$x$\\N</b>'
CASES = {
    "good": {"call": 0, "send[fire]": 2, "arrive": 9, "close": 30},
    "slow": {"call": 0, "send[flood]": 7, "arrive": 12, "close": 30},
    "quick": {"call": 0, "send[fire]": 0.5, "arrive": 5, "close": 30},
    "far": {"call": 0, "send[fire]": 2, "arrive": 15, "close": 9000},
    "open": {"call": 0, "send[fire]": 2, "arrive": 9},
    "muddled": {"call": 0, "close": 1, "send[fire]": 2, "arrive": 9},
    ODD: {"call": 0, "send[fire]": 2, "close": 9},
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("audit")
    (folder / "m.tpn").write_text(MODEL)
    rows = [
        (case, step, pd.Timestamp(2024, 1 + number % 2, 1) + pd.Timedelta(minutes=time))
        for number, (case, events) in enumerate(CASES.items())
        for step, time in events.items()
    ]
    pd.DataFrame(rows, columns=["case", "activity", "time"]).to_csv(folder / "log.csv", index=False)
    return str(folder / "m.tpn"), str(folder / "log.csv")


@pytest.fixture(scope="module")
def found(files):
    return tpn.audit(*files, by="month")


def run(*words):
    return CliRunner().invoke(cli, list(map(str, words)))


def texts(svg):
    nodes = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    return [node.text or "" for node in nodes]


@pytest.mark.parametrize(
    ("case", "said"),
    [
        ("good", ["Case good conforms", "not logged; time guessed", "kept: took 9 min"]),
        ("slow", ["late by 4 min: “Call in hand” took 7 min; allowed: at most 3 min", "late by 2 min"]),
        ("quick", ["early by 0.5 min", "allowed: at least 1 min"]),
        ("far", ["late by at least 3 min: shared by", "“Turning out” (at most 2 min)"]),
        ("open", ["is unfinished: 1 step still to come"]),
        ("muddled", ["1 misplaced event", "misplaced: logged here", "misplaced: belongs here"]),
        (ODD, ["deviates: 1 missing step", "never: due within 10 min"]),
    ],
)
def test_a_case_as_text_says_what_broke(files, case, said):
    result = run("audit", *files, "--show", case)
    assert result.exit_code == 0
    assert [words for words in said if words not in result.stdout] == []


def test_each_story_has_its_cases_verdict_and_stamps_and_is_a_process(found):
    for case, verdict in zip(found.per_case["case"], found.per_case["verdict"], strict=True):
        story = story_of(found._replay, case)
        assert story.verdict == verdict
        assert {step.activity: step.time for step in story.steps if step.stamp} == CASES[case]
        for step in story.steps:
            for stay in step.stays:
                assert stay.entered <= step.time
                assert stay.producer is None or (stay.token, stay.place) in story.steps[stay.producer].puts
                if stay.latest is not None:
                    assert ((stay.earliest or 0) <= step.time <= stay.latest) == (not stay.breaches)


def test_a_deadline_starts_at_its_trigger(files):
    found = tpn.audit(*files, ask=["whenever driving or ordered then fired(arrive) within 6"])
    met = story_of(found._replay, "good").deadlines[-1]
    assert (met.outcome, met.start, met.took) == ("late", 2, 7)


def test_the_counts_of_the_steps(found):
    counts = step_counts(found._replay)
    assert (counts.taken["call"], counts.taken["arrive"], counts.taken["close"]) == (7, 6, 5)
    assert (counts.skipped, counts.misplaced, counts.ahead) == ({"arrive": 1}, {"close": 1}, {"close": 1})
    assert (counts.late, counts.early) == ({frozenset(["send[flood]"]): 1}, {frozenset(["send[fire]"]): 1})
    assert (counts.suspected, counts.timed) == ({frozenset(["leave", "arrive"]): 1}, 5)


def test_a_family_adds_up_its_members_and_a_role_stands_alone(found):
    def box(dot, title):
        (line,) = [line for line in dot.splitlines() if f"<B>{title}" in line and "shape=box" in line]
        return re.findall(r"<B>([a-z ]+ \d+)</B>", line)

    assert box(tpn.draw(found).dot, "send") == ["taken 7", "late 1", "early 1"]
    assert box(tpn.draw(found, members=True).dot, "send&#91;flood") == ["taken 1", "late 1"]
    crew = tpn.draw(found, roles="crew").dot
    assert box(crew, "leave") == ["inferred 7", "suspect 1"] and "<B>send" not in crew


@pytest.mark.parametrize("flags", [[], ["--occurrence-net"]])
def test_a_name_from_the_log_stays_text(files, tmp_path, flags):
    assert run("audit", *files, "--show", ODD, "-o", tmp_path / "c.svg", *flags).exit_code == 0
    said = texts((tmp_path / "c.svg").read_bytes())
    assert f"Case {ODD} deviates: 1 missing step" in said and "missing" in said


def test_the_net_is_drawn_beside_the_list_of_cases_and_keeps_the_status(files, tmp_path):
    net, cases = tmp_path / "net.svg", tmp_path / "cases.csv"
    assert run("audit", *files, "-o", net, "--cases", cases, "--at-least", "90%").exit_code == 1
    assert "skipped 1" in texts(net.read_bytes()) and cases.exists()


def test_a_long_case_keeps_what_broke(tmp_path):
    (model := tmp_path / "m.tpn").write_text(
        "net m\nunit min\nplace p tokens 1\ntransition t { take p lasting [0, 2]; put p }"
    )
    times = pd.Timestamp(2024, 1, 1) + pd.to_timedelta([n + 5 * (n > 150) for n in range(200)], unit="min")
    found = tpn.audit(model, pd.DataFrame({"case": "a", "activity": "t", "time": times}))
    tpn.draw(found, tmp_path / "a.svg", case="a")
    said = texts((tmp_path / "a.svg").read_bytes())
    assert "late by 4 min" in said and said.count("t") == MOST_ROWS
    assert sum(int(text.split()[1]) for text in said if text.endswith("not shown")) == 200 - MOST_ROWS


def test_only_a_gap_that_dwarfs_the_rest_is_cut():
    assert Scale([1, 2, 3, 9], 0, 1).cuts == []
    scale = Scale([1, 2, 3, 9000], 0, 1)
    assert scale.cuts == [(3, 9000)] and scale(3) > 0.8 and scale(2) == pytest.approx(2 * scale(1))


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--show", "slov"], 'did you mean "slow"'),
        (["--show", "slow", "--format", "json"], "does not go with --show"),
        (["--members"], "applies to the picture of the net"),
        (["--occurrence-net"], "draws one case"),
        (["--show", "slow", "--role", "cook"], "no role named"),
    ],
)
def test_what_cannot_be_shown_is_refused(files, flags, said):
    result = run("audit", *files, *flags)
    assert result.exit_code == 2 and said in result.stderr


def test_trends_count_each_month(found):
    conform, kept = trends(found)
    assert conform.points == [("2024-01", 1, 4), ("2024-02", 0, 3)]
    assert kept.points == [("2024-01", 3, 4), ("2024-02", 1, 3)]


def test_the_report_shows_the_log(files, tmp_path):
    result = run("report", files[0], "--log", files[1], "-o", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "7 cases" in result.stdout and "lacks" not in result.stderr
    assert "In the log, 14.2% of 7 cases" in page and "By month" in page and "skipped 1" in page
    assert ODD not in page and "&lt;b&gt;&amp;" in page
    pictures = re.findall(r'class="case" src="data:image/svg\+xml;base64,([^"]+)"', page)
    assert any("late by 4 min" in texts(base64.b64decode(picture)) for picture in pictures)


def test_a_report_refuses_options_without_a_log_and_the_audit_of_another_model(files, found, tmp_path):
    assert "add --log" in run("report", files[0], "--first", "-o", tmp_path / "r.html").stderr
    (other := tmp_path / "other.tpn").write_text(MODEL.replace("[1, 8]", "[1, 9]"))
    with pytest.raises(tpn.InputError, match="another model"):
        tpn.report(other, tmp_path / "r.html", audit=found)
