"""Sends tasks to a Dask cluster. The scheduler repeats the tasks of a worker that dies.

Dask's calls wait without end for a scheduler that is silent, so none is made in the calling thread.
"""

import inspect
import pickle
import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Generic

from tpn.errors import InputError, input_error
from tpn.simulate.cluster import entry
from tpn.simulate.tasks import POLL_SECONDS, Poll, T, Task, ahead, carry_on

CONNECT_SECONDS = 5.0
SILENT_SECONDS = 10.0
NO_WORKER_SECONDS = 30.0
_LEAST_SECONDS = 2.0
_SURVEY_SECONDS = 5.0
_BEAT_SECONDS = 0.25
_CLOSE_SECONDS = 0.5
_HINT = "start `dask scheduler`, and `dask worker ADDRESS` on each machine that has this version of tpn"


@dataclass(frozen=True)
class Expendable(Generic[T]):
    """A task whose result is `instead` if it kills the workers that run it. Any other is then an error."""

    task: Task[T]
    instead: T

    def __call__(self, poll: Poll) -> T:
        return self.task(poll)


@contextmanager
def connect(address: str, timeout: float | None = None) -> Iterator["Cluster"]:
    """A `timeout` shortens the waits for the scheduler."""
    try:
        import distributed
    except ImportError:
        raise input_error("a cluster needs Dask", hint="pip install 'dask[distributed]'") from None
    if not address.strip():
        raise input_error("the cluster's address is empty", hint="write it as tcp://HOST:PORT")
    patience = SILENT_SECONDS if timeout is None else min(SILENT_SECONDS, max(timeout, _LEAST_SECONDS))
    seconds = min(CONNECT_SECONDS, patience)
    client_type: Any = distributed.Client
    connecting = _aside(partial(client_type, address, timeout=seconds, set_as_default=False))
    try:
        try:
            client = connecting.result(seconds + _CLOSE_SECONDS)
        except (ValueError, TypeError):
            raise input_error(f"{address!r} is not an address", hint="write it as tcp://HOST:PORT") from None
        except (OSError, RuntimeError):
            raise input_error(f"no Dask scheduler answers at {address}", hint=_HINT) from None
        except ImportError as error:
            raise input_error(f"the Dask scheduler at {address} refuses this client: {error}") from None
        yield Cluster(client, address, patience)
    finally:
        closing = _aside(lambda: connecting.result().close())
        wait([closing], _CLOSE_SECONDS if connecting.done() else 0)


def _aside(call: Callable[[], T]) -> Future[T]:
    """Makes the call on a thread that, unlike a pool's, does not keep the process from ending."""
    future = Future[T]()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="tpn-cluster", daemon=True).start()
    return future


@cache
def _entry_source() -> str:
    return inspect.getsource(entry)


def _remotely(function: str, *arguments: object) -> tuple[Any, ...]:
    """A call of a function of `entry` that Dask can unpickle where there is no tpn."""
    names = {"source": _entry_source(), "arguments": arguments}
    return eval, f"exec(source, globals()) or {function}(*arguments)", names


