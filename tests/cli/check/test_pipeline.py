import json
import re
import shlex
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest

import tpn as library
from tpn.net.results import Result
from tpn.runner.checks import searches as check_searches

NET = "place a tokens 1\nplace b\ntransition t { take a; put b }\n"
HOSTILE = ["\"q\" 'r' <b> & ]]>", "100% %0A %25", "::error::x, y=z", "a\n::error::b", "\x1b[31m\x07", "żółć"]


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, "utf-8")


def as_json(tpn, *arguments):
    run = tpn("check", *arguments, "--format", "json")
    return run.exit_code, json.loads(run.stdout)


def annotations(text):
    for line in text.split("\n")[:-2]:
        level, listed, message = re.fullmatch(r"::(\w+) ([^:]*)::(.*)", line).groups()
        pairs = (item.split("=", 1) for item in listed.split(","))
        yield {"level": level, "message": unquote(message)} | {key: unquote(value) for key, value in pairs}


def test_a_part_is_excused_only_in_a_folder_and_only_if_a_model_includes_it(tpn):
    write("p/main.tpn", 'include "roles/r.tpn"\nplace a tokens 1\ncheck: possible not a\n')
    write("p/roles/r.tpn", 'include "s.tpn"\ntransition t { take a }\n')
    write("p/roles/s.tpn", "transition u { take a }\n")
    status, document = as_json(tpn, "p")
    assert (status, len(document["results"]), len(document["skipped"])) == (0, 1, 2)
    assert tpn("check", "p", "p/roles/r.tpn").exit_code == 2
    write("p/roles/s.tpn", "transition u { take a }\ncheck: never a\n")
    write("p/x.tpn", 'include "y.tpn"\n')
    write("p/y.tpn", 'include "x.tpn"\n')
    assert len(as_json(tpn, "p")[1]["skipped"]) == 1


def test_a_name_must_exist_in_some_file(tpn):
    write("p/a.tpn", NET + 'const n = 1\ncheck "x": always b <= n\n')
    write("p/b.tpn", NET + 'check "y": never b\n')
    assert tpn("check", "p", "--only", "x").exit_code == 0
    run = tpn("check", "p", "--set", "n=0")
    assert run.stdout.endswith("2 fail\n")
    assert run.stdout.count("--set n=0") == 1
    for flag in ("--set=m=0", "--only=z"):
        status, document = as_json(tpn, "p", flag)
        assert (status, document["results"], len(document["errors"])) == (2, [], 1)


@pytest.mark.parametrize("jobs", ["1", "3"])
def test_a_fault_or_an_empty_folder_stops_no_other_file(tpn, monkeypatch, jobs):
    real = check_searches.verify
    monkeypatch.setattr(
        check_searches, "verify", lambda net, *a: 1 / 0 if net.file == "grows.tpn" else real(net, *a)
    )
    Path("empty").mkdir()
    status, document = as_json(tpn, "empty", "grows.tpn", "dispatcher.tpn", "--jobs", jobs)
    assert (status, len(document["results"])) == (70, 3)
    assert [error["file"] for error in document["errors"]] == ["empty", "grows.tpn"]


def test_jobs_change_nothing(tpn):
    one, many = (tpn("check", ".", "--max-tokens=30", "--jobs", jobs) for jobs in "14")
    assert (one.exit_code, one.stdout, one.stderr) == (many.exit_code, many.stdout, many.stderr)
    assert library.check("dispatcher.tpn", jobs=3) == library.check("dispatcher.tpn")


def test_jobs_share_the_memory_and_a_starved_search_runs_again_alone(monkeypatch):
    seen = []

    def verify(net, checks, limits, *_):
        seen.append(limits.max_memory)
        starved = {"verdict": "unknown", "reason": "(--max-memory)"}
        return [Result(check=c, **(starved if limits.max_memory else {"verdict": "holds"})) for c in checks]

    monkeypatch.setattr(check_searches, "verify", verify)
    monkeypatch.setattr("tpn.budget.default_memory", lambda: 1000)
    results = library.check(library.parse(NET), ask=["never b", "eventually b"], jobs=8)
    assert seen == [500, 500, None, None]
    assert [result.verdict for result in results] == ["holds", "holds"]


