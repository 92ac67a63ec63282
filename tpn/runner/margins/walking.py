"""Finds one end of a margin: by bisection for the checks that are monotone, and step by step for the rest.

A walk runs no search itself. It yields the work that it needs and is sent the answers, so that many walks
can share the jobs.
"""

from bisect import bisect_left
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import inf

from tpn.net import questions as q
from tpn.net.results import with_net
from tpn.runner.margins.ranges import Ray, deadline_of
from tpn.runner.margins.results import MarginEnd
from tpn.runner.sweeps.pool import Work
from tpn.verify.checks import independent_groups

Asking = Generator[list[Work], list[Work], None]


class Walk:
    """`load` gives the net and all its checks at a value. They go by index.

    Along the ray, a check that is `risky` can only get worse, and one that is `stepped` may do anything.
    All others hold. Each stage of the gallop is `stride` times as far as the last.
    """

    def __init__(
        self, ray: Ray, load: Callable[[Fraction], Work], *, risky: list[int], stepped: list[int], stride: int
    ) -> None:
        self.ray, self.risky, self.stepped = ray, risky, stepped
        self._load, self._stride = load, stride
        self._names = [check.name for check in load(ray.start).checks]
        self.searched: set[int] = set()
        self._last = ray.steps
        self._broken: Work | None = None

    def run(self, width: Callable[[], int]) -> Asking:
        """`width` says how many values to try at once."""
        if self._at(self._last).errors:
            self._stop_before_invalid()
        if self.risky and self._last:
            yield from self._gallop()
        if self.stepped:
            yield from self._step(width)

    def end(self) -> MarginEnd:
        end = MarginEnd(value=self.ray.at(self._last), why=self.ray.why, proved=not self.stepped)
        if (broken := self._broken) is None:
            return end
        end = replace(end, past=self.ray.at(self._last + 1))
        if broken.errors:
            return replace(end, why="invalid", errors=broken.errors)
        failed = [result for result in broken.results if result.verdict == "fails"]
        failed.sort(key=lambda result: result.trace is None)
        unknown = [result for result in broken.results if result.verdict == "unknown"]
        results = tuple(with_net(broken.net, failed + unknown))
        return replace(end, why="fails" if failed else "unknown", results=results)

    def _at(self, steps: int, among: Sequence[int] | None = None) -> Work:
        work = self._load(self.ray.at(steps))
        if among is None or [check.name for check in work.checks] != self._names:
            return work  # A loop has other rounds here, so all are asked.
        return work._replace(checks=[work.checks[index] for index in among])

    def _stop_before_invalid(self) -> None:
        """Where the valid values have gaps this finds some edge; stepping then finds any nearer one."""
        first = bisect_left(range(self._last), True, lo=1, key=lambda steps: bool(self._at(steps).errors))
        self._last, self._broken = first - 1, self._at(first)

    def _holds(self, steps: int, answer: Work) -> bool:
        if answer.net:
            self.searched.add(steps)
        if answer.errors or any(result.verdict != "holds" for result in answer.results):
            self._last, self._broken = steps - 1, answer
            return False
        return True

    def _gallop(self) -> Asking:
        """One search at a time is bisected, and the others are asked only where it ends."""
        groups = self._groups()
        passed = 0
        for stage in self._stages((yield from self._guess())):
            for group in groups:
                good, steps = passed, min(stage, self._last)
                while good < steps:
                    (answer,) = yield [self._at(steps, group)]
                    if self._holds(steps, answer):
                        good = steps
                    steps = (good + min(stage, self._last) + 1) // 2
            if (passed := stage) >= self._last:
                return

    def _groups(self) -> list[list[int]]:
        """Those with the shortest deadlines first, as the likeliest to break."""
        start = self._at(0, self.risky)
        assert start.net
        groups = independent_groups(start.net, start.checks)
        groups.sort(key=lambda group: min(deadline_of(start.checks[index]) or inf for index in group))
        return [[self.risky[index] for index in group] for group in groups]

    def _stages(self, guess: int | None) -> Iterator[int]:
        """Far values come late, since their searches may be much larger."""
        if guess is not None:
            yield from (guess, guess + 1)
        ahead = self._stride
        while True:
            yield (guess or 0) + ahead
            ahead *= self._stride

    def _guess(self) -> Generator[list[Work], list[Work], int | None]:
        """Where only deadlines move, the longest waits say where to look. The checks still decide."""
        start, far = self._at(0, self.risky), self._at(self._last, self.risky)
        assert start.net and far.net
        waits = [wait for check in start.checks if (wait := _longest_wait(check))]
        if self._last <= self._stride or len(waits) < len(self.risky):
            return None
        if replace(start.net, checks=()) != replace(far.net, checks=()):
            return None
        (answer,) = yield [Work(start.net, waits)]
        longest = [result.value for result in answer.results if result.value is not None]
        if len(longest) < len(waits):
            return None

        def is_missed(steps: int) -> bool:
            deadlines = map(deadline_of, self._at(steps, self.risky).checks)
            return any(due is not None and due < wait for due, wait in zip(deadlines, longest, strict=False))

        return bisect_left(range(self._last + 1), True, lo=1, key=is_missed) - 1

    def _step(self, width: Callable[[], int]) -> Asking:
        done = 0
        while done < self._last:
            batch = range(done + 1, min(done + width(), self._last) + 1)
            answers = yield [self._at(steps, self.stepped) for steps in batch]
            if not all(map(self._holds, batch, answers)):
                return
            done = batch[-1]


def _longest_wait(check: q.Check) -> q.Check | None:
    match check.question:
        case q.LeadsTo(trigger, goal, _):
            return q.Check(check.name, q.Response(trigger, goal))
        case q.Each(passage, _, False):
            return q.Check(check.name, passage)
        case _:
            return None
