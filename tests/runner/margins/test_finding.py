"""The ends of margins, against closed formulas and against a check at every value."""

import math
import random
from fractions import Fraction

import pytest

import tpn
from tpn.errors import InputError
from tpn.limits import Limits
from tpn.net.trace import replay
from tpn.runner.margins.finding import margins_of
from tpn.simulate.sampling import Sampling

TURNOUT = """
unit min
const U = 2
const due = 12
place turnout tokens 1 age <= U
place driving age <= 9
place on_scene
transition leave  { take turnout aged [0, U]; put driving }
transition arrive { take driving aged [4, 9]; put on_scene }
check "in time": eventually on_scene within due
"""
# The crew takes a minor call that comes before the major one at 3, and is then away for 10.
TWO_CALLS = """
const D = 0
place minor tokens 1 age <= D
place major tokens 1 age <= 3
place minor_waits
place major_waits
place crew tokens 1
place busy age <= 10
place served
transition minor_call { take minor aged [D, D]; put minor_waits }
transition major_call { take major aged [3, 3]; put major_waits }
transition go_minor urgent { take minor_waits; take crew; unless major_waits; put busy }
transition back { take busy aged [10, 10]; put crew }
transition go_major urgent { take major_waits; take crew; put served }
check: eventually served within 11
"""
QUEUE = """
const calls = 2
timing job = uniform(2, 3)
place waiting tokens calls
place crew tokens 1
place busy
place done
transition start urgent { take waiting; take crew; put busy }
transition finish { take busy lasting job; put crew; put done }
check "all done": eventually done == calls within 14
"""


@pytest.fixture
def find(tmp_path):
    def margins(text, *vary, fixed=None, **options):
        (path := tmp_path / "model.tpn").write_text(text)
        usual = {"query": None, "questions": (), "names": (), "jobs": 1, "cluster": None, "on_progress": None}
        usual |= {"limits": Limits(), "sampling": Sampling()}
        return margins_of(str(path), vary, fixed or {}, **usual | options)

    return margins


def ends(margin):
    return margin.low, margin.lower.why, margin.high, margin.upper.why


def test_a_bound_is_bisected_and_the_run_past_its_end_replays(find):
    margin = find(TURNOUT, "U")["U"]
    assert ends(margin) == (0, "zero", 3, "fails") and margin.monotone and margin.upper.proved
    (broken,) = margin.upper.results
    assert (broken.check.name, margin.upper.past, broken.net.place("turnout").limit.high) == ("in time", 4, 4)
    assert replay(broken.net, broken.trace)[-1].time > 12


def test_a_fine_step_costs_few_searches(find):
    margin = find(TURNOUT, "U=0..50:1s", fixed={"due": "749s"})["U"]
    assert margin.high == Fraction(749, 60) - 9 and margin.points < 16


def test_a_deadline_is_found_from_the_longest_wait(find):
    margin = find(TURNOUT, "due", fixed={"due": 90})["due"]
    assert ends(margin) == (11, "fails", math.inf, "unlimited") and margin.points == 2


def test_a_fixed_time_is_stepped_and_ends_at_its_first_gap(find):
    margin = find(TWO_CALLS, "D=0..20")["D"]
    assert ends(margin) == (0, "range", 1, "fails") and not margin.monotone and not margin.upper.proved
    assert ends(find(TWO_CALLS, fixed={"D": 6})["D"]) == (4, "fails", 28, "range")


def test_spans_and_counts(find):
    found = find(QUEUE)
    assert [margin.name for margin in found.margins] == ["job.max", "job.min"]
    assert ends(found["job.max"]) == (2, "invalid", 7, "fails")
    assert ends(found["job.min"]) == (0, "zero", 3, "invalid") and found["job.min"].upper.errors
    assert ends(find(QUEUE, "calls")["calls"]) == (0, "zero", 4, "fails")


def test_a_range_that_ends_between_steps_has_its_end_tried(find):
    margin = find(TURNOUT, "U=1.5..3.5:1")["U"]
    assert ends(margin) == (1.5, "range", 3, "fails") and margin.upper.past == 3.5


