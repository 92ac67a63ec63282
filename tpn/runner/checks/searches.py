"""Runs the searches of several nets side by side. The kernel releases the GIL, so threads do."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from time import monotonic

from tpn.budget import abandoned_on, portion
from tpn.limits import Limits, OnProgress, Progress
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import Result
from tpn.verify.checks import independent_groups, verify

Task = tuple[Net, Sequence[Check]]
Answer = Callable[[], list[Result]]
_Timed = tuple[list[Result], float]

POLL_SECONDS = 0.1


@contextmanager
def searching(
    tasks: Sequence[Task], limits: Limits, jobs: int, on_progress: OnProgress | None
) -> Iterator[list[Answer]]:
    """For each task, a function that waits for its results. Leaving the block stops every search.

    `on_progress` is called only in the thread that waits.
    """
    if jobs == 1:
        yield [partial(verify, net, checks, limits, on_progress) for net, checks in tasks]
        return
    from concurrent.futures import Future, ThreadPoolExecutor, wait

    groups = [independent_groups(net, checks) for net, checks in tasks]
    workers = max(min(jobs, sum(map(len, groups))), 1)
    shared = portion(limits, jobs=workers)
    futures: list[list[Future[_Timed]]] = []
    latest: Progress | None = None
    stopped = threading.Event()

    def report(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    def work(net: Net, checks: Sequence[Check]) -> _Timed:
        started = monotonic()
        with abandoned_on(stopped):
            return verify(net, checks, shared, report), monotonic() - started

    def finish(awaited: list[Future[_Timed]]) -> None:
        while wait(awaited, POLL_SECONDS).not_done:
            if on_progress and latest:
                on_progress(latest)

    def answer(task: int) -> list[Result]:
        net, checks = tasks[task]
        finish(futures[task])
        results: dict[int, Result] = {}
        for group, future in zip(groups[task], futures[task], strict=True):
            found, spent = future.result()
            if workers > 1 and any(map(may_lack_memory, found)):
                # With all the memory to itself, the search ends as it would in a single job.
                finish([other for others in futures for other in others])
                found = verify(
                    net, [checks[index] for index in group], portion(limits, spent=spent), on_progress
                )
            results.update(zip(group, found, strict=True))
        return [results[index] for index in range(len(checks))]

    pool = ThreadPoolExecutor(workers)
    try:
        for (net, checks), of_net in zip(tasks, groups, strict=True):
            futures.append([pool.submit(work, net, [checks[i] for i in group]) for group in of_net])
        yield [partial(answer, task) for task in range(len(tasks))]
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)


def may_lack_memory(result: Result) -> bool:
    """A comparison that a cut search settled does not name the limit."""
    return "--max-memory" in result.reason if result.reason else result.interval is not None
