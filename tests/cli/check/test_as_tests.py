import runpy
import sys
from types import SimpleNamespace

import pytest

from tpn import pytest_plugin

NET = "const n = 1\nplace a tokens 1\nplace b\ntransition t { take a; put b }\n"


def test_each_check_is_a_test(pytester):
    pytester.makefile(
        ".tpn",
        main=NET + 'include "role.tpn"\ncheck "few": always b <= n\ncheck "x::y": never b\nshow: max(b)',
        role="transition u { take b }",
        grows="place p\nplace g\ntransition t { put p }\ncheck: always p < 1000",
    )
    pytester.makeini("[pytest]\ntpn_max_tokens = 9")
    run = pytester.runpytest_subprocess()
    run.assert_outcomes(passed=2, failed=2)
    run.stdout.fnmatch_lines(["unknown: always p < 1000", "fails: x::y: never b", "*0  t*", "at main.tpn:7"])
    pytester.runpytest_subprocess("-k", "few", "--tpn-set", "n=0").assert_outcomes(failed=1)


def test_bad_files_and_options_are_errors(pytester):
    pytester.makefile(".tpn", bad="place a\ntransition t { take b }", good=NET + "check: possible b")
    run = pytester.runpytest_subprocess()
    run.assert_outcomes(errors=1)
    run.stdout.fnmatch_lines(["bad.tpn:2:21: error*"])
    for option, words in [("--tpn-set=m=1", "cannot set `m`"), ("--tpn-timeout=soon", "--tpn-timeout")]:
        run = pytester.runpytest_subprocess("good.tpn", option)
        assert run.ret == 4
        assert words in run.stdout.str() + run.stderr.str()


def test_without_models_nothing_more_is_imported(pytester):
    # `import tpn` installs the notebook hook.
    light = {"tpn.pytest_plugin", "tpn.version", "tpn.net", "tpn.net.display"}
    pytester.makepyfile(
        "import sys\ndef test_it():\n"
        f"    assert {{m for m in sys.modules if m.startswith('tpn.')}} == {light}"
    )
    pytester.runpytest_subprocess().assert_outcomes(passed=1)


@pytest.mark.parametrize(("version", "hooks"), [("5.4.3", 0), ("6.2.5", 0), ("7.0.0", 3), ("10.0.0", 3)])
def test_below_pytest_7_there_are_no_hooks(monkeypatch, version, hooks):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "pytest", SimpleNamespace(__version__=version))
        names = runpy.run_path(pytest_plugin.__file__)
    assert sum(name.startswith("pytest_") for name in names) == hooks
