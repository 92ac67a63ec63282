"""Gives a cycle of the kernel times that can repeat for ever."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from tpn.net import game
from tpn.net.interval import ANY_AGE
from tpn.net.trace import Trace, replay
from tpn.verify.query import Move
from tpn.verify.runs import explain
from tpn.verify.runs.schedule import Schedule
from tpn.zones.flat import FlatNet

_MOST_STEPS = 2000


def looping_trace(flat: FlatNet, stem: list[Move], cycle: list[Move]) -> Trace:
    """Unrolls the cycle until the token game is back in the same region, from where the same steps work.

    If that takes too long the first round is shown, with the times that let many more follow it.
    """
    rounds = 2
    while True:
        trace = Schedule(flat, stem + cycle * rounds).solve()
        states = replay(flat.net, trace)
        starts = range(len(stem), len(trace.steps) + 1, len(cycle))
        before, after = states[len(stem)].marking, states[len(stem) + len(cycle)].marking
        assert flat.ignored.issuperset((before - after) + (after - before)), "the loop is open"
        pairs = ((start, end) for end in starts for start in starts[:8] if start < end)
        found = next((pair for pair in pairs if _repeats(flat, trace, states, *pair)), None)
        if found or rounds >= 32 or rounds * len(cycle) > _MOST_STEPS:
            break
        rounds *= 4
    start, end = found or (len(stem), len(stem) + len(cycle))
    duration = states[end].time - states[start].time
    steps = f"Step {end} repeats" if end == start + 1 else f"Steps {start + 1} to {end} repeat"
    pace = (
        f"this round takes {explain.time_text(flat.net, duration)}"
        if duration
        else "this round takes no time"
    )
    sentence = f"{steps} for ever; {pace}."
    return replace(
        trace,
        steps=trace.steps[:end],
        end=states[end].time,
        ending="loops",
        loop_start=start,
        explanation=sentence,
    )


def _repeats(flat: FlatNet, trace: Trace, states: Sequence[game.State], start: int, end: int) -> bool:
    net = flat.net
    used = {token.place for step in trace.steps[start:end] for token in step.tokens}
    used |= {place.name for place in net.places if place.limit != ANY_AGE}
    return _region(flat, states[start], used) == _region(flat, states[end], used)


def _region(flat: FlatNet, state: game.State, places: set[str]) -> Counter[tuple[str, int, int]]:
    """Each token's whole ticks and the rank of its remainder (Alur and Dill), or -1 past every bound."""
    tokens = [token for token in state.tokens if token.place in places]
    ticks = {
        token: token.age / flat.tick for token in tokens if token.age <= flat.bounds[token.place].largest
    }
    remainders = sorted({Fraction(0), *(age % 1 for age in ticks.values())})
    return Counter(
        (token.place, math.floor(ticks[token]), remainders.index(ticks[token] % 1))
        if token in ticks
        else (token.place, -1, -1)
        for token in tokens
    )
