import math
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.estimating import answer, queue, simulate
from tpn.errors import InputError
from tpn.language import parse
from tpn.language.printing.printer import net_text
from tpn.limits import Limits
from tpn.net.measures import Mean
from tpn.net.questions import Check, Threshold
from tpn.simulate.estimates.estimate import estimate
from tpn.simulate.estimates.looks import chunk_sizes, plan_looks


def stage(timing, more="", ages=""):
    return f"""
    place start tokens 1
    place done
    transition work {{ take start {ages} after {timing}; put done }}
    measure took = time until done
    {more}
    """


def test_an_overloaded_service_does_not_pass_on_the_calls_that_it_served():
    net = queue(5, 1, horizon=100, warmup=0).replace(
        "transition serve {", "transition serve picks youngest {"
    )
    run = simulate(net, "median(wait) <= 20", "share(wait <= 20) >= 50%", "mean(wait) <= 1000", "mean(wait)")
    assert [result.verdict for result in run.results] == ["fails", "fails", "unknown", "shown"]
    assert "censored" in run.results[2].reason
    assert run.results[3].lower_bound and run.results[3].interval[1] == math.inf
    assert run.measures[0].distribution.shares[-1] == pytest.approx(0.2, abs=0.02)


def test_the_token_limit_ends_the_simulation_and_is_named():
    net = queue(5, 1, horizon=100_000, warmup=0)
    run = simulate(net, "median(wait) <= 100000", runs=5000, limits=Limits(max_tokens=5000))
    assert run.results[0].verdict == "unknown"
    assert "5,000 tokens" in run.results[0].reason
    assert run.stopped.token_limit == run.runs < 100


def test_runs_that_stop_in_a_timelock_hide_the_rest_of_their_time():
    net = queue(0.1, 5, horizon=1000, warmup=0, more="place fuse tokens 1 age <= 100")
    run = simulate(
        net,
        "median(wait) <= 1",
        "mean(load) <= 1",
        "share(wait <= 1) >= 50%",
        "probability(busy >= 5 within 500) <= 50%",
    )
    assert [result.verdict for result in run.results] == ["unknown"] * 4
    assert run.stopped.timelock == run.runs
    assert any("timelock" in warning.message for warning in run.warnings)


def test_no_samples_is_no_pass():
    result = answer(queue(1, 1, warmup=0, horizon=0.000001), "mean(wait) <= 5", runs=10)
    assert (result.verdict, result.value) == ("unknown", None)
    assert "no samples" in result.reason


def test_censored_runs_decide_only_what_they_cannot_overturn():
    questions = [
        "median(took) <= 1",
        "quantile(took, 90%) <= 3",
        "quantile(took, 90%) <= 0.9",
        "share(took <= 1) >= 70%",
    ]
    run = simulate(stage("exponential(1)", "horizon 1"), *questions)
    assert [result.verdict for result in run.results] == ["holds", "unknown", "fails", "fails"]
    assert [result.lower_bound for result in run.results] == [False, True, True, False]


def test_always_is_the_chance_that_a_condition_lasts():
    lasts = "probability(always start within 1)"
    run = simulate(stage("exponential(1)"), lasts, "probability(done within 1)", f"{lasts} >= 30%", runs=4000)
    low, high = run.results[0].interval
    assert low < math.exp(-1) < high
    assert (1 - high, 1 - low) == pytest.approx(run.results[1].interval)
    assert run.results[2].verdict == "holds"


def test_a_run_that_stops_early_does_not_count_as_lasting():
    net = """
    place start tokens 1; place stuck age <= 1; place fine; place bad
    transition jam  weight 1 after 1 { take start; put stuck }
    transition pass weight 1 after 1 { take start; put fine }
    """
    claims = (f"probability(always not bad within 5) >= {share}" for share in ("40%", "90%"))
    holds, open_ = simulate(net, *claims, runs=2000).results
    assert (holds.verdict, open_.verdict) == ("holds", "unknown")
    assert open_.lower_bound and open_.value == pytest.approx(0.5, abs=0.05) and open_.interval[1] == 1


