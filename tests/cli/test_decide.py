import json
import os
from pathlib import Path

import pytest

from tests.support.decisions import CROSSING, MOMENT, STOPPER, TRIAGE


@pytest.fixture
def decide(tpn):
    def run(text, *flags):
        Path("game.tpn").write_text(text)
        return tpn("decide", "game.tpn", *flags)

    return run


def test_the_rules_that_are_shown_are_saved_and_proved(tpn, decide):
    done = decide(CROSSING, "-o", "rules.tpn")
    rules = [line for line in Path("rules.tpn").read_text().splitlines() if line.startswith("rule ")]
    assert done.exit_code == 0 and len(rules) == 2 and all(rule in done.stdout for rule in rules)
    assert tpn("check", "rules.tpn").stdout.endswith("3 hold\n")
    assert tpn("fmt", "--check", "rules.tpn").exit_code == 0
    assert decide(CROSSING, "-o", "rules.tpn").exit_code == 0


def test_the_file_keeps_its_constants_and_finds_the_model_from_anywhere(tpn, decide, monkeypatch):
    os.makedirs("out/deep")
    assert (
        decide(TRIAGE, "--set", "limit=900s # tight", "--set", "crews=2", "-o", "out/deep/r.tpn").exit_code
        == 0
    )
    assert 'include "../../game.tpn" with limit = 900s, crews = 2\n' in Path("out/deep/r.tpn").read_text()
    monkeypatch.chdir("out")
    assert tpn("check", "deep/r.tpn").exit_code == 0
    assert tpn("check", "deep/r.tpn", "--set", "limit=14").exit_code == 1


def test_json(decide):
    found = json.loads(decide(TRIAGE, "--format", "json", "-o", "rules.tpn").stdout)
    assert (found["outcome"], found["rules"]) == ("proved", ["rule send[red] when true"])
    assert (found["never"], found["left"]) == (["send[yellow]"], ["waiting[yellow]"])
    assert found["text"] == Path(found["output"]).read_text()
    assert [result["verdict"] for result in found["results"]] == ["holds", "holds"]


@pytest.mark.parametrize(
    ("text", "flags", "status", "words"),
    [
        (TRIAGE, ["--set", "limit=14"], 1, "The game is lost"),
        (MOMENT, [], 1, "--table strategy.csv"),
        (STOPPER, [], 1, "No rules over token counts"),
        (CROSSING, ["--max-states", "2"], 3, "--max-states"),
    ],
    ids=["lost", "ages", "stops time", "cut"],
)
def test_without_proof_nothing_is_written(decide, text, flags, status, words):
    done = decide(text, "-o", "rules.tpn", *flags)
    assert done.exit_code == status and words in done.stdout and not os.path.exists("rules.tpn")


def test_the_table_is_saved_where_there_are_no_rules(decide):
    assert decide(MOMENT, "--table", "strategy.csv").exit_code == 1
    assert "enter" in Path("strategy.csv").read_text()


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (CROSSING.replace("can ensure", ""), [], "no `can ensure` check"),
        (CROSSING.replace("controlled", ""), [], "no controlled transition"),
        (CROSSING.replace("can ensure", "") + "rule enter_north when true", [], "has rules already"),
        (CROSSING.replace("lasting [2, 3]", "stayed (2, 3]"), [], "open"),
        (CROSSING, ["-o", "game.tpn"], "overwrite a model"),
        (CROSSING, ["-o", "station.tpn"], "overwrite a model"),
        (CROSSING, ["--table", "game.tpn"], "overwrite a model"),
        (CROSSING, ["-o", "none/rules.tpn"], "folder does not exist"),
        (CROSSING, ["-o", "rules.json"], "must end in .tpn"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_bad_input(decide, text, flags, message):
    done = decide(text, *flags)
    assert done.exit_code == 2 and message in done.stderr and Path("game.tpn").read_text() == text


def test_a_win_by_stopping_time_is_warned_of(decide):
    done = decide("""
    place patient tokens 1; place hurt; place frozen age <= 0; place switch tokens 1
    transition stop controlled { take switch; put frozen }
    transition worsen { take patient aged [5, inf); put hurt }
    check: can ensure never hurt
    """)
    assert done.exit_code == 1 and "may win only because time stops" in done.stderr
