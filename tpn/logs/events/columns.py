"""Which columns hold the case, the activity and the time, as given or from their names."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tpn.errors import InputError, Location, input_error
from tpn.logs.cells import column_key, name_key, shown
from tpn.logs.events.options import EventOptions
from tpn.logs.selection import readings
from tpn.logs.stamps.split_dates import date_part
from tpn.logs.stamps.timeline import DATE_NAME, kind_of_stamps
from tpn.logs.tables.table import Table, labelled

_ID = "(id|identifier|key|no|nr|num|number|ref|reference)"
_WHEN = "(timestamp|datetime|time|date|at|ts)"
# Each role's names, without signs and spaces, from the surest to the least sure.
_NAMES = {
    "case": (
        "caseconceptname",
        f"(case|trace)({_ID}|name)?",
        f"(incident|call|patient|ticket|order|(process)?instance|encounter|visit|fall|vorgang|einsatz){_ID}?",
    ),
    "activity": (
        "conceptname",
        "activity(name|label)?",
        "(event|task|step|action)(name|label)?|aktivität|activité|actividad|activiteit",
        "activityid|eventtype|status|transition",
    ),
    "time": (
        "timetimestamp",
        f"(complete|completed|completion|end|ended|finish|finished){_WHEN}|complete|completed|end",
        "(event)?(timestamp|datetime)|zeitstempel|horodatage",
        "(event)?time|when|ts|zeit|uhrzeit",
        f"(start|started|begin){_WHEN}?",
        "(event)?date|datum",
    ),
    "begin": (f"(start|started|begin){_WHEN}?",),
    "lifecycle": ("lifecycle(transition|id|state)?", "eventtype|transition|status|state|type"),
}
_HOLDS = {"case": "names the case", "activity": "names the activity", "time": "holds the time"}
COMPLETE = frozenset(["", "complete", "completed", "end", "ended", "finish", "finished"])
START = frozenset(["start", "started", "begin"])
_OTHER_STATES = frozenset(
    ["schedule", "assign", "reassign", "suspend", "resume", "withdraw", "autoskip", "manualskip",
     "ate_abort", "pi_abort", "unknown"]
)  # fmt: skip


@dataclass(frozen=True)
class EventColumns:
    """`begin` has the stamp at which a row's activity started, where `time` has the one of its end."""

    case: str
    activity: str
    time: str
    begin: str | None
    lifecycle: str | None


def event_columns(table: Table, options: EventOptions) -> EventColumns:
    begin, time = _stamp_columns(table, options.time)
    given = {"case": options.case, "activity": options.activity, "time": time}
    found = {role: table.name(name) for role, name in given.items() if name is not None}
    reserved = [table.name(name) for name in (options.lifecycle, options.start) if name]
    for role in given:
        if role not in found:
            taken = [*found.values(), *reserved]
            if role == "time" and options.start and not _named(table, role, taken):
                # `--start Time` says that each case begins with its first event.
                taken = [*found.values(), *_named(table, "begin", ())]
            found[role] = _guess(table, role, taken, options)
    if len(set(found.values())) < len(found):
        raise input_error("--case, --activity and --time must name three columns", Location(table.file))
    taken = [*found.values(), *reserved]
    if options.time is None and len(begins := _named(table, "begin", taken)) == 1:
        begin = begins[0] if kind_of_stamps(table, begins[0], options.time_formats) else None
    lifecycle = table.name(options.lifecycle) if options.lifecycle else _lifecycle(table, taken)
    return EventColumns(found["case"], found["activity"], found["time"], begin, lifecycle)


def names_events(table: Table) -> bool:
    """Whether the names alone suggest one row an event."""
    return all(_named(table, role, ()) for role in _HOLDS)


def case_column(table: Table, options: EventOptions) -> str | None:
    """What names the rows of a log with one row a case, if anything does."""
    if options.case is not None:
        return table.name(options.case)
    named = _named(table, "case", ()) or [name for name in table.names if re.fullmatch(_ID, _bare(name))]
    return named[0] if len(named) == 1 else None


def wanted_columns(options: EventOptions) -> Callable[[str], bool]:
    """Whether a column may be needed. The others are never kept in memory."""
    given = [options.case, options.activity, options.time, options.lifecycle, options.start, options.by]
    given += [options.date, *(options.date or "").split(","), *(options.time or "").split("..")]
    given += options.events.values()
    given += [reading.column for text in options.where for reading in readings(text)]
    keys = {column_key(name) for name in given if name}
    guessed = re.compile("|".join([_ID, *(pattern for names in _NAMES.values() for pattern in names)]))
    return lambda name: bool(
        column_key(name) in keys
        or guessed.fullmatch(_bare(name))
        or DATE_NAME.search(name_key(name))
        or date_part(name) is not None
    )


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", re.sub(r"(?<=.)[(\[].*[)\]]$", "", name_key(name)))


def _named(table: Table, role: str, taken: Sequence[str]) -> list[str]:
    for pattern in _NAMES[role]:
        if found := [
            name for name in table.names if name not in taken and re.fullmatch(pattern, _bare(name))
        ]:
            return found
    return []


def _stamp_columns(table: Table, text: str | None) -> tuple[str | None, str | None]:
    if text is None or table.has(text) or ".." not in text:
        return None, text
    begin, _, end = text.partition("..")
    return table.name(begin), end


def _guess(table: Table, role: str, taken: Sequence[str], options: EventOptions) -> str:
    found = _named(table, role, taken)
    if role == "time" and len(found) > 1:  # `End date` beside `End time`
        kinds = {name: kind_of_stamps(table, name, options.time_formats) for name in found}
        found = [name for name in found if kinds[name] in ("datetime", "time")] or found
    if len(found) == 1:
        return table.name(found[0])
    raise _no_column(table, role, found, [name for name in table.names if name and name not in taken])


def _no_column(table: Table, role: str, rivals: list[str], others: list[str]) -> InputError:
    where = Location(table.file, table.header_line)
    if rivals:
        message = f"the {role} could be in {' or '.join(map(shown, rivals[:5]))}"
        return input_error(message, where, f"name its column with --{role}")
    listed = ", ".join(map(shown, others[:20])) + (", ..." if len(others) > 20 else "")
    hint = (
        f"give --{role} with one of {listed}" if others else "an event needs a case, an activity and a time"
    )
    if role != "time":
        hint += "; a log with one row a case is audited with --event TRANSITION=COLUMN"
    return input_error(f"cannot tell which column {_HOLDS[role]}", where, hint)


def _lifecycle(table: Table, taken: Sequence[str]) -> str | None:
    """A name such as `status` counts only where the column holds starts and ends, and nothing else."""
    sure, possible = _NAMES["lifecycle"]
    for name in table.names:
        if name not in taken and re.fullmatch(sure, _bare(name)):
            return name
    for name in table.names:
        if name not in taken and re.fullmatch(possible, _bare(name)):
            words = set(map(name_key, labelled(table, name)[1][:50]))
            if words <= COMPLETE | START | _OTHER_STATES and words & START and words & COMPLETE - {""}:
                return name
    return None
