"""The choices that make up a run, and how a hunt varies them.

A choice belongs to the nth firing of a transition, so a change to one leaves most of the run as it was.
"""

import math
from collections import Counter
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from tpn.net.model import Net

EARLY, LATE, LAPSE = 1 << 500, 0, -1
_FIRST_TRIES, _FIRST_PATIENCE = 8, 300
_MOST_PRUNINGS = 20  # A transition too many only wastes a run.


class Choice(NamedTuple):
    """A step comes `slack` grains before its last chance, if it can. With LAPSE it lets the chance go.

    Of the steps at one instant the lowest `rank` is first. `pick` is how far down its place a token is taken.
    """

    slack: int
    rank: float
    pick: float = 0.0


class Plan:
    """Each transition has a habit. `whim` is the chance that a firing departs from it, as then `noted`."""

    def __init__(self, habits: list[Choice], whim: float = 0.0) -> None:
        self.habits, self.whim = habits, whim
        self.noted: dict[tuple[int, int], Choice] = {}


def instant_loops(net: Net) -> list[int]:
    """The transitions that may be on a loop in no time: they need no wait, and feed one another."""
    steps = {
        number: step
        for number, step in enumerate(net.transitions)
        if not any(arc.stayed.low or (arc.interval.low and arc.target is None) for arc in step.consuming)
    }
    for _ in range(_MOST_PRUNINGS):
        fed = {arc.target or arc.place for step in steps.values() for arc in step.producing}
        used = {arc.place for step in steps.values() for arc in step.consuming}
        kept = {
            number: step
            for number, step in steps.items()
            if all(arc.place in fed for arc in step.consuming)
            and (not step.consuming or any((arc.target or arc.place) in used for arc in step.producing))
        }
        if len(kept) == len(steps):
            break
        steps = kept
    return list(steps)


def hurried(plan: Plan, transitions: Sequence[int], attempt: int) -> Plan:
    """The plan with these transitions as early as can be and ahead of all others, in an order by attempt."""
    rng, new = Random(attempt), Plan(list(plan.habits))
    for number in transitions:
        new.habits[number] = Choice(EARLY, rng.random() - 2e9)
    early = set(transitions)
    new.noted = {firing: choice for firing, choice in plan.noted.items() if firing[0] not in early}
    return new


class Planner:
    """`tick` is in grains. The lists say how long each transition's chance lasts, and if it can lapse."""

    def __init__(self, net: Net, tick: int, widths: Sequence[int], lapses: Sequence[bool]) -> None:
        self._net, self._tick, self._widths, self._lapses = net, tick, widths, lapses
        self.rng = Random(0)

    def openings(self, *, hasty: bool) -> list[Plan]:
        """All late and all early. In a tie, what has the longest way to go is last, or first."""
        whole, after_sharing = _ways_to_go(self._net)
        late = [Plan([Choice(LATE, way) for way in ways]) for ways in (after_sharing, whole)]
        early = [Plan([Choice(EARLY, -way) for way in whole])]
        late = late[: 1 + (whole != after_sharing)]
        if any(self._lapses):
            late.append(Plan([Choice(LAPSE if lapses else LATE, 0.0) for lapses in self._lapses]))
        return early + late if hasty else late + early

    def choice(self, plan: Plan, transition: int, firing: int) -> Choice:
        if (choice := plan.noted.get((transition, firing))) is None:
            choice = plan.habits[transition]
            if plan.whim:
                if self.rng.random() < plan.whim:
                    choice = Choice(self._slack(transition), self.rng.random(), self._pick())
                plan.noted[transition, firing] = choice
        return choice

    def fresh(self) -> Plan:
        rng = self.rng
        haste = rng.choice((0.0, 0.0, 0.1, 0.5, 1.0))
        habits = [Choice(EARLY if rng.random() < haste else LATE, rng.random()) for _ in self._widths]
        return Plan(habits, rng.choice((0.0, 0.1, 0.2, 0.5, 1.0)))

    def varied(self, plan: Plan, fired: Sequence[int]) -> Plan:
        """With a few changes to the steps that have `fired`: to single ones, or to a transition's habit."""
        rng, new = self.rng, Plan(list(plan.habits))
        new.noted = dict(plan.noted)
        counts = Counter(fired)
        kinds = list(counts) or range(len(plan.habits))
        timed = [transition for transition in kinds if self._widths[transition]]
        for _ in range(rng.choice((1, 3, 5, 8, 8, 13))):
            retimed = timed and rng.random() < 0.6
            transition = rng.choice(timed if retimed else kinds)
            firings = range(counts[transition] + 1)
            if rng.random() < 0.7:
                first = rng.randrange(max(counts[transition], 1))
                firings = firings[first : first + rng.choice((1, 1, 1, 2, len(firings)))]
            slack, rank, pick = self._slack(transition), self._rank(new), self._pick()
            for firing in firings:
                old = new.noted.get((transition, firing), new.habits[transition])
                choice = old._replace(slack=slack) if retimed else Choice(old.slack, rank, pick)
                new.noted[transition, firing] = choice
            if len(firings) > counts[transition]:
                new.habits[transition] = choice
        return new

    def _slack(self, transition: int) -> int:
        rng, ticks = self.rng, self._widths[transition] // self._tick
        if self._lapses[transition] and rng.random() < 0.3:
            return LAPSE
        if ticks > 1 and rng.random() < 0.3:
            return self._tick * rng.randrange(1, ticks)
        return rng.choice((EARLY, LATE))

    def _rank(self, plan: Plan) -> float:
        """Last of all, first of all, or next to some other transition."""
        rng = self.rng
        return rng.choice((1e9, -1e9, rng.choice(plan.habits).rank)) + rng.random() - 0.5

    def _pick(self) -> float:
        return self.rng.choice((0.0, 0.0, 0.999, self.rng.random()))


