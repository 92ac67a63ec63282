"""The JSON document of `tpn runs`."""

from typing import Any

from tpn.net.interval import format_number
from tpn.render.documents import document, number_json, present
from tpn.render.processes.full.json import constraint_json
from tpn.unfold.full.process import Runs
from tpn.unfold.full.runs.run import Run


def runs_json(found: Runs) -> str:
    process, stop = found.process, found.incomplete
    fields = present(
        file=process.net.file,
        unit=process.net.unit,
        since=None if found.since is None else number_json(found.since),
        until=None if process.until is None else number_json(process.until),
        in_span=None if found.since is None else found.in_span,
        more=found.more,
        incomplete=stop and {"limit": stop.limit, "message": stop.message},
        runs=[_run(found, run) for run in found.runs],
    )
    return document(**fields)


def _run(found: Runs, run: Run) -> dict[str, Any]:
    process, in_span = found.process, set(run.in_span)
    events = [
        present(
            id=event.id,
            transition=event.transition,
            label=process.net.transition(event.transition).label,
            time=number_json(run.schedule[event.id]),
            exact_time=format_number(run.schedule[event.id]),
            in_span=None if found.since is None else event.id in in_span,
        )
        for event in map(process.event, run.events)
    ]
    return {
        "events": events,
        "constraints": [{"event": c.event, **constraint_json(c)} for c in run.constraints],
    }
