import math
import random
from collections import Counter
from pathlib import Path

import pytest

import tpn
from tests.support.differential import Flow, questions, questions_on_cases
from tests.support.random_nets import CaseNet, LopsidedNet, Pathway, RandomNet
from tpn.language import parse, parse_question
from tpn.limits import SWITCHES, Limits
from tpn.net.trace import replay
from tpn.verify.checks import verify_with
from tpn.verify.methods import hunting
from tpn.verify.query import Effort
from tpn.verify.searches import portfolio
from tpn.verify.searches.player import Player

ROOT = Path(__file__).parents[3]
OTHERS = tuple(name for name in SWITCHES["all"] if name not in ("hunt", "counting"))
# Twelve unlike roles: the last needs 3 * 13 at worst.
ROLES = """
    place done
    for i in 1..12 {
      place a[i] tokens 1 age <= 1 + i; place b[i] age <= 1 + i; place c[i] age <= 1 + i
      transition first[i] { take a[i] aged [1, 1 + i]; put b[i] }
      transition second[i] { take b[i] aged [1, 1 + i]; put c[i] }
      transition third[i] { take c[i] aged [1, 1 + i]; put done }
    }"""


def compare(seed):
    """Counts the answers that a hunt gave, by the first word of the question."""
    rng = random.Random(seed)
    case = (CaseNet, Pathway, CaseNet, Flow, RandomNet, LopsidedNet)[seed % 6](rng)
    net, seen = parse(case.text), Counter()
    for question in questions(case) + (questions_on_cases(case) if seed % 6 < 3 else []):
        check = parse_question(net, question)
        (wanted,) = verify_with(net, [check], Effort(Limits(without="hunt", max_states=1500, max_tokens=7)))
        limits = Limits(without=OTHERS, max_states=1500, max_tokens=7)
        (result,) = verify_with(net, [check], Effort(limits, warm_up=0, first_round=10**7))
        assert wanted.settled_by != "hunt"
        if "unknown" not in (wanted.verdict, result.verdict):
            where = f"seed {seed}: {question}\n{case.text}"
            assert (result.verdict, result.value) == (wanted.verdict, wanted.value), where
            seen["compared"] += 1
        if result.settled_by == "hunt" and question != "no dead transition":
            replay(net, result.trace)
            seen.update(["hunted", question.replace("(", " ").split()[0]])
    return seen


def test_random_nets_get_the_same_answers_with_a_hunt_that_goes_first(monkeypatch):
    monkeypatch.setattr(hunting, "_HUNT_SHARE", 2)
    seen = sum(map(compare, range(18)), Counter())
    assert seen["hunted"] > 20
    assert all(seen[word] for word in ("possible", "always", "never", "eventually", "whenever", "each"))


def answer(question, more="", **limits):
    net = parse(ROLES + more)
    limits = Limits(**{"max_states": 20_000, "without": OTHERS} | limits)
    return verify_with(net, [parse_question(net, question)], Effort(limits))[0]


def test_a_hunt_finds_the_late_run_that_the_search_does_not_reach():
    question = "eventually done == 12 within 38"
    result = answer(question)
    assert (result.verdict, result.settled_by, result.trace.end) == ("fails", "hunt", 39)
    assert "at least" in result.trace.explanation
    assert answer(question, without="all").verdict == "unknown"


def test_a_hunt_proves_nothing_but_bounds_a_quantity():
    result = answer("eventually done == 12 within 39")
    assert (result.verdict, result.interval, result.trace.end) == ("unknown", (39, math.inf), 39)
    result = answer("latest(done == 12)")
    assert (result.verdict, result.interval[0], result.trace.end) == ("unknown", 39, 39)
    assert answer("latest(done == 12) <= 38").verdict == "fails"


LAST = """
    place window age <= 9; place open; place over
    transition last urgent { take 12 of done; put window; put open }
    transition close { take window aged [1, 3]; put over }
"""


@pytest.mark.parametrize(
    "question", ["never enabled(close)", "no deadlock", "no timelock", "never expired(window)"]
)
def test_a_hunt_reaches_what_only_the_end_of_a_run_shows(question):
    result = answer(question, LAST)
    assert (result.verdict, result.settled_by) == ("fails", "hunt")


def test_a_hunt_sees_every_transition_fire_but_proves_none_dead():
    result = answer("no dead transition", LAST)
    assert (result.verdict, result.settled_by) == ("holds", "hunt")
    result = answer("no dead transition", LAST + "transition idle { take 2 of over }")
    assert result.verdict == "unknown" and result.reason.endswith("not seen to fire: idle")


def test_a_hunt_finds_a_loop_and_bounds_the_earliest_time():
    loop = """
        place turn age <= 2; place over
        transition last urgent { take 12 of done; put turn }
        transition again { take turn aged [1, 2]; put turn }"""
    result = answer("eventually over", loop)
    assert (result.verdict, result.settled_by, result.trace.ending) == ("fails", "hunt", "loops")
    assert answer("earliest(done == 12)").trace.end == 3


def test_bounds_that_settle_a_comparison_end_the_search(monkeypatch):
    monkeypatch.setattr(portfolio, "SECOND_OF_WORK", 10**8)
    for question in ("latest(done == 12) <= 38", "max(done) < 12"):
        result = answer(question, max_states=None)
        assert (result.verdict, result.settled_by, result.value) == ("fails", "hunt", None)


def test_a_hunt_serves_last_the_role_that_has_the_most_left_to_do():
    rng = random.Random(1)
    times = [(rng.randint(2, 4), rng.randint(5, 9), rng.randint(2, 40)) for _ in range(15)]
    roles = "".join(
        f"""
        place a{i} tokens 1 age <= {a}; place asks{i}; place b{i} age <= {b}; place c{i} age <= {c}
        transition first{i} {{ take a{i} aged [1, {a}]; put asks{i} }}
        transition call{i} urgent {{ take asks{i}; take radio; put b{i} }}
        transition second{i} {{ take b{i} aged [1, {b}]; put c{i}; put radio }}
        transition third{i} {{ take c{i} aged [1, {c}]; put done }}"""
        for i, (a, b, c) in enumerate(times)
    )
    net = parse("place done; place radio tokens 1" + roles)
    first, second, third = zip(*times, strict=True)
    limits = Limits(max_states=20_000, without=OTHERS)
    (result,) = verify_with(net, [parse_question(net, "latest(done == 15)")], Effort(limits))
    assert result.interval[0] == min(first) + sum(second) + max(third)


@pytest.mark.parametrize("folder", ["benchmarks/response", "models/mass_casualty"])
def test_a_hundred_casualties_miss_the_hour(folder):
    net = tpn.load(ROOT / folder / "procedure.tpn", constants={"casualties": 100})
    checks = [check for check in net.checks if check.name.endswith("in hospital within the hour")]
    (result,) = verify_with(net, checks, Effort(Limits(max_states=1_000_000)))
    assert (result.verdict, result.settled_by) == ("fails", "hunt")
    assert result.trace.end > 60


def play(seed):
    """The token game replays a run of the player. Gives its length."""
    rng = random.Random(seed)
    net = parse((CaseNet, Pathway, CaseNet, RandomNet, LopsidedNet)[seed % 5](rng).text)
    player = Player(net, [])
    player.planner.rng.seed(seed)
    player.restart(player.planner.fresh())
    for _ in range(20):
        if not (step := player.choose()):
            break
        player.wait_until(step[0])
        player.fire(step[1])
    replay(net, player.trace(20, player.now))
    return len(player.log)


def test_the_token_game_allows_every_run_of_the_player():
    assert sum(map(play, range(100))) > 300
