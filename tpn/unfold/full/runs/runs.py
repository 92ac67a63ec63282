"""The runs of a process: configurations with a schedule."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import islice
from math import inf
from operator import or_

from tpn.budget import OverBudget, budgeted
from tpn.errors import input_error
from tpn.limits import Limits
from tpn.net.game import IllegalStep
from tpn.net.interval import ANY_AGE, Interval, format_number
from tpn.net.trace import replay
from tpn.unfold.full.budget import Budget, Incomplete, LimitReached, cut_by
from tpn.unfold.full.occurrence_net import START, Constraint, Event, OccurrenceNet
from tpn.unfold.full.relations import firing_order
from tpn.unfold.full.runs import combinations
from tpn.unfold.full.runs.longest import Longest
from tpn.unfold.full.runs.orders import Orders, meeting
from tpn.unfold.full.runs.run import Run
from tpn.unfold.full.runs.timing import Timing
from tpn.unfold.full.runs.traces import trace_of

Schedule = dict[int, Fraction]
"""The times of events, in the order of firing."""

INCOMPLETE_DEPTH = 200
"""How far runs are followed in an incomplete process, which may be one endless chain."""


def schedule(process: OccurrenceNet, events: Iterable[int]) -> Schedule | None:
    members, timing = set(events) - {START}, Timing(process)
    if firing_order(process, members) is None or not timing.include(members):
        return None
    least = _least(timing)
    if not timing.layout.outside_influences or _replays(timing, least):
        return least
    orders = Orders(timing, members, None)
    orders.search(Budget(0, Limits(max_memory=1 << 62), interleaved=False))
    fullest = [max(state.fired.bit_count() for state in states) for states in orders.parts]
    if sum(fullest) < len(members):
        return None
    ends = meeting(
        [
            [state for state in states if state.fired.bit_count() == size]
            for states, size in zip(orders.parts, fullest, strict=True)
        ]
    )
    return None if ends is None else orders.schedule(ends)


def checked_request(since: Fraction | float | None, until: Fraction | None, max_runs: int) -> Fraction | None:
    """The start of the span. Raises InputError."""
    if not isinstance(max_runs, int) or max_runs < 1:
        raise input_error(f"the number of runs must be a whole number, 1 or more, not {max_runs!r}")
    if since is not None and not (isinstance(since, Fraction | int | float) and 0 <= since < inf):
        raise input_error(f"the span must start at a finite time, 0 or more, not {since!r}")
    start = None if since is None else Fraction(str(since))
    if start is not None and until is not None and start > until:
        raise input_error(
            f"the span starts at {format_number(start)}, after its end at {format_number(until)}"
        )
    return start


def longest_runs(
    process: OccurrenceNet,
    incomplete: Incomplete | None,
    start: Fraction | None,
    max_runs: int,
    limits: Limits,
) -> tuple[tuple[Run, ...], bool, Incomplete | None]:
    """The runs, whether there are more, and the limit that cut the process or else this search."""
    timing = Timing(process, start)
    ordered = bool(timing.layout.outside_influences)
    search = _by_orders if ordered else _by_growth
    found: list[Run] = []
    more = False
    events = [event for event in process.events if not incomplete or event.depth <= INCOMPLETE_DEPTH]
    if incomplete and len(events) < len(process.events):
        message = f"{incomplete.message}, and runs are followed only {INCOMPLETE_DEPTH} events deep"
        incomplete = Incomplete(incomplete.limit, message)
    try:
        with budgeted(limits):
            for run in search(timing, events, start, Budget(0, limits, interleaved=ordered, grace=True)):
                if more := len(found) == max_runs:
                    break
                found.append(run)
    except (LimitReached, OverBudget) as stop:
        cut = stop.incomplete if isinstance(stop, LimitReached) else cut_by(stop)
        message = cut.message.replace("the unfolding", "the search for runs")
        incomplete = incomplete or Incomplete(cut.limit, message)
    return tuple(sorted(found, key=lambda run: sorted(run.events))), more, incomplete


def _by_growth(
    timing: Timing, among: Sequence[Event], since: Fraction | None, budget: Budget
) -> Iterator[Run]:
    for events in Longest(timing.process, among, since, budget):
        timing.undo(0)
        timing.include(events)
        in_span = events if since is None else set(timing.reaching(since))
        yield _run(timing, _least_in_span(timing, since, in_span), in_span)


def _by_orders(
    timing: Timing, among: Sequence[Event], since: Fraction | None, budget: Budget
) -> Iterator[Run]:
    orders = Orders(timing, [event.id for event in among], since)
    try:
        orders.search(budget)
    except LimitReached:
        yield from islice(_combined(timing, orders, since, budget), 1)
        raise
    yield from _combined(timing, orders, since, budget)


def _combined(timing: Timing, orders: Orders, since: Fraction | None, budget: Budget) -> Iterator[Run]:
    for parts in combinations.longest(orders.parts, since is not None, budget):
        ends = meeting(parts, late=since is not None)
        assert ends is not None
        times = orders.schedule(ends)
        late = reduce(or_, (state.late for states in parts for state in states))
        in_span = {event for event in times if since is None or late >> event & 1}
        timing.undo(0)
        timing.include(times)
        least = _least_in_span(timing, since, in_span)
        if least != times and _end(least) <= _end(times) and _replays(timing, least):
            times = least
        yield _run(timing, times, in_span)


def _end(times: Schedule) -> Fraction:
    return max(times.values(), default=Fraction(0))


def _least(timing: Timing) -> Schedule:
    times, order = timing.times(), firing_order(timing.process, timing.events)
    return {event: times[event] for event in sorted(order or (), key=times.__getitem__)}


def _least_in_span(timing: Timing, since: Fraction | None, in_span: Collection[int]) -> Schedule:
    """The event that needs the least delay is held back until the span starts."""
    if since is not None:
        timing.require(max(in_span, key=lambda event: (timing.least[event], event)), START, Interval(since))
    return _least(timing)


def _replays(timing: Timing, times: Schedule) -> bool:
    try:
        replay(timing.process.net, trace_of(timing.process, timing.layout, times))
    except IllegalStep:
        return False
    return True


def _run(timing: Timing, times: Schedule, in_span: Collection[int]) -> Run:
    process, constraints = timing.process, list[Constraint]()
    for event in map(process.event, times):
        own = process.constraints(event)
        readers = {reader for c in event.takes for reader in process.readers(c) if reader in times}
        readers.difference_update(c.since for c in own if c.interval.low >= 0)
        constraints += [*own, *(Constraint(event.id, reader, ANY_AGE) for reader in sorted(readers))]
    spanned = tuple(event for event in times if event in in_span)
    return Run(tuple(times), times, tuple(constraints), trace_of(process, timing.layout, times), spanned)
