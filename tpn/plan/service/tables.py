"""The rows of a service's table in a CSV or xlsx file, in the form that inline rows have."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.logs.cells import INVISIBLE, MISSING_WORDS, Status, column_key, texts
from tpn.logs.numbers import numbers
from tpn.logs.tables.reading import read_table
from tpn.logs.tables.table import Table
from tpn.plan.service.lines import KeyPath
from tpn.plan.service.records import UNREAD, Findings
from tpn.plan.service.schema import (
    COORDINATE,
    MAX_ROWS,
    SPEED,
    ByName,
    Flag,
    Number,
    Rows,
    Speeds,
    nearest,
    quoted,
    suggestion,
)

_FLAGS = {
    **dict.fromkeys(["true", "yes", "y", "1", "1.0", "x", "wahr", "vrai", "prawda", "ja", "tak"], True),
    **dict.fromkeys(["false", "no", "n", "0", "0.0", "falsch", "faux", "fałsz", "nein", "nie"], False),
}
_OTHER_NAMES = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}
_UNSEEN = "".join(map(chr, INVISIBLE))
_OPTION = re.compile(r"--(decimal|encoding|separator|sheet)\b")

Row = tuple[dict[str, Any], Callable[[KeyPath], Location]]


def table_rows(path: str, reading: Mapping[str, str], kind: Rows, findings: Findings) -> list[Row]:
    """`reading` holds the sheet, decimal mark, encoding and separator, where they are given."""
    try:
        table = read_table(path, **{key: reading.get(key) for key in ("encoding", "separator", "sheet")})
    except InputError as error:
        raise InputError(*map(_in_keys, error.diagnostics)) from None
    findings.warnings += map(_in_keys, table.warnings)
    if not len(table):
        raise input_error("the table has no rows", Location(path, table.header_line))
    if len(table) > MAX_ROWS:
        raise input_error(f"the table has more than the limit of {MAX_ROWS:,} rows", Location(path))
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for (key, name), column in _columns(table, kind, findings).items():
        try:
            cells = _cells(table, column, kind.row.keys[key], reading.get("decimal"), findings)
        except InputError as error:
            findings.add(*map(_in_keys, error.diagnostics))
            cells = [UNREAD] * len(rows)
        for at, (row, cell) in enumerate(zip(rows, cells, strict=True)):
            if cell is None or row.get(key) is UNREAD:
                continue
            if key in row and not (name and isinstance(row[key], dict)):
                message = f"the row has one {quoted(key)} for the day and others by the hour"
                findings.add(Diagnostic(message, table.location(at), "keep one or the other"))
            elif name and (cell is not UNREAD or key != "speed"):
                row.setdefault(key, {})[name] = cell
            else:
                row[key] = cell
    return [(row, _always(table.location(at))) for at, row in enumerate(rows)]


def _always(location: Location) -> Callable[[KeyPath], Location]:
    return lambda _: location


def _in_keys(diagnostic: Diagnostic) -> Diagnostic:
    """The readers of logs name flags; a service has keys for the same."""
    option = _OPTION.search(diagnostic.hint or "")
    if option is None:
        return diagnostic
    example = {"decimal": ",", "encoding": "cp1250", "separator": ";"}.get(option[1], "...")
    hint = f'the service can state the {option[1]}: {{ file = "...", {option[1]} = "{example}" }}'
    return replace(diagnostic, hint=hint)


def _columns(table: Table, kind: Rows, findings: Findings) -> dict[tuple[str, str], str]:
    """Each key, with the name after its dot, and the heading of its column."""
    keys, where = kind.row.keys, Location(table.file, table.header_line)
    spellings = {column_key(key): key for key in keys}
    spellings |= {other: key for other, key in _OTHER_NAMES.items() if key in keys}
    if "name" in keys and not table.has("name"):
        spellings[kind.noun] = "name"
    dotted = [key for key, its in keys.items() if isinstance(its, ByName | Speeds)]
    columns: dict[tuple[str, str], str] = {}
    unknown, faults = [], []
    for heading in filter(None, table.names):
        first, *rest = re.split(r"\s*[.:_\s]\s*", heading.translate(INVISIBLE), maxsplit=1)
        key, name = spellings.get(column_key(heading), ""), ""
        if not key and rest and rest[0] and spellings.get(column_key(first)) in dotted:
            key, name = spellings[column_key(first)], rest[0]
        if not key:
            unknown.append(heading)
        elif (key, name) in columns:
            faults.append(Diagnostic(f"two columns give {quoted(heading)}", where, "remove one"))
        elif isinstance(its := keys[key], ByName) and not name:
            hint = f"call it, for example, `{key}.{its.example}`"
            faults.append(Diagnostic(f"the column {quoted(heading)} needs a name after a dot", where, hint))
        else:
            columns[key, name] = heading
    absent = [key for key in keys if (key, "") not in columns]
    required = [key for key in kind.row.required if key in absent]
    for heading in unknown:
        first, dot, last = heading.partition(".")
        if near := nearest(first, dotted if dot else absent, 0.75):
            message = f"{quoted(heading)} is not a known column"
            faults.append(Diagnostic(message, where, f"did you mean {quoted(near + dot + last)}?"))
            required = [key for key in required if key != near]
        else:
            hint = "the known columns are " + ", ".join(map(quoted, keys))
            findings.warnings.append(Diagnostic(f"the column {quoted(heading)} is not used", where, hint))
    for key in required:
        faults.append(Diagnostic(f"there is no column `{key}`", where, suggestion(key, unknown, "others")))
    if faults:
        raise InputError(*faults)
    return columns


def _cells(table: Table, column: str, kind: object, decimal: str | None, findings: Findings) -> list[object]:
    """None for an empty cell."""
    cells = [text.strip(_UNSEEN) for text in texts(table.column(column))]
    number = kind.item if isinstance(kind, ByName) else SPEED if isinstance(kind, Speeds) else kind
    if isinstance(number, Flag):
        return [None if c.casefold() in MISSING_WORDS else _FLAGS.get(c.casefold(), c) for c in cells]
    if not isinstance(number, Number):
        return [cell or None for cell in cells]
    bare = (
        table.column(column).str.replace(r"\s*%$", "", regex=True) if number.percent else table.column(column)
    )
    alone = replace(table, names=(column,), loaders={0: lambda: bare})
    marks = {mark for mark in ".," if any(mark in cell for cell in cells)}
    if len(marks) == 1 and (number.high < 1000 or number is COORDINATE):
        decimal = marks.pop()
    found = numbers(alone, column, decimal=decimal)
    values: list[object] = []
    for row, (cell, value, status) in enumerate(zip(cells, found.values.tolist(), found.status, strict=True)):
        if status == Status.OK:
            value = value / 100 if cell.endswith("%") else value
            values.append(int(value) if value.is_integer() and abs(value) < 1e15 else value)
        elif status == Status.MISSING and _leaves_out(cell, kind):
            values.append(None)
        else:
            message = f"{quoted(column)} must be {number.wanted}, not {quoted(cell)}"
            findings.add(Diagnostic(message, table.location(row)))
            values.append(UNREAD)
    return values


def _leaves_out(cell: str, kind: object) -> bool:
    """A count that is left out is 0, which a word such as `unknown` does not mean."""
    return not cell.strip("-–—.") or not (isinstance(kind, ByName) or cell.casefold() == "nan")
