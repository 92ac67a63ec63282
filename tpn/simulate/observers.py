"""Levels and goals as the kernel's recorder reads them: sums of token counts, and tests on those."""

from collections.abc import Sequence
from enum import IntEnum
from fractions import Fraction
from typing import assert_never

from tpn.net import predicates as p
from tpn.net.measures import AgeAt, Level, Observed, Passage, TimeUntil
from tpn.net.model import Net, Transition
from tpn.simulate.clock import NEVER, Clock
from tpn.simulate.conditions import Chains, Sums

CURVE_POINTS = 200


def deadline(net: Net, observed: Observed) -> Fraction | None:
    return observed.within if isinstance(observed, TimeUntil) and observed.within is not None else net.horizon


class Observers:
    """The sums of the levels come first, in the order of `levels`."""

    def __init__(self, net: Net, observed: Sequence[Observed], clock: Clock) -> None:
        self._transition_number = {step.name: number for number, step in enumerate(net.transitions)}
        self.sums = Sums(net)
        self._goals_of: dict[int | str, set[int]] = {}
        self.levels = [number for number, each in enumerate(observed) if isinstance(each, Level)]
        for level in observed:
            if isinstance(level, Level):
                self.sums.add(level.count)
        chains = Chains(self._tested)
        self.tests = chains.tests
        self.goals: list[tuple[int, int, int, bool, int]] = []
        for number, goal in enumerate(observed):
            match goal:
                case TimeUntil(predicate):
                    first = chains.add(predicate)
                    end = clock.ticks(deadline(net, goal))
                    self.goals.append((number, first, end, p.lapses_into(predicate), 0))
                case Level() | AgeAt() | Passage():
                    pass  # A level has its sum, and the arcs sample the ages and passages.
                case _:
                    assert_never(goal)

    def effects(self, transition: Transition) -> tuple[dict[int, int], list[int]]:
        """What a firing adds to each sum, and the goals that it can bring about."""
        changes = self.sums.changes(transition)
        goals = {number for number, goal in enumerate(self.goals) if goal[3]}
        goals.update(self._goals_of.get(transition.name, ()), *(self._goals_of.get(n, ()) for n in changes))
        return changes, sorted(goals)

    def _tested(self, atom: p.Atom) -> tuple[int, int, int]:
        if isinstance(atom, p.Fired):
            self._goals_of.setdefault(atom.transition, set()).add(len(self.goals))
            number = self._transition_number[atom.transition]
            return -1, number, number
        assert isinstance(atom, p.Compare)
        number = self.sums.add(atom.count)
        self._goals_of[number] = {len(self.goals)}
        return number, *atom.whole_range(NEVER)


class Fate(IntEnum):
    FINISHED = 0
    CENSORED = 1
    """The true value is greater than the one that was seen."""
    NEVER = 2
    """Censored, and known to be endless: the run came to rest, or a passage lost its token.

    The value is what was seen until then.
    """
    LEFT = 3
    """No sample: a token that an `age of` measure followed left another way, at this age."""
