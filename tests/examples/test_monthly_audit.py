import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

import tpn
from tests.support import manual

EXAMPLE = Path(__file__).parents[2] / "examples" / "monthly_audit"


def test_the_log_is_the_generators(tmp_path):
    subprocess.run([sys.executable, EXAMPLE / "make_log.py", tmp_path / "calls.csv"], check=True)
    assert (tmp_path / "calls.csv").read_text("utf-8") == (EXAMPLE / "calls.csv").read_text("utf-8")


def test_the_audit_agrees_with_differences_of_stamps():
    stamps = pd.read_csv(EXAMPLE / "calls.csv", parse_dates=["Time"]).pivot(
        index="Case", columns="Activity", values="Time"
    )
    late = stamps["On scene"] - stamps["Call answered"] > pd.Timedelta(minutes=15)
    slow = stamps["Crew mobile"] - stamps["Crew assigned"] > pd.Timedelta(minutes=2)
    found = tpn.audit(EXAMPLE / "callout.tpn", EXAMPLE / "calls.csv")
    (turnout,) = (bound for bound in found.bounds if "turnout" in bound.name)
    assert (found.checks[0].late, turnout.broken) == (late.sum(), slow.sum())
    assert found.verdicts["deviates"] == stamps["Crew mobile"].isna().sum()


def test_the_workflows_command_runs(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLE, tmp_path / "examples" / EXAMPLE.name)
    monkeypatch.chdir(tmp_path)
    (command,) = re.findall(r"run: (tpn .*)", (EXAMPLE / "workflow.yml").read_text("utf-8"))
    printed, status = manual.run(command)
    assert status == 0, printed
    assert len(pd.read_csv("cases.csv")) == 150
