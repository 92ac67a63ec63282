import json
import shlex
from pathlib import Path

import pytest

from tpn.limits import Limits
from tpn.runner.checks import searches as check_searches


@pytest.mark.parametrize(
    "model", sorted((Path(__file__).parents[3] / "models").glob("*.tpn")), ids=lambda p: p.name
)
def test_every_check_of_the_models_holds(tpn, model):
    run = tpn("check", str(model), "--format", "json")
    assert run.exit_code == 0
    assert {result["verdict"] for result in json.loads(run.stdout)["results"]} <= {"holds", "shown"}


def test_a_witness_is_a_table_of_times_steps_and_labels(tpn):
    run = tpn("check", "dispatcher.tpn", "--ask", "possible direct within 20")
    rows = [line.split()[:3] for line in run.stdout.splitlines()]
    start = rows.index(["time", "step", "label"]) + 1
    assert rows[start : start + 4] == [
        ["5", "answer", "T1"],
        ["10", "hang_up", "T2"],
        ["15", "mass", "T3"],
        ["20", "lead", "T6"],
    ]


def test_json_has_lines_values_and_exact_times(tpn):
    document = json.loads(tpn("check", "dispatcher.tpn", "--format", "json").stdout)
    first, _, shown = document["results"]
    assert (document["format"], document["errors"]) == (1, [])
    assert first["name"] in Path(first["file"]).read_text().splitlines()[first["line"] - 1]
    assert [step["time"] for step in first["trace"]] == ["5", "10", "15", "20"]
    assert (shown["verdict"], shown["value"]) == ("shown", 20)
    assert "value" not in first


def test_a_failure_comes_with_a_command_that_reproduces_it(tpn):
    run = tpn("check", "send_crew.tpn", "--set", "c=9")
    assert run.exit_code == 1
    again = tpn(*shlex.split(run.stdout.split("reproduce: tpn")[1].splitlines()[0]))
    assert again.exit_code == 1
    assert again.stdout.endswith("1 fails\n")


def test_a_cut_search_is_unknown(tpn):
    run = tpn("check", "grows.tpn", "--max-tokens", "20", "--format", "json")
    [result] = json.loads(run.stdout)["results"]
    assert (run.exit_code, result["verdict"]) == (3, "unknown")
    assert "token" in result["reason"]


def test_a_failure_outranks_an_unknown(tpn):
    assert tpn("check", "grows.tpn", "--max-tokens=20", "--ask=never goal", "--ask=never pile").exit_code == 1


def test_a_bad_file_does_not_stop_the_others(tpn):
    Path("bad.tpn").write_text("place a\ntransition t { take b }\n")
    run = tpn("check", "bad.tpn", "missing.tpn", "dispatcher.tpn", "--format", "json")
    document = json.loads(run.stdout)
    assert run.exit_code == 2
    assert [(e["file"], e.get("line"), e.get("column")) for e in document["errors"]] == [
        ("bad.tpn", 2, 21),
        ("missing.tpn", None, None),
    ]
    assert len(document["results"]) == 3
    assert "bad.tpn:2:21: error" in run.stderr


def test_a_file_without_checks_says_so(tpn):
    Path("quiet.tpn").write_text("place a\n")
    run = tpn("check", "quiet.tpn")
    assert run.exit_code == 0
    assert "no checks" in run.stdout


@pytest.mark.parametrize(
    "flag",
    [
        "--max-states=0",
        "--max-tokens=-1",
        "--max-memory=lots",
        "--max-memory=0",
        "--timeout=nan",
        "--set=a",
        "--bogus",
    ],
)
def test_a_bad_flag_still_gives_json(tpn, flag):
    run = tpn("check", "dispatcher.tpn", flag, "--format", "json")
    assert run.exit_code == 2
    assert flag.split("=")[0] in json.loads(run.stdout)["errors"][0]["message"]


@pytest.mark.parametrize(
    ("flag", "limits"),
    [
        ("--max-memory=500M", Limits(max_memory=500 << 20)),
        ("--max-memory=1.5GiB", Limits(max_memory=3 << 29)),
        ("--max-memory=64", Limits(max_memory=64 << 20)),
        ("--timeout=2.5", Limits(timeout=2.5)),
        ("--timeout=2min", Limits(timeout=120)),
    ],
)
def test_limits_take_units(tpn, monkeypatch, flag, limits):
    seen = []
    monkeypatch.setattr(check_searches, "verify", lambda net, checks, limits, _: seen.append(limits) or [])
    tpn("check", "dispatcher.tpn", flag)
    assert seen == [limits]


def test_output_goes_to_a_file_but_never_over_a_model(tpn):
    assert tpn("check", "dispatcher.tpn", "-o", "result.txt").stdout == "2 hold, 1 shown\n"
    assert Path("result.txt").read_text() == tpn("check", "dispatcher.tpn").stdout
    before = Path("send_crew.tpn").read_bytes()
    assert tpn("check", "dispatcher.tpn", "-o", "send_crew.tpn").exit_code == 2
    assert Path("send_crew.tpn").read_bytes() == before


@pytest.mark.parametrize(
    ("error", "status"), [(KeyboardInterrupt, 130), (ZeroDivisionError, 70), (EOFError, 70)]
)
def test_an_interrupt_or_a_fault_is_not_a_verdict(tpn, monkeypatch, error, status):
    def stop(*_, **__):
        raise error

    monkeypatch.setattr(check_searches, "verify", stop)
    assert tpn("check", "dispatcher.tpn").exit_code == status
