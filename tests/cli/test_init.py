import json
import os
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from tpn.starter import install_source

WORKFLOW = Path("new/.github/workflows/procedures.yml")
EXAMPLE = Path(__file__).parents[2] / "examples/missed_deadline/workflow.yml"


@pytest.fixture(autouse=True)
def installed(monkeypatch):
    def record(direct_url):
        found = SimpleNamespace(read_text=lambda name: direct_url and json.dumps(direct_url))
        fake = SimpleNamespace(distribution=lambda name: found, PackageNotFoundError=ImportError)
        monkeypatch.setattr(install_source, "metadata", fake)

    record(None)
    return record


def source():
    return json.loads(re.search(r"TPN_SOURCE: (.*)", WORKFLOW.read_text("utf-8"))[1])


def run_workflow():
    """The workflow's steps in a shell, with a pip that only says what it was given."""
    tools = f'pip() {{ printf "<%s>" "$@"; }}; tpn() {{ "{sys.executable}" -m tpn "$@"; }}'
    script = "\n".join([tools, *re.findall(r"- run: (.*)", WORKFLOW.read_text("utf-8"))])
    environment = {**os.environ, "TPN_SOURCE": source()}
    return subprocess.run(["sh", "-ec", script], cwd="new", env=environment, capture_output=True, text=True)


@pytest.mark.skipif(os.name != "posix", reason="the workflow's steps are for a POSIX shell")
class TestWorkflow:
    def test_passes_until_the_deadline_is_broken(self, tpn):
        Path("new").mkdir()
        Path("new/tpn $x.tar.gz").touch()
        assert tpn("init", "new", "--source", "new/tpn $x.tar.gz").exit_code == 0
        passed = run_workflow()
        assert passed.returncode == 0 and "::warning" not in passed.stdout
        assert passed.stdout.startswith("<install><./tpn $x.tar.gz>")
        model = Path("new/procedures/response.tpn")
        model.write_text(model.read_text().replace("longest_drive = 9", "longest_drive = 10"))
        failed = run_workflow()
        assert failed.returncode == 1 and "::error file=procedures/response.tpn" in failed.stdout
        assert list(Path("new/runs").rglob("*.json"))

    def test_without_a_source_installs_nothing_and_names_the_line(self, tpn):
        assert "fill in the line TPN_SOURCE" in tpn("init", "new").stdout
        stopped = run_workflow()
        assert stopped.returncode and not stopped.stdout and "TPN_SOURCE: fill in" in stopped.stderr


def test_the_printed_commands_work(tpn):
    commands = re.findall(r"^  tpn (.*)", tpn("init").stdout, re.MULTILINE)
    checked, simulated, *others = [tpn(*command.split()) for command in commands]
    assert all((done.exit_code, done.stderr) == (0, "") for done in [checked, simulated, *others])
    assert f"= {0.5 + 2 + 3 + 9} min" in checked.stdout and "median" in simulated.stdout


def test_the_example_has_the_same_workflow(tpn):
    def outline(path):
        return re.sub(r"(?m)^#.*\n|(TPN_SOURCE:|tpn fmt --check|tpn check) \S+", r"\1", path.read_text())

    tpn("init", "new")
    assert outline(WORKFLOW) == outline(EXAMPLE)


GIT = {"vcs": "git", "commit_id": "abc"}


@pytest.mark.parametrize(
    ("record", "expected"),
    [
        ({"url": "https://me:secret@x.example/t.git", "vcs_info": GIT}, "git+https://x.example/t.git@abc"),
        ({"url": "https://secret@x.example/t", "vcs_info": GIT, "subdirectory": "s"}, "git+https://x.example/t@abc#subdirectory=s"),
        ({"url": "ssh://git:secret@x.example/t", "vcs_info": GIT}, "git+ssh://git@x.example/t@abc"),
        ({"url": "https://x.example/t.zip?key=secret", "archive_info": {"hashes": {"sha256": "0f"}}}, "https://x.example/t.zip#sha256=0f"),
        ({"url": "file:///home/t", "vcs_info": GIT}, ""),
        ({"url": "file:///home/t.whl", "archive_info": {}}, ""),
        ({"url": "file:///home/t", "dir_info": {}}, ""),
        (["damaged"], ""),
    ],
)  # fmt: skip
def test_the_source_is_where_this_copy_came_from(tpn, installed, record, expected):
    installed(record)
    done = tpn("init", "new")
    assert source() == expected
    assert ("were left out" in done.stderr) == ("secret" in str(record))
    assert "secret@" not in done.output and "=secret" not in done.output


def test_a_wheel_picks_its_python(tpn):
    tpn("init", "new", "--source", "https://x.example/tpn-1-cp313-cp313-linux_x86_64.whl")
    assert 'python-version: "3.13"' in WORKFLOW.read_text()


@pytest.mark.parametrize(
    "given",
    ["tpn", "tpn==0.1", "", "file:///t.whl", "https://[", "https://x.example/${{ a }}", "a\nb", "grows.tpn"],
)
def test_a_source_that_ci_cannot_use_is_refused(tpn, given):
    assert tpn("init", "new", "--source", given).exit_code == 2
    assert not Path("new").exists()


@pytest.mark.parametrize("obstacle", [WORKFLOW, "new/procedures/response.tpn", "new/.github", "new"])
def test_nothing_is_overwritten_or_left_behind(tpn, obstacle):
    Path(obstacle).parent.mkdir(parents=True, exist_ok=True)
    Path(obstacle).write_text("mine")
    before = set(Path().rglob("*"))
    done = tpn("init", "new")
    assert done.exit_code == 2 and "nothing was written" in done.stderr
    assert set(Path().rglob("*")) == before and Path(obstacle).read_text() == "mine"


def test_a_folder_below_the_root_of_a_repository_gets_a_warning(tpn):
    Path(".git").mkdir()
    assert "root of a repository" in tpn("init", "new").stderr
    assert not tpn("init").stderr
