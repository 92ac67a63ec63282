"""How far a search may go before it answers `unknown`, and how it reports its progress."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Limits on each search. None leaves the choice to tpn. Memory is in bytes, the timeout in seconds."""

    max_states: int | None = None
    max_tokens: int | None = None
    max_memory: int | None = None
    timeout: float | None = None


@dataclass(frozen=True)
class Progress:
    """How far one search has come. Memory is in bytes."""

    states: int
    memory: int
    seconds: float


OnProgress = Callable[[Progress], None]


def default_memory() -> int:
    """Half of what the machine has, or of what its container allows."""
    sizes = []
    if hasattr(os, "sysconf"):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            sizes.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(sizes, default=8 << 30) // 2
