"""The JSON document of `tpn unfold --merged`."""

from collections.abc import Iterator, Sequence
from typing import Any

from tpn.net.roles import Lane
from tpn.render.documents import document_lines, number_json, present
from tpn.render.processes.merged.text import events_in, narrowing
from tpn.unfold.merged.process import MergedEvent, MergedProcess


def merged_json(process: MergedProcess, lanes: Sequence[Lane]) -> Iterator[str]:
    """Narrowed to some lanes, it has their events and the conditions that these use, under the same ids."""
    stop, events, narrowed = process.incomplete, events_in(process, lanes), bool(narrowing(process, lanes))
    used = {number for event in events for number in (*event.takes, *event.reads, *event.puts)}
    head = present(
        view="merged",
        file=process.net.file,
        unit=process.net.unit,
        until=None if process.until is None else number_json(process.until),
        roles=[lane.role.name for lane in lanes if lane.role] if narrowed else None,
        exact=process.exact,
        inexact=process.inexact or None,
        incomplete=stop and {"limit": stop.limit, "message": stop.message},
        stops_time=process.stops_time,
        lacking=process.lacking,
    )
    conditions = (
        {"id": condition.id, "place": condition.place, "number": condition.number}
        for condition in process.conditions
        if not narrowed or condition.id in used
    )
    return document_lines(head, events=(_event(process, event) for event in events), conditions=conditions)


def _event(process: MergedProcess, event: MergedEvent) -> dict[str, Any]:
    transition = process.net.transition(event.transition)
    return present(
        id=event.id,
        transition=event.transition,
        number=event.number,
        label=transition.label,
        role=transition.role,
        earliest=number_json(event.earliest),
        latest="inf" if event.latest is None else number_json(event.latest),
        earliest_attained=event.earliest_attained,
        latest_attained=event.latest_attained,
        certain=event.certain,
        takes=event.takes,
        reads=event.reads,
        puts=event.puts,
    )
