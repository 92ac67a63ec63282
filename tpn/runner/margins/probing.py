"""Drives the walks of all margins side by side, and answers no question twice."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import lru_cache

from tpn.net.model import Net
from tpn.net.questions import Check, Question
from tpn.net.results import Result
from tpn.runner.margins.walking import Asking
from tpn.runner.sweeps.pool import Pool, Work

_CLUSTER_WIDTH = 16
_NETS_KEPT = 256
_Shelf = dict[Question, Result]


class Prober:
    """`report` is called often, with the number of walks that have ended."""

    def __init__(self, pool: Pool, report: Callable[[int], None]) -> None:
        self._pool, self._report = pool, report
        self._held: Callable[[Hashable], _Shelf] = lru_cache(_NETS_KEPT)(lambda _: {})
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
        shelves = [self._shelves(work.net, work.checks) if work.net else [] for work in works]
        known = [
            [shelf.get(check.question) for shelf, check in zip(own, work.checks, strict=True)]
            for own, work in zip(shelves, works, strict=True)
        ]
        left = {
            number: work._replace(checks=checks)
            for number, work in enumerate(works)
            if (checks := [check for check, old in zip(work.checks, known[number], strict=True) if not old])
        }
        done = list(works)
        answers = self._pool.answered(list(left.values()), lambda _: self._report(self._ended))
        for number, answer in zip(left, answers, strict=True):
            done[number] = answer
        for number, (work, answer) in enumerate(zip(works, done, strict=True)):
            if answer.errors:
                continue
            new, results = iter(answer.results), []
            for check, old, shelf in zip(work.checks, known[number], shelves[number], strict=True):
                results.append(result := replace(old, check=check) if old else next(new))
                if result.verdict in ("holds", "shown"):
                    shelf[check.question] = result
            done[number] = work._replace(results=results)
        return done

    def _shelves(self, net: Net, checks: Sequence[Check]) -> list[_Shelf]:
        """For each check, what has held on the nets that it cannot tell from this one."""
        views = [_as_simulated if check.estimated else _as_proved for check in checks]
        shelves = {view: self._held(view(net)) for view in set(views)}
        return [shelves[view] for view in views]


def _as_simulated(net: Net) -> Hashable:
    """An arc is equal to another whatever timing its span came from."""
    return replace(net, checks=()), tuple(arc.span_of for step in net.transitions for arc in step.arcs)


def _as_proved(net: Net) -> Hashable:
    steps = (
        replace(step, arcs=tuple(arc.bare() for arc in step.arcs), after=None) for step in net.transitions
    )
    return net.places, tuple(steps)
