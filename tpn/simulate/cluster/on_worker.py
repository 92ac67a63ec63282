"""Runs a task on a Dask worker whose tpn is the client's, within the worker's memory."""

import pickle
import threading
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any

from tpn.budget import Abandoned
from tpn.limits import default_memory
from tpn.simulate.tasks import POLL_SECONDS, Poll, Task

# By default Dask pauses a worker at 80% of its limit, and kills it at 95%.
_USABLE = 0.75
_LEAST_BYTES = 8 << 20


def perform(task: Task[Any]) -> tuple[str, bytes]:
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def stop_if_abandoned() -> None:
        state = worker.state.tasks.get(key)
        if state is None or state.state == "cancelled":
            raise Abandoned

    try:
        return "returned", pickle.dumps(task(stop_if_abandoned))
    except Abandoned:
        # If the scheduler wants the task again after all, this is no answer to it.
        return "abandoned", b""
    except Exception as error:
        error.add_note(f"On the worker at {worker.address}:\n{traceback.format_exc()}")
        return "raised", pickle.dumps(error)


class WorkerMemory:
    """The memory of one worker, in a share for each of its threads."""

    def __init__(self, limit: int | None, used: int, threads: int) -> None:
        self.threads = threads
        self._room = int(_USABLE * limit) - used if limit else None
        self._shares = threading.Semaphore(threads)
        self._turn = threading.Semaphore()

    def allowance(self, asked: int | None, shares: int) -> int:
        """The bytes for a search that holds this many shares, where the user asked for at most `asked`."""
        wanted = asked or default_memory() * shares // self.threads
        if self._room is None:
            return wanted
        return min(wanted, max(self._room * shares // self.threads, _LEAST_BYTES))

    @contextmanager
    def holding(self, shares: int, poll: Poll) -> Iterator[None]:
        with ExitStack() as held:
            # One collects at a time, or two that want all would each wait for the other's.
            with _taken(self._turn, poll):
                for _ in range(shares):
                    held.enter_context(_taken(self._shares, poll))
            yield


@contextmanager
def _taken(semaphore: threading.Semaphore, poll: Poll) -> Iterator[None]:
    while not semaphore.acquire(timeout=POLL_SECONDS):
        poll()
    try:
        yield
    finally:
        semaphore.release()


_memories: dict[str, WorkerMemory] = {}


def worker_memory() -> WorkerMemory:
    """That of the worker which runs the calling task."""
    from distributed import get_worker

    worker = get_worker()
    used = import_module("psutil").Process().memory_info().rss
    memory = WorkerMemory(worker.memory_manager.memory_limit, used, worker.state.nthreads)
    return _memories.setdefault(worker.id, memory)
