"""The orders in which events can fire, in a net where they depend on tokens outside their pasts.

Parts of the net that share only time are searched apart. A set of their states is a state of the whole net if
they have a moment in common. Moments are counted in half ticks: an odd one is the span between two ticks.
"""

from collections import Counter, deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import le

from tpn.net import predicates as p
from tpn.net.game import token_arcs
from tpn.net.interval import Interval
from tpn.unfold.full.budget import Budget
from tpn.unfold.full.exact.zoned import independent_parts, places_where_age_matters
from tpn.unfold.full.lines import Line, Lines
from tpn.unfold.full.occurrence_net import START, Event
from tpn.unfold.full.relations import inputs
from tpn.unfold.full.runs.timing import END, Timing
from tpn.zones import wide_dbm as z
from tpn.zones.wide_dbm import NOW, numbered

NO_WAIT = Interval(high=Fraction(0))


@dataclass(frozen=True, slots=True, eq=False)
class State:
    """`fired` has a bit for each event so far, and `late` for those at or after `since`."""

    fired: int
    late: int
    cut: frozenset[int]
    line: Line
    zone: z.Zone
    urgent: bool
    event: int
    previous: "State | None"

    @property
    def moments(self) -> tuple[int, int]:
        """The first and the last."""
        return 1 - z.entry(self.zone, 0, NOW), z.entry(self.zone, NOW, 0) - 1

    def path(self) -> list["State"]:
        states = [self]
        while states[-1].previous:
            states.append(states[-1].previous)
        return states[::-1]


