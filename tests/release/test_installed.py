"""What a wheel must bring beyond its Python: compiled kernels, data files, Graphviz and the command."""

import shutil
import subprocess
import sys
from importlib import import_module, metadata
from pathlib import Path

import pytest

import tpn
from tests.release.samples import run


@pytest.fixture(autouse=True)
def samples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("0.1.0"), tmp_path / "załoga 1"))


@pytest.mark.parametrize(
    "kernel", ["verify._kernel.explorer", "simulate._kernel.engine", "unfold.full.prefix._kernel.prefix"]
)
def test_the_kernels_are_compiled(kernel):
    assert import_module(f"tpn.{kernel}").__file__.endswith((".so", ".pyd"))


def test_the_command_runs_in_a_process_of_its_own():
    def output(*words):
        command = [sys.executable, "-m", "tpn", *words]
        return subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout

    assert output("--version").split() == ["tpn", metadata.version("tpn")] == ["tpn", tpn.__version__]
    assert "θ(e1)" in output("unfold", "plain.tpn", "--constraints")


@pytest.mark.parametrize(
    ("command", "file", "mark"),
    [
        ("draw model.tpn -o out.svg", "out.svg", "Wyjazd załogi".encode()),
        ("unfold plain.tpn -o out.png", "out.png", b"\x89PNG"),
        ("plan coverage inline.toml -o out.pdf", "out.pdf", b"%PDF"),
        ("runs plain.tpn --until 2 -o out.txt", "out.txt", b"send"),
        ("convert plain.tpn -o out.tapn", "out.tapn", b"<pnml"),
        ("report workflow.tpn -o out.html", "out.html", b"strongly sound"),
        ("init new", "new/procedures/response.tpn", b"check"),
    ],
)
def test_a_command_writes_its_file(command, file, mark):
    done = run(command)
    assert done.exit_code == 0, done.output
    assert mark in Path(file).read_bytes()


def test_commands_read_standard_input():
    assert run("fmt -", "place   a\n").stdout == "place a\n"
    assert run("step model.tpn --replay trace.json", "undo\n").exit_code == 0
