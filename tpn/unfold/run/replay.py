"""Replays a trace on tokens that have identities, and notes what each step waited for.

A step costs only its own arcs, where the token game ages every token. It refuses the same runs.
"""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from tpn.budget import checkpoint
from tpn.net.game import IllegalStep, token_arcs
from tpn.net.model import Arc, Net, Transition
from tpn.net.trace import Step, Trace
from tpn.unfold.run.process import START, Cause, RunCondition, RunEvent

_Used = list[tuple[Arc, RunCondition]]
_ZERO = Fraction(0)


def replayed(net: Net, trace: Trace) -> tuple[tuple[RunEvent, ...], tuple[RunCondition, ...]]:
    """Raises IllegalStep."""
    replay, where = _Replay(net), ""
    try:
        for number, step in enumerate(trace.steps, 1):
            where = f"step {number}"
            replay.fire(step)
        where = "the wait at the end"
        replay.finish(trace.end)
    except IllegalStep as refusal:
        raise IllegalStep(f"{where} is not possible in this model: {refusal}") from None
    return tuple(replay.events), tuple(replay.conditions)


class _Replay:
    def __init__(self, net: Net) -> None:
        self._net, self._now = net, _ZERO
        self.events: list[RunEvent] = []
        self.conditions: list[RunCondition] = []
        self._origins: list[int] = []  # The event at which each condition's token was born.
        self._alike: dict[tuple[str, Fraction], deque[int]] = {}  # By place and birth, in order of entry.
        self._marking = Counter[str]()
        self._last_firing: dict[str, int] = {}
        self._known = {step.name: step for step in net.transitions}
        self._urgent = [
            (step, Counter(arc.place for arc in token_arcs(step)).items(), step.inhibitors)
            for step in net.transitions
            if step.urgent
        ]
        # For each place and count of an inhibitor, the event that last brought the place below that.
        self._lifted: dict[str, dict[int, int]] = {}
        for transition in net.transitions:
            for arc in transition.inhibitors:
                self._lifted.setdefault(arc.place, {})[arc.count] = START
        for place in net.places:
            for age in place.tokens:
                self._add(place.name, START, -age)

    def fire(self, step: Step) -> None:
        checkpoint("the replay of the run")
        transition, number = self._known.get(step.transition), len(self.events) + 1
        if transition is None:
            raise IllegalStep(f"it has no transition {step.transition}")
        self._wait(step.time)
        used = self._tokens(transition, step)
        causes = self._causes(transition, used)
        takes, puts = [], []
        for arc, condition in reversed(used):
            if arc.reads:
                self._alike[condition.place, condition.born].appendleft(condition.id)
        for arc, condition in used:
            if arc.consumes:
                takes.append(condition.id)
                self._marking[condition.place] -= 1
                self.conditions[condition.id - 1] = replace(condition, consumer=number, left=self._now)
            if arc.target is not None:
                puts.append(self._add(arc.target, number, condition.born, condition.id))
        for arc in transition.creating:
            puts += [self._add(arc.place, number, self._now) for _ in range(arc.count)]
        for place, change in transition.changes.items():
            for count in self._lifted.get(place, ()):
                if self._marking[place] < count <= self._marking[place] - change:
                    self._lifted[place][count] = number
        self._last_firing[transition.name] = number
        reads = tuple(condition.id for arc, condition in used if arc.reads)
        self.events.append(
            RunEvent(number, transition.name, self._now, tuple(takes), reads, tuple(puts), causes)
        )

    def finish(self, end: Fraction) -> None:
        self._wait(end)
        for condition in self.conditions:
            if condition.consumer is None:
                self._require_limit(condition)

    def _add(self, place: str, producer: int, born: Fraction, moved_from: int | None = None) -> int:
        number = len(self.conditions) + 1
        self.conditions.append(RunCondition(number, place, producer, self._now, born, moved_from))
        self._origins.append(producer if moved_from is None else self._origins[moved_from - 1])
        self._alike.setdefault((place, born), deque()).append(number)
        self._marking[place] += 1
        return number

    def _wait(self, until: Fraction) -> None:
        if until == self._now:
            return
        if until < self._now:
            raise IllegalStep("time cannot run backwards")
        held = self._marking
        for step, needs, inhibitors in self._urgent:
            if all(held[place] >= n for place, n in needs) and all(
                held[arc.place] < arc.count for arc in inhibitors
            ):
                raise IllegalStep(f"the urgent transition {step.name} is enabled")
        self._now = until

    def _require_limit(self, condition: RunCondition) -> None:
        if self._net.place(condition.place).limit.ends_before(self._now - condition.born):
            raise IllegalStep(f"a token in {condition.place} has passed its age limit")

    def _tokens(self, transition: Transition, step: Step) -> _Used:
        """Of like tokens, those that leave are the first to have entered, and the next ones are read."""
        for arc in transition.inhibitors:
            if self._marking[arc.place] >= arc.count:
                raise IllegalStep(f"{transition.name} is blocked by the tokens in {arc.place}")
        arcs = token_arcs(transition)
        if [arc.place for arc in arcs] != [token.place for token in step.tokens]:
            raise IllegalStep(f"the tokens do not match the arcs of {transition.name}")
        used = []
        for arc, (place, age) in sorted(zip(arcs, step.tokens, strict=True), key=lambda pair: pair[0].reads):
            alike = self._alike.get((place, self._now - age))
            if not alike:
                raise IllegalStep(f"{place} lacks a token of age {age} for {transition.name}")
            if age not in self._net.usable_ages(arc):
                raise IllegalStep(f"{transition.name} cannot use a token of age {age} from {place}")
            used.append((arc, self.conditions[alike.popleft() - 1]))
            self._require_limit(used[-1][1])
        return used

    def _causes(self, transition: Transition, used: _Used) -> tuple[Cause, ...]:
        found = list(self._requirements(transition, used))
        ready = max((time for time, _ in found), default=_ZERO)
        if ready < self._now and transition.after is None:
            # All was there before, so the step waited for a stage whose length only the run tells.
            found = list(self._stages(used)) or found
            ready = max((time for time, _ in found), default=_ZERO)
        last = [cause for time, cause in found if time == ready] or [Cause(START, "wait")]
        if ready < self._now:
            last = [cause._replace(kind="wait") if cause.kind == "token" else cause for cause in last]
        # One for each event, and rather a token that is used up than one that is read.
        each = {cause.event: cause for cause in reversed(last)}
        return tuple(each[event] for event in sorted(each, reverse=True))

    def _requirements(self, transition: Transition, used: _Used) -> Iterator[tuple[Fraction, Cause]]:
        """All that had to come first, each with the time from which it allowed the step."""
        for arc, condition in used:
            yield from self._readiness(arc, condition)
        for arc in transition.inhibitors:
            if event := self._lifted[arc.place][arc.count]:
                yield self.events[event - 1].time, Cause(event, "inhibition", arc.place)
        # A transition has one timer, which starts anew when it fires.
        event = self._last_firing.get(transition.name, START)
        if transition.after is not None and event and self.events[event - 1].time < self._now:
            yield self.events[event - 1].time, Cause(event, "wait")

    def _readiness(self, arc: Arc, condition: RunCondition) -> Iterator[tuple[Fraction, Cause]]:
        yield condition.entered, Cause(condition.producer, "token", condition.place, condition.id)
        if arc.interval.low:
            origin = self._origins[condition.id - 1]
            yield condition.born + arc.interval.low, Cause(origin, "wait", condition.place, condition.id)

    def _stages(self, used: _Used) -> Iterator[tuple[Fraction, Cause]]:
        """The waits on arcs with a timing; or else on the arcs that consume and whose time runs out first."""
        timed = [(arc, condition) for arc, condition in used if arc.after or arc.span_of]
        if not timed:
            bounded = [(a, c, c.born + a.interval.high) for a, c in used if a.interval.high and a.consumes]
            first = min(bounded, key=lambda each: each[2], default=None)
            timed = [(arc, condition) for arc, condition, _ in bounded if first and arc is first[0]]
        for arc, condition in timed:
            if arc.after is None:
                yield from self._readiness(arc, condition)
            else:  # A drawn wait runs from the token's entry, whatever its age.
                yield condition.entered, Cause(condition.producer, "wait", condition.place, condition.id)
