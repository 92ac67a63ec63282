"""Replays a trace on tokens that have identities, and notes what each step waited for.

A step costs only its own arcs, where the token game ages every token. It refuses the same runs.
"""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from tpn.budget import checkpoint
from tpn.net.game import IllegalStep, Token, token_arcs
from tpn.net.model import Arc, Net, Transition
from tpn.net.trace import Followed, Step, Trace
from tpn.unfold.run.holdings import Guards, Queue
from tpn.unfold.run.process import START, Cause, RunCondition, RunEvent

_Used = list[tuple[Arc, RunCondition]]
_ZERO = Fraction(0)


def replayed(net: Net, trace: Trace) -> tuple[tuple[RunEvent, ...], tuple[RunCondition, ...]]:
    """Raises IllegalStep."""
    # The run of a question about stays tells apart tokens that the net alone does not.
    watched = {token.place for step in trace.steps for token in step.tokens if token.stay is not None}
    replay, where = _Replay(net.watching_stays(watched), trace.followed), ""
    try:
        for number, step in enumerate(trace.steps, 1):
            where = f"step {number}"
            replay.fire(step)
        where = "the wait at the end"
        replay.finish(trace.end)
    except IllegalStep as refusal:
        raise IllegalStep(f"{where} is not possible in this model: {refusal}") from None
    return tuple(replay.events), tuple(replay.conditions)


def binding_of(net: Net, event: RunEvent) -> list[int]:
    """The event's conditions in the order of a binding."""
    takes, reads = iter(event.takes), iter(event.reads)
    return [next(reads if arc.reads else takes) for arc in token_arcs(net.transition(event.transition))]


