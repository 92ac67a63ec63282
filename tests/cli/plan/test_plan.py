import json
import shutil
from pathlib import Path

import pytest

from tpn.cli.plan import METHODS

RIVERTON = Path(__file__).parents[3] / "models" / "riverton"
FLAGS = {"rank": ["--district", "Harbour", "--hour", "8", "--group", "fires"]}


@pytest.fixture
def plan(tpn, tmp_path):
    shutil.copytree(RIVERTON, tmp_path, dirs_exist_ok=True)
    return lambda method, *flags: tpn("plan", method, "service.toml", *FLAGS.get(method, []), *flags)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_answers_for_the_invented_service(plan, method):
    output, opening = ("net.tpn", "transition") if method == "net" else ("plot.svg", "<svg")
    text = plan(method, "-o", output)
    assert text.exit_code == 0, text.output
    assert opening in Path(output).read_text("utf-8")
    assert output in text.output
    assert len(json.loads(plan(method, "--format", "json").stdout)) > 1


@pytest.mark.parametrize("method", METHODS)
def test_every_method_says_what_it_needs(plan, method):
    Path("service.toml").write_text('name = "bare"')
    result = plan(method)
    assert result.exit_code == 2
    assert f"service.toml: error: `{method}` needs" in result.stderr


@pytest.mark.parametrize("method", ["fleet", "net"])
@pytest.mark.parametrize("name", ["service.toml", "stations.csv", "timings.tpn", "log.csv"])
def test_no_output_replaces_a_file_of_the_service(plan, method, name):
    assert plan(method, "--format", "json", "-o", name).exit_code == 2
    assert Path(name).read_bytes() == (RIVERTON / name).read_bytes()
