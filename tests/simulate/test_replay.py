"""Simulated runs against the plain token game."""

import re
from fractions import Fraction
from itertools import pairwise

import numpy as np
from hypothesis import given, reject, settings

from tests.support.random_nets import random_nets
from tpn.errors import InputError
from tpn.language import parse, parse_question
from tpn.net import game
from tpn.net.measures import TimeUntil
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
        line = re.sub(r"(take|move) [^;}]*[^;} ]", lambda arc: arc[0] + rng.choice(waits), line)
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


@settings(max_examples=200)
@given(random_nets)
def test_every_run_replays_and_meets_its_goal_when_the_token_game_does(case):
    net, goal, plain, traced = simulated(with_timings(case), case.predicate(ages=False, negated_fired=False))
    samples = traced.samples[0]
    assert np.array_equal(plain.samples[0].value, samples.value)
    for trace, value, fate in zip(traced.log.traces(), samples.value, samples.fate, strict=True):
        met = [state.time for state in replay(net, trace) if game.satisfies(net, state, goal)]
        assert (fate == Fate.FINISHED) == bool(met)
        assert not met or float(met[0]) == value


@settings(max_examples=150)
@given(random_nets)
def test_without_waits_no_enabled_transition_is_ever_left_waiting(case):
    text = re.sub(r"(transition \w+)", r"\1 after 0", case.text).replace("after 0 urgent", "urgent")
    net, _, _, traced = simulated(text + "\nhorizon 8", "false")
    for trace, stop in zip(traced.log.traces(), traced.stops, strict=True):
        states = replay(net, trace)
        for state, later in pairwise(states):
            if later.time - state.time > Fraction(1, 1000):
                midway = game.delay(net, state, (later.time - state.time) / 2)
                assert not any(
                    game.is_enabled(net, each, step) for each in (state, midway) for step in net.transitions
                )
        assert stop != Stop.TIMELOCK or game.why_no_delay(net, states[-1], Fraction(1, 1000))
