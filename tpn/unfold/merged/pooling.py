"""The k-th firing of any member of a family. The members' own windows do not tell it, so it is searched."""

from tpn.budget import OverBudget, budgeted
from tpn.limits import Limits
from tpn.unfold.merged.parts import independent_parts
from tpn.unfold.merged.process import MergedEvent, MergedProcess
from tpn.unfold.merged.search import search
from tpn.verify.meter import Meter
from tpn.verify.query import Effort

_OTHERS = "\0"
"""No transition has this name. One counter for all the others lets more states cover one another."""


def _unlike_families(process: MergedProcess) -> list[list[str]]:
    firings: dict[str, set[object]] = {step.name: set() for step in process.net.transitions}
    for event in process.events:
        firings[event.transition].add((event.number, event.window, event.certain))
    members: dict[object, list[str]] = {}
    for step in process.net.transitions:
        if step.family:
            members.setdefault((step.family.name, step.role), []).append(step.name)
    return [names for names in members.values() if any(firings[name] != firings[names[0]] for name in names)]


def pooled_events(process: MergedProcess, limits: Limits) -> dict[str, list[MergedEvent]]:
    """For each family whose members differ, by its first member in a role. They have no ids or conditions.

    It lacks a family that a limit cut, or that spans independent parts, whose product may be huge.
    """
    net, found = process.net, dict[str, list[MergedEvent]]()
    pools = _unlike_families(process)
    if not pools or process.incomplete:
        return found
    try:
        with budgeted(limits):
            meter = Meter(Effort(limits))
            for part in [net] if process.stops_time else independent_parts(net):
                counted = dict.fromkeys((step.name for step in part.transitions), _OTHERS)
                own = [pool for pool in pools if all(name in counted for name in pool)]
                if not own:
                    continue
                counted.update((name, pool[0]) for pool in own for name in pool)
                seen = search(part, process.until, len(process.events) * len(counted) + 1, meter, counted)
                for (name, number), window in sorted(seen.windows.items()):
                    if name != _OTHERS and not seen.incomplete:
                        times, certain = (window.low, window.high), number <= seen.fewest[name]
                        attained = not window.low_open, not window.high_open
                        event = MergedEvent(0, name, number, *times, certain, (), (), (), *attained)
                        found.setdefault(name, []).append(event)
    except OverBudget:
        pass
    return found
