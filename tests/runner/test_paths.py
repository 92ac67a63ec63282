from pathlib import Path

import pytest

from tpn.errors import InputError
from tpn.runner.paths import model_files


def test_folders_are_searched_in_order_and_each_file_comes_once(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in [
        "z.tpn",
        "b/c.tpn",
        "a.tpn",
        "n.txt",
        ".git/x.tpn",
        "env/pyvenv.cfg",
        "env/x.tpn",
        "../o.tpn",
    ]:
        Path("m", name).parent.mkdir(parents=True, exist_ok=True)
        Path("m", name).touch()
    for link, target in {"b/loop": "..", "up": "..", "0.tpn": "z.tpn", "self": "self"}.items():
        Path("m", link).symlink_to(target)
    assert model_files(["gone", "m", "./m/a.tpn"]) == ["gone", "m/a.tpn", "m/b/c.tpn", "m/z.tpn"]


def test_a_folder_without_models_is_an_error(tmp_path):
    with pytest.raises(InputError, match=r"no \.tpn files"):
        model_files([tmp_path])
