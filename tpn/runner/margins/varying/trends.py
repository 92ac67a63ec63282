"""Whether a verdict is monotone in a variable.

Wider intervals and limits only add runs: urgent transitions have no intervals and move no token into a
limited place, and inhibitors, guards and the order of a queue ask nothing of times. So what holds of all
reachable states holds in a narrower net too. What holds of all runs does so only if the narrower net
cannot end a run in a timelock.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.measures import Passage
from tpn.records import Record
from tpn.runner.margins.varying.ranges import FLAT
from tpn.runner.margins.varying.survey import CheckEffects, Effects
from tpn.verify.questions.thresholds import is_least

_ON_TIMES = {p.Deadlock: "deadlock", p.Timelock: "timelock", p.Enabled: "enabled", p.Expired: "expired"}


class Trend(Record):
    """If the check holds at one value of the range, it holds at each valid one on the `safer` side.

    With `same`, the variable cannot change the verdict. With None, `reason` says why nothing is known.
    """

    safer: Literal["lower", "higher", "same"] | None
    reason: str = ""


class _Claim(NamedTuple):
    """Whether more runs, and a higher bound, help the claim (1) or harm it (-1). 0 is neither."""

    runs: int = 0
    bound: int = 0
    conditions: tuple[p.Predicate, ...] = ()
    is_on_whole_runs: bool = False


def trend_of(check: q.Check, effects: Effects, unproved_limit: Callable[[], str | None]) -> Trend:
    own = effects.on_check(check)
    widening = _widening(effects)
    if effects.otherwise:
        return Trend(None, effects.otherwise)
    if not widening and own == CheckEffects() and not (check.estimated and effects.on_odds):
        return Trend("same")
    if check.estimated:
        return Trend(None, "an estimate is never taken as monotone")
    if own.in_condition:
        return Trend(None, "the check's condition uses it")
    if len(widening) > 1:
        return Trend(None, _why_both_ways(effects, widening))
    claim = _claim(check.question)
    if (widening and not claim.runs) or (own != CheckEffects() and not claim.bound):
        return Trend(None, "more slack can mend a check of this kind, or break it")
    helping = {claim.runs * sign for sign in widening} | {claim.bound * sign for sign in own.bound.signs}
    helping |= {-claim.bound * sign for sign in own.start.signs}
    if len(helping) > 1:
        moves = "both the check's bound and the net's times" if widening else "the check's bound both ways"
        return Trend(None, f"it may move {moves}")
    if widening:
        atoms = (atom for condition in claim.conditions for atom in p.atoms(condition))
        if word := next((_ON_TIMES[type(atom)] for atom in atoms if type(atom) in _ON_TIMES), None):
            return Trend(None, f"the check asks about `{word}`, which depends on the intervals")
        if claim.is_on_whole_runs and (place := unproved_limit()):
            return Trend(None, f"the limit of `{place}` might stop time at some value")
    return Trend("higher" if helping == {1} else "lower")


def _widening(effects: Effects) -> dict[int, str]:
    """A place where raising the variable may widen an interval (1), and one where it may narrow one (-1)."""
    found: dict[int, str] = {}
    for interval, low, high, where in effects.intervals:
        for sign in (-low.slope).signs | (FLAT if interval.high is None else high.slope).signs:
            found.setdefault(sign, where)
    return found


def _why_both_ways(effects: Effects, widening: dict[int, str]) -> str:
    for _, low, high, where in effects.intervals:
        if len(low.slope.signs) > 1 or len(high.slope.signs) > 1:
            return f"the bound {where} may both rise and fall with it"
        if low.slope.signs & high.slope.signs:
            return f"it moves both ends of the interval {where}"
    return f"it widens the times {widening[1]}, and narrows those {widening[-1]}"


def _claim(question: q.Question) -> _Claim:
    """A kind of question that is not named here is not monotone."""
    match question:
        case q.Reach(kind, predicate):
            sign = 1 if kind == "possible" else -1
            return _Claim(sign, sign, (predicate,))
        case q.LeadsTo() | q.Each():
            return _Claim(-1, 1, is_on_whole_runs=True)
        case q.Bounded():
            return _Claim(-1, 1)
        case q.NoDeadTransition():
            return _Claim(1)
        case q.Ensure(q.LeadsTo() | q.Each()):
            return _Claim(bound=1)
        case q.Threshold(quantity, operator) if operator not in ("==", "!="):
            bound = 1 if operator.startswith("<") else -1
            if isinstance(quantity, q.Earliest | q.Extreme | q.Oldest):
                conditions = (quantity.predicate,) if isinstance(quantity, q.Earliest) else ()
                return _Claim(bound if is_least(quantity) else -bound, bound, conditions)
            if isinstance(quantity, q.Response | Passage):
                return _Claim(-bound, bound, is_on_whole_runs=True)
            return _Claim(bound=bound)
    return _Claim()
