"""Judges whether a prefix is complete, and builds on one until it is.

No rule for cut-offs is trusted here. The zone search says what the net can reach, and a search of the
prefix's own runs says what they reach. For whatever they miss, the events of a run of the net are added.
"""

from dataclasses import replace

from tpn.budget import OverBudget
from tpn.errors import InputError
from tpn.limits import Limits
from tpn.net.trace import Trace
from tpn.unfold.full.budget import KERNEL_GAIN, Budget, LimitReached, SearchCut
from tpn.unfold.full.exact._kernel.occurrences import Occurrences
from tpn.unfold.full.exact._kernel.search import Search
from tpn.unfold.full.exact.zoned import MOST_TICKS, ZonedNet, largest_time
from tpn.unfold.full.layout import Layout
from tpn.unfold.full.prefix.reachable import Marking, Reachable
from tpn.unfold.full.record import Record
from tpn.unfold.run.replay import binding_of, replayed
from tpn.verify.query import SECOND_OF_WORK
from tpn.zones.flat import INF

MOST_JUDGED_EVENTS = 10_000
MOST_JUDGED_STATES = 20_000
DEFAULT_STATES = 1_000_000


def is_complete(layout: Layout, record: Record) -> bool:
    """Whether a fraction of a second's work shows it."""
    if len(record.transition) - 1 > MOST_JUDGED_EVENTS:
        return False
    try:
        reachable = Reachable(layout.net, Limits(), MOST_JUDGED_STATES, SECOND_OF_WORK // 10)
        prefix = _Prefix(layout, record, Budget(MOST_JUDGED_EVENTS, Limits(), interleaved=True, gain=2))
        return not any(prefix.misses(reachable)) and all(prefix.table.fired())
    except (SearchCut, OverBudget, InputError, OverflowError, MemoryError):
        return False


def completed(layout: Layout, record: Record | None, max_events: int, limits: Limits) -> Record:
    """A complete prefix: the given one itself, if it is so. Raises SearchCut."""
    reachable = Reachable(layout.net, limits, DEFAULT_STATES, 10 * SECOND_OF_WORK)

    def build_on(start: Record | None) -> Record:
        prefix = _Prefix(layout, start, Budget(max_events, limits, interleaved=True, gain=KERNEL_GAIN))
        prefix.grow(reachable)
        unchanged = start and prefix.table.size == len(start.transition) and all(prefix.table.fired())
        return start if start and unchanged else prefix.record()

    try:
        return build_on(record)
    except LimitReached as stop:
        if record is None or stop.incomplete.limit == "timeout":
            raise
    return build_on(None)  # Runs alone make a smaller prefix: they need not try each choice of like tokens.


class _Prefix:
    def __init__(self, layout: Layout, start: Record | None, budget: Budget) -> None:
        self._layout, self._budget = layout, budget
        self._net = ZonedNet(layout, whole=True)
        self._number = {transition.name: index for index, transition in enumerate(layout.net.transitions)}
        self.table = Occurrences(self._net, budget)
        if start:
            for transition, first in zip(start.transition[1:], start.first_input[1:], strict=True):
                slots = len(layout.rules[transition].slots)
                self.table.include(transition, start.inputs[first : first + slots])

    def misses(self, reachable: Reachable) -> tuple[list[Marking], set[int]]:
        """The markings that no run of the prefix reaches, the farthest first, and the transitions."""
        if largest_time(self._layout) * self.table.size > MOST_TICKS:
            raise OverflowError
        search = Search(self._net, self.table, self._budget, INF, True)
        search.run()
        reached = search.markings()
        markings = [marking for marking in reversed(reachable.markings) if marking not in reached]
        return markings, reachable.transitions - self.table.fired_transitions()

    def grow(self, reachable: Reachable) -> None:
        """Concurrent parts of new runs combine into many markings, so each round adds only some runs."""
        runs = 1
        while any(missing := self.misses(reachable)):
            markings, transitions = missing
            passed: set[Marking] = set()
            unpassed = (marking for marking in markings if marking not in passed)
            for _, marking in zip(range(runs), unpassed, strict=False):
                passed |= self._follow(reachable.run_to(marking))
            if not markings:
                for trace in reachable.runs_that_fire(sorted(transitions)):
                    self._follow(trace)
            runs *= 2

    def _follow(self, trace: Trace) -> set[Marking]:
        """Adds the events of the run, and returns the markings that it passes."""
        layout, passed = self._layout, set()
        self._budget.spend(20_000 * len(trace.steps), self.table.size)
        self._budget.check(0)
        counts = [len(place.tokens) for place in layout.net.places]
        events, conditions = replayed(layout.net, trace)
        numbers = {initial: initial for initial in range(1, len(layout.tokens) + 1)}  # From the run's own.
        for event in events:
            transition = self._number[event.transition]
            slots, used = layout.rules[transition].slots, binding_of(layout.net, event)
            for slot in slots:
                counts[slot.place] -= slot.consumed
            puts = [conditions[number - 1] for number in event.puts]
            moved = {numbers[put.moved_from]: put.id for put in puts if put.moved_from}
            new = (put.id for put in puts if not put.moved_from)
            inputs = [numbers[used[slot.position]] for slot in slots]
            for condition, place, source in self.table.include(transition, inputs):
                counts[place] += 1
                numbers[moved[source] if source else next(new)] = condition
            passed.add(tuple(counts))
        return passed

    def record(self) -> Record:
        """The events that occur. One is a cut-off if the net can go on from it, and the prefix does not."""
        record: Record = self.table.record().only(self.table.fired())
        continued = {
            record.producer[condition]
            for transition, first in zip(record.transition[1:], record.first_input[1:], strict=True)
            for condition in record.inputs[first : first + len(self._layout.rules[transition].slots)]
        }
        cutoff = [goes_on and event not in continued for event, goes_on in enumerate(record.cutoff)]
        return replace(record, pruned=any(record.cutoff), cutoff=cutoff)
