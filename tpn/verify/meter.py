"""Holds all the searches for one query to the limits on time and memory, and reports their progress."""

from collections.abc import Callable
from typing import Any

from tpn.budget import Stop as Stop
from tpn.budget import budget_for, out_of_memory
from tpn.limits import Progress
from tpn.net.trace import Trace
from tpn.verify.query import Effort

DEFAULT_STATES = 50_000_000
_SECONDS_TO_REPLAY_A_STEP = 0.001


class Meter:
    def __init__(self, effort: Effort) -> None:
        self.effort, self.limits = effort, effort.limits
        self.max_states = min(self.limits.max_states or DEFAULT_STATES, 1 << 30)
        self._budget = budget_for(self.limits)
        self._reported = self._budget.elapsed
        self._kernels: list[Any] = []
        self._past_states = self._steps_to_replay = 0
        self._runs: dict[int, int] = {}

    @property
    def states(self) -> int:
        return self._past_states + sum(int(kernel.size) for kernel in self._kernels)

    def keep_time_for(self, goal: int, run: Trace | None) -> None:
        """So that a goal that stays open does not take the time in which the runs found are replayed."""
        self._runs[goal] = len(run.steps) if run else 0
        self._steps_to_replay = sum(self._runs.values())

    def add(self, kernel: Any) -> None:
        self._kernels.append(kernel)

    def remove(self, kernel: Any) -> None:
        self._kernels.remove(kernel)
        self._past_states += kernel.size

    def check(self) -> None:
        """Raises Stop at a limit."""
        self._budget.check(spare=_SECONDS_TO_REPLAY_A_STEP * self._steps_to_replay)
        memory, allowance = sum(kernel.memory() for kernel in self._kernels), self._budget.allowance
        # A table needs room to double, and the interpreter needs some of the allowance too.
        if memory + memory // 3 > allowance - min(40 << 20, allowance // 2):
            raise out_of_memory("the search", allowance)
        if self.effort.on_progress and (now := self._budget.elapsed) - self._reported > 0.1:
            self._reported = now
            self.effort.on_progress(Progress(self.states, memory, now))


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
