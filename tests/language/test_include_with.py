"""`include "path" with NAME = VALUE` keeps in a file what `--set` says on the command line."""

import pytest

import tpn

PART = "unit min\nset C = {red}\nconst n = 1\nconst k[red] = 1\nplace a tokens n\nplace b age <= k[red]\n"


@pytest.fixture
def load(tmp_path):
    (tmp_path / "part.tpn").write_text(PART)
    (tmp_path / "middle.tpn").write_text('include "part.tpn" with n = 5\n')
    return lambda text, **given: tpn.parse(text, file=str(tmp_path / "main.tpn"), constants=given)


def test_it_is_the_same_as_set(load):
    net = load('include "part.tpn" with n = 2, k[red] = 90s')
    assert net.places == tpn.parse(PART, constants={"n": 2, "k[red]": "90s"}).places
    assert len(net.place("a").tokens) == 2


def test_the_outermost_value_wins(load):
    assert len(load('include "middle.tpn"').place("a").tokens) == 5
    assert len(load('include "middle.tpn" with n = 3').place("a").tokens) == 3
    assert len(load('include "middle.tpn" with n = 3', n=4).place("a").tokens) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('include "part.tpn" with m = 2', "main.tpn:1:25: cannot set `m`: the model has no such constant"),
        ('include "part.tpn" with n = 2, n = 3', "`n` is already set"),
        ('if true { include "part.tpn" with n = 2 }', "for the whole model"),
        ('include "part.tpn" with m = 2\nconst m = 1', "declared outside the included file"),
    ],
)
def test_faults(load, text, message):
    with pytest.raises(tpn.InputError, match=message):
        load(text)


def test_with_stays_a_name_and_is_formatted():
    assert tpn.parse("place with tokens 1").place("with")
    assert tpn.format_text('include "a"  with n=2,k[ 1 ]=3\n') == 'include "a" with n = 2, k[1] = 3\n'
