"""What the bounds on a quantity say, where its value is not known."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import assert_never

from tpn.net import questions as q
from tpn.net.measures import Estimated, Passage
from tpn.net.predicates import COMPARISONS
from tpn.net.results import Result

NO_WAIT_SEEN = "no run was seen in which anything waits"


def is_least(quantity: q.Quantity) -> bool:
    match quantity:
        case q.Earliest():
            return True
        case q.Extreme(kind):
            return kind == "min"
        case q.Response() | q.Oldest() | Passage() | q.Best():
            return False
        case _:
            assert_never(quantity)


def outcome_between(threshold: q.Threshold, low: Fraction | float, high: Fraction | float) -> bool | None:
    """Whether the threshold is met, if that is the same for all these values."""
    candidates = [low, high, *([threshold.value] if low <= threshold.value <= high else [])]
    outcomes = {COMPARISONS[threshold.operator](value, threshold.value) for value in candidates}
    return outcomes.pop() if len(outcomes) == 1 else None


def compared(result: Result, threshold: q.Threshold) -> Result:
    """Without a value, a bound may settle the comparison: one that a run has shown, or a method proved."""
    if result.value is not None:
        met: bool | None = outcome_between(threshold, result.value, result.value)
        return replace(result, verdict="holds" if met else "fails")
    if result.interval is None:
        return result
    quantity, (low, high) = threshold.quantity, result.interval
    assert not isinstance(quantity, Estimated), "an estimate is not for the verifier"
    if isinstance(quantity, q.Earliest):
        low = -math.inf  # It is only how far a cut search has come.
    if result.trace is None:
        low, high = (low, math.inf) if is_least(quantity) else (-math.inf, high)
    if (met := outcome_between(threshold, low, high)) is None:
        return result
    is_unseen = isinstance(quantity, q.Response) and quantity.trigger and result.trace is None
    return replace(result, verdict="holds" if met else "fails", reason=NO_WAIT_SEEN if is_unseen else None)


def joined(first: Result, second: Result) -> Result:
    """What two searches for one check have learnt together."""
    if first.verdict != "unknown":
        assert second.verdict in ("unknown", first.verdict), "two searches contradict each other"
        return first
    if second.verdict != "unknown":
        return second
    if first.interval is None or second.interval is None:
        return replace(first, interval=first.interval or second.interval, trace=first.trace or second.trace)
    lows, highs = zip(first.interval, second.interval, strict=True)
    subject = q.subject_of(first.check.question)
    from_above = isinstance(subject, q.Earliest | q.Extreme) and is_least(subject)
    is_better = highs[1] < highs[0] if from_above else lows[1] > lows[0]
    trace = second.trace if is_better else first.trace or second.trace
    return replace(first, interval=(max(lows), min(highs)), trace=trace)
