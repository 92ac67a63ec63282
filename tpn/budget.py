"""One budget of time and memory for all that a question does.

`budgeted` opens it, and whatever runs inside, however deep, shares it. A search ends when the budget does.
Other long loops call `checkpoint`, which allows a moment more, so that what a cut search found can be shown.
"""

import gc
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, fields, replace
from time import monotonic

from tpn.errors import LimitError
from tpn.limits import Limits, default_memory

GRACE_SECONDS, GRACE_SHARE = 0.4, 0.04
PROGRAM_MEMORY = 100 << 20
"""What the process may hold beyond the allowance: Python, the libraries and the model."""
_SECONDS_BETWEEN_WEIGHINGS = 0.01


class Stop(Exception):
    """Ends a search. The argument names the limit, unless the search has its answer."""


class OverBudget(Stop, LimitError):
    def __init__(self, activity: str, limit: str) -> None:
        super().__init__(f"{activity} reached {limit}")
        self.activity, self.limit = activity, limit

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return OverBudget, (self.activity, self.limit)

    @property
    def of_time(self) -> bool:
        return "--timeout" in self.limit


class Abandoned(Exception):
    """Raised inside work whose result nobody waits for."""


@dataclass(frozen=True, kw_only=True)
class Portion(Limits):
    """The limits of one of several `jobs` that share the memory, or of a try after `spent` seconds."""

    jobs: int = 1
    spent: float = 0.0


def portion(limits: Limits, *, jobs: int = 1, spent: float = 0.0) -> Portion:
    given = Portion(**{field.name: getattr(limits, field.name) for field in fields(limits)})
    memory = max((limits.max_memory or default_memory()) // jobs, 1) if jobs > 1 else limits.max_memory
    return replace(given, max_memory=memory, jobs=given.jobs * jobs, spent=given.spent + spent)


def after_building(limits: Limits, seconds: float) -> Limits:
    """The time that a large model took to build counts against each of its checks."""
    slow = limits.timeout is not None and seconds > GRACE_SECONDS
    return portion(limits, spent=seconds - GRACE_SECONDS) if slow else limits


class Budget:
    owns_process = False
    """Whether all of the process's memory counts, as in the command, or only what it gains."""

    def __init__(self, limits: Limits) -> None:
        jobs, spent = (limits.jobs, limits.spent) if isinstance(limits, Portion) else (1, 0.0)
        self.timeout, self.allowance = limits.timeout, limits.max_memory or default_memory()
        self._weighed = monotonic()
        self.started = self._weighed - spent
        self.deadline = float("inf") if self.timeout is None else self.started + self.timeout
        self.grace = max(GRACE_SECONDS, GRACE_SHARE * (self.timeout or 0))
        held = 0 if self.owns_process else resident_memory()
        self._ceiling = held + jobs * self.allowance + PROGRAM_MEMORY

    @property
    def elapsed(self) -> float:
        return monotonic() - self.started

    def check(self, activity: str = "the search", *, grace: bool = False, spare: float = 0.0) -> None:
        """Raises OverBudget, or Abandoned. `spare` seconds are kept back, up to a quarter of the time."""
        _stop_if_abandoned()
        now = monotonic()
        if now > self.deadline + grace * self.grace - min(spare, (self.timeout or 0) / 4):
            raise OverBudget(activity, f"the time limit of {self.timeout:g} s (--timeout)")
        if now - self._weighed > _SECONDS_BETWEEN_WEIGHINGS:
            ceiling = self._ceiling + grace * (PROGRAM_MEMORY // 4)
            if resident_memory() > ceiling and _memory_after_tidying() > ceiling - PROGRAM_MEMORY // 8:
                raise out_of_memory(activity, self.allowance)
            self._weighed = now


def out_of_memory(activity: str, allowance: int) -> OverBudget:
    return OverBudget(activity, f"the memory limit of {allowance / 2**20:,.0f} MB (--max-memory)")


_open: ContextVar[Budget | None] = ContextVar("budget", default=None)
_abandoned: ContextVar[tuple[threading.Event, ...]] = ContextVar("abandoned", default=())


def budget_for(limits: Limits) -> Budget:
    """The budget that is open, or else a new one."""
    return _open.get() or Budget(limits)


@contextmanager
def budgeted(limits: Limits, share: float = 1.0) -> Iterator[Budget]:
    """Opens a budget, unless one is open. The block may use this `share` of the time that is left."""
    budget = budget_for(limits)
    deadline, token = budget.deadline, _open.set(budget)
    if share < 1 and budget.timeout is not None:
        budget.deadline -= (1 - share) * max(deadline - monotonic(), 0)
    try:
        yield budget
    finally:
        budget.deadline = deadline
        _open.reset(token)


@contextmanager
def abandoned_on(event: threading.Event) -> Iterator[None]:
    """For a worker's thread, which Ctrl-C does not reach: once the event is set, every check raises."""
    token = _abandoned.set((*_abandoned.get(), event))
    try:
        yield
    finally:
        _abandoned.reset(token)


def checkpoint(activity: str = "the search") -> None:
    """Raises OverBudget if a budget is open, and well spent. Cheap enough for any loop in Python."""
    if budget := _open.get():
        budget.check(activity, grace=True)


def seconds_left() -> float:
    """How long work that cannot be polled may take before the open budget is well spent."""
    budget = _open.get()
    return max(budget.deadline - monotonic(), 0) + 2 * budget.grace if budget else float("inf")


def _stop_if_abandoned() -> None:
    for event in _abandoned.get():
        if event.is_set():
            raise Abandoned


def resident_memory() -> int:
    """The bytes that the process holds, on Linux. Elsewhere only the engines' own tables are counted."""
    with suppress(OSError), open("/proc/self/statm", "rb") as status:
        return int(status.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    return 0


def _memory_after_tidying() -> int:
    """What an earlier question left behind must not count against this one."""
    import ctypes

    gc.collect()
    with suppress(AttributeError, OSError, TypeError):  # Only glibc has it.
        ctypes.CDLL(None).malloc_trim(0)
    return resident_memory()
