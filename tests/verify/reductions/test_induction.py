import random
from collections import Counter
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from tests.support.asking import ask, finished
from tests.support.shapes.induction import cases
from tpn.language import load, parse, parse_question
from tpn.limits import SWITCHES, Limits
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.verify.checks import verify_with
from tpn.verify.query import Effort
from tpn.verify.questions.reach import goal_of
from tpn.verify.reductions.induction.equation import Equation
from tpn.verify.reductions.induction.facts import Facts
from tpn.verify.reductions.induction.simplex import Tableau
from tpn.verify.reductions.weakening import weakened

ROOT = Path(__file__).parents[3]
OTHERS = [name for name in SWITCHES["all"] if name != "induction"]
PETERSON = """
    place turn[0] tokens 1; place turn[1]
    for i in 0..1 { place idle[i] tokens 1; place asks[i]; place waits[i]; place busy[i] }
    for i in 0..1 {
      transition ask[i] { take idle[i]; put asks[i] }
      for j in 0..1 { transition defer[i, j] { take asks[i]; take turn[j]; put turn[1 - i]; put waits[i] } }
      transition enter[i] { take waits[i]; put busy[i]; when idle[1 - i] or turn[i] }
      transition leave[i] { take busy[i]; put idle[i] }
    }"""


@settings(max_examples=150)
@given(st.integers(0, 2**32))
def test_the_simplex_method_agrees_with_scipy_as_bounds_come_and_go(seed):
    rng = random.Random(seed)
    size = rng.randint(1, 5)
    tableau, rows = Tableau(size), []
    for _ in range(8):
        weights, least, mark = [rng.randint(-3, 3) for _ in range(size)], rng.randint(-2, 4), tableau.mark()
        variable = tableau.variable_for({i: weight for i, weight in enumerate(weights) if weight})
        sign = rng.choice([1, -1])
        tableau.require((2 * variable + (sign < 0), least), 1 << len(rows))
        rows.append(([sign * weight for weight in weights], least))
        if (reasons := finished(tableau.conflict())) is None:
            assert all(sum(w * tableau.value(i) for i, w in enumerate(row)) >= k for row, k in rows)
            continue
        blamed = [row for number, row in enumerate(rows) if reasons >> number & 1]
        left, right = [[-w for w in row] for row, _ in blamed], [-least for _, least in blamed]
        assert linprog([0] * size, left, right, bounds=(None, None)).status == 2
        tableau.undo(mark)
        rows.pop()


def test_clauses_have_a_solution_just_where_trying_every_state_finds_one():
    net = parse("for i in 0..2 { place a[i] tokens 2; place b[i]; transition t[i] { take a[i]; put b[i] } }")
    equation, rng, seen = Equation(net), random.Random(0), Counter()
    markings = [{f"b[{i}]": n for i, n in enumerate(counts)} for counts in product(range(3), repeat=3)]

    def formula(depth):
        if not depth:
            left = " + ".join(f"{rng.randint(1, 3)} * b[{i}]" for i in rng.sample(range(3), 2))
            return f"{left} {rng.choice(['==', '<', '>', '>=', '!='])} {rng.randint(0, 8)}"
        return "(" + (" and " if depth % 2 else " or ").join(formula(depth - 1) for _ in range(3)) + ")"

    for _ in range(60):
        goal = parse_question(net, f"possible {formula(3)}").question.predicate
        refuted = finished(equation.refutes(weakened(net, goal)))
        assert refuted != any(p.holds_in(goal, marking) for marking in markings)
        seen[refuted] += 1
    assert min(seen[True], seen[False]) > 10


def states_without_clocks(net, most=400):
    """The markings, each with how often the transitions have fired. Breadth first, and not always all."""
    start = (0,) * len(net.transitions)
    states, todo = {start: Counter({place.name: len(place.tokens) for place in net.places})}, [start]
    for firings in todo:
        marking = states[firings]
        for number, step in enumerate(net.transitions):
            after = tuple(count + (other == number) for other, count in enumerate(firings))
            if (
                after not in states
                and len(states) < most
                and all(marking[arc.place] >= arc.count for arc in step.inputs)
                and all(marking[arc.place] < arc.count for arc in step.inhibitors)
                and p.holds_in(net.guard_on_counts(step), marking)
            ):
                states[after] = marking.copy()
                states[after].update(step.changes)
                todo.append(after)
    return states


