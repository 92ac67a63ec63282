"""Audits agree with brute force on the plain token game, and a model's own runs conform to it.

python -m tests.auditing.test_properties FIRST LAST compares the seeds in that range, and prints what differs.
"""

import math
import random
import sys
from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest

import tpn
from tests.support import auditing as brute
from tests.support.random_nets import CaseNet, Pathway, RandomNet
from tests.support.regions import Regions, TooLarge
from tpn.auditing.times.timings import timings
from tpn.limits import Limits
from tpn.net import game
from tpn.net.interval import ANY_AGE, Interval
from tpn.simulate.one_run import simulated_run

MODELS = Path(__file__).parents[2] / "models"
LIMITS = Limits(max_states=50_000)
EPOCH = datetime(2025, 1, 1, 8, 30)
MICROSECONDS = {"s": 10**6, "min": 60 * 10**6}


def audit(net, cases, *, start=None, **options):
    def stamp(time):
        # Rounding all times down keeps every closed bound that is a whole number of microseconds.
        return EPOCH + timedelta(microseconds=math.floor(time * MICROSECONDS[net.unit]))

    rows = [(f"c{number}", name, stamp(time)) for number, case in enumerate(cases) for time, name in case]
    log = pd.DataFrame(rows, columns=["case", "activity", "time"])
    if start is not None:
        log["began"], options["start"] = stamp(start), "began"
    return tpn.audit(net, log, limits=LIMITS, **options)


def by_case(found, column):
    values = dict(zip(found.per_case["case"], found.per_case[column], strict=True))
    return [None if pd.isna(value := values[f"c{number}"]) else value for number in range(found.cases)]


def breaches_of(found):
    cases = found._replay.cases
    breaches = timings(cases, found._replay.alignments, LIMITS).breaches
    return {int(cases.log.cases[number][1:]): each for number, each in breaches.items()}


def walk(net, logged, rng):
    """The logged events of a random run. Only silent steps fire between whole times."""
    regions, state, case = Regions(net, -1), game.initial_state(net), []
    for _ in range(rng.choice([6, 20, 40])):
        firings = [
            (step.name, after)
            for step, _, after in regions.firings(state)
            if step.name not in logged or state.time.denominator == 1
        ]
        can_wait = not game.why_no_delay(net, state, Fraction(1, 2))
        if firings and (not can_wait or rng.random() < 0.5):
            name, state = rng.choice(firings)
            case += [(int(state.time), name)] * (name in logged)
        elif can_wait:
            state = game.delay(net, state, Fraction(1, 2))
        if len(case) == 7 or len(state.tokens) > 6:
            break
    return case


def spoiled(case, rng):
    case, one, other = list(case), rng.randrange(len(case)), rng.randrange(len(case))
    (time, name), (other_time, other_name) = case[one], case[other]
    match rng.choice(["move", "move", "move on", "move on", "drop", "swap", "repeat"]):
        case "move":
            case[one] = time + rng.choice([-2, -1, 1, 2, 4]), name
        case "move on":
            shift = rng.choice([-1, 1, 2, 4])
            case[one:] = [(time + shift, name) for time, name in case[one:]]
        case "drop":
            del case[one]
        case "swap":
            case[one], case[other] = (time, other_name), (other_time, name)
        case "repeat":
            case.append((other_time, name))
    return case


def with_bounds(net, changes):
    """The net with other intervals for some bounds. A limit that an arc made goes with it."""
    places, steps = {at.name: at for at in net.places}, {step.name: step for step in net.transitions}
    for bound, interval in changes.items():
        if bound.kind == "urgent":
            steps[bound.transition] = replace(steps[bound.transition], urgent=False)
        elif bound.kind in ("age limit", "stay limit"):
            field = "limit" if bound.kind == "age limit" else "stay_limit"
            places[bound.place] = replace(places[bound.place], **{field: replace(interval, low=Fraction(0))})
        elif bound.kind != "start":
            field, step = "interval" if bound.kind == "age" else "stayed", steps[bound.transition]
            arcs = (
                replace(arc, **{field: interval})
                if (arc.place, getattr(arc, field)) == (bound.place, bound.interval)
                else arc
                for arc in step.arcs
            )
            steps[step.name] = replace(step, arcs=tuple(arcs))
            if bound.kind == "stay" and places[bound.place].stay_limit_from != "place":
                places[bound.place] = replace(places[bound.place], stay_limit=ANY_AGE)
            if bound.kind == "age" and places[bound.place].limit_assumed:
                places[bound.place] = replace(places[bound.place], limit=ANY_AGE)
    return replace(net, places=tuple(places.values()), transitions=tuple(steps.values()))


