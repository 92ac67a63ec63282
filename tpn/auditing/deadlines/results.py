"""How each case did against each check with a deadline."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from tpn.net.questions import Check

Outcome = Literal["kept", "late", "never", "pending", "not triggered", "left out"]
OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)
KEPT, LATE, NEVER, PENDING, NOT_TRIGGERED, LEFT_OUT = range(len(OUTCOMES))

Basis = Literal["stamps", "replay"]

NOT_KNOWN = -1


@dataclass(frozen=True, eq=False)
class Deadline:
    """One check, judged on the `stamps` of every case or on the `replay` of those that follow the model.

    The arrays have an entry for each case. `outcome` indexes OUTCOMES. `took` is the case's longest wait in
    microseconds, or NOT_KNOWN. For a case that is left out, `reason` indexes `reasons`, each of which reads
    on from "left out:". `notes` are sentences that a reader of the counts must be shown.
    """

    check: Check
    within: Fraction  # In the net's unit.
    basis: Basis
    outcome: NDArray[np.int8]
    took: NDArray[np.int64]
    reason: NDArray[np.int8]
    reasons: tuple[str, ...]
    notes: tuple[str, ...] = ()
    required: Fraction | None = None  # The share that the check itself asks for, if it is an estimate.
    from_first_event: bool = False  # In place of a start that the log lacks.

    def counts(self, among: NDArray[np.bool_] | None = None) -> dict[Outcome, int]:
        """How many of the cases, or of the chosen ones, have each outcome."""
        outcome = self.outcome if among is None else self.outcome[among]
        return dict(zip(OUTCOMES, np.bincount(outcome, minlength=len(OUTCOMES)).tolist(), strict=True))

    def left_out(self) -> dict[str, int]:
        """How many cases are left out for each reason."""
        counts = np.bincount(self.reason[self.outcome == LEFT_OUT], minlength=len(self.reasons)).tolist()
        return {reason: count for reason, count in zip(self.reasons, counts, strict=True) if count}


@dataclass(frozen=True)
class NotJudged:
    check: Check
    reason: str


@dataclass(frozen=True, eq=False)
class Deadlines:
    """Each of the net's checks is in one of the two. `as_of` is when the log is taken to end."""

    judged: tuple[Deadline, ...]
    not_judged: tuple[NotJudged, ...]
    as_of: int
