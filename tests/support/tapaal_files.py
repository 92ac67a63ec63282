"""TAPAAL's own example files, which lie beside the project."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

TAPAAL = Path(__file__).parents[3] / "shared" / "tapaal"
needs_tapaal = pytest.mark.skipif(not TAPAAL.is_dir(), reason="TAPAAL's files are not in ../shared/tapaal")


def nets():
    files = sorted([*TAPAAL.glob("*.tapn"), *TAPAAL.glob("*.xml")])
    assert files
    return files


def refusal(path):
    """What a true refusal says, or None. Judged by the net's content, since tpn goes by its `feature`."""
    root = ElementTree.parse(path).getroot()
    if any(sort.get("id") != "dot" for sort in root.iterfind(".//{*}namedsort")):
        return "this is a coloured net"
    return None
