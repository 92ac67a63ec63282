import json
from fractions import Fraction
from pathlib import Path

import pytest
from click.testing import CliRunner

import tpn
from tpn.cli import cli

STEP = "place a tokens 1\nplace b\ntransition go { take a aged [wait, wait]; put b }\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("all/deep").mkdir(parents=True)
    Path("all/step.tpn").write_text(STEP)
    Path("all/one.tpn").write_text('const wait = 2\ninclude "step.tpn"\ncheck "soon": possible b within 1\n')
    Path("all/deep/two.tpn").write_text('place p\ncheck "empty": never p\n')


def verdicts(**arguments):
    found = tpn.check_folder(Path("all"), **arguments)
    return {Path(file).as_posix(): [result.verdict for result in results] for file, results in found.items()}


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_model_is_checked_as_the_command_does(jobs):
    assert verdicts(jobs=jobs) == {"all/deep/two.tpn": ["holds"], "all/one.tpn": ["fails"]}
    printed = json.loads(CliRunner().invoke(cli, ["check", "all", "--format", "json"]).stdout)["results"]
    found = [(file, result.verdict) for file, [result] in tpn.check_folder("all").items()]
    assert [(each["file"], each["verdict"]) for each in printed] == found


def test_a_result_knows_its_net():
    assert all(result.net.file == file for file, [result] in tpn.check_folder("all").items())


@pytest.mark.parametrize("wait", [1, 0.5, Fraction(1, 3), "1/3"])
def test_constants_and_names_go_to_the_models_that_have_them(wait):
    assert verdicts(constants={"wait": wait}, only="soon") == {"all/one.tpn": ["holds"]}


def test_every_bad_file_is_named():
    for name in ("bad.tpn", "worse.tpn"):
        Path("all", name).write_text("check: never nowhere\n")
    with pytest.raises(tpn.InputError) as raised:
        verdicts()
    assert [Path(fault.location.file).name for fault in raised.value.diagnostics] == ["bad.tpn", "worse.tpn"]


def test_nothing_passes_for_want_of_a_match():
    Path("empty").mkdir()
    for path, arguments, words in [
        ("empty", {}, "no .tpn files"),
        ("missing", {}, "missing"),
        ("all", {"only": "son"}, 'did you mean "soon"'),
        ("all", {"constants": {"wit": 1}}, "none of the models"),
    ]:
        with pytest.raises(tpn.InputError, match=words):
            tpn.check_folder(path, **arguments)
