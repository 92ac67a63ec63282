"""Levels and goals as the kernel's recorder reads them: sums of token counts, and tests on those."""

from collections.abc import Sequence
from enum import IntEnum
from fractions import Fraction
from typing import assert_never

from tpn.errors import Location, input_error
from tpn.net import predicates as p
from tpn.net.measures import AgeAt, Level, Observed, TimeUntil
from tpn.net.model import Net, Transition
from tpn.simulate.clock import NEVER, Clock

_ACCEPT, _REJECT = -1, -2
Terms = tuple[tuple[str, int], ...]
CURVE_POINTS = 200


def deadline(net: Net, observed: Observed) -> Fraction | None:
    return observed.within if isinstance(observed, TimeUntil) and observed.within is not None else net.horizon


class Observers:
    """The sums of the levels come first, in the order of `levels`."""

    def __init__(self, net: Net, observed: Sequence[Observed], clock: Clock) -> None:
        self._net = net
        self._transition_number = {step.name: number for number, step in enumerate(net.transitions)}
        self.sums: list[Terms] = []
        self._sums_of: dict[str, list[tuple[int, int]]] = {}
        self._goals_of: dict[int | str, set[int]] = {}
        self.levels = [number for number, each in enumerate(observed) if isinstance(each, Level)]
        for level in observed:
            if isinstance(level, Level):
                self._add_sum(level.count)
        self.tests: list[tuple[int, ...]] = []
        self.goals: list[tuple[int, int, int, bool, int]] = []
        for number, goal in enumerate(observed):
            match goal:
                case TimeUntil(predicate):
                    first = self._compile(predicate, _ACCEPT, _REJECT)
                    end = clock.ticks(deadline(net, goal))
                    self.goals.append((number, first, end, p.lapses_into(predicate), 0))
                case Level() | AgeAt():
                    pass  # A level has its sum, and the arcs sample the ages.
                case _:
                    assert_never(goal)

    def initial_sums(self) -> list[int]:
        return [
            sum(weight * len(self._net.place(name).tokens) for name, weight in terms) for terms in self.sums
        ]

    def effects(self, transition: Transition) -> tuple[dict[int, int], list[int]]:
        """What a firing adds to each sum, and the goals that it can bring about."""
        changes: dict[int, int] = {}
        for place, change in transition.changes.items():
            for number, weight in self._sums_of.get(place, ()):
                changes[number] = changes.get(number, 0) + weight * change
        goals = {number for number, goal in enumerate(self.goals) if goal[3]}
        goals.update(self._goals_of.get(transition.name, ()), *(self._goals_of.get(n, ()) for n in changes))
        return changes, sorted(goals)

    def _add_sum(self, count: p.Count) -> int:
        terms, _ = count.whole_weights()
        if any(abs(weight) >= 1 << 20 for _, weight in terms):
            message = (
                "the weights in a sum of token counts are too far apart: in whole numbers one passes 2^20"
            )
            raise input_error(message, Location(self._net.file or self._net.name), "round the weights")
        for place, weight in terms:
            self._sums_of.setdefault(place, []).append((len(self.sums), weight))
        self.sums.append(terms)
        return len(self.sums) - 1

    def _compile(self, predicate: p.Predicate, if_true: int, if_false: int) -> int:
        """The first test of a chain that decides the predicate and then jumps on."""
        match predicate:
            case p.Not(operand):
                return self._compile(operand, if_false, if_true)
            case p.And(operands):
                for operand in reversed(operands):
                    if_true = self._compile(operand, if_true, if_false)
                return if_true
            case p.Or(operands):
                for operand in reversed(operands):
                    if_false = self._compile(operand, if_true, if_false)
                return if_false
            case p.Fired(name):
                self._goals_of.setdefault(name, set()).add(len(self.goals))
                number = self._transition_number[name]
                self.tests.append((-1, number, number, if_true, if_false))
            case p.Compare(count, operator):
                number = self._add_sum(count)
                self._goals_of[number] = {len(self.goals)}
                low, high = predicate.whole_range(NEVER)
                jumps = (if_false, if_true) if operator == "!=" else (if_true, if_false)
                self.tests.append((number, low, high, *jumps))
            case p.Aged() | p.Enabled() | p.Expired() | p.Deadlock() | p.Timelock() | p.CanWaitForEver():
                raise input_error("a simulation can ask only about token counts and `fired`")
            case _:
                assert_never(predicate)
        return len(self.tests) - 1


class Fate(IntEnum):
    FINISHED = 0
    CENSORED = 1
    """The true value is greater than the one that was seen."""
    NEVER = 2
    """Censored, and known to be endless: the run came to rest. The value is what was seen until then."""
    LEFT = 3
    """No sample: a token that an `age of` measure followed left another way, at this age."""
