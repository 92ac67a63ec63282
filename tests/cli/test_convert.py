import json
import subprocess
import sys
from pathlib import Path

import pytest

import tpn as api
from tests.support import tapaal_files

# The job is done at the earliest after `wait`, and must be by 5.
EDITOR = """<?xml version="1.0" encoding="UTF-8"?>
<pnml xmlns="http://www.informatik.hu-berlin.de/top/pnml/ptNetb">
  <constant name="wait" value="2"/>
  <net active="true" id="Desk" type="P/T net">
    <place id="job" name="job" initialMarking="1" invariant="&lt;= 5"/>
    <place id="done" name="done" initialMarking="0" invariant="&lt; inf"/>
    <transition id="work" name="work" urgent="false"/>
    <arc id="a" source="job" target="work" type="timed" inscription="[wait,9]" weight="1"/>
    <arc id="b" source="work" target="done" type="normal" inscription="1" weight="1"/>
  </net>
  <query active="true" name="Can finish" capacity="0" query="EF Desk.done = 1"/>
  <query active="true" name="Never finishes" capacity="0" query="AG Desk.done = 0"/>
</pnml>
"""
MODEL = """net desk
place job tokens 1 age <= 5
place done
transition work { take job aged [2, 9]; put done }
check "can": possible done
check "cannot": always done == 0
"""


@pytest.fixture(autouse=True)
def desk(tpn):
    Path("desk.tapn").write_text(EDITOR)
    Path("desk.tpn").write_text(MODEL)


def verdicts(tpn, *arguments):
    return [
        row["verdict"] for row in json.loads(tpn("check", *arguments, "--format", "json").stdout)["results"]
    ]


def listing():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def test_the_result_keeps_names_constants_and_queries(tpn):
    done = tpn("convert", "desk.tapn", "-o", "kept.tpn", "--set", "wait=3")
    assert (done.exit_code, done.stdout) == (0, "wrote kept.tpn\n")
    text = Path("kept.tpn").read_text()
    assert "const wait = 3" in text and "aged [wait, 9]" in text and 'check "Can finish"' in text
    assert tpn("fmt", "--check", "kept.tpn").exit_code == 0
    assert verdicts(tpn, "kept.tpn") == ["holds", "fails"]
    assert verdicts(tpn, "kept.tpn", "--set", "wait=6") == ["fails", "holds"]
    assert tpn("convert", "desk.tapn", "--set", "wait=3").stdout == text


def test_what_reading_left_out_is_written_in_the_result(tpn):
    inactive = EDITOR.replace('active="true" name="Can finish"', 'active="false" name="Can finish"')
    Path("desk.tapn").write_text(inactive)
    done = tpn("convert", "desk.tapn")
    assert "is inactive" in done.stderr and '# Note: the query "Can finish" is inactive' in done.stdout


def test_check_takes_constants_questions_and_names(tpn):
    assert verdicts(tpn, "desk.tapn", "--set", "wait=6") == ["fails", "holds"]
    assert verdicts(tpn, "desk.tapn", "--only", "Never finishes") == ["fails"]
    done = api.load("desk.tapn").places[1].name
    asked = ["--ask", f"possible {done} within wait", "--ask", f"possible {done} within wait - 1/2"]
    assert verdicts(tpn, "desk.tapn", *asked) == ["holds", "fails"]
    assert verdicts(tpn, "desk.tapn", "desk.tpn", "--set", "wait=6") == ["fails", "holds", "holds", "fails"]
    assert tpn("check", "desk.tapn", "--set", "wiat=6").exit_code == 2


def test_reports_point_at_the_line_of_the_xml(tpn):
    assert "::error file=desk.tapn,line=12," in tpn("check", "desk.tapn", "--format", "github").stdout
    assert 'file="desk.tapn" line="12"' in tpn("check", "desk.tapn", "--format", "junit").stdout
    Path("bad.tapn").write_text(EDITOR.replace("[wait,9]", "[late,9]"))
    assert "::error file=bad.tapn,line=8," in tpn("check", "bad.tapn", "--format", "github").stdout


