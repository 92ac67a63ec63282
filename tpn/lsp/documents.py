"""A text as the language reads it, and its positions as the editor counts them."""

import re
from bisect import bisect_right
from functools import cached_property
from itertools import accumulate

from lsprotocol import types

from tpn.errors import Location

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
_LINE_END = re.compile(r"\r\n?|\n")


class Document:
    """`text` has `\\n` for each line end and no byte-order mark, so its offsets are those of a syntax tree.

    pygls's own positions will not do: it also ends a line at a form feed or U+2028, and no editor does.
    """

    def __init__(self, uri: str, path: str, raw: str, encoding: str = "utf-16") -> None:
        self.uri = uri
        self.path = path
        self.raw = raw
        self.text = _LINE_END.sub("\n", raw.lstrip("\ufeff"))
        self._codec, self._unit = _CODECS[encoding]
        self._mark = self._width(raw[: len(raw) - len(raw.lstrip("\ufeff"))])

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    @property
    def line_end(self) -> str:
        return first[0] if (first := _LINE_END.search(self.raw)) else "\n"

    def offset(self, position: types.Position) -> int:
        """A position past the end of its line, or of the text, stands for that end."""
        if position.line >= len(self.lines):
            return len(self.text)
        units = position.character - (self._mark if position.line == 0 else 0)
        ends = list(accumulate(map(self._width, self.lines[position.line])))
        return self._starts[position.line] + bisect_right(ends, units)

    def position(self, offset: int) -> types.Position:
        line = bisect_right(self._starts, offset) - 1
        return self._position(line, offset - self._starts[line])

    def range(self, start: int, end: int) -> types.Range:
        return types.Range(self.position(start), self.position(end))

    def range_of(self, location: Location) -> types.Range:
        """Without a column it is the whole line, and without a line the first."""
        line = min(max(location.line, 1), len(self.lines)) - 1
        start = max(location.column - 1, 0)
        end = start + max(location.length, 1) if location.column else len(self.lines[line])
        return types.Range(self._position(line, start), self._position(line, end))

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *accumulate(len(line) + 1 for line in self.lines[:-1])]

    def _position(self, line: int, column: int) -> types.Position:
        return types.Position(line, self._width(self.lines[line][:column]) + (self._mark if line == 0 else 0))

    def _width(self, text: str) -> int:
        return len(text.encode(self._codec, "surrogatepass")) // self._unit
