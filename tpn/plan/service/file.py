"""`service.toml` and the files that it names, as a `Service`."""

import os
from dataclasses import replace
from typing import Any, Protocol

from tpn.errors import InputError, Location, input_error
from tpn.files import read_bytes, read_text
from tpn.plan.service import rows
from tpn.plan.service.calls import settle_calls
from tpn.plan.service.lines import Document
from tpn.plan.service.model import Group, Kolesar, Log, Service, Settings, Stages, Targets, Travel
from tpn.plan.service.records import Findings, Record
from tpn.plan.service.schema import FORMAT, SERVICE, TABLE_FILE, Rows
from tpn.timing.source import Timing


class Timings(Protocol):
    """Reads the language, which this package does not know. Its faults are InputErrors."""

    def include(self, path: str, findings: Findings) -> None:
        """Make the timings of a `.tpn` file known."""

    def knows(self, name: str) -> bool: ...

    def read(self, text: str) -> Timing:
        """A timing in minutes."""


def read_service(file: str, timings: Timings) -> Service:
    decoded = read_text(file)
    document = Document(decoded.text, file)
    if not document.values:
        raise input_error("the service is empty", Location(file), "describe its stations and groups of calls")
    version = document.values.get("format", FORMAT)
    if isinstance(version, int) and version != FORMAT:
        message = f"the file has `format` {version}, and this version of tpn reads format {FORMAT}"
        raise input_error(message, document.locate(("format",)))
    findings = Findings(warnings=list(decoded.warnings), inputs=[file])
    top = Record(findings, document.locate).fill(document.values, SERVICE, _rows_in_file)
    travel, log, settings = top.section("travel"), top.section("log"), top.section("settings")

    _read_timings(top, timings)
    _warn_of_unused_speeds(top)
    rows.settle_names(top)
    rows.settle_positions(top)
    rows.settle_vehicles(top)
    rows.settle_figures(top)
    calls = settle_calls(top)
    if "file" in log.values:
        log.values["file"] = _path(log, "file", log.values["file"])
    findings.raise_errors()

    if "kolesar" in travel.values:
        travel.values["kolesar"] = Kolesar(**travel.values["kolesar"].values)
    return Service(
        file=file,
        name=top.values.get("name", ""),
        calls=calls,
        stations=tuple(map(rows.station, top.rows("stations"))),
        districts=tuple(rows.district(row, travel.values.get("speed")) for row in top.rows("districts")),
        groups=tuple(_group(row, top.section("stages")) for row in top.rows("groups")),
        stages=Stages(**top.section("stages").values),
        travel=Travel(**travel.values),
        targets=Targets(**top.section("targets").values),
        survey=tuple(map(rows.surveyed_point, top.rows("survey"))),
        roads=tuple(map(rows.road, top.rows("roads"))),
        log=Log(**log.values) if log.values else None,
        settings=Settings(**settings.values),
        inputs=tuple(dict.fromkeys(findings.inputs)),
        warnings=tuple(dict.fromkeys(findings.warnings)),
    )


def _path(record: Record, key: str, name: str) -> str | None:
    """Relative to the service's own file. None after a fault."""
    path = os.path.join(os.path.dirname(record.findings.inputs[0]), name.replace("\\", "/"))
    if os.path.isfile(path):
        record.findings.inputs.append(path)
        return path
    hint = "a path is relative to the service's file"
    if not os.path.exists(path):
        try:
            read_bytes(path)
        except InputError as error:
            hint = error.diagnostics[0].hint or hint
    record.fault(key, f"names {path}, which is not a file", hint)
    return None


def _rows_in_file(top: Record, key: str, given: Any, kind: Rows) -> list[Record]:
    from tpn.plan.service.tables import table_rows

    source = top.section(key)
    source.fill({"file": given} if isinstance(given, str) else given, TABLE_FILE, _rows_in_file)
    path = None if source.faulty else _path(top, key, source.values["file"])
    try:
        if path is not None:
            return top.records(table_rows(path, source.values, kind, top.findings), kind, _rows_in_file)
    except InputError as error:
        top.findings.add(*error.diagnostics)
    top.faulty.add(key)
    return []


def _read_timings(top: Record, timings: Timings) -> None:
    """Replaces each timing's text by the timing. A stage left out takes the file's timing of its name."""
    if "timings" in top.values and (path := _path(top, "timings", top.values["timings"])):
        try:
            timings.include(path, top.findings)
        except InputError as error:
            top.findings.add(*(replace(d, location=d.location or Location(path)) for d in error.diagnostics))
            top.faulty.add("timings")
    if "timings" in top.faulty:
        return
    stages, travel = (top.values.setdefault(key, top.section(key)) for key in ("stages", "travel"))
    wanted = [(stages, key) for key in ("dispatch", "turnout", "deployment", "work")] + [(travel, "pace")]
    for record, key in wanted:
        if not record.gives(key) and timings.knows(key):
            record.values[key] = key
    wanted += [(group, key) for group in top.rows("groups") for key in ("deployment", "work")]
    for record, key in wanted:
        if key not in record.values:
            continue
        try:
            timing = record.values[key] = timings.read(record.values[key])
        except InputError as error:
            cause = error.diagnostics[0]
            record.fault(key, f"is not a timing: {cause.message}", cause.hint)
            continue
        if timing.restarts_hourly:
            record.fault(key, "is a stream of arrivals, not a duration")
        elif timing.support()[0] < 0 and timing.mean() < 0:
            record.fault(key, "has a negative mean")


def _warn_of_unused_speeds(top: Record) -> None:
    """The pace may have come from the file of timings, unseen."""
    travel = top.section("travel")
    given = next((record for record in (travel, *top.rows("districts")) if "speed" in record.values), None)
    if given and "pace" in travel.values:
        message = "is not used, nor is any other speed: the service has a pace, which replaces them"
        hint = "remove the speeds, or else `travel.pace` and any timing named `pace`"
        top.findings.warnings.append(given.diagnostic("speed", message, hint))


def _group(row: Record, stages: Record) -> Group:
    given = row.values
    defaults = {
        "vehicle": given["name"],
        "vehicles_per_call": 1 + given.get("two_crews", 0.0),
        "two_crews": round(min(max(given.get("vehicles_per_call", 1.0) - 1, 0.0), 1.0), 12),
        "deployment": stages.values.get("deployment"),
        "work": stages.values.get("work"),
    }
    return Group(**defaults | given, location=row.location)
