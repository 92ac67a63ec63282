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


def test_constants_go_with_a_path_in_every_function(tmp_path):
    path = tmp_path / "crews.tpn"
    path.write_text(
        "const n = 1\nplace done\nfor i in 1..n {\n"
        "  place crew[i] tokens 1\n  transition go[i] urgent { take crew[i]; put done }\n}\n"
    )
    three = {"n": 3}
    assert tpn.check(path, constants=three, ask="max(done)")[0].value == 3
    assert tpn.estimate(path, constants=three, ask="probability(done == 3 within 1)").results[0].value == 1
    assert len(tpn.branching_process(path, constants=three).events) == 3
    assert len(tpn.runs(path, constants=three, until=1).runs[0].events) == 3
    assert len(tpn.Game(path, constants=three).tokens) == 3
    assert "crew[3]" in tpn.draw(path, path=tmp_path / "net.dot", constants=three).dot
    with pytest.raises(tpn.InputError, match="need the path of a file"):
        tpn.check(tpn.load(path), constants=three)
