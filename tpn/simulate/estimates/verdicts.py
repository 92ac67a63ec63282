"""From an estimate to a verdict: a check holds or fails when the whole interval lies on one side."""

from tpn.net.predicates import COMPARISONS
from tpn.net.questions import Threshold
from tpn.net.results import Verdict
from tpn.simulate.estimates.estimators import Assessment


def verdict_of(claim: Threshold, found: Assessment) -> Verdict:
    low, high = found.estimate.interval
    bound = float(claim.value)
    if claim.operator in ("==", "!="):
        # Only a quantile can be pinned to one value: the samples must pile up there.
        if low <= bound <= high and (low < high or found.flat):
            return "unknown"
        return "holds" if (low == high == bound) == (claim.operator == "==") else "fails"
    compare = COMPARISONS[claim.operator]
    if compare(low, bound) != compare(high, bound):
        return "unknown"
    return "holds" if compare(low, bound) else "fails"


def hangs_on_hidden(claim: Threshold, found: Assessment) -> bool:
    """True if what was not seen could put the quantity on either side, however many runs are made."""
    return found.least != found.most and found.least[1] < float(claim.value) < found.most[0]


def why_unknown(claim: Threshold, found: Assessment, runs: int, cut_short: int) -> str:
    if found.least != found.most and found.least[0] <= float(claim.value) <= found.most[1]:
        causes = []
        if found.censored:
            causes.append(counted(found.censored, "censored sample"))
        if cut_short:
            causes.append(f"{counted(cut_short, 'run')} that stopped early")
        if causes and (found.lower_bound or hangs_on_hidden(claim, found)):
            return f"{' and '.join(causes)} could overturn it"
    if claim.operator in ("==", "!="):
        return "runs cannot show that an estimate equals a value; compare it with <= or >="
    return f"the interval still includes the threshold after {counted(runs, 'run')} (--runs)"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
