"""Drives the walks of all margins side by side, and answers no question twice."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import Result
from tpn.runner.margins.walking import Asking
from tpn.runner.sweeps.pool import Pool, Work

_CLUSTER_WIDTH = 16


class Prober:
    """`report` is called often, with the number of walks that have ended."""

    def __init__(self, pool: Pool, report: Callable[[int], None]) -> None:
        self._pool, self._report = pool, report
        self._held: dict[Hashable, dict[Hashable, Result]] = {}
        self._walking = self._ended = 0

    def width(self) -> int:
        """How many values a walk should try at once, so that no job is idle."""
        jobs = max(self._pool.jobs, _CLUSTER_WIDTH * self._pool.is_cluster)
        return -(-jobs // max(self._walking, 1))

    def drive(self, walks: Sequence[Asking]) -> None:
        self._walking = len(walks)
        waiting = [(walk, works) for walk in walks if (works := self._resumed(walk, None))]
        while waiting:
            answers = iter(self.answered([work for _, works in waiting for work in works]))
            waiting = [
                (walk, more)
                for walk, works in waiting
                if (more := self._resumed(walk, [next(answers) for _ in works]))
            ]

    def _resumed(self, walk: Asking, answers: list[Work] | None) -> list[Work]:
        self._report(self._ended)
        try:
            return next(walk) if answers is None else walk.send(answers)
        except StopIteration:
            self._walking, self._ended = self._walking - 1, self._ended + 1
            self._report(self._ended)
            return []

    def answered(self, works: Sequence[Work]) -> list[Work]:
        known = [
            [self._known(work.net, check) for check in work.checks] if work.net else [] for work in works
        ]
        open_works = {
            number: work._replace(checks=checks)
            for number, (work, results) in enumerate(zip(works, known, strict=True))
            if (checks := [check for check, result in zip(work.checks, results, strict=True) if not result])
        }
        found = self._pool.answered(list(open_works.values()), lambda _: self._report(self._ended))
        answers = dict(zip(open_works, found, strict=True))
        done = []
        for number, work in enumerate(works):
            answer = answers.get(number, work)
            if work.net is None or answer.errors:
                done.append(answer)
                continue
            for result in answer.results:
                if result.verdict in ("holds", "shown"):
                    self._shelf(work.net, result.check)[result.check.question] = result
            new = iter(answer.results)
            done.append(work._replace(results=[result or next(new) for result in known[number]]))
        return done

    def _known(self, net: Net, check: Check) -> Result | None:
        result = self._shelf(net, check).get(check.question)
        return result and replace(result, check=check)

    def _shelf(self, net: Net, check: Check) -> dict[Hashable, Result]:
        return self._held.setdefault(_as_simulated(net) if check.estimated else _as_proved(net), {})


def _as_simulated(net: Net) -> Hashable:
    """An arc is equal to another whatever timing its span came from."""
    return replace(net, checks=()), tuple(arc.span_of for step in net.transitions for arc in step.arcs)


def _as_proved(net: Net) -> Hashable:
    steps = (
        replace(step, arcs=tuple(arc.bare() for arc in step.arcs), after=None) for step in net.transitions
    )
    return net.places, tuple(steps)
