"""How a stage is written: `FROM..TO`, or `COLUMN:UNIT`. Names may hold dots and colons; the table decides."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tpn.errors import input_error
from tpn.logs.cells import name_key, shown
from tpn.logs.selection import MAX_TEXT
from tpn.logs.stamps.timeline import kind_of_stamps
from tpn.logs.tables.table import Table

SECONDS_IN = {
    **dict.fromkeys(["ms"], 0.001),
    **dict.fromkeys(["s", "sec", "second", "seconds"], 1.0),
    **dict.fromkeys(["min", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hour", "hours"], 3600.0),
    **dict.fromkeys(["d", "day", "days"], 86400.0),
}
KILOMETRES_IN = {"m": 0.001, "km": 1.0, "mi": 1.609344}
ARRIVAL_NAME = re.compile(r"arriv|on.?scene|at.?scene|attend|^ia$|ankunft|eintreff|llegada|przyby|прибут")


@dataclass(frozen=True)
class StageColumns:
    """Two columns of stamps, or one of durations whose numbers count `unit` seconds."""

    name: str
    columns: tuple[str, ...]
    unit: float | None = None

    @property
    def stamps(self) -> tuple[str, ...]:
        return self.columns if self.unit is None else ()


def splits(text: str, mark: str) -> list[tuple[str, str]]:
    """Every way to cut `text` in two at `mark`."""
    if len(text) > MAX_TEXT:
        raise input_error(f"{shown(text)} is longer than {MAX_TEXT:,} characters")
    places = (match.start() for match in re.finditer(f"(?={re.escape(mark)})", text))
    halves = ((text[:at].strip(), text[at + len(mark) :].strip()) for at in places)
    return [(left, right) for left, right in halves if left and right]


def possible_columns(text: str) -> set[str]:
    """What has to be read before the table can say which names `text` holds."""
    return {text, *(half for mark in ("..", ":") for pair in splits(text, mark) for half in pair)}


def column_pair(table: Table, pairs: list[tuple[str, str]]) -> tuple[str, str]:
    """The cut that names two columns. Otherwise the error is about the cut that comes nearest."""
    first, second = max(pairs, key=lambda pair: sum(map(table.has, pair)))
    return table.name(first), table.name(second)


def stage_columns(table: Table, name: str, text: str) -> StageColumns:
    pairs = splits(text, "..")
    column, _, unit = text.rpartition(":")
    timed = unit.strip().lower() in SECONDS_IN and (not pairs or table.has(column))
    if pairs and (any(all(map(table.has, pair)) for pair in pairs) or not (timed or table.has(text))):
        first, second = column_pair(table, pairs)
        if first == second:
            raise input_error(f"the stage {shown(name)} starts and ends at the same column, {shown(first)}")
        return StageColumns(name, (first, second))
    if table.has(text) or table.has(column):
        column, seconds = column_with_unit(table, text, SECONDS_IN, "ms, s, min, h or d")
        return StageColumns(name, (column,), seconds)
    if timed and column:
        table.name(column)
    raise input_error(
        f"the stage {shown(name)} is {shown(text)}, which names neither two stamps nor a duration",
        hint="write FROM..TO, or COLUMN:s with the column's unit",
    )


def column_with_unit(table: Table, text: str, units: Mapping[str, float], choices: str) -> tuple[str, float]:
    column, colon, unit = text.rpartition(":")
    size = units.get(unit.strip().lower())
    if colon and size is not None and (table.has(column) or not table.has(text)):
        return table.name(column), size
    if colon and not table.has(text):
        table.name(column)
        raise input_error(f"{shown(unit)} is not a unit for {shown(column)}", hint=f"use {choices}")
    raise input_error(
        f"the column {shown(table.name(text))} needs its unit", hint=f"add a colon and {choices}"
    )


def incident_and_arrival(
    table: Table, text: str, stages: Sequence[StageColumns], formats: Sequence[str] = ()
) -> tuple[str, str | None, bool]:
    """The columns of `INCIDENT` or `INCIDENT:ARRIVAL`, and whether the second is a mere guess."""
    if not table.has(text) and (pairs := splits(text, ":")):
        return *column_pair(table, pairs), False
    incident = table.name(text)
    for stage in stages:
        for column in reversed(stage.columns):
            if ARRIVAL_NAME.search(name_key(column)):
                return incident, column, False
    named = [name for name in table.names if ARRIVAL_NAME.search(name_key(name))]
    found = [name for name in named if kind_of_stamps(table, name, formats) in ("time", "datetime")]
    if len(found) == 1:
        return incident, found[0], False
    return incident, stages[-1].columns[-1] if stages else None, bool(stages)
