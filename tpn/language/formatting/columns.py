"""Sets neighbouring statements, and the comments behind them, in columns."""

from dataclasses import dataclass, field
from itertools import groupby

from tpn.language.formatting.words import WIDTH

# A wider gap parts what belongs together more than the column helps.
MAX_GAPS = {"name": 12, "arcs": 12, "second arc": 6}
MAX_COMMENT_GAP = 24


@dataclass
class Line:
    """A line of output. `stops` are the offsets in `code` that line up with those of its neighbours."""

    indent: int = 0
    code: str = ""
    comment: str = ""
    opens_block: bool = False
    stops: dict[str, int] = field(default_factory=dict)

    @property
    def width(self) -> int:
        return self.indent + len(self.code)


def align(lines: list[Line]) -> None:
    """Pads the first lines of a run of statements of one kind, as far as they still fit."""
    for stop, max_gap in MAX_GAPS.items():
        members = [line for line in lines if stop in line.stops]
        offsets = [line.stops[stop] for line in members]
        column = max(offsets, default=0)
        if column - min(offsets, default=0) > max_gap:
            continue
        for line, offset in zip(members, offsets, strict=True):
            gap = column - offset
            if line.width + gap <= WIDTH:
                line.code = line.code[:offset] + " " * gap + line.code[offset:]
                line.stops = {name: at + gap for name, at in line.stops.items()}


def text_of(lines: list[Line]) -> str:
    texts = []
    for (annotated, _), group in groupby(lines, lambda line: (bool(line.code and line.comment), line.indent)):
        run = list(group)
        widths = [len(line.code) for line in run]
        column = max(widths) if max(widths) - min(widths) <= MAX_COMMENT_GAP else 0
        for line in run:
            code = line.code.ljust(column) + "  " if annotated else line.code
            texts.append(" " * line.indent + code + line.comment + "\n")
    return "".join(texts)
