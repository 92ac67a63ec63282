import subprocess
import sys
from pathlib import Path

import pytest

import tpn

LOGS = Path(__file__).parents[3] / "shared" / "logs"
DUBLIN = LOGS / "dublin_fire_2020.csv"
MEDIANS = {
    DUBLIN.name: {"TOC..ORD": 121, "ORD..MOB": 103, "MOB..IA": 337, "IA..MAV": 658, "MAV..CD": 452},
    "sf_fire_calls_2020.csv": {
        "Received DtTm..Entry DtTm": 76,
        "Dispatch DtTm..Response DtTm": 35,
        "Response DtTm..On Scene DtTm": 252,
    },
    "london_distance_2023.csv": {"AttendanceTime:s": 299},
}
MODEL = """
unit min
include "timings.tpn"
place received tokens 1
place assigned
place driving
place there
transition assign { take received after dispatch; put assigned }
transition leave { take assigned after turnout; put driving }
transition arrive { take driving after travel; put there }
measure response = time until there
horizon 1000
"""

pytestmark = pytest.mark.skipif(not LOGS.is_dir(), reason="the real logs are not in ../shared/logs")


@pytest.mark.parametrize("file", MEDIANS)
def test_the_medians_need_no_option(file):
    fitted = tpn.fit_log(LOGS / file, stages={text: text for text in MEDIANS[file]})
    for stage in fitted.stages:
        assert stage.whole.median * 60 == pytest.approx(MEDIANS[file][stage.name], rel=0.03)
        assert stage.whole.used + sum(stage.whole.dropped.values()) == fitted.rows


def test_one_row_for_each_call_of_san_francisco():
    stages = {"s": "Received DtTm..Entry DtTm"}
    fitted = tpn.fit_log(LOGS / "sf_fire_calls_2020.csv", stages=stages, first_by="Call Number")
    assert fitted.stages[0].whole.used == 2041


def test_a_model_of_dublins_stages_gives_its_response_time(tmp_path):
    stages = ["--stage=dispatch=TOC..ORD", "--stage=turnout=ORD..MOB", "--stage=travel=MOB..IA"]
    command = [sys.executable, "-m", "tpn", "fit", DUBLIN, *stages, "-o", tmp_path / "timings.tpn"]
    subprocess.run(command, check=True, capture_output=True)
    (tmp_path / "model.tpn").write_text(MODEL)
    [simulated] = tpn.estimate(tmp_path / "model.tpn", runs=20_000).measures
    observed = tpn.fit_log(DUBLIN, stages={"response": "TOC..IA"}).stages[0].fit
    quartile = dict(simulated.quantiles)[0.75].value
    assert simulated.median.value == pytest.approx(observed.median, rel=0.1)
    assert quartile == pytest.approx(observed.quantiles[1], rel=0.1)
