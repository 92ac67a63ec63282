import random
from datetime import datetime, timedelta

import pandas as pd
import pytest
from click.testing import CliRunner

import tpn
from tpn.cli.fit import command

STAGES = {"wait": "Triage..Drug"}


@pytest.fixture
def wide():
    chance, rows = random.Random(3), []
    for number in range(80):
        triage = datetime(2024, 1, 20) + timedelta(hours=9 * number, seconds=chance.randrange(3600))
        drug = {3: "", 4: "soon", 5: triage - timedelta(minutes=2)}.get(
            number, triage + timedelta(seconds=chance.randint(60, 4000))
        )
        rows.append((f"c{number}", "AB"[number % 2], str(triage), str(drug)))
    return pd.DataFrame(rows, columns=["case", "ward", "Triage", "Drug"])


@pytest.fixture
def events(wide):
    rows = wide.melt(["case", "ward"], var_name="activity", value_name="time")
    return rows[rows["time"] != ""]


@pytest.mark.parametrize(
    "settings", [{}, {"by": "ward"}, {"by": "month", "timezone": "Asia/Kolkata"}, {"where": "ward=A"}]
)
def test_events_fit_as_their_table_of_cases_does(wide, events, settings):
    expected = tpn.fit_log(wide, stages=STAGES, calls="Triage", **settings)
    fitted = tpn.fit_log(events, stages=STAGES, calls="Triage", **settings)
    assert (fitted.rows, fitted.filtered, fitted.counted) == (80, expected.filtered, "case")
    assert fitted.calls.calls == expected.calls.calls
    mine, theirs = fitted.stage("wait"), expected.stage("wait")
    for one, other in zip((mine.whole, *mine.groups), (theirs.whole, *theirs.groups), strict=True):
        assert (one.group, one.dropped) == (other.group, other.dropped)
        assert one.minutes.tolist() == other.minutes.tolist()


def test_dropped_cases_have_their_names_and_cells(events):
    dropped = {row.values["case"]: row for row in tpn.fit_log(events, stages=STAGES).dropped_rows()}
    assert {name: row.reason for name, row in dropped.items()} == {
        "c3": "missing",
        "c4": "unreadable",
        "c5": "backwards",
    }
    assert events["time"].iloc[dropped["c4"].line - 1] == dropped["c4"].values["Drug"] == "soon"


def test_a_stage_ends_at_the_next_event_of_its_activity():
    steps = [("Test", 0), ("Drug", 10), ("Drug", 12), ("Test", 17), ("Test", 40)]
    rows = [(case, name, f"2024-03-15 10:{minute:02}") for case in range(6) for name, minute in steps]
    frame = pd.DataFrame(rows, columns=["who", "what", "then"])
    stages = {"effect": "drug..test", "again": "Test..Test"}
    fitted = tpn.fit_log(frame, stages=stages, case="who", activity="what", time="then")
    assert [(stage.columns, stage.whole.median) for stage in fitted.stages] == [
        (("Drug", "Test"), 7),
        (("Test", "Test"), 17),
    ]


def test_a_mistyped_activity_and_an_option_for_rows_are_refused(events):
    with pytest.raises(tpn.InputError, match=r"no activity `Drugs`.*did you mean `Drug`"):
        tpn.fit_log(events, stages={"wait": "Triage..Drugs"})
    with pytest.raises(tpn.InputError, match="--first-by does not apply"):
        tpn.fit_log(events, stages=STAGES, first_by="case")


def test_the_listing_suggests_stages_between_activities(events, tmp_path):
    events.to_csv(tmp_path / "log.csv", index=False)
    assert "--stage stage1=Triage..Drug " in CliRunner().invoke(command, [str(tmp_path / "log.csv")]).output


def test_another_spelling_of_an_activity_is_named(events):
    events = events.assign(activity=["TRIAGE", *events["activity"][1:]])
    assert "`TRIAGE` is spelled like `Triage`" in tpn.fit_log(events, stages=STAGES).warnings[0].message
