"""Reads a sheet of an xlsx workbook as rows of text."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import IO

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from tpn.errors import Diagnostic, Location, input_error
from tpn.logs.cells import column_key, shown
from tpn.logs.tables.rows import Batch, Source

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_SHEET_CELLS = 40_000_000
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_SAVE_AGAIN = "save it as xlsx without a password, or as CSV"


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", _OLD_OFFICE))


def sheet_rows(data: bytes, file: str, sheet: str | None, asked: frozenset[str]) -> Source:
    """The named sheet, or else the first that has the most of the columns asked for."""
    where = Location(file)
    if data.startswith(_OLD_OFFICE):
        raise input_error("this is an old xls workbook, or one with a password", where, _SAVE_AGAIN)
    try:
        _check_size(data, where)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        names = [each.name for each in sheets if sheet or each.visible == SheetVisibleEnum.Visible]
        matching = [name for name in names if sheet is None or column_key(name) == column_key(sheet)]
        if sheet is not None and not matching:
            hint = "the sheets are " + ", ".join(map(shown, names[:20]))
            raise input_error(f"there is no sheet {shown(sheet)}", where, hint)
        best, most = None, -1
        for name in matching:
            candidate = book.get_sheet_by_name(name)
            if candidate.start is None:
                continue
            top = {column_key(str(cell)) for row in islice(candidate.iter_rows(), 100) for cell in row}
            if len(asked & top) > most:
                best, most = candidate, len(asked & top)
            if most == len(asked):
                break
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError):
        raise input_error("the workbook is damaged or cut short", where, _SAVE_AGAIN) from None
    if best is None:
        raise input_error("the sheet is empty" if sheet else "the workbook is empty", where)
    warnings: tuple[Diagnostic, ...] = ()
    if len(matching) > 1:
        message = f"of {len(matching)} sheets, only {shown(best.name)} was read"
        warnings = (Diagnostic(message, where, "choose another with --sheet"),)
    return Source(file, _batches(best.iter_rows()), None, warnings)


def _check_size(data: bytes, where: Location) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise input_error(
                "this is a zip archive, not an xlsx workbook", where, "unpack it, or save it as xlsx"
            )
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            message = f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes"
            raise input_error(message, where, "save the sheet as CSV")
        for part in archive.infolist():
            with archive.open(part) as content:
                if _cells_spanned(content) > MAX_SHEET_CELLS:
                    message = f"a sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells"
                    raise input_error(
                        message, where, "delete stray cells far from the table, or save it as CSV"
                    )


def _cells_spanned(content: IO[bytes]) -> int:
    """The whole rectangle is held in memory, however few of its cells are filled."""
    height, width, rest = 0, 26, b""
    while block := content.read(1 << 22):
        text, rest = rest + block, block[-30:]
        height = max([height, *map(int, re.findall(rb' r="(\d{1,10})"', text))])
        for letters in set(re.findall(rb' r="([A-Z]{2,7})\d', text)):
            width = max(width, sum((letter - 64) * 26**at for at, letter in enumerate(letters[::-1])))
    return height * width


def _batches(rows: Iterable[Sequence[object]]) -> Iterator[Batch]:
    remaining, done = iter(rows), 0
    stamped: set[int] = set()
    while batch := list(islice(remaining, 1000)):
        cells = [[cell if isinstance(cell, str) else _text(cell) for cell in row] for row in batch]
        # A stamp at midnight comes as a bare date. The other cells of its column tell the two apart.
        for at, column in enumerate(zip(*batch, strict=False)):
            kinds = set(map(type, column))
            if datetime.datetime in kinds:
                stamped.add(at)
            if at in stamped and datetime.date in kinds:
                for row, cell in zip(cells, column, strict=True):
                    if type(cell) is datetime.date:
                        row[at] += " 00:00:00"
        yield cells, list(range(done + 1, done + len(batch) + 1))
        done += len(batch)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = f"{cell:.15g}"
        # A fourth decimal keeps a true number from looking like thousands.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(abs(cell.total_seconds()), 3), 60)
        clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
        return "-" + clock if cell.days < 0 else clock
    return str(cell)
