"""What is known of each case's waits, and the outcome that follows."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from tpn.auditing.deadlines import results as r
from tpn.auditing.deadlines.timeline import Flags
from tpn.logs.events.log import Ints

NO_WAIT = -(1 << 61)
_LONGEST = 1 << 60


@dataclass(eq=False)
class Waits:
    """Each field has two rows, with a column for each case: what all its runs reach, and what some run may.

    So row 0 is a lower bound, and row 1 an upper one. Times are in microseconds, or NO_WAIT.
    """

    triggered: Flags
    lost: Flags  # A token was taken before it arrived.
    longest: Ints  # Of the waits that ended. The lower bound may come from one that did not.
    open_for: Ints  # How long the oldest wait that did not end has lasted.

    @staticmethod
    def none(cases: int) -> "Waits":
        shape = (2, cases)
        return Waits(
            np.zeros(shape, bool), np.zeros(shape, bool), np.full(shape, NO_WAIT), np.full(shape, NO_WAIT)
        )

    def outcomes(self, within: Fraction, strict: bool, tolerance: int) -> NDArray[np.int8]:
        """LEFT_OUT where it is not certain. A case that surely missed the deadline is at least `late`."""
        due = max(-_LONGEST, min(math.ceil(within), _LONGEST))
        allowed = due - (strict or due != within)
        slack = np.array([[-tolerance], [tolerance]])
        late = self.longest + 2 * slack > allowed
        never = self.lost | (self.open_for + slack >= due)
        waiting = self.open_for != NO_WAIT
        rules = {
            r.NEVER: never[0],
            r.LATE: late[0],
            r.NOT_TRIGGERED: ~self.triggered[1],
            r.LEFT_OUT: never[1] | late[1] | ~self.triggered[0] | (waiting[0] != waiting[1]),
            r.PENDING: waiting[0],
        }
        return np.select(list(rules.values()), list(rules), r.KEPT).astype(np.int8)

    def took(self, outcome: NDArray[np.int8]) -> Ints:
        ended = np.isin(outcome, (r.KEPT, r.LATE)) & (self.open_for[1] <= self.longest[0]) & ~self.lost[1]
        return np.where(ended & (self.longest[0] == self.longest[1]), self.longest[0], r.NOT_KNOWN)
