"""The limits of one unfolding, and what is said when one is reached."""

import sys
from dataclasses import dataclass
from typing import Literal

from tpn.budget import OverBudget, budget_for
from tpn.limits import Limits

LimitName = Literal["events", "timeout", "memory", "states", "tokens"]

DEFAULT_MEMORY = 2_000_000_000
DEFAULT_ZONE_MEMORY = 250_000_000
"""Zones fill memory slowly: an endless net would take minutes to reach DEFAULT_MEMORY."""
DEFAULT_ZONES = 200_000
DEFAULT_ZONE_WORK = 60_000_000
"""About ten seconds. Most steps between many tokens lead to known zones, so counting those is not enough."""
KERNEL_GAIN = 25
"""The kernel gets this many times the default states and work, which takes it a few seconds."""
BRIEF_CHECKS = 2000
"""The unfolder has the budget checked every few milliseconds, so this is five to ten seconds."""


@dataclass(frozen=True)
class Incomplete:
    """The limit that stopped the unfolding, and a sentence that says so."""

    limit: LimitName
    message: str


class SearchCut(Exception):
    def __init__(self, incomplete: Incomplete) -> None:
        super().__init__(incomplete.message)
        self.incomplete = incomplete


class LimitReached(SearchCut):
    def __init__(self, limit: LimitName, what: str) -> None:
        super().__init__(Incomplete(limit, f"the unfolding stopped at the limit of {what}"))


class Budget:
    """A state is a history of an event, or a zone in the search over interleavings.

    With `grace` it lasts a moment longer than the question's budget, which an earlier search may have spent.
    """

    def __init__(
        self, max_events: int, limits: Limits, *, interleaved: bool, gain: int = 1, grace: bool = False
    ) -> None:
        self.events = min(max_events, sys.maxsize)
        self.states = (
            gain * DEFAULT_ZONES
            if interleaved and limits.max_states is None
            else _or_endless(limits.max_states)
        )
        self.tokens = _or_endless(limits.max_tokens)
        default_memory = DEFAULT_ZONE_MEMORY if interleaved else DEFAULT_MEMORY
        self._memory = default_memory if limits.max_memory is None else limits.max_memory
        self._shared, self._grace = budget_for(limits), grace
        self._work = (
            gain * DEFAULT_ZONE_WORK if limits.max_states is None and limits.timeout is None else sys.maxsize
        )

    def spend(self, work: int, states: int) -> None:
        self._work -= work
        if self._work < 0:
            raise LimitReached("states", f"{states:,} states, the default for so many interleavings")

    def check(self, memory: int) -> None:
        """The kernel calls this often, which also lets Python see Ctrl-C and run other threads."""
        if memory > self._memory:
            raise LimitReached("memory", f"{self._memory / 1e6:,g} MB of memory")
        try:
            self._shared.check(grace=self._grace)
        except OverBudget as over:
            if over.of_time:
                raise LimitReached("timeout", f"{self._shared.timeout:g} s") from None
            raise LimitReached("memory", f"{self._shared.allowance / 1e6:,g} MB of memory") from None

    def out_of(self, limit: LimitName) -> LimitReached:
        amount = {"events": self.events, "states": self.states, "tokens": self.tokens}[limit]
        return LimitReached(limit, f"{amount:,} {limit}")


class BriefBudget(Budget):
    """For a prefix that is only a start. Few events can have endlessly many histories."""

    def __init__(self, max_events: int, limits: Limits) -> None:
        super().__init__(max_events, limits, interleaved=False)
        self._checks = BRIEF_CHECKS if limits.max_states is None and limits.timeout is None else sys.maxsize

    def check(self, memory: int) -> None:
        self._checks -= 1
        if self._checks < 0:
            raise LimitReached("states", "work that is the default")
        super().check(memory)


def cut_by(over: OverBudget) -> Incomplete:
    return Incomplete("timeout" if over.of_time else "memory", f"the unfolding reached {over.limit}")


def _or_endless(limit: int | None) -> int:
    return sys.maxsize if limit is None else min(limit, sys.maxsize)
