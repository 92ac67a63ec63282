"""`tpn fit` without a stage: the log's columns, and a command to start from."""

import re
import shlex
from dataclasses import asdict, dataclass
from itertools import pairwise

from tpn.fit.tables import Table
from tpn.render.documents import diagnostic_json, document
from tpn.render.text import counted, printable, table

SAMPLED_ROWS = 1000
_KINDS = {
    "stamp": re.compile(r"(?:.*[\sT])?\d{1,2}:\d\d.*"),
    "date": re.compile(r"\d{1,4}[-./ ]\w{1,9}[-./ ]\d{2,4}\.?"),
    "number": re.compile(r"[-+]?\d[\d.,]*"),
}
_DURATION = re.compile("time|duration|sec|min", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """`kind` is a guess from a sample of the rows: stamp, date, number, text or empty."""

    name: str
    kind: str
    filled: float
    example: str


def columns_of(log: Table) -> list[Column]:
    columns = []
    for position, load in log.loaders.items():
        cells = load().iloc[:: max(len(log) // SAMPLED_ROWS, 1)].tolist()
        values = [str(cell)[:80] for cell in cells if cell != ""]
        fitting = (
            k for k, form in _KINDS.items() if sum(map(bool, map(form.fullmatch, values))) > len(values) / 2
        )
        kind = next(fitting, "text" if values else "empty")
        columns.append(
            Column(log.names[position], kind, len(values) / max(len(cells), 1), "".join(values[:1]))
        )
    return columns


def columns_text(log: Table, columns: list[Column], flags: list[str]) -> str:
    rows = [(c.name[:60], c.kind, f"{c.filled:.0%}", c.example[:40]) for c in columns]
    lines = [
        counted(len(log), "row"),
        *table([("column", "holds", "filled", "example"), *rows], right=[2]),
        "",
        "Name each stage: --stage NAME=FROM..TO between two stamps, or --stage NAME=COLUMN:s for durations",
        "in s, min or h. Check the columns and units of this guess, and give the stages your own names:",
        "",
        "  " + printable(_suggestion(log, columns, flags)),
    ]
    return "\n".join([printable(log.file), *(f"  {line}".rstrip() for line in lines)])


def columns_json(log: Table, columns: list[Column], flags: list[str]) -> str:
    return document(
        file=log.file,
        rows=len(log),
        stages=[],
        columns=list(map(asdict, columns)),
        suggestion=_suggestion(log, columns, flags),
        warnings=list(map(diagnostic_json, log.warnings)),
    )


def _suggestion(log: Table, columns: list[Column], flags: list[str]) -> str:
    usable = [column for column in columns if column.filled > 0.5 and column.name.isprintable()]
    stamps = [column.name for column in usable if column.kind == "stamp"]
    durations = [
        column.name for column in usable if column.kind == "number" and _DURATION.search(column.name)
    ]
    stages = [f"{start}..{end}" for start, end in pairwise(stamps)]
    stages = stages or [f"{name}:{'min' if 'min' in name.lower() else 's'}" for name in durations]
    named = [f"stage{number}={stage}" for number, stage in enumerate(stages[:5] or ["FROM..TO"], 1)]
    stage_flags = [word for stage in named for word in ("--stage", stage)]
    return shlex.join(["tpn", "fit", log.file, *flags, *stage_flags, "-o", "timings.tpn"])
