"""How far a search may go before it answers `unknown`, and how it reports its progress."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from tpn.errors import Diagnostic, InputError
from tpn.records import Record

_SHORTCUTS = ("invariants", "induction", "time-bounds", "untimed", "slicing", "no-minimums")
_ON_ZONES = ("inclusion", "more-tokens", "stubborn", "local-bounds", "shared-clocks")
_REDUCTIONS = (*_SHORTCUTS, "symmetry", "whole-steps", "local-time", "counting", "hunt", *_ON_ZONES)
SWITCHES = {name: (name,) for name in _REDUCTIONS} | {"shortcuts": _SHORTCUTS, "all": _REDUCTIONS}


class Limits(Record, kw_only=True):
    """Limits on each search. None leaves the choice to tpn. Memory is in bytes, the timeout in seconds.

    `without` names the reductions that the search may not use.
    """

    max_states: int | None = None
    max_tokens: int | None = None
    max_memory: int | None = None
    timeout: float | None = None
    without: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        names = (self.without,) if isinstance(self.without, str) else tuple(self.without)
        object.__setattr__(self, "without", names)
        for name in names:
            if name not in SWITCHES:
                raise InputError(
                    Diagnostic(f"no reduction is named {name!r}", None, f"use {', '.join(SWITCHES)}")
                )

    def allows(self, reduction: str) -> bool:
        return not any(reduction in SWITCHES[name] for name in self.without)


class Progress(Record):
    """How far one search has come. Memory is in bytes."""

    states: int
    memory: int
    seconds: float


OnProgress = Callable[[Progress], None]


def default_memory() -> int:
    """Half of what the machine has, or of what its container allows."""
    sizes = []
    with suppress(AttributeError, OSError, ValueError):  # Windows has no sysconf.
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            sizes.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(sizes, default=8 << 30) // 2
