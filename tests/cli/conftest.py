from pathlib import Path

import pytest
from click.testing import CliRunner

from tpn.cli import cli

MODELS = Path(__file__).parents[2] / "models"


@pytest.fixture
def tpn(tmp_path, monkeypatch):
    """Runs the command in a scratch folder that holds the models and a net that grows without bound."""
    monkeypatch.chdir(tmp_path)
    for model in MODELS.glob("*.tpn"):
        (tmp_path / model.name).write_bytes(model.read_bytes())
    (tmp_path / "grows.tpn").write_text(
        "place pile\nplace goal\ntransition add { put pile }\n"
        "transition win { take 100000 of pile; put goal }\ncheck: never goal\n"
    )
    return lambda *arguments, input=None: CliRunner().invoke(cli, arguments, input, catch_exceptions=False)
