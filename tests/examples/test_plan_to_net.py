"""The commands and figures of examples/plan_to_net/README.md."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from tpn.cli import cli

EXAMPLE = Path(__file__).parents[2] / "examples" / "plan_to_net"


def test_queueing_makes_the_formulas_too_hopeful(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLE / "service.toml", tmp_path)
    readme = (EXAMPLE / "README.md").read_text()
    script = re.search(r"```sh\n(.*?)```", readme, re.DOTALL)[1]
    done = [CliRunner().invoke(cli, shlex.split(line)[1:]) for line in script.splitlines()]
    assert [each.exit_code for each in done] == [0, 0, 0, 1, 0, 0]
    assert not any(each.stderr for each in done)
    coverage, availability, _, simulation, busy, sweep = (each.stdout for each in done)
    found = [
        float(re.search(r"Town +Centre.* ([\d.]+)%", coverage)[1]),
        100 * float(re.search(r"fails .* in town.*>= 95% +([\d.]+)", simulation)[1]),
        float(re.search(r"vehicle +engine.* ([\d.]+)%", availability)[1]),
        100 * float(re.search(r"share\(in_use >= 3\) +([\d.]+)", busy)[1]),
    ]
    assert found == pytest.approx([int(cell) for cell in re.findall(r"\| (\d+)%", readme)], abs=0.8)
    assert "\n  The least that passes is Centre.engine=3" in sweep
