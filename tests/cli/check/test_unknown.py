import json
import shlex
from pathlib import Path

import pytest

from tpn.limits import SWITCHES

CREWS = """
const shift = 500
const crews = 12
place done
for i in 1..crews {
  place a[i] tokens 1 age <= 1 + i; place b[i] age <= 1 + i
  transition first[i] { take a[i] aged [1, 1 + i]; put b[i] }
  transition second[i] { take b[i] aged [1, 1 + i]; put done }
}
check "all are back": eventually done == crews within shift
"""
ONLY_HUNT = [f"--without={name}" for name in SWITCHES["all"] if name not in ("hunt", "inclusion")]
LIMITED = ["crews.tpn", "--max-states=30000", *ONLY_HUNT]


@pytest.fixture(autouse=True)
def crews(tpn):
    Path("crews.tpn").write_text(CREWS)


def test_an_unknown_gives_its_bounds_its_worst_run_and_a_sweep_that_works(tpn):
    [result] = json.loads(tpn("check", *LIMITED, "--format=json").stdout)["results"]
    assert (result["verdict"], result["interval"][0], result["end"]) == ("unknown", 26, "26")
    assert "--over crews=2..11:2" in result["sweep"]
    swept = tpn(*shlex.split(result["sweep"])[1:])
    assert "The largest that is proved is crews=" in swept.stdout


@pytest.mark.parametrize("form", ["text", "junit", "github"])
def test_every_format_says_what_was_learnt(tpn, form):
    said = tpn("check", *LIMITED, "--format", form).stdout
    assert all(words in said for words in ("worst case is at least 26", "worst run seen", "tpn sweep"))


def test_verbose_names_what_settled_a_check(tpn):
    assert "settled by hunt" in tpn("check", *LIMITED, "--set=shift=25", "-v").stdout
    assert "settled by the search over zones" in tpn("check", "crews.tpn", "--set=crews=1", "-v").stdout
