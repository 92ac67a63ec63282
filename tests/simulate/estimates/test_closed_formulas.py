import math
from pathlib import Path

import pytest

from tests.support.estimating import FLEET, answer, queue, simulate
from tpn.language import load, parse
from tpn.simulate.estimates.estimate import estimate


def agrees(net, truths, runs=200):
    results = simulate(net, *truths, runs=runs, confidence=0.999).results
    for result, truth in zip(results, truths.values(), strict=True):
        low, high = result.interval
        assert low <= truth <= high, result
        assert high - low < 0.2 * truth, result


def erlang_b(load, servers):
    return (
        load**servers / math.factorial(servers) / sum(load**n / math.factorial(n) for n in range(servers + 1))
    )


def test_erlang_c():
    blocked = erlang_b(2, 3)
    waits = blocked / (1 - 2 / 3 * (1 - blocked))
    truths = {
        "mean(wait)": waits,
        "share(wait <= 0.5)": 1 - waits * math.exp(-0.5),
        "share(wait == 0)": 1 - waits,
        "quantile(wait, 90%)": math.log(waits / 0.1),
        "mean(load)": 2,
    }
    agrees(queue(2, 3), truths)


def test_erlang_b_holds_for_any_service_time():
    lose = "transition lose { take waiting; unless free }"
    run = simulate(queue(2, 3, "gamma(4, 0.25)", more=lose), "mean(wait)", runs=100)
    wait = run.measures[0]
    assert wait.left / (wait.left + wait.samples) == pytest.approx(erlang_b(2, 3), abs=0.005)
    assert "left another way" in run.results[0].warnings[0].message
    agrees(queue(2, 3, "gamma(4, 0.25)", more=lose), {"share(load == 3)": erlang_b(2, 3)})


def test_pollaczek_khinchine():
    agrees(queue(0.6, 1, "uniform(0, 2)"), {"mean(wait)": 0.6 * (4 / 3) / (2 * 0.4)})


def test_infinitely_many_servers_give_a_poisson_level():
    net = queue(2, 60, "lognormal(mean = 1.5, sd = 1)")
    agrees(net, {"mean(load)": 3, "share(load <= 1)": 4 * math.exp(-3), "median(load)": 3}, runs=50)
    curve = simulate(net, "mean(load)", runs=50).measures[0].curve
    assert sum(curve.levels[10:]) / len(curve.levels[10:]) == pytest.approx(3, abs=0.05)


@pytest.mark.parametrize(
    ("name", "runs", "listed", "margin"),
    [
        ("call_queue", 20_000, 0.621, 0.003),
        ("crews_4", 10_000, 0.325, 0.007),
        ("crews_16", 2_000, 0.53, 0.02),
    ],
)
def test_the_probabilities_of_verifydtapn(name, runs, listed, margin):
    net = load(Path(__file__).parents[3] / "benchmarks" / "nets" / f"{name}.tpn")
    low, high = estimate(net, net.checks, runs=runs, confidence=0.99).results[0].interval
    assert low - margin <= listed <= high + margin


@pytest.mark.parametrize(("fleet", "quartile", "verdict"), [(4, 11.6, "holds"), (3, 14.7, "fails")])
def test_four_crews_are_the_least_that_pass(fleet, quartile, verdict):
    result = answer(parse(FLEET, constants={"fleet": fleet}), "quantile(response, 75%) <= 12")
    assert result.verdict == verdict
    assert result.value == pytest.approx(quartile, rel=0.02)


CALLS = """
    place waiting queue; place talking; place agent tokens 3
    transition call after exponential(mean = 0.4) { put waiting }
    transition answer urgent { move waiting to talking; take agent }
    transition finish { take talking lasting exponential(1); put agent }
    warmup 100; horizon 2000
"""


def test_a_queue_gives_the_waits_of_erlang_c():
    blocked = erlang_b(2.5, 3)
    waits = blocked / (1 - 2.5 / 3 * (1 - blocked))
    truths = {
        "mean(passage(waiting, talking))": waits / 0.5,
        "share(passage(waiting, answer) <= 1)": 1 - waits * math.exp(-0.5),
        "quantile(passage(waiting, talking), 90%)": math.log(waits / 0.1) / 0.5,
        "mean(passage(waiting, finish))": waits / 0.5 + 1,
    }
    agrees(parse(CALLS), truths, runs=400)


def test_callers_who_hang_up_give_the_waits_of_erlang_a():
    """Baccelli and Hebuterne's density of the wait that a caller of endless patience would have."""
    from scipy.integrate import quad

    rate, agents, patience = 2.5, 3, 2

    def offered(weight, until=math.inf):
        def density(x):
            return rate * math.exp(rate * patience * -math.expm1(-x / patience) - agents * x)

        whole = 1 / erlang_b(rate, agents - 1) + quad(density, 0, math.inf)[0]
        return (
            weight(0) / erlang_b(rate, agents - 1) + quad(lambda x: weight(x) * density(x), 0, until)[0]
        ) / whole

    hangs_up = offered(lambda x: -math.expm1(-x / patience))
    truths = {
        "mean(passage(waiting, answer or hang_up))": hangs_up * patience,
        "share(passage(waiting, hang_up) <= 1000)": hangs_up,
        "share(passage(waiting, answer) <= 0.5)": offered(lambda x: math.exp(-x / patience), 0.5),
    }
    agrees(
        parse(CALLS + "transition hang_up { take waiting anywhere lasting exponential(mean = 2) }"), truths
    )
