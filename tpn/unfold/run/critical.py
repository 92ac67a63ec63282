"""The critical path of a run: back from its end, each time to the event that was waited for."""

from collections.abc import Sequence
from fractions import Fraction

from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.trace import Trace
from tpn.unfold.run.ending import Ending, deadline_of, ending_of
from tpn.unfold.run.process import START, Cause, Link, RunCondition, RunEvent, RunProcess
from tpn.unfold.run.replay import replayed


def process_of(net: Net, trace: Trace, check: Check | None = None, name: str = "a run") -> RunProcess:
    """`check` is the one that the run answers. Raises IllegalStep."""
    events, conditions = replayed(net, trace)
    ending = ending_of(net, trace, check, events, conditions)
    return RunProcess(
        net=net,
        trace=trace,
        events=events,
        conditions=conditions,
        links=_links(events, conditions, ending),
        critical=_critical(events, ending.event),
        followed=_followed(events, conditions, ending),
        deadline=deadline_of(net, trace, check, ending),
        name=name,
    )


def _links(
    events: Sequence[RunEvent], conditions: Sequence[RunCondition], ending: Ending
) -> tuple[Link, ...]:
    times = [Fraction(0), *(event.time for event in events)]
    links, number = [], ending.event
    if ending.time > times[number]:
        token = ending.waiting
        cause = Cause(number, "wait", token.place, token.id) if token else Cause(number, "wait")
        links.append(Link(None, ending.time, ending.time - times[number], cause))
    while number != START:
        event = events[number - 1]
        cause, *ties = event.causes
        others = (conditions[used - 1] for used in event.takes + event.reads if used != cause.condition)
        waited = tuple((other.id, event.time - other.entered) for other in others)
        links.append(Link(number, event.time, event.time - times[cause.event], cause, tuple(ties), waited))
        number = cause.event
    return tuple(reversed(links))


def _critical(events: Sequence[RunEvent], last: int) -> frozenset[int]:
    found = {last}
    for event in reversed(events):
        if event.id in found:
            found.update(cause.event for cause in event.causes)
    return frozenset(found - {START})


def _followed(
    events: Sequence[RunEvent], conditions: Sequence[RunCondition], ending: Ending
) -> tuple[int, ...]:
    """The stays of the token that waits or arrives, or else of the oldest that the last event moves."""
    number = last.id if (last := ending.waiting or ending.arriving) else None
    if number is None and ending.event != START:
        moved = [
            conditions[put - 1] for put in events[ending.event - 1].puts if conditions[put - 1].moved_from
        ]
        number = min(moved, key=lambda stay: stay.born).moved_from if moved else None
    stays = []
    while number is not None:
        stays.append(number)
        number = conditions[number - 1].moved_from
    return tuple(reversed(stays))
