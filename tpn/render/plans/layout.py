"""The blocks of a plan's text, the frame of its JSON, and the axis of names in its plot."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from click import style

from tpn.errors import Diagnostic
from tpn.plan.service.model import Service
from tpn.render.documents import diagnostic_json, document, present
from tpn.render.plots import plain_text
from tpn.render.text import printable, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDTH = 100
MOST_LABELS = 200


def page(file: str, *blocks: Sequence[str]) -> str:
    """The file's name, and under it the blocks that are not empty."""
    body = "\n\n".join("\n".join(f"  {line}".rstrip() for line in lines) for lines in blocks if lines)
    return style(printable(file), bold=True) + "\n" + body


def block(title: str, about: str, lines: Iterable[str] = ()) -> list[str]:
    heading = style(printable(title), bold=True) + (f": {printable(about)}" if about else "")
    return [heading, *(f"  {line}" for line in lines)]


def figures(header: Sequence[str], rows: Sequence[Sequence[str]], *, left: int = 1) -> list[str]:
    """A table without its empty columns. All but the first `left` columns are set right."""
    kept = [column for column in range(len(header)) if any(row[column] for row in rows)]
    right = [place for place, column in enumerate(kept) if column >= left]
    return table([[row[column] for column in kept] for row in (header, *rows)], right=right)


def cell(value: float | None, decimals: int = 0) -> str:
    return "" if value is None else f"{value:,.{decimals}f}"


def note_lines(notes: Iterable[str]) -> list[str]:
    return [
        line
        for note in notes
        for line in textwrap.wrap(printable(f"note: {note}"), WIDTH, subsequent_indent="  ")
    ]


def rows_height(count: int) -> float:
    """The inches that a plot needs for so many named rows."""
    return max(1.3 + min(count, 30) * 0.24 + max(min(count, MOST_LABELS) - 30, 0) * 0.14, 3.2)


def name_rows(axes: "Axes", names: Sequence[str]) -> None:
    """Names at 0, 1, ... from the top, thinned when there are too many to read."""
    places = range(0, len(names), math.ceil(len(names) / MOST_LABELS))
    axes.set_yticks(places, [plain_text(names[place], 28) for place in places])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)


def plan_document(service: Service, /, *, warnings: Iterable[Diagnostic] = (), **fields: Any) -> str:
    """Every method's JSON names the file, and lists its warnings before those of the method."""
    listed = [diagnostic_json(each) for each in (*service.warnings, *warnings)]
    return document(file=service.file, **present(**fields), warnings=listed)
