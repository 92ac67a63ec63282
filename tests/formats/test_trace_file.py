import json
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings

import tpn
from tests.support.random_nets import random_nets

EXAMPLE = Path(__file__).parents[2] / "examples" / "missed_deadline"
SAVED = EXAMPLE / "late.trace.json"
LATE = tpn.load(EXAMPLE / "late.tpn")


def run(*arguments):
    command = [sys.executable, "-m", "tpn", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, check=False)


@settings(max_examples=40)
@given(case=random_nets)
def test_a_saved_run_comes_back_whole(tmp_path_factory, case):
    net, path = tpn.parse(case.text), tmp_path_factory.mktemp("runs") / "run.json"
    questions = ["no deadlock", "eventually false", f"possible {case.predicate(ages=True)}"]
    results = tpn.check(net, ask=questions, limits=tpn.Limits(max_tokens=6, max_states=2000))
    for result in filter(lambda result: result.trace, results):
        tpn.save_trace(net, result, path)
        assert tpn.load_trace(net, path) == result.trace


def test_the_example_misses_its_deadline_and_the_repair_keeps_it():
    late, _, worst = tpn.check(LATE)
    assert (late.verdict, worst.value) == ("fails", 16.5)
    assert tpn.load_trace(LATE, SAVED) == late.trace
    assert [result.value or result.verdict for result in tpn.check(EXAMPLE / "repaired.tpn")] == [
        "holds",
        "holds",
        15,
    ]


def test_step_follows_a_saved_run_and_names_the_step_that_a_repair_forbids():
    followed = run("step", EXAMPLE / "late.tpn", "--replay", SAVED)
    assert followed.returncode == 0
    assert "step 3: waited 3 min, then fired remind" in followed.stdout
    assert "time 16.5 min" in followed.stdout
    refused = run("step", EXAMPLE / "repaired.tpn", "--replay", SAVED)
    assert refused.returncode == 2
    assert "step 3 is not possible" in refused.stderr


def test_the_json_of_check_replays_too(tmp_path):
    run("check", EXAMPLE / "late.tpn", "--format", "json", "-o", tmp_path / "all.json")
    assert tpn.load_trace(LATE, tmp_path / "all.json") == tpn.load_trace(LATE, SAVED)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "format 2"),
        ({"trace": 3}, '"trace" that is a list'),
        ({"trace": [{"time": "1/0", "transition": "answer", "tokens": []}]}, 'step 1 needs a "time"'),
        ({"trace": [{"time": 0, "transition": "anser", "tokens": []}]}, "did you mean answer"),
        ({"trace": [{"time": 0, "transition": "answer", "tokens": [7]}]}, "a token of step 1"),
        ({"loop_start": 9}, "has 5 steps"),
        ({"ending": []}, '"ending"'),
        ({"unit": "s"}, "times are in s"),
        ({"end": "1"}, "backwards"),
    ],
)
def test_a_damaged_run_is_refused_with_its_cause(tmp_path, change, message):
    (tmp_path / "run.json").write_text(json.dumps(json.loads(SAVED.read_text()) | change))
    with pytest.raises(tpn.InputError, match=message):
        tpn.load_trace(LATE, tmp_path / "run.json")


@pytest.mark.parametrize("text", ["", '{"format": 1, "trace": [', "[" * 100_000, "9" * 9000, "[]"], ids=len)
def test_other_files_are_refused(tmp_path, text):
    (tmp_path / "run.json").write_text(text)
    with pytest.raises(tpn.InputError, match=r"run\.json"):
        tpn.load_trace(LATE, tmp_path / "run.json")
