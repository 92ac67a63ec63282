"""Soundness of timed workflows (Mateo, Srba and Sørensen, "Soundness of Timed-Arc Workflow Nets")."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

from tpn.errors import Diagnostic, InputError
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.game import IllegalStep
from tpn.net.interval import ANY_AGE, Interval, format_number
from tpn.net.model import Arc, Net, Place, Transition
from tpn.net.results import Result
from tpn.net.trace import Trace, replay
from tpn.verify.meter import Meter
from tpn.verify.query import Effort, Query
from tpn.verify.questions import reach
from tpn.verify.questions.progress.stranding import Stranding
from tpn.verify.questions.response import Waits
from tpn.verify.runs import explain
from tpn.verify.runs.loops import looping_trace
from tpn.verify.searches.search import searched

# No name in a model can hold a line end.
_PACER, _BEAT = "\npacer", "\nbeat"


class Cut(Exception):
    """Its argument names the limit."""


def workflow_ends(net: Net, check: q.Check) -> tuple[str, str]:
    """The input and the output place. Raises InputError with each reason why the net is no workflow."""
    arcs = [arc for step in net.transitions for arc in step.arcs]
    filled = {arc.target or arc.place for arc in arcs if arc.produces or arc.reads}
    emptied = {arc.place for arc in arcs if arc.needs}
    names = [place.name for place in net.places if place.tokens or place.name in filled | emptied]
    inputs = [name for name in names if name not in filled]
    outputs = [name for name in names if name not in emptied]
    faults = [
        f"it needs one {role} place, which no arc {verb}, and has {', '.join(found[:8]) or 'none'}"
        for role, verb, found in (("input", "leads to", inputs), ("output", "leaves", outputs))
        if len(found) != 1
    ]
    faults += [f"{step.name} needs no token" for step in net.transitions if not step.inputs]
    if not faults and inputs == outputs:
        faults.append(f"{inputs[0]} has no arcs")
    marked = [place for place in net.places if place.tokens]
    start = [(place.name, place.tokens) for place in marked]
    if len(inputs) == 1 and start != [(inputs[0], (Fraction(0),))]:
        held = ", ".join(f"{len(place.tokens)} in {place.name}" for place in marked[:8]) or "none"
        faults.append(f"it must start with just one token, of age 0, in {inputs[0]}, and has {held}")
    if faults:
        raise InputError(
            *(Diagnostic(f"the net is no workflow: {fault}", check.location) for fault in faults)
        )
    return inputs[0], outputs[0]


class Soundness:
    def __init__(self, net: Net, check: q.Check, question: q.Sound, effort: Effort) -> None:
        self._model, self._check, self._question, self._effort = net, check, question, effort
        self._output = workflow_ends(net, check)[1]
        self._done = p.marked(self._output)
        self._net = _in_whole_steps(net) if question.whole_steps else net
        self._states = 0

    def decide(self) -> Result:
        try:
            if run := self._unsound_run():
                return self._result("fails", "not sound {}", run)
            least = self._answer(q.Earliest(self._done)).value
            endless = self._endless_run()
            greatest = math.inf if endless else self._greatest_duration()
        except Cut as cut:
            return self._result("unknown", "{}: " + str(cut))
        assert least is not None
        span = f"from {format_number(least)} to {explain.time_text(self._model, greatest)}"
        if endless:
            span = f"at least {explain.time_text(self._model, least)}, with no upper bound"
        fails = endless is not None and self._question.strongly
        reason = ("sound {}, but not strongly" if endless else "strongly sound {}") + f"; a case takes {span}"
        return self._result(
            "fails" if fails else "holds", reason, endless if fails else None, durations=(least, greatest)
        )

    def _result(self, verdict: Any, reason: str, run: Trace | None = None, **more: Any) -> Result:
        whole = self._question.whole_steps
        return Result(
            check=self._check,
            verdict=verdict,
            states=self._states,
            reason=reason.replace("{}", "in whole steps" if whole else "in dense time", 1),
            trace=run and self._without_pacer(run),
            time_model="whole steps" if whole else "dense",
            **more,
        )

    def _answer(self, question: reach.StateQuestion, net: Net | None = None) -> Result:
        (result,) = reach.answer_together(net or self._net, [(self._check, question)], self._effort)
        self._states += result.states or 0
        if result.verdict == "unknown":
            raise Cut(result.reason)
        return result

    def _unsound_run(self) -> Trace | None:
        places = self._model.places
        several = p.Compare(p.Count(tuple((place.name, Fraction(1)) for place in places), Fraction(-1)), ">")
        # A deadlock is the commonest way to be stranded, and the kernel finds it fast.
        stuck, littered = p.And((p.Not(self._done), p.Deadlock())), p.And((self._done, several))
        run = self._answer(q.Reach("never", p.Or((littered, stuck))), self._model).trace
        if run and self._question.whole_steps:
            if whole := _ending_whole(self._model, run):
                return self._explained(whole, self._model)
            run = self._answer(q.Reach("never", littered)).trace
        if run is None and not self._always_completes():
            meter = Meter(self._effort)
            search = Stranding(self._net, self._done, meter)
            search.finish()
            self._states += meter.states
            if search.cut:
                raise Cut(search.cut)
            run = search.run
        if run and self._question.whole_steps:
            run = _ending_whole(self._net, run) or run
        return run and self._explained(run, self._net)

    def _always_completes(self) -> bool:
        waits = Waits(self._net, q.Response(None, self._done), self._effort)
        return waits.decide(self._check, None).verdict == "holds"

    def _explained(self, run: Trace, net: Net) -> Trace:
        model, last = self._model, replay(net, run)[-1]
        held = ", ".join(
            f"{count} in {explain.named(model.place(place))}"
            for place, count in last.marking.items()
            if place != _PACER
        )
        now = explain.time_text(model, last.time)
        if last.marking[self._output]:
            return replace(
                run, ending="reached", explanation=f"At {now} the case ends, but tokens are left: {held}."
            )
        if run.ending == "stuck":
            return replace(run, explanation=explain.why_stuck(net, last))
        return replace(
            run, explanation=f"From {now} on no run can complete the case. Tokens: {held or 'none'}."
        )

    def _endless_run(self) -> Trace | None:
        """A run that does not complete although time passes without bound."""
        if not self._question.whole_steps:
            run = self._answer(q.Reach("never", p.And((p.Not(self._done), p.CanWaitForEver())))).trace
            if run:
                sentence = f"From {explain.time_text(self._model, run.end)} on the case can wait for ever."
                return replace(run, ending="waits", explanation=sentence)
            if self._always_completes():
                return None
        # Time diverges just when a pacer can beat for ever (Tripakis, Yovine and Bouajjani).
        limits = (limit for place in self._net.places for limit in (place.limit, place.stay_limit))
        period = max(limit.high or Fraction(0) for limit in limits) or Fraction(1)
        paced = self._net if self._question.whole_steps else _with_pacer(self._net, Interval(period), ANY_AGE)
        search = searched(
            paced, Query(observer=q.Response(None, self._done), by_equality=True, whole=True), self._effort
        )
        self._states += search.states
        if cycle := search.cycle_through(len(paced.transitions) - 1):
            return looping_trace(search.flat, *cycle)
        if search.cut:
            raise Cut(search.cut)
        return None

    def _greatest_duration(self) -> Fraction | float:
        result = Waits(self._net, q.Response(None, self._done), self._effort).measure(
            self._check, finite=True
        )
        self._states += result.states or 0
        if result.value is None:
            raise Cut(result.reason)
        return result.value

    def _without_pacer(self, run: Trace) -> Trace:
        def real(steps: tuple[Any, ...]) -> tuple[Any, ...]:
            kept = (step for step in steps if step.transition != _BEAT)
            return tuple(replace(s, tokens=tuple(t for t in s.tokens if t.place != _PACER)) for s in kept)

        plain = replace(run, steps=real(run.steps))
        if run.loop_start is not None:
            start = len(real(run.steps[: run.loop_start]))
            if start == len(plain.steps):
                plain = replace(
                    plain, ending="waits", loop_start=None, explanation="The case can wait here for ever."
                )
            else:
                sentence = (
                    "The marked steps can repeat for ever while time passes, so the case need never end."
                )
                plain = replace(plain, loop_start=start, explanation=sentence)
        replay(self._model, plain)
        return plain


def _ending_whole(net: Net, run: Trace) -> Trace | None:
    """The run, waiting on to a whole time, if that is allowed and its steps are at whole times."""
    longer = replace(run, end=Fraction(math.ceil(run.end)))
    try:
        replay(net, longer)
    except IllegalStep:
        return None
    return longer if all(step.time.denominator == 1 for step in run.steps) else None


def _with_pacer(net: Net, beat: Interval, limit: Interval) -> Net:
    pacer = Place(_PACER, tokens=(Fraction(0),), limit=limit)
    beating = Transition(_BEAT, (Arc("take", _PACER, interval=beat), Arc("put", _PACER)))
    return replace(net, places=(*net.places, pacer), transitions=(*net.transitions, beating))


def _in_whole_steps(net: Net) -> Net:
    """Each step reads a token that is born anew at every whole time. An urgent one follows such a step."""
    on_the_beat = Arc("read", _PACER, interval=Interval(high=Fraction(0)))
    steps = tuple(
        step if step.urgent else replace(step, arcs=(*step.arcs, on_the_beat)) for step in net.transitions
    )
    places = tuple(
        replace(place, limit=_in_whole_ages(place.limit), stay_limit=_in_whole_ages(place.stay_limit))
        for place in net.places
    )
    one = Fraction(1)
    return _with_pacer(replace(net, places=places, transitions=steps), Interval(one, one), Interval(high=one))


def _in_whole_ages(limit: Interval) -> Interval:
    """Ends a limit at its last whole age. A delay past that would strand the case between two beats."""
    if limit.high is None:
        return limit
    return Interval(high=Fraction(math.ceil(limit.high) - 1 if limit.high_open else math.floor(limit.high)))
