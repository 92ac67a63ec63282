"""Simulated runs against the plain token game."""

import math
import re
from collections import defaultdict
from fractions import Fraction
from itertools import pairwise

import numpy as np
from hypothesis import given, reject, settings

from tests.support.random_nets import case_nets, random_nets
from tpn.errors import InputError
from tpn.language import parse, parse_question
from tpn.net import game
from tpn.net.measures import Passage, TimeUntil
from tpn.net.trace import replay
from tpn.simulate.batch import Stop
from tpn.simulate.observers import Fate
from tpn.simulate.simulator import Simulator

TIMINGS = ["1", "exponential(1)", "uniform(0, 4)", "normal(1, 2)", "empirical(0, 1, 2, 3)"]


def with_timings(case):
    rng = case.rng

    def timed(line):
        if "urgent" in line or not line.startswith("transition"):
            return line
        waits = ["", "", f" after {rng.choice(TIMINGS)}", f" after {rng.choice(TIMINGS)} may overrun"]
        line = re.sub(
            r"(take|move) [^;}]*[^;} ]",
            lambda arc: arc[0] + rng.choice(waits) * ("lasting" not in arc[0]),
            line,
        )
        options = [
            f" after {rng.choice(TIMINGS)}",
            " weight 2",
            f" picks {rng.choice(['youngest', 'random'])}",
        ]
        return line.replace(" {", "".join(option for option in options if rng.random() < 0.4) + " {")

    return "\n".join([*map(timed, case.lines), "horizon 8"])


def simulated(text, goal):
    try:
        net = parse(text)
        predicate = parse_question(net, f"possible {goal}").question.predicate
        simulator = Simulator(net, [TimeUntil(predicate)], max_tokens=30)
    except InputError:
        reject()
    plain = simulator.run(5, 0, 4)
    if plain.firings > 2000:
        reject()
    return net, predicate, plain, simulator.run(5, 0, 4, traced=True)


@settings(max_examples=400)
@given(random_nets | case_nets)
def test_every_run_replays_and_meets_its_goal_when_the_token_game_does(case):
    net, goal, plain, traced = simulated(with_timings(case), case.predicate(ages=False, negated_fired=False))
    samples = traced.samples[0]
    assert np.array_equal(plain.samples[0].value, samples.value)
    for trace, value, fate in zip(traced.log.traces(), samples.value, samples.fate, strict=True):
        met = [state.time for state in replay(net, trace) if game.satisfies(net, state, goal)]
        assert (fate == Fate.FINISHED) == bool(met)
        assert not met or float(met[0]) == value


@settings(max_examples=300)
@given(random_nets | case_nets)
def test_without_waits_no_enabled_transition_is_ever_left_waiting(case):
    text = re.sub(r"(transition \w+)", r"\1 after 0", case.text).replace("after 0 urgent", "urgent")
    net, _, _, traced = simulated(text.replace("lasting", "stayed") + "\nhorizon 8", "false")
    for trace, stop in zip(traced.log.traces(), traced.stops, strict=True):
        states = replay(net, trace)
        for state, later in pairwise(states):
            if later.time - state.time > Fraction(1, 1000):
                midway = game.delay(net, state, (later.time - state.time) / 2)
                assert not any(
                    game.is_enabled(net, each, step) for each in (state, midway) for step in net.transitions
                )
        assert stop != Stop.TIMELOCK or game.why_no_delay(net, states[-1], Fraction(1, 1000))


def followed(net, trace, passage):
    """The start and the end of each passage of a run. None where the trace does not tell two tokens apart."""
    hopeful = set()
    for _ in net.places:
        for step in net.transitions:
            for arc in step.consuming:
                if step.name in passage.transitions or arc.target in (*passage.places, *hopeful):
                    hopeful.add(arc.place)
    starts, found = defaultdict(list), []
    for token in game.initial_state(net).tokens:
        starts[token.place, -token.age, 0].append(0 if token.place in passage.sources else None)
    for step in trace.steps:
        transition, now = net.transition(step.transition), step.time
        entering = [(arc.place, now, None, None) for arc in transition.creating for _ in range(arc.count)]
        for arc, token in zip(game.token_arcs(transition), step.tokens, strict=True):
            if arc.consumes:
                alike = starts[token.place, now - token.age, now - token.stay]
                if len(set(alike)) > 1:
                    return None
                start = alike.pop()
                arrives = transition.name in passage.transitions or arc.target in passage.places
                if start is not None and (arrives or arc.target not in hopeful):
                    found.append((start, now if arrives else math.inf))
                    start = None
                entering += [(arc.target, now - token.age, start, arc.place)] * arc.carries
        for place, birth, start, source in entering:
            begins = start is None and place in passage.sources and source not in passage.sources
            starts[place, birth, now].append(now if begins else start)
    left = ((start, place) for (place, _, _), held in starts.items() for start in held if start is not None)
    return found + [(start, None if place in hopeful else math.inf) for start, place in left]


@settings(max_examples=200)
@given(case_nets)
def test_passages_are_those_of_the_tokens_in_the_trace(case):
    passages = []
    for _ in range(3):
        sources, goals = (part.split(" or ") for part in case.passage())
        goals += sources[:1] * (case.rng.random() < 0.2)
        places, steps = ([name for name in goals if name[0] == kind] for kind in "pt")
        passages.append(Passage(tuple(sources), tuple(places), tuple(steps)))
    warmup = case.rng.choice([0, 0, 1])
    try:
        net = parse(with_timings(case) + f"\nwarmup {warmup}").watching_stays([*case.places, "p9"])
        simulator = Simulator(net, passages, max_tokens=30)
    except InputError:
        reject()
    if simulator.run(5, 0, 3).firings > 2000:
        reject()
    batch = simulator.run(5, 0, 3, traced=True)
    for run, trace in enumerate(batch.log.traces()):
        at_rest = any(Fate.NEVER in samples.fate[samples.run == run] for samples in batch.samples)
        for passage, samples in zip(passages, batch.samples, strict=True):
            if (found := followed(net, trace, passage)) is None:
                continue
            found = [(start, end) for start, end in found if warmup <= start <= 8]
            value, fate = samples.value[samples.run == run], samples.fate[samples.run == run]
            finished = [float(end - start) for start, end in found if end not in (None, math.inf)]
            under_way = [float(trace.end - start) for start, end in found if end is None]
            assert len(value) == len(found)
            assert sorted(value[fate == Fate.FINISHED]) == sorted(finished)
            censored = sorted(value[fate == Fate.CENSORED])
            assert censored == sorted(under_way) or (at_rest and not censored)
