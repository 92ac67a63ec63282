import csv
import json
import math
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import tpn as api

# The wait is exponential with mean 2, so every estimate has a closed formula.
WAIT = """unit min
const mean_wait = 2
place start tokens 1
place done
transition finish "=1+1" { take start after exponential(mean = mean_wait); put done }
measure wait = time until done
measure open = level of start
horizon 100
check "quick": probability(done within 2) >= 50%
check "sane": always start + done == 1
check "slow": mean(wait) <= 1
show: median(wait)
"""
PLAIN = "place a tokens 1\ntransition tick { take a aged [1, 2]; put a }\n"


@pytest.fixture(autouse=True)
def models(tpn):
    Path("wait.tpn").write_text(WAIT)
    Path("plain.tpn").write_text(PLAIN)


def test_json_gives_the_closed_formulas(tpn):
    run = tpn("simulate", "wait.tpn", "--runs", "4000", "--confidence", "99.9%", "--format", "json")
    found = json.loads(run.stdout)
    assert (run.exit_code, found["runs"], found["firings"], found["seed"]) == (1, 4000, 4000, 1)
    assert [r["verdict"] for r in found["results"]] == ["holds", "fails", "shown"]
    assert [r.get("unit") for r in found["results"]] == [None, "min", "min"]
    for result, truth in zip(found["results"], [1 - math.exp(-1), 2, 2 * math.log(2)], strict=True):
        assert result["interval"][0] < truth < result["interval"][1]
        assert result["estimated"] and result["confidence"] == 0.999 and "exact" not in result
    assert [(m["name"], m["kind"]) for m in found["measures"]] == [("wait", "time"), ("open", "level")]


def test_the_table_shows_censoring_and_what_it_leaves_out(tpn):
    text = tpn("simulate", "wait.tpn", "--runs", "200", "--horizon", "120s").stdout
    assert "horizon 2 min" in text and "censored" in text and "at least" in text
    assert "Left to `tpn check`: 1 question" in text


def test_check_mixes_proofs_and_estimates_and_reproduces_a_failure(tpn):
    run = tpn("check", "wait.tpn", "--seed", "7", "--runs", "500", "--confidence", "0.9")
    verdicts = [line.split()[0] for line in run.stdout.splitlines() if line[:3].strip() and line[0] == " "]
    assert (run.exit_code, verdicts) == (1, ["holds", "holds", "fails", "shown"])
    assert run.stdout.count("(estimated: ") == run.stdout.count("90% interval") == 3
    assert "tpn check wait.tpn --seed 7 --runs 500 --confidence 0.9 --ask 'mean(wait) <= 1'" in run.stdout
    [again] = api.check("wait.tpn", ask="mean(wait) <= 1", seed=7, runs=500, confidence=0.9)
    assert again.value == api.check("wait.tpn", seed=7, runs=500, confidence=0.9, jobs=2)[2].value
    assert again.value != api.check("wait.tpn", seed=8, runs=500)[2].value


@pytest.mark.parametrize("form", ["junit", "github"])
def test_reports_mark_estimates(tpn, form):
    text = tpn("check", "wait.tpn", "--runs", "200", "--format", form).stdout
    assert "(estimated: " in text and "from 200 runs" in text and "--seed 1" in text


def test_pytest_estimates(pytester):
    pytester.makefile(".tpn", wait=WAIT)
    run = pytester.runpytest_subprocess("--tpn-seed", "5", "--tpn-runs", "300")
    run.assert_outcomes(passed=3, failed=1)
    run.stdout.fnmatch_lines(["*estimated*", "*--seed 5 --runs 300*"])


def test_a_proof_says_once_what_it_covers(tpn):
    Path("span.tpn").write_text(
        "place a tokens 1\nplace b\ntransition go { take a aged span(uniform(0, 10), 70%); put b }\n"
        "check: possible b\ncheck: always a + b == 1\n"
    )
    assert tpn("check", "span.tpn").stdout.count("go from a") == 1
    for result in json.loads(tpn("check", "span.tpn", "--format", "json").stdout)["results"]:
        [stage] = result["coverage"]
        assert stage["share"] == pytest.approx((stage["interval"][1] - stage["interval"][0]) / 10)


