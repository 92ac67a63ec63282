# cython: infer_types=True, annotation_typing=False
"""The zone search of a net that counts its firings and carries a stopwatch.

States with equal counts are equally deep. So the search goes layer by layer, holds two layers at a time, and
has dropped every covered zone of a layer before it expands one.
"""

from collections.abc import Sequence

import cython
from cython.cimports.tpn.unfold.merged._kernel.steps import Steps
from cython.cimports.tpn.zones._kernel.codes import INF, NO, WATCH, YES
from cython.cimports.tpn.zones._kernel.copies import Sorter
from cython.cimports.tpn.zones._kernel.judge import Judge
from cython.cimports.tpn.zones._kernel.memory import Buffer, Interner
from cython.cimports.tpn.zones._kernel.signature import read_key
from cython.cimports.tpn.zones._kernel.state import State
from cython.cimports.tpn.zones._kernel.store import Store
from cython.cimports.tpn.zones._kernel.stubborn import Stubborn


class Layers:
    """An event is a transition and its earlier firings. An arc is an event, a tally and the tally's value.

    A tally is a weighted sum of counters, listed as (place, weight) pairs; each transition has its own.
    `program` holds two formulas: that a state can wait for ever, and that it is a timelock.
    """

    row: list[int]
    size: int
    depth: int
    cursor: int
    max_states: int
    max_events: int
    max_depth: int
    outran_watch: bool
    timelocks: bool
    cut_by_states: bool
    cut_by_events: bool

    def __init__(
        self,
        steps: Steps,
        program: Sequence[int],
        families: Sequence[Sequence[Sequence[int]]],
        counters: Sequence[int],
        tallies: Sequence[Sequence[Sequence[int]]],
    ) -> None:
        self.steps = steps
        self.net = self.steps.net
        self.successor = self.steps.successor
        self.judge = Judge(self.successor, program)
        self.sorter = Sorter(self.successor, families)
        self.counters = Buffer(counters)
        self.tally_starts = Buffer([0])
        self.tallies = Buffer()
        for own in tallies:
            for tally in own:
                for value in (len(tally), *tally):
                    self.tallies.push(value)
            self.tally_starts.push(self.tallies.size)
        self.events = Interner()
        self.arcs = Interner()
        self.windows = Buffer()
        self.fewest = Buffer([INF] * len(counters))
        self.layer = Store(self.net)
        self.following = Store(self.net)
        self.max_states = self.max_events = self.max_depth = INF
        self.depth = -1

    @property
    def finished(self) -> bool:
        return self.depth >= 0 and self.layer.size == 0

    def reduce(self, tables: object) -> None:
        self.stubborn = Stubborn(self.steps.current, tables, True)
        self.reduces = True

    def run(self, work: int) -> bool:
        """Goes on until the net's meter shows that much work. Returns whether the search is over."""
        until = cython.cast(cython.longlong, work)
        with cython.nogil:
            over = self.explore(until)
        return bool(over)

    def explore(self, until: int) -> int:
        if self.depth < 0:
            self.steps.start()
            self.keep()
            self.descend()
        while self.layer.size > 0 and self.depth < self.max_depth:
            if self.cut_by_states or self.cut_by_events or self.outran_watch:
                break
            if self.net.work >= until:
                return 0
            if self.cursor == self.layer.size:
                self.descend()
                continue
            if self.layer.is_waiting(self.cursor):
                self.layer.take(self.cursor, self.steps.current)
                self.expand()
            self.cursor += 1
        return 1

    def descend(self) -> int:
        self.net.spend(3000)
        with cython.gil:
            self.layer, self.following = self.following, Store(self.net)
        self.cursor = 0
        self.depth += 1
        return 0

    def expand(self) -> int:
        self.net.spend(2 * self.net.transition_count)
        if self.reduces and self.stubborn.choose(self.net.transition_count):
            self.stubborn.reward(self.stubborn.left_out())
            for i in range(self.stubborn.chosen.size):
                if not self.fire(self.stubborn.chosen.data[i]):
                    break
            return 0
        for transition in range(self.net.transition_count):
            if self.net.has_tokens(self.steps.current.count, transition) and not self.fire(transition):
                break
        return 0

    def fire(self, transition: int) -> int:
        """Returns whether the search may go on."""
        event = cython.cast(cython.longlong, -1)
        self.steps.firing.begin(transition)
        while self.steps.firing.advance():
            if event < 0:
                event = self.note_event(transition)
            if event < 0:
                return 0
            self.widen(event)
            if self.outran_watch or self.cut_by_states:
                return 0
            if self.steps.arrive(self.depth + 1):
                self.keep()
            else:
                self.note_end(self.successor)
        return 1

    def note_event(self, transition: int) -> int:
        """The number of the event that the current state fires, or -1 if it is one too many."""
        count = self.steps.current.count
        self.row[0] = transition
        self.row[1] = count[self.counters.data[transition]]
        event: int = self.events.intern(self.row, 2)
        if event >= self.max_events:
            self.cut_by_events = True
            return -1
        if 2 * event == self.windows.size:
            self.windows.reserve(2 * event + 2)
            self.windows.push(-INF)
            self.windows.push(-INF)
        self.row[0] = event
        self.row[1] = 0
        tally = self.tallies.data + self.tally_starts.data[transition]
        while tally < self.tallies.data + self.tally_starts.data[transition + 1]:
            self.row[2] = 0
            for at in range(1, tally[0], 2):
                self.row[2] += count[tally[at]] * tally[at + 1]
            self.arcs.intern(self.row, 3)
            self.net.spend(20 + tally[0])
            self.row[1] += 1
            tally += 1 + tally[0]
        return event

    def widen(self, event: int) -> int:
        """A window is the bounds on minus the time and on the time, of all firings so far."""
        zone = self.steps.firing.zone()
        window = self.windows.data + 2 * event
        latest = zone[self.steps.current.dim]
        window[0] = max(window[0], zone[1])
        window[1] = max(window[1], latest)
        reach = 2 * max(self.net.places[WATCH].lower, self.net.places[WATCH].upper)
        self.outran_watch |= zone[1] <= -reach or reach + 1 < latest < INF
        return 0

    def keep(self) -> int:
        """Stores the successor, unless a known state covers it, and notes whether a run can end there."""
        self.sorter.reset()
        self.sorter.sort()
        program = self.judge.program.data
        ends = self.judge.by_marking(program) == YES
        if not ends and self.judge.by_marking(program + program[1]) != NO:
            ends = self.judge.by_zone(program + program[1], self.successor.zone.data) > 0
            self.timelocks |= ends
        if self.steps.cut_at_horizon() or ends:
            self.note_end(self.successor)
        if self.following.find(self.successor, False) < 0:
            self.following.add(self.successor, -1, 0)
            self.size += 1
            self.cut_by_states = self.size > self.max_states
        return 0

    def note_end(self, state: State) -> None:
        for at in range(self.counters.size):
            self.fewest.data[at] = min(self.fewest.data[at], state.count[self.counters.data[at]])

    def fewest_firings(self) -> list[int]:
        """Of each transition, in any maximal run. Each that has not ended yet passes the present layer."""
        if self.depth < 0:
            return [0] * self.counters.size
        for key in range(self.layer.keys.size):
            read_key(self.layer.keys.get(key), self.steps.current)
            self.note_end(self.steps.current)
        return [self.fewest.data[at] for at in range(self.counters.size)]

    def event_windows(self) -> list[tuple[int, int]]:
        return [(self.windows.data[at], self.windows.data[at + 1]) for at in range(0, self.windows.size, 2)]

    def memory(self) -> int:
        found = self.events.footprint() + self.arcs.footprint() + self.judge.zones.size
        # Each event and arc becomes a Python object in the end.
        found += 100 * self.events.size + 30 * self.arcs.size
        return 8 * (self.layer.footprint() + self.following.footprint() + found)
