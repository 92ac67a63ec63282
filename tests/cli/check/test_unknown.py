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
    assert all(words in said for words in ("takes 26; slower ones may exist", "worst run seen", "tpn sweep"))


def test_verbose_names_what_settled_a_check(tpn):
    assert "settled by hunt" in tpn("check", *LIMITED, "--set=shift=25", "-v").stdout
    assert "settled by the search over zones" in tpn("check", "crews.tpn", "--set=crews=1", "-v").stdout


def asked(tpn, more, question, *methods):
    Path("crews.tpn").write_text(CREWS + more)
    off = [flag for flag in ONLY_HUNT if flag.removeprefix("--without=") not in methods]
    said = tpn("check", "crews.tpn", "--max-states=30000", *off, "--ask", question, "--format=json")
    [result] = json.loads(said.stdout)["results"]
    return result


@pytest.mark.parametrize(("comparison", "verdict"), [("", "shown"), (" <= 0", "holds"), (" <= 5", "holds")])
def test_bounds_that_meet_at_zero_are_a_value_with_a_note(tpn, comparison, verdict):
    more = "place x tokens 1; place y\ntransition t { take x lasting [1, 2]; put y }"
    result = asked(
        tpn, more, "response(done > crews, x)" + comparison, "local-time", "time-bounds", "induction"
    )
    assert result["verdict"] == verdict and "waits" in result["reason"]
    assert comparison or result["value"] == 0


@pytest.mark.parametrize("method", ["local-time", "time-bounds"])
def test_a_longest_wait_ends_with_the_steps_that_meet_its_goal(tpn, method):
    result = asked(tpn, "", "latest(done == crews)", method)
    assert (result["value"], result["settled_by"], len(result["trace"])) == (26, method, 24)


@pytest.mark.parametrize(
    "loop",
    [
        "transition u { take y; put y }",
        "place w; transition u { take y; put w }; transition v { take w; put y }",
    ],
)
def test_the_hunt_finds_a_loop_in_no_time(tpn, loop):
    more = "place x tokens 1; place y\ntransition t { take x aged [20, 20]; put y }\n"
    result = asked(tpn, more + loop, "eventually done == crews within 26")
    assert (result["verdict"], result["settled_by"], result["end"]) == ("fails", "hunt", "20")
    assert "takes no time" in json.dumps(result)
