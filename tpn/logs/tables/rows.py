"""Finds the header among a file's rows, sets aside what is not data, and keeps the wanted columns.

pandas' readers must be told where the header is, and do not keep each row's line for messages.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from statistics import median_high

import numpy as np
import pandas as pd

from tpn.budget import checkpoint
from tpn.errors import Diagnostic, Location, input_error
from tpn.logs.cells import INVISIBLE, column_key
from tpn.logs.tables.table import Table

MAX_ROWS = 10_000_000
MAX_COLUMNS = 5_000
_HEAD_ROWS = 60
_FOOTER_ROWS = 10
_VALUE = re.compile(r"[-+]?\d[\d\s.,:/TZ+-]*([AP]M)?", re.IGNORECASE)
_UNIT = re.compile(r"\[.*\]|\(.*\)|-|ms|s|sec|seconds|min|minutes|h|m|km|km/h|(hh?:)?mm:ss|hh:mm")
_TOTAL = re.compile(r"((grand)?totals?|sum|summe|gesamt|gesamtergebnis|insgesamt|razem|suma|ogółem):?")

Batch = tuple[list[list[str]], list[int]]  # Rows, and the line of each.

_NOTES = {
    "title": "above the header, left out",
    "units": "of units below the header, left out",
    "header": "repeating the header, left out",
    "footer": "of notes or totals below the table, left out",
    "long": "with more cells than the header, left out",
    "short": "with fewer cells than the header; the rest count as missing",
}


@dataclass(frozen=True)
class Source:
    file: str
    batches: Iterator[Batch]
    separator: str | None
    warnings: tuple[Diagnostic, ...]


def is_value(cell: str) -> bool:
    return _VALUE.fullmatch(cell.strip()) is not None


def gather(source: Source, keep: Callable[[str], bool], asked: frozenset[str]) -> Table:
    rows: list[list[str]] = []
    lines: list[int] = []
    empty = 0
    for batch in source.batches:
        for row, line in zip(*batch, strict=True):
            if _extent(row):
                rows.append(row)
                lines.append(line)
            else:
                empty += 1
        if len(rows) >= _HEAD_ROWS:
            break
    if not rows:
        raise input_error("the file is empty", Location(source.file))
    at = _header_position(rows[:_HEAD_ROWS], asked)
    if len(rows[at]) > MAX_COLUMNS:
        message = f"the table has more than the limit of {MAX_COLUMNS:,} columns"
        raise input_error(message, Location(source.file, lines[at]))
    body = _Body(source, rows[at], keep, empty)
    for line in lines[:at]:
        body.note("title", line)
    start = at + 1
    if start + 1 < len(rows) and _is_units(rows[start], rows[start + 1]):
        body.note("units", lines[start])
        start += 1
    for batch in chain([(rows[start:], lines[start:])], source.batches):
        checkpoint("reading the log")
        body.add(*batch)
    return body.table(lines[at])


def _extent(row: list[str]) -> int:
    """How many cells there are up to the last filled one."""
    extent = len(row)
    while extent and not row[extent - 1].strip():
        extent -= 1
    return extent


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in map(str.strip, row) if cell]


def _is_units(row: list[str], following: list[str]) -> bool:
    cells = _filled(row)
    units = sum(_UNIT.fullmatch(cell) is not None for cell in cells)
    return units > len(cells) / 2 and not any(map(is_value, cells)) and any(map(is_value, following))


def _header_position(rows: list[list[str]], asked: frozenset[str]) -> int:
    named = [(len(asked.intersection(map(column_key, row))), len(_filled(row))) for row in rows]
    most = max(named)[0]
    usual = median_high(filled for _, filled in named)
    for at, (count, filled) in enumerate(named):
        if count and count == most and filled >= 0.6 * usual:
            return at
    extent = median_high(map(_extent, rows))
    wordy = [not any(map(is_value, row)) for row in rows]
    if usual == 1 and False in wordy[:5]:
        return max(wordy.index(False) - 1, 0)
    wide = (at for at, row in enumerate(rows) if _extent(row) >= extent and named[at][1] >= 0.6 * usual)
    at = next(wide, 0)
    if at and not wordy[at] and wordy[at - 1] and named[at - 1][1] >= max(2, usual / 2):
        return at - 1  # The rows are wider than their header.
    return at


class _Body:
    """A column is kept as a few long strings, which take a fraction of the room of a string a cell."""

    def __init__(self, source: Source, header: list[str], keep: Callable[[str], bool], empty: int) -> None:
        self.source, self.empty, self.width = source, empty, len(header)
        self.names = tuple(" ".join(name.translate(INVISIBLE).split()) for name in header[: _extent(header)])
        if all(len(name) > 2 and name[0] == name[-1] == "'" for name in self.names):
            self.names = tuple(name[1:-1] for name in self.names)
        self.keys = [column_key(name) for name in self.names]
        self.first = next((at for at, name in enumerate(self.names) if name), 0)
        name = header[self.first].strip()
        self.marks = {"", name, name.upper(), name.lower(), "\ufeff" + name, f'\ufeff"{name}"'}
        self.packed: dict[int, list[str]] = {at: [] for at, name in enumerate(self.names) if keep(name)}
        self.lines = [np.empty(0, np.int64)]
        self.count = 0
        self.held: Batch = ([], [])  # The last rows, which may turn out to be a footer.
        self.short: set[int] = set()
        self.slipped: dict[int, list[str]] = {}
        self.counts: Counter[str] = Counter()
        self.first_lines: dict[str, list[int]] = {kind: [] for kind in _NOTES}

    def note(self, kind: str, line: int) -> None:
        self.counts[kind] += 1
        if self.counts[kind] <= 5:
            self.first_lines[kind].append(line)

    def add(self, rows: list[list[str]], lines: list[int]) -> None:
        width, first, marks = self.width, self.first, self.marks
        odd = [at for at, row in enumerate(rows) if len(row) != width or row[first].strip() in marks]
        dropped = {at for at in odd if not self._mend(rows[at], lines[at])}
        if dropped:
            rows = [row for at, row in enumerate(rows) if at not in dropped]
            lines = [line for at, line in enumerate(lines) if at not in dropped]
        rows, lines = self.held[0] + rows, self.held[1] + lines
        self.held = rows[-_FOOTER_ROWS:], lines[-_FOOTER_ROWS:]
        self._store(rows[:-_FOOTER_ROWS], lines[:-_FOOTER_ROWS])

    def _mend(self, row: list[str], line: int) -> bool:
        """Whether the row holds data; if so, it is padded to the header's width."""
        extent, second = _extent(row), self.first + 1
        if not extent:
            self.empty += 1
        elif (
            extent == len(self.keys)
            and row[self.first].strip()
            and all(
                column_key(cell) == key for cell, key in zip(row[second:], self.keys[second:], strict=False)
            )
            and column_key(row[self.first]).strip('"') == self.keys[self.first]
        ):
            self.note("header", line)
        elif extent > self.width:
            self.note("long", line)  # Its cells may have slipped into the wrong columns.
            self.slipped[line] = row
        else:
            if len(row) < len(self.names):
                self.short.add(line)
                row.extend([""] * (len(self.names) - len(row)))
            return True
        return False

    def _store(self, rows: list[list[str]], lines: list[int]) -> None:
        self.count += len(rows)
        if self.count > MAX_ROWS:
            message = f"the table has more than the limit of {MAX_ROWS:,} rows"
            raise input_error(message, Location(self.source.file))
        if not rows:
            return
        for line in sorted(self.short.intersection(lines)):
            self.note("short", line)
            self.short.remove(line)
        self.lines.append(np.array(lines, np.int64))
        for at, parts in self.packed.items():
            parts.append("\0".join([row[at].strip().replace("\0", "") for row in rows]))

    def _is_footer(self, row: list[str], line: int) -> bool:
        cells = _filled(row)
        if len(self.names) > 1 and _TOTAL.fullmatch(column_key(cells[0])):
            return True
        alone = len(cells) == 1 and bool(row[self.first].strip()) and not is_value(cells[0])
        return alone and (line in self.short or (len(self.names) > 2 and " " in cells[0]))

    def table(self, header_line: int) -> Table:
        rows, lines = self.held
        end = len(rows)
        while end and self._is_footer(rows[end - 1], lines[end - 1]):
            end -= 1
        for line in lines[end:]:
            self.note("footer", line)
        self._store(rows[:end], lines[:end])
        file = self.source.file
        if self.counts["long"] > self.count / 100:
            raise input_error(
                f"this row has more cells than the {self.width} of the header on line {header_line}",
                Location(file, self.first_lines["long"][0]),
                "put quotes around a cell that holds the separator, or give --separator",
            )
        warnings = list(self.source.warnings)
        for kind, where in self.first_lines.items():
            if count := self.counts[kind]:
                message = f"{count:,} {'row' if count == 1 else 'rows'} {_NOTES[kind]}"
                listed = "lines " + ", ".join(map(str, where)) + (", ..." if count > len(where) else "")
                warnings.append(Diagnostic(message, Location(file, where[0]), listed if count > 1 else None))
        return Table(
            file,
            self.names,
            np.concatenate(self.lines),
            {at: partial(_unpacked, parts) for at, parts in self.packed.items()},
            tuple(warnings),
            self.empty,
            self.counts.total() - self.counts["short"],
            header_line,
            self.source.separator,
            self.slipped,
        )


def _unpacked(parts: list[str]) -> pd.Series:
    cells: list[str] = []
    for part in parts:
        if '"' in part:  # How exports keep a spreadsheet from converting a cell.
            part = re.sub(r'(?<![^\0])="([^"\0]*)"(?![^\0])', r"\1", part)
        cells += part.split("\0")
    return pd.Series(cells, dtype=object)
