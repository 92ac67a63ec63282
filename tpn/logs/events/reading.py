"""From a table, with one row an event or one row a case, to an event log."""

from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np

from tpn.errors import Diagnostic, Location, input_error
from tpn.logs.cells import Mask, Status, name_key, shown, texts
from tpn.logs.events.history import History, read_history
from tpn.logs.events.log import MICROSECONDS_IN_A_SECOND, EventLog, Ints, UnreadCase
from tpn.logs.events.moments import microseconds
from tpn.logs.events.options import EventOptions
from tpn.logs.periods import NO_GROUP, PERIODS, period_labels
from tpn.logs.stamps.column import Floats
from tpn.logs.stamps.timeline import DAY
from tpn.logs.tables.table import Table, labelled

MAX_GROUPS = 1_000
_LONG_AFTER = 366 * DAY
_SLIPPED = "a row has more cells than the header"

Ignored = Callable[[Sequence[str]], Collection[str]]


def read_events(table: Table, options: EventOptions, ignored: Ignored | None = None) -> EventLog:
    """A case with an event that cannot be placed in time is set apart, in `unread`.

    `ignored` picks the activities that the caller will only count. Their events need no stamp: without one
    they stand at the log's end.
    """

    def same(one: History, other: History) -> bool:
        return _same_log(_event_log(one, options, ignored), _event_log(other, options, ignored))

    return _event_log(read_history(table, options, same), options, ignored)


def _same_log(one: EventLog, other: EventLog) -> bool:
    """Times count from the last stamp, which decides what is pending."""

    def arrays(log: EventLog) -> list[Ints]:
        starts = [] if log.starts is None else [log.starts - log.last_stamp]
        return [log.offsets, log.activity, log.time - log.last_stamp, *starts]

    alike = (one.cases, one.groups, one.activities) == (other.cases, other.groups, other.activities)
    return alike and all(map(np.array_equal, arrays(one), arrays(other)))


def _event_log(history: History, options: EventOptions, ignored: Ignored | None) -> EventLog:
    table, records, slots = history.table, history.records, history.records.slots
    start_rows = None if history.starts is None else history.case_rows(history.starts.status == Status.OK)
    groups = _groups(history, options.by, start_rows)
    # A step is logged, not silent, even if no kept case has it or its column is empty.
    present = np.bincount(records.activity[history.counted], minlength=len(slots.activities)) > 0
    present |= slots.one_row_a_case
    present &= np.array(slots.activities, dtype=object) != ""
    activities = tuple(name for name, used in zip(slots.activities, present, strict=True) if used)
    unplaced = (records.status != Status.OK) & history.counted
    if ignored and unplaced.any():
        idle = set(ignored(activities))
        unplaced &= np.array([name not in idle for name in slots.activities])[records.activity]
    unread = {
        case: UnreadCase(slots.cases[case], int(table.lines[row]), cause, groups[case] if groups else None)
        for case, (row, cause) in sorted(_faults(history, options, start_rows, unplaced).items())
        if history.kept[case]
    }
    strays = []
    for line, owner in _slipped(history):
        group = groups and (NO_GROUP if owner is None else groups[owner])
        if owner is None:
            strays.append(UnreadCase(f"line {line}", line, _SLIPPED, group or None))
        elif history.kept[owner]:
            unread.setdefault(owner, UnreadCase(slots.cases[owner], line, _SLIPPED, group or None))
    kept = history.kept.copy()
    kept[list(unread)] = False
    warnings = [*history.warnings, *_unread_warning(table, [*unread.values(), *strays], kept)]
    counted = kept[records.case] & history.counted
    case, row = records.case[counted], records.row[counted]
    last = int(np.nan_to_num(records.seconds, nan=-np.inf).argmax())
    if np.isnan(records.seconds[last]):
        raise input_error("no event has a usable stamp", Location(table.file))
    stamped, activity = records.status[counted] == Status.OK, records.activity[counted]
    time = microseconds(np.where(stamped, records.seconds[counted], records.seconds[last]))
    if not slots.one_row_a_case:
        warnings += _duplicates(table, case[stamped], activity[stamped], time[stamped], row[stamped])
    if not history.dated:
        message = "the log has times of day without dates, so no case counts as still running"
        warnings.append(Diagnostic(message, Location(table.file), "name a column of dates with --date"))
    end = records.seconds[last : last + 1] + (0 if history.dated else _LONG_AFTER)
    chosen = np.flatnonzero(kept).tolist()
    starts = None
    if history.starts is not None and start_rows is not None:
        starts = microseconds(history.starts.seconds[start_rows[kept]])
    return EventLog(
        file=table.file,
        cases=tuple(slots.cases[at] for at in chosen),
        activities=activities,
        offsets=np.concatenate([[0], np.bincount(case, minlength=len(kept))[kept].cumsum()]),
        activity=(present.cumsum() - 1)[activity],
        time=time,
        line=table.lines[row],
        last_stamp=int(microseconds(end)[0]),
        starts=starts,
        groups=tuple(groups[at] for at in chosen) if groups else None,
        warnings=tuple(dict.fromkeys(warnings)),
        unread=(*unread.values(), *strays),
        filtered=int((~history.kept).sum()),
        dated=history.dated,
        utc_offset=round(records.local[last] - records.seconds[last]) * MICROSECONDS_IN_A_SECOND,
    )


