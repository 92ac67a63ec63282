"""Gives a cycle of the kernel times that can repeat for ever."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from tpn.net import game
from tpn.net.playing.playback import last_state
from tpn.net.trace import Trace, replay
from tpn.verify.query import Move
from tpn.verify.runs import explain
from tpn.verify.runs.schedule import Schedule
from tpn.zones.flat import FlatNet

_MOST_STEPS = 2000
_States = Sequence[game.State] | Mapping[int, game.State]  # By the number of steps before each.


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
    return _told(flat, trace, *(found or (len(stem), len(stem) + len(cycle))))


def loop_among(flat: FlatNet, trace: Trace, lengths: Sequence[int]) -> Trace | None:
    """The run as a loop, if it is twice in one region after so many steps. Those must give one marking."""
    prefixes = {n: Trace(trace.steps[:n], trace.steps[n - 1].time) for n in lengths}
    states = {n: last_state(flat.net, prefix) for n, prefix in prefixes.items()}
    pairs = ((start, end) for end in lengths for start in lengths if start < end)
    found = next((pair for pair in pairs if _repeats(flat, trace, states, *pair)), None)
    return found and _told(flat, trace, *found)


def _told(flat: FlatNet, trace: Trace, start: int, end: int) -> Trace:
    began, ended = (trace.steps[n - 1].time if n else Fraction(0) for n in (start, end))
    duration = ended - began
    steps = explain.repeating(start, end)
    pace = (
        f"this round takes {explain.time_text(flat.net, duration)}"
        if duration
        else "this round takes no time"
    )
    sentence = f"{steps} for ever; {pace}."
    return replace(
        trace,
        steps=trace.steps[:end],
        end=ended,
        ending="loops",
        loop_start=start,
        explanation=sentence,
    )


def _repeats(flat: FlatNet, trace: Trace, states: _States, start: int, end: int) -> bool:
    net = flat.net
    used = {token.place for step in trace.steps[start:end] for token in step.tokens}
    used |= {place.name for place in net.places if place.is_limited}
    return _region(flat, states[start], used) == _region(flat, states[end], used)


def _region(flat: FlatNet, state: game.State, places: set[str]) -> Counter[tuple[object, ...]]:
    """Each token's position, and each clock's whole ticks and the rank of its remainder (Alur and Dill)."""
    clocks = [(token, _ticks(flat, token)) for token in state.tokens if token.place in places]
    times = (ticks for _, both in clocks for ticks in both if ticks is not None)
    remainders = sorted({Fraction(0), *(ticks % 1 for ticks in times)})

    def rounded(ticks: Fraction | None) -> tuple[int, int] | None:
        return None if ticks is None else (math.floor(ticks), remainders.index(ticks % 1))

    return Counter((token.place, token.position, *map(rounded, both)) for token, both in clocks)


def _ticks(flat: FlatNet, token: game.Token) -> list[Fraction | None]:
    """Its age and its stay, each None if it is past every bound."""
    lanes = flat.age_lane.get(token.place), flat.stay_lane.get(token.place)
    return [
        None if lane is None or time is None or time > flat.bounds[lane].largest else time / flat.tick
        for lane, time in zip(lanes, (token.age, token.stay), strict=True)
    ]
