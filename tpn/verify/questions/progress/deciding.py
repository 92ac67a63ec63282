"""Answers the two checks: by an ordinary search where the arcs make that enough, and else backwards."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

from tpn.errors import Diagnostic, InputError
from tpn.net import game
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.model import Net
from tpn.net.results import Result
from tpn.net.trace import Trace
from tpn.verify.meter import Meter, Stop
from tpn.verify.query import SECOND_OF_WORK, Effort
from tpn.verify.questions import reach
from tpn.verify.questions.progress import causes, structure
from tpn.verify.questions.progress.playing import play_on
from tpn.verify.questions.progress.stranding import Stranding
from tpn.verify.questions.response import Waits
from tpn.verify.reductions.clocks import loosened

_WORK_FOR_A_WARNING = 2 * SECOND_OF_WORK
_BRIEF_WORK = SECOND_OF_WORK // 2
_LONG_RUN = 100
_BY_THE_ARCS = "invariants"


class WayOn:
    """`goal` is what must stay within reach; None stands for letting time pass."""

    def __init__(self, net: Net, check: q.Check, goal: p.Predicate | None, effort: Effort) -> None:
        self._net, self._check, self._goal, self._effort = net, check, goal, effort
        self._meter, self._states = Meter(effort), 0
        self._brief = replace(effort, most_work=min(effort.most_work, _BRIEF_WORK))
        self.standstill: causes.Standstill | None = None

    def decide(self) -> Result:
        shortcuts = self._effort.limits.allows(_BY_THE_ARCS)
        obstacle = structure.obstacle_to_waiting(self._net) if shortcuts and self._goal is None else None
        if obstacle == p.FALSE:
            return self._result(settled_by=_BY_THE_ARCS)
        search = Stranding(self._net, self._goal, self._meter)
        search.advance(self._effort.warm_up)
        if shortcuts and (not search.over or search.cut) and (result := self._by_reaching(obstacle)):
            return result
        search.finish()
        return self._result(search.run, search.cut)

    def _by_reaching(self, obstacle: p.Predicate | None) -> Result | None:
        """An answer from searches that can use every reduction."""
        steps = self._net.transitions
        if self._goal is None:
            dead_end: p.Predicate = p.Timelock()
            conclusive = not structure.may_loop_in_no_time(steps)
            # Where the search for a timelock would decide, this one may only save time.
            effort = self._brief if conclusive else self._effort
            if obstacle and (clear := self._never(obstacle, effort)).verdict == "holds":
                return self._result(settled_by=clear.settled_by or _BY_THE_ARCS)
        else:
            dead_end = p.And((p.Not(self._goal), p.Deadlock()))
            conclusive = not structure.may_fire_for_ever(steps)
            if result := self._by_brief_searches(self._goal):
                return result
        found = self._never(dead_end, self._effort)
        if found.trace or conclusive:
            return self._result(found.trace, found.reason, found.settled_by)
        return None

    def _by_brief_searches(self, goal: p.Predicate) -> Result | None:
        """The goal may be out of reach from the start or after one long run, or be met whatever happens."""
        net = self._net
        if self._never(goal, self._brief).verdict == "holds":
            return self._result(Trace((), Fraction(0)))
        steps, states, stuck = play_on(net, game.initial_state(net), _LONG_RUN, self._meter)
        if not game.satisfies(net, states[-1], goal) and (stuck or self._is_lost(goal, states[-1])):
            lost = bisect_left(states, True, hi=len(steps), key=lambda state: self._is_lost(goal, state))
            return self._result(Trace(tuple(steps[:lost]), states[lost].time))
        proof = self._never(p.Not(goal), self._brief)
        if proof.verdict != "holds":
            proof = Waits(net, q.Response(p.Not(goal), goal), self._brief).decide(self._check, None)
            self._states += proof.states or 0
        return self._result(settled_by=proof.settled_by) if proof.verdict == "holds" else None

    def _is_lost(self, goal: p.Predicate, state: game.State) -> bool:
        ages = defaultdict(list)
        for token in sorted(state.tokens, key=lambda token: token.position or 0):
            ages[token.place].append(token.age)
        # A net starts with no stays, and with its queues oldest first. Where the state differs, they must go.
        net = loosened(
            self._net,
            stays={token.place for token in state.tokens if token.stay},
            queues={name for name in self._net.queues if ages[name] != sorted(ages[name], reverse=True)},
        )
        places = tuple(replace(place, tokens=tuple(ages[place.name])) for place in net.places)
        try:
            return self._never(goal, self._brief, replace(net, places=places)).verdict == "holds"
        except InputError:  # The ages are too fine for whole ticks.
            return False

    def _never(self, predicate: p.Predicate, effort: Effort, net: Net | None = None) -> Result:
        asked = [(self._check, q.Reach("never", predicate))]
        (result,) = reach.answer_together(net or self._net, asked, effort)
        self._states += result.states or 0
        return result

    def _result(
        self, run: Trace | None = None, cut: str | None = None, settled_by: str | None = None
    ) -> Result:
        result = Result(check=self._check, verdict="holds", states=self._states + self._meter.states)
        if run is None:
            return (
                replace(result, verdict="unknown", reason=cut)
                if cut
                else replace(result, settled_by=settled_by)
            )
        if self._goal is not None:
            return replace(result, verdict="fails", trace=causes.out_of_reach(self._net, run, self._goal))
        self.standstill = causes.standstill(self._net, run, self._meter)
        return replace(result, verdict="fails", trace=self.standstill.run)


def hidden_standstill(net: Net, check: q.Check, effort: Effort) -> list[Diagnostic]:
    """For a net without a timelock: a warning if time can stop all the same, or if that stays open."""
    if not structure.may_loop_in_no_time(net.transitions) or structure.obstacle_to_waiting(net) == p.FALSE:
        return []
    way_on = WayOn(net, check, None, replace(effort, most_work=min(effort.most_work, _WORK_FOR_A_WARNING)))
    try:
        undecided = way_on.decide().verdict == "unknown"
    except Stop:
        undecided = True
    if way_on.standstill:
        _, cause, remedy = way_on.standstill
        message = f"time can stop all the same, hidden by steps that loop in little or no time: {cause}"
        return [Diagnostic(message, check.location, f"{remedy}; `time advances` fails, and shows the run")]
    return [_undecided_standstill(check)] if undecided else []


def _undecided_standstill(check: q.Check) -> Diagnostic:
    message = (
        "steps that loop in no time could hide a timelock from this check, and a short search left that open"
    )
    return Diagnostic(message, check.location, "check `time advances` instead")
