"""`tpn plan forecast`, `fleet` and `allocate`."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

MODELS = Path(__file__).parents[3] / "models"
KHARKIV, RIVERTON = (str(MODELS / name / "service.toml") for name in ("kharkiv", "riverton"))


def test_kharkivs_fleet_and_survey(tpn):
    groups = json.loads(tpn("plan", "fleet", KHARKIV, "--format", "json").stdout)["groups"]
    assert [(g["vehicles"], sum(g["allocation"].values())) for g in groups] == [(29, 29), (5, 5), (10, 10)]
    assert "3,140.6" in tpn("plan", "fleet", KHARKIV).stdout
    assert "survey: 378 of" in tpn("plan", "forecast", KHARKIV).stdout


@pytest.mark.parametrize(
    ("method", "service", "word"),
    [
        ("forecast", KHARKIV, "SFRD-41"),
        ("forecast", RIVERTON, "logarithmic"),
        ("fleet", RIVERTON, "proved best"),
        ("allocate", RIVERTON, "units sent across"),
    ],
)
def test_a_table_and_a_plot(tpn, method, service, word):
    assert word in tpn("plan", method, service, "-o", "plot.svg").stdout
    assert word in "".join(ElementTree.parse("plot.svg").getroot().itertext())
    assert json.loads(tpn("plan", method, service, "--format", "json").stdout)["format"] == 1


def test_betas_and_units(tpn):
    result = tpn(
        "plan", "allocate", RIVERTON, "--beta", "inf,1..2", "--beta=0.5", "--units=30", "--format=json"
    )
    allocations = json.loads(result.stdout)["allocations"]
    assert [each["beta"] for each in allocations] == [0.5, 1, 2, "inf"]
    assert {sum(each["whole"]["units"].values()) for each in allocations} == {30}


@pytest.mark.parametrize(
    ("flag", "message"),
    [("--units=0", "too few units"), ("--beta=high", "give numbers"), ("--beta=0..9999", "1 to 101 values")],
)
def test_bad_flags(tpn, flag, message):
    result = tpn("plan", "allocate", RIVERTON, flag)
    assert (result.exit_code, message in result.stderr) == (2, True)
