"""Replays cases at their logged times, one at a time, on one automaton."""

from fractions import Fraction
from math import gcd, lcm

import numpy as np

from tpn.auditing.cases import Cases
from tpn.auditing.times._kernel.ledger import Ledger
from tpn.auditing.times._kernel.search import Search
from tpn.auditing.times.automaton import Automaton
from tpn.auditing.times.bounds import bounds_of
from tpn.auditing.times.results import TimedVerdict
from tpn.budget import Budget
from tpn.limits import Limits
from tpn.logs.events.log import Ints

MOST_STATES = 200_000
MOST_TICKS = 1 << 56
_BLAMING = ((0, 10), (8, 10), (1, 2))
"""The searches for broken bounds, in turn: how hasty each is, and by what it divides the limit on states."""


class TooFine(Exception):
    """The times do not fit the kernel's integers."""


class Replayer:
    """Times are whole ticks since a case's first event. `ticks` of them make the net's unit."""

    def __init__(self, cases: Cases, limits: Limits, budget: Budget) -> None:
        log = cases.log
        lengths = np.diff(log.offsets)
        firsts = np.append(log.time, 0)[log.offsets[:-1]]
        time = log.time - np.repeat(firsts, lengths)
        starts = (
            np.zeros_like(firsts) if log.starts is None else np.where(lengths > 0, log.starts - firsts, 0)
        )
        tick = _tick(cases, np.concatenate([time, starts, [cases.tolerance]]))
        self.ticks = cases.unit / tick
        self.tolerance = int(cases.tolerance / tick)
        self.starts: Ints = starts // tick.numerator * tick.denominator
        # A start after the first event is a breach of its own, and the case is replayed from that event.
        self._starts = np.minimum(self.starts, 2 * self.tolerance).tolist()
        self._offsets, self._started = log.offsets.tolist(), log.starts is not None
        self._most = limits.max_states or MOST_STATES
        self.automaton = Automaton(cases, self.ticks, limits.max_tokens)
        events = time // tick.numerator * tick.denominator, np.ascontiguousarray(log.activity), _groups(cases)
        self._search = Search(
            self.automaton.expand,
            lambda _: budget.check("the audit of times"),
            events,
            len(cases.steps),
            self.tolerance,
        )
        self.ledger = Ledger(self._search)

    def replay(self, case: int) -> tuple[TimedVerdict, str | None, bool]:
        """The verdict, what is in doubt, and whether a run went into the ledger."""
        search = self._search
        search.choose(self._offsets[case], self._offsets[case + 1], self._started, self._starts[case])
        if search.find(True, 0, self._most):
            self.ledger.record(case)
            return "conforms", None, True
        if search.cut:
            return "unknown", "the search for a timed run reached a limit (--max-states, --max-tokens)", False
        for haste, part in _BLAMING:
            if search.find(False, haste, self._most // part):
                self.ledger.record(case)
                doubt = "a limit cut the search, so fewer bounds may explain it (--max-states)"
                return "mistimed", doubt if haste or search.cut else None, True
        return "mistimed", "a limit cut the search for the bounds that it breaks (--max-states)", False


def _tick(cases: Cases, stamps: Ints) -> Fraction:
    """The longest time, in microseconds, of which every stamp and bound is a multiple."""
    ends = [
        end for bound in bounds_of(cases.net).values() for end in (bound.interval.low, bound.interval.high)
    ]
    ends += [age for place in cases.net.places for age in place.tokens]
    times = [end * cases.unit for end in ends if end]
    whole = gcd(int(np.gcd.reduce(stamps)), *(time.numerator for time in times)) or 1
    tick = Fraction(whole, lcm(*(time.denominator for time in times)))
    longest = max(Fraction(whole), Fraction(int(np.abs(stamps).max())), *times)
    if longest > MOST_TICKS * tick or longest > 1 << 62:
        raise TooFine
    return tick


def _groups(cases: Cases) -> Ints:
    """For each event, a number that only those next to it share with which it may change places."""
    sizes = [np.array([len(group) for group in variant], dtype=np.int64) for variant in cases.variants]
    every = np.concatenate([np.zeros(0, dtype=np.int64), *(sizes[variant] for variant in cases.variant_of)])
    return np.repeat(np.arange(len(every), dtype=np.int64), every)
