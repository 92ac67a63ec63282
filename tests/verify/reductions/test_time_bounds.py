"""Bounds on time, against the plain search, closed formulas and trying all values."""

import math
import random
from collections import Counter
from itertools import product
from pathlib import Path

import pytest

import tpn
from tests.support.asking import finished
from tests.support.shapes.time_bounds import cases
from tpn.language import parse, parse_question
from tpn.limits import SWITCHES, Limits
from tpn.verify.checks import verify_with
from tpn.verify.query import Effort
from tpn.verify.reductions.time_bounds import sums
from tpn.verify.reductions.time_bounds.earliest import Earliest
from tpn.verify.reductions.time_bounds.elimination import eliminated
from tpn.verify.reductions.time_bounds.latest import Latest
from tpn.verify.reductions.time_bounds.progress import Progress
from tpn.verify.reductions.time_bounds.proofs import WaitProof
from tpn.verify.reductions.time_bounds.solver import Solver
from tpn.verify.reductions.time_bounds.stages import Stages

ROOT = Path(__file__).parents[3]
OTHERS = tuple(name for name in SWITCHES["all"] if name != "time-bounds")


def bound(net, question="eventually done", *, by):
    stages = Stages(net)
    if not stages.runs_down:
        return None
    finished((earliest := Earliest(stages)).find())
    if by is Latest:
        finished((facts := Latest(stages, earliest)).find())
    else:
        finished((facts := Progress(stages)).learn_order())
        finished(facts.follow(math.inf))
    proof = WaitProof(stages, earliest, parse_question(net, question).question)
    return finished(proof.bound(facts.refutes, facts.times(), None))


def answer(net, check, without):
    effort = Effort(Limits(without=without, max_states=3000, max_tokens=20), warm_up=0, first_round=10**9)
    return verify_with(net, [check], effort)[0]


def worst(net):
    return answer(net, parse_question(net, "latest(done)"), ("all",)).value


def compare(seed):
    text = cases(random.Random(seed))
    net, seen = parse(text), Counter()
    for check in net.checks:
        wanted, found = answer(net, check, ("all",)), answer(net, check, OTHERS)
        if "unknown" not in (wanted.verdict, found.verdict):
            assert (found.verdict, found.value) == (wanted.verdict, wanted.value), f"{check.text}\n{text}"
            seen[found.settled_by] += 1
    true = worst(net)
    for by in (Latest, Progress) if true is not None else ():
        if (time := bound(net, by=by)) is not None:
            assert time >= true, f"{by.__name__}\n{text}"
            seen[by.__name__, "tight" if time == true else "loose"] += 1
    return seen


def test_it_agrees_with_the_plain_search_and_often_acts():
    seen = sum(map(compare, range(25)), Counter())
    assert seen["time-bounds"] >= 25
    assert min(seen["Latest", "tight"], seen["Progress", "tight"]) >= 5


def test_the_solver_agrees_with_trying_all_values():
    rng, verdicts = random.Random(1), Counter()

    def atom():
        total = sums.Sum({each: rng.choice([-2, -1, 1, 1, 3]) for each in rng.sample(range(3), 2)})
        sides = [total.at_least(value := rng.randint(-2, 4)), total.at_most(value)]
        return rng.choice([*sides, sums.all_of(sides)])

    box = [each for n in range(3) for each in (sums.Sum({n: 1}).at_least(0), sums.Sum({n: 1}).at_most(3))]
    solver = Solver(3)
    for _ in range(200):
        formula = sums.all_of(
            [*box, *(sums.any_of(atom() for _ in range(rng.randint(1, 3))) for _ in range(5))]
        )
        solvable = any(
            sums.holds(formula, lambda terms, at=at: sum(at[each] * weight for each, weight in terms))
            for at in product(range(4), repeat=3)
        )
        assert (finished(solver.solution(formula)) is not None) == solvable
        assert (finished(Solver(3).solution(finished(eliminated(formula)))) is not None) == solvable
        verdicts[solvable] += 1
    assert min(verdicts[True], verdicts[False]) > 30


def stage(source, high, rest):
    return f"place {source} age <= {high}\ntransition end_{source.split()[0]} {{ take {source.split()[0]} {rest} }}"


def roles(times, units, take="take radio", give="put radio"):
    """Each role works, waits for the radio, holds it, and works again."""
    lines = [f"place radio tokens {units}", "place done"]
    for n, (first, hold, last) in enumerate(times):
        lines += [
            stage(f"a{n} tokens 1", first, f"; put w{n}"),
            f"place w{n}\ntransition call{n} urgent {{ take w{n}; {take}; put b{n} }}",
            stage(f"b{n}", hold, f"; put c{n}; {give}"),
            stage(f"c{n}", last, f"; put d{n}"),
            f"place d{n}",
        ]
    ends = "; ".join(f"take d{n}" for n in range(len(times)))
    return parse("\n".join([*lines, f"transition join urgent {{ {ends}; put done }}"]))


@pytest.mark.parametrize("units", [1, 2])
@pytest.mark.parametrize("seed", range(5))
def test_a_resource_that_three_roles_share_gives_the_true_worst_case(seed, units):
    rng = random.Random(seed)
    net = roles([[rng.randint(1, 6) for _ in range(3)] for _ in range(3)], units)
    assert bound(net, by=Latest) == worst(net)


@pytest.mark.parametrize("units", [1, 3, 7, 40])
def test_like_roles_go_round_the_units(units):
    wanted, times = 2 + 5 * math.ceil(30 / units) + 3, [(2, 5, 3)] * 30
    assert bound(roles(times, units), by=Latest) == wanted
    assert bound(roles(times, 0, f"unless {units} of radio; put radio", "take radio"), by=Latest) == wanted


def test_a_unit_that_is_not_given_back_gives_no_bound():
    net = roles([(2, 5, 3)] * 3, 2, give="read radio")
    assert bound(net, by=Latest) is bound(net, by=Progress) is None


CALL = "place call tokens 1 age <= 3\nplace done\ntransition answer { take call aged [1, 3]; put done }\n"


@pytest.mark.parametrize("by", [Latest, Progress])
@pytest.mark.parametrize(
    ("rest", "wanted"),
    [
        ("", 3),
        ("place radio tokens 1\ntransition chatter { take radio; put radio }", None),
        ("place stuck tokens 1 age <= 2", None),
        ("place stuck tokens 1 age <= 4", 3),
        ("transition drop { take call }", None),
    ],
    ids=["alone", "a loop in no time", "a timelock first", "a timelock later", "a dead end"],
)
def test_a_wait_must_end_in_every_run(by, rest, wanted):
    assert bound(parse(CALL + rest), by=by) == wanted


@pytest.mark.parametrize(("times", "verdict"), [("(3, inf)", "holds"), ("[3, inf)", "fails")])
def test_a_watchdog_at_the_deadline(times, verdict):
    dog = f"place timer tokens 1\nplace late\ntransition miss {{ take timer aged {times}; unless done; put late }}"
    net = parse(f"{CALL}{dog}\ncheck: never late")
    result = answer(net, net.checks[0], OTHERS)
    assert (result.verdict, result.settled_by == "time-bounds") == (verdict, verdict == "holds")


def test_it_follows_the_casualties_of_a_large_incident():
    """The trapped one is free after 37 minutes, assessed after 39, and in hospital after 55."""
    net = tpn.load(
        ROOT / "models/mass_casualty/procedure.tpn", constants={"casualties": 100, "ambulances": 26}
    )
    assert bound(net, "eventually admitted[red, *] == hurt[red]", by=Progress) == 55