def test_a_cut_search_is_an_end_of_its_own(find):
    limits = Limits(max_tokens=6, without="all")
    margin = find(QUEUE, "calls", questions=["never busy > 1"], limits=limits)["calls"]
    assert margin.upper.why == "unknown" and margin.upper.past == margin.high + 1
    assert "--max-tokens" in margin.upper.results[0].reason


def test_one_search_covers_the_steps_of_a_deadlock_check(find):
    asked = ["never deadlock and done < calls", "time advances"]
    margin = find(QUEUE, "job.max=2..40", questions=asked)["job.max"]
    assert ends(margin) == (2, "range", 40, "range") and not margin.monotone and margin.points < 3


def test_a_cover_does_not_hide_a_deadlock_of_a_narrower_net(find):
    text = "const U = 9\nplace p tokens 1 age <= 6\nplace q\ntransition t { take p aged [0, U]; put q }"
    for question in "never deadlock and not q", "no timelock", "time advances":
        assert ends(find(text, questions=[question])["U"])[:2] == (6, "fails")


def test_a_setting_gives_the_net_past_the_end(find):
    text = TURNOUT.replace("U = 2", "U = 120s").replace("<= U", "<= U + 0s")
    end = find(text, "U")["U"].upper
    assert tpn.parse(text, constants={"U": end.setting}).places == end.results[0].net.places
    of_span = find(QUEUE)["job.max"].upper
    assert of_span.setting == str(of_span.past)


def test_there_is_no_margin_round_a_value_that_fails(find):
    found = find(TURNOUT, fixed={"U": 4})
    assert found.verdict == "fails" and not found.margins and found.results[0].trace


def test_a_show_has_no_say(find):
    found = find(TURNOUT + 'show "worst": latest(on_scene)', "U")
    assert found.left_out == ("worst",) and found["U"].high == 3


def test_an_estimate_is_stepped(find):
    asked = ["probability(done == calls within 8) >= 70%"]
    found = find(QUEUE, "job.max", questions=asked)
    # Two jobs, uniform from 2 to M, end by 8 with probability 7/9 at M = 5, and 1/2 at M = 6.
    assert found["job.max"].high == 5 and not found["job.max"].monotone and found.seed == 1


def test_the_checks_that_a_constant_adds_are_asked(find):
    text = TURNOUT + "const n = 1\nfor i in 1..n { check: possible on_scene within 8 - i }"
    assert find(text, "n")["n"].high == 4


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        (["U=3..1"], "the range is empty"),
        (["U=3..8"], "outside the range"),
        (["U=1..3:0"], "the step must be more than 0"),
        (["U=3"], "not a range"),
        (["U=1..inf"], "not a finite number"),
        (["U=1..soon"], "not a finite number"),
        (["=1..3"], "the name is missing"),
        (["U", "U=1..3"], "varied twice"),
    ],
)
def test_a_bad_range_is_refused(find, vary, message):
    with pytest.raises(InputError, match=message):
        find(TURNOUT, *vary)


def test_too_many_steps_are_refused(find):
    with pytest.raises(InputError, match="step by step"):
        find(TWO_CALLS, "D=0..5000")


def test_jobs_change_no_answer_and_progress_reaches_the_end(find):
    seen = []
    together = find(QUEUE, "calls", "job.max", jobs=3, on_progress=seen.append)
    assert together.margins == find(QUEUE, "calls", "job.max").margins
    assert (seen[-1].ends, seen[-1].planned) == (4, 4)


def test_an_interrupt_ends_the_search(find):
    def interrupt(progress):
        if progress.ends:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        find(QUEUE, jobs=2, on_progress=interrupt)


