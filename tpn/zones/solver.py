"""The least solution of difference constraints between moments, in Python's unbounded integers.

Times are whole grains. An open bound costs one grain, and no path has enough of them to make a tick.
Every run of a proof or of a process gets its times here. Only the unfolder uses `_kernel/schedule.py`.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from fractions import Fraction

from tpn.budget import checkpoint

ORIGIN = 0
"""The moment that stays at time 0. No other comes before it."""

Gap = tuple[int, int, int]
"""The second moment is at least so many grains after the first."""

_Onward = list[tuple[int, int]]


class Solver:
    """A tick is 1 / `scale`, and there are never more than `most` moments. `least` is the solution."""

    def __init__(self, moments: Iterable[int], most: int, scale: int) -> None:
        self._scale, self._grains = scale, most + 1
        self.least = dict.fromkeys(moments, 0)
        self._after: dict[int, _Onward] = {moment: [] for moment in self.least}
        self._trail: list[tuple[str, int, int]] = []

    def in_grains(self, time: Fraction) -> int:
        """The time must be a whole number of ticks."""
        return time.numerator * (self._scale // time.denominator) * self._grains

    def mark(self) -> int:
        return len(self._trail)

    def undo(self, mark: int) -> None:
        while len(self._trail) > mark:
            kind, moment, old = self._trail.pop()
            if kind == "time":
                self.least[moment] = old
            elif kind == "gap":
                self._after[moment].pop()
            else:
                del self.least[moment], self._after[moment]

    def add(self, moment: int) -> None:
        self.least[moment], self._after[moment] = 0, []
        self._trail.append(("moment", moment, 0))

    def impose(self, first: int, second: int, gap: int) -> bool:
        """Adds one gap. If no solution is left, the solver is fit only for `undo`."""
        self._after[first].append((second, gap))
        self._trail.append(("gap", first, 0))
        if self.least[first] + gap > self.least[second]:
            for moment in self._delayed([(first, [(second, gap)])]):
                if moment in (first, ORIGIN):
                    return False
                self._trail.append(("time", moment, self.least[moment]))
        return True

    def impose_for_good(self, gaps: Iterable[Gap], activity: str) -> bool:
        """Adds many gaps under the open budget, and settles them together. There is no `undo` after it."""
        for first, second, gap in gaps:
            self._after[first].append((second, gap))
        most_delays = len(self.least) * sum(map(len, self._after.values()))
        for count, moment in enumerate(self._delayed(self._after.items())):
            checkpoint(activity)
            if moment == ORIGIN or count > most_delays:
                return False
        return True

    def _delayed(self, unsettled: Iterable[tuple[int, _Onward]]) -> Iterator[int]:
        """Bellman-Ford. Yields each moment just before it is delayed, and never ends on a contradiction."""
        least, queue = self.least, deque(unsettled)
        queued = {moment for moment, _ in queue}
        while queue:
            first, onward = queue.popleft()
            queued.remove(first)
            for second, gap in onward:
                if (time := least[first] + gap) > least[second]:
                    yield second
                    least[second] = time
                    if second not in queued:
                        queued.add(second)
                        queue.append((second, self._after[second]))

    def latest(self) -> dict[int, int]:
        """The greatest time of each moment that has one."""
        before: dict[int, _Onward] = {}
        for first, onward in self._after.items():
            for second, gap in onward:
                before.setdefault(second, []).append((first, gap))
        latest, queue = {ORIGIN: 0}, deque([ORIGIN])
        while queue:
            second = queue.popleft()
            for first, gap in before.get(second, ()):
                if first not in latest or latest[second] - gap < latest[first]:
                    latest[first] = latest[second] - gap
                    queue.append(first)
        return latest

    def times(self) -> dict[int, Fraction]:
        """The least solution, with a margin after each open bound: a half tick, or a tenth, and so on."""
        parts = 2
        while True:
            whole = {moment: self._regrained(time, parts) for moment, time in self.least.items()}
            if all(
                whole[second] - whole[first] >= self._regrained(gap, parts)
                for first, onward in self._after.items()
                for second, gap in onward
            ):
                return {moment: Fraction(time, parts * self._scale) for moment, time in whole.items()}
            parts = 10 if parts == 2 else parts * 10

    def _regrained(self, grains: int, parts: int) -> int:
        ticks, margins = divmod(grains, self._grains)
        return ticks * parts + margins