class Cluster:
    """Once it has failed, it fails at once for every later task."""

    def __init__(self, client: Any, address: str, patience: float) -> None:
        self._client = client
        self._address = address
        self._patience = patience
        self._installed = entry.installed()
        self._failure: InputError | None = None
        self._surveyed = False
        self._threads = 0
        self._silent = self._unstaffed = 0.0
        self._beat = _aside(client.nthreads)
        self._asked = time.monotonic()

    def map(self, tasks: Iterable[Task[T]], poll: Poll | None = None) -> Generator[T, None, None]:
        from distributed import KilledWorker

        poll = poll or carry_on
        under_way: set[Any] = set()

        def submit(task: Task[T]) -> Any:
            self._require_scheduler()
            call = _remotely("enter", self._installed, pickle.dumps(task))
            future = self._client.submit(*call, key=f"tpn-{uuid.uuid4().hex}")
            under_way.add(future)
            return future

        def result(task: Task[T], future: Any, *, alone: bool = False) -> T:
            try:
                kind, content = self._await(_aside(future.result), poll)
            except KilledWorker:
                kind, content = "killed", None
            under_way.remove(future)
            if kind == "abandoned":
                return result(task, submit(task), alone=alone)
            if kind != "killed":
                return self._opened(kind, content)  # type: ignore[no-any-return]
            if not isinstance(task, Expendable):
                message = f"one task killed several workers of the cluster at {self._address}"
                raise input_error(message, hint="they may be short of memory")
            if alone:
                return task.instead  # type: ignore[no-any-return]
            # Dask blames every task that a dying worker held, so only a try by itself shows the guilty one.
            self._wait_until(lambda: all(other.done() for other in under_way), poll)
            return result(task, submit(task), alone=True)

        try:
            self._survey(poll)
            for task, future in ahead(((task, submit(task)) for task in tasks), 4 * max(2, self._threads)):
                yield result(task, future)
        finally:
            for future in under_way:
                future.release()

    def _survey(self, poll: Poll) -> None:
        """Compares the workers that are there. One that is silent or joins later is compared by each task."""
        self._require_scheduler()
        if self._surveyed:
            return
        self._threads = sum(self._await(self._beat, poll).values())
        asking = _aside(partial(self._client.run, *_remotely("installed"), on_error="ignore"))
        end = time.monotonic() + _SURVEY_SECONDS
        self._wait_until(lambda: asking.done() or time.monotonic() > end, poll, asking)
        self._surveyed = True
        for worker, found in sorted(self._await(asking, poll).items()) if asking.done() else ():
            if found != self._installed:
                raise self._foreign(worker, found)

    def _opened(self, kind: str, content: Any) -> Any:
        if kind == "refused":
            raise self._foreign(*content)
        if kind == "raised":
            raise pickle.loads(content)
        return pickle.loads(content)

    def _await(self, call: Future[T], poll: Poll) -> T:
        self._wait_until(call.done, poll, call)
        try:
            return call.result()
        except (CancelledError, OSError):
            raise self._lost() from None

    def _wait_until(self, done: Callable[[], bool], poll: Poll, woken_by: Future[Any] | None = None) -> None:
        poll()
        while not done():
            started = time.monotonic()
            wait([woken_by or Future()], POLL_SECONDS)
            # A long pause means that this process was suspended, which is not the cluster's fault.
            self._watch(min(time.monotonic() - started, 1.0))
            poll()

    def _watch(self, waited: float) -> None:
        """Keeps asking the scheduler for its workers, and adds up the time spent waiting in vain."""
        self._require_scheduler()
        if not self._beat.done():
            self._silent += waited
        elif time.monotonic() - self._asked > _BEAT_SECONDS:
            if self._beat.exception():
                self._silent += _BEAT_SECONDS
            else:
                self._threads, self._silent = sum(self._beat.result().values()), 0.0
            self._beat, self._asked = _aside(self._client.nthreads), time.monotonic()
        self._unstaffed = 0.0 if self._threads else self._unstaffed + waited
        if self._silent > self._patience:
            raise self._lost()
        if self._unstaffed > NO_WORKER_SECONDS:
            raise self._fail(f"the cluster at {self._address} has no workers", _HINT)

    def _require_scheduler(self) -> None:
        if self._failure:
            raise InputError(*self._failure.diagnostics)
        if self._client.status != "running":
            raise self._lost()

    def _foreign(self, worker: str, found: str) -> InputError:
        return self._fail(
            f"the Dask worker at {worker} has {found}, but this is {self._installed}",
            "install the same tpn and NumPy on every worker, and restart it",
        )

    def _lost(self) -> InputError:
        return self._fail(f"the Dask scheduler at {self._address} stopped answering")

    def _fail(self, message: str, hint: str | None = None) -> InputError:
        self._failure = input_error(message, hint=hint)
        return self._failure
