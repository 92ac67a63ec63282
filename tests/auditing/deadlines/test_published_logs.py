"""The counts that pandas gives on two published logs."""

from pathlib import Path

import pytest

import tpn

ROOT = Path(__file__).parents[3]
LOGS = ROOT.parent / "shared" / "logs"
STAGES = ["toc", "ord", "mob", "ia", "mav", "cd"]

pytestmark = pytest.mark.skipif(not LOGS.is_dir(), reason="the published logs are not here")


def counts(check):
    return check.kept, check.late, check.never, check.pending


@pytest.mark.parametrize("options", [{}, {"first": True}, {"ties": "file"}])
def test_antibiotics_within_an_hour(options):
    found = tpn.audit(tpn.load(ROOT / "models/sepsis/sepsis.tpn"), LOGS / "sepsis.csv", **options)
    assert counts(found.checks[0]) == (342, 481, 226, 0)


@pytest.mark.parametrize(
    ("logged", "expected"), [(STAGES, (2021, 1903, 1069, 0)), (["toc", "ia"], (2021, 1903, 1068, 1))]
)
def test_arrival_within_ten_minutes(logged, expected):
    """Without the later columns, the log ends within ten minutes of a call that has no arrival."""
    steps = "".join(
        f"place p{n + 1}\ntransition {s} {{ move p{n} to p{n + 1} }}\n" for n, s in enumerate(STAGES)
    )
    net = tpn.parse(
        f"unit min\nplace p0 tokens 1\n{steps}check: whenever fired(toc) then fired(ia) within 10"
    )
    events = {step: step.upper() for step in logged}
    assert (
        counts(tpn.audit(net, LOGS / "dublin_fire_2020.csv", events=events, date="Date").checks[0])
        == expected
    )
