"""Decides `each` and measures `passage`: by token counts where those tell, and else on a marked token."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from tpn.budget import OverBudget
from tpn.errors import Diagnostic
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import Interval
from tpn.net.measures import Passage
from tpn.net.model import Net
from tpn.net.results import Result
from tpn.net.trace import Trace
from tpn.verify.query import HUNT, SECOND_OF_WORK, Effort
from tpn.verify.questions import reach
from tpn.verify.questions.each.journeys import Journey, journeys
from tpn.verify.questions.each.lifting import lifted
from tpn.verify.questions.each.marked import ARRIVED, CROWDED, LOST, UNMARKED, MarkedNet, Start, starts
from tpn.verify.questions.each.route import Route, listed
from tpn.verify.questions.oldest import oldest
from tpn.verify.questions.response import Waits
from tpn.verify.runs.individuals import Cast
from tpn.zones.formulas import lowered

COUNTING = "counting"
_SEGMENTS = (2, 4, 8)
_TOO_CROWDED = (
    f"a token can leave the middle of a queue and join it again more than {_SEGMENTS[-1] - 1} times"
)


class _Finding(NamedTuple):
    """A search's result, and the worst journey in its run."""

    result: Result
    journey: Journey | None = None

    @property
    def is_final(self) -> bool:
        return self.result.verdict == "fails" or self.result.value == math.inf


