"""What follows from bounds on time.

`Latest` and `Progress` each know facts about the firings so far that hold after certain times, in every run.

A goal that no run meets before some time is out of reach if it contradicts the facts for that time. So is a
transition, such as a watchdog, and then it counts as never fired.

Every wait ends by some time if (1) every run has finitely many firings, (2) the facts rule out that time
passes later than that while the goal is awaited, and (3) no timelock comes while it is.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import Protocol

from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.questions import Response
from tpn.verify.reductions import clocks
from tpn.verify.reductions.time_bounds import sums
from tpn.verify.reductions.time_bounds.earliest import Earliest
from tpn.verify.reductions.time_bounds.stages import Stages, Time
from tpn.verify.reductions.time_bounds.sums import Formula, Sum, Task
from tpn.zones.bounds import WATCH

_MOST_WATCHDOGS = 6
_WORK_OF_A_LIMIT = 40_000


class Refutes(Protocol):
    def __call__(self, formula: Formula, time: Time, *, resting: bool = False) -> Task[bool]:
        """Whether no state meets the formula at this time or later; with `resting`, while time passes."""


class WaitProof:
    def __init__(self, stages: Stages, earliest: Earliest, observer: Response) -> None:
        self._stages, self._earliest = stages, earliest
        trigger, goal = observer.trigger, observer.goal
        history = self._never_met(goal) if trigger is None else stages.implied(trigger, since=True)
        self.waiting = sums.all_of([stages.implied(p.Not(goal)), history])
        start = 0 if trigger is None else earliest.of(trigger)
        self._start = 0 if start == math.inf else int(start) // 2 * 2
        self._cannot_stop = False

    def _never_met(self, goal: p.Predicate) -> Formula:
        stages = self._stages
        match goal:
            case p.Or(operands):
                return sums.all_of(map(self._never_met, operands))
            case p.Fired(name):
                return Sum({stages.numbers[name]: 1}).at_most(0)
            case p.Compare(count, ">=" | ">") if all(weight > 0 for _, weight in count.terms):
                return stages.entered(each for each, _ in count.terms if p.holds_in(goal, {each: 1})).at_most(
                    0
                )
        return sums.TRUE

    def end_of(self, wait: Fraction | float) -> Time:
        """Just after the time by which all waits must end, for none to be longer."""
        if wait == math.inf:
            return math.inf
        return self._start + self._stages.time(Fraction(wait), just_after=True)

    def bound(
        self, refutes: Refutes, times: list[Time], enough: Fraction | float | None
    ) -> Task[Fraction | None]:
        """No wait is longer. It is the least bound that the facts give, unless one is short `enough`."""
        low, high = 0, len(times)
        good = 0 if enough is None else bisect_right(times, self.end_of(enough))
        first_tries = [len(times) - 1, good - 1]
        while low < high and high >= good:
            middle = first_tries.pop() if first_tries else (low + high) // 2
            if low <= middle < high:
                if (yield from refutes(self.waiting, times[middle] + 1, resting=True)):
                    high = middle
                else:
                    low = middle + 1
        if high == len(times) or not (self._cannot_stop or (yield from self._has_no_timelock(refutes))):
            return None
        self._cannot_stop = True
        return Fraction(max(0, int(times[high]) - self._start), self._stages.scale)

    def _has_no_timelock(self, refutes: Refutes) -> Task[bool]:
        """In a timelock, the longest delay brings a token to a limit, and nothing can take it there."""
        stages, net = self._stages, self._stages.net
        by_time: dict[Time, list[Formula]] = {}
        for place, clock in clocks.limits(net):
            yield _WORK_OF_A_LIMIT * (1 + len(stages.users[place.name]))
            parts = [stages.count(place.name).at_least(1)]
            for number in stages.users[place.name]:
                choosy = clocks.choosy_arcs(net, step := stages.steps[number])
                if len(choosy) < 2 and all(
                    arc.place == place.name and clocks.serves_limit(net, step, arc, clock) for arc in choosy
                ):
                    parts.append(stages.lacking(number))
            if (stuck := sums.all_of(parts)) != sums.FALSE:
                limit = clocks.limit_of(place, clock)
                end = Interval(limit.high or Fraction(0))
                time = self._earliest.token(
                    place.name, *((end, ANY_AGE) if clock == "age" else (ANY_AGE, end))
                )
                by_time.setdefault(time - limit.high_open, []).append(stuck)
        by_time.pop(math.inf, None)
        while by_time:
            # The earliest of those that are left, and as many others as can be.
            stuck = sums.any_of(each for group in by_time.values() for each in group)
            time = min(by_time)
            if (yield from refutes(sums.all_of([stuck, stages.resting, self.waiting]), time)):
                break
            stuck = sums.any_of(by_time.pop(time))
            if not by_time or not (
                yield from refutes(sums.all_of([stuck, stages.resting, self.waiting]), time)
            ):
                return False
        return True


class GoalProof:
    """`time` is the latest one at which it needs facts. With 0, they cannot help."""

    def __init__(self, stages: Stages, earliest: Earliest, goal: p.Predicate) -> None:
        self._stages = stages
        by_time: dict[Time, list[p.Predicate]] = {}
        for case in _cases(goal):
            by_time.setdefault(earliest.of(case), []).append(case)
        by_time.pop(math.inf, None)
        self._cases = {time: p.Or(tuple(cases)) for time, cases in by_time.items()}
        timed = (step for step in self._upstream(goal) if 0 < earliest.firing[step] < math.inf)
        watchdogs = islice(filter(self._can_be_forestalled, timed), _MOST_WATCHDOGS * len(by_time))
        self._watchdogs = {step: earliest.firing[step] for step in watchdogs}
        self.time = max([*self._cases, *self._watchdogs.values()], default=0)

    def _upstream(self, goal: p.Predicate) -> Iterator[int]:
        """The transitions that lead to the goal, the nearest first."""
        stages = self._stages
        atoms = [atom for atom, affirmed in p.literals(goal) if affirmed]
        steps = [stages.numbers[atom.transition] for atom in atoms if isinstance(atom, p.Fired)]
        places = [atom.place for atom in atoms if isinstance(atom, p.Aged | p.Stayed) and atom.place != WATCH]
        places += sorted(p.counted_places(goal))
        line = list(dict.fromkeys(steps + [step for place in places for step in stages.changers(place, 1)]))
        seen, seen_places = set(line), set(places)
        for step in line:
            yield step
            for arc in stages.steps[step].inputs:
                if arc.place not in seen_places:
                    seen_places.add(arc.place)
                    line += (new := [each for each in stages.changers(arc.place, 1) if each not in seen])
                    seen.update(new)

    def _can_be_forestalled(self, number: int) -> bool:
        step = self._stages.steps[number]
        rivals = (other != number for arc in step.inputs for other, _ in self._stages.exits[arc.place])
        return bool(step.inhibitors) or step.guard != p.TRUE or any(rivals)

    def is_out_of_reach(self, refutes: Refutes) -> Task[bool]:
        stages, watchdogs = self._stages, iter(self._watchdogs.items())
        dead: Formula = sums.TRUE
        for time, case in sorted(self._cases.items()):
            while not (yield from refutes(sums.all_of([stages.implied(case), dead]), time)):
                for step, firing in watchdogs:
                    if (yield from refutes(sums.all_of([stages.enabled(step), dead]), firing)):
                        dead = sums.all_of([dead, Sum({step: 1}).at_most(0)])
                        break
                else:
                    return False
        return True


def _cases(goal: p.Predicate) -> Iterator[p.Predicate]:
    if isinstance(goal, p.Or):
        for operand in goal.operands:
            yield from _cases(operand)
    elif isinstance(goal, p.Not) and isinstance(goal.operand, p.Not):
        yield from _cases(goal.operand.operand)
    elif isinstance(goal, p.Not) and isinstance(goal.operand, p.And):
        yield from _cases(p.Or(tuple(map(p.Not, goal.operand.operands))))
    else:
        yield goal
