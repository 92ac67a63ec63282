"""How many tokens must have passed each stage by each time. This follows many like tokens through a net.

Take the state from which a run lets time pass beyond `t`. It obeys the state equation, no urgent transition
is enabled in it, and it has all that is known for times after `t`. If that means that `n` tokens have entered
some places, in which none can stay longer than `d`, then `n` have left them at all times after `t + d`.
"""

import heapq
import math
from collections.abc import Iterator

from tpn.net import predicates as p
from tpn.verify.reductions.time_bounds import sums
from tpn.verify.reductions.time_bounds.solver import Solver
from tpn.verify.reductions.time_bounds.stages import Stages, Time, entry_of
from tpn.verify.reductions.time_bounds.sums import Formula, Number, Range, Sum, Task
from tpn.verify.reductions.weakening import has_short_guard

_WORK_OF_A_VALUE = 3_000


class Progress:
    def __init__(self, stages: Stages) -> None:
        self._stages = stages
        self._solver, self._onward = Solver(len(stages.steps)), Solver(2 * len(stages.steps))
        self._always = stages.possible
        self._facts: list[tuple[Time, Formula]] = []
        self._coming: list[tuple[Time, int, int]] = []
        self._groups = [
            (stages.entered(group), stages.left(group), max(map(stages.longest_stay.__getitem__, group)))
            for group in dict.fromkeys(self._side_by_side())
            if group
        ]
        self._entered = [0] * len(self._groups)
        self._examples: list[list[Number]] = []
        self._now: Time = 0

    def _side_by_side(self) -> Iterator[tuple[str, ...]]:
        """Each place with a limit, and those between which a token can choose: only their sum may be sure."""
        stages = self._stages
        yield from ((place,) for place in stages.longest_stay)
        for exits in stages.exits.values():
            outputs = {entry_of(arc) for step, _ in exits for arc in stages.steps[step].producing}
            yield tuple(sorted(outputs & stages.longest_stay.keys()))

    def times(self) -> list[Time]:
        """Those after which more is known."""
        return sorted({0, *(time for time, _ in self._facts)})

    def refutes(self, formula: Formula, time: Time, *, resting: bool = False) -> Task[bool]:
        """Whether no state meets the formula at this time or later; with `resting`, while time passes."""
        if time <= 0:
            return (yield from self._solver.solution(sums.all_of([self._always, formula]))) is None
        return (yield from self._refutes_after(self._known(time), formula, resting))

    def may_refute(self, formula: Formula, time: Time, *, resting: bool = False) -> Task[bool]:
        """No proof. It says whether to `follow` the tokens: is the formula ruled out once all are gone?"""
        stages = self._stages
        if time <= 0:
            return (yield from self.refutes(formula, time))
        gone = (stages.count(place).at_most(0) for place in stages.longest_stay)
        return (yield from self._refutes_after(sums.all_of([self._known(0), *gone]), formula, resting))

    def _refutes_after(self, known: Formula, formula: Formula, resting: bool) -> Task[bool]:
        if resting:
            return (yield from self._solver.solution(sums.all_of([known, formula]))) is None
        # A second set of variables counts the firings since time last passed.
        later = sums.rewritten(sums.all_of([self._always, formula]), self._with_more_firings)
        return (yield from self._onward.solution(sums.all_of([known, later]))) is None

    def _with_more_firings(self, old: Range) -> Range:
        more = ((variable + len(self._stages.steps), weight) for variable, weight in old.terms)
        return old._replace(terms=(*old.terms, *more))

    def _known(self, time: Time) -> Formula:
        facts = (fact for since, fact in self._facts if since < time)
        return sums.all_of([self._always, self._stages.resting, *facts])

    def learn_order(self) -> Task[None]:
        """The state equation knows nothing of reads, inhibitors and guards. This adds what a firing implies.

        Twice, as one transition may wait for another that is declared after it.
        """
        stages, possible = self._stages, self._stages.possible
        facts: dict[int, Formula] = {}
        for number, step in 2 * list(enumerate(stages.steps)):
            guard = stages.net.guard_on_counts(step) if has_short_guard(stages.net, step) else p.TRUE
            counted = sorted(p.counted_places(guard))
            filled = [arc.place for arc in step.inputs if step.changes.get(arc.place, 0) >= 0] + counted
            emptied = [arc.place for arc in step.inhibitors] + counted
            if not filled and not emptied:
                continue
            fired, enabled = Sum({number: 1}), sums.all_of([self._always, stages.enabled(number)])
            implied = [fired.at_least(1)]
            if (example := (yield from self._solver.solution(enabled))) is None:
                implied.append(sums.FALSE)
            else:
                examples = [example]
                totals = [stages.entered([place]) for place in filled]
                for total in totals + [stages.left([place]) for place in emptied]:
                    least = yield from self._least(total, total.constant, enabled, examples)
                    implied += [total.at_least(least)] * (least > total.constant)
                if emptied and (yield from self._solver.solution(sums.all_of([enabled, implied[0]]))) is None:
                    implied.append(fired.at_most(1))
            facts[number] = sums.any_of([fired.at_most(0), sums.all_of(implied)])
            self._always = sums.all_of([possible, *facts.values()])

    def follow(self, until: Time) -> Task[None]:
        """Finds what is known before that time."""
        while self._now < until:
            known = self._known(self._now + 1)
            if not self._examples:
                if (example := (yield from self._solver.solution(known))) is None:
                    self._now = math.inf  # No run gets any further.
                    return
                self._examples.append(example)
            for index, (entered, _, stay) in enumerate(self._groups):
                least = yield from self._least(entered, self._entered[index], known, self._examples)
                if least > self._entered[index]:
                    self._entered[index] = least
                    heapq.heappush(self._coming, (self._now + stay, index, least))
            self._now = self._coming[0][0] if self._coming else math.inf
            while self._coming and self._coming[0][0] == self._now:
                _, index, least = heapq.heappop(self._coming)
                left = self._groups[index][1]
                self._facts.append((self._now, left.at_least(least)))
                self._examples = [example for example in self._examples if left.value(example) >= least]

    def _least(self, total: Sum, sure: int, given: Formula, examples: list[list[Number]]) -> Task[int]:
        """Raises a lower bound. The examples only say where to stop, and it adds those that it finds."""
        yield _WORK_OF_A_VALUE * len(examples)
        seen, tries = math.floor(min(total.value(example) for example in examples)), 0
        while sure < seen:
            # Most often the old bound is still the best, or else the example is.
            asked = sure if tries == 0 else seen - 1 if tries == 1 else (sure + seen) // 2
            tries += 1
            if (
                example := (yield from self._solver.solution(sums.all_of([given, total.at_most(asked)])))
            ) is None:
                sure = asked + 1
            else:
                examples.append(example)
                seen = min(asked, math.floor(total.value(example)))
        return sure
