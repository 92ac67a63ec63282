"""Runs the searches of several nets side by side. The kernel releases the GIL, so threads do.

A core that no search needs goes to a rival of one that takes long.
"""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from tpn.budget import abandoned_on, portion, resident_memory
from tpn.limits import Limits, OnProgress, Progress, default_memory
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import Result
from tpn.verify.checks import independent_groups, verify
from tpn.verify.questions.thresholds import joined

Task = tuple[Net, Sequence[Check]]
Answer = Callable[[], list[Result]]
_Timed = tuple[list[Result], float]

POLL_SECONDS = 0.1
_SWITCH_SECONDS = 0.0002
"""A kernel asks for the GIL each millisecond. By default, a thread in Python keeps it waiting for five."""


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

    from tpn.runner.checks.race import Race

    groups = [independent_groups(net, checks) for net, checks in tasks]
    workers = max(min(jobs, sum(map(len, groups))), 1)
    shared = portion(limits, jobs=workers)
    futures: list[list[Future[_Timed]]] = []
    races: dict[Future[_Timed], Race] = {}
    memory = limits.max_memory or default_memory()
    latest: Progress | None = None
    stopped = threading.Event()

    def report(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    def work(race: Race) -> _Timed:
        with abandoned_on(stopped):
            return race.run(partial(verify, race.net, race.checks, shared, report))

    def use_free_cores() -> None:
        """Rivals have only memory that the searches do not need, with room for their tables to grow."""
        running = [race for future, race in races.items() if not future.done()]
        rivalled, share = [race for race in running if race.has_rival], memory // (2 * jobs)
        room = memory - 3 * max(resident_memory(), latest.memory if latest else 0) // 2
        if rivalled and len(rivalled) * share > room:
            rivalled[-1].dismiss_rival()
        elif len(running) + len(rivalled) < jobs and (len(rivalled) + 1) * share <= room:
            for race in [race for race in running if race.wants_rival][:1]:
                race.start_rival(share)

    def finish(awaited: list[Future[_Timed]]) -> None:
        while wait(awaited, POLL_SECONDS).not_done:
            use_free_cores()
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
                again = verify(
                    net, [checks[index] for index in group], portion(limits, spent=spent), on_progress
                )
                found = list(map(joined, again, found))  # The time left may not do for what was settled.
            results.update(zip(group, found, strict=True))
        return [results[index] for index in range(len(checks))]

    pool, interval = ThreadPoolExecutor(workers), sys.getswitchinterval()
    try:
        sys.setswitchinterval(_SWITCH_SECONDS)
        for (net, checks), of_net in zip(tasks, groups, strict=True):
            own = [Race(net, [checks[index] for index in group], shared) for group in of_net]
            futures.append([pool.submit(work, race) for race in own])
            races.update(zip(futures[-1], own, strict=True))
        yield [partial(answer, task) for task in range(len(tasks))]
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)
        sys.setswitchinterval(interval)


def may_lack_memory(result: Result) -> bool:
    """A comparison that a cut search settled does not name the limit."""
    if result.reason:
        return "--max-memory" in result.reason
    return result.interval is not None and result.settled_by is None
