"""Builds the branching timed process of a net."""

from fractions import Fraction
from typing import Protocol

from tpn.budget import OverBudget, budgeted
from tpn.errors import Location, input_error
from tpn.limits import Limits
from tpn.net.model import Net
from tpn.unfold.full.budget import (
    KERNEL_GAIN,
    BriefBudget,
    Budget,
    Incomplete,
    LimitReached,
    SearchCut,
    cut_by,
)
from tpn.unfold.full.exact.interleavings import Interleavings
from tpn.unfold.full.exact.zoned import MOST_TICKS, largest_time
from tpn.unfold.full.layout import Layout
from tpn.unfold.full.prefix._kernel.cutoffs import NotSafe
from tpn.unfold.full.prefix._kernel.extensions import Unfolder
from tpn.unfold.full.prefix.tables import Tables
from tpn.unfold.full.process import NARROW_WINDOWS, WIDE_WINDOWS, BranchingProcess
from tpn.unfold.full.record import Record, conditions, events

MAX_EVENTS = 100_000
NO_LIMITS = Limits()
UNSETTLED = "the search did not finish: windows may be too narrow, and time may stop before some events shown"
LEFT_OUT = "the net has further events, though none that leads to a new marking or is of a new transition"
ROUND = "round the bounds to fewer digits, or use a larger unit"
OUT_OF_MEMORY = Incomplete("memory", "the unfolding stopped when it ran out of memory")


class _Engine(Protocol):
    def run(self) -> object: ...
    def record(self) -> Record: ...


def unfold(
    net: Net,
    *,
    until: Fraction | None = None,
    depth: int | None = None,
    complete: bool = False,
    max_events: int = MAX_EVENTS,
    limits: Limits = NO_LIMITS,
) -> BranchingProcess:
    """The events of runs up to time `until` and of causal depth up to `depth`; with neither, the prefix.

    With `complete`, the prefix is built on until it is complete.
    """
    for name, value in (("until", until), ("depth", depth), ("max_events", max_events)):
        if value is not None and value < 0:
            raise input_error(f"{name} cannot be negative")
    is_prefix = until is None and depth is None
    if complete and not is_prefix:
        raise input_error("`complete` cannot be used with `until` or `depth`", hint="give one of them")
    with budgeted(limits):
        return _unfolded(net, until, depth, complete, max_events, limits)


def _unfolded(
    net: Net, until: Fraction | None, depth: int | None, complete: bool, max_events: int, limits: Limits
) -> BranchingProcess:
    is_prefix = until is None and depth is None
    try:
        layout = Layout(net, until)
        if until is not None and layout.outside_influences:
            record, incomplete = _run(_interleavings(layout, until, max_events, limits))
            if depth is not None:  # The deeper events were needed only to let time pass.
                record = record.only([each <= depth for each in record.depth])
            inexact = [UNSETTLED] if incomplete else []
        else:
            budget = (
                BriefBudget(max_events, limits) if complete else Budget(max_events, limits, interleaved=False)
            )
            record, incomplete = _unfold_in_partial_order(layout, budget, depth)
            inexact = _caveats(layout, record)
        shown = is_prefix and not inexact and not incomplete  # An exact prefix lacks nothing.
        if complete and not shown:
            record, inexact, incomplete = _completed(layout, record, incomplete, max_events, limits)
            shown = incomplete is None
        elif is_prefix and inexact and not incomplete:
            from tpn.unfold.full.prefix.completeness import is_complete

            shown = is_complete(layout, record)
    except LimitReached as stop:
        return BranchingProcess(net, (), (), until, depth, (), _lacking(net, set()), stop.incomplete)
    except OverBudget as over:
        return BranchingProcess(net, (), (), until, depth, (), _lacking(net, set()), cut_by(over))
    except OverflowError:
        raise input_error(
            "the times of this net are too large or too finely divided to unfold exactly",
            Location(net.file) if net.file else None,
            ROUND,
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
        shown,
    )


def _completed(
    layout: Layout, prefix: Record, incomplete: Incomplete | None, max_events: int, limits: Limits
) -> tuple[Record, list[str], Incomplete | None]:
    """At a limit, the prefix as it was."""
    from tpn.unfold.full.prefix.completeness import completed

    try:
        record = completed(layout, None if incomplete else prefix, max_events, limits)
    except SearchCut as stop:
        return prefix, _caveats(layout, prefix), stop.incomplete
    except OverBudget as over:
        return prefix, _caveats(layout, prefix), cut_by(over)
    except MemoryError:
        return prefix, _caveats(layout, prefix), OUT_OF_MEMORY
    if record is prefix:
        return record, _caveats(layout, record), None
    caveats = [LEFT_OUT, NARROW_WINDOWS] if layout.outside_influences else [LEFT_OUT]
    return record, caveats if record.pruned else [], None


def _interleavings(layout: Layout, until: Fraction, max_events: int, limits: Limits) -> _Engine:
    if largest_time(layout) <= MOST_TICKS:
        return Interleavings(layout, Budget(max_events, limits, interleaved=True, gain=KERNEL_GAIN), until)
    if not layout.net.is_plain:
        raise input_error(
            "the times of this net are too large or too finely divided to unfold stays, queues or guards",
            Location(layout.net.file) if layout.net.file else None,
            ROUND,
        )
    from tpn.unfold.full.exact.wide_times import WideInterleavings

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
        incomplete = OUT_OF_MEMORY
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
            f"some events shown may not occur, and {WIDE_WINDOWS}"
        )
    if record.pruned and layout.intervals:
        caveats.append("ages may differ behind a cut-off, and allow steps that the prefix lacks")
    elif record.pruned and influences:
        caveats.append("a cut-off may rest on an event that does not occur, and hide steps that do")
    return caveats
