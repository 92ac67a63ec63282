"""Workers on a Dask cluster. The scheduler repeats the tasks of a worker that dies."""

import time
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from tpn.errors import input_error
from tpn.simulate.workers import POLL_SECONDS, Abandoned, Poll, T, Task, ahead, carry_on

CONNECT_SECONDS = 5.0
NO_WORKER_SECONDS = 30.0
_HINT = "start `dask scheduler`, and `dask worker ADDRESS` on each machine, all with this version of tpn"


@contextmanager
def connect(address: str) -> Iterator["Cluster"]:
    try:
        import distributed
    except ImportError:
        raise input_error("a cluster needs Dask", hint="pip install 'dask[distributed]'") from None
    if not address.strip():
        raise input_error("the cluster's address is empty", hint="write it as tcp://HOST:PORT")
    client_type: Any = distributed.Client
    try:
        client = client_type(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError):
        raise input_error(f"{address!r} is not an address", hint="write it as tcp://HOST:PORT") from None
    except (OSError, RuntimeError):
        raise input_error(f"no Dask scheduler answers at {address}", hint=_HINT) from None
    with client:
        yield Cluster(client, address)


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address

    def map(self, tasks: Iterable[Task[T]], poll: Poll | None = None) -> Generator[T, None, None]:
        from distributed import KilledWorker
        from distributed.comm.core import CommClosedError

        under_way = set()

        def submit(task: Task[T]) -> Any:
            self._require_scheduler()
            future = self._client.submit(_perform, task, pure=False)
            under_way.add(future)
            return future

        try:
            for future in ahead(map(submit, tasks), 4 * max(2, self._threads())):
                self._wait(future, poll or carry_on)
                result = future.result()
                under_way.remove(future)
                yield result
        except KilledWorker:
            message = f"one task killed several workers of the cluster at {self._address}"
            raise input_error(message, hint="they may be short of memory") from None
        except (CancelledError, CommClosedError):
            raise self._lost() from None
        finally:
            for future in under_way:
                future.release()

    def _wait(self, future: Any, poll: Poll) -> None:
        counted = staffed = time.monotonic()
        poll()
        while not future.done():
            with suppress(TimeoutError):
                future.exception(timeout=POLL_SECONDS)
            poll()
            if (now := time.monotonic()) - counted > 1:
                counted = now
                if self._threads():
                    staffed = now
                elif now - staffed > NO_WORKER_SECONDS:
                    raise input_error(f"the cluster at {self._address} has no workers", hint=_HINT)

    def _threads(self) -> int:
        self._require_scheduler()
        try:
            return int(sum(self._client.nthreads().values()))
        except OSError:
            raise self._lost() from None

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> Exception:
        return input_error(f"the Dask scheduler at {self._address} stopped answering")


def _perform(task: Task[T]) -> T:
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def stop_if_abandoned() -> None:
        state = worker.state.tasks.get(key)
        if state is None or state.state == "cancelled":
            raise Abandoned

    return task(stop_if_abandoned)