def differences(seed, tally):
    """What an audit of one random net's runs, some of them spoiled, gets wrong."""
    rng = random.Random(seed)
    text = "unit min\n" + (RandomNet, CaseNet, Pathway)[seed % 3](rng).text
    net, hidden_share = tpn.parse(text), rng.choice([0, 0.3, 0.5])
    shown = {step.name for step in net.transitions if rng.random() >= hidden_share}
    runs = [case for _ in range(2) if (case := walk(net, shown, rng))]
    cases = runs + [case for run in runs * 4 if (case := spoiled(run, rng))]
    logged = {name for case in cases for _, name in case}
    ties, start = rng.choice(["any", "any", "file"]), rng.choice([None, None, 0])
    if not cases:
        return
    try:
        orders = brute.Orders(net, logged)
    except TooLarge:
        return
    found = audit(net, cases, ties=ties, start=start)
    breaches = breaches_of(found)
    for number, said in enumerate(zip(by_case(found, "verdict"), by_case(found, "cost"), strict=True)):
        groups = brute.groups_of(cases[number], ties)
        context = f"seed {seed}, logged {sorted(logged)}, ties {ties}, start {start}: {cases[number]}\n{text}"

        def is_run(net, groups=groups, start=start):
            return brute.is_run(net, logged, groups, start)

        try:
            verdict, cost = orders.judge(groups)
            assert number >= len(runs) or verdict != "deviates", context
            if verdict == "fits":
                verdict = "conforms" if is_run(net) else "mistimed"
            if said != (verdict, cost):
                yield f"{said}, but brute force finds {verdict, cost}; {context}"
            elif verdict == "mistimed":
                blamed = {bound: ANY_AGE for breach in breaches[number] for bound in breach.blamed}
                early_start = any(bound.kind == "start" for bound in blamed)
                if not is_run(with_bounds(net, blamed), start=None if early_start else start):
                    yield f"no run even without {[bound.name for bound in blamed]}; {context}"
            tally[verdict] += 1
        except TooLarge:
            tally["too large"] += 1


def test_verdicts_costs_and_broken_bounds_are_those_of_brute_force():
    tally = Counter()
    assert [each for seed in range(20) for each in differences(seed, tally)] == []
    assert min(tally[verdict] for verdict in ("conforms", "mistimed", "unfinished", "deviates")) >= 3


@pytest.mark.parametrize("seed", range(4))
def test_a_moved_stamp_breaks_the_stages_beside_it_by_just_so_much(seed):
    rng = random.Random(seed)
    spans = [
        Interval(Fraction(low := rng.randint(2, 5)), Fraction(low + rng.randint(0, 4))) for _ in range(5)
    ]
    lines = ["unit min", "place new tokens 1", "place p[0..5]", "transition t0 { take new; put p[0] }"]
    lines += [
        f"transition t{i + 1} {{ take p[{i}] lasting {span}; put p[{i + 1}] }}"
        for i, span in enumerate(spans)
    ]
    cases, due = [], {}
    for number in range(20):
        times = [0]
        for span in spans:
            times.append(times[-1] + rng.randint(int(span.low), int(span.high)))
        times[rng.randrange(6)] += rng.choice([Fraction(-3, 2), -1, Fraction(1, 60), 1])
        cases.append([(time, f"t{i}") for i, time in enumerate(times)])
        for i, span in enumerate(spans):
            if (took := times[i + 1] - times[i]) not in span:
                due.setdefault(number, set()).add((f"p[{i}]", took, max(span.low - took, took - span.high)))
    found = breaches_of(audit(tpn.parse("\n".join(lines)), cases))
    assert due == {
        number: {(each.bound.place, each.value, each.by) for each in own} for number, own in found.items()
    }


def simulated_cases(net, hidden, runs, most_steps=1000):
    traces = [simulated_run(net, number + 1, 1, Limits(), most_steps) for number in range(runs)]
    return [
        [(at.time, at.transition) for at in trace.steps if at.transition not in hidden] for trace in traces
    ]


def simulation_differences(seed, tally):
    rng = random.Random(seed)
    text = "unit min\nhorizon 8\n" + (RandomNet, CaseNet, Pathway)[seed % 3](rng).text
    net = tpn.parse(text)
    hidden = {step.name for step in net.transitions if rng.random() < 0.4 * (seed % 2)}
    try:
        brute.Orders(net, (), most=60)
        cases = [case[:12] for case in simulated_cases(net, hidden, 3, most_steps=200) if case]
        orders = brute.Orders(net, {name for case in cases for _, name in case})
    except (TooLarge, tpn.InputError):  # Unbounded, or it fires for ever at one instant.
        return
    for case, said in zip(cases, by_case(audit(net, cases), "verdict") if cases else (), strict=True):
        if any(0 < abs(time - round(time)) < 1e-7 for time, _ in case):
            continue  # It is nearer to an open bound than a stamp can tell.
        finished = orders.judge(brute.groups_of(case))[0] == "fits"
        tally[f"simulated, {said}"] += 1
        if said != ("conforms" if finished else "unfinished"):
            yield f"{said}; seed {seed}, logged {sorted(orders.logged)}: {case}\n{text}"


def test_a_random_nets_own_simulation_conforms():
    tally = Counter()
    assert [each for seed in range(12) for each in simulation_differences(seed, tally)] == []
    assert tally["simulated, conforms"] >= 8


@pytest.mark.parametrize("hidden_share", [0, 0.2])
@pytest.mark.parametrize(
    "model",
    ["sepsis/sepsis", "stroke/stroke", "fire_standard/fire_standard", "start_triage/start_triage", "mass_casualty/procedure"],
)  # fmt: skip
def test_a_procedures_own_simulation_conforms(model, hidden_share):
    net = tpn.load(MODELS / f"{model}.tpn")
    names = [step.name for step in net.transitions]
    hidden = random.Random(1).sample(names, min(4, int(hidden_share * len(names))))
    cases = simulated_cases(replace(net, horizon=None, measures=(), checks=()), hidden, 2)
    assert by_case(audit(net, cases), "verdict") == ["conforms"] * 2


if __name__ == "__main__":
    counts = Counter()
    for each_seed in range(*map(int, sys.argv[1:])):
        for difference in (*differences(each_seed, counts), *simulation_differences(each_seed, counts)):
            print(difference, end="\n\n", flush=True)
    print(dict(counts))
