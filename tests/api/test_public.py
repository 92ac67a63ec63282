import pkgutil
import runpy
from pathlib import Path

import pytest

import tpn

ROOT = Path(__file__).parents[2]
DISPATCHER = ROOT / "models" / "dispatcher.tpn"


def test_every_public_name_resolves_and_none_is_a_module():
    assert all(getattr(tpn, name) is not None for name in tpn.__all__)
    assert not set(tpn.__all__) & {module.name for module in pkgutil.iter_modules(tpn.__path__)}
    assert not hasattr(tpn, "no_such_name")


def test_only_selects_by_name():
    [result] = tpn.check(DISPATCHER, only="one thing at a time")
    assert result.verdict == "holds"
    with pytest.raises(tpn.InputError, match='did you mean "one thing at a time"'):
        tpn.check(DISPATCHER, only=["one thing at a tim"])


def test_every_bad_question_is_reported():
    with pytest.raises(tpn.InputError) as raised:
        tpn.check(DISPATCHER, ask=["possible nowhere", "possible direct", "never nobody"])
    assert len(raised.value.diagnostics) == 2


def test_the_example_runs(capsys):
    runpy.run_path(str(ROOT / "examples" / "deadline.py"))
    lines = capsys.readouterr().out.splitlines()
    assert lines[:2] == ["possible direct within 19.5: fails", "possible direct within 20: holds"]
    assert lines[-1] == "at 20, lead: able, direct"
