"""Puts the groups' steps back into a run of the smaller net."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from tpn.net import game
from tpn.net import predicates as p
from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.net.playing.playback import last_state
from tpn.net.tokens import Token
from tpn.net.trace import Step, Trace
from tpn.verify.meter import Meter
from tpn.verify.query import Query
from tpn.verify.reductions.local_time.solving import Task, during, run_to, searched
from tpn.verify.reductions.local_time.structure import ageless_places
from tpn.verify.reductions.local_time.summary import Block, Summary

_WORK_OF_A_STEP = 100_000


def lifted(net: Net, summary: Summary, run: Trace, meter: Meter, ending: p.Predicate) -> Task[Trace | None]:
    """A run of the real net that the token game has replayed, and that ends so. None if none was found."""
    steps: list[Step] | None = list(run.steps)
    for block in reversed(summary.blocks):
        assert steps is not None
        if (steps := (yield from _with_groups(block, steps, run.end, meter))) is None:
            return None
    assert steps is not None
    yield _WORK_OF_A_STEP * len(steps)
    try:
        real = Trace(_with_real_ages(net, steps), run.end)
        last = last_state(net, real)
    except game.IllegalStep:
        return None
    return real if game.satisfies(net, last, ending) else None


def _with_groups(block: Block, steps: list[Step], end: Fraction, meter: Meter) -> Task[list[Step] | None]:
    fired = [step.transition for step in steps]
    if block.starter and block.starter not in fired:
        return steps
    first = fired.index(block.starter) + 1 if block.starter else 0
    start = steps[first - 1].time if first else Fraction(0)
    finish = next((step.time for step in steps if step.transition in block.ends), None)
    runs = [member.slowest for member in block.members]
    if finish is not None and not (runs := (yield from _runs_lasting(block, finish - start, meter))):
        return None
    shifted = (replace(step, time=start + step.time) for run in runs for step in run.steps)
    pending, merged = deque(sorted(shifted, key=lambda step: step.time)), steps[:first]
    for step in steps[first:]:
        while pending and (pending[0].time < step.time or step.transition in block.ends):
            merged.append(pending.popleft())
        if step.transition not in (*block.ends, block.dawdle):
            merged.append(step)
    # The last steps would end the stage, which the run has not done.
    return merged + [step for step in pending if step.time < end]


def _runs_lasting(block: Block, time: Fraction, meter: Meter) -> Task[list[Trace]]:
    """One for each group, the longest of which takes just that time. Empty if there are none."""
    runs = [each.slowest if each.slowest.end <= time else each.fastest for each in block.members]
    for number, member in enumerate(block.members):
        longest = max(run.end for run in runs)
        if longest == time:
            break
        if member.soonest <= time <= member.latest and (longest < time or runs[number].end > time):
            net = member.group.net
            just_now = p.Or(tuple(p.Fired(step.name) for step in net.transitions))
            goal = during(p.And((member.group.rest, just_now)), Interval(time, time))
            if hit := (yield from searched(net, Query((goal,), horizon=time), meter)).hit(0):
                runs[number] = run_to(hit)
    return runs if max(run.end for run in runs) == time else []


def _with_real_ages(net: Net, steps: Sequence[Step]) -> tuple[Step, ...]:
    """The smaller nets do not know when the tokens were born whose ages make no difference."""
    births = {name: [-age for age in net.place(name).tokens] for name in ageless_places(net)}
    real = []
    for step in steps:
        transition, tokens, read = net.transition(step.transition), [], []
        for arc, token in zip(game.token_arcs(transition), step.tokens, strict=True):
            if token.place not in births:
                tokens.append(token)
                continue
            if not births[token.place]:
                raise game.IllegalStep(f"{token.place} lacks a token for {transition.name}")
            tokens.append(Token(token.place, step.time - births[token.place].pop()))
            read += tokens[-1:] * arc.reads
        for token in (*read, *game.entering(transition, tuple(tokens))):
            if token.place in births:
                births[token.place].append(step.time - token.age)
        real.append(replace(step, tokens=tuple(tokens)))
    return tuple(real)