def test_only_proofs_warn_about_age_limits():
    net = api.parse("place a tokens 1 age <= 5\nplace b\ntransition go { take a aged [1, 2]; put b }")
    [estimated], [proved] = (
        api.check(net, ask=q, runs=50) for q in ("probability(b within 3)", "possible b")
    )
    assert any("age limits" in warning.message for warning in proved.warnings)
    assert not any("age limits" in warning.message for warning in estimated.warnings)
    assert any("unknown length" in warning.message for warning in estimated.warnings)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["check", "dispatcher.tpn"], {"numpy"}),
        (["simulate", "wait.tpn", "--ask", "probability(done within 2)"], {"scipy", "matplotlib", "rich"}),
    ],
)
def test_heavy_libraries_stay_unloaded(arguments, unwanted):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "tpn", *arguments], capture_output=True, text=True
    )
    assert run.returncode == 0
    assert not unwanted & {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}


def test_the_log_holds_legal_firings_of_a_net_with_nothing_to_estimate(tpn):
    assert "measure" in tpn("simulate", "plain.tpn").stderr
    assert "--horizon" in tpn("simulate", "plain.tpn", "--log", "log.csv").stderr
    run = tpn("simulate", "plain.tpn", "--log", "log.csv", "--horizon", "20")
    assert run.exit_code == 0 and "uniform over their intervals: tick" in run.stdout
    last = {}
    for row in csv.DictReader(Path("log.csv").read_text().splitlines()):
        age = float(row["tokens"].removeprefix("a aged "))
        assert 1 <= age <= 2 and float(row["time"]) - last.get(row["run"], 0) == pytest.approx(age)
        last[row["run"]] = float(row["time"])
    assert list(last) == [str(number) for number in range(1, 11)]
    assert all(18 <= time <= 20 for time in last.values())


def test_the_log_keeps_names_and_labels_as_they_are(tpn):
    Path("odd.tpn").write_text(
        'place `5%d, a` tokens {0, 1}\ntransition `%s` "50% \\"sure\\"" { take 2 of `5%d, a` aged [2, inf) }\n'
    )
    assert tpn("simulate", "odd.tpn", "--log", "log.csv", "--horizon", "9", "--runs", "1").exit_code == 0
    _, row = csv.reader(Path("log.csv").read_text().splitlines())
    assert row == ["1", "2", "%s", '50% "sure"', "5%d, a aged 3; 5%d, a aged 2"]


def test_the_log_is_whole_or_absent_and_holds_no_formula(tpn):
    def interrupt(_):
        raise KeyboardInterrupt

    tpn("simulate", "wait.tpn", "--log", "log.csv", "--runs", "2")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert b",finish,'=1+1," in before[Path("log.csv")]
    with pytest.raises(KeyboardInterrupt):
        api.estimate("wait.tpn", log="log.csv", on_progress=interrupt)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_plot_marks_targets_and_keeps_text(tpn):
    Path("wait.tpn").write_text(WAIT + 'check "<b>$x$": quantile(wait, 75%) <= 9\n')
    tpn("simulate", "wait.tpn", "--runs", "200", "-o", "out.svg")
    texts = set(ElementTree.parse("out.svg").getroot().itertext())
    assert {"holds: <b>$x$", "fails: slow", "tokens, mean over the runs"} <= texts


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--runs", "0"], "not from 1"),
        (["--seed", "-1"], "not from 0"),
        (["--confidence", "100%"], "not a share"),
        (["--horizon", "0"], "later than 0"),
        (["--ask", "possible done"], "for a proof"),
        (["--only", "quik"], 'did you mean "quick"'),
        (["--log", "wait.tpn"], "place of a model"),
        (["--log", "nowhere/log.csv"], "folder does not exist"),
        (["--log", "a.svg", "-o", "a.svg"], "same file"),
        (["-o", "out.gif"], ".svg"),
    ],
)
def test_bad_requests_are_refused(tpn, flags, message):
    run = tpn("simulate", "wait.tpn", *flags)
    assert run.exit_code == 2 and message in run.stderr
    assert Path("wait.tpn").read_text() == WAIT
