"""The passages that a token makes in one run, and the story of one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal

from tpn.net import game
from tpn.net import predicates as p
from tpn.net.playing.playback import last_state
from tpn.net.trace import Followed, Trace
from tpn.verify.questions.each.route import Route, listed
from tpn.verify.runs import explain
from tpn.verify.runs.individuals import Event, Individual

_ENDLESS = ("stuck", "waits", "loops")


@dataclass
class Journey:
    """A token's passage in a run. `visits` has each place with the time of entry. `events` begin with that
    of the first entry, unless that was the start."""

    route: Route
    trace: Trace
    born: Fraction
    entered: int | None
    visits: list[tuple[str, Fraction]]
    events: list[Event] = field(default_factory=list)
    outcome: Literal["arrives", "lost", "on its way"] = "on its way"

    @property
    def end(self) -> Fraction:
        return self.trace.end if self.outcome == "on its way" else self.trace.steps[self.events[-1].step].time

    @property
    def place(self) -> str:
        """The last one on its way."""
        return self.visits[-1][0]

    @property
    def is_endless(self) -> bool:
        return self.outcome == "lost" or (self.outcome == "on its way" and self.trace.ending in _ENDLESS)

    def length(self, by_age: bool) -> Fraction | float:
        """As far as the run shows it."""
        return math.inf if self.is_endless else self.end - (self.born if by_age else self.visits[0][1])

    def told(self, by_age: bool, deadline: Fraction | None, approaches: Fraction | None = None) -> Trace:
        """The run up to the journey's end, replayed on the token game, and with its story."""
        net, trace, (source, began) = self.route.net, self.trace, self.visits[0]
        if self.outcome != "on its way":
            trace = Trace(trace.steps[: self.events[-1].step + 1], self.end)
        last = last_state(net, trace)
        if not self.is_endless:
            trace = replace(trace, ending="reached" if deadline is None else "late")
        start = "starts in" if self.entered is None else "enters"
        when = "" if self.entered is None else f" at {self._time(began)}"
        age = f", aged {self._time(began - self.born)}" if by_age and began != self.born else ""
        sentences = [f"A token {start} {explain.named(net.place(source))}{when}{age}.", *self._stays()]
        if self.is_endless:
            sentences.append(self._why_never(last))
        else:
            sentences.append(self._how_late(by_age, deadline))
        if approaches is not None and approaches > self.length(by_age):
            sentences.append(f"Other runs come as close to {self._time(approaches)} as you like.")
        uses = tuple((event.step, event.slot) for event in self.events if event.slot is not None)
        followed = Followed(source, began - self.born, self.entered, uses)
        return replace(trace, explanation=" ".join(sentences), followed=followed)

    def _time(self, time: Fraction | float) -> str:
        return explain.time_text(self.route.net, time)

    def _stays(self) -> Iterator[str]:
        spent: dict[str, Fraction] = {}
        ends = [*(time for _, time in self.visits[1:]), self.end]
        for (place, since), until in zip(self.visits, ends, strict=True):
            spent[place] = spent.get(place, Fraction(0)) + until - since
        if len(spent) > 1 and (
            stays := [f"{self._time(time)} in {at}" for at, time in spent.items() if time]
        ):
            yield f"It spends {listed(stays, 'and', most=8)}."

    def _how_late(self, by_age: bool, deadline: Fraction | None) -> str:
        net, length = self.route.net, self.length(by_age)
        taken = f"{'aged' if by_age else 'after'} {self._time(length)}"
        late = "" if deadline is None else f": {self._time(length - deadline)} late"
        if self.outcome == "on its way":
            place = explain.named(net.place(self.place))
            return f"At {self._time(self.end)} it is still in {place}, {taken}{late}, at least."
        step, _, arc = self.events[-1]
        reached = arc.target in self.route.passage.places
        goal = net.place(str(arc.target)) if reached else net.transition(self.trace.steps[step].transition)
        return f"At {self._time(self.end)} it reaches {explain.named(goal)}, {taken}{late}."

    def _why_never(self, last: game.State) -> str:
        net, trace, goal = self.route.net, self.trace, self.route.goal_text
        place = explain.named(net.place(self.place))
        if self.outcome == "lost":
            step = explain.named(net.transition(trace.steps[self.events[-1].step].transition))
            taken = f"At {self._time(self.end)}, {step} takes it from {place}"
            return f"{taken}: it is lost, and never reaches {goal}."
        if trace.loop_start is not None:
            first, end = trace.loop_start + 1, len(trace.steps)
            cause = f"{f'Step {end} repeats' if first == end else f'Steps {first} to {end} repeat'} for ever."
        elif trace.ending == "stuck":
            assert game.is_deadlock(net, last), "the token game finds a way on"
            cause = explain.why_stuck(net, last)
        else:
            assert game.satisfies(net, last, p.CanWaitForEver()), "the token game cannot wait for ever"
            cause = (
                f"From {self._time(last.time)} on the run can wait for ever: "
                "no limit or urgent transition makes the token move on."
            ) + explain.endless_stages(net, last.marking)
        return f"{cause} So the token, now in {place}, never reaches {goal}."


def journeys(route: Route, trace: Trace, token: Individual) -> Iterator[Journey]:
    """A token that enters a source again while on its way makes one passage, from its first entry."""
    journey = None
    if token.origin in route.sources:
        journey = Journey(route, trace, token.born, None, [(str(token.origin), Fraction(0))])
    for event in token.events:
        step, arc = trace.steps[event.step], event.arc
        place = arc.target or arc.place
        if journey:
            journey.events.append(event)
            arrives = route.arrives(route.net.transition(step.transition), arc)
            if arrives or arc.discards:
                journey.outcome = "arrives" if arrives else "lost"
                yield journey
                journey = None
            elif arc.carries:
                journey.visits.append((place, step.time))
        if not journey and arc.produces and place in route.sources:
            journey = Journey(route, trace, token.born, event.step, [(place, step.time)], [event])
    if journey:
        yield journey
