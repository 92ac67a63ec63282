"""Finds a reachable state from which no run completes, in dense time.

The zone graph is built forwards. Then the points that can reach the final marking are gathered backwards,
as in the on-the-fly algorithm for timed games of Cassez and others. Both sets are unions of regions, so a
point that only extrapolation added is stranded just when a real one is.
"""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate, combinations

from tpn.limits import Limits
from tpn.net.model import Arc, Net, Transition
from tpn.net.predicates import Deadlock
from tpn.net.trace import Trace
from tpn.verify import federations as f
from tpn.verify.query import Hit, Move
from tpn.verify.schedule import ANY_DELAY, Schedule
from tpn.verify.zones import DEFAULT_EXTRA_CLOCKS
from tpn.zones.flat import FlatNet

DEFAULT_STATES = 50_000
Marking = tuple[int, ...]
Choice = tuple[tuple[Arc, int], ...]


class Cut(Exception):
    """Its argument names the limit."""


@dataclass
class _Node:
    marking: Marking
    zone: f.Zone
    parent: "tuple[_Node, Move] | None"
    incoming: "list[tuple[_Node, f.Zone, list[int]]]" = field(default_factory=list)
    completing: list[f.Zone] = field(default_factory=list)


class Completion:
    """Needs a bounded net whose tokens start at age 0. Every token of a timed place has a clock here."""

    def __init__(self, net: Net, output: str, limits: Limits) -> None:
        self._flat = flat = FlatNet(net, [Deadlock()], sharing=False)
        self._output, self._limits, self._started = flat.place_number[output], limits, time.monotonic()
        self._nodes: dict[Marking, list[_Node]] = {}
        self._urgent = [step for step in net.transitions if step.urgent]
        self._largest = [flat.ticks(flat.bounds[place.name].largest) for place in flat.places]
        self.states = 0

    def stranded_run(self) -> Trace | None:
        """Raises Cut at a limit."""
        nodes = self._explore()
        self._gather_backwards(nodes)
        for node in nodes:
            self._check_time()
            if f.without(node.zone, node.completing):
                return self._run_to(node)
        return None

    def _check_time(self) -> None:
        if self._limits.timeout is not None and time.monotonic() - self._started > self._limits.timeout:
            raise Cut(f"the search reached the time limit of {self._limits.timeout:g} s (--timeout)")

    def _check_tokens(self, marking: Marking) -> None:
        """Zones of an unbounded net grow too large long before they grow too many."""
        most = self._limits.max_tokens
        if most is not None and sum(marking) > most:
            raise Cut(f"a run passed the limit of {most:,} tokens (--max-tokens)")
        if most is None and sum(marking[: self._flat.timed_count]) > DEFAULT_EXTRA_CLOCKS:
            raise Cut(
                f"a run passed the limit of {DEFAULT_EXTRA_CLOCKS} tokens whose ages matter (--max-tokens)"
            )

    def _first_clocks(self, marking: Marking) -> list[int]:
        return list(accumulate(marking[: self._flat.timed_count], initial=1))

    def _has_tokens(self, marking: Marking, step: Transition) -> bool:
        held = {arc.place: marking[self._flat.place_number[arc.place]] for arc in step.arcs}
        if any(held[arc.place] >= arc.count for arc in step.arcs_of("unless")):
            return False
        for arc in step.inputs:
            held[arc.place] -= arc.count
        return min(held.values(), default=0) >= 0

    def _can_wait(self, marking: Marking) -> bool:
        return not any(self._has_tokens(marking, step) for step in self._urgent)

    def _delayed(self, marking: Marking, zone: f.Zone) -> f.Zone:
        flat = self._flat
        oldest = zip(self._first_clocks(marking)[:-1], flat.places, marking, strict=False)
        limits = [(clock, 0, flat.encode(place.limit)[1]) for clock, place, count in oldest if count]
        delayed = f.constrained(f.future(zone) if self._can_wait(marking) else zone, limits)
        assert delayed
        return delayed

    def _start(self) -> tuple[Marking, f.Zone]:
        marking = tuple(len(place.tokens) for place in self._flat.places)
        return marking, (f.LE_ZERO,) * self._first_clocks(marking)[-1] ** 2

    def _explore(self) -> list[_Node]:
        nodes: list[_Node] = []

        def visit(marking: Marking, zone: f.Zone, parent: tuple[_Node, Move] | None) -> _Node:
            self._check_tokens(marking)
            timed = zip(self._largest, marking[: self._flat.timed_count], strict=False)
            zone = f.extrapolated(zone, [0, *(bound for bound, count in timed for _ in range(count))])
            zone = self._delayed(marking, zone)
            known = self._nodes.setdefault(marking, [])
            if found := next((node for node in known if f.within(zone, node.zone)), None):
                return found
            if self.states >= (most := self._limits.max_states or DEFAULT_STATES):
                raise Cut(f"the search reached the limit of {most:,} states (--max-states)")
            self.states += 1
            known.append(_Node(marking, zone, parent))
            nodes.append(known[-1])
            return known[-1]

        visit(*self._start(), None)
        for node in nodes:
            self._check_time()
            if not node.marking[self._output]:
                for move, guarded, marking, clocks in self._firings(node.marking, node.zone):
                    target = visit(marking, f.gathered(guarded, clocks), (node, move))
                    target.incoming.append((node, guarded, clocks))
        return nodes

    def _firings(self, marking: Marking, zone: f.Zone) -> Iterator[tuple[Move, f.Zone, Marking, list[int]]]:
        """Each move, the points that allow it, the marking after it, and the source of each clock there."""
        flat, first = self._flat, self._first_clocks(marking)
        for number, step in enumerate(flat.net.transitions):
            if not self._has_tokens(marking, step):
                continue
            after = list(marking)
            for place, change in step.changes.items():
                after[flat.place_number[place]] += change
            for choice, guarded in self._choices(
                [arc for arc in step.inputs if flat.picks(arc)], first, zone, ()
            ):
                ranks = [clock - first[flat.place_number[arc.place]] for arc, clock in choice]
                clocks = self._clocks_after(step, choice, first, guarded)
                yield Move(number, ANY_DELAY, ranks), guarded, tuple(after), clocks

    def _choices(
        self, arcs: list[Arc], first: list[int], zone: f.Zone, chosen: Choice
    ) -> Iterator[tuple[Choice, f.Zone]]:
        if not arcs:
            yield chosen, zone
            return
        arc, used = arcs[0], {clock for _, clock in chosen}
        place, (low, high) = (
            self._flat.place_number[arc.place],
            self._flat.encode(self._flat.net.usable_ages(arc)),
        )
        free = [clock for clock in range(first[place], first[place + 1]) if clock not in used]
        for clocks in combinations(free, arc.count):
            self._check_time()
            if fitting := f.constrained(zone, [each for c in clocks for each in ((0, c, low), (c, 0, high))]):
                yield from self._choices(
                    arcs[1:], first, fitting, (*chosen, *((arc, clock) for clock in clocks))
                )

    def _clocks_after(self, step: Transition, choice: Choice, first: list[int], zone: f.Zone) -> list[int]:
        gone = {clock for arc, clock in choice if arc.kind != "read"}
        size, clocks = first[-1], [0]
        for number, place in enumerate(self._flat.places[: self._flat.timed_count]):
            own = [clock for clock in range(first[number], first[number + 1]) if clock not in gone]
            own += [clock for arc, clock in choice if arc.target == place.name]
            # The oldest is at least as old as the most others.
            clocks += sorted(own, key=lambda clock: -sum(bound <= f.LE_ZERO for bound in zone[clock::size]))
            clocks += [0] * sum(arc.count for arc in step.arcs_of("put") if arc.place == place.name)
        return clocks

    def _gather_backwards(self, nodes: list[_Node]) -> None:
        waiting = deque((node, node.zone) for node in nodes if node.marking[self._output])
        for node, zone in waiting:
            node.completing.append(zone)
        while waiting:
            self._check_time()
            node, zone = waiting.popleft()
            for source, guarded, clocks in node.incoming if zone in node.completing else ():
                before = f.constrained(guarded, f.bounds_of(zone, clocks))
                if before and self._can_wait(source.marking):
                    before = f.constrained(source.zone, f.bounds_of(f.past(before)))
                if before and not any(f.within(before, known) for known in source.completing):
                    source.completing = [
                        *(old for old in source.completing if not f.within(old, before)),
                        before,
                    ]
                    waiting.append((source, before))

    def _run_to(self, node: _Node) -> Trace:
        """Follows the node's path again without extrapolation, to end in a point that is really there."""
        path, earlier = [], node
        while earlier.parent:
            earlier, move = earlier.parent
            path.append(move)
        path.reverse()
        marking, zone = self._start()
        zone = self._delayed(marking, zone)
        for move in path:
            _, guarded, marking, clocks = next(
                firing for firing in self._firings(marking, zone) if firing[0] == move
            )
            zone = self._delayed(marking, f.gathered(guarded, clocks))
        schedule = Schedule(self._flat, path)
        timed = zip(self._flat.places[: self._flat.timed_count], marking, strict=False)
        stranded = list(f.without(zone, node.completing)[0])
        schedule.end_in(Hit(self._flat, path, 0, [(place.name, count) for place, count in timed], stranded))
        return schedule.solve()
