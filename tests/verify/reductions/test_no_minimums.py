"""The sweep by latest times, against the plain zones and against waits that are worked out by hand."""

import math
import random
import re
from collections import Counter
from pathlib import Path

import pytest

import tpn
from tests.support import methods
from tests.support.asking import finished
from tests.support.shapes import no_minimums
from tpn.language import parse, parse_question
from tpn.limits import Limits
from tpn.net.game import initial_state
from tpn.net.predicates import holds_in
from tpn.verify.checks import verify_with
from tpn.verify.meter import Meter
from tpn.verify.query import Effort
from tpn.verify.reductions.no_minimums.latest import LatestTimes
from tpn.verify.reductions.no_minimums.stages import Stages

ROOT = Path(__file__).parents[3]
ALONE = Effort(Limits(without=methods.all_but("no-minimums", "stubborn"), max_states=10**6), warm_up=0)


def times_of(net, goal, without=()):
    stages = Stages(net, parse_question(net, f"eventually {goal}").question.goal)
    finished(stages.build())
    return LatestTimes(stages, Meter(Effort(Limits(without=without))))


def bound(text, goal):
    return finished(times_of(parse(text), goal).bound(32))


def compare(seed):
    """Every bound is at or above the longest wait, and every run at or below it."""
    text = no_minimums.cases(random.Random(seed))
    net, seen = parse(text), Counter()
    checks = [check for check in net.checks if check.text.startswith("latest")]
    plain = Limits(without=methods.all_but("inclusion", "local-bounds"), max_states=3000, max_tokens=14)
    for check, wanted in zip(checks, verify_with(net, checks, Effort(plain)), strict=True):
        if wanted.verdict == "unknown" or wanted.reason:
            continue
        goal, where = check.text.removeprefix("latest"), f"seed {seed}: {check.text}\n{text}"
        times = times_of(net, goal)
        bounds = [finished(times.bound(rows)) for rows in (1, 1000)]
        bounds.append(finished(times_of(net, goal, ("stubborn",)).bound(2)))
        assert all(most is None or most >= wanted.value for most in bounds), where
        if run := finished(times.late_run(4)):
            assert run.end <= wanted.value, where
        seen["endless" if wanted.value == math.inf else "finite"] += 1
        seen["bounded"] += bounds[1] is not None
        seen["tight"] += bounds[1] == wanted.value
        seen["exact"] += bounds[1] == (run.end if run else 0)
    return seen


def test_the_bounds_enclose_the_longest_wait_of_random_nets():
    seen = sum(map(compare, range(25)), Counter())
    assert seen["exact"] > 10
    assert seen["endless"] > 10


def test_checks_agree_with_the_zones_and_the_regions():
    seen = sum((methods.compare("no_minimums", seed, most_nodes=60) for seed in range(2)), Counter())
    assert seen["no-minimums"] > 2


def rounds(jobs, crews):
    return f"""
        place waiting tokens {jobs}; place crew tokens {crews}; place busy; place done
        transition start urgent {{ take waiting; take crew; put busy }}
        transition end {{ take busy lasting [2, 7]; put done; put crew }}
    """


@pytest.mark.parametrize(("jobs", "crews"), [(1, 1), (7, 3), (9, 3), (60, 8)])
def test_crews_take_as_many_rounds_as_the_jobs_need(jobs, crews):
    net = parse(f"{rounds(jobs, crews)}\nshow: latest(done == {jobs})")
    (result,) = verify_with(net, net.checks, ALONE)
    assert (result.value, result.settled_by) == (7 * math.ceil(jobs / crews), "no-minimums")


@pytest.mark.parametrize(
    "more",
    [
        "place radio tokens 1; transition chatter { read radio }",
        "place radio tokens 1; transition chatter urgent { take radio; put radio }",
        "place call tokens 1 age <= 3; transition send { take call; take 9 of crew }",
        "place call tokens 1 age <= 3; transition send { take call aged [0, 2] }",
        "place lost; transition lose { take busy lasting [2, 7]; put lost }",
    ],
)
def test_there_is_no_bound_where_a_run_can_loop_or_get_stuck(more):
    assert bound(rounds(3, 2), "done == 3") == 14
    assert bound(f"{rounds(3, 2)}\n{more}", "done == 3") is None


def test_a_loop_is_not_hidden_by_an_urgent_step_to_the_goal():
    text = "place a tokens 1; place b; place c tokens 1; transition go urgent { take a; put b }"
    assert bound(text, "b") == 0
    assert bound(f"{text}; transition idle {{ read c }}", "b") is None


def test_an_order_of_urgent_steps_that_avoids_the_goal_is_kept():
    text = """
        place a tokens 1; place b; place c tokens 1; place d; place late tokens 1 age <= 5
        transition one urgent { take a; put b }
        transition two urgent { take c; put d }
        transition last { take late; take d }
    """
    assert bound(text, "b and not d") == 5


def test_a_count_that_jumps_past_its_goal_does_not_meet_it():
    text = "place a tokens 2 age <= 1; place b; transition t { take a; put 2 of b }"
    assert (bound(text, "b == 2"), bound(text, "b == 3")) == (1, None)


@pytest.mark.parametrize("model", ["benchmarks/response", "models/mass_casualty"])
def test_it_settles_the_worst_case_of_an_incident_that_is_too_large_for_zones(model):
    net = tpn.load(ROOT / model / "procedure.tpn", constants={"casualties": 28})
    (check,) = (check for check in net.checks if check.text.startswith("latest"))
    (result,) = verify_with(net, [check], ALONE)
    # The first red one leaves at 25 and the helicopter takes the sixth at 31. It is back at 59, just as
    # an ambulance can be, which then takes 16 for the last.
    assert (result.value, result.settled_by) == (75, "no-minimums")
    assert result.trace.steps[-1].transition.startswith("admit")


def bounds_with_and_without_stubborn_sets(seed):
    """With no minimum times, and with rows enough, both are exact for the stages."""
    text = re.sub(r"\[\d, ", "[0, ", no_minimums.cases(random.Random(seed)))
    net = parse(text)
    for goal in re.findall(r"latest(.*)", text):
        if not holds_in(parse_question(net, f"eventually {goal}").question.goal, initial_state(net).marking):
            yield [finished(times_of(net, goal, without).bound(1000)) for without in ((), ("stubborn",))]


def test_stubborn_sets_change_no_bound():
    pairs = [pair for seed in range(40) for pair in bounds_with_and_without_stubborn_sets(seed)]
    assert all(reduced == full for reduced, full in pairs)
    assert sum(full is not None for _, full in pairs) > 20
