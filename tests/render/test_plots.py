from xml.etree import ElementTree

import matplotlib
import pytest

from tpn.errors import InputError
from tpn.render.plots import new_figure, plain_text, svg_text, write_plot


def plot(title="Waiting"):
    with new_figure(3, 2) as figure:
        axes = figure.add_subplot(title=plain_text(title))
        axes.plot([0, 1], [2, 3])
    return figure


@pytest.mark.parametrize("kind", ["svg", "png", "pdf"])
def test_the_callers_settings_neither_matter_nor_change(tmp_path, kind):
    write_plot(plot(), tmp_path / f"a.{kind}")
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        write_plot(plot(), tmp_path / f"b.{kind}")
        assert matplotlib.rcParams["font.size"] == 30
    assert (tmp_path / f"a.{kind}").read_bytes() == (tmp_path / f"b.{kind}").read_bytes()


def test_text_stays_text():
    title = r"$\frac$ <b>&amp; 救"
    assert title + r"\x00" in ElementTree.fromstring(svg_text(plot(title + "\0"))).itertext()


def test_a_wrong_ending_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        write_plot(plot(), tmp_path / "a.dot")
