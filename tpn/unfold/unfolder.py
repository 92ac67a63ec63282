"""Builds the branching timed process of a net."""

from fractions import Fraction
from typing import Protocol

from tpn.errors import Location, input_error
from tpn.limits import Limits
from tpn.net.model import Net
from tpn.unfold._cutoffs import NotSafe
from tpn.unfold._extensions import Unfolder
from tpn.unfold.budget import KERNEL_GAIN, Budget, LimitReached
from tpn.unfold.interleavings import Interleavings
from tpn.unfold.layout import Layout
from tpn.unfold.process import BranchingProcess, Incomplete
from tpn.unfold.record import Record, conditions, events
from tpn.unfold.tables import Tables
from tpn.unfold.zoned import MOST_TICKS, largest_time

MAX_EVENTS = 100_000
NO_LIMITS = Limits()
UNSETTLED = "the search did not finish: windows may be too narrow, and time may stop before some events shown"


class _Engine(Protocol):
    def run(self) -> object: ...
    def record(self) -> Record: ...


def unfold(
    net: Net,
    *,
    until: Fraction | None = None,
    depth: int | None = None,
    max_events: int = MAX_EVENTS,
    limits: Limits = NO_LIMITS,
) -> BranchingProcess:
    """The events of runs up to time `until` and of causal depth up to `depth`; with neither, the prefix."""
    for name, value in (("until", until), ("depth", depth), ("max_events", max_events)):
        if value is not None and value < 0:
            raise input_error(f"{name} cannot be negative")
    layout = Layout(net, until)
    try:
        if until is not None and layout.outside_influences:
            record, incomplete = _run(_interleavings(layout, until, max_events, limits))
            if depth is not None:  # The deeper events were needed only to let time pass.
                record = record.only([each <= depth for each in record.depth])
            inexact = [UNSETTLED] if incomplete else []
        else:
            budget = Budget(max_events, limits, interleaved=False)
            record, incomplete = _unfold_in_partial_order(layout, budget, depth)
            inexact = _caveats(layout, record)
    except LimitReached as stop:
        return BranchingProcess(net, (), (), until, depth, (), _lacking(net, set()), stop.incomplete)
    except OverflowError:
        raise input_error(
            "the times of this net are too large or too finely divided to unfold exactly",
            Location(net.file) if net.file else None,
            "round the bounds to fewer digits, or use a larger unit",
        ) from None
    return BranchingProcess(
        net,
        conditions(layout, record),
        events(layout, record),
        until,
        depth,
        tuple(inexact),
        _lacking(net, set(record.transition)),
        incomplete,
    )


def _interleavings(layout: Layout, until: Fraction, max_events: int, limits: Limits) -> _Engine:
    if largest_time(layout) <= MOST_TICKS:
        return Interleavings(layout, Budget(max_events, limits, interleaved=True, gain=KERNEL_GAIN), until)
    from tpn.unfold.wide_times import WideInterleavings

    return WideInterleavings(layout, Budget(max_events, limits, interleaved=True), until)


def _unfold_in_partial_order(
    layout: Layout, budget: Budget, depth: int | None
) -> tuple[Record, Incomplete | None]:
    tables, causal = Tables(layout, budget.events), layout.until is not None or depth is not None
    try:
        return _run(Unfolder(tables, budget, causal=causal, depth=depth, safe=True))
    except NotSafe:
        pass  # Leaving the handler frees the first attempt.
    return _run(Unfolder(tables, budget, causal=causal, depth=depth, safe=False))


def _run(engine: _Engine) -> tuple[Record, Incomplete | None]:
    incomplete = None
    try:
        engine.run()
    except LimitReached as stop:
        incomplete = stop.incomplete
    except MemoryError:
        incomplete = Incomplete("memory", "the unfolding stopped when it ran out of memory")
    return engine.record(), incomplete


def _lacking(net: Net, present: set[int]) -> tuple[str, ...]:
    return tuple(transition.name for index, transition in enumerate(net.transitions) if index not in present)


def _caveats(layout: Layout, record: Record) -> list[str]:
    caveats = []
    influences = layout.outside_influences
    if influences:
        *others, last = influences
        features = f"{', '.join(others)} and {last}" if others else last
        caveats.append(
            f"with {features}, an event depends on tokens outside its past: "
            "some events shown may not occur, and windows may be too wide"
        )
    if record.pruned and layout.intervals:
        caveats.append("ages may differ behind a cut-off, and allow steps that the prefix lacks")
    elif record.pruned and influences:
        caveats.append("a cut-off may rest on an event that does not occur, and hide steps that do")
    return caveats
