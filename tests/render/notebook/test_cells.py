import pickle
import re
import subprocess
import sys
from base64 import b64decode
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import tpn

LABEL = "<script>a & $b$</script>"
MODEL = f"""
net n "{LABEL}"
unit min
const most = 5
place a "{LABEL}" tokens 1
place `<i>b`
transition `<i>go` "{LABEL}" {{ take a aged [1, most] after uniform(1, most); put `<i>b` }}
assume deadlines
measure `<i>wait` = time until `<i>b`
horizon 10
check "{LABEL}": eventually `<i>b` within 4
show "usual": mean(`<i>wait`)
"""


class Cell(HTMLParser):
    def __init__(self, value):
        super().__init__()
        self.tags, self.text, self.pictures = set(), "", []
        self.feed(value._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "img":
            svg = ElementTree.fromstring(b64decode(dict(attributes)["src"].partition(",")[2]))
            self.pictures.append("".join(svg.itertext()))

    def handle_data(self, data):
        self.text += data + " "


@pytest.fixture
def net(tmp_path):
    (tmp_path / "n.tpn").write_text(MODEL)
    return tpn.load(tmp_path / "n.tpn")


@pytest.mark.parametrize(
    ("make", "words", "pictures"),
    [
        (lambda net: net, [LABEL, "2 places"], 1),
        (lambda net: tpn.draw(net, states=True), [], 1),
        (tpn.branching_process, ["1 event"], 1),
        (lambda net: tpn.runs(net, until=5), ["Run 1", LABEL], 0),
        (lambda net: tpn.runs(net, until=5).runs[0], ["e1", "<i>go"], 0),
        (tpn.check, ["fails proved " + LABEL, "shown estimated usual", "time (min)", "95% interval"], 0),
        (lambda net: tpn.check(net)[0].trace, ["time"], 0),
        (lambda net: tpn.estimate(net, runs=100), ["<i>wait", "100 runs", "median"], 1),
        (lambda net: tpn.estimate(net, runs=100).results[0], [" min"], 0),
        (lambda net: replace(tpn.check(net)[1], net=None), ["estimated"], 0),
        (lambda net: tpn.sweep(net.file, over={"most": [4, 5]}, runs=50), ["hold at most=4", "fails"], 1),
    ],
)
def test_each_value_is_shown_with_its_text_as_text(net, make, words, pictures):
    value = make(net)
    cell = Cell(value)
    assert all(word in cell.text for word in words), cell.text
    assert not cell.tags & {"script", "i"} and "\x1b" not in cell.text
    assert len(cell.pictures) == pictures and all("<script>" in text for text in cell.pictures)
    assert len(repr(value)) < 200


def test_results_stay_a_plain_list(net):
    results = tpn.check(net)
    assert results == list(results) == pickle.loads(pickle.dumps(results))


def test_an_unknown_is_not_called_proved():
    net = tpn.parse("place a\nplace b\ntransition t { put a }\ntransition u { take 999 of a; put b }")
    [result] = tpn.check(net, ask="never b", limits=tpn.Limits(max_states=5))
    assert "unknown no proof" in Cell(result).text and result.reason in Cell(result).text


def test_a_large_net_gets_a_message():
    net = tpn.parse("for i in 1..400 { place p[i] tokens 1; transition t[i] { take p[i] } }")
    assert Cell(net).pictures  # Its families are drawn once.
    plain = tpn.parse("\n".join(f"place p{i}" for i in range(700)))
    for value in (plain, tpn.draw(net, members=True), tpn.branching_process(net)):
        assert "Too large to draw" in Cell(value).text and not Cell(value).pictures


def test_a_slow_layout_gets_a_message(net, monkeypatch):
    monkeypatch.setattr("tpn.render.notebook.cells.LAYOUT_SECONDS", 0.0001)
    assert "the layout took more than" in Cell(net).text


def test_a_long_trace_keeps_its_ends():
    steps = tuple(tpn.Step(time, f"t{time}", ()) for time in range(1000))
    text = Cell(tpn.Trace(steps, 999)).text
    shown, left_out = re.findall(r"\bt\d+", text), int(re.search(r"(\d+) more steps", text)[1])
    assert (shown[0], shown[-1], len(shown) + left_out) == ("t0", "t999", 1000)


def test_it_needs_no_set_up_and_loads_nothing_until_asked():
    code = (
        "import sys, tpn; net = tpn.parse('place a')\n"
        "assert 'tpn.api.notebook' not in sys.modules and '<img' in net._repr_html_()"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
