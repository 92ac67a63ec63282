"""Runs of the net without its clocks. They only suggest lemmas: no proof rests on them."""

import heapq
import random
from collections import defaultdict
from collections.abc import Generator, Mapping, Sequence
from typing import NamedTuple

from tpn.verify.reductions.induction.simplex import Bound, Sum

_LONGEST_WALK = 20_000
_MOST_ORDERS = 8
_MOST_STATES = 200_000
_SPREADS = (8, 1, 8, 2, 8)
"""How much the paces differ, from walk to walk. Even ones find races, and uneven ones extremes."""

_WORK_OF_A_STEP = 1_000


class Step(NamedTuple):
    """A transition is enabled if each of its clauses has a bound that holds."""

    clauses: Sequence[Sequence[Bound]]
    gains: Sum


class _Walk(NamedTuple):
    """`turns` lists, for each transition, the numbers of the states that it led to."""

    states: int
    turns: Mapping[int, list[int]]


class Walks:
    """Numbers the states that it has seen. A set of them is the bits of a number."""

    def __init__(self, steps: Sequence[Step], meanings: Sequence[Sum], tokens: int) -> None:
        self._steps, self._meanings = steps, meanings
        self._length = min(_LONGEST_WALK, 8 * (len(steps) + tokens))
        self._random = random.Random(0)
        self._walks = [_Walk(1, {})]
        self._seen: dict[Bound, tuple[int, int, int]] = {}
        self.states = 1
        self.unguided = 0
        self.work = 0
        self._watchers: dict[int, set[int]] = defaultdict(set)
        for number, step in enumerate(steps):
            for clause in step.clauses:
                for side, _ in clause:
                    self._watchers[side >> 1].add(number)

    def walk(self, allowed: Mapping[int, int] | None = None) -> Generator[int, None, None]:
        """Each transition has its own pace, so that some run far ahead. None fires more than `allowed`."""
        self.unguided += allowed is None
        if self.states > _MOST_STATES:
            return
        steps, chance = self._steps, self._random.random
        spread = _SPREADS[len(self._walks) % len(_SPREADS)]
        paces = [spread ** int(6 * chance()) for _ in steps]
        values: dict[int, int] = defaultdict(int)
        turns: dict[int, list[int]] = defaultdict(list)

        def is_enabled(number: int) -> bool:
            if allowed is not None and values[2 * number] >= allowed[number]:
                return False
            for clause in steps[number].clauses:
                for side, least in clause:
                    if values[side] >= least:
                        break
                else:
                    return False
            return True

        waiting = {number for number in range(len(steps)) if allowed is None or allowed[number]}
        due = sorted((paces[number] * chance(), number) for number in waiting)
        states, work = 1, len(steps)
        while due and states <= self._length:
            now, number = heapq.heappop(due)
            waiting.remove(number)
            work += 1
            if not is_enabled(number):
                continue
            turns[number].append(states)
            states += 1
            woken = {number}
            for variable, gain in steps[number].gains.items():
                values[2 * variable] += gain
                values[2 * variable + 1] -= gain
                woken.update(self._watchers.get(variable, ()))
            for other in sorted(woken - waiting):
                if is_enabled(other):
                    waiting.add(other)
                    heapq.heappush(due, (now + paces[other] * chance(), other))
            work += 3 + len(woken)
            if work > 1000:
                yield work * _WORK_OF_A_STEP
                work = 0
        self._walks.append(_Walk(states, turns))
        self.states += states
        yield work * _WORK_OF_A_STEP

    def follow(self, firings: Mapping[int, int]) -> Generator[int, None, None]:
        """Tries to make just these firings. If they are few, it tries several orders."""
        wanted = sum(firings.values())
        for _ in range(min(_MOST_ORDERS, 1 + 200 // (1 + wanted))):
            before = self.states
            yield from self.walk(firings)
            if self.states - before > wanted:
                return

    def meeting(self, bound: Bound) -> int:
        """The states that meet the bound."""
        if bound[0] & 1:
            return self.meeting((bound[0] ^ 1, 1 - bound[1])) ^ (1 << self.states) - 1
        done, offset, states = self._seen.get(bound, (0, 0, 0))
        for walk in self._walks[done:]:
            holds = bound[1] <= 0
            own = -holds
            for state, value in self._course(walk, bound[0]):
                if (value >= bound[1]) != holds:
                    holds = not holds
                    own ^= -1 << state
            states |= (own & (1 << walk.states) - 1) << offset
            offset += walk.states
        self._seen[bound] = len(self._walks), offset, states
        return states

    def most(self, side: int) -> int:
        return max((0, *(value for walk in self._walks for _, value in self._course(walk, side))))

    def _course(self, walk: _Walk, side: int) -> list[tuple[int, int]]:
        """Each state in which the side changes, and its value there."""
        terms = self._meanings[side >> 1]
        changes = sorted((state, terms[number]) for number in terms for state in walk.turns.get(number, ()))
        value, course = 0, []
        for state, gain in changes:
            value += -gain if side & 1 else gain
            course.append((state, value))
        self.work += (4 + (len(terms) + len(course)) // 2) * _WORK_OF_A_STEP
        return course