class Passages:
    """With `by_age`, the length of a passage is the token's age on arrival."""

    def __init__(
        self, net: Net, check: q.Check, passage: Passage, effort: Effort, by_age: bool = False
    ) -> None:
        self._net, self._check, self._effort, self._by_age = net, check, effort, by_age
        self._route = Route(net, passage)
        self._states = 0
        # What the searches for a deadline have learnt of the longest passage, if they were cut.
        self._least: Fraction | float = Fraction(0)
        self._most: Fraction | float = math.inf
        self._worst_seen: Trace | None = None

    def decide(self, deadline: Fraction | None) -> Result:
        counting = self._effort.limits.allows(COUNTING)
        try:
            found = self._decide_by_counts(deadline) if counting else None
            found = found or self._by_marking(deadline, measuring=False)
        except OverBudget as over:
            found = _Finding(Result(check=self._check, verdict="unknown", reason=str(over)))
        result, journey = found
        if result.verdict == "unknown" and (self._worst_seen or self._most < math.inf):
            bounds = self._least, self._most
            return replace(self._concluded(result, None, deadline), interval=bounds, trace=self._worst_seen)
        if journey and not journey.is_endless and result.settled_by != HUNT and not self._is_worst(found):
            # The first late run is late by a hair. The worst one tells the owner more.
            effort, self._effort = self._effort, replace(self._effort, most_work=2 * SECOND_OF_WORK)
            states = self._states
            with suppress(OverBudget):
                worst = self._longest()
                if worst.result.verdict == "shown" and worst.journey:
                    journey = max(worst.journey, journey, key=self._badness)
            self._effort, self._states = effort, states
        return self._concluded(result, journey, deadline)

    def measure(self) -> Result:
        return self._concluded(*self._longest(), None)

    def _learn(self, journey: Journey | None, most: Fraction | float = math.inf) -> None:
        """Tells the journey at once, as later searches may use up the time."""
        self._most = min(self._most, most)
        if journey and self._least < (length := journey.length(self._by_age)):
            self._worst_seen, self._least = journey.told(self._by_age, None), length

    def _is_worst(self, found: _Finding) -> bool:
        """A search for waits gives its worst run by itself."""
        if found.result.settled_by == COUNTING:
            return found.journey is not None and found.journey.outcome == "arrives"
        return not self._by_age and len(list(starts(self._route))) == 1

    def _longest(self) -> _Finding:
        counting = self._effort.limits.allows(COUNTING)
        return (counting and self._measure_by_counts()) or self._by_marking(None, measuring=True)

    def _concluded(self, result: Result, journey: Journey | None, deadline: Fraction | None) -> Result:
        approached = result.value if result.attained is False and isinstance(result.value, Fraction) else None
        trace = journey.told(self._by_age, deadline, approached) if journey else None
        reason = result.reason if result.verdict == "unknown" else None
        warnings = []
        if journey and (gap := self._route.gap(journey.visits[0][0], self._check.location)):
            warnings.append(gap)
        elif not journey and result.verdict != "unknown" and self._is_idle():
            reason = f"no token ever enters {listed(list(self._route.passage.sources), 'or')}"
            said = "this check holds" if result.verdict == "holds" else "the passage is 0"
            hint = "check that the place is the right one, and that a run can get there"
            warnings.append(Diagnostic(f"{said} only because {reason}", self._check.location, hint))
        return replace(result, states=self._states, trace=trace, reason=reason, warnings=tuple(warnings))

    def _is_idle(self) -> bool:
        sources = self._route.passage.sources
        if any(self._net.place(place).tokens for place in sources):
            return False
        return self._never(self._net, p.marked(*sources)).verdict == "holds"

    # Questions about the net itself. Each answer bounds every passage from above. A run counts only if some
    # token in it is seen to fare that badly; otherwise the argument gives None.

    def _decide_by_counts(self, deadline: Fraction | None) -> _Finding | None:
        for argument in (self._all_gone(deadline), self._always_clears(deadline)):
            results = []
            for result in argument:
                journey = self._worst_in(result.trace) if result.trace else None
                if journey and (journey.is_endless or journey.length(self._by_age) > _or_inf(deadline)):
                    method = HUNT if result.settled_by == HUNT else COUNTING
                    return _Finding(replace(result, settled_by=method), journey)
                results.append(result)
                if result.verdict != "holds":
                    break
            if results and results[-1].verdict == "holds":
                return _Finding(replace(results[-1], settled_by=COUNTING))
        return None

    def _all_gone(self, deadline: Fraction | None) -> Iterator[Result]:
        """No token is lost, and by the deadline none is on its way, or could still set out."""
        head_start = self._head_start(timed=deadline is not None)
        if head_start is not None and head_start <= _or_inf(deadline):
            yield from self._none_lost()
            within = None if deadline is None else deadline - head_start
            waits = self._until_all_gone()
            result = self._counted(waits.decide(self._check, within))
            if (found := waits.with_findings(result)).interval:
                journey = self._worst_in(found.trace) if found.trace else None
                self._learn(journey, found.interval[1] + head_start)
            yield result

    def _always_clears(self, deadline: Fraction | None) -> Iterator[Result]:
        """No token is lost, none on the route is too old, and the route is always empty again."""
        if deadline is None or self._by_age:
            places = sorted(self._route.places)
            yield from self._none_lost()
            if deadline is not None:
                too_old = (p.Aged(place, Interval(deadline, low_open=True)) for place in places)
                yield self._never(self._net, p.Or(tuple(too_old)))
            clears = q.Response(p.marked(*places), p.Not(p.marked(*places)))
            yield self._counted(Waits(self._net, clears, self._effort).decide(self._check, None))

    def _measure_by_counts(self) -> _Finding | None:
        if (head_start := self._head_start(timed=True)) is None:
            return None
        result = next(self._none_lost(), None)
        if result is None or result.verdict == "holds":
            result = self._counted(self._until_all_gone().measure(self._check))
        if not (run := result.trace) or not (journey := self._worst_in(run)):
            return None
        result = replace(result, settled_by=COUNTING)
        if journey.is_endless:
            return _Finding(self._endless(result), journey)
        if result.verdict != "shown" or journey.length(self._by_age) != head_start + run.end:
            return None
        assert result.value is not None
        return (
            None
            if result.value == math.inf
            else _Finding(replace(result, value=result.value + head_start), journey)
        )

    def _head_start(self, *, timed: bool) -> Fraction | None:
        """By how much a passage can be longer than the time since the start; None if that is no guide."""
        route = self._route
        if not route.runs_dry or (timed and route.is_entered and not self._by_age):
            return None
        ages = (age for place in route.upstream for age in self._net.place(place).tokens)
        return max(ages, default=Fraction(0)) if self._by_age else Fraction(0)

    def _until_all_gone(self) -> Waits:
        places = sorted(self._route.places | self._route.upstream)
        return Waits(self._net, q.Response(None, p.Not(p.marked(*places))), self._effort)

    def _none_lost(self) -> Iterator[Result]:
        if takers := dict.fromkeys(p.Fired(step.name) for step, _ in self._route.losses):
            yield self._never(self._net, p.Or(tuple(takers)))

    def _worst_in(self, trace: Trace) -> Journey | None:
        cast = Cast(self._net)
        for step in trace.steps:
            cast.play(step)
        loop = () if trace.loop_start is None else trace.steps[trace.loop_start :]
        # A later round of the loop may be the one that moves a token of these places on.
        stirred = {arc.place for step in loop for arc in self._net.transition(step.transition).consuming}
        found = (journey for token in cast.everyone for journey in journeys(self._route, trace, token))
        sure = (each for each in found if each.outcome != "on its way" or each.place not in stirred)
        return max(sure, key=self._badness, default=None)

    def _badness(self, journey: Journey) -> tuple[Fraction | float, bool]:
        return journey.length(self._by_age), journey.outcome != "on its way"

    # The general method.

    def _by_marking(self, deadline: Fraction | None, *, measuring: bool) -> _Finding:
        found = []
        for start in starts(self._route):
            found.append(self._follow(start, deadline, measuring))
            if found[-1].is_final:
                return found[-1]
            if found[-1].result.verdict == "unknown":
                break
        if not measuring:
            return found[-1] if found else _Finding(Result(check=self._check, verdict="holds"))
        nothing = _Finding(Result(check=self._check, verdict="shown", value=Fraction(0)))
        worst = max(
            found, key=lambda each: (_at_least(each.result), bool(each.result.attained)), default=nothing
        )
        if found and found[-1].result.verdict == "unknown":
            return _Finding(
                replace(found[-1].result, interval=(_at_least(worst.result), math.inf)), worst.journey
            )
        return worst

    def _follow(self, start: Start | None, deadline: Fraction | None, measuring: bool) -> _Finding:
        for segments in _SEGMENTS:
            marked = MarkedNet(self._route, start, segments)
            found = _Finding(result := self._ask(marked, deadline, measuring))
            if result.trace:
                trace, token = lifted(marked, result.trace)
                found = _Finding(result, max(journeys(self._route, trace, token), key=self._badness))
                assert found.journey, "a run has a journey"
                length = found.journey.length(self._by_age)
                assert result.verdict != "fails" or length == math.inf or length > _or_inf(deadline)
            if found.is_final or result.verdict == "unknown" or not marked.may_crowd:
                return found
            crowded = self._never(marked.net, p.marked(CROWDED))
            if crowded.verdict == "holds":
                return found
            if crowded.verdict == "unknown":
                break
        interval = (_at_least(result), math.inf) if measuring else None
        reason = crowded.reason or _TOO_CROWDED
        return _Finding(Result(check=self._check, verdict="unknown", reason=reason, interval=interval))

    def _ask(self, marked: MarkedNet, deadline: Fraction | None, measuring: bool) -> Result:
        """A lost token waits for ever, so the search for one only gives a better run, and sooner."""
        net = marked.net
        if self._route.losses and (lost := self._never(net, p.marked(LOST))).verdict == "fails":
            return self._endless(lost) if measuring else lost
        chosen = None if marked.start else p.Not(p.marked(UNMARKED))
        free = lowered(self._net, p.Timelock()) == p.FALSE
        waits = Waits(net, q.Response(chosen, p.marked(ARRIVED, CROWDED)), self._effort, timelock_free=free)
        if measuring and not self._by_age:
            return self._counted(waits.measure(self._check))
        arrives = self._counted(waits.decide(self._check, None if self._by_age else deadline))
        if arrives.verdict == "unknown" and not measuring and (run := waits.with_findings(arrives).trace):
            trace, token = lifted(marked, run)
            self._learn(max(journeys(self._route, trace, token), key=self._badness))
        if arrives.verdict == "fails" or not self._by_age or (deadline is None and not measuring):
            return self._endless(arrives) if measuring else arrives
        if deadline is None:
            ages = self._counted(oldest(net, self._check, q.Oldest("age", (ARRIVED,)), self._effort))
        else:
            ages = self._never(net, p.Aged(ARRIVED, Interval(deadline, low_open=True)))
        return ages if arrives.verdict == "holds" or _Finding(ages).is_final else arrives

    def _endless(self, result: Result) -> Result:
        return replace(result, verdict="shown", value=math.inf, interval=None)

    def _never(self, net: Net, predicate: p.Predicate) -> Result:
        asked = [(self._check, q.Reach("never", predicate))]
        return self._counted(reach.answer_together(net, asked, self._effort)[0])

    def _counted(self, result: Result) -> Result:
        self._states += result.states or 0
        return result


def _or_inf(deadline: Fraction | None) -> Fraction | float:
    return math.inf if deadline is None else deadline


def _at_least(result: Result) -> Fraction | float:
    return result.interval[0] if result.interval else result.value or Fraction(0)
