import pytest

from tests.support.names import at_cursor
from tpn.lsp.names.hover import hover_text


def hovered(folder, text, **files):
    project, path, offset = at_cursor(folder, text, **files)
    return hover_text(project, project.word_at(path, offset))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('place a "A <b>call</b>" tokens 1; check: never |a', "place a tokens 1\nA <b>call</b>"),
        ('transition |t "Send" urgent { }', "transition t urgent\nSend"),
        ("const a = 2; const |b = a * 3 / 4", "const b = a * 3 / 4\n\nb = 1.5"),
        ("unit min; const |b = 90s", "const b = 90s\n\nb = 1.5 min"),
        ("const |b = 1 > 2", "const b = 1 > 2\n\nb = false"),
        ("const |c[i in 1..2] = i * i", "const c[i in 1..2] = i * i\n\nc[1] = 1\nc[2] = 4"),
        ("const c[1] = 5; const c[2] = 7; place p tokens |c[2]", "const c[2] = 7\n\nc[2] = 7"),
        (
            "unit h; timing |t = 1 + uniform(30min, 2)",
            "timing t = 1 + uniform(30min, 2)\n\nt = range [1.5, 3] h",
        ),
        # The quantiles are -10 ln(0.99) = 0.1005 and -10 ln(0.01) = 46.05.
        (
            "timing |t = exponential(0.1)",
            "timing t = exponential(0.1)\n\nt = range [0, inf), 98% in [0.1, 46.1]",
        ),
        ("const n = 3; set |S = 1..n", "set S = 1..n\n\nS = 1..3"),
        ("set S = {a, b}; place p[|a]", "member of set S = {a, b}"),
        ("for i in 1..2 { place p[|i] }", "variable i in 1..2"),
        ("place ) x\nconst |n = 1 + 1\ntransition {", "const n = 1 + 1\n\nn = 2"),
        ("place p tokens |n", None),
    ],
)
def test_hover(tmp_path, text, expected):
    assert hovered(tmp_path, text) == expected


def test_a_value_is_that_of_each_model(tmp_path):
    files = {"big": 'include "main.tpn" with n = 9', "plain": 'include "main.tpn"'}
    assert (
        hovered(tmp_path, "const |n = 1", **files)
        == "const n = 1\n\nin big.tpn:\nn = 9\n\nin plain.tpn:\nn = 1"
    )