def test_a_failure_can_be_asked_again_and_replayed(tpn):
    failed = api.check("desk.tapn")[1]
    assert verdicts(tpn, "desk.tapn", "--ask", failed.check.text) == ["fails"]
    tpn("check", "desk.tapn", "--save-trace", "run.json")
    assert tpn("step", "desk.tapn", "--replay", "run.json", input="").exit_code == 0


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["unfold"], "work"),
        (["runs", "--until", "5"], "work"),
        (["draw"], "work"),
        (["step"], "work"),
        (["simulate", "--ask", "probability(true within 1)", "--runs", "10"], "probability"),
        (["sweep", "--over", "wait=5..6", "--only", "Never finishes"], "hold at wait=6"),
    ],
)
def test_each_command_opens_the_file(tpn, arguments, shown):
    done = tpn(arguments[0], "desk.tapn", *arguments[1:], input="")
    assert done.exit_code == 0 and shown in done.stdout


def test_flat_xml_gets_its_queries_beside_it(tpn):
    net, *queries = api.convert("desk.tpn", "flat.xml").files
    assert [verdicts(tpn, net, "--query", query) for query in queries] == [["holds"], ["fails"]]
    assert (
        f"reproduce: tpn check {net} --query {queries[1]}" in tpn("check", net, "--query", queries[1]).stdout
    )
    assert tpn("convert", net, "--query", queries[1], "-o", "back.tpn").exit_code == 0
    assert verdicts(tpn, "back.tpn") == ["fails"]
    assert tpn("convert", "desk.tpn", "--to", "xml").exit_code == 2


def test_a_loss_is_named_and_needs_lossy(tpn):
    before = listing()
    refused = tpn("convert", "desk.tpn", "-o", "desk.pnml")
    assert refused.exit_code == 2 and "--lossy" in refused.stderr and listing() == before
    forced = tpn("convert", "desk.tpn", "-o", "desk.pnml", "--lossy")
    assert forced.exit_code == 0 and "warning" in forced.stderr
    assert [place.name for place in api.load("desk.pnml").places] == ["job", "done"]


def test_no_file_is_written_unless_all_can_be(tpn):
    last = list(api.convert("desk.tpn", to="xml").queries)[-1]
    Path(f"flat{last}").mkdir()
    Path("flat.xml").write_text("the old one")
    before = listing()
    assert tpn("convert", "desk.tpn", "-o", "flat.xml").exit_code == 2
    assert listing() == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["convert", "desk.tapn", "-o", "./desk.tapn"], "overwrite an input"),
        (["convert", "whole.tpn", "-o", "desk.tpn"], "overwrite an input"),
        (["convert", "desk.tapn", "-o", "ask.q", "--to", "tpn", "--query", "ask.q"], "overwrite an input"),
        (["convert", "desk.tapn", "-o", "desk.txt"], "does not say which format"),
        (["convert", "desk.tapn", "-o", "new.tpn", "--to", "pnml"], "this name says tpn"),
        (["convert", "desk.tapn", "-o", "nowhere/new.tpn"], "folder does not exist"),
        (["convert", "none.tapn", "-o", "desk.tpn"], "no such file"),
        (["check", "desk.tpn", "--query", "ask.q"], "goes with a TAPAAL or PNML net"),
        (["check", "desk.tpn", "-o", "desk.tapn"], "overwrite a model"),
        (["check", "desk.tapn", "--query", "ask.q", "-o", "ask.q"], "overwrite a model"),
        (["fmt", "desk.tapn"], "tpn convert"),
    ],
)
def test_a_slip_is_refused_and_costs_nothing(tpn, arguments, cause):
    Path("whole.tpn").write_text('include "desk.tpn"\n')
    Path("ask.q").write_text("EF Desk.done = 1")
    before = listing()
    done = tpn(*arguments)
    assert done.exit_code == 2 and cause in done.stderr and listing() == before


def test_a_folder_means_its_tpn_files(tpn):
    Path("own").mkdir()
    Path("own/a.tpn").write_text(MODEL)
    Path("own/b.tapn").write_text(EDITOR)
    assert verdicts(tpn, "own") == ["holds", "fails"]


def test_checking_a_tpn_file_imports_no_xml():
    script = "import sys, tpn; tpn.check('desk.tpn'); print([m for m in sys.modules if 'xml' in m or 'expat' in m])"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


@tapaal_files.needs_tapaal
def test_each_of_tapaals_files_converts_and_loads(tpn):
    for file in tapaal_files.nets():
        net, again = api.load(file), api.parse(api.convert(file).text)
        assert {*again.places, *again.transitions} == {*net.places, *net.transitions}, file.name
        assert [check.name for check in again.checks] == [check.name for check in net.checks if check.text]
