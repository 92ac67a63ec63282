"""Where tasks run: in the calling thread, on threads, or on a Dask cluster."""

import threading
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager

from tpn.budget import Abandoned, abandoned_on
from tpn.errors import input_error
from tpn.simulate.tasks import POLL_SECONDS, Poll, T, Task, Workers, ahead, carry_on


class InProcess:
    def map(self, tasks: Iterable[Task[T]], poll: Poll | None = None) -> Generator[T, None, None]:
        for task in tasks:
            if poll:
                poll()
            yield task(poll or carry_on)


class Threads:
    """The kernels release the GIL, so threads use all cores and share one copy of the net."""

    def __init__(self, jobs: int) -> None:
        self.jobs = jobs

    def map(self, tasks: Iterable[Task[T]], poll: Poll | None = None) -> Generator[T, None, None]:
        from concurrent.futures import ThreadPoolExecutor, wait

        abandoned = threading.Event()

        def stop_if_abandoned() -> None:
            if abandoned.is_set():
                raise Abandoned

        def work(task: Task[T]) -> T:
            with abandoned_on(abandoned):
                return task(stop_if_abandoned)

        pool = ThreadPoolExecutor(self.jobs, thread_name_prefix="tpn")
        try:
            for future in ahead((pool.submit(work, task) for task in tasks), 2 * self.jobs):
                (poll or carry_on)()
                while not wait([future], POLL_SECONDS).done:
                    (poll or carry_on)()
                yield future.result()
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)


@contextmanager
def open_workers(
    *, jobs: int = 1, cluster: str | None = None, timeout: float | None = None
) -> Iterator[Workers]:
    """The Dask cluster whose scheduler is at `cluster`, or else `jobs` workers on this machine."""
    if jobs < 1:
        raise input_error(f"the number of jobs must be 1 or more, not {jobs}")
    if cluster is None:
        yield InProcess() if jobs == 1 else Threads(jobs)
        return
    from tpn.simulate.cluster.client import connect

    with connect(cluster, timeout) as workers:
        yield workers