class Climb:
    """Varies the last plan that did as well as the one before it. When that gets nowhere, it starts anew."""

    def __init__(self) -> None:
        self._openings: list[Plan] | None = None
        self._plan: Plan | None = None
        self._fired: Sequence[int] = ()
        self._score = self._best = -math.inf
        self._tries = self._gained = self._bettered = 0
        self._patience = _FIRST_PATIENCE

    @property
    def is_promising(self) -> bool:
        return self._tries < max(_FIRST_TRIES, 2 * self._bettered)

    def next_plan(self, planner: Planner, *, hasty: bool) -> Plan:
        if self._openings is None:
            self._openings = planner.openings(hasty=hasty)
        if self._openings:
            return self._openings.pop(0)
        if self._tries - self._gained > self._patience:
            self._plan, self._score, self._gained = None, -math.inf, self._tries
            self._patience += self._patience // 8
        if self._plan is None or planner.rng.random() < 0.1:
            return planner.fresh()
        return planner.varied(self._plan, self._fired)

    def note(self, plan: Plan, score: float, fired: Sequence[int]) -> None:
        """`fired` are the steps that led to the score."""
        self._tries += 1
        if score > self._best:
            self._best, self._bettered = score, self._tries
        if score > self._score:
            self._gained = self._tries
        if score >= self._score:
            self._plan, self._score, self._fired = plan, score, fired


def _ways_to_go(net: Net) -> tuple[list[float], list[float]]:
    """For each transition, the longest chain of stages after it; and the part after a resource is given back.

    A resource is a place with tokens at the start. A chain does not go on through one, nor round a loop.
    """
    takers: dict[str, list[int]] = {place.name: [] for place in net.places}
    for number, transition in enumerate(net.transitions):
        for arc in transition.consuming:
            takers[arc.place].append(number)
    stages = {place.name: float(place.limit.high or place.stay_limit.high or 0) for place in net.places}
    resources = {place.name for place in net.places if place.tokens and not place.is_limited}
    outputs = [{arc.target or arc.place for arc in transition.producing} for transition in net.transitions]
    onward = [
        [(stages[place], taker) for place in sorted(places - resources) for taker in takers[place]]
        for places in outputs
    ]
    whole, rest = [0.0] * len(outputs), [0.0] * len(outputs)
    entered: set[int] = set()
    pending = [(number, False) for number in reversed(range(len(outputs)))]
    while pending:
        number, leaving = pending.pop()
        if leaving:
            whole[number] = max((stage + whole[taker] for stage, taker in onward[number]), default=0.0)
            later = max((rest[taker] for _, taker in onward[number]), default=0.0)
            rest[number] = whole[number] if outputs[number] & resources else later
        elif number not in entered:
            entered.add(number)
            pending += [(number, True), *((taker, False) for _, taker in onward[number])]
    return whole, rest if any(rest) else whole
