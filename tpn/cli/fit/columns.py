"""`tpn fit` without a stage: the log's columns, and a command to start from."""

import re
import shlex
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from tpn.cli.fit.activities import Activity, usual_steps
from tpn.errors import InputError
from tpn.logs.cells import Status
from tpn.logs.stamps.column import Stamps, stamps
from tpn.logs.stamps.order import in_order, keeps_pace
from tpn.logs.tables.table import Table, table_of
from tpn.render.documents import diagnostic_json, document
from tpn.render.text import counted, printable, table

SAMPLED_ROWS = 1000
COMPARED_COLUMNS = 40
SHOWN_ACTIVITIES = 40
_KINDS = {
    "stamp": re.compile(r"(?:.*[\sT])?\d{1,2}:\d\d.*"),
    "date": re.compile(r"\d{1,4}[-./ ]\w{1,9}[-./ ]\d{2,4}\.?"),
    "number": re.compile(r"[-+]?\d[\d.,]*"),
}
_STAMP = re.compile("time|date|stamp|epoch|dttm|_(at|ts)$", re.IGNORECASE)
_DURATION = re.compile("time|duration|sec|min", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """`kind` is a guess from a sample of the rows: stamp, date, number, text or empty."""

    name: str
    kind: str
    filled: float
    example: str


@dataclass(frozen=True)
class Listing:
    columns: list[Column]
    stamps: list[str]  # The well-filled columns of stamps, in the order in which things happen.
    activities: Sequence[Activity] = ()  # Of a log with one row an event.


def listing_of(log: Table, formats: Sequence[str], date_order: str | None) -> Listing:
    rows = np.linspace(0, len(log) - 1, min(len(log), SAMPLED_ROWS)).astype(int)
    columns, samples = [], {}
    for position, load in log.loaders.items():
        cells = load().iloc[rows].tolist()
        values = [str(cell)[:80] for cell in cells if cell != ""]
        fitting = (
            k for k, form in _KINDS.items() if sum(map(bool, map(form.fullmatch, values))) > len(values) / 2
        )
        kind = next(fitting, "text" if values else "empty")
        column = Column(log.names[position], kind, len(values) / max(len(cells), 1), "".join(values[:1]))
        columns.append(column)
        if _usable(column) and _may_be_stamps(values):
            samples[column.name] = cells
    found = _stamps(samples, formats, date_order)
    numbers = {column.name for column in columns if column.kind == "number"}
    found = {
        name: each
        for name, each in found.items()
        if name not in numbers
        or set(each.forms) & set(formats)
        or (each.kind == "datetime" and _STAMP.search(name))
        or any(keeps_pace(each, other) for other in found.values())
    }
    columns = [replace(column, kind="stamp") if column.name in found else column for column in columns]
    unread = [
        each.name for each in columns if each.kind == "stamp" and _usable(each) and each.name not in found
    ]
    return Listing(columns, in_order(found) + unread)


def _usable(column: Column) -> bool:
    return column.filled > 0.5 and column.name.isprintable()


def _may_be_stamps(values: list[str]) -> bool:
    """Spares the reader of stamps free text, in which every cell has a shape of its own."""
    shapes = [re.sub(r"[^\W\d]+", "a", re.sub(r"\d", "0", value)) for value in values]
    return len(set(shapes)) <= 50 and sum("00" in shape for shape in shapes) > len(values) / 4


def _stamps(samples: dict[str, list[str]], formats: Sequence[str], order: str | None) -> dict[str, Stamps]:
    sample = table_of(pd.DataFrame(samples, dtype=object))
    found: dict[str, Stamps] = {}
    for name in samples:
        with suppress(InputError):
            column = stamps(sample, [name], formats=formats, date_order=order)[name]
            read, unread = ((column.status == each).sum() for each in (Status.OK, Status.UNREADABLE))
            if column.kind != "date" and read > unread and len(found) < COMPARED_COLUMNS:
                found[name] = column
    with suppress(InputError):  # Together they agree on the order of day and month.
        found = stamps(sample, list(found), formats=formats, date_order=order)
    return found


def columns_text(log: Table, listing: Listing, flags: list[str]) -> str:
    rows = [(c.name[:60], c.kind, f"{c.filled:.0%}", c.example[:40]) for c in listing.columns]
    lines = [
        counted(len(log), "row"),
        *table([("column", "holds", "filled", "example"), *rows], right=[2]),
        "",
        *_advice(listing.activities),
        "",
        "  " + printable(_suggestion(log, listing, flags)),
    ]
    return "\n".join([printable(log.file), *(f"  {line}".rstrip() for line in lines)])


def _advice(activities: Sequence[Activity]) -> list[str]:
    if not activities:
        return [
            "Name each stage: --stage NAME=FROM..TO between two stamps, or --stage NAME=COLUMN:s "
            "for durations",
            "in s, min or h. Check the columns and units of this guess, and give the stages your own names:",
        ]
    rows = [(each.name[:60], f"{each.events:,}", f"{each.cases:,}") for each in activities[:SHOWN_ACTIVITIES]]
    more = len(activities) - len(rows)
    return [
        *table([("activity", "events", "cases"), *rows], right=[1, 2]),
        *([f"and {more:,} more"] if more else []),
        "",
        "Each row is an event. Name each stage by two activities: --stage NAME=FROM..TO.",
        "Check this guess, and give the stages your own names:",
    ]


def columns_json(log: Table, listing: Listing, flags: list[str]) -> str:
    return document(
        file=log.file,
        rows=len(log),
        stages=[],
        columns=list(map(asdict, listing.columns)),
        **({"activities": list(map(asdict, listing.activities))} if listing.activities else {}),
        suggestion=_suggestion(log, listing, flags),
        warnings=list(map(diagnostic_json, log.warnings)),
    )


def _suggestion(log: Table, listing: Listing, flags: list[str]) -> str:
    usable = filter(_usable, listing.columns)
    durations = [
        column.name for column in usable if column.kind == "number" and _DURATION.search(column.name)
    ]
    stages = [f"{start}..{end}" for start, end in pairwise(usual_steps(listing.activities) or listing.stamps)]
    stages = stages or [f"{name}:{'min' if 'min' in name.lower() else 's'}" for name in durations]
    named = [f"stage{number}={stage}" for number, stage in enumerate(stages[:5] or ["FROM..TO"], 1)]
    stage_flags = [word for stage in named for word in ("--stage", stage)]
    return shlex.join(["tpn", "fit", log.file, *flags, *stage_flags, "-o", "timings.tpn"])
