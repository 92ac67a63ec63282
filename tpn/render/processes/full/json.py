"""The JSON document of `tpn unfold`, with one condition or event to a line."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from tpn.render.documents import document, number_json, present
from tpn.render.processes.full.text import window_texts
from tpn.unfold.full.occurrence_net import Constraint, Event
from tpn.unfold.full.process import BranchingProcess


def process_json(process: BranchingProcess, *, constraints: bool = False) -> Iterator[str]:
    """The lines of the document, made one by one: a process may have very many events."""
    stop = process.incomplete
    head = present(
        file=process.net.file,
        unit=process.net.unit,
        until=None if process.until is None else number_json(process.until),
        depth=process.depth,
        exact=process.exact,
        complete=process.complete,
        inexact=process.inexact or None,
        incomplete=stop and {"limit": stop.limit, "message": stop.message},
        lacking=process.lacking,
    )
    yield document(**head).removesuffix("\n}") + ","
    yield from _array("conditions", _conditions(process), ",")
    yield from _array("events", _events(process, constraints), "")
    yield "}"


def _array(name: str, objects: Iterable[str], after: str) -> Iterator[str]:
    line, comma = f'  "{name}": [', ""
    for fields in objects:
        yield line + comma
        line, comma = f"    {{{fields}}}", ","
    yield line
    yield "  ]" + after


def _fields(**fields: Any) -> str:
    """An object without its braces. What many rows share is encoded once, and spliced into each."""
    return json.dumps(present(**fields))[1:-1]


def _conditions(process: BranchingProcess) -> Iterator[str]:
    places = {place.name: _fields(place=place.name) for place in process.net.places}
    for condition in process.conditions:
        moved = "" if condition.moved_from is None else f', "moved_from": {condition.moved_from}'
        yield f'"id": {condition.id}, {places[condition.place]}, "producer": {condition.producer}{moved}'


def _events(process: BranchingProcess, constraints: bool) -> Iterator[str]:
    names = {step.name: _fields(transition=step.name, label=step.label) for step in process.net.transitions}
    window_of, timings = window_texts(), dict[tuple[str, bool], str]()
    for event in process.events:
        key = window_of(event), event.cutoff
        timing = timings.get(key) or timings.setdefault(key, _timing(event))
        arcs = f'"takes": {[*event.takes]}, "reads": {[*event.reads]}, "puts": {[*event.puts]}'
        row = f'"id": {event.id}, {names[event.transition]}, {arcs}, {timing}, "depth": {event.depth}'
        if constraints:
            row += ", " + _fields(constraints=list(map(constraint_json, process.constraints(event))))
        yield row


def _timing(event: Event) -> str:
    latest = event.latest
    return _fields(
        earliest=number_json(event.earliest),
        latest="inf" if latest is None else number_json(latest),
        cutoff=event.cutoff,
        earliest_attained=event.earliest_attained,
        latest_attained=latest is not None and event.latest_attained,
        window=str(event.window),
    )


def constraint_json(constraint: Constraint) -> dict[str, Any]:
    gap = constraint.interval
    return {
        "since": constraint.since,
        "low": number_json(gap.low),
        "high": "inf" if gap.high is None else number_json(gap.high),
        "low_open": gap.low_open,
        "high_open": gap.high_open,
    }
