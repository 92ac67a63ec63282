"""A second process on checks that take long, while a core is free.

Both run the whole verifier, but the first now favours the zones, and its rival the other methods. Those are
Python, which threads would not run side by side. Run as a program, this module is the rival.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from tpn.budget import GRACE_SECONDS, Budget, budgeted
from tpn.limits import Limits
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import Result
from tpn.verify.checks import verify
from tpn.verify.questions.thresholds import joined

_NO_TIMEOUT = 1e9


class Rival:
    """Calls `on_victory`, in a thread of its own, if it settles every check."""

    def __init__(
        self, net: Net, checks: Sequence[Check], limits: Limits, on_victory: Callable[[], None]
    ) -> None:
        self.results: list[Result] = []
        self._checks, self._sent = checks, threading.Event()
        # In a session of its own it does not see Ctrl-C. It ends with its input, even if we are killed.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,
        )
        task = net, checks, replace(limits, timeout=limits.timeout or _NO_TIMEOUT)
        self._listener = threading.Thread(target=self._listen, args=(task, on_victory), daemon=True)
        self._listener.start()

    @property
    def is_running(self) -> bool:
        return self._listener.is_alive()

    def joined_with(self, results: list[Result]) -> list[Result]:
        """Where a result is unknown, the rival gets a moment to say what it has learnt."""
        if self._sent.is_set() and any(result.verdict == "unknown" for result in results):
            self._close_input()
            self._listener.join(GRACE_SECONDS)
        return list(map(joined, results, self.results)) if self.results else results

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._listener.join()
        self._close_input()

    def _close_input(self) -> None:
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()

    def _listen(self, task: object, on_victory: Callable[[], None]) -> None:
        """A rival that cannot start or that dies loses nothing: the first search does all that it would."""
        assert self._process.stdin and self._process.stdout
        with self._process.stdout, suppress(OSError, EOFError, RecursionError, pickle.PickleError):
            pickle.dump(task, self._process.stdin)
            self._process.stdin.flush()
            self._sent.set()
            found = pickle.load(self._process.stdout)
            self.results = [replace(one, check=check) for one, check in zip(found, self._checks, strict=True)]
            if all(result.verdict != "unknown" for result in self.results):
                on_victory()


def _serve() -> None:
    net, checks, limits = pickle.load(sys.stdin.buffer)
    Budget.owns_process = True
    with budgeted(limits) as budget:
        threading.Thread(target=_end_with_input, args=(budget,), daemon=True).start()
        results = verify(net, checks, limits, favoured=lambda: "methods")
    pickle.dump(results, sys.stdout.buffer)
    sys.stdout.flush()
    os._exit(0)


def _end_with_input(budget: Budget) -> None:
    os.read(sys.stdin.fileno(), 1)
    end = time.monotonic()
    while time.monotonic() < end + GRACE_SECONDS:
        budget.deadline = end  # A step with a share of the budget puts the old deadline back.
        time.sleep(0.01)
    os._exit(1)


if __name__ == "__main__":
    _serve()
