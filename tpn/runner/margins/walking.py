"""Finds one end of a margin: by bisection for the checks that are monotone, and step by step for the rest.

A walk runs no search itself. It yields the work that it needs and is sent the answers, so that many walks
can share the jobs.
"""

from bisect import bisect_left
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from math import ceil, inf

from tpn.net import questions as q
from tpn.net.model import Net
from tpn.net.results import with_net
from tpn.runner.margins.covering import covers, stand_in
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
        self,
        ray: Ray,
        load: Callable[[Fraction], Work],
        *,
        risky: list[int],
        stepped: list[int],
        stride: int,
        may_cover: bool,
    ) -> None:
        self.ray, self.risky, self.stepped = ray, risky, stepped
        self._load, self._stride, self._may_cover = load, stride, may_cover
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
        if answer.results:
            self.searched.add(steps)
        if answer.errors or any(result.verdict != "holds" for result in answer.results):
            self._last, self._broken = steps - 1, answer
            return False
        return True

    def _gallop(self) -> Asking:
        """One search at a time is bisected, and the others are asked only where it ends."""
        groups = self._groups()
        passed = 0
        guess = yield from self._guess()
        for stage in self._stages() if guess is None else chain((guess, guess + 1), self._stages(guess)):
            for group in groups:
                yield from self._bisect(group, passed, stage)
            if (passed := stage) >= self._last:
                return

    def _bisect(self, group: list[int], good: int, stage: int) -> Asking:
        """A late run suggests the value at which it would be on time. That and the next are tried first."""
        steps, hints = min(stage, self._last), list[int]()
        is_hinted = False
        while good < steps:
            (answer,) = yield [self._at(steps, group)]
            if self._holds(steps, answer):
                good = steps
            elif not is_hinted and (late := _lateness(answer)):
                on_time = steps - ceil(late / self.ray.step)
                hints, is_hinted = [on_time, on_time + 1] * (on_time >= good), on_time >= good
            last = min(stage, self._last)
            steps = next((hint for hint in hints if good < hint <= last), (good + last + 1) // 2)

    def _groups(self) -> list[list[int]]:
        """Those with the shortest deadlines first, as the likeliest to break."""
        start = self._at(0, self.risky)
        assert start.net
        groups = independent_groups(start.net, start.checks)
        groups.sort(key=lambda group: min(deadline_of(start.checks[index]) or inf for index in group))
        return [[self.risky[index] for index in group] for group in groups]

    def _stages(self, start: int = 0) -> Iterator[int]:
        """Far values come late, since their searches may be much larger."""
        ahead = self._stride
        while start + 2 * ahead < self._last:
            yield start + ahead
            ahead *= self._stride
        yield self._last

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
        start, done = self._at(0, self.stepped), 0
        assert start.net
        hopes = [claim for check in start.checks if self._may_cover and (claim := stand_in(start.net, check))]
        for stage in self._stages():
            cover = yield from self._cover(start.net, stage, hopes if stage > done + 2 else [])
            while done < stage:
                batch = range(done + 1, min(done + width(), stage) + 1)
                answers = yield [_uncovered(self._at(steps, self.stepped), cover) for steps in batch]
                if not all(map(self._holds, batch, answers)):
                    return
                done = batch[-1]

    def _cover(self, start: Net, stage: int, hopes: list[q.Reach]) -> Generator[list[Work], list[Work], Work]:
        """The widest net of the stage, with the stand-ins that hold in it. The others are given up."""
        far = self._at(stage).net if hopes else None
        if far is None or not (covers(far, start) or covers(start, far)):
            return Work()
        widest = start if covers(start, far) else far
        (answer,) = yield [Work(widest, [q.Check("stand-in", claim) for claim in hopes])]
        held = [result.check for result in answer.results if result.verdict == "holds"]
        hopes[:] = [claim for claim in hopes if any(check.question == claim for check in held)]
        return Work(widest, held)


def _uncovered(work: Work, cover: Work) -> Work:
    if not (work.net and cover.net and cover.checks and covers(cover.net, work.net)):
        return work
    proved = [check.question for check in cover.checks]
    return work._replace(checks=[check for check in work.checks if stand_in(work.net, check) not in proved])


def _lateness(answer: Work) -> Fraction | None:
    """By how much the first counterexample outlasts its check's deadline."""
    for result in answer.results:
        if result.verdict == "fails" and result.trace and (due := deadline_of(result.check)) is not None:
            return max(result.trace.end - due, Fraction(0))
    return None


def _longest_wait(check: q.Check) -> q.Check | None:
    match check.question:
        case q.LeadsTo(trigger, goal, _):
            return q.Check(check.name, q.Response(trigger, goal))
        case q.Each(passage, _, False):
            return q.Check(check.name, passage)
        case _:
            return None