def _faults(
    history: History, options: EventOptions, start_rows: Ints | None, unplaced: Mask
) -> dict[int, tuple[int, str]]:
    """The row and the cause of each case's first fault. Later lines overrule earlier ones."""
    table, records, slots = history.table, history.records, history.records.slots
    faults: dict[int, tuple[int, str]] = {}

    def note(column: str, rows: Ints, status: np.ndarray, undated: Mask) -> None:
        for name, own in ((column, ~undated), (history.date or column, undated)):
            cells = texts(table.column(name).iloc[rows[own]]) if own.any() else []
            for row, state, cell in zip(rows[own].tolist(), status[own].tolist(), cells, strict=True):
                faults[int(slots.case[row])] = row, _cause(name, cell, state)

    if history.starts is not None and start_rows is not None:
        rows = start_rows[history.starts.status[start_rows] != Status.OK]
        note(table.name(str(options.start)), rows, history.starts.status[rows], history.starts.undated[rows])
    firsts = records.first(unplaced)
    for at, column in enumerate(slots.columns):
        events = firsts[(firsts >= 0) & (records.column[firsts] == at)]
        note(column, records.row[events], records.status[events], records.undated[events])
    if "" in slots.activities:
        firsts = records.first((records.activity == slots.activities.index("")) & history.counted)
        for event in firsts[firsts >= 0].tolist():
            faults[int(records.case[event])] = int(records.row[event]), "a row names no activity"
    if slots.nameless is not None:
        rows = np.flatnonzero(slots.case == slots.nameless)
        faults[slots.nameless] = int(rows[0]), f"the case is empty in {len(rows):,} of the rows"
    return faults


def _slipped(history: History) -> Iterator[tuple[int, int | None]]:
    """The line of each row that the table left out, with each case that it may belong to, or with None."""
    table, slots = history.table, history.records.slots
    if slots.named_by is None or not table.slipped:
        yield from ((line, None) for line in table.slipped)
        return
    numbers = {name: number for number, name in enumerate(slots.cases)}
    at = table.names.index(slots.named_by)
    for line, cells in table.slipped.items():
        furthest = at and at + max(len(cells) - len(table.names), 0)
        names = [cell.strip() for cell in cells[at : furthest + 1]]
        owners: list[int | None] = [numbers[name] for name in names if name in numbers]
        yield from ((line, owner) for owner in owners or [None])


def _cause(column: str, cell: str, status: int) -> str:
    if not cell:
        return f"{shown(column)} is empty"
    what = "a time that the clocks skipped" if status == Status.NONEXISTENT else "not a usable stamp"
    return f"{shown(cell)} in {shown(column)} is {what}"


def _unread_warning(table: Table, unread: list[UnreadCase], kept: Mask) -> list[Diagnostic]:
    if not unread:
        return []
    first = min(unread, key=lambda case: case.line)
    where = Location(table.file, first.line)
    if not kept.any():
        hint = "--time-format states how stamps are written" if "stamp" in first.cause else None
        raise input_error(f"no case can be read whole: {first.cause}", where, hint)
    others = f", nor can {len(unread) - 1:,} more" if len(unread) > 1 else ""
    hint = None
    if first.cause.startswith("the case is empty") and table.header_line == 0:
        hint = "pandas reads a case named NA as empty, unless keep_default_na=False"
    return [
        Diagnostic(f"{first.cause}, so the case {shown(first.name)} cannot be judged{others}", where, hint)
    ]


def _duplicates(table: Table, case: Ints, activity: Ints, time: Ints, row: Ints) -> list[Diagnostic]:
    """Stamps to the minute make true repeats look alike, so none is dropped."""
    if not len(case):
        return []
    moment = np.concatenate([[0], ((np.diff(case) != 0) | (np.diff(time) != 0)).cumsum()])
    keys = moment * (activity.max() + 1) + activity
    order = keys.argsort(kind="stable")
    repeats = row[order[1:][np.diff(keys[order]) == 0]]
    if not len(repeats):
        return []
    message = (
        f"an earlier row has the same case, activity and time as {len(repeats):,} of the events; "
        "each counts as an event of its own"
    )
    hint = "if they are copies, remove them, or keep each activity's first event with --first"
    return [Diagnostic(message, table.location(int(repeats.min())), hint)]


def _groups(history: History, by: str | None, start_rows: Ints | None) -> list[str] | None:
    """A column of the log wins over a period of the same name."""
    if by is None:
        return None
    if name_key(by) in PERIODS and not history.table.has(by):
        if not history.dated and name_key(by) != "hour":
            where = Location(history.table.file)
            raise input_error(f"--by {by} needs dates", where, "name their column with --date")
        places, labels = period_labels(_beginnings(history, start_rows), name_key(by))
    else:
        places, labels = labelled(history.case_table(), by)
    if (count := len(np.unique(places[history.kept]))) > MAX_GROUPS:
        raise input_error(
            f"--by {shown(by)} makes {count:,} groups, and the limit is {MAX_GROUPS:,}",
            Location(history.table.file),
            "group by another column, or keep fewer cases with --where",
        )
    return [labels[place] or NO_GROUP for place in places.tolist()]


def _beginnings(history: History, start_rows: Ints | None) -> Floats:
    """When each case began, on the wall clock."""
    records = history.records
    firsts = records.first(records.status == Status.OK)
    local = np.where(firsts >= 0, records.local[firsts], np.nan)
    if history.starts is None or start_rows is None:
        return local
    stated = history.starts.local[start_rows]
    return np.where(np.isnan(stated), local, stated)
