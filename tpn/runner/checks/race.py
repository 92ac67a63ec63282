"""One group of checks in a worker's thread, and the rival that may join it."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from time import monotonic
from typing import TYPE_CHECKING

from tpn.budget import Abandoned, abandoned_on, portion
from tpn.limits import Limits
from tpn.net.model import Net
from tpn.net.questions import Best, Check, Ensure, subject_of
from tpn.net.results import Result, timed
from tpn.verify.query import Favoured

if TYPE_CHECKING:
    from tpn.runner.checks.rivals import Rival

SECONDS_ALONE = 1.0
"""Checks that end sooner do not pay for a process."""
_SECONDS_TO_START = 0.3


class Race:
    def __init__(self, net: Net, checks: Sequence[Check], limits: Limits) -> None:
        self.net, self.checks, self._limits = net, checks, limits
        self._started: float | None = None
        self._rival: Rival | None = None
        # To a rival. A game has one method, so a rival would only do the same again.
        self._is_open = not all(isinstance(subject_of(check.question), Ensure | Best) for check in checks)
        self._beaten, self._lock = threading.Event(), threading.Lock()

    @property
    def has_rival(self) -> bool:
        return self._rival is not None and self._rival.is_running

    @property
    def wants_rival(self) -> bool:
        return self._is_open and self._started is not None and monotonic() - self._started > SECONDS_ALONE

    def run(self, verifier: Callable[[Callable[[], Favoured]], list[Result]]) -> tuple[list[Result], float]:
        """The results, and the seconds that they took."""
        self._started = started = monotonic()
        try:
            with abandoned_on(self._beaten):
                results = verifier(self._favoured)
            results = self._rival.joined_with(results) if self._rival else results
        except Abandoned:
            if not (self._rival and self._beaten.is_set()):
                raise
            results = self._rival.results
        finally:
            self.dismiss_rival()
        return timed(results, seconds := monotonic() - started), seconds

    def start_rival(self, memory: int) -> None:
        from tpn.runner.checks.rivals import Rival

        assert self._started is not None
        spent = monotonic() - self._started + _SECONDS_TO_START
        limits = replace(portion(self._limits, spent=spent), max_memory=memory, jobs=1)
        with self._lock, suppress(OSError):  # The machine may allow no more processes.
            if self._is_open:
                self._is_open = False
                self._rival = Rival(self.net, self.checks, limits, self._beaten.set)

    def dismiss_rival(self) -> None:
        with self._lock:
            self._is_open = False
            if self._rival:
                self._rival.kill()

    def _favoured(self) -> Favoured:
        return "zones" if self.has_rival else None