def test_a_place_may_be_named_always():
    net = parse("place always tokens 1; show: max(always); show: probability(always `always` within 1)")
    assert parse(net_text(net)).checks[1].question == net.checks[1].question
    assert net.checks[1].question.always


def test_a_sample_at_the_threshold_counts_exactly():
    questions = [
        "median(took) <= 0.3",
        "median(took) < 0.3",
        "median(took) >= 0.3",
        "share(took <= 0.3) >= 99%",
        "mean(took) <= 0.3",
    ]
    run = simulate(stage("constant(0.3)"), *questions)
    assert [result.verdict for result in run.results] == ["holds", "fails", "holds", "holds", "holds"]


def test_equality_never_holds_by_chance():
    claims = [("==", 0.5), ("!=", 0.5), ("==", 2), ("==", 0.501)]
    checks = [Check("equal", Threshold(Mean("took"), *claim)) for claim in claims]
    run = estimate(parse(stage("uniform(0, 1)")), checks, runs=1000, confidence=0.999)
    assert [result.verdict for result in run.results] == ["unknown", "unknown", "fails", "unknown"]


def test_a_close_check_takes_more_runs_than_a_clear_one():
    clear, close = simulate(
        stage("uniform(0, 1)"), *(f"probability(done within 0.5) >= {p}" for p in (0.4, 0.495))
    ).results
    assert clear.verdict == close.verdict == "holds"
    assert clear.runs < close.runs


def test_a_cut_tail_wider_than_the_checked_one_is_a_warning():
    net = stage("exponential(1)", ages="aged [0, 5]")
    wide, narrow = simulate(net, "quantile(took, 90%) <= 5", "quantile(took, 99.9%) <= 5", runs=100).results
    assert not wide.warnings
    assert "0.674%" in narrow.warnings[0].message


def test_an_endless_measure_is_an_error_at_its_place():
    net = (
        "place a tokens 1\ntransition t { take a after exponential(1); put a }\nmeasure m = time until a >= 2"
    )
    with pytest.raises(InputError, match=r":3:.*horizon"):
        simulate(net, "mean(m)")


def test_the_timeout_leaves_checks_unknown():
    result = answer(queue(2, 3), "mean(wait) <= 100", limits=Limits(timeout=0))
    assert result.verdict == "unknown" and "--timeout" in result.reason


def test_traces_come_in_order_and_change_nothing():
    net, traces, progress = queue(2, 3, horizon=10, warmup=0), [], []

    def keep(log):
        traces.extend(log.traces())

    traced = simulate(net, all_measures=True, runs=7, on_firings=keep, on_progress=progress.append)
    assert traced == simulate(net, all_measures=True, runs=7)
    assert len(traces) == progress[-1].runs == 7


@pytest.mark.parametrize("options", [{"runs": 0}, {"seed": -1}, {"confidence": 95}, {"confidence": math.nan}])
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        simulate(stage("constant(1)"), "mean(took)", **options)


@pytest.mark.parametrize("firings", [0, 133, 4000, 1e9])
@pytest.mark.parametrize("rarest", [1, 1e-4, 1e-12])
def test_the_looks_spend_the_error_rate_and_no_more(firings, rarest):
    looks = plan_looks(firings, 0.05, rarest)
    assert sum(look.alpha for look in looks) == pytest.approx(0.05)
    assert sum(chunk_sizes(looks, firings)) == looks[-1].runs >= 40


def test_a_probability_needs_no_scipy():
    code = (
        "import sys; from tpn.language import load; from tpn.simulate.estimates.estimate import estimate;"
        "net = load(sys.argv[1]); estimate(net, net.checks, runs=10); print('scipy' in sys.modules)"
    )
    path = Path(__file__).parents[3] / "benchmarks" / "nets" / "call_queue.tpn"
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True) == "False\n"
