"""CSV that a spreadsheet opens without running any of it."""

import csv
import io
import re
from collections.abc import Iterable
from fractions import Fraction

Cell = str | int | float | Fraction | None

_FORMULA = re.compile(r"\s*[-=+@－＝＋＠]|[\t\r\n]")
# A spreadsheet that is set to another separator starts a new cell at these, whatever the quotes say.
_FORMULA_INSIDE = re.compile(r"([;\t\r\n])(?=[ \"]*[-=+@－＝＋＠])")
_SUSPECT = re.compile("[-=+@－＝＋＠\\t\\r\\n]")  # Most cells have none of these, and one search says so.


def csv_text(rows: Iterable[Iterable[Cell]]) -> str:
    """The rows, each with its line end. Pass numbers as numbers: only text is neutralised."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def neutralised(text: str) -> str:
    """The text, with an apostrophe wherever a formula could start."""
    if not _SUSPECT.search(text):
        return text
    return ("'" if _FORMULA.match(text) else "") + _FORMULA_INSIDE.sub(r"\1'", text)


def _cell(cell: Cell) -> str | int | float | None:
    if isinstance(cell, str):
        return neutralised(cell)
    if isinstance(cell, Fraction):  # A spreadsheet reads 7/2 as a date.
        return cell.numerator if cell.denominator == 1 else float(cell)
    return cell
