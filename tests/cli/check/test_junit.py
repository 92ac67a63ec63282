import itertools
from pathlib import Path
from xml.etree import ElementTree

import pytest

NET = "place a tokens 1\nplace b\ntransition t { take a; put b }\n"


def report(tpn, *arguments):
    run = tpn("check", *arguments, "--format=junit")
    return run.exit_code, ElementTree.fromstring(run.stdout)


def test_jenkins_shows_folders_as_packages_and_models_as_classes(tpn):
    files = ["top.tpn", "./plans/flood.tpn", "plans/v1.2/a.b.tpn", "plans/v1.2/a_b.tpn", "plans/<i>&.tpn"]
    Path("plans/v1.2").mkdir(parents=True)
    for file in files:
        Path(file).write_text(NET + 'check "in 1.5 min": possible b\n')
    _, root = report(tpn, *files)
    cases = list(root.iter("testcase"))
    assert [case.get("classname").rpartition(".")[::2] for case in cases] == [
        ("", "top"),
        ("plans", "flood"),
        ("plans.v1_2", "a_b"),
        ("plans.v1_2", "a_b (2)"),
        ("plans", "<i>&"),
    ]
    assert [Path(case.get("file")) for case in cases] == list(map(Path, files))
    assert {case.get("name") for case in cases} == {"in 1.5 min"}


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_each_case_has_a_time_and_they_add_up(tpn, monkeypatch, jobs):
    ticks = itertools.count(1e6, 0.01)
    monkeypatch.setattr("time.monotonic", lambda: next(ticks))
    checks = "check: possible b\ncheck: possible a\ncheck: eventually b\nshow: probability(b within 5)\n"
    Path("m.tpn").write_text(NET.replace("take a", "take a aged [1, 2]") + checks)
    _, root = report(tpn, "m.tpn", "--runs=10", "--jobs", jobs)
    times = [float(case.get("time")) for case in root.iter("testcase")]
    assert len(times) == 4
    assert min(times) > 0
    assert float(root.get("time")) == float(root[0].get("time")) == pytest.approx(sum(times))


def test_a_report_without_checks_has_one_skipped_case(tpn):
    Path("m.tpn").write_text(NET)
    status, root = report(tpn, "m.tpn")
    [case] = root.iter("testcase")
    assert (status, case.get("name"), case[0].tag) == (0, "nothing was checked", "skipped")
    assert [root.get(count) for count in ("tests", "skipped", "failures", "errors")] == ["1", "1", "0", "0"]