def test_an_interrupt_stops_every_job():
    def interrupt(_):
        raise KeyboardInterrupt

    bits = "for i in 1..40 { place p[i] tokens 1; place q[i]; transition t[i] { take p[i]; put q[i] } }"
    net, plain = library.parse("place z\n" + bits), library.Limits(without="all")
    with pytest.raises(KeyboardInterrupt):
        library.check(net, ask=["never z", "eventually z"], jobs=2, limits=plain, on_progress=interrupt)


@pytest.mark.parametrize("text", HOSTILE)
def test_names_and_labels_stay_text(tpn, monkeypatch, text):
    file = f"{text}.tpn"
    # The language cannot spell every one of these, but other sources of nets can.
    net = library.parse(NET + "check: never b\n", file=file)
    net = replace(
        net,
        transitions=(replace(net.transitions[0], label=text),),
        checks=(replace(net.checks[0], name=text),),
    )
    monkeypatch.setattr("tpn.runner.checks.files.load", lambda *_, **__: net)
    spelled = text.replace("\x1b", r"\x1b").replace("\x07", r"\x07")
    one_line = spelled.replace("\n", r"\n")
    [case] = ElementTree.fromstring(tpn("check", file, "--format=junit").stdout).iter("testcase")
    assert (case.get("name"), case.get("file"), case.get("line")) == (one_line, f"{one_line}.tpn", "4")
    assert f"t     {one_line}" in case.find("failure").text
    run = tpn("check", file, "--format=github")
    [found] = annotations(run.stdout)
    assert (found["title"], found["file"], found["line"]) == (f"fails: {spelled}", f"{spelled}.tpn", "4")
    assert f"t     {one_line}" in found["message"]
    assert run.stderr == ""


def test_unknowns_errors_and_warnings_reach_both_reports(tpn):
    write("bad.tpn", "place a\ntransition t { take b }\n")
    write("w.tpn", "place a tokens 1 age <= 2\ncheck: always a\n")
    arguments = ("check", "grows.tpn", "bad.tpn", "w.tpn", "--max-tokens=9")
    run = tpn(*arguments, "--format=junit", "-o", "r.xml")
    assert run.stdout == "1 holds, 1 unknown, 1 file not checked\n"
    root = ElementTree.parse("r.xml").getroot()
    assert (root.get("tests"), root.get("errors")) == ("3", "2")
    assert [error.get("type") for error in root.iter("error")] == ["unknown", "input"]
    found = annotations(tpn(*arguments, "--format=github").stdout)
    assert [(a["level"], a["line"]) for a in found] == [("error", "5"), ("error", "2"), ("warning", "1")]
    for text in (run.stderr, root.findtext("*/system-err"), str(as_json(tpn, "w.tpn")[1]["warnings"])):
        assert "time advances" in text
    assert library.check("w.tpn")[0].warnings
    assert not library.check("w.tpn", ask=["always a", "no timelock"])[0].warnings


def test_approached_times_and_bounds_are_visible(tpn):
    write("open.tpn", NET.replace("take a", "take a aged (2, 3]") + "show: earliest(b)\n")
    assert "= 2, approached" in tpn("check", "open.tpn").stdout
    assert as_json(tpn, "open.tpn")[1]["results"][0]["attained"] is False
    cut = ("grows.tpn", "--ask=max(pile)", "--max-tokens=9")
    low, high = as_json(tpn, *cut)[1]["results"][0]["interval"]
    assert high == "inf"
    assert f"at least {low}" in tpn("check", *cut).stdout


def test_saved_runs_replay(tpn):
    write("m.tpn", NET + 'const n = 1\ncheck "../A": possible b\ncheck "a?": never b\n')
    run = tpn("check", "m.tpn", "--set=n=2", "--save-trace", "run.json")
    assert json.loads(Path("run.json").read_text())["verdict"] == "fails"
    replay = shlex.split(run.stdout.split("replay: tpn ")[1])
    assert replay == ["step", "m.tpn", "--set", "n=2", "--replay", "run.json"]
    assert tpn(*replay, input="").exit_code == 0
    assert as_json(tpn, "m.tpn", "--save-trace", "runs/")[0] == 1
    assert sorted(path.name for path in Path("runs").iterdir()) == ["m-a.2.json", "m-a.json"]
    assert "no trace was saved" in tpn("check", "m.tpn", "--ask=always true", "--save-trace=no.json").stdout
    for path in ("dispatcher.tpn", "missing/run.json"):
        assert tpn("check", "m.tpn", "--save-trace", path).exit_code == 2
