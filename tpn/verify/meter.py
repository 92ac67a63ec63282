"""Holds all the searches for one query to the limits on time and memory, and reports their progress."""

import time
from collections.abc import Callable
from typing import Any

from tpn.limits import Progress, default_memory
from tpn.verify.query import Effort

DEFAULT_STATES = 50_000_000


class Stop(Exception):
    """Ends a search. The argument names the limit, unless the search has its answer."""


class Meter:
    def __init__(self, effort: Effort) -> None:
        self.effort, self.limits = effort, effort.limits
        self.max_states = min(self.limits.max_states or DEFAULT_STATES, 1 << 30)
        self._started = self._reported = time.monotonic()
        self._allowance = self.limits.max_memory or default_memory()
        self._kernels: list[Any] = []
        self._past_states = 0

    @property
    def states(self) -> int:
        return self._past_states + sum(int(kernel.size) for kernel in self._kernels)

    def add(self, kernel: Any) -> None:
        self._kernels.append(kernel)

    def remove(self, kernel: Any) -> None:
        self._kernels.remove(kernel)
        self._past_states += kernel.size

    def check(self) -> None:
        """Raises Stop at a limit."""
        now, timeout = time.monotonic(), self.limits.timeout
        if timeout is not None and now - self._started > timeout:
            raise Stop(f"the search reached the time limit of {timeout:g} s (--timeout)")
        memory = sum(kernel.memory() for kernel in self._kernels)
        # A table needs room to double, and the interpreter needs some of the allowance too.
        if memory + memory // 3 > self._allowance - min(40 << 20, self._allowance // 2):
            megabytes = self._allowance / 2**20
            raise Stop(f"the search reached the memory limit of {megabytes:,.0f} MB (--max-memory)")
        if self.effort.on_progress and now - self._reported > 0.1:
            self._reported = now
            self.effort.on_progress(Progress(self.states, memory, now - self._started))


def run_kernel(kernel: Any, work: int, poll: Callable[[], None]) -> tuple[bool, str | None]:
    """Runs until the kernel has done that much work in all. Is it over, and if a limit ended it, which?"""
    kernel.net.poll = poll
    try:
        return kernel.run(work), None
    except Stop as stop:
        return True, stop.args[0]
    except MemoryError:
        return True, "the machine has no more memory for the search (--max-memory)"
    except OverflowError:
        return True, "a run is too long for its times to be kept exactly"
    finally:
        kernel.net.poll = None
