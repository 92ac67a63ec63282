"""Starts and stops the processes that search, and keeps their verdicts while the text stays the same."""

import asyncio
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from tpn.errors import Location
from tpn.limits import Limits, default_memory
from tpn.lsp.analysis import Model
from tpn.lsp.buffers import Buffers, real
from tpn.lsp.checks.verdicts import Verdict
from tpn.net.model import Net

MAX_PROCESSES = 2
"""A quick check need not wait for a slow one. They share the memory that one `tpn check` may take."""
DEFAULT_TIMEOUT = 60.0

_LOST = Verdict("unknown", "unknown", "the search ended without an answer, perhaps for lack of memory")


def statements_of(net: Net) -> dict[Location, list[int]]:
    """The indices of the checks that each statement makes: several, in a loop."""
    statements: dict[Location, list[int]] = {}
    for index, check in enumerate(net.checks):
        if check.location:
            statements.setdefault(check.location, []).append(index)
    return statements


@dataclass(eq=False)
class _Search:
    model: Model
    pending: list[Location]
    process: subprocess.Popen[bytes] | None = None


@dataclass
class _Answers:
    model: Model
    verdicts: dict[Location, Verdict] = field(default_factory=dict)


class Searches:
    """Models go by their real path. `on_news` is called, in the event loop, when a verdict has come."""

    def __init__(self, on_news: Callable[[], None]) -> None:
        self.timeout = DEFAULT_TIMEOUT
        self._on_news = on_news
        self._answers: dict[str, _Answers] = {}
        self._searches: list[_Search] = []
        self._killed: list[subprocess.Popen[bytes]] = []

    def verdicts(self, key: str) -> dict[Location, Verdict]:
        return self._answers[key].verdicts if key in self._answers else {}

    def pending(self, key: str) -> set[Location]:
        return {where for one in self._searches if real(one.model.path) == key for where in one.pending}

    def start(self, model: Model, statements: list[Location]) -> None:
        key = real(model.path)
        answers, pending = self._answers.setdefault(key, _Answers(model)), self.pending(key)
        if wanted := [where for where in statements if where not in pending]:
            for where in wanted:
                answers.verdicts.pop(where, None)
            self._searches.append(_Search(model, wanted))
            self._start_waiting()

    def stop(self, key: str) -> None:
        for search in [one for one in self._searches if real(one.model.path) == key]:
            self._end(search)
        self._start_waiting()

    def forget_outdated(self, buffers: Buffers) -> list[str]:
        """Ends all that is about a model which was edited or closed, and names those models."""
        outdated = [
            key
            for key, answers in self._answers.items()
            if key not in buffers.opened
            or buffers.opened[key].path != answers.model.path
            or not answers.model.is_current(buffers)
        ]
        models = {self._answers.pop(key).model.path for key in outdated}
        for search in [one for one in self._searches if one.model.path in models]:
            self._end(search)
        self._start_waiting()
        return outdated

    def close(self) -> None:
        """Returns once every process is gone."""
        for search in list(self._searches):
            self._end(search)
        for process in self._killed:
            with suppress(subprocess.TimeoutExpired):
                process.wait(2)

    def _end(self, search: _Search) -> None:
        self._searches.remove(search)
        if search.process:
            search.process.kill()
            self._killed = [*(one for one in self._killed if one.returncode is None), search.process]

    def _start_waiting(self) -> None:
        loop = asyncio.get_running_loop()
        for search in self._searches[:MAX_PROCESSES]:
            if search.process:
                continue
            try:
                search.process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "tpn.lsp.checks.worker"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                )
            except OSError as error:
                loop.call_soon(
                    self._finish, search, Verdict("unknown", "unknown", f"no search started: {error}")
                )
            else:
                threading.Thread(target=self._listen, args=(search, loop), daemon=True).start()

    def _listen(self, search: _Search, loop: asyncio.AbstractEventLoop) -> None:
        process, net = search.process, search.model.net
        assert net and process and process.stdin and process.stdout
        statements = statements_of(net)
        limits = Limits(timeout=self.timeout, max_memory=default_memory() // MAX_PROCESSES)
        rest = _LOST
        try:
            with suppress(OSError, EOFError, pickle.UnpicklingError), process.stdin, process.stdout:
                pickle.dump((net, [statements[where] for where in search.pending], limits), process.stdin)
                process.stdin.flush()
                while True:
                    loop.call_soon_threadsafe(self._receive, search, pickle.load(process.stdout))
        except (RecursionError, pickle.PicklingError) as error:
            rest = Verdict("unknown", "unknown", f"the model could not be sent to the search: {error}")
        finally:
            process.wait()
            with suppress(RuntimeError):  # The loop has ended.
                loop.call_soon_threadsafe(self._finish, search, rest)

    def _receive(self, search: _Search, verdict: Verdict) -> None:
        if search in self._searches:
            self._answers[real(search.model.path)].verdicts[search.pending.pop(0)] = verdict
            self._on_news()

    def _finish(self, search: _Search, rest: Verdict) -> None:
        if search not in self._searches:
            return
        self._end(search)
        self._start_waiting()
        if search.pending:
            self._answers[real(search.model.path)].verdicts.update(dict.fromkeys(search.pending, rest))
            self._on_news()
