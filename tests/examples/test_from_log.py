"""The commands of examples/from_log/README.md, from the generator to the simulation."""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import tpn
from tpn.cli import cli

EXAMPLE = Path(__file__).parents[2] / "examples" / "from_log"


def test_the_readme_goes_from_a_log_to_a_proof_and_a_simulation(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLE / "response.tpn", tmp_path)
    script = "".join(re.findall(r"```sh\n(.*?)```", (EXAMPLE / "README.md").read_text(), re.DOTALL))
    for program, *arguments in map(shlex.split, script.replace("\\\n", "").splitlines()):
        if program == "python":
            monkeypatch.setattr(sys, "argv", arguments)
            runpy.run_path(str(EXAMPLE / arguments[0]), run_name="__main__")
        else:
            done = CliRunner().invoke(cli, arguments)
            assert done.exit_code == 0, done.output
    assert re.search(r"statutory targets.*met in \d of \d months", done.stdout, re.DOTALL)
    turnout, pace = re.search(r"for the timings +(\S+) +\S+ +(\S+)", done.stdout).groups()
    assert (float(turnout), float(pace)) == pytest.approx((1.35, 1.2), abs=0.3)

    random, size = np.random.default_rng(1), 100_000
    travel = random.gamma(12 * random.gamma(6, 0.4, size), 0.1)
    truth = np.median(random.lognormal(0.4, 0.45, size) + random.gamma(9, 0.15, size) + travel)
    for folder in (tmp_path, EXAMPLE):
        _, deadline, worst, median = tpn.check(folder / "response.tpn")
        assert deadline.verdict == "holds"
        assert 13 <= worst.value <= 15
        assert median.value == pytest.approx(truth, rel=0.05)
