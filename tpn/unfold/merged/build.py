"""Builds the merged process of a net from what the searches of its parts find."""

from collections.abc import Sequence
from fractions import Fraction

from tpn.budget import OverBudget, budgeted
from tpn.limits import Limits, OnProgress
from tpn.net.model import Net
from tpn.unfold.full.budget import cut_by
from tpn.unfold.merged.counting import Side, entries
from tpn.unfold.merged.endless import runs_out
from tpn.unfold.merged.findings import Findings, Firing
from tpn.unfold.merged.parts import independent_parts
from tpn.unfold.merged.process import MergedCondition, MergedEvent, MergedProcess
from tpn.unfold.merged.search import search, too_many_events
from tpn.verify.meter import Meter
from tpn.verify.query import Effort
from tpn.zones.bounds import may_timelock

UNFINISHED = "events may be missing, windows may be too narrow, and more events may be certain"
MAY_STOP = "a part that was not searched to its end may stop time before some of the events shown"


def merge(
    net: Net, until: Fraction | None, max_events: int, limits: Limits, on_progress: OnProgress | None = None
) -> MergedProcess:
    """Parts that share only time are searched apart, unless one can stop time for the others."""
    try:
        with budgeted(limits):
            return _merged(net, until, max_events, Meter(Effort(limits, on_progress)))
    except OverBudget as over:
        return _numbered(net, Findings(incomplete=cut_by(over)), until, max_events, [UNFINISHED])


def _merged(net: Net, until: Fraction | None, max_events: int, meter: Meter) -> MergedProcess:
    limits = meter.limits
    parts = independent_parts(net) if limits.allows("slicing") else [net]
    found: list[Findings] = []
    for part in parts:
        found.append(search(part, until, max_events, meter))
        if found[-1].timelocks and len(parts) > 1:
            parts, found = [net], [search(net, until, max_events, meter)]
            break
    doubtful = [
        findings
        for part, findings in zip(parts, found, strict=True)
        if findings.incomplete and (may_timelock(part) or not runs_out(part))
    ]
    whole = Findings()
    for findings in found:
        whole.windows |= findings.windows
        whole.arcs |= findings.arcs
        whole.timelocks |= findings.timelocks
        whole.incomplete = whole.incomplete or findings.incomplete
        if all(other is findings for other in doubtful):
            whole.fewest |= findings.fewest
    if len(whole.windows) > max_events:
        whole.incomplete = whole.incomplete or too_many_events(max_events)
    inexact = [UNFINISHED] * bool(whole.incomplete) + [MAY_STOP] * bool(doubtful and len(parts) > 1)
    return _numbered(net, whole, until, max_events, inexact)


def _numbered(
    net: Net, found: Findings, until: Fraction | None, max_events: int, inexact: Sequence[str]
) -> MergedProcess:
    position = {name: index for index, name in enumerate(_causes_first(net))}

    def order(firing: Firing) -> tuple[object, ...]:
        window = found.windows[firing]
        return window.low, window.low_open, position[firing[0]], firing[1]

    used: dict[Firing, dict[Side, list[tuple[str, int]]]] = {
        firing: {"takes": [], "reads": [], "puts": []}
        for firing in sorted(found.windows, key=order)[:max_events]
    }
    entered = {place.name: len(place.tokens) for place in net.places}
    for firing, side, place, number in found.arcs:
        if firing in used:
            used[firing][side].append((place, number))
            entered[place] = max(entered[place], number)
    tokens = ((place, number) for place, count in entered.items() for number in range(1, count + 1))
    ids = {token: index for index, token in enumerate(tokens, 1)}
    events = []
    for index, ((transition, number), sides) in enumerate(used.items(), 1):
        window = found.windows[transition, number]
        takes, reads, puts = (tuple(sorted(map(ids.__getitem__, tokens))) for tokens in sides.values())
        certain = number <= found.fewest.get(transition, 0)
        times, attained = (window.low, window.high), (not window.low_open, not window.high_open)
        events.append(MergedEvent(index, transition, number, *times, certain, takes, reads, puts, *attained))
    return MergedProcess(
        net,
        tuple(MergedCondition(index, place, number) for (place, number), index in ids.items()),
        tuple(events),
        until,
        tuple(inexact),
        tuple(transition.name for transition in net.transitions if (transition.name, 1) not in used),
        found.incomplete,
        found.timelocks,
    )


def _causes_first(net: Net) -> list[str]:
    """The transitions as a flood of tokens would reach them, which orders the events of one instant."""
    needs = {step.name: {arc.place for arc in step.inputs} for step in net.transitions}
    waiting: dict[str, list[str]] = {}
    for name, places in needs.items():
        places -= {place for place in places if net.place(place).tokens}
        for place in places:
            waiting.setdefault(place, []).append(name)
    order = [name for name, places in needs.items() if not places]
    for name in order:
        for place in entries(net.transition(name)):
            for other in waiting.pop(place, ()):
                needs[other].remove(place)
                order += [other] * (not needs[other])
    return order + [name for name, places in needs.items() if places]
