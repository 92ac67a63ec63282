"""Splits CSV and TSV text into rows, and finds its separator.

`csv.Sniffer` gives up at a title line, splits at decimal commas, and takes ~|~ for ~.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TextIO

from tpn.errors import InputError, Location, input_error
from tpn.files import decode_stream
from tpn.logs.cells import column_key, shown
from tpn.logs.tables.rows import Batch, Source, is_value

MAX_LINE_CHARACTERS = 1_000_000
_SEPARATORS = "\t;,|"
_RARE_SEPARATOR = re.compile(r"[~^|¦§\x01\x1f]+")
_LONGEST_SEPARATOR = 5
_STAND_IN = "\ue000"  # For a separator of several characters, which `csv` does not take.
_SPELLED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}

# A separator scores the share of lines that it splits into equally many cells, adjusted as follows.
# Of two that fit about as well, the one with more cells wins. At most 0.1, so that the share still decides.
_MOST_CELLS, _CELLS_A_POINT = 50, 500
# A split without a header is most likely at decimal commas. It scores at most 1.1 * 0.2, below the next.
_HEADLESS = 0.2
# One column is read with semicolons, which leave decimal commas whole. A split must fit better than this.
_ONE_COLUMN = 0.3
# Any other separator that splits nothing loses to that.
_SPLITS_NOTHING = 0.1


def delimited_rows(
    data: bytes, file: str, encoding: str | None, separator: str | None, asked: frozenset[str]
) -> Source:
    stream, warnings = decode_stream(data, file=file, encoding=encoding)
    head = list(islice(stream, 200))
    _check_lengths(head, 0, file)
    skipped = 0
    if head:
        head[0] = head[0].lstrip("\ufeff")
        first = head[0].strip("\n").strip('"')
        if first[:4].lower() == "sep=" and len(first) > 4 and not first[5:].strip(_SEPARATORS + '" '):
            separator, head, skipped = separator or first[4], head[1:], 1
    if separator is None:
        separator = _separator(head, asked)
    separator = _SPELLED.get(separator.lower(), separator)
    if not 0 < len(separator) <= _LONGEST_SEPARATOR or re.search(r'["\r\n]|\w\w', separator):
        hint = f"give one character, or up to {_LONGEST_SEPARATOR} signs such as ~|~"
        raise input_error(f"{shown(separator)} cannot be a separator", Location(file), hint)
    return Source(file, _batches(head, stream, skipped, separator, file), separator, warnings)


def _separator(head: list[str], asked: frozenset[str]) -> str:
    """The one that splits the most lines, a header among them, into equally many cells.

    Before any score comes the number of asked columns that it finds in one row.
    """

    def merit(separator: str) -> tuple[int, float]:
        try:
            rows = [row for row in _rows(head, separator) if any(row)]
        except csv.Error:
            return 0, 0
        named = max((len(asked.intersection(map(column_key, row))) for row in rows[:50]), default=0)
        width, count = max(Counter(map(len, rows)).items(), key=lambda pair: pair[::-1], default=(1, 0))
        if width == 1:
            return named, _ONE_COLUMN if separator == ";" else _SPLITS_NOTHING
        # Decimal commas split every line but the header, of whose names a few may look like values.
        headed = any(len(row) >= width and sum(map(is_value, row)) <= width / 4 for row in rows[:50])
        headed = headed or len(rows[0]) > 1
        score = count / len(rows) + min(width, _MOST_CELLS) / _CELLS_A_POINT
        return named, score * (1 if headed else _HEADLESS)

    rare = _rare_separator([line for line in head if line.strip()])
    return max([*(mark for mark in _SEPARATORS if mark not in rare), *([rare] if rare else [])], key=merit)


def _rare_separator(lines: list[str]) -> str:
    """A run of signs, such as ~|~, that alone parts a row of names and is in most lines; or ""."""
    for line in lines[:50]:
        marks = set(_RARE_SEPARATOR.findall(line))
        mark = marks.pop() if len(marks) == 1 else "|"
        if mark == "|" or len(mark) > _LONGEST_SEPARATOR:
            continue
        cells = [re.sub(r'"[^"]*"', "name", cell) for cell in line.split(mark)]
        usual = sum(bool(re.search(r"[\t;,]", cell)) for cell in cells)
        named = usual < len(cells) / 2 and not any(map(is_value, cells))
        first = next(each for each in lines if mark in each)
        # Well over half of the lines, not all: titles and footers lack it.
        if named and first is line and sum(mark in each for each in lines) > 0.6 * len(lines):
            return mark
    return ""


def _rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if len(separator) == 1:
        return csv.reader(lines, delimiter=separator, skipinitialspace=True)
    marked = (line.replace(separator, _STAND_IN) for line in lines)
    return ([cell.replace(_STAND_IN, separator) for cell in row] for row in _rows(marked, _STAND_IN))


def _batches(lines: list[str], stream: TextIO, done: int, separator: str, file: str) -> Iterator[Batch]:
    while lines:
        _check_lengths(lines, done, file)
        lines[-1] = lines[-1].rstrip("\x1a")
        if any('"' in line for line in lines):
            batch, done = _quoted(lines, stream, done, separator, file)
            yield batch
        else:
            yield [line.split(separator) for line in lines], list(range(done + 1, done + len(lines) + 1))
            done += len(lines)
        lines = stream.readlines(1 << 16)


def _quoted(lines: list[str], stream: TextIO, done: int, separator: str, file: str) -> tuple[Batch, int]:
    # A quoted cell may run on into the stream. The last item shows up only in a cell that never closes.
    remaining = iter(lines)
    following = chain(remaining, stream, ["\x01"])
    rows, numbers = [], []
    for line in remaining:
        done += 1
        numbers.append(done)
        if '"' not in line:
            rows.append(line.split(separator))
            continue
        source: Iterator[str] = chain([line], following)
        if len(separator) > 1:
            source = (each.replace(separator, _STAND_IN) for each in source)
        reader = csv.reader(
            source, delimiter=_STAND_IN if separator[1:] else separator, skipinitialspace=True
        )
        try:
            rows.append(next(reader))
        except csv.Error:
            message = f"a cell here is longer than the limit of {csv.field_size_limit():,} characters"
            raise input_error(message, Location(file, done), "is a quote left open?") from None
        if len(separator) > 1:
            rows[-1] = [cell.replace(_STAND_IN, separator) for cell in rows[-1]]
        if reader.line_num > 1 and _swallowed_rows(rows[-1], line, separator):
            raise _open_quote(file, done)
        done += reader.line_num - 1
    return (rows, numbers), done


def _swallowed_rows(row: list[str], first_line: str, separator: str) -> bool:
    """Whether a cell of several lines is really rows of the table, behind a stray quote."""
    width = first_line.count(separator)
    inner = (line for cell in row for line in cell.split("\n")[1:])
    return row[-1].endswith("\x01") or (
        width >= 2 and any(line.count(separator) >= max(width, len(row) - 1) for line in inner)
    )


def _open_quote(file: str, line: int) -> InputError:
    return input_error(
        "a quote opens in this row and is not closed", Location(file, line), "close or remove it"
    )


def _check_lengths(lines: list[str], done: int, file: str) -> None:
    longest = max(lines, key=len, default="")
    if len(longest) > MAX_LINE_CHARACTERS:
        message = f"this line is longer than the limit of {MAX_LINE_CHARACTERS:,} characters"
        raise input_error(message, Location(file, done + lines.index(longest) + 1))
