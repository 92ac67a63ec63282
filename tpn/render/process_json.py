"""The JSON document of `tpn unfold`, with one condition or event to a line."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from tpn.render.documents import document, number_json, present
from tpn.render.process_text import window_texts
from tpn.unfold.process import BranchingProcess, Condition, Constraint, Event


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
    yield from _array("conditions", map(_condition, process.conditions), ",")
    window_of = window_texts()
    events = (_event(process, event, window_of(event), constraints) for event in process.events)
    yield from _array("events", events, "")
    yield "}"


def _array(name: str, objects: Iterable[dict[str, Any]], after: str) -> Iterator[str]:
    line, comma = f'  "{name}": [', ""
    for fields in objects:
        yield line + comma
        line, comma = "    " + json.dumps(fields), ","
    yield line
    yield "  ]" + after


def _condition(condition: Condition) -> dict[str, Any]:
    return present(
        id=condition.id, place=condition.place, producer=condition.producer, moved_from=condition.moved_from
    )


def _event(process: BranchingProcess, event: Event, window: str, constraints: bool) -> dict[str, Any]:
    latest = event.latest
    return present(
        id=event.id,
        transition=event.transition,
        label=process.net.transition(event.transition).label,
        takes=event.takes,
        reads=event.reads,
        puts=event.puts,
        earliest=number_json(event.earliest),
        latest="inf" if latest is None else number_json(latest),
        cutoff=event.cutoff,
        earliest_attained=event.earliest_attained,
        latest_attained=latest is not None and event.latest_attained,
        window=window,
        depth=event.depth,
        constraints=list(map(constraint_json, process.constraints(event))) if constraints else None,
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
