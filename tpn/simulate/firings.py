"""Turns the kernel's log into runs that the token game can replay."""

from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence

from tpn.net.game import Token
from tpn.net.model import Transition
from tpn.net.trace import Step, Trace
from tpn.simulate.rules import Rules
from tpn.simulate.tables import Tables


def logged_traces(rules: Rules, tables: Tables, log: Sequence[int], ends: Sequence[int]) -> Iterator[Trace]:
    net, clock, words = rules.net, tables.clock, iter(log)
    laned = [[tables.has_lane(arc, wait) for arc, wait in rules.arcs(step)] for step in net.transitions]
    for end in ends:
        births = {place.name: sorted(-clock.ticks(age) for age in place.tokens) for place in net.places}
        steps = []
        while (number := next(words)) >= 0:
            transition, now = net.transitions[number], next(words)
            used = _fire(transition, laned[number], now, words, births)
            tokens = tuple(Token(place, clock.time(now - birth)) for place, birth in used)
            steps.append(Step(clock.time(now), transition.name, tokens))
        yield Trace(tuple(steps), clock.time(end))


def _fire(
    transition: Transition, laned: list[bool], now: int, words: Iterator[int], births: dict[str, list[int]]
) -> list[tuple[str, int]]:
    """The kernel names the tokens that it chose by age. Where it only counted, any of the rest will do."""
    chosen: list[list[int]] = [[] for _ in laned]
    for index in sorted(range(len(laned)), key=lambda index: not laned[index]):
        arc = transition.inputs[index]
        held = births[arc.place]
        for _ in range(arc.count):
            position = bisect_left(held, next(words)) if laned[index] else -(transition.picks == "youngest")
            chosen[index].append(held.pop(position))
    used = [(arc, birth) for arc, own in zip(transition.inputs, chosen, strict=True) for birth in own]
    for arc, birth in used:
        if arc.kind != "take":
            insort(births[arc.target or arc.place], birth)
    for arc in transition.arcs_of("put"):
        births[arc.place] += [now] * arc.count
    return [(arc.place, birth) for arc, birth in used]
