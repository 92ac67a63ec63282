"""How far a search may go before it answers `unknown`, and how it reports its progress."""

from collections.abc import Callable
from dataclasses import dataclass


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
