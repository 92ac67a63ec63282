import json
import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest

import tpn as api

# In time exactly while turnout + the longest drive <= 15, and never too early while the shortest drive >= 2.
CALL = """net call "A <b>call</b>"
unit min
const turnout = 2
const crews = 1
const spare = 4
timing drive = uniform(4, 10)
place station tokens 1 age <= turnout
place crew tokens crews
place driving
place on_scene
transition leave { take station aged [0, turnout]; take crew; put driving }
transition arrive { take driving lasting drive; put on_scene }
check "in <i>time</i>": eventually on_scene within 15
check "not too early": never on_scene within 1.5
"""
# Fails for D = 2 and 3 alone.
GAP = """const D = 0
place a tokens 1 age <= D
place b
transition go { move a aged [D, D] to b }
check "gap": never D >= 2 and D <= 3 and b
"""


@pytest.fixture(autouse=True)
def models(tpn):
    Path("call.tpn").write_text(CALL)
    Path("gap.tpn").write_text(GAP)


def margins(result):
    return {margin["name"]: margin for margin in json.loads(result.stdout)["margins"]}


def test_the_text_says_what_may_slip_and_what_breaks(tpn):
    result = tpn("margin", "call.tpn")
    assert result.exit_code == 0
    assert "drive may take 3 min longer" in result.stdout
    assert "turnout may be 3 min longer" in result.stdout
    assert "at 14 min fails: in <i>time</i>" in result.stdout
    assert "One constant moves at a time" in result.stdout
    assert result.stdout.splitlines()[-1].endswith("tightest: drive may be 2 min quicker")
    assert result.stdout.count("reproduce:") == 1


def test_every_printed_command_gives_the_failure_again(tpn):
    lines = tpn("margin", "call.tpn", "-v", "--set", "turnout=3").stdout.splitlines()
    commands = [shlex.split(line.partition("reproduce: tpn")[2]) for line in lines if "reproduce:" in line]
    assert len(commands) >= 3
    assert {tpn(*command).exit_code for command in commands} == {1}


def test_saved_runs_replay(tpn):
    lines = tpn("margin", "call.tpn", "--save-trace", "runs/").stdout.splitlines()
    commands = [shlex.split(line.partition("replay: tpn")[2]) for line in lines if "replay:" in line]
    assert len(commands) == len(list(Path("runs").iterdir())) >= 3
    assert {tpn(*command, input="").exit_code for command in commands} == {0}


def test_json_has_the_last_values_that_hold(tpn):
    result = tpn("margin", "call.tpn", "--vary", "turnout=1..9:30s", "--format", "json")
    found = margins(result)["turnout"]
    assert json.loads(result.stdout)["format"] == 1
    assert list(found)[:6] == ["name", "value", "low", "high", "step", "monotone"]
    assert [found[key] for key in ("value", "low", "high", "step", "unit")] == [2, 1, 5, 0.5, "min"]
    assert (found["lower"]["why"], found["upper"]["why"], found["upper"]["past"]) == ("range", "fails", 5.5)
    assert found["upper"]["results"][0]["trace"]


def test_steps_speak_only_for_the_values_tried(tpn):
    text = tpn("margin", "gap.tpn", "--vary", "D").stdout
    assert "safe from 0 to 1, tried in steps of 1" in text
    assert "only for the values tried" in text


def test_a_failure_at_the_present_values_leaves_no_margins(tpn):
    result = tpn("margin", "call.tpn", "--set", "turnout=6", "-o", "m.svg", "--save-trace", "run.json")
    assert result.exit_code == 1
    assert "no margins: a check fails" in result.stdout
    assert "nothing is drawn" in result.stderr
    assert Path("run.json").exists() and not Path("m.svg").exists()
    assert margins(tpn("margin", "call.tpn", "--set", "turnout=6", "--format", "json")) == {}


def test_a_cut_search_is_an_unknown_end(tpn):
    Path("pile.tpn").write_text(
        "const n = 2\nplace a tokens n\nplace b\ntransition go { take a; put b }\n"
        'check "goes on": never deadlock and a\n'
    )
    result = tpn("margin", "pile.tpn", "--vary", "n=2..9", "--max-tokens", "4", "--ask", "always possible b")
    assert result.exit_code == 3
    assert "n may be at least 2 higher" in result.stdout
    assert "at 5 unknown" in result.stdout


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("turnuot", "did you mean `turnout`"),
        ("spare", "nothing uses"),
        ("turnout=5..1", "the range is empty"),
        ("turnout=5..9", "outside the range"),
        ("turnout=1..9:0", "more than 0"),
    ],
)
def test_bad_input_is_named(tpn, vary, message):
    result = tpn("margin", "call.tpn", "--vary", vary)
    assert result.exit_code == 2
    assert message in result.stderr.lower()


def test_the_picture_keeps_text_as_text(tpn):
    assert tpn("margin", "call.tpn", "--vary", "drive.max", "--vary", "crews", "-o", "m.svg").exit_code == 0
    words = " ".join(ElementTree.parse("m.svg").getroot().itertext())
    assert "drive may take 3 min longer" in words
    assert "in <i>time</i>" in words
    assert "crews = 1" in words


def test_the_report_has_margins_only_when_asked(tpn):
    tpn("report", "call.tpn", "-o", "plain.html")
    result = tpn("report", "call.tpn", "--margins")
    page = Path("call.html").read_text("utf-8")
    assert (result.exit_code, "lacks" in result.stderr) == (0, False)
    assert 'id="margins"' not in Path("plain.html").read_text("utf-8")
    assert 'id="margins"' in page and "drive may take 3 min longer" in page
    assert "<i>time" not in page


def test_python_and_the_notebook():
    found = api.margin("call.tpn", vary="turnout", only="in <i>time</i>")
    assert found["turnout"].high == 5
    assert "turnout may be 3 min longer" in found._repr_html_()
    assert "<i>time" not in found._repr_html_()
    api.report("call.tpn", "a.html", only="in <i>time</i>", margins=found)
    assert 'id="margins"' in Path("a.html").read_text("utf-8")
    for other in ({}, {"only": "in <i>time</i>", "constants": {"turnout": 3}}):
        with pytest.raises(api.InputError, match="another model, or other checks"):
            api.report("call.tpn", "b.html", margins=found, **other)


def test_the_end_of_a_span_can_be_set(tpn):
    [worst] = api.check("call.tpn", constants={"drive.max": "720s", "turnout": 1}, ask="latest(on_scene)")
    assert worst.value == 13
    for command, settings, message in [
        ("check", ["drvie.max=12"], "did you mean `drive.max`"),
        ("check", ["drive.max=3"], "cannot be 3"),
        ("check", ["drive.max=12", "drive.min=5"], "only one end"),
        ("margin", ["drive.max=12"], "set the whole timing"),
    ]:
        result = tpn(command, "call.tpn", *(f"--set={setting}" for setting in settings))
        assert result.exit_code == 2
        assert message in result.stderr
