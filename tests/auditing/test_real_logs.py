"""Public logs give the figures that pandas and pm4py find in them."""

from pathlib import Path

import pytest

import tpn

ROOT = Path(__file__).parents[2]
LOGS = ROOT.parent / "shared" / "logs"
SEPSIS = ROOT / "models" / "sepsis" / "sepsis.tpn"
FIRE_CALL = """
unit min
place ringing tokens 1
place call
place turnout
place driving
place on_scene
transition answer { take ringing; put call }
transition order { take call lasting [0, 3]; put turnout }
transition leave { take turnout lasting [0, 2]; put driving }
transition arrive { take driving lasting [0, 5]; put on_scene }
check "ten minutes": whenever fired(answer) then fired(arrive) within 10
"""

pytestmark = pytest.mark.skipif(not LOGS.is_dir(), reason="the real logs are not in ../shared/logs")


def test_the_sepsis_log():
    found = tpn.audit(SEPSIS, LOGS / "sepsis.csv", first=True)
    verdicts, antibiotics = found.verdicts, found.checks[0]
    assert (found.cases, verdicts["unknown"]) == (1050, 0)
    assert (verdicts["conforms"] + verdicts["mistimed"], verdicts["conforms"]) == (642, 226)
    assert (antibiotics.kept, antibiotics.late, antibiotics.never) == (342, 481, 226)


def test_the_sepsis_log_as_xes():
    found = tpn.audit(SEPSIS, LOGS / "sepsis_one_trace_per_variant.xes.gz", first=True)
    assert (found.cases, found.verdicts["unknown"], found.silent) == (846, 0, ())


def test_dublins_log():
    columns = {"answer": "TOC", "order": "ORD", "leave": "MOB", "arrive": "IA"}
    found = tpn.audit(tpn.parse(FIRE_CALL), LOGS / "dublin_fire_2020.csv", events=columns)
    (check,) = found.checks
    assert (found.cases, check.kept, check.late, check.never + check.pending) == (4993, 2021, 1903, 1069)
