"""Lets pytest collect `.tpn` files. Every pytest run loads this module, so the rest waits for a model."""

from __future__ import annotations

from pathlib import Path

import pytest

FLAGS = {
    "max-states": "stop a search after this many states",
    "max-tokens": "leave out states with more tokens",
    "max-memory": "memory for a search: 500M, 2G",
    "timeout": "time for a search: 90s, 5min",
    "runs": "make each estimate from this many runs",
    "seed": "the seed of the estimates",
    "confidence": "the confidence of the estimates: 99%",
}


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("tpn", "checks of .tpn models")
    group.addoption(
        "--tpn-set", action="append", default=[], metavar="NAME=VALUE", help="override a constant; repeatable"
    )
    parser.addini("tpn_set", "constants of .tpn models, one NAME=VALUE a line", type="linelist")
    for name, meaning in FLAGS.items():
        group.addoption(f"--tpn-{name}", metavar="VALUE", help=meaning)
        parser.addini(f"tpn_{name}".replace("-", "_"), meaning)


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix != ".tpn" or file_path.name.startswith("."):
        return None
    from tpn.cli.check.as_tests import ModelFile, read_settings

    read_settings(parent.config, FLAGS)
    return ModelFile.from_parent(parent, path=file_path)


def pytest_collection_finish(session: pytest.Session) -> None:
    if session.config.getoption("tpn_set") and not session.testsfailed:
        from tpn.cli.check.as_tests import read_settings, refuse_unused_constants

        read_settings(session.config, FLAGS)
        refuse_unused_constants(session.config)


# Before 7, pytest has no `file_path`, and a hook that asks for it would stop every run in the environment.
if (_major := pytest.__version__.partition(".")[0]).isdecimal() and int(_major) < 7:
    del pytest_addoption, pytest_collect_file, pytest_collection_finish
