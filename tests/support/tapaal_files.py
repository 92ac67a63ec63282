"""TAPAAL's own example files, which lie beside the project."""

from pathlib import Path

import pytest

TAPAAL = Path(__file__).parents[3] / "shared" / "tapaal"
needs_tapaal = pytest.mark.skipif(not TAPAAL.is_dir(), reason="TAPAAL's files are not in ../shared/tapaal")


def nets():
    files = sorted([*TAPAAL.glob("*.tapn"), *TAPAAL.glob("*.xml")])
    assert files
    return files