def judge_facts(seed):
    net, seen = parse(cases(random.Random(seed))), Counter()
    facts, states = Facts(net), states_without_clocks(net)
    for check in net.checks[:5]:
        goal = goal_of(net, check.question)
        reached = any(p.holds_in(goal, marking) for marking in states.values())
        refuted = finished(facts.refutes(goal))
        assert not (reached and refuted), f"seed {seed}: {check.text}"
        if not reached and not finished(Equation(net).refutes(weakened(net, goal))):
            seen["proved by lemmas" if refuted else "left"] += 1
    for number, step in enumerate(net.transitions):
        most, wanted = finished(facts.most_firings(step.name)), max(firings[number] for firings in states)
        assert most is None or most >= wanted, f"seed {seed}: {step.name}"
        seen["exact" if most == wanted else "loose"] += 1
    for place, weight in product(net.places, (2, -1)):
        most = finished(facts.most_tokens({place.name: weight}))
        wanted = max(weight * marking[place.name] for marking in states.values())
        assert most is None or most >= wanted, f"seed {seed}: {place.name}"
        seen["exact" if most == wanted else "loose"] += 1
    return seen


def test_facts_hold_in_every_state_of_random_nets():
    seen = sum(map(judge_facts, range(30)), Counter())
    assert seen["proved by lemmas"] > 10 + 5 * seen["left"] and seen["exact"] > 5 * seen["loose"]


def compare_with_zones(seed):
    net = parse(cases(random.Random(seed)))
    plain, found = (
        verify_with(net, net.checks, Effort(Limits(without=without, max_states=1500), warm_up=0))
        for without in (["all"], OTHERS)
    )
    seen = Counter()
    for wanted, result in zip(plain, found, strict=True):
        if "unknown" not in (wanted.verdict, result.verdict):
            where = f"seed {seed}: {result.check.text}"
            assert (result.verdict, result.value) == (wanted.verdict, wanted.value), where
            seen[result.settled_by] += 1
    return seen


def test_timed_nets_get_the_answers_of_the_zones():
    assert sum(map(compare_with_zones, range(25)), Counter())["induction"] > 40


def test_mutual_exclusion_is_proved_and_a_broken_one_is_not():
    for text, safe in [(PETERSON, True), (PETERSON.replace("put turn[1 - i]", "put turn[i]"), False)]:
        net = parse(text)
        goal = parse_question(net, "never busy[0] and busy[1]").question.predicate
        assert not finished(Equation(net).refutes(weakened(net, goal)))
        assert finished(Facts(net).refutes(goal)) == safe


def test_a_state_that_no_walk_reaches_is_not_ruled_out():
    """The walks are shorter than the only run to the goal, so every guess looks true."""
    net = parse("""place a; place b; place c
        transition count { put a }; transition t { read 900 of a; put b }; transition u { take b; put c }""")
    facts = Facts(net)
    assert not finished(facts.refutes(p.marked("c")))
    assert finished(facts.most_firings("u")) is None
    assert finished(facts.refutes(p.And((p.marked("c"), p.Not(p.at_least("a", 900))))))


def test_an_urgent_step_does_not_forbid_another():
    net = parse("""place a tokens 1; place b; place c
        transition t urgent { take a; put b }; transition u { take a; put c }""")
    assert not finished(Facts(net).refutes(p.marked("c")))


def test_a_cap_on_a_count_makes_its_maximum_exact():
    text = """place calls tokens 200; place taken age <= 3; place done
        transition take_one { take calls; unless 3 of taken; put taken }
        transition finish { take taken aged [1, 3]; put done }"""
    (result,) = verify_with(
        net := parse(text), [parse_question(net, "max(taken)")], Effort(Limits(without=OTHERS), warm_up=0)
    )
    assert (result.value, result.settled_by) == (3, "induction")
    assert ask(text, "always taken <= 2").verdict == "fails"


@pytest.mark.parametrize("folder", ["benchmarks/response", "models/mass_casualty"])
def test_the_order_of_a_large_response_is_proved(folder):
    net = load(ROOT / folder / "procedure.tpn", constants={"casualties": 100})
    checks = [c for c in net.checks if isinstance(c.question, q.Reach) and "triaged" not in c.name]
    results = verify_with(net, checks, Effort(Limits(without=OTHERS)))
    assert [(result.verdict, result.settled_by) for result in results] == [("holds", "induction")] * 6


@pytest.mark.parametrize("fault", [{"trauma_beds": 24}, {"ambulances": 1}])
def test_a_response_that_can_get_stuck_is_not_proved(fault):
    net = load(ROOT / "benchmarks/response/procedure.tpn", constants={"casualties": 100, **fault})
    stuck = p.And((p.Deadlock(), p.Not(p.marked("incident_closed"))))
    assert not finished(Facts(net).refutes(stuck))
