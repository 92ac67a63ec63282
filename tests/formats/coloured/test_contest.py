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


@pytest.mark.parametrize("model", EXPECTED)
def test_the_converted_text_has_the_same_markings_and_edges(model):
    path = CONTEST / f"{model}.pnml"
    limits = tpn.Limits(max_states=1000)
    converted = tpn.parse(tpn.convert(path).text)
    assert tpn.marking_graph(converted, limits=limits) == tpn.marking_graph(path, limits=limits)
