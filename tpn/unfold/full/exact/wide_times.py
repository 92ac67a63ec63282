"""The search of `_kernel/search.py` in Python's unbounded integers, for times that 64 bits cannot hold.

It takes the same steps in the same order, and so gives the events the same numbers.
"""

from collections import Counter, deque
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from operator import le

from tpn.unfold.full.budget import Budget
from tpn.unfold.full.exact.zoned import (
    age_bounds,
    independent_parts,
    initial_cuts,
    places_where_age_matters,
    token_counts,
)
from tpn.unfold.full.layout import Layout, Rule
from tpn.unfold.full.record import Record
from tpn.zones import wide_dbm as z
from tpn.zones.wide_dbm import NOW, numbered

Cut = tuple[int, ...]
Variables = dict[int, int]


class WideInterleavings:
    def __init__(self, layout: Layout, budget: Budget, until: Fraction) -> None:
        self._layout, self._budget = layout, budget
        self._until = z.bound(layout.ticks(until))
        self._limits = [age_bounds(layout, place.limit)[1] for place in layout.net.places]
        self._ages = [[age_bounds(layout, slot.ages) for slot in rule.slots] for rule in layout.rules]
        self._initial_ages = [0, *(layout.ticks(age) for _, age in layout.tokens)]
        self._aging = places_where_age_matters(layout)
        self._counts = [token_counts(rule) for rule in layout.rules]
        self._any_urgent = any(rule.urgent for rule in layout.rules)
        self._users: dict[int, list[int]] = {}
        for index, rule in enumerate(layout.rules):
            self._users.setdefault(next(slot.place for slot in rule.slots if slot.consumed), []).append(index)
        self._part, self._shared, self._inert = independent_parts(layout)
        self._reset()

    def _reset(self) -> None:
        self._events: dict[tuple[int, Cut], int] = {}
        self._transition, self._first_input, self._first_output, self._depth = [-1], [0], [1], [0]
        self._lower, self._upper = [z.ZERO], [z.ZERO]
        self._inputs: list[int] = []
        self._place = [0, *(place for place, _ in self._layout.tokens)]
        self._origin = list(range(len(self._place)))
        self._producer, self._source = [0] * len(self._place), [0] * len(self._place)

        self._zones: dict[tuple[int, Cut], list[z.Zone]] = {}
        self._waiting: deque[tuple[int, Cut, z.Zone]] = deque()
        self._unfinished: Counter[int] = Counter()
        self._reach: dict[int, int] = {}
        self._states = self._memory = 0

    def run(self) -> None:
        while (end := self._search()) < self._until:
            self._until = end
            self._reset()

    def _search(self) -> int:
        """The bound on time. A part that cannot reach the horizon stops the others, and the search."""
        cuts = initial_cuts(self._layout, self._part, self._shared, self._inert)
        for part, cut in cuts.items():
            self._enter(part, cut, [z.ZERO] * 4, {0: 0})
        while self._waiting:
            part, cut, zone = self._waiting.popleft()
            if any(zone is kept for kept in self._zones[part, cut]):
                self._expand(part, cut, zone)
            self._unfinished[part] -= 1
            if not self._unfinished[part] and self._reach[part] < self._until and len(cuts) > 1:
                return self._reach[part]
        return self._until

    def record(self) -> Record:
        return Record(
            grains=2,
            pruned=False,
            transition=self._transition,
            first_input=self._first_input,
            first_output=self._first_output,
            depth=self._depth,
            earliest=[1 - lower for lower in self._lower],
            latest=[upper - 1 for upper in self._upper],
            cutoff=bytes(len(self._transition)),
            inputs=self._inputs,
            place=self._place,
            producer=self._producer,
            origin=self._origin,
            source=self._source,
        )

    def _birth(self, condition: int) -> int:
        return self._producer[self._origin[condition]]

    def _offset(self, condition: int) -> int:
        """The token's age at its birth, as a term of a bound."""
        origin = self._origin[condition]
        return 2 * self._initial_ages[origin] if origin < len(self._initial_ages) else 0

    def _births(self, cut: Cut) -> list[int]:
        return sorted({self._birth(c) for c in cut if self._place[c] in self._aging} - {0})

    def _by_place(self, cut: Cut) -> dict[int, list[int]]:
        tokens: dict[int, list[int]] = {}
        for condition in cut:
            tokens.setdefault(self._place[condition], []).append(condition)
        return tokens

    def _unblocked(self, tokens: dict[int, list[int]]) -> Iterator[tuple[int, Rule]]:
        """The transitions that have enough tokens, of whatever age, and that nothing inhibits."""
        for index in sorted([index for place in tokens for index in self._users.get(place, ())]):
            for place, least, most in self._counts[index]:
                if not least <= len(tokens.get(place, ())) <= most:
                    break
            else:
                yield index, self._layout.rules[index]

    def _enter(self, part: int, cut: Cut, fired: z.Zone, variables: Variables) -> None:
        """Lets time pass after a firing, and queues the state unless a known one includes it."""
        if len(cut) > self._budget.tokens:
            raise self._budget.out_of("tokens")
        births = self._births(cut)
        zone = z.project(fired, [0, NOW, *(variables.get(event, NOW) for event in births)])
        if not (self._any_urgent and any(rule.urgent for _, rule in self._unblocked(self._by_place(cut)))):
            variables = numbered(births)
            ceilings = {0: self._until}
            for condition in cut:
                if (limit := self._limits[self._place[condition]]) is not None:
                    variable, ceiling = variables[self._birth(condition)], limit - self._offset(condition)
                    ceilings[variable] = min(ceiling, ceilings.get(variable, ceiling))
            z.advance(zone, NOW, ceilings)
        known = self._zones.setdefault((part, cut), [])
        self._budget.spend(100 + 3 * len(cut) + len(zone) + 8 * len(known), self._states)
        if any(all(map(le, zone, other)) for other in known):
            return
        known[:] = [other for other in known if not all(map(le, other, zone))]
        known.append(zone)
        self._waiting.append((part, cut, zone))
        self._unfinished[part] += 1
        self._reach[part] = max(self._reach.get(part, z.ZERO), z.entry(zone, NOW, 0))
        self._states += 1
        self._memory += 300 + 8 * len(cut) + 16 * len(zone)
        if self._states > self._budget.states:
            raise self._budget.out_of("states")

    def _expand(self, part: int, cut: Cut, zone: z.Zone) -> None:
        tokens, variables = self._by_place(cut), numbered(self._births(cut))
        for transition, rule in self._unblocked(tokens):
            for inputs, fired in self._bindings(transition, tokens, variables, zone):
                event = self._event(transition, inputs, fired)
                consumed = {c for c, slot in zip(inputs, rule.slots, strict=True) if slot.consumed}
                puts = range(self._first_output[event], self._first_output[event] + len(rule.outputs))
                after = [c for c in (*cut, *puts) if c not in consumed and self._place[c] not in self._inert]
                self._enter(part, tuple(sorted(after)), fired, variables)

    def _bindings(
        self, transition: int, tokens: dict[int, list[int]], variables: Variables, zone: z.Zone
    ) -> Iterator[tuple[Cut, z.Zone]]:
        """Each choice of conditions for the slots, with the part of the zone where they fit."""
        stack = [self._choices(transition, tokens, variables, (), zone)]
        while stack:
            if (choice := next(stack[-1], None)) is None:
                stack.pop()
            elif len(choice[0]) == len(self._ages[transition]):
                yield choice
            else:
                stack.append(self._choices(transition, tokens, variables, *choice))

    def _choices(
        self, transition: int, tokens: dict[int, list[int]], variables: Variables, chosen: Cut, zone: z.Zone
    ) -> Iterator[tuple[Cut, z.Zone]]:
        """Each way to fill the next group of interchangeable slots."""
        slots = self._layout.rules[transition].slots
        slot, (lower, upper) = slots[len(chosen)], self._ages[transition][len(chosen)]

        def fit(zone: z.Zone | None, condition: int) -> z.Zone | None:
            if zone is None or slot.place not in self._aging:
                return zone
            birth, offset = variables[self._birth(condition)], self._offset(condition)
            zone = z.constrained(zone, birth, NOW, lower + offset)
            return zone if zone is None or upper is None else z.constrained(zone, NOW, birth, upper - offset)

        fitting = [c for c in tokens[slot.place] if c not in chosen and fit(zone, c)]
        for group in combinations(fitting, slot.alike):
            self._budget.check(self._memory)
            narrowed: z.Zone | None = zone
            for condition in group:
                narrowed = fit(narrowed, condition)
            if narrowed:
                yield chosen + group, narrowed

    def _event(self, transition: int, inputs: Cut, zone: z.Zone) -> int:
        lower, upper = z.entry(zone, 0, NOW), z.entry(zone, NOW, 0)
        if event := self._events.get((transition, inputs)):
            self._lower[event] = max(self._lower[event], lower)
            self._upper[event] = max(self._upper[event], upper)
            return event
        if len(self._events) >= self._budget.events:
            raise self._budget.out_of("events")
        event = self._events[transition, inputs] = len(self._transition)
        self._transition.append(transition)
        self._first_input.append(len(self._inputs))
        self._first_output.append(len(self._place))
        self._depth.append(1 + max(self._depth[self._producer[c]] for c in inputs))
        self._lower.append(lower)
        self._upper.append(upper)
        self._inputs.extend(inputs)
        outputs = self._layout.rules[transition].outputs
        for place, slot in outputs:
            source = inputs[slot] if slot >= 0 else 0
            self._origin.append(self._origin[source] if source else len(self._place))
            self._source.append(source)
            self._producer.append(event)
            self._place.append(place)
        self._memory += 400 + 16 * len(inputs) + 100 * len(outputs)
        return event