def random_model(rng):
    """`K` stands in some of the lower bounds, upper bounds, limits, counts and deadlines."""
    uses = rng.sample(["low", "high", "limit", "count", "deadline"], rng.choice([1, 1, 2]))

    def number(use, least, most):
        return "K" if use in uses and rng.random() < 0.5 else rng.randint(least, most)

    lines = [f"const K = {rng.randint(1, 4)}"]
    for index in range(3):
        limit = f" age <= {number('limit', 4, 6)}" * (rng.random() < 0.8)
        lines.append(
            f"place p{index} tokens {number('count', 1, 1) if index == 0 else rng.randint(0, 1)}{limit}"
        )
    lines.append("place p3")
    for index in range(4):
        source = index if index < 3 else rng.randrange(3)
        ages = f"[{number('low', 0, 2)}, {number('high', 4, 7)}]"
        test = rng.choice(["", "", "", f"; unless p{rng.randrange(4)}", f"; read p{rng.randrange(4)}"])
        target = rng.randint(source + 1, 3)
        arcs = rng.choice(
            [f"take p{source} aged {ages}; put p{target}"] * 3 + [f"move p{source} aged {ages} to p3"]
        )
        lines.append(f"transition t{index} {{ {arcs}{test} }}")
    due = "3 * K" if "deadline" in uses else rng.randint(4, 14)
    claims = [
        f"eventually p3 within {due}",
        f"whenever p1 then p3 within {due}",
        f"possible p3 within {due}",
        f"never p2 aged ({due}, inf)",
        f"never p3 >= 2 within {rng.randint(1, 3)}",
        f"never p{rng.randrange(3)} and p3 >= 2",
        f"latest(p3) <= {due}",
        "no timelock",
        "time advances",
        "never deadlock and not p3",
        "no dead transition",
    ]
    return "\n".join(lines + [f"check: {claim}" for claim in rng.sample(claims, rng.randint(1, 2))])


def verdict_at(text, value):
    try:
        verdicts = {result.verdict for result in tpn.check(tpn.parse(text, constants={"K": value}))}
    except InputError:
        return "invalid"
    return min(verdicts, key=["fails", "unknown", "holds"].index)


def compare_with_every_value(find, rng):
    """The margin, if the random model has one."""
    text = random_model(rng)
    start = int(text[10])
    if "K" not in text[10:] or verdict_at(text, start) != "holds":
        return None
    margin = find(text, "K=0..12" if "tokens K" not in text else "K=0..5")["K"]
    for end, way, last in (margin.lower, -1, 0), (margin.upper, 1, 5 if "tokens K" in text else 12):
        value, why = start, "range"
        while value != last and (verdict := verdict_at(text, value + way)) == "holds":
            value += way
        assert (end.value, end.why) == (value, why if value == last else verdict), text
    return margin


def test_random_nets_agree_with_a_check_at_every_value(find):
    rng = random.Random(1)
    margins = [margin for _ in range(100) if (margin := compare_with_every_value(find, rng))]
    kinds = {(margin.monotone, end.why) for margin in margins for end in (margin.lower, margin.upper)}
    assert kinds >= {(bisected, why) for bisected in (True, False) for why in ("fails", "range")}


def test_a_cluster_gives_the_margins_of_one_worker(find):
    distributed = pytest.importorskip("distributed")
    local = {"n_workers": 2, "processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    with distributed.LocalCluster(**local, scheduler_port=0, dashboard_address=None) as cluster:
        there = find(QUEUE, "calls", "job.max", cluster=cluster.scheduler_address)
    assert there.margins == find(QUEUE, "calls", "job.max").margins


def test_time_that_stops_inside_a_margin_is_warned_of(find):
    text = """
    const D = 5; place a tokens 1; place late; place c tokens 1 age <= D
    transition t { take a lasting [8, 9]; put late }
    transition u { take c aged [3, inf) }
    check: never late and c
    """

    def warned(text):
        return [one.message for one in find(text, "D").warnings if "margin" in one.message]

    (message,) = warned(text)
    assert "time can stop with D at 2," in message
    assert not warned(text.replace("[3, inf)", "[0, inf)"))
    assert not warned(text + "check: time advances")


def test_a_timing_that_only_draws_waits_is_named_as_the_cause(find):
    text = """
    timing T = exponential(mean=5); place a tokens 1; place b
    transition t { take a after T; put b }
    check: probability(b within 20) >= 0.9
    """
    with pytest.raises(InputError, match="no interval comes from the timing `T`"):
        find(text)
