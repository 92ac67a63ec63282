"""The coloured nets of the Model Checking Contest, which lie beside the project, give its agreed figures."""

from pathlib import Path

import pytest

import tpn
from benchmarks.contest import expected, figures

CONTEST = Path(__file__).parents[4] / "shared" / "contest"
EXPECTED = expected(CONTEST) if CONTEST.is_dir() else {}

pytestmark = pytest.mark.skipif(not EXPECTED, reason="the contest's files are not in ../shared/contest")


@pytest.mark.parametrize("model", EXPECTED)
def test_every_figure_is_the_contests(model):
    assert figures(tpn.load(CONTEST / f"{model}.pnml")) == EXPECTED[model]


@pytest.mark.parametrize("size", [2, 3, 7])
def test_the_philosophers_convert_to_a_short_text_of_any_size(size):
    text = tpn.convert(CONTEST / "Philosophers-COL-000005.pnml").text
    assert len(text.splitlines()) < 40
    assert len(tpn.marking_graph(tpn.parse(text, constants={"n": size})).markings) == 3**size
