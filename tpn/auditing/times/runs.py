"""One run of a case with a time for every step, to be drawn."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from tpn.auditing.alignment import Alignment
from tpn.auditing.cases import Cases
from tpn.auditing.times.automaton import Firing
from tpn.auditing.times.replaying import Replayer, TooFine
from tpn.auditing.times.results import CaseRun, Mark
from tpn.auditing.times.uses import STEP, TOKEN, Uses
from tpn.budget import OverBudget, budgeted
from tpn.limits import Limits
from tpn.net import game
from tpn.net.interval import ANY_AGE
from tpn.net.model import Net
from tpn.net.tokens import Token, token_in
from tpn.net.trace import Step, Trace
from tpn.zones.solver import Solver

_PARTS = 50
"""Of a tick, so that a step stays close to an open end."""


def without_bounds(net: Net) -> Net:
    """The net on which a mistimed run replays. Its tokens know their stays as before."""
    places = tuple(replace(place, limit=ANY_AGE, stay_limit=ANY_AGE) for place in net.places)
    transitions = tuple(
        replace(
            step, urgent=False, arcs=tuple(replace(a, interval=ANY_AGE, stayed=ANY_AGE) for a in step.arcs)
        )
        for step in net.transitions
    )
    return replace(net, places=places, transitions=transitions).watching_stays(net.timing_stays)


def run_of(cases: Cases, alignment: Alignment, case: int, limits: Limits | None = None) -> CaseRun | None:
    """None if the case deviates, or a limit ends the search. Bounds are passed by as little as can be."""
    if alignment.verdict not in ("fits", "unfinished"):
        return None
    limits = limits or Limits()
    with budgeted(limits) as budget:
        try:
            replayer = Replayer(cases, limits, budget)
            if not replayer.replay(case)[2]:
                return None
        except (OverBudget, TooFine):
            return None
    uses = Uses(replayer, [case], [])
    path, kept, passed = (np.frombuffer(part, dtype=np.int64) for part in replayer.ledger.run())
    steps = path.reshape(-1, 3)[::-1][1:-1].tolist()
    ticks = _times(len(steps), kept.reshape(-1, 4).tolist(), passed.reshape(-1, 4).tolist())
    times = [time / replayer.ticks for time in ticks]
    trace = _trace(cases.net, _firings(replayer, [(edge, event) for edge, event, _ in steps]), times)
    marks = []
    for row in uses.broken.get(case, ()):
        step, token = (None if at < 0 else at for at in uses.rows[row, [STEP, TOKEN]].tolist())
        marks.append(Mark(uses.breach(row), step, token))
    first = int(cases.log.offsets[case])
    return CaseRun(trace, tuple(None if event < 0 else event - first for _, event, _ in steps), tuple(marks))


def _times(steps: int, kept: list[list[int]], passed: list[list[int]]) -> list[Fraction]:
    """Each step's time since the start. The ledger's moments are shifted past the solver's origin."""
    solver = Solver(range(steps + 3), steps + 3, 1)
    grains = solver.in_grains(Fraction(_PARTS))

    def impose(first: int, second: int, length: int) -> bool:
        mark = solver.mark()
        if not (fits := solver.impose(second + 1, first + 1, -(length >> 1) * grains + 1 - (length & 1))):
            solver.undo(mark)
        return fits

    for first, second, length, _ in kept:
        if not impose(first, second, length):
            raise AssertionError("a run that the search found has no times")
    for first, second, length, _ in passed:
        if not impose(first, second, length):  # An open end nearby leaves no least excess.
            impose(first, second, length + 1)
    stamps = {second: length for first, second, length, _ in kept if first == steps + 1}
    for first, second, length, _ in kept:
        if second == steps + 1:  # With a tolerance, a step stays at its stamp if it can.
            stamp = ((stamps[first] >> 1) - (length >> 1)) // 2
            impose(first, second, 1 - 2 * stamp)
            impose(second, first, 1 + 2 * stamp)
    times = solver.times()
    return [(times[moment] - times[1]) / _PARTS for moment in range(2, steps + 2)]


def _firings(replayer: Replayer, steps: Sequence[tuple[int, int]]) -> list[Firing]:
    """Finds again what each edge of the path stands for, by its position in the kernel's pool."""
    automaton, cases = replayer.automaton, replayer.automaton.cases
    found, node = [], 0
    for edge, event in steps:
        kind = len(cases.steps) if event < 0 else int(cases.log.activity[event])
        position = replayer.ledger.position(node, kind) + 2
        for firing, words in automaton.edges(node, kind):
            if position == edge and firing:
                found.append(firing)
                node = words[1]
                break
            position += len(words)
    return found


def _trace(net: Net, firings: Sequence[Firing], times: Sequence[Fraction]) -> Trace:
    """Keeps each place's tokens in the automaton's order, with their times of birth and entry."""
    held = {
        place.name: [(-age, Fraction(0)) for age in sorted(place.tokens, reverse=True)]
        for place in net.places
    }

    def token(place: str, now: Fraction, at: int) -> Token:
        born, entered = held[place][at]
        stay = now - entered if place in net.timing_stays else None
        return token_in(place, now - born, stay, at if place in net.queues else None)

    steps = []
    for firing, now in zip(firings, times, strict=True):
        step, binding, used, gone = net.transitions[firing.transition], list[Token](), set(), set()
        for arc, picks in zip(step.inputs, firing.picks, strict=True):
            free = [at for at in range(len(held[arc.place])) if (arc.place, at) not in used]
            chosen = picks or free[: arc.count]
            binding += map(partial(token, arc.place, now), chosen)
            used |= {(arc.place, at) for at in chosen}
            gone |= {(arc.place, at) for at in chosen if arc.consumes}
        for place, at in sorted(gone, reverse=True):
            del held[place][at]
        entering = game.entering(step, tuple(binding))
        for new in [entering[at] for at in firing.order] or entering:
            held[new.place].append((now - new.age, now))
        steps.append(Step(now, step.name, tuple(binding), firing.order))
    return Trace(tuple(steps), times[-1] if times else Fraction(0))