class _Replay:
    def __init__(self, net: Net, followed: Followed | None) -> None:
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
        self._queues = {name: Queue() for name in net.queues}
        self._orderly = net.queues | net.timing_stays  # Here tokens of one age are not alike.
        for place in net.places:
            for age in place.tokens:
                self._add(place.name, START, -age)
        for condition in sorted(self.conditions, key=lambda condition: condition.born):
            if condition.place in self._queues:
                self._queues[condition.place].enter(condition.id)
        self._guards = Guards(net, self._marking)
        self._followed, self._slots = followed, dict(followed.uses if followed else ())
        self._own = self._entrant(None, self.conditions)  # The followed token's present condition.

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
            if arc.reads and arc.place not in self._orderly:
                self._alike[condition.place, condition.born].appendleft(condition.id)
        for arc, condition in used:
            if arc.consumes:
                takes.append(condition.id)
                self._marking[condition.place] -= 1
                if arc.place in self._queues:
                    self._queues[arc.place].leave(condition.id, number)
                elif arc.place in self._orderly:
                    self._alike[arc.place, condition.born].remove(condition.id)
                self.conditions[condition.id - 1] = replace(condition, consumer=number, left=self._now)
            if arc.target is not None:
                puts.append(self._add(arc.target, number, condition.born, condition.id))
        for arc in transition.creating:
            puts += [self._add(arc.place, number, self._now) for _ in range(arc.count)]
        if self._queues or step.order:
            self._line_up(transition, step, puts)
        if self._followed:
            self._follow([self.conditions[put - 1] for put in puts])
        self._guards.update(number, transition.changes)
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

    def _entrant(self, step: int | None, new: list[RunCondition]) -> RunCondition | None:
        """The followed token, if this step makes it."""
        if not (own := self._followed) or own.entered != step:
            return None
        return next((c for c in new if (c.place, self._now - c.born) == (own.place, own.age)), None)

    def _follow(self, new: list[RunCondition]) -> None:
        if self._own is None:
            self._own = self._entrant(len(self.events), [c for c in new if not c.moved_from])
        else:
            self._own = next((c for c in new if c.moved_from == self._own.id), self._own)

    def _line_up(self, transition: Transition, step: Step, puts: list[int]) -> None:
        conditions = [self.conditions[number - 1] for number in puts]
        moved = (condition for condition in conditions if condition.moved_from)
        made = (condition for condition in conditions if not condition.moved_from)
        new = [c for arc in transition.producing for c in islice(moved if arc.carries else made, arc.count)]
        if step.order and sorted(step.order) != list(range(len(new))):
            raise IllegalStep(f"the order of entry does not match the arcs of {transition.name}")
        for condition in [new[at] for at in step.order or range(len(new))]:
            if (place := condition.place) in self._queues:
                # New tokens are all alike, so they keep the order of their numbers.
                fresh = (c for c in new if c.place == place and not c.moved_from)
                entrant = condition if condition.moved_from else next(fresh)
                new.remove(entrant)
                self._queues[place].enter(entrant.id)

    def _wait(self, until: Fraction) -> None:
        if until == self._now:
            return
        if until < self._now:
            raise IllegalStep("time cannot run backwards")
        held = self._marking
        for step, needs, inhibitors in self._urgent:
            if (
                all(held[place] >= n for place, n in needs)
                and all(held[arc.place] < arc.count for arc in inhibitors)
                and self._guards.holds(step)
            ):
                raise IllegalStep(f"the urgent transition {step.name} is enabled")
        self._now = until

    def _require_limit(self, condition: RunCondition) -> None:
        if self._net.place(condition.place).limit.ends_before(self._now - condition.born):
            raise IllegalStep(f"a token in {condition.place} has passed its age limit")
        if self._net.place(condition.place).stay_limit.ends_before(self._now - condition.entered):
            raise IllegalStep(f"a token in {condition.place} has passed its stay limit")

    def _tokens(self, transition: Transition, step: Step) -> _Used:
        """Of like tokens, those that leave are the first to have entered, and the next ones are read."""
        for arc in transition.inhibitors:
            if self._marking[arc.place] >= arc.count:
                raise IllegalStep(f"{transition.name} is blocked by the tokens in {arc.place}")
        if not self._guards.holds(transition):
            raise IllegalStep(f"the `when` of {transition.name} does not hold")
        arcs = token_arcs(transition)
        if [arc.place for arc in arcs] != [token.place for token in step.tokens]:
            raise IllegalStep(f"the tokens do not match the arcs of {transition.name}")
        chosen: dict[int, RunCondition] = {}
        for at in sorted(
            range(len(arcs)), key=lambda at: arcs[at].reads and arcs[at].place not in self._orderly
        ):
            arc, token = arcs[at], step.tokens[at]
            place, age = token.place, token.age
            alike = self._alike.get((place, self._now - age))
            if not alike:
                raise IllegalStep(f"{place} lacks a token of age {age} for {transition.name}")
            if age not in self._net.usable_ages(arc):
                raise IllegalStep(f"{transition.name} cannot use a token of age {age} from {place}")
            is_own = self._slots.get(len(self.events)) == at
            if self._own and self._own.place == place and self._own.id in alike:
                # Among like tokens, the followed one is used where the trace says so, and nowhere else.
                alike.remove(self._own.id)
                alike.insert(0 if is_own else len(alike), self._own.id)
            if place in self._orderly:
                chosen[at] = self._occupant(transition, arc, token, {c.id for c in chosen.values()})
            else:
                chosen[at] = self.conditions[alike.popleft() - 1]
            self._require_limit(chosen[at])
            self._own = chosen[at] if is_own else self._own
        return sorted(((arc, chosen[at]) for at, arc in enumerate(arcs)), key=lambda pair: pair[0].reads)

    def _occupant(self, transition: Transition, arc: Arc, token: Token, busy: set[int]) -> RunCondition:
        """The first to have entered of those that fit both the description and the arc."""
        place, born, queue = token.place, self._now - token.age, self._queues.get(token.place)
        passed = False
        for position, number in enumerate(queue.line if queue else self._alike[place, born]):
            if number in busy:
                continue
            condition = self.conditions[number - 1]
            stay = self._now - condition.entered
            if (
                condition.born == born
                and (place not in self._net.timing_stays or token.stay in (None, stay))
                and (not queue or token.position in (None, position))
                and stay in arc.stayed
            ):
                if queue and passed and not arc.anywhere:
                    raise IllegalStep(
                        f"{transition.name} must use the token at the head of the queue {place}"
                    )
                return condition
            passed = True
        raise IllegalStep(
            f"{place} lacks a token of age {token.age} whose stay and position fit {transition.name}"
        )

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
        for arc, condition in used:
            if arc.place in self._queues and not arc.anywhere:
                event = self._queues[arc.place].last_advance(condition.id)
                if event > condition.producer:
                    yield self.events[event - 1].time, Cause(event, "queue", arc.place)
        if opened := self._guards.opened.get(transition.name):
            yield self.events[opened.event - 1].time, opened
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
        if arc.stayed.low:
            stayed = Cause(condition.producer, "wait", condition.place, condition.id)
            yield condition.entered + arc.stayed.low, stayed

    def _stages(self, used: _Used) -> Iterator[tuple[Fraction, Cause]]:
        """The waits on arcs with a timing; or else on the arcs that consume and whose time runs out first."""
        timed = [(arc, condition) for arc, condition in used if arc.after or arc.span_of or arc.lasting]
        if not timed:
            bounded = [(a, c, c.born + a.interval.high) for a, c in used if a.interval.high and a.consumes]
            bounded += [(a, c, c.entered + a.stayed.high) for a, c in used if a.stayed.high and a.consumes]
            first = min(bounded, key=lambda each: each[2], default=None)
            timed = [(arc, condition) for arc, condition in used if first and arc is first[0]]
        for arc, condition in timed:
            if arc.after is None:
                yield from self._readiness(arc, condition)
            else:  # A drawn wait runs from the token's entry, whatever its age.
                yield condition.entered, Cause(condition.producer, "wait", condition.place, condition.id)
