"""Questions about every run: does the goal always come after the trigger, and how late at worst?"""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from tpn.budget import OverBudget, budgeted, checkpoint
from tpn.limits import SWITCHES
from tpn.net import game
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.net.playing.playback import Glimpse, glimpses, places_needed
from tpn.net.results import Result
from tpn.net.trace import Trace
from tpn.verify.query import ENOUGH, HUNT, SECOND_OF_WORK, Bar, Effort, Hit, Move, Query
from tpn.verify.questions.thresholds import NO_WAIT_SEEN, outcome_between
from tpn.verify.runs import explain
from tpn.verify.runs.finishing import finished
from tpn.verify.runs.loops import looping_trace
from tpn.verify.runs.schedule import SOME_DELAY, Birth, Schedule
from tpn.verify.searches.search import searched
from tpn.verify.searches.wait_bounds import WaitBounds
from tpn.verify.searches.zones import Search
from tpn.zones.bounds import WATCH
from tpn.zones.flat import INF

_SHORT_TRY = SECOND_OF_WORK // 12
_LONG_RUN = 120


def _finder(search: Search) -> str | None:
    """The method that found a bad run, if the zones did not."""
    return search.method(0) if search.hit(0) else None


class Waits:
    """The searches for one trigger and goal. `cut` names the limit that the last of them met.

    `timelock_free` says that the net is known to have no timelock.
    """

    def __init__(self, net: Net, observer: q.Response, effort: Effort, timelock_free: bool = False) -> None:
        self._timelock = p.FALSE if timelock_free else p.Timelock()
        self._net, self._observer, self._effort = net, observer, effort
        self._watched = [each for each in (observer.trigger, observer.goal) if each is not None]
        self.states = 0
        self._bounds = WaitBounds()
        self._bar: Bar | None = None
        self.cut: str | None = None
        self._awaited = explain.quoted(observer.goal, "the goal")
        self._trigger = observer.trigger and explain.quoted(observer.trigger, "the trigger")

    def decide(self, check: q.Check, within: Fraction | None) -> Result:
        search = self._search(within, hunts=True)
        method = _finder(search)
        bad = self._bad_run(search, within)
        if bad and bad.ending == "late" and within is not None:
            # The first late run is late by a hair. The worst one tells the owner more.
            # Where it took a hunt to find one, that search is unlikely to end, and gets a short try.
            effort = replace(self._effort, most_work=_SHORT_TRY if method else 2 * SECOND_OF_WORK)
            if method and len(bad.steps) > _LONG_RUN:  # Only a hunt gets anywhere in so short a time.
                others = (name for name in SWITCHES["all"] if name != HUNT)
                effort = replace(
                    effort, limits=replace(effort.limits, without=(*effort.limits.without, *others))
                )
            worst = Waits(self._net, self._observer, effort, self._timelock == p.FALSE)
            worst._bounds = self._bounds
            known = self._bounds.run
            with suppress(OverBudget), budgeted(self._effort.limits):
                measured = worst.measure(check, deadline=within)
                if measured.verdict == "shown":
                    bad = measured.trace
                elif (run := self._bounds.run) and run is not known and within < self._bounds.least:
                    bad = self._run_to(search, Hit(search.flat, [], run=run), within)
        if bad:
            return Result(check=check, verdict="fails", states=self.states, trace=bad, settled_by=method)
        reason = self.cut or self._why_nothing_waits(search)
        return Result(
            check=check,
            verdict="unknown" if self.cut else "holds",
            states=self.states,
            reason=reason,
            settled_by=search.method(0),
        )

    def with_findings(self, result: Result) -> Result:
        """Gives an `unknown` the bounds on the longest wait, and the worst run that was seen."""
        known = self._bounds
        if result.verdict != "unknown":
            return result
        least, trace = Fraction(0), None
        with suppress(OverBudget):
            least, trace = self._waited(known.run) if known.run and known.least else (least, trace)
        has_learnt = trace or known.most < math.inf
        return replace(result, interval=(least, known.most), trace=trace) if has_learnt else result

    def measure_for(self, checks: Sequence[q.Check]) -> Result:
        """Where all these checks only compare the longest wait, bounds on it may be enough."""
        asked = [check.question for check in checks if isinstance(check.question, q.Threshold)]
        if len(asked) == len(checks):
            self._bar = Bar(lambda *bounds: all(outcome_between(each, *bounds) is not None for each in asked))
        result = self.measure(checks[0])
        if self._bar and result.reason == ENOUGH:
            is_shown = self._bar.is_settled_by(self._bounds.least, math.inf)
            return replace(result, settled_by=HUNT if is_shown else self._bounds.method)
        return result

    def measure(self, check: q.Check, deadline: Fraction | None = None, *, finite: bool = False) -> Result:
        """`finite` says that no run is stuck or waits without bound, and sets loops in finite time aside."""
        if not finite:
            search = self._search(None, hunts=True)
            if endless := self._bad_run(search, None):
                shown = Result(
                    check=check, verdict="shown", value=math.inf, states=self.states, trace=endless
                )
                return replace(shown, settled_by=_finder(search))
            del search  # The next one needs its memory.
        cut = self.cut
        if cut and deadline is not None:  # Only the worst run would improve on the late one that is known.
            return Result(check=check, verdict="unknown", states=self.states, reason=cut)
        # Every wait ends, so some bound holds them all. It only sets which times the search tells apart.
        limits = (limit.high for place in self._net.places for limit in (place.limit, place.stay_limit))
        bound = sum(filter(None, limits), Fraction(0))
        known = self._bounds
        if isinstance(known.most, Fraction):
            bound = known.most
        while True:
            search = self._search(bound, hunts=bool(known.method), measures=True)
            if search.bounded or (self.cut and known.is_exact):
                return self._between_bounds(check, deadline)
            longest = search.longest_wait()
            too_long = search.hit(0) or (
                longest and longest.value > search.flat.encode(Interval(high=bound))[1]
            )
            if cut or self.cut or not too_long:
                break
            bound = 16 * bound or search.flat.tick
        value, attained, trace = Fraction(0), None, None
        if longest and longest.value != INF:
            value, attained, trace = self._longest_run(search, longest, deadline)
        if (reason := cut or self.cut) and not (trace and value == known.most):
            if known.most == 0:
                return self._between_bounds(check, deadline)
            if known.run and ((waited := self._waited(known.run))[0] > value or not trace):
                value, trace = waited
            found = (value, known.most)
            return Result(
                check=check, verdict="unknown", interval=found, states=self.states, reason=reason, trace=trace
            )
        reason = self._why_nothing_waits(search)
        return Result(
            check=check,
            verdict="shown",
            value=value,
            attained=attained,
            settled_by=search.method(0),
            states=self.states,
            reason=reason,
            trace=trace,
        )

    def _between_bounds(self, check: q.Check, deadline: Fraction | None) -> Result:
        """The longest wait, where a run has met the bound that a method has proved, or that is 0."""
        if not (run := self._bounds.run):
            return Result(
                check=check,
                verdict="shown",
                value=Fraction(0),
                settled_by=self._bounds.method,
                states=self.states,
                reason=NO_WAIT_SEEN if self._observer.trigger else None,
            )
        with suppress(OverBudget):
            run = finished(self._net, run, self._observer.goal)
        value, trace = self._waited(run)
        assert value == self._bounds.most, "the token game finds another wait"
        if deadline is not None:
            trace = self._late(trace, value - deadline)
        # A wait that starts just after a step falls short of its bound.
        on_steps = any(isinstance(atom, p.Fired) for each in self._watched for atom in p.atoms(each))
        return Result(
            check=check,
            verdict="shown",
            value=value,
            attained=None if on_steps and self._observer.trigger else True,
            settled_by=self._bounds.method,
            states=self.states,
            trace=trace,
        )

    def _search(
        self, within: Fraction | None, by_equality: bool = False, hunts: bool = False, measures: bool = False
    ) -> Search:
        # A deadlock without an age limit can wait for ever, unless the wait itself would bring the goal.
        stuck = p.Deadlock() if p.lapses_into(self._observer.goal) else self._timelock
        bad: p.Predicate = p.And((p.marked(WATCH), p.Or((p.CanWaitForEver(), stuck))))
        if within is not None:
            bad = p.Or((bad, p.Aged(WATCH, Interval(within, low_open=True))))
        query = Query(
            (bad,),
            observer=self._observer,
            by_equality=by_equality,
            hunted=(0,) * hunts,
            bars=(self._bar,),
            within=within,
            measures=measures,
        )
        search = searched(self._net, query, self._effort, self._bounds)
        self.states += search.states
        self.cut = search.cut
        return search

    def _bad_run(self, search: Search, within: Fraction | None) -> Trace | None:
        if hit := search.hit(0):
            return self._run_to(search, hit, within)
        longest = search.longest_wait()
        if within is not None and longest and longest.value > search.flat.encode(Interval(high=within))[1]:
            return self._longest_run(search, longest, within)[2]
        if not search.cycle and not search.has_cycle():
            return None
        if search.cycle:
            return self._endless(looping_trace(search.flat, *search.cycle), [])
        # Merging a state into a larger one can close a cycle that no run follows.
        cut = self.cut
        trace = self._bad_run(self._search(None, by_equality=True), None)
        self.cut = cut or self.cut
        return trace

    def _why_nothing_waits(self, search: Search) -> str | None:
        if search.longest_wait() or self._bounds.run:
            return None
        if search.bounded and self._observer.trigger is not None:
            return NO_WAIT_SEEN
        if search.bounded and self._pending(True, game.initial_state(self._net)):
            return None
        if self._observer.trigger is None:
            return "the goal is met at the start"
        return "nothing ever waits: the trigger never holds, or only together with the response"

    def _run_to(self, search: Search, hit: Hit, within: Fraction | None) -> Trace:
        if not (trace := hit.run):
            schedule = Schedule(hit.flat, hit.path)
            schedule.end_in(hit, self._last_wait_start(hit.path))
            trace = schedule.solve()
        states = glimpses(self._net, trace, self._watched)
        if hit.run and within is not None and game.satisfies(self._net, states[-1], self._observer.goal):
            waited, trace = self._waited(trace)
            return self._late(trace, waited - within)
        waited = states[-1].time - self._waiting_since(states)
        if within is None or waited <= within or game.is_deadlock(self._net, states[-1]):
            return self._endless(trace, states)
        late = explain.time_text(self._net, waited - within)
        now = explain.time_text(self._net, trace.end)
        sentence = f"At {now}, {self._awaited} is still not met: {late} late, at least."
        return replace(trace, ending="late", explanation=self._with_trigger(states, sentence))

    def _late(self, trace: Trace, by: Fraction) -> Trace:
        late = explain.time_text(self._net, by)
        return replace(trace, ending="late", explanation=f"{trace.explanation[:-1]}: {late} late.")

    def _waited(self, trace: Trace) -> tuple[Fraction, Trace]:
        """The length of the wait that a run ends in, and the run with its story."""
        states = glimpses(self._net, trace, self._watched)
        met = game.satisfies(self._net, states[-1], self._observer.goal)
        since = self._waiting_since(states[:-2] if met else states, until=trace.end)
        now = explain.time_text(self._net, trace.end)
        sentence = f"At {now}, {self._awaited} is {'met' if met else 'still not met'}."
        if self._observer.trigger is not None:
            sentence = f"At {explain.time_text(self._net, since)}, {self._trigger} holds. {sentence}"
        return trace.end - since, replace(trace, explanation=sentence)

    def _endless(self, trace: Trace, states: Sequence[game.State]) -> Trace:
        net = self._net
        states = states or glimpses(self._net, trace, self._watched)
        last = states[-1]
        if trace.loop_start is not None:
            assert self._waiting_since(states) <= states[trace.loop_start].time, "the loop ends the wait"
            sentence = trace.explanation
        elif game.is_deadlock(net, last):
            trace, sentence = replace(trace, ending="stuck"), explain.why_stuck(net, last)
        else:
            assert game.satisfies(net, last, p.CanWaitForEver())
            movable = {arc.place for step in net.transitions for arc in step.consuming}
            idle = [explain.named(net.place(place)) for place in last.marking if place in movable]
            places = ", ".join(idle[:6]) + (", ..." if idle[6:] else "")
            forced = f"the tokens in {places} move on" if places else "anything fire"
            trace = replace(trace, ending="waits")
            limit = "age limit, stay limit" if net.timing_stays else "age limit"
            sentence = (
                f"From {explain.time_text(net, last.time)} on the run can wait for ever: "
                f"no {limit} or urgent transition makes {forced}."
            ) + explain.endless_stages(net, last.marking)
        ending = f"{sentence} So {self._awaited} is never met."
        return replace(trace, explanation=self._with_trigger(states, ending))

    def _longest_run(
        self, search: Search, longest: Hit, deadline: Fraction | None
    ) -> tuple[Fraction, bool, Trace]:
        net, flat, path = self._net, search.flat, longest.path
        value, approached = flat.decode(longest.value)
        just_after = path[-1].delay == SOME_DELAY
        if just_after and longest.value % 4:
            # The response comes just after a wait of full length; the kernel adds half a step for that.
            value, least = value - flat.tick, value - flat.tick
        else:
            least = value - flat.tick / 10 if approached else value
            if deadline is not None and least <= deadline < value:  # The deadline may lie between two ticks.
                least = (deadline + value) / 2
        start = self._last_wait_start(path)
        schedule = Schedule(longest.flat, path)
        schedule.require(len(path), Birth(start), Interval(least))
        trace = schedule.solve()
        states = glimpses(self._net, trace, self._watched)
        began = self._waiting_since(states[: -1 if just_after else -2], until=trace.steps[-1].time)
        assert game.satisfies(net, states[-1], self._observer.goal), "the wait does not end"
        assert trace.end - began >= least, "the longest wait is too short"
        sentence = f"At {explain.time_text(net, trace.end)}, {self._awaited} is met"
        if self._observer.trigger is not None:
            since, wait = explain.time_text(net, began), explain.time_text(net, trace.end - began)
            sentence = f"At {since}, {self._trigger} holds. {sentence}, after {wait}"
        if deadline is not None:
            sentence += f": {explain.time_text(net, trace.end - began - deadline)} late"
        if approached and value > least:
            sentence += f". Other runs come as close to {explain.time_text(net, value)} as you like"
        attained = not approached and not (start and path[start - 1].delay == SOME_DELAY)
        return (
            value,
            attained,
            replace(trace, ending="reached" if deadline is None else "late", explanation=sentence + "."),
        )

    def _with_trigger(self, states: Sequence[game.State], sentence: str) -> str:
        since = explain.time_text(self._net, self._waiting_since(states))
        return (
            sentence if self._observer.trigger is None else f"At {since}, {self._trigger} holds. {sentence}"
        )

    def _pending(self, before: bool, state: game.State) -> bool:
        trigger = self._observer.trigger
        triggered = before or (trigger is not None and game.satisfies(self._net, state, trigger))
        return triggered and not game.satisfies(self._net, state, self._observer.goal)

    def _waiting_since(self, states: Sequence[game.State], until: Fraction | None = None) -> Fraction:
        """When the wait that is still open after these states began. The token game is the judge of that."""
        since = Fraction(0) if self._observer.trigger is None else None
        times = [*(state.time for state in states[1:]), states[-1].time if until is None else until]
        for state, next_time in zip(states, times, strict=True):
            checkpoint(game.REPLAY)
            for seen in (state, replace(state, fired=None))[: 1 + (next_time > state.time)]:
                pending = self._pending(since is not None, seen)
                since = (state.time if since is None else since) if pending else None
        assert since is not None, "the token game finds no open wait"
        return since

    def _last_wait_start(self, path: Sequence[Move]) -> int:
        """The step at which the kernel last started its watch."""
        marking = game.initial_state(self._net).marking.copy()
        pending, start = self._pending(self._observer.trigger is None, game.initial_state(self._net)), 0
        counted, aged = map(sorted, places_needed(self._net, self._watched))
        for moment, move in enumerate(path, 1):
            checkpoint(game.REPLAY)
            transition = self._net.transitions[move.transition]
            marking.update(transition.changes)
            tokens = tuple(game.Token(place, Fraction(0)) for place in aged for _ in range(marking[place]))
            counts = Counter({place: marking[place] for place in counted})
            for fired in (transition.name, None)[: 1 + (move.delay == SOME_DELAY)]:
                before, pending = pending, self._pending(pending, Glimpse(tokens, fired=fired, counts=counts))
                start = moment if pending and not before else start
        return start