class Orders:
    """`parts` holds the states of each part that were found, also after a limit has stopped `search`."""

    def __init__(self, timing: Timing, events: Collection[int], since: Fraction | None) -> None:
        self._timing, self._since = timing, since
        self._process = process = timing.process
        self._net, layout = process.net, timing.layout
        self._allowed, self._lines = events, Lines(process, layout)
        self._conditions = {condition.id: condition for condition in process.conditions}
        self._aging = {self._net.places[index].name for index in places_where_age_matters(layout)}
        self._urgent = [
            (transition, Counter(arc.place for arc in token_arcs(transition)))
            for transition in self._net.transitions
            if transition.urgent
        ]
        # Without a horizon, no earliest schedule waits longer for one event than the largest bound.
        largest = max([since or Fraction(0), *(ages.high or ages.low for ages in layout.intervals)])
        self._until = (largest + 1) * (len(events) + 1) if process.until is None else process.until
        part, shared, inert = independent_parts(layout)
        index = {place.name: number for number, place in enumerate(self._net.places)}
        self._inert = {self._net.places[number].name for number in inert}
        common: list[int] = []
        own: dict[int, list[int]] = {}
        for condition in self._conditions.values():
            if condition.producer == START and (place := index[condition.place]) not in inert:
                (common if place in shared else own.setdefault(part[place], [])).append(condition.id)
        self.parts = [
            [self._state(0, 0, cut, self._lines.start(cut), [z.ZERO] * 4, {0: 0}, START, None)]
            for cut in (frozenset(tokens + common) for tokens in list(own.values()) or [[]])
        ]

    def search(self, budget: Budget) -> None:
        count = memory = 0
        for states in self.parts:
            known: dict[tuple[int, int, Line], list[z.Zone]] = {}
            waiting = deque(states)
            while waiting:
                budget.check(memory)
                for state in self._successors(waiting.popleft()):
                    zones = known.setdefault((state.fired, state.late, state.line), [])
                    if not any(all(map(le, state.zone, other)) for other in zones):
                        zones.append(state.zone)
                        states.append(state)
                        waiting.append(state)
                        count += 1
                        memory += 600 + 16 * len(state.zone) + state.fired.bit_length() // 3
                        if count > budget.states:
                            raise budget.out_of("states")

    def schedule(self, states: Sequence[State]) -> dict[int, Fraction]:
        """The earliest times for the orders that led to a state of each part, with a moment in common."""
        timing, order = self._timing, []
        paths = [state.path() for state in states]
        timing.undo(0)
        feasible = timing.include(state.event for path in paths for state in path)
        for path in paths:
            moments = [state.event for state in path[1:]]
            order += moments
            for state, moment in zip(path, [*moments, END], strict=True):
                feasible &= timing.require(moment, state.event, NO_WAIT if state.urgent else Interval())
                if state.late and self._since is not None:
                    feasible &= timing.require(state.event, START, Interval(self._since))
                for since, age, limit in self._limited(state.cut):
                    feasible &= timing.require(moment, since, limit, age)
        assert feasible, "an order that the zones allow has no schedule"
        times = timing.times()
        return {event: times[event] for event in sorted(order, key=times.__getitem__)}

    def _bound(self, time: Fraction, strict: bool = False) -> int:
        return z.bound(int(time * self._timing.scale), strict)

    def _limited(self, cut: frozenset[int]) -> Iterator[tuple[int, Fraction, Interval]]:
        """Each limit on an age or a stay, with the event from which that counts and its value then."""
        for token in map(self._conditions.__getitem__, cut):
            if (limit := self._net.place(token.place).limit).high is not None:
                yield token.born_at, token.birth_age, limit
            if (limit := self._net.place(token.place).stay_limit).high is not None:
                yield token.producer, Fraction(0), limit

    def _births(self, cut: frozenset[int]) -> list[int]:
        tokens = [self._conditions[condition] for condition in cut]
        entries = {token.producer for token in tokens if token.place in self._net.timing_stays}
        return sorted(
            entries.union(token.born_at for token in tokens if token.place in self._aging) - {START}
        )

    def _blocked(self, transition: str, marking: Counter[str]) -> bool:
        step = self._net.transition(transition)
        inhibited = any(marking[arc.place] >= arc.count for arc in step.inhibitors)
        return inhibited or not p.holds_in(self._net.guard_on_counts(step), marking)

    def _state(
        self,
        fired: int,
        late: int,
        cut: frozenset[int],
        line: Line,
        zone: z.Zone,
        variables: dict[int, int],
        event: int,
        previous: State | None,
    ) -> State:
        """Lets time pass after a firing."""
        births, marking = self._births(cut), Counter(self._conditions[c].place for c in cut)
        zone = z.project(zone, [0, NOW, *(variables.get(birth, NOW) for birth in births)])
        urgent = any(needed <= marking and not self._blocked(t.name, marking) for t, needed in self._urgent)
        if not urgent:
            variables, ceilings = numbered(births), {0: self._bound(self._until)}
            for since, age, limit in self._limited(cut):
                assert limit.high is not None
                variable = variables[since]
                ceiling = self._bound(limit.high - age, limit.high_open)
                ceilings[variable] = min(ceiling, ceilings.get(variable, ceiling))
            z.advance(zone, NOW, ceilings)
        return State(fired, late, cut, line, zone, urgent, event, previous)

    def _successors(self, state: State) -> Iterator[State]:
        process, cut = self._process, state.cut
        marking, variables = Counter(self._conditions[c].place for c in cut), numbered(self._births(cut))
        near = {number for condition in cut for number in process.consumers(condition)}
        events = [process.event(number) for number in near if number in self._allowed]
        for event in sorted(events, key=lambda event: (event.earliest, event.id)):
            if not cut.issuperset(event.takes + event.reads) or self._blocked(event.transition, marking):
                continue
            if state.line and not self._lines.binding(state.line, event):
                continue
            if (zone := self._fitting(event, state.zone, variables)) is None:
                continue
            puts = (c for c in event.puts if self._conditions[c].place not in self._inert)
            after, bit = cut.difference(event.takes).union(puts), 1 << event.id
            cases: list[tuple[int, z.Zone | None]] = [(0, zone)]
            if self._since is not None:
                cases = [
                    (0, z.constrained(zone, NOW, 0, self._bound(self._since, strict=True))),
                    (state.late | bit, z.constrained(zone, 0, NOW, self._bound(-self._since))),
                ]
            for late, case in cases:
                if case:
                    for line in self._lines.after(state.line, event, self._inert):
                        yield self._state(
                            state.fired | bit, late, after, line, case, variables, event.id, state
                        )

    def _fitting(self, event: Event, zone: z.Zone, variables: dict[int, int]) -> z.Zone | None:
        for arc, token in inputs(self._process, event):
            tests = []
            if token.place in self._aging:
                tests.append((variables[token.born_at], token.birth_age, self._net.usable_ages(arc)))
            if token.place in self._net.timing_stays:
                tests.append((variables[token.producer], Fraction(0), arc.stayed))
            for since, age, times in tests:
                fit = z.constrained(zone, since, NOW, self._bound(age - times.low, times.low_open))
                if fit and times.high is not None:
                    fit = z.constrained(fit, NOW, since, self._bound(times.high - age, times.high_open))
                if fit is None:
                    return None
                zone = fit
        return zone


def meeting(parts: Sequence[Sequence[State]], *, late: bool = False) -> list[State] | None:
    """A state of each part at their first common moment. With `late`, one of them has a late event."""
    for moment in sorted({state.moments[0] for states in parts for state in states}):
        alive = [[s for s in states if s.moments[0] <= moment <= s.moments[1]] for states in parts]
        if not all(alive):
            continue
        chosen = [min(states, key=lambda s: (s.late.bit_count(), s.moments[0])) for states in alive]
        if not late or any(state.late for state in chosen):
            return chosen
        for part, states in enumerate(alive):
            if option := next((state for state in states if state.late), None):
                return [*chosen[:part], option, *chosen[part + 1 :]]
    return None
