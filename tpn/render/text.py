"""Users' text on a terminal: made harmless, measured and set in columns."""

import unicodedata
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction

from tpn.net.interval import format_number
from tpn.net.wording import counted as counted
from tpn.net.wording import printable as printable


def width(text: str) -> int:
    """The columns that printable text takes on a terminal."""
    if text.isascii():
        return len(text)
    visible = (char for char in text if unicodedata.category(char) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in visible)


def table(rows: Iterable[Sequence[str]], *, right: Collection[int] = ()) -> list[str]:
    """The lines of a table, with printable cells. The columns whose index is in `right` are set right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(width, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, column: int) -> str:
        gap = " " * (widths[column] - width(cell))
        return gap + cell if column in right else cell + gap

    return ["  ".join(padded(cell, i) for i, cell in enumerate(row) if widths[i]).rstrip() for row in cells]


def duration(value: Fraction | float, unit: str | None) -> str:
    number = format_number(value)
    return f"{number} {unit}" if unit and number != "inf" else number
