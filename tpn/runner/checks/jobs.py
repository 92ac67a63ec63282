"""Sends each net's checks to the verifier or to one shared simulation, and puts the answers together."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING

from tpn.errors import Diagnostic, InputError
from tpn.limits import Limits, OnProgress
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import Result, SpanCoverage, timed, with_net
from tpn.runner.checks.searches import Answer, Task, searching
from tpn.simulate.sampling import Sampling
from tpn.verify.checks import independent_groups
from tpn.verify.questions.assumptions import unchecked_limits

if TYPE_CHECKING:
    from tpn.simulate.results import OnSimulationProgress, Simulation
    from tpn.simulate.tasks import Workers


@contextmanager
def answering(
    tasks: Sequence[Task],
    limits: Limits,
    sampling: Sampling,
    *,
    jobs: int = 1,
    on_progress: OnProgress | None = None,
    on_runs: "OnSimulationProgress | None" = None,
) -> Iterator[list[Answer]]:
    """For each task, a function that waits for its results. Leaving the block stops all work.

    The callbacks are called only in the thread that waits.
    """
    stack = ExitStack()

    @cache
    def opened() -> "Workers | InputError":
        """A cluster that does not answer is waited for once, not once for each net."""
        from tpn.simulate.workers import open_workers

        try:
            return stack.enter_context(
                open_workers(jobs=jobs, cluster=sampling.cluster, timeout=limits.timeout)
            )
        except InputError as error:
            return error

    def workers() -> "Workers":
        if isinstance(found := opened(), InputError):
            raise found
        return found

    def estimates(net: Net, checks: Sequence[Check]) -> list[Result]:
        from tpn.simulate.estimates.estimate import estimate

        started = time.monotonic()
        simulation = estimate(
            net,
            checks,
            runs=sampling.runs,
            seed=sampling.seed,
            confidence=sampling.confidence,
            workers=workers(),
            limits=limits,
            on_progress=on_runs,
        )
        results = timed(simulation.results, time.monotonic() - started)
        return _warned(results, [*simulation.warnings, *_caveats(net, simulation)])

    def answer(net: Net, checks: Sequence[Check], search: Callable[[], list[Result]]) -> list[Result]:
        asked = [check for check in checks if check.estimated]
        estimated = iter(estimates(net, asked) if asked else ())
        proved = iter(_qualified(net, checks, search()) if len(asked) < len(checks) else ())
        return [next(estimated if check.estimated else proved) for check in checks]

    proofs = [(net, [check for check in checks if not check.estimated]) for net, checks in tasks]
    with stack, searching(proofs, limits, jobs, on_progress) as searches:
        yield [partial(answer, *task, search) for task, search in zip(tasks, searches, strict=True)]


def answered(
    net: Net,
    checks: Sequence[Check],
    limits: Limits,
    sampling: Sampling,
    jobs: int = 1,
    on_progress: OnProgress | None = None,
) -> list[Result]:
    with answering([(net, checks)], limits, sampling, jobs=jobs, on_progress=on_progress) as [answer]:
        return with_net(net, answer())


def answered_together(net: Net, index: int) -> list[int]:
    """The net's checks, by index, that share a search or the simulation with this one."""
    estimated = [number for number, check in enumerate(net.checks) if check.estimated]
    if index in estimated:
        return estimated
    proved = [number for number, check in enumerate(net.checks) if not check.estimated]
    groups = independent_groups(net, [net.checks[number] for number in proved])
    return next([proved[i] for i in group] for group in groups if proved.index(index) in group)


def _qualified(net: Net, checks: Sequence[Check], results: Sequence[Result]) -> list[Result]:
    """Proved results, with what the proofs leave out."""
    covered: tuple[SpanCoverage, ...] = ()
    if any(arc.span_of for transition in net.transitions for arc in transition.arcs):
        from tpn.net.coverage import coverage

        covered = tuple(coverage(net))
    warnings = unchecked_limits(net, [*net.checks, *checks])
    return [replace(result, coverage=covered) for result in _warned(results, warnings)]


def _warned(results: Sequence[Result], warnings: Sequence[Diagnostic]) -> list[Result]:
    return [replace(result, warnings=(*result.warnings, *warnings)) for result in results]


def _caveats(net: Net, simulation: "Simulation") -> Iterator[Diagnostic]:
    """What `tpn simulate` shows beside its table, and a list of results has no other place for."""
    if stages := simulation.uniform_stages:
        listed = ", ".join(stages[:8]) + (", ..." if len(stages) > 8 else "")
        yield Diagnostic(
            f"the estimates take these as stages of unknown length, uniform over their intervals: {listed}",
            net.transition(stages[0]).location,
            "give each a timing with `after`",
        )
