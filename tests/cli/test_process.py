"""What shows only in a whole process."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
CHECK = ["-m", "tpn", "check", str(ROOT / "models" / "dispatcher.tpn")]


def test_a_closed_pipe_is_quiet_and_keeps_the_status():
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run(
        [sys.executable, *CHECK, "--ask=never direct"], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (run.returncode, run.stderr) == (1, b"")


def test_a_terminal_without_unicode_gets_escapes(tmp_path):
    model = tmp_path / "a.tpn"
    model.write_text('place a tokens 1\ncheck "zespół": always a\n', encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "latin-1"}
    run = subprocess.run([sys.executable, "-m", "tpn", "check", model], capture_output=True, env=environment)
    assert run.returncode == 0
    assert b"zesp\xf3\\u0142" in run.stdout


def test_a_small_check_imports_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *CHECK], capture_output=True, text=True, check=True
    )
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "scipy", "networkx", "rich", "graphviz", "pygraphviz"}
