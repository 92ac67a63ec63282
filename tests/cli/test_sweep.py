import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

import tpn as api
from tpn.runner.sweeps.grid import axes_of

# The job takes exactly 12 / hands + delay.
JOB = """unit min
const hands = 1
const delay = 0
const length = 12 / hands + delay
place start tokens 1 age <= length
place done
transition finish { take start aged [length, length]; put done }
check "fast": latest(done) <= 4
check "fair": latest(done) <= 6
check: no timelock
show: earliest(done)
"""
STATION = """unit min
timing handling = lognormal(1.157305, 0.73649)
timing on_scene = lognormal(4.005325, 0.859060)
const fleet = 4
place city tokens 1
place calls
place waiting
place crews tokens fleet
place driving
place working
transition ring   { take city after exponential(mean = 1h); put city; put calls }
transition accept { move calls to waiting after handling }
transition send   { move waiting to driving; take crews }
transition arrive { take driving after gamma(4, 1.2); put working }
transition clear  { take working after on_scene; put crews }
measure response = age of driving at arrive
horizon 30d
warmup 1d
check "third quartile": quantile(response, 75%) <= 12
"""


@pytest.fixture(autouse=True)
def models(tpn):
    Path("job.tpn").write_text(JOB)
    Path("crews.tpn").write_text(STATION)


def test_four_crews_are_the_least_on_any_number_of_workers(tpn):
    one, two = (tpn("sweep", "crews.tpn", "--over=fleet=1..6", "--runs=100", "--jobs", n) for n in "12")
    assert (one.exit_code, one.stdout) == (0, two.stdout)
    assert "All checks hold at fleet=4, 5, 6.\n  The least that passes is fleet=4." in one.stdout


def test_a_cluster_gives_the_results_of_one_worker(tpn):
    distributed = pytest.importorskip("distributed")
    local = {"n_workers": 2, "processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    with distributed.LocalCluster(**local, scheduler_port=0, dashboard_address=None) as cluster:
        for command in (
            ["sweep", "job.tpn", "--over", "hands=0..3"],
            ["sweep", "crews.tpn", "--over", "fleet=3,4", "--runs", "20"],
            ["check", "crews.tpn", "--runs", "20"],
        ):
            there = tpn(*command, "--format", "json", "--cluster", cluster.scheduler_address)
            assert (there.exit_code, there.stdout) == (0, tpn(*command, "--format", "json").stdout)


def test_an_invalid_point_stops_no_other(tpn):
    run = tpn("sweep", "job.tpn", "--over", "hands=4,0..3", "--format", "json")
    found = json.loads(run.stdout)
    assert [point["verdict"] for point in found["points"]] == ["holds", "invalid", "fails", "fails", "holds"]
    assert found["least"] == [{"constants": {"hands": "3"}, "certain": True, "undecided": []}]
    assert [check["least"][0]["constants"]["hands"] for check in found["checks"]] == ["3", "2", "1"]
    assert run.exit_code == 0 and "at hands=0: division by zero" in run.stderr


def test_two_constants_follow_the_formula():
    found = api.sweep("job.tpn", over={"hands": range(1, 7), "delay": "0..2min:30s"})
    for point in found.points:
        length = 12 / point.numbers["hands"] + point.numbers["delay"]
        assert point.results["earliest(done)"].value == length
        assert (point.verdict == "holds") == (length <= 4)
    assert [least.constants for least in found.least] == [{"hands": "3", "delay": "0s"}]


def test_no_least_is_claimed_above_an_unknown(tpn):
    Path("pile.tpn").write_text(
        "const n = 1\nplace pile\nplace goal\ntransition add { put pile }\n"
        "transition win { take 60 / n of pile; put goal }\ncheck: possible goal\n"
    )
    run = tpn("sweep", "pile.tpn", "--over", "n=1,2,30", "--max-tokens", "10")
    assert run.exit_code == 0 and "least" not in run.stdout
    assert "n=30 passes, but less may do: it is unknown at n=1, 2." in run.stdout
    assert tpn("sweep", "pile.tpn", "--over", "n=1,2", "--max-tokens", "10").exit_code == 3


def test_statuses(tpn):
    assert tpn("sweep", "job.tpn", "--over", "hands=1..2").exit_code == 1
    assert tpn("sweep", "job.tpn", "--over", "hands=1..2", "--only", "fair").exit_code == 0
    assert tpn("sweep", "job.tpn", "--over", "hands=1..2", "--ask", "latest(done)").exit_code == 0


@pytest.mark.parametrize("over", [["hands=0..4"], ["hands=0..4", "delay=0,1"]])
def test_plots_name_the_checks(tpn, over):
    tpn("sweep", "job.tpn", *(f"--over={values}" for values in over), "-o", "out.svg")
    assert {"all checks", "fast", "hands"} <= set(ElementTree.parse("out.svg").getroot().itertext())


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("-1..1, 8", "-1 0 1 8"),
        ("0..0.3:0.1", "0 0.1 0.2 0.3"),
        ("1..6:2", "1 3 5"),
        ("1h..2h:30min", "60min 90min 120min"),
        ("80%..90%:5%", "80% 85% 90%"),
        ("1/h..2/h", "1/h 2/h"),
        ("min(1,2),3,3", "min(1,2) 3"),
    ],
)
def test_values(text, values):
    assert axes_of({"x": text}) == {"x": tuple(values.split())}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["hands"], "NAME=VALUES"),
        (["hands=3..1"], "empty"),
        (["hands=1..3:0"], "more than 0"),
        (["hands=1..5min"], "not of one kind"),
        (["hands=0.5..2"], "needs a step"),
        (["hands=1,,2"], "missing"),
        (["hands=1..99999999999999"], "limit"),
        (["hands=1..100", "--over", "delay=1..100"], "limit"),
        (["hand=1..2"], "did you mean"),
        (["hands=0"], "division by zero"),
        (["hands=1", "--set", "hands=2"], "both set and swept"),
        (["hands=1", "--only", "fsat"], "no check is named"),
    ],
)
def test_bad_grids_are_refused(tpn, flags, message):
    run = tpn("sweep", "job.tpn", "--over", *flags)
    assert run.exit_code == 2 and message in run.stderr
