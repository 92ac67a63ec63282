"""A text and its syntax tree. The tree keeps every word and symbol with its position."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property

from tpn.errors import Location

_VALUE_KINDS = ("NAME", "NUMBER", "STRING")


class Source:
    """A text to parse. The lexer leaves the comments that it passes in `comments`."""

    def __init__(self, text: str, file: str) -> None:
        self.text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        for odd_space in "\xa0\u2007\u202f":
            self.text = self.text.replace(odd_space, " ")
        self.file = file
        self.comments: list[Node] = []

    def locate(self, node: "Node") -> Location:
        """Where the node is. One that spans lines is underlined to the end of its first."""
        index = bisect_right(self._line_starts, node.start) - 1
        line, column = self._lines[index], node.start - self._line_starts[index]
        length = max(1, min(node.end - node.start, len(line) - column))
        return Location(self.file, index + 1, column + 1, length, line)

    def spelling(self, node: "Node") -> str:
        """The node as it was written, on one line and without comments."""
        pieces, position = [], node.start
        for leaf in node.leaves():
            pieces.append(" " * (leaf.start > position) + self.text[leaf.start : leaf.end])
            position = leaf.end
        return "".join(pieces)

    def is_backticked(self, word: "Node") -> bool:
        return self.text.startswith("`", word.start)

    @cached_property
    def _lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]


class Node:
    """A rule of the grammar with its `children`, or a leaf with its `text`.

    A leaf's kind is NAME, NUMBER, STRING, END or COMMENT, or else the keyword or symbol itself.
    The `text` of a string or a backticked name is its content.
    """

    __slots__ = ("children", "end", "height", "kind", "start", "text")

    def __init__(
        self,
        kind: str,
        start: int,
        end: int,
        text: str = "",
        children: Sequence["Node"] = (),
        height: int = 0,
    ) -> None:
        self.kind = kind
        self.start = start
        self.end = end
        self.text = text
        self.children = children
        self.height = height

    @property
    def parts(self) -> list["Node"]:
        """The children, less keywords and punctuation."""
        return [child for child in self.children if child.height or child.kind in _VALUE_KINDS]

    def find(self, kind: str) -> "Node | None":
        return next((part for part in self.parts if part.kind == kind), None)

    def leaves(self) -> Iterator["Node"]:
        pending = [self]
        while pending:
            node = pending.pop()
            if node.height:
                pending.extend(reversed(node.children))
            else:
                yield node
